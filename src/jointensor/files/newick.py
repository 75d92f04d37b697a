"""Newick and NEXUS text, parsed by Biopython.

Biopython passes over what it does not understand: it reads "Homo sapiens" as "sapiens", and the
length "1.e-3" as 1. So the text is checked first, and handed over with plain labels and lengths.
"""

import io
import re
from decimal import Decimal
from typing import Any

from .._util.errors import show
from .._util.optional import require
from ..reading.source import Source

# A quote opens a name only at the start of a word, so that O'Hara needs none.
_QUOTED = r"""(?<![^\s(),=\]])(?:'(?:[^']|'')*+'|"[^"]*+")"""
_OPENING = re.compile(rf"""{_QUOTED}|\[|(?<![^\s(),=\]])['"]""")
_BRACKET = re.compile(r"[\[\]]")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_NODE_TEXT = re.compile(r"[^(),]+")
_STAND_IN = re.compile("\0(\\d+)\0")
_MISPLACED = re.compile(r"[^(,\s]\s*\(")
# Extended Newick writes a node of two parents twice, with a tag such as #H1.
_HYBRID = re.compile(r"\)[^(),:#]*#(?:H|R|LGT)\d+\s*[:,)]")
_DECIMAL_COMMA = re.compile(r":\s*-?\d+,\d+\s*[,)]")
_DECIMAL_POINT = re.compile(r":\s*-?\d*\.")
_NEXUS_TREE = re.compile(r"\s*u?tree\s[^=]*=", re.IGNORECASE)
_NEXUS_COMMAND = re.compile(r"\s*(begin\s+\w+|translate|taxlabels)\b", re.IGNORECASE)


def parse_tree(source: Source, text: str) -> Any:
    """The first tree in the text, as a Biopython tree. Any others are noted."""
    text, quoted = _without_quotes_and_comments(source, text.replace("\0", "").replace("\x1a", ""))
    if re.match(r"\s*#nexus\b", text, re.IGNORECASE):
        trees, translation = _nexus_trees(source, text, quoted)
    else:
        trees, translation = [tree for tree in text.split(";") if tree.strip()], {}
    if not trees:
        raise source.error(None, "there is no tree")
    if len(trees) > 1:
        source.note(None, f"took the first of {len(trees):,} trees")
    return _Tree(source, text, trees[0], quoted, translation).parse()


def _without_quotes_and_comments(source: Source, text: str) -> tuple[str, list[str]]:
    """The text with no comment and a numbered stand-in for each quoted name, and those names."""
    quoted: list[str] = []
    parts, end = [], 0
    is_plain = not any(mark in text for mark in "['\"")  # far quicker than the search
    while not is_plain and (match := _OPENING.search(text, end)):
        parts.append(text[end : match.start()])
        token, end = match[0], match.end()
        depth = int(token == "[")
        while depth and (bracket := _BRACKET.search(text, end)):  # comments nest
            depth, end = depth + (1 if bracket[0] == "[" else -1), bracket.end()
        if depth or token in "'\"":
            line = text.count("\n", 0, match.start()) + 1
            raise source.error(line, f"a {'comment' if depth else 'quote'} is never closed")
        if token != "[":
            parts.append(f"\0{len(quoted)}\0")
            quoted.append(token[1:-1].replace(2 * token[0], token[0]))
        parts.append("\n" * text.count("\n", match.start(), end))
    return "".join([*parts, text[end:]]), quoted


def _unquoted(label: str, quoted: list[str]) -> str:
    return _STAND_IN.sub(lambda match: quoted[int(match[1])], label) if "\0" in label else label


def _nexus_trees(source: Source, text: str, quoted: list[str]) -> tuple[list[str], dict[str, str]]:
    """The trees of a NEXUS text, and the names that the labels of the first stand for."""
    trees: list[str] = []
    translation: dict[str, str] = {}
    for command in text.split(";"):
        if match := _NEXUS_TREE.match(command):
            trees.append(command[match.end() :])
        elif not trees and (match := _NEXUS_COMMAND.match(command)):
            rest = command[match.end() :]
            if match[1].lower() == "taxlabels":  # a tree may give a taxon by its number
                names = [_unquoted(name, quoted) for name in rest.split()]
                translation = {str(k): name for k, name in enumerate(names, 1)}
                translation |= {name: name for name in names}
            elif match[1].lower() == "translate":
                for entry in filter(str.strip, rest.split(",")):
                    key, *words = (_unquoted(word, quoted) for word in entry.split())
                    if len(words) != 1:
                        cause = f"TRANSLATE takes a key and a name, got {show([key, *words])}"
                        raise source.error(None, cause)
                    translation[key] = words[0]
    return trees, translation


class _Tree:
    """One tree of a text that has no quotes or comments."""

    def __init__(
        self, source: Source, text: str, tree: str, quoted: list[str], translation: dict[str, str]
    ) -> None:
        self._source, self._text, self._tree = source, text, tree.strip()
        self._quoted, self._translation = quoted, translation
        self._names: list[str] = []
        self._lengths: list[float | Decimal] = []

    def parse(self) -> Any:
        newick = require("Bio.Phylo.NewickIO", "tree", "reading Newick or NEXUS")
        self._check_parentheses()
        # With decimal commas, "a:1,5" would be read as two tips, a and 5.
        if (match := _DECIMAL_COMMA.search(self._tree)) and not _DECIMAL_POINT.search(self._tree):
            raise self._error(match.start(), "a length seems to have a decimal comma")
        plain = _NODE_TEXT.sub(self._plain_node, self._tree)
        tree = next(newick.parse(io.StringIO(f"{plain};")))
        clades = [tree.root]
        for clade in clades:
            clades += clade.clades
            if clade.name:
                clade.name = self._names[int(clade.name[1:])]
            if clade.branch_length is not None:
                clade.branch_length = self._lengths[int(clade.branch_length)]
        return tree

    def _error(self, place: int, cause: str) -> ValueError:
        line = self._text.count("\n", 0, self._text.index(self._tree) + place) + 1
        near = _unquoted(self._tree[max(place - 20, 0) : place + 20], self._quoted)
        return self._source.error(line, f"{cause}, near {show(near.replace(chr(0), ''))}")

    def _check_parentheses(self) -> None:
        tree = self._tree
        if "(" not in tree and len(tree.split()) > 1:
            raise self._error(0, "this is not Newick or NEXUS")
        if match := _MISPLACED.search(tree):
            raise self._error(match.end(), "a '(' must start the tree, or follow '(' or ','")
        if "#" in tree and (match := _HYBRID.search(tree)):
            raise self._error(match.start(), "this is a network with a hybrid node, not a tree")
        depth = 0
        for match in re.finditer(r"[(),]", tree):
            if match[0] != "(" and not depth:
                raise self._error(match.start(), f"a {match[0]!r} is outside all parentheses")
            depth += (match[0] == "(") - (match[0] == ")")
        if depth:
            raise self._error(len(tree), f"the tree ends with {depth:,} '(' still open")

    def _plain_node(self, match: re.Match[str]) -> str:
        """A node's label and length as "n7:9", by their places in the names and the lengths."""
        label, colon, length = match[0].partition(":")
        label, length = label.strip(), length.strip()
        if colon:
            if not _NUMBER.fullmatch(length) or abs(float(length)) == float("inf"):
                raise self._error(match.start(), f"the length {show(length)} is not a number")
            # A float that is whole may have lost digits, and only the text tells.
            number = float(length)
            self._lengths.append(Decimal(length) if number and number.is_integer() else number)
            length = f":{len(self._lengths) - 1}"
        if not label:
            return length
        if "\n" in label or "]" in label:
            raise self._error(match.start(), "a name is broken, or a comma is missing")
        name = _unquoted(label, self._quoted)
        self._names.append(self._translation.get(name, name))
        return f"n{len(self._names) - 1}{length}"
