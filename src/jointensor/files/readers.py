"""The three kinds of input file: elements, covers and values."""

import contextlib
import gc
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

from .._util.errors import show
from ..reading import numerals
from ..reading.columns import LOWER, UPPER, Field, select
from ..reading.header import heading
from ..reading.names import canonical_name, note_similar_names, similar_to
from ..reading.source import Source, read_text
from ..reading.table import Row, Table
from ..reading.text import split, unquoted

T = TypeVar("T")
Parser = Callable[[str, str], T]  # (text, decimal mark) -> entry

_ELEMENT = frozenset(["element", "elements", "name", "names", "node", "item", "label", "key", "x"])
_VALUE = Field(
    "value", frozenset(["value", "values", "f", "f(x)", "f(y)", "weight"]), numerals.is_number
)
_NUMBER = _ELEMENT | {"n", "s", "number", "numbers", "integer", "integers"}
_HEADINGS = _NUMBER | _VALUE.headings | LOWER.headings | UPPER.headings

# A number with a typing error, or what spreadsheets and R write for a missing one.
_MISTYPED_NUMBER = re.compile(
    r"\W*\d\S*|\S\d{2,}|(?-i:[a-z.]+) \d[\d.,]*"
    r"|[+-]?(nan|inf|infinity|∞)|n/?a|null|none|#[A-Z/0]+[!?]?|[-?]",
    re.IGNORECASE,
)


class PosetFiles(NamedTuple):
    """A poset with a function on it. Elements are names."""

    covers: list[tuple[str, str]]
    values: dict[str, Any]
    elements: list[str]


@contextlib.contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Pause the cycle collector, whose scans of millions of rows would take most of the time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_without_garbage_collection()
def read_numbers(source: Source, parse: Parser[T]) -> list[T]:
    """The elements in a file of numbers, in its order."""
    fields = [Field("element", _NUMBER, numerals.is_number)]
    table = _filled(select(_read(source, numerals.is_number), fields, _has_no_number), fields)
    return _distinct(table, _parse_column(table, 0, parse, _decimal_mark(table, parse)))


@_without_garbage_collection()
def read_number_values(source: Source, parse: Parser[T]) -> dict[T, Any]:
    """The (element, value) rows of a file whose elements are numbers."""
    fields = [Field("element", _NUMBER, numerals.is_number), _VALUE]
    table = _filled(select(_read(source), fields, _has_no_number), fields)
    mark = _decimal_mark(table, parse)
    return _parse_values(table, _parse_column(table, 0, parse, mark), mark)


@_without_garbage_collection()
def read_poset(covers: Source, values: Source, elements: Source | None) -> PosetFiles:
    """Read the files together, since a row is data if the other file has its names too."""
    cover_table = _read(covers)
    repeated, linked = _linked_names(cover_table)
    fields = [Field("element", _ELEMENT, _membership_test(linked)), _VALUE]
    chosen = valued = _filled(select(_read(values), fields, bool), fields)
    pairs = _cover_rows(cover_table, _membership_test([*repeated, *valued.texts(0)]))
    if elements is not None:
        chosen = _name_rows(elements, pairs, valued.headings)
    columns = pairs.texts(0), pairs.texts(1), valued.texts(0), chosen.texts(0)
    respelt = _respellings(covers, [*columns[2:], *zip(*columns[:2], strict=True)])
    lower, upper, keys, members = ([respelt.get(x, x) for x in names] for names in columns)
    known = {*lower, *upper}
    for row, name in enumerate(members):
        if name not in known:
            cause = f"{show(name)} is not in the covers of {covers.path}{similar_to(name, known)}"
            raise _row_error(chosen, row, cause)
    note_similar_names(pairs, {*keys})
    function = _parse_values(valued, keys, numerals.decimal_mark(valued, _located(valued, 1)))
    members = list(function) if elements is None else _distinct(chosen, members)
    return PosetFiles(list(zip(lower, upper, strict=True)), function, members)


def _read(source: Source, is_entry: Callable[[str], bool] | None = None) -> Table:
    return unquoted(split(source, read_text(source), lambda x: heading(x) in _HEADINGS, is_entry))


def _located(table: Table, column: int) -> list[tuple[int, str]]:
    return list(zip(table.lines.tolist(), table.texts(column), strict=True))


def _decimal_mark(table: Table, parse_element: Parser[Any]) -> str:
    cells = sorted(cell for column in range(table.widths[0]) for cell in _located(table, column))
    is_whole = parse_element is numerals.parse_positive_integer
    return numerals.decimal_mark(table, cells, _located(table, 0) if is_whole else ())


def _has_no_number(row: Row) -> bool:
    return not any(map(_MISTYPED_NUMBER.fullmatch, row.cells))


def _filled(table: Table, fields: list[Field]) -> Table:
    for column, field in enumerate(fields):
        for row, cell in enumerate(table.texts(column)):
            if not cell or "\n" in cell:
                cause = "runs over several lines: check its quotes" if cell else "is missing"
                raise _row_error(table, row, f"the {field.name} {cause}")
    return table


def _row_error(table: Table, row: int, cause: str) -> ValueError:
    if not row and len(table) > 1 and table.source.first_line is None:
        cause += f"; if the data start lower down, give --{table.source.role}-first-line"
    return table.source.error(table.lines[row], cause)


def _parse_column(table: Table, column: int, parse: Parser[T], mark: str) -> list[T]:
    entries = []
    for row, text in enumerate(table.texts(column)):
        try:
            entries.append(parse(text, mark))
        except ValueError as error:
            raise _row_error(table, row, str(error)) from None
    return entries


def _distinct(table: Table, elements: list[T]) -> list[T]:
    _by_element(table, elements, table.lines.tolist(), "repeats the element")
    return elements


def _parse_values(table: Table, keys: list[T], mark: str) -> dict[T, Any]:
    values = _parse_column(table, 1, numerals.parse_value, mark)
    return _by_element(table, keys, values, "has another value")


def _by_element(table: Table, keys: list[T], values: list[Any], fault: str) -> dict[T, Any]:
    """The values by their keys, of which none may have two."""
    found: dict[T, Any] = {}
    for row, (key, value) in enumerate(zip(keys, values, strict=True)):
        if found.setdefault(key, value) != value:
            cause = f"{show(table.texts(0)[row])} {fault} on line {table.lines[keys.index(key)]}"
            raise _row_error(table, row, cause)
    return found


def _membership_test(names: Iterable[str]) -> Callable[[str], bool]:
    canonical = set(map(canonical_name, names))
    return lambda cell: canonical_name(cell) in canonical


def _linked_names(table: Table) -> tuple[set[str], set[str]]:
    """The names that stand in several rows, and all names in such rows. A header has neither."""
    rows = [{canonical_name(cell) for cell in row.cells if cell} for row in table.rows()]
    counts = Counter(name for row in rows for name in row)
    repeated = {name for name, count in counts.items() if count > 1}
    return repeated, set().union(*(row for row in rows if row & repeated), *rows[-1:])


def _cover_rows(table: Table, is_name: Callable[[str], bool]) -> Table:
    fields = [field._replace(accepts=is_name) for field in (LOWER, UPPER)]
    table = select(table, fields, bool)
    # A table of parents lists the root with an empty one.
    is_pair = table.column(1) >= 0
    lower, upper = (set(map(canonical_name, table[is_pair].texts(k))) for k in (0, 1))
    is_root = upper - lower == set(map(canonical_name, table[~is_pair].texts(0)))
    return _filled(table[is_pair] if is_root and len(upper - lower) == 1 else table, fields)


def _name_rows(source: Source, pairs: Table, other_header: list[str]) -> Table:
    is_name = _membership_test(pairs.texts(0) + pairs.texts(1))
    table = _read(source, is_name)
    fields = [Field("element", _ELEMENT | {*map(heading, other_header[:1])} - {""}, is_name)]

    def is_title(row: Row) -> bool:
        # A misspelt first element must not pass for a title.
        words = " ".join(row.cells).casefold().split()
        set_apart = row.line + 1 not in table.lines or words[-1].endswith(":")
        has_heading = any(map(fields[0].heads, words))
        return len(row.cells) > 1 or (len(words) > 1 and (set_apart or has_heading))

    return _filled(select(table, fields, is_title), fields)


def _respellings(source: Source, groups: Iterable[Iterable[str]]) -> dict[str, str]:
    """Map 12.0 to 12 where the files use both, unless one list or one cover holds the two."""
    spellings: defaultdict[str, set[str]] = defaultdict(set)
    different = set()
    for group in groups:
        seen: dict[str, str] = {}
        for name in group:
            canonical = canonical_name(name)
            spellings[canonical].add(name)
            if seen.setdefault(canonical, name) != name:
                different.add(canonical)
    respelt = {
        name: canonical
        for canonical, names in spellings.items()
        if len(names) > 1 and canonical not in different
        for name in sorted(names - {canonical})
    }
    if respelt:
        name, canonical = next(iter(respelt.items()))
        source.note(None, f"took names such as {show(name)} and {show(canonical)} for one element")
    return respelt
