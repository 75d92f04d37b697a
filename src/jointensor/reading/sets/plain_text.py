"""The text of a table of edges or sets, without its comments and its padding."""

import functools
import re
from dataclasses import replace

import numpy as np

from ..._util.errors import show
from ..numerals import is_number
from ..source import Source
from ..table import Table
from ..text import COMMENT, ONE_COLUMN, split, unquoted, without_comments
from .titles import is_heading

_MISSING = frozenset(["NA", "NaN", "nan", "None", "NULL", "null", "#N/A", "N/A", "n/a", "<NA>"])
# Lines as Python prints a list, a tuple or a set, up to the end or for a long while.
_LISTS = re.compile(
    r"(\s*+[#%].*)*+(\s*+([#%].*|\(.*\)|\[.*\]|\{.*\}) *(\n|\Z)){1,200}+\s*(\Z|[(\[{])"
)


def read_text_table(source: Source, text: str) -> Table:
    form = replace(source, delimiter=ONE_COLUMN) if _LISTS.match(text) else source
    table = split(form, text, functools.partial(is_heading, source.role))
    # Among numbers and quoted names, a bare word stands out.
    rows = [row.cells for row in table.sample if not row.cells[0].startswith(("#", "%"))]
    cells = [
        cell for row in rows[len(rows) // 2 :] for cell in row if cell and cell not in _MISSING
    ]
    is_strict = bool(cells) and all(cell[0] == '"' or is_number(cell) for cell in cells)
    if "#" in text or "%" in text:
        table = _without_comments(table, is_strict)
    if not _MISSING.isdisjoint(table.values) and (is_strict or source.format != "edges"):
        _blank_padding(table, is_strict)
    return unquoted(table)


def _without_comments(table: Table, is_strict: bool) -> Table:
    """A row that starts as "#python" or "%title" does may be either a comment or an edge."""
    values, source = table.values, table.source
    marked = [k for k, x in enumerate(values) if x.startswith(("#", "%")) and x not in _MISSING]
    sure = [k for k in marked if COMMENT.match(values[k])]
    table = without_comments(table, np.isin(table.column(0), sure))
    is_marked = np.isin(table.column(0), marked)
    later = table.gathered(range(1, table.width))[2]
    if not is_marked.any() or not {values[k] for k in marked}.isdisjoint(later):
        return table
    (row,) = table[is_marked][:1].rows()
    is_wide = table.delimiter != " " and len(row.cells) > 1
    is_numbered = is_strict and any(map(is_number, table.sampled(0)))
    is_data = (is_wide or source.header is False) and not is_numbered
    guess = f"took rows such as {show(' '.join(row.cells))} for {'data' if is_data else 'comments'}"
    if is_wide and source.header is None:
        source.doubt(row.line, f"{guess} ('# ' starts a sure comment)", {"format": "edges"})
    elif not (is_wide or is_data or is_numbered):
        other = source.options(header=False)
        source.note(
            row.line, f"{guess}: a space after the sign confirms that, and {other} overrules it"
        )
    return table if is_data else without_comments(table, is_marked)


def _blank_padding(table: Table, is_strict: bool) -> None:
    """NA and its like, where they are not in quotes, become empty cells."""
    found = [k for k, text in enumerate(table.values) if text in _MISSING]
    is_last = all(row.cells[-1] in _MISSING for row in table.sample if _MISSING & {*row.cells})
    is_padding = is_strict or (table.width > 2 and is_last)
    source, word = table.source, show(table.values[found[0]])
    if not is_padding:
        source.doubt(None, f"took {word} for a name, not for an empty cell", {"format": "edges"})
    elif not is_strict and not source.columns:
        source.note(
            None, f"took {word} for padding: {source.options(format='edges')} overrules that"
        )
    if is_padding:
        table.cells[np.isin(table.cells, found)] = -1
