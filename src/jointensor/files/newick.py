"""The first tree of a Newick or NEXUS file. The core reads the words and the tree itself."""

import re
from collections.abc import Iterator
from typing import Any

from .._core import Scanner
from .._util.errors import show
from ..reading.source import Source, read_large_text


def read_newick(source: Source) -> tuple[Any, int]:
    """The first tree, as `Scanner.tree` gives it, and the number of trees."""
    text = read_large_text(source).replace("\0", "").replace("\x1a", "").encode()
    scanner = Scanner(text, source.error)
    try:
        found = _read(source, text, scanner)
    except ValueError:
        if not scanner.backslash:
            raise
        # Glottolog writes \' for a quote inside a name, where the standard has ''.
        source.note(scanner.backslash, "read a backslash before a quote as an escape")
        return _read(source, text, Scanner(text.replace(b"\\'", b"''"), source.error))
    if scanner.backslash:
        source.note(scanner.backslash, "a backslash did not escape the quote after it: write ''")
    return found


def _read(source: Source, text: bytes, scanner: Scanner) -> tuple[Any, int]:
    if re.match(r"(?i)#nexus\b", Scanner(text, source.error).word(" (;") or ""):
        return _read_nexus(source, scanner)
    tree = None
    while scanner.stop and not tree:
        tree = scanner.tree()
    count = int(bool(tree))
    while scanner.stop:
        count += scanner.word(";") is not None
    return tree, count


def _commands(scanner: Scanner) -> Iterator[str]:
    """The name of each NEXUS command. The caller may read the rest of it, or leave it."""
    while scanner.stop:
        command = str(scanner.word(" ;")).lower()
        if scanner.stop == " " and command in ("tree", "utree"):
            scanner.word("=;")
            command = "tree"
        if scanner.stop not in ";":
            yield command
        if scanner.stop not in ";":
            scanner.word(";")


def _read_nexus(source: Source, scanner: Scanner) -> tuple[Any, int]:
    blocks: list[tuple[str, list[str]]] = []
    translation: dict[str, str] = {}
    title, link = "", None
    for command in (commands := _commands(scanner)):
        if command == "begin":
            title, link = "", None
        elif command == "title":
            title = _title(scanner.word(";"))
        elif command == "taxlabels":
            blocks.append((title, scanner.words(";")))
            translation = {}
        while command == "link" and scanner.stop not in ";":
            if _title(scanner.word("=;")) == "taxa" and scanner.stop == "=":
                link = _title(scanner.word(" ;"))
            elif scanner.stop == "=":
                scanner.word(" ;")
        while command == "translate" and scanner.stop not in ";":
            if entry := scanner.words(",;"):
                if len(entry) != 2:
                    raise source.error(None, f"TRANSLATE takes a key and a name, got {show(entry)}")
                translation[entry[0]] = entry[1]
        if command == "tree" and (tree := scanner.tree()):
            count = 1 + list(commands).count("tree")
            *arrays, names = tree
            return (*arrays, _named(names, _taxa(source, blocks, link), translation)), count
    return None, 0


def _title(word: str | None) -> str:
    return str(word).casefold().replace("_", " ")


def _taxa(source: Source, blocks: list[tuple[str, list[str]]], link: str | None) -> list[str]:
    """The TAXLABELS of the block whose title is `link`, or else of the last."""
    lists = [taxa for title, taxa in blocks if title == link] or [taxa for _, taxa in blocks]
    if any(taxa != lists[-1] for taxa in lists):
        source.note(None, f"took the last of {len(lists)} blocks of taxa: LINK TAXA names another")
    return lists[-1] if lists else []


def _named(labels: list[str], taxa: list[str], translation: dict[str, str]) -> list[str]:
    """A tree gives a taxon by its key in TRANSLATE, or by its name, or by its number."""
    names = {name: name for name in taxa}
    numbers = {str(k): name for k, name in enumerate(taxa, 1)}
    keys = dict(zip(translation, _looked_up(translation.values(), names), strict=True))
    return _looked_up(labels, numbers | names | keys)


def _looked_up(words: Any, table: dict[str, str]) -> list[str]:
    """Case is ignored, unless it tells two keys apart. A word that is no key stands for itself."""
    folded = {key.casefold(): name for key, name in table.items()}
    return [table.get(word) or folded.get(word.casefold(), word) for word in words]
