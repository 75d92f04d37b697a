"""The closure of a set in a forest, which is found in one pass and needs no table."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .. import _core
from .._numbers.arrays import Array, read_only
from .._util.lazy import lazy
from .._util.settings import check_memory
from ..lattices.base import ForestOrder


class JoinTree:
    """S, and then the nodes where two of its branches meet: S^2, and every later level.

    `parents[a]` is the least join above join a, or -1. `top_down` lists parents before their
    children. As an enumeration it gives the same order and table as the others.
    """

    def __init__(
        self, forest: ForestOrder, generators: Sequence[Any], join: Callable[[Any, Any], Any]
    ) -> None:
        self._names, self._generators, self._join = forest.names, generators, join
        self._nodes, self.parents, self.top_down = _core.forest_joins(
            forest.parents, forest.members
        )
        self.dim, self.count = len(generators), len(self.parents)
        self.is_complete = bool(np.count_nonzero(self.parents < 0) == 1)
        has_more = self.is_complete and self.count > self.dim
        self.sizes = [self.dim, self.count] if has_more else [self.dim]
        self._table = np.empty((0, self.dim), np.int32)

    @property
    def is_closed(self) -> bool:
        return self.is_complete and self.count == self.dim

    @lazy
    def elements(self) -> tuple[Any, ...]:
        return self._names(self._nodes)

    @lazy
    def edges(self) -> tuple[list[int], list[int]]:
        """Every node but the root, parents first; and the parent of each."""
        children = self.top_down[1:]
        return children.tolist(), self.parents[children].tolist()

    def check_joins(self) -> None:
        """Raise the lattice's `NotALatticeError`, if S lies in more than one tree."""
        if self.is_complete:
            return
        # The lattice names two elements of S: one below the second root, and one in the first tree.
        second_root = np.flatnonzero(self.parents[self.top_down] < 0)[1]
        pair = self.top_down[second_root - 1 : second_root + 1].tolist()
        self._join(*(self._generators[self._member_below(node)] for node in pair))

    def _member_below(self, node: int) -> int:
        child_of = dict(zip(self.parents.tolist(), range(self.count), strict=True))
        while node >= self.dim:
            node = child_of[node]
        return node

    def grow(self, depth: int, most_entries: float) -> None:
        self.check_joins()

    def table(self, rows: int) -> Array:
        if len(self._table) < rows:
            check_memory(4 * rows * self.dim, f"the join table of {self.dim:,} elements")
            self._table = _core.tree_table(self.parents, self.top_down, self.dim, rows)
        return read_only(self._table[:rows])
