"""Where a sheet's data start, and which columns hold them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from .._util.errors import show
from .pairs import heading
from .sheet import Row, Sheet

_MOST_ROWS_ABOVE = 30


class Field(NamedTuple):
    """A wanted column: its name, the headings that mean it, and a test of a cell's content."""

    name: str
    headings: frozenset[str]
    accepts: Callable[[str], bool]

    def heads(self, cell: str) -> bool:
        """Whether the cell is a heading of this column."""
        return heading(cell) in self.headings


class Selection(NamedTuple):
    """Data rows with one cell a field, which may be empty, and the header above them."""

    rows: list[Row]
    header: list[str]


def select(
    sheet: Sheet, fields: Sequence[Field], is_title: Callable[[Row], bool] | None
) -> Selection:
    """The data of the sheet.

    With no known header, the data start at the first row that has an acceptable cell. Rows above
    it must pass `is_title`, and are noted. If `is_title` is None, they are skipped silently.
    """
    source = sheet.source
    if source.first_line is not None:
        start = sum(row.line < source.first_line for row in sheet.rows)
        header = _known_header(sheet.rows[:start], fields)
    else:
        header = _known_header(sheet.rows[:_MOST_ROWS_ABOVE], fields)
        start = _data_start(sheet, fields, is_title) if header is None else header + 1
    rows = [row for row in sheet.rows[start:] if not row.is_comment()]
    if not rows:
        raise source.error(None, f"the file holds no {source.role}")
    names = [] if header is None else sheet.rows[header].cells
    if header is None and start and not sheet.rows[start - 1].is_comment():
        above = sheet.rows[start - 1].cells
        names = above if len(above) >= len(rows[0].cells) else []
    columns = _columns(sheet, fields, names, rows)
    if columns != list(range(len(columns))) or {len(row.cells) for row in rows} != {len(columns)}:
        rows = [Row(row.line, [row.cell(c) for c in columns]) for row in rows]
    return Selection(rows, names)


def first_line_hint(sheet: Sheet) -> str:
    """How to get past a line that was taken for data."""
    return f"if the data start lower down, give --{sheet.source.role}-first-line"


def _known_header(rows: Sequence[Row], fields: Sequence[Field]) -> int | None:
    """The index of a row that names every field, if no data come before it."""
    for index, row in enumerate(rows):
        filled = [cell for cell in row.cells if cell]
        if len(filled) == len(fields) and all(
            field.accepts(cell) for field, cell in zip(fields, filled, strict=True)
        ):
            return None
        if len(filled) >= len(fields) and all(any(map(f.heads, filled)) for f in fields):
            return index
    return None


def _data_start(
    sheet: Sheet, fields: Sequence[Field], is_title: Callable[[Row], bool] | None
) -> int:
    skipped: list[Row] = []
    for index, row in enumerate(sheet.rows):
        if row.is_comment():
            continue
        accepted = any(field.accepts(cell) for field in fields for cell in row.cells)
        if accepted or (is_title and not is_title(row)):
            if skipped and is_title:
                texts = ", ".join(show(" ".join(above.cells)) for above in skipped)
                sheet.source.note(skipped[0].line, f"took {texts} for a title or a header")
            return index
        skipped.append(row)
        if is_title and len(skipped) > _MOST_ROWS_ABOVE:
            break
    # Nothing looks like data: the caller's error on the first row will say why.
    return 0


def _columns(sheet: Sheet, fields: Sequence[Field], names: list[str], rows: list[Row]) -> list[int]:
    source = sheet.source
    width = max(len(row.cells) for row in rows)
    if source.columns is not None:
        return _requested_columns(sheet, len(fields), names, width)
    if names and width > len(names):
        row = next(row for row in rows if len(row.cells) > len(names))
        raise _too_many_columns(sheet, fields, row, f"the header has {len(names)}")
    named = [[c for c, name in enumerate(names) if field.heads(name)] for field in fields]
    found = [columns[0] if len(columns) == 1 else None for columns in named]
    free = [c for c in range(width) if c not in found and any(row.cell(c) for row in rows)]
    missing = found.count(None)
    if len(free) > missing > 0 and names and not names[0]:
        free = [c for c in free if c]  # row labels, as pandas and R write them
    if len(free) > missing > 0:
        # Only a column with nothing acceptable in it is surely a remark.
        useful = [c for c in free if any(f.accepts(row.cell(c)) for row in rows for f in fields)]
        if len(useful) != missing:
            row = next((row for row in rows if sum(map(bool, row.cells)) > len(fields)), rows[0])
            raise _too_many_columns(sheet, fields, row, f"{len(fields)} {_are(len(fields))} needed")
        free = useful
    if len(free) < missing:
        wanted = " and ".join(field.name for field in fields)
        raise source.error(
            rows[0].line,
            f"expected two columns, {wanted}, got {show(' '.join(rows[0].cells).strip())}; "
            "--delimiter names what separates them",
        )
    rest = iter(free)
    return [next(rest) if column is None else column for column in found]


def _are(count: int) -> str:
    return "is" if count == 1 else "are"


def _too_many_columns(sheet: Sheet, fields: Sequence[Field], row: Row, expected: str) -> ValueError:
    wanted = ",".join(field.name.upper() for field in fields)
    advice = f"choose with --{sheet.source.role}-columns {wanted}"
    if len(fields) == 1:
        advice = f"put one element on each line, or {advice}"
    if sheet.delimiter == ",":
        decimal = "give --decimal comma" if len(fields) == 1 else "quote the cell"
        advice += f"; if a comma is part of a number, {decimal}"
    return sheet.source.error(row.line, f"{len(row.cells)} columns, where {expected}: {advice}")


def _requested_columns(sheet: Sheet, count: int, names: list[str], width: int) -> list[int]:
    """The columns that the user named, or numbered from 1."""
    source = sheet.source
    option, wanted = f"--{source.role}-columns", source.columns or []
    headings = [name.casefold() for name in names]
    columns = []
    for name in wanted:
        if name.isdecimal() and 1 <= int(name) <= width:
            columns.append(int(name) - 1)
        elif headings.count(name.casefold()) == 1:
            columns.append(headings.index(name.casefold()))
        else:
            there = f"the columns are {show(names)}" if names else f"the last column is {width}"
            raise source.error(None, f"{option} names {show(name)}, but {there}")
    if len(columns) != count or len(set(columns)) != count:
        needed = "one column" if count == 1 else "two different columns"
        raise source.error(None, f"{option} takes {needed}, got {show(','.join(wanted))}")
    return columns
