"""A table of one or two wanted columns: elements, covers or values."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._util.errors import show
from .header import Verdict, below_header, heading
from .table import Row, Table


class Field(NamedTuple):
    """A wanted column: its name, the headings that mean it, and a test of a cell's content."""

    name: str
    headings: frozenset[str]
    accepts: Callable[[str], bool] = bool

    def heads(self, cell: object) -> bool:
        return re.sub("[ _.]id$", "", heading(cell)) in self.headings


LOWER = Field("lower element", frozenset(["lower", "child", "below", "subclass"]))
UPPER = Field("upper element", frozenset(["upper", "parent", "above", "superclass"]))


def select(table: Table, fields: Sequence[Field], is_title: Callable[[Row], bool]) -> Table:
    """The rows of data, with a cell for each field.

    With no known header, they start at the first row that has an acceptable cell, or is no title.
    """

    def is_known(cells: list[str]) -> bool:
        return all(any(map(field.heads, cells)) for field in fields)

    def judge(row: Row) -> Verdict:
        filled = list(filter(None, row.cells))
        accepted = [[field.accepts(cell) for cell in filled] for field in fields]
        if len(filled) == len(fields) and np.diagonal(accepted).all():
            return Verdict.DATA
        if is_known(filled):
            return Verdict.HEADER
        if not np.any(accepted) and is_title(row):
            return Verdict.TITLE
        return Verdict.UNKNOWN if any(is_known(x.cells) for x in table.sample) else Verdict.DATA

    data = below_header(table, judge, lambda cell: any(field.heads(cell) for field in fields))
    return data.narrowed(_columns(data, fields))


def _columns(table: Table, fields: Sequence[Field]) -> list[int]:
    """Those that the user has chosen, or that the headings name, or else the only ones of use."""
    source, names = table.source, table.headings
    option = f"--{source.role}-columns" if source.is_command else "two headings"
    wanted = " and ".join(field.name for field in fields)
    if source.columns:
        found = [table.position(key) for keys in source.columns.values() for key in keys]
        if len(set(found)) != len(found) or len(found) != len(fields):
            raise source.error(None, f"{option} takes one column each for the {wanted}")
        return found
    advice = f"choose the {wanted} with {option}"
    if len(fields) == 1:
        advice = f"put one element on each line, or {advice}"
    if table.delimiter == ",":
        advice += "; if a comma is part of a number, quote the cell or give --decimal comma"
    table.refuse(table.is_past_header, f"the header is shorter: {advice}")
    named = [[k for k, name in enumerate(names) if field.heads(name)] for field in fields]
    found = [columns[0] for columns in named if len(columns) == 1]
    free = [k for k in range(table.index_width, table.width) if k not in found]
    missing = len(fields) - len(found)
    if len(free) > missing and names:  # row numbers have no heading
        free = [k for k in free if any(map(heading, names[table.index_width : k + 1]))]
    # An empty column and a remark have no acceptable cell.
    if len(free) > missing:
        cells = {k: table.gathered([k])[2] for k in free}
        free = [k for k in free if any(f.accepts(str(x)) for x in cells[k] for f in fields)] or free
    if len(free) > missing > 0:
        table.refuse(table.widths > len(fields), f"there are {table.width} columns: {advice}")
    if len(free) < missing:
        got = show(" ".join(table.sample[0].cells))
        cause = f"expected two columns, {wanted}, got {got}; --delimiter names what separates them"
        raise source.error(table.lines[0], cause)
    rest = iter(free)
    return [columns[0] if len(columns) == 1 else next(rest) for columns in named]
