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
_ID = r"([ _.]?(id|no|nr|number|name|code|#))?"
ROW_NAMES = re.compile(
    rf"id|index|({_EDGE}|(set|plot|site|sample|station|quadrat|transect)s?){_ID}"
)
# For each role of a file, the headings that give a column its role.
HEADINGS = {
    "edges": {
        "edge": re.compile(_EDGE + _ID),
        "node": re.compile(rf"({_NODE}|source|target|from|to|src|dst){_ID}[ _.]?\d*|name\d+"),
        "weight": re.compile("weights?"),
    },
    "sets": {
        "edge": ROW_NAMES,
        "node": re.compile(rf"({_NODE}|species|taxon|taxa){_ID}"),
        "weight": re.compile("weights?|counts?|abundance"),
    },
}
TRUTH = {"true": "1", "false": "0", "yes": "1", "no": "0"}
# These mark a header, and say nothing of the column. R and polars make up the numbered ones.
_GENERIC = re.compile(r"id|index|names?|(column|col|v|x)[ _.]?\d+")


def is_heading(role: str, cell: object) -> bool:
    return any(form.fullmatch(heading(cell)) for form in (_GENERIC, *HEADINGS[role].values()))


def _known(role: str, cells: list[str]) -> list[str]:
    """The known headings, if there are two or there is no other."""
    filled = list(filter(heading, cells))
    known = [cell for cell in filled if is_heading(role, cell)]
    return known if len(known) > 1 or known == filled else []


def has_headings(role: str, cells: list[str]) -> bool:
    """Whether the cells are known headings, and no names such as v1 and v2."""
    return any(not heading(cell)[-1].isdigit() for cell in _known(role, cells))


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
        _, cells, values = self._table.gathered(range(self._table.width))
        uses = Counter[str]()
        for value, count in zip(values[:MAX_SAMPLE_CELLS], np.bincount(cells), strict=False):
            uses[_make(value)] += count
        return uses

    def _is_alone(self, cells: list[str]) -> bool:
        makes = Counter(map(_make, filter(_is_word, cells)))
        return bool(makes) and all(self._uses[make] <= count for make, count in makes.items())

    def __call__(self, row: Row) -> Verdict:
        table, cells, words = self._table, row.cells, _words(row)
        below = [other for other in table.sample if other.line > row.line]
        is_headed = has_headings(table.source.role, cells)
        if not below:
            is_header = is_headed or ROW_NAMES.fullmatch(heading(row.cell(0)))
            is_only = len(table) == 1 and table.delimiter
            return Verdict.HEADER if is_header and is_only else Verdict.DATA
        # The sample is quicker to search than the whole table.
        is_alone = all({*words}.isdisjoint(x.cells) for x in below) and self._is_alone(cells)
        if table.delimiter is None:
            return Verdict.TITLE if is_headed and is_alone else Verdict.DATA
        columns = list(itertools.zip_longest(*(other.cells for other in below), fillvalue=""))
        # Where spaces separate the cells, a title has the look of a header.
        is_spaced = table.delimiter == " "
        is_wide = len(cells) >= len(columns) and (all(columns[-1]) or not is_spaced)
        if self._is_alone(_known(table.source.role, cells)):
            return Verdict.HEADER
        if self._heads(cells, columns, is_wide, is_alone):
            return Verdict.HEADER
        if is_headed:
            return Verdict.SUSPECT if is_spaced else Verdict.TITLE
        is_first = all(len(x.cells) < len(cells) for x in table.sample if x.line < row.line)
        if is_wide and is_first and (verdict := _judge_numbers(cells, columns, is_spaced)):
            return verdict
        if not is_alone:
            return Verdict.DATA
        is_numbered = not any(map(_words, below[len(below) // 2 :]))
        is_set_apart = row.line + 1 < below[0].line == below[-1].line - len(below) + 1
        if (is_numbered and 2 * len(words) >= len(cells)) or (is_set_apart and len(below) > 1):
            return Verdict.TITLE
        if not (is_wide and is_first and words == cells and len(below) > 1 + is_spaced):
            return Verdict.UNKNOWN
        alone = sum(self._is_alone(other.cells) for other in below)
        # Four rows or more, nearly all linked, make a header likelier. So do ids such as p1, p2.
        is_telling = len(below) > 3 or _make(columns[0][0]) != columns[0][0]
        if 10 * alone < len(below) and is_telling and not is_spaced:
            return Verdict.TITLE
        return Verdict.SUSPECT if 2 * alone < len(below) else Verdict.UNKNOWN

    def _heads(self, cells: list[str], columns: list[Any], is_wide: bool, is_alone: bool) -> bool:
        """Whether a row has words above columns of numbers, or a corner above row names."""
        role = self._table.source.role
        is_short = len(columns) == len(cells) + 1  # as R leaves out the corner
        above_numbers = [
            cell
            for cell, column in zip(cells, columns[is_short:], strict=False)
            if _is_word(cell) and all(column) and not any(map(_is_word, column))
        ]
        if any(is_heading(role, cell) for cell in above_numbers):
            return True
        if len(above_numbers) + is_alone > 1 and 2 * sum(map(is_number, cells)) < len(cells):
            return is_wide or _is_word(columns[0][0])
        is_corner = ROW_NAMES.fullmatch(heading(cells[0])) or not cells[0]
        is_apart = is_alone or _is_default(cells[1:]) or (role == "sets" and all(columns[0]))
        return bool(is_wide and is_corner and is_apart)


def _judge_numbers(cells: list[str], columns: list[Any], is_spaced: bool) -> Verdict | None:
    """For a row as wide as the rest, which may be a header though its cells are like theirs."""
    others, bits = {*itertools.chain(*columns[1:])}, {"0", "1"}
    is_above_matrix = len(cells) > 2 and others == bits and not {*cells[1:]} <= bits
    has_corner = not cells[0] and all(columns[0]) and len(cells) == len(columns)
    if (is_above_matrix and len(columns[0]) > 1) or has_corner:
        return Verdict.TITLE
    # An edge 0, 1, 2 is mostly followed by one that touches it, or goes on from it.
    is_far = {*cells, str(len(cells))}.isdisjoint(column[0] for column in columns)
    if _is_default(cells) and is_far and not is_spaced:
        return Verdict.TITLE if others.union(columns[0]).isdisjoint(cells) else Verdict.SUSPECT
    return None


def _is_word(cell: str) -> bool:
    return cell != "" and cell.lower() not in TRUTH and not is_number(cell)


def _words(row: Row) -> list[str]:
    return list(filter(_is_word, row.cells))


def _is_default(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, ..., the headings of a frame that was given none."""
    return cells == list(map(str, range(len(cells))))
