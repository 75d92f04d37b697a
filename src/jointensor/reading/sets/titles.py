"""What the first rows of a table of edges or sets are. Any word may be a node there."""

import itertools
import re
from collections import Counter
from typing import Any

import numpy as np

from ..._util.lazy import lazy
from ..header import Verdict, heading
from ..numerals import is_number
from ..table import MAX_SAMPLE_CELLS, Row, Table

_NODE = r"nodes?|vertex|vertices|members?|items?"
_EDGE = r"(hyper)?edges?"
_ID = r"([ _.]?(id|no|nr|number|name))?"
ROW_NAMES = re.compile(rf"id|({_EDGE}|(set|plot|site|sample|station|quadrat|transect)s?){_ID}")
# For each role of a file, the headings that give a column its role.
HEADINGS = {
    "edges": {
        "edge": re.compile(_EDGE + _ID),
        "node": re.compile(rf"({_NODE}|source|target|from|to|src|dst|names?){_ID}[ _.]?\d*"),
        "weight": re.compile("weights?"),
    },
    "sets": {
        "edge": ROW_NAMES,
        "node": re.compile(rf"({_NODE}|species|taxon|taxa){_ID}"),
        "weight": re.compile("weights?|counts?|abundance"),
    },
}
# These mark a header, and say nothing of the column. R and polars make up the numbered ones.
_GENERIC = re.compile(r"id|(column|col|v|x)[ _.]?\d+")


def is_heading(role: str, cell: object) -> bool:
    return any(form.fullmatch(heading(cell)) for form in (_GENERIC, *HEADINGS[role].values()))


def is_known(role: str, cells: list[str]) -> bool:
    """Whether all the headings are known, or two are."""
    known = [is_heading(role, cell) for cell in cells if heading(cell)]
    return sum(known) > 1 or known == [True]


def _make(name: object) -> str:
    """What names of one make share: 7 and 12, p1 and p2, or a and b."""
    text = re.sub(r"[-+.\d]*\d", "00", str(name))
    return text if len(text) > 1 else "a"


class Judge:
    """A row stands alone if no other row has any of its words, or one of the same make."""

    def __init__(self, table: Table) -> None:
        self._table = table

    @lazy
    def _uses(self) -> Counter[str]:
        _, cells, values = self._table.gathered(slice(None))
        uses = Counter[str]()
        for value, count in zip(values[:MAX_SAMPLE_CELLS], np.bincount(cells), strict=False):
            uses[_make(value)] += count
        return uses

    def _is_alone(self, row: Row) -> bool:
        makes = Counter(map(_make, _words(row)))
        return bool(makes) and all(self._uses[make] <= count for make, count in makes.items())

    def __call__(self, row: Row) -> Verdict:
        table, cells, words = self._table, row.cells, _words(row)
        below = [other for other in table.sample if other.line > row.line]
        has_headings = is_known(table.source.role, cells)
        has_words = has_headings and "".join(cells).isalpha()  # v1, v2 may be nodes
        if not below:
            is_header = has_words or (table.delimiter and ROW_NAMES.fullmatch(heading(cells[0])))
            return Verdict.HEADER if is_header and len(table) == 1 else Verdict.DATA
        # The sample is quicker to search than the whole table.
        is_alone = all({*words}.isdisjoint(other.cells) for other in below) and self._is_alone(row)
        if table.delimiter is None:
            return Verdict.TITLE if has_headings and is_alone else Verdict.DATA
        columns = list(itertools.zip_longest(*(other.cells for other in below), fillvalue=""))
        # Where spaces separate the cells, a title has the look of a header.
        is_spaced = table.delimiter == " "
        is_wide = len(cells) >= len(columns) and (all(columns[-1]) or not is_spaced)
        if (has_headings and is_alone) or self._heads(cells, columns, is_wide, is_alone):
            return Verdict.HEADER
        doubtful = Verdict.SUSPECT if is_spaced else Verdict.TITLE
        if has_words:
            return doubtful
        if is_wide and not is_spaced and _is_default(cells):
            others = {*itertools.chain(*columns)}
            if others <= {"0", "1"} and len(cells) > 2:
                return Verdict.TITLE
            # An edge 0, 1, 2 is mostly followed by one that touches it, or goes on from it.
            if {*cells, str(len(cells))}.isdisjoint(below[0].cells):
                return Verdict.TITLE if others.isdisjoint(cells) else Verdict.SUSPECT
        if not is_alone:
            return Verdict.DATA
        is_numbered = not any(map(_words, below[len(below) // 2 :]))
        is_set_apart = row.line + 1 < below[0].line == below[-1].line - len(below) + 1
        if (is_numbered and 2 * len(words) >= len(cells)) or (is_set_apart and len(below) > 1):
            return Verdict.TITLE
        is_first = all(len(x.cells) < len(cells) for x in table.sample if x.line < row.line)
        may_head = is_wide and is_first and words == cells and len(below) > 1 + is_spaced
        stands_out = may_head and 2 * sum(map(self._is_alone, below)) < len(below)
        return doubtful if stands_out else Verdict.UNKNOWN

    def _heads(self, cells: list[str], columns: list[Any], is_wide: bool, is_alone: bool) -> bool:
        """Whether a row has a word above a column of numbers, or a corner above row names."""
        role = self._table.source.role
        is_short = len(columns) == len(cells) + 1  # as R leaves out the corner
        above_numbers = [
            cell
            for cell, column in zip(cells, columns[is_short:], strict=False)
            if _is_word(cell) and all(column) and not any(map(_is_word, column))
        ]
        if any(is_heading(role, cell) for cell in above_numbers):
            return True
        if is_alone and above_numbers and 2 * sum(map(is_number, cells)) < len(cells):
            return is_wide or _is_word(columns[0][0])
        is_corner = ROW_NAMES.fullmatch(heading(cells[0])) or not cells[0]
        is_apart = is_alone or _is_default(cells[1:]) or (role == "sets" and all(columns[0]))
        return bool(is_wide and is_corner and is_apart)


def _is_word(cell: str) -> bool:
    return cell.lower() not in ("", "true", "false") and not is_number(cell)


def _words(row: Row) -> list[str]:
    return list(filter(_is_word, row.cells))


def _is_default(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, ..., the headings of a frame that was given none."""
    return cells == list(map(str, range(len(cells))))
