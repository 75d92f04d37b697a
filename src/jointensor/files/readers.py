"""The three kinds of input file: elements, covers and values."""

import contextlib
import gc
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

from .._util.errors import show
from ..reading import numerals
from ..reading.columns import Field, Selection, first_line_hint, select
from ..reading.names import canonical_name, note_similar_names, similar_to
from ..reading.pairs import LOWER_HEADINGS, UPPER_HEADINGS, heading
from ..reading.sheet import Row, Sheet, split
from ..reading.source import Source, read_text

T = TypeVar("T")
Parser = Callable[[str, str], T]  # (text, decimal mark) -> entry

_ELEMENT = frozenset(["element", "elements", "name", "names", "node", "item", "label", "key", "x"])
_VALUE = frozenset(["value", "values", "f", "f(x)", "f(y)", "weight"])
_NUMBER = _ELEMENT | {"n", "s", "number", "numbers", "integer", "integers"}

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
    sheet = split(source, read_text(source), numerals.is_number)
    rows = _select_filled(
        sheet, [Field("element", _NUMBER, numerals.is_number)], _has_no_number
    ).rows
    mark = _decimal_mark(sheet, rows, parse)
    return _check_distinct(source, rows, _parse_column(sheet, rows, 0, parse, mark))


@_without_garbage_collection()
def read_number_values(source: Source, parse: Parser[T]) -> dict[T, Any]:
    """The (element, value) rows of a file whose elements are numbers."""
    sheet = split(source, read_text(source))
    fields = [
        Field("element", _NUMBER, numerals.is_number),
        Field("value", _VALUE, numerals.is_number),
    ]
    rows = _select_filled(sheet, fields, _has_no_number).rows
    mark = _decimal_mark(sheet, rows, parse)
    return _parse_values(sheet, rows, _parse_column(sheet, rows, 0, parse, mark), mark)


@_without_garbage_collection()
def read_poset(covers: Source, values: Source, elements: Source | None) -> PosetFiles:
    """Read the files together, since a row is data if the other file has its names too."""
    cover_sheet, value_sheet = (split(source, read_text(source)) for source in (covers, values))
    repeated, linked = _linked_names(cover_sheet)
    fields = [
        Field("element", _ELEMENT, _membership_test(linked)),
        Field("value", _VALUE, numerals.is_number),
    ]
    valued = _select_filled(value_sheet, fields, lambda row: True)
    is_name = _membership_test(repeated | {canonical_name(row.cells[0]) for row in valued.rows})
    pairs = _cover_rows(cover_sheet, is_name)
    chosen = valued.rows
    if elements is not None:
        chosen = _name_rows(elements, pairs, valued.header)

    respelt = _respellings(covers, pairs, valued.rows, chosen)

    def names(rows: list[Row], column: int) -> list[str]:
        return [respelt.get(row.cells[column], row.cells[column]) for row in rows]

    lower, upper, members = names(pairs, 0), names(pairs, 1), names(chosen, 0)
    known = {*lower, *upper}
    for row, name in zip(chosen, members, strict=True):
        if name not in known:
            cause = f"{show(name)} is not in {covers.path}{similar_to(name, known)}"
            raise (elements or values).error(row.line, cause)
    note_similar_names(covers, pairs, {*names(valued.rows, 0)})
    mark = numerals.decimal_mark(value_sheet, ((row.line, row.cells[1]) for row in valued.rows))
    function = _parse_values(value_sheet, valued.rows, names(valued.rows, 0), mark)
    members = list(function) if elements is None else _check_distinct(elements, chosen, members)
    return PosetFiles(list(zip(lower, upper, strict=True)), function, members)


def _decimal_mark(sheet: Sheet, rows: list[Row], parse_element: Parser[Any]) -> str:
    cells = ((row.line, cell) for row in rows for cell in row.cells)
    whole = rows if parse_element is numerals.parse_positive_integer else []
    return numerals.decimal_mark(sheet, cells, ((row.line, row.cells[0]) for row in whole))


def _has_no_number(row: Row) -> bool:
    return not any(map(_MISTYPED_NUMBER.fullmatch, row.cells))


def _select_filled(sheet: Sheet, fields: list[Field], is_title: Callable[[Row], bool]) -> Selection:
    selection = select(sheet, fields, is_title)
    _check_cells(sheet, fields, selection.rows)
    return selection


def _check_cells(sheet: Sheet, fields: list[Field], rows: list[Row]) -> None:
    for row in rows:
        if all(row.cells) and "\n" not in "".join(row.cells):
            continue
        for field, cell in zip(fields, row.cells, strict=True):
            if not cell:
                raise _row_error(sheet, rows, row, f"the {field.name} is missing")
            if "\n" in cell:
                cause = f"the {field.name} {show(cell)} runs over several lines: check its quotes"
                raise sheet.source.error(row.line, cause)


def _row_error(sheet: Sheet, rows: list[Row], row: Row, cause: str) -> ValueError:
    if row is rows[0] and len(rows) > 1 and sheet.source.first_line is None:
        cause += f"; {first_line_hint(sheet)}"
    return sheet.source.error(row.line, cause)


def _parse_column(
    sheet: Sheet, rows: list[Row], column: int, parse: Parser[T], mark: str
) -> list[T]:
    entries = []
    for row in rows:
        try:
            entries.append(parse(row.cells[column], mark))
        except ValueError as error:
            raise _row_error(sheet, rows, row, str(error)) from None
    return entries


def _check_distinct(source: Source, rows: list[Row], elements: list[T]) -> list[T]:
    lines: dict[T, int] = {}
    for row, element in zip(rows, elements, strict=True):
        if lines.setdefault(element, row.line) != row.line:
            cause = f"{show(row.cells[0])} repeats the element on line {lines[element]}"
            raise source.error(row.line, cause)
    return elements


def _parse_values(sheet: Sheet, rows: list[Row], keys: list[T], mark: str) -> dict[T, Any]:
    values = _parse_column(sheet, rows, 1, numerals.parse_value, mark)
    function: dict[T, Any] = {}
    for row, key, value in zip(rows, keys, values, strict=True):
        if function.setdefault(key, value) != value:
            cause = f"{show(row.cells[0])} has another value on line {rows[keys.index(key)].line}"
            raise sheet.source.error(row.line, cause)
    return function


def _membership_test(canonical_names: set[str]) -> Callable[[str], bool]:
    return lambda cell: canonical_name(cell) in canonical_names


def _linked_names(sheet: Sheet) -> tuple[set[str], set[str]]:
    """The names that stand in several rows, and all names in such rows. A header has neither."""
    rows = [{canonical_name(cell) for cell in row.cells if cell} for row in sheet.rows]
    counts = Counter(name for row in rows for name in row)
    repeated = {name for name, count in counts.items() if count > 1}
    return repeated, set().union(*(row for row in rows if row & repeated), *rows[-1:])


def _cover_rows(sheet: Sheet, is_name: Callable[[str], bool]) -> list[Row]:
    fields = [Field("lower", LOWER_HEADINGS, is_name), Field("upper", UPPER_HEADINGS, is_name)]
    # An unknown header read as a pair adds two unconnected names, which change no join.
    rows = select(sheet, fields, None).rows
    # A table of parents lists the root with an empty one.
    tops = {canonical_name(row.cells[1]) for row in rows if all(row.cells)}
    tops -= {canonical_name(row.cells[0]) for row in rows if all(row.cells)}
    rows = [row for row in rows if row.cells[1] or tops != {canonical_name(row.cells[0])}]
    _check_cells(sheet, [Field(f"{f.name} element", f.headings, is_name) for f in fields], rows)
    return rows


def _name_rows(source: Source, pairs: list[Row], other_header: list[str]) -> list[Row]:
    is_name = _membership_test({canonical_name(cell) for row in pairs for cell in row.cells})
    sheet = split(source, read_text(source), is_name)
    headings = _ELEMENT | {heading(cell) for cell in other_header[:1] if cell}
    lines = {row.line for row in sheet.rows}

    def is_title(row: Row) -> bool:
        # A misspelt first element must not pass for a title.
        words = " ".join(row.cells).casefold().split()
        set_apart = row.line + 1 not in lines or words[-1].endswith(":")
        return len(row.cells) > 1 or (len(words) > 1 and (set_apart or bool(headings & {*words})))

    rows = _select_filled(sheet, [Field("element", headings, is_name)], is_title).rows
    if not is_name(rows[0].cells[0]):
        name, known = rows[0].cells[0], (cell for row in pairs for cell in row.cells)
        cause = f"{show(name)} is not in the covers{similar_to(name, known)}"
        raise _row_error(sheet, rows, rows[0], cause)
    return rows


def _respellings(
    source: Source, pairs: list[Row], valued: list[Row], chosen: list[Row]
) -> dict[str, str]:
    """Map 12.0 to 12 where the files use both, unless they show that the two differ."""
    spellings: defaultdict[str, set[str]] = defaultdict(set)
    lists = [[row.cells[0] for row in rows] for rows in (valued, chosen)]
    groups: list[Iterable[str]] = [*lists, *(row.cells for row in pairs)]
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
