"""Rows of cells under headings: what text, a frame and records all become."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from .. import _core
from .._numbers.arrays import Array
from .._util.errors import show
from .._util.lazy import lazy
from .source import Source

MAX_SAMPLE_ROWS = 200
MAX_SAMPLE_CELLS = 5000
_MIN_SAMPLE_ROWS = 12  # enough to see past a few titles


class Row(NamedTuple):
    """A row's line number, and its cells as text."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """The text in a column; empty past the end of the row."""
        return self.cells[column] if self.cells and column < len(self.cells) else ""


@dataclass
class Table:
    """Row r holds values[k] for k in cells[starts[r]:][:widths[r]]. Rows may differ in width.

    The last value is "", so an empty cell is -1. Equal values may stand in several places.
    `delimiter` is None unless the table came from text.
    """

    source: Source
    values: list[Any]
    cells: Array
    starts: Array
    widths: Array
    lines: Array
    delimiter: str | None = None
    headings: list[Any] = field(default_factory=list)
    index_width: int = 0  # the columns that were a frame's index
    comments: list[Row] = field(default_factory=list)  # the first few, which may hold a header

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: slice | Array) -> Self:
        return replace(
            self, starts=self.starts[rows], widths=self.widths[rows], lines=self.lines[rows]
        )

    def rows(self) -> list[Row]:
        """The cells of a frame come as the text that its CSV would have."""
        spans = np.stack([self.lines, self.starts, self.starts + self.widths], axis=1).tolist()
        return [
            Row(line, [str(self.values[k]) for k in self.cells[start:end].tolist()])
            for line, start, end in spans
        ]

    @lazy
    def sample(self) -> list[Row]:
        """The rows on which guesses rest."""
        count = sum(self.widths[:MAX_SAMPLE_ROWS].cumsum() < MAX_SAMPLE_CELLS)
        return self[: max(count, _MIN_SAMPLE_ROWS)].rows()

    def sampled(self, column: int) -> list[str]:
        """The sample's filled cells in a column. Column -1 has the last cell of each row."""
        return [cell for row in self.sample if (cell := row.cell(column))]

    @lazy
    def width(self) -> int:
        return int(self.widths.max(initial=len(self.headings)))

    @property
    def is_ragged(self) -> bool:
        """Whether rows differ in width, with no header to say which cells they lack."""
        return not self.headings and self.widths.min() < self.width

    @property
    def is_past_header(self) -> Array:
        """For each row, whether it has more cells than there are headings."""
        return self.widths > (len(self.headings) or self.width)

    def grid(self, columns: list[int]) -> Array:
        """Each row's cells in these columns, as indices into `values`."""
        wanted, widths = np.array(columns, np.int32), self.widths[:, None]
        places = self.starts[:, None] + np.where(wanted < 0, widths - 1, wanted)
        return np.where(wanted < widths, self.cells.take(places, mode="clip"), -1)

    def column(self, column: int) -> Array:
        return self.grid([column])[:, 0]

    def texts(self, column: int) -> list[Any]:
        """Each row's value in a column."""
        return list(map(self.values.__getitem__, self.column(column).tolist()))

    def gathered(self, columns: Sequence[int]) -> tuple[Array, Array, list[Any]]:
        """Each row's count of filled cells in these columns; those cells; and their own values."""
        is_wanted = np.isin(np.arange(self.width), columns).view(np.uint8)
        sizes, cells, old = _core.gather_cells(
            self.cells, self.starts, self.widths, is_wanted, len(self.values)
        )
        return sizes, cells, list(map(self.values.__getitem__, old.tolist()))

    def narrowed(self, columns: list[int]) -> Self:
        """The table of just these columns."""
        cells = self.grid(columns).ravel()
        starts = np.arange(0, len(cells), len(columns), dtype=np.int32)
        return replace(self, cells=cells, starts=starts, widths=np.full_like(starts, len(columns)))

    def refuse(self, is_faulty: Array, cause: str) -> None:
        """Raise an error at the first faulty row, if there is one."""
        if is_faulty.any():
            raise self.source.error(self.lines[is_faulty.argmax()], cause)

    def position(self, key: Any) -> int:
        """Of a column that the user has named. A heading counts before a position."""
        for fold in (str, lambda x: str(x).casefold()):
            places = [k for k, x in enumerate(self.headings) if fold(x) == fold(key)]
            if len(places) == 1 and (isinstance(key, str) or key in self.headings):
                return places[0]
        if isinstance(key, int) and -1 <= key < self.width:
            return key % len(self.headings) if self.headings and key < 0 else key
        given = key + self.source.is_command if isinstance(key, int) else key
        there = show(self.headings) if self.headings else f"{self.width}, with no header"
        raise self.source.error(None, f"there is no column {show(given)}: the columns are {there}")
