"""Names in files that differ, but may be meant as one."""

import itertools
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from typing import Any

import numpy as np

from .. import _core
from .._numbers.arrays import Array
from .._util.errors import show
from ..inputs.items import as_item
from ..inputs.tables import is_missing
from .numerals import parse_real
from .source import Source
from .table import Table

_INTEGER_AS_FLOAT = re.compile(r"-?(0|[1-9]\d*)[.,]0+|-?\d([.,]\d+)?[eE]\+\d\d")
_ACCENT = re.compile(r"[\u0300-\u036f]")
_MOST_HINTS = 5


def canonical_name(name: str) -> str:
    """12 for the names 12.0 and 1.2E+01, which programs write for it. 007 and 1e5 stay."""
    if name.isdecimal():
        return name if name.isascii() else unicodedata.normalize("NFKC", name)  # full-width digits
    if not name[-1:].isdigit() or name[0].isalpha() or not _INTEGER_AS_FLOAT.fullmatch(name):
        return name
    number = parse_real(name.replace(",", "."))
    return str(number) if isinstance(number, int) else name


def is_integer(name: str) -> bool:
    return canonical_name(name).removeprefix("-").isdecimal()


def are_digits(names: list[str]) -> bool:
    """Whether all are plain numerals, of which none can be another spelling of the next."""
    letters = "".join(names)
    return letters.isascii() and letters.isdecimal()


def plain_name(name: Any) -> Any:
    """An array scalar becomes the value that it holds, and a missing value is refused."""
    name = as_item(name)  # PyTorch hashes equal scalars differently
    if is_missing(name):
        raise ValueError(f"an edge holds the missing value {show(name)}: leave it out")
    return name.item() if isinstance(name, np.integer | np.str_) else name


def merged(cells: Array, names: list[Any]) -> tuple[Array, list[Any]]:
    """Indices into names that may repeat, as indices into the distinct names."""
    numbering, places = _core.number_items(names)
    return cells if len(numbering.items) == len(names) else places[cells], list(numbering.items)


def named(table: Table, columns: list[int]) -> tuple[Array, Array, list[Any]]:
    """As `Table.gathered`, with one spelling for each name.

    Pandas makes floats of the integers in a column with gaps, and writes them so.
    """
    sizes, cells, names = table.gathered(columns)
    if table.delimiter is None:
        if not _core.all_of_types(names, (int, str)):
            names = [without_point(plain_name(name)) for name in names]
    elif not are_digits(names) and all(map(is_integer, names)):
        names = list(map(canonical_name, names))
    return sizes, *merged(cells, names)


def without_point(name: Any) -> Any:
    """A whole float as the integer that it was, before a gap in its column."""
    if not isinstance(name, float) or not name.is_integer():
        return name
    if abs(name) >= 2**53:
        raise ValueError(f"{name!r} is a float that may have lost digits: use integers or text")
    return int(name)


def similar_pairs(names: Collection[Any]) -> Iterator[tuple[Any, Any]]:
    """(earlier, later) for distinct names that differ only in case, accents, type or their ends."""
    # All at once, which is far quicker.
    text = _ACCENT.sub("", unicodedata.normalize("NFKD", "\0".join(map(str, names))))
    keys = [key.strip().rstrip(".") for key in text.casefold().split("\0")]
    first: dict[str, Any] = {}
    for key, name in zip(keys, names if len(set(keys)) < len(keys) else (), strict=False):
        if (earlier := first.setdefault(key, name)) is not name:
            yield earlier, name


def note_similar(source: Source, names: Collection[Any], kind: str) -> None:
    for name, other in itertools.islice(similar_pairs(names), 1):
        source.note(None, f"took {show(name)} and {show(other)} for different {kind}")


def similar_to(name: str, others: Iterable[object]) -> str:
    """A clause for a message that shows a similar name among `others`, or "" if there is none."""
    pairs = similar_pairs([name, *(x for x in others if isinstance(x, str) and x != name)])
    similar = (other for earlier, other in pairs if earlier is name)
    return next((f", though {show(other)} is" for other in similar), "")


def note_similar_names(covers: Table, valued: set[str]) -> None:
    """A slip such as Mammal for mammal makes a new element, and so changes the order.

    Such pairs become the source's hints. One is also noted, unless both names have values.
    """
    source, lower, upper = covers.source, covers.texts(0), covers.texts(1)
    lines = dict(zip(lower + upper, 2 * covers.lines.tolist(), strict=True))
    similar = [(a, b) if b in valued else (b, a) for a, b in similar_pairs(lines)]
    if not similar:
        return

    def remark(odd: str, usual: str) -> tuple[int, str]:
        return lines[odd], f"took {show(odd)} and {show(usual)} for different elements"

    for pair in [pair for pair in similar if not {*pair} <= valued][:1]:
        source.note(*remark(*pair))
    # A slip leaves its name with nothing above it or nothing below it, so those come first.
    inner = {*lower} & {*upper}
    for pair in sorted(similar, key=inner.issuperset)[:_MOST_HINTS]:
        source.hint(*remark(*pair))
