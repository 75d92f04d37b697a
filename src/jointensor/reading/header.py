"""The header of a table, which is decided here, once, for every kind of table."""

import enum
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from .._util.errors import show
from .table import Row, Table
from .text import MAX_ROWS_ABOVE

# What R, pandas, polars and Arrow write for a column that has no heading.
_NAMELESS = re.compile(r"unnamed: \d+|\.\.\.\d+|__index_level_\d__")

#: What one of the first rows is. A TITLE is likelier a title or a header than data, and a SUSPECT
#: the other way round. An UNKNOWN row is data unless a header follows.
Verdict = enum.Enum("Verdict", "HEADER TITLE SUSPECT UNKNOWN DATA")


def heading(cell: object) -> str:
    """A heading without its case, comment sign and unit; "" for one that names nothing."""
    text = re.sub(r"^[#%]\s*|\s+[(\[].*[)\]]$", "", str(cell).strip("\ufeff \t")).casefold()
    return "" if _NAMELESS.fullmatch(text) else text


def below_header(
    table: Table, judge: Callable[[Row], Verdict], is_heading: Callable[[str], bool]
) -> Table:
    """The rows of data, with their headings.

    The header is the last row above the data. Failing that, it is a comment of known headings.
    """
    source, count, has_header, is_sure = table.source, 0, False, True
    known = table.headings or _commented_header(table, is_heading)
    if source.first_line is not None:
        count = int(table.lines.searchsorted(source.first_line))
    elif source.header is not False and len(table) and not table.headings:
        count, has_header, is_sure = _start(table, judge, bool(source.header and not known))
    above = table[:count].rows()
    if not has_header and 0 < count < len(table) and source.header is not False:
        is_next = above[-1].line + 1 == table.lines[count]
        has_header = is_next and (source.header or len(above[-1].cells) >= table.widths[count] - 1)
    data = table[count:]
    if not len(data):
        cause = f"the table is empty: it holds no {source.role}{', only a header' * has_header}"
        raise source.error(None, cause)
    headings = above[-1].cells if has_header else known
    guess = "a title or a header" if count else "data"
    if source.role in ("edges", "sets") and _lacks_corner(headings, data, is_sure):
        headings, guess = ["", *headings], "a header, and the first column for row names"
        is_sure &= table.delimiter != ","  # a comma too many may be a decimal one
    if not is_sure:
        texts = ", ".join(show(" ".join(row.cells)) for row in above or data.sample[:1])
        readings = {"header": count > 0}, {"header": count == 0}
        source.doubt(table.lines[0], f"took {texts} for {guess}", *readings)
    return replace(data, headings=headings)


def _commented_header(table: Table, is_heading: Callable[[str], bool]) -> list[str]:
    for line, cells in table.comments if len(table) and table.source.header is not False else ():
        cells = cells[table.delimiter == " " and len(cells[0]) == 1 :]  # past the sign
        is_fit = line < table.lines[0] and len(cells) == table.width
        # "# nodes edges" stands above two counts.
        if is_fit and all(not heading(x) or (is_heading(x) and x[-1] not in "sS") for x in cells):
            return cells
    return []


def _lacks_corner(headings: list[Any], data: Table, is_sure: bool) -> bool:
    """R's write.table has no heading for its row names. But "nodes" may head all further cells."""
    is_short = len(headings) > 1 and (data.widths == len(headings) + 1).all()
    if not is_short or heading(headings[-1]) in ("nodes", "members"):
        return False
    return is_key(data, 0) and (is_sure or data.sampled(0)[:2] == ["1", "2"])


def _start(
    table: Table, judge: Callable[[Row], Verdict], is_promised: bool
) -> tuple[int, bool, bool]:
    """How many rows stand above the data, whether the last is a header, and if that is sure."""
    rows, chosen = table.sample[:MAX_ROWS_ABOVE], (table.source.columns or {}).values()
    names = {key.casefold() for keys in chosen for key in keys if isinstance(key, str)}
    for k, row in enumerate(rows):
        if names and names.issubset(map(str.casefold, row.cells)):
            return k + 1, True, True
    verdicts = []
    for row in rows:
        verdicts.append(judge(row))
        if verdicts[-1] is Verdict.HEADER:
            return len(verdicts), True, len(verdicts) == 1
        if verdicts[-1] is Verdict.DATA:
            break
    count = max((k for k, x in enumerate(verdicts, 1) if x is Verdict.TITLE), default=0)
    # If all rows look like titles, the caller's error on the first will say why.
    count %= len(rows)
    # A header that was promised is the first row, or else follows a title that is set apart.
    is_apart = not count or rows[count - 1].line + 1 < rows[count].line
    if is_promised and is_apart and (not count or verdicts[count] is not Verdict.DATA):
        return count + 1, True, True
    return count, False, not count and Verdict.SUSPECT not in verdicts


def is_key(table: Table, column: int) -> bool:
    """Whether a column could name the rows: all differ there."""
    return bool(np.bincount(table.column(column) + 1).max() < 2)
