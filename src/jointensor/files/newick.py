"""The first tree of a Newick or NEXUS file. The core reads the words and the tree itself."""

import re
from typing import Any

from .._core import Scanner
from .._util.errors import show
from ..reading.source import Source, read_large_text


def read_newick(source: Source) -> Any:
    """The first tree, as `Scanner.tree` gives it, and the number of trees."""
    text = read_large_text(source).replace("\0", "").replace("\x1a", "").encode()
    first = str(Scanner(text, source).word(" (;"))
    read = _nexus if re.match(r"(?i)#nexus\b", first) else _newick
    scanner = Scanner(text, source)
    try:
        found = read(source, scanner)
        remark = "kept a backslash before a quote: a quote inside a name is written ''"
    except ValueError:
        if not scanner.backslash:
            raise
        found = read(source, Scanner(text.replace(b"\\'", b"''"), source))
        remark = "took a backslash before a quote as an escape"  # as Glottolog writes it
    if scanner.backslash:
        source.note(scanner.backslash, remark)
    return found


def _newick(source: Source, scanner: Scanner) -> Any:
    tree, count = None, 1
    while scanner.stop:
        if tree:
            count += scanner.word(";") is not None
        else:
            tree = scanner.tree()
    return tree, count


def _nexus(source: Source, scanner: Scanner) -> Any:
    translation: dict[str, str] = {}
    blocks, title, link = [], "", None
    for command in (commands := scanner.commands()):
        if command == "begin":
            title, link = "", None
        elif command == "title":
            title = _title(scanner)
        elif command == "link":  # as in "LINK TAXA = hosts CHARACTERS = genes"
            if match := re.search(r"\btaxa\s*=\s*(.*?)(\s+\w+\s*=|$)", _title(scanner)):
                link = match[1]
        elif command == "taxlabels":
            blocks.append((title, scanner.words(";")))
            translation = {}
        elif command == "translate":
            while scanner.stop not in ";":
                if len(entry := scanner.words(",;")) == 2:
                    translation[entry[0]] = entry[1]
                elif entry:
                    raise source.error(None, f"TRANSLATE takes a key and a name, got {show(entry)}")
        elif command == "tree" and (tree := scanner.tree()):
            count = 1 + sum(later == "tree" for later in commands)
            *arrays, words = tree
            names = _renamed(_renamed(words, translation), _taxa(source, blocks, link))
            return (*arrays, names), count
    return None, 0


def _title(scanner: Scanner) -> str:
    return str(scanner.word(";")).casefold().replace("_", " ")


def _taxa(source: Source, blocks: Any, link: str | None) -> dict[str, str]:
    """The taxa by number and by name, from the block whose title is `link`, or else the last."""
    lists = [taxa for title, taxa in blocks if title == link] or [taxa for _, taxa in blocks]
    taxa = lists[-1] if lists else []
    if lists.count(taxa) < len(lists):
        source.note(None, f"took the last of {len(lists)} blocks of taxa: LINK TAXA names another")
    return {str(k): name for k, name in enumerate(taxa, 1)} | {name: name for name in taxa}


def _renamed(words: list[str], names: dict[str, str]) -> list[str]:
    """Case is ignored, unless it tells two keys apart. A word that is no key stands for itself."""
    folded = {key.casefold(): name for key, name in names.items()}
    return [names.get(word) or folded.get(word.casefold(), word) for word in words]
