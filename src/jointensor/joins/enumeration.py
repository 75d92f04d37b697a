"""Enumerations of S^k in Python. They give the same table as the one in C."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._numbers.arrays import BLOCK, Array, blocks, read_only
from .._util.progress import Progress
from .._util.settings import check_memory
from .._util.tally import Tally

# Memory for the index of one join, and its slot in a dictionary.
INDEX_BYTES = 100


class JoinEnumeration:
    """Breadth first, through a lattice's own `join`. It resumes after any exception."""

    def __init__(self, join: Callable[[Any, Any], Any], elements: Sequence[Any]) -> None:
        self._join, self._generators = join, elements
        self._index = {element: k for k, element in enumerate(elements)}
        self._known = list(elements)
        self._table = np.empty((0, len(elements)), np.int32)
        self._rows, self.tally = 0, Tally(len(elements))
        self.sizes = [len(elements)]
        self.is_complete = False

    @property
    def count(self) -> int:
        return len(self._index)

    @property
    def elements(self) -> list[Any]:
        """The joins found so far, read from the dictionary, which an interrupt leaves whole."""
        if len(self._known) < len(self._index):
            self._known = list(self._index)
        return self._known

    def element_bytes(self) -> float:
        if (new := self.count - self.tally.count) >= self.tally.batch:
            self.tally.add(list(itertools.islice(reversed(self._index), new)))
        return self.tally.bytes + INDEX_BYTES * self.count

    def _check_memory(self, rows: int) -> None:
        size = 4 * rows * len(self._generators) + self.element_bytes()
        check_memory(size, "enumerating the joins")

    def grow(self, depth: int, most_entries: float) -> None:
        index, join, generators = self._index, self._join, self._generators
        while not self.is_complete and len(self.sizes) < depth:
            rows, known, is_last = self.sizes[-1], self.elements, len(self.sizes) + 1 == depth
            if len(self._table) < rows:
                self._check_memory(rows)
                table = np.empty((rows, len(generators)), np.int32)
                table[: self._rows] = self._table[: self._rows]
                self._table = table
            with Progress("enumerating the joins", rows) as progress:
                for row in range(self._rows, rows):
                    if row * len(generators) >= most_entries:
                        return
                    self._check_memory(rows if is_last else self.count)
                    a = known[row]
                    self._table[row] = [
                        index.setdefault(join(a, x), len(index)) for x in generators
                    ]
                    self._rows = row + 1
                    progress.update(row)
            if self.count == rows:
                self.is_complete = True
            else:
                self.sizes.append(self.count)

    def table(self, rows: int) -> Array:
        return read_only(self._table[:rows])


class ClosedEnumeration:
    """A set that is known to be closed. Its table is made only on request."""

    is_complete = True

    def __init__(self, dim: int, rows_of: Callable[[slice], Array]) -> None:
        self.count, self.sizes = dim, [dim]
        self._rows_of = rows_of
        self._table: Array | None = None

    def grow(self, depth: int, most_entries: float) -> None:
        pass

    def table(self, rows: int) -> Array:
        if self._table is None:
            check_memory(4 * self.count**2, f"the join table of {self.count:,} elements")
            table = np.empty((self.count, self.count), np.int32)
            for block in blocks(self.count, BLOCK // self.count):
                table[block] = self._rows_of(block)
            self._table = read_only(table)
        return self._table
