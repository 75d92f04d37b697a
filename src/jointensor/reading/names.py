"""Names in files that differ, but may be meant as one."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from .._util.errors import show
from .numerals import parse_real
from .sheet import Row
from .source import Source

_INTEGER_AS_FLOAT = re.compile(r"-?(0|[1-9]\d*)[.,]0+|-?\d([.,]\d+)?[eE]\+\d\d")
_MOST_HINTS = 5


def canonical_name(name: str) -> str:
    """12 for the names 12.0 and 1.2E+01, which programs write for it. 007 and 1e5 stay."""
    if name.isdecimal():
        return unicodedata.normalize("NFKC", name)  # full-width digits
    if not name[-1:].isdigit() or name[0].isalpha() or not _INTEGER_AS_FLOAT.fullmatch(name):
        return name
    number = parse_real(name.replace(",", "."))
    return str(number) if isinstance(number, int) else name


def folded(name: str) -> str:
    """The name without its case, its accents and a final period."""
    if not name.isascii():
        letters = unicodedata.normalize("NFKD", name)
        name = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return name.casefold().rstrip(".")


def similar_pairs(names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """(earlier, later) for distinct names that are equal once folded."""
    first: dict[str, str] = {}
    for name in names:
        if (earlier := first.setdefault(folded(name), name)) != name:
            yield earlier, name


def similar_to(name: str, others: Iterable[object]) -> str:
    """A clause for a message that shows a similar name among `others`, or "" if there is none."""
    key = folded(name)
    similar = (x for x in others if isinstance(x, str) and x != name and folded(x) == key)
    return next((f", though {show(other)} is" for other in similar), "")


def note_similar_names(source: Source, pairs: list[Row], valued: set[str]) -> None:
    """A slip such as Mammal for mammal makes a new element, and so changes the order.

    Such pairs become the source's hints. One is also noted, unless both names have values.
    """
    lines = {name: row.line for row in pairs for name in row.cells}
    similar = [(a, b) if b in valued else (b, a) for a, b in similar_pairs(lines)]
    if not similar:
        return

    def remark(odd: str, usual: str) -> tuple[int, str]:
        return lines[odd], f"took {show(odd)} and {show(usual)} for different elements"

    for pair in [pair for pair in similar if not {*pair} <= valued][:1]:
        source.note(*remark(*pair))
    # A slip leaves its name with nothing above it or nothing below it, so those come first.
    inner = {row.cells[0] for row in pairs} & {row.cells[1] for row in pairs}
    for pair in sorted(similar, key=inner.issuperset)[:_MOST_HINTS]:
        source.hint(*remark(*pair))
