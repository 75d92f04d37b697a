"""Elements as points of a product of chains: one axis for each prime, or for each item."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from ..settings import check_memory

Label = tuple[Any, int]


def _in_order(bases: Any) -> list[Any]:
    """Sorted, so that rounding does not depend on the hashes of strings."""
    if all(type(base) is int for base in bases):
        return sorted(bases)
    return sorted(bases, key=repr)


class Coordinates:
    """Axis c has the marks axis_starts[c]:axis_starts[c + 1], from its bottom up, and each mark
    has a label (base, exponent). Element i stands at marks[starts[i]:starts[i + 1]], and at the
    bottom of the other axes. A join takes the highest mark on each axis.

    In the dual, each axis is upside down, so that joins are the original meets.
    """

    def __init__(self, parts: Sequence[Sequence[Label]], dual: bool) -> None:
        held = list(itertools.chain.from_iterable(parts))
        exponents: dict[Any, list[int]] = {}
        for base, exponent in dict.fromkeys(held):
            exponents.setdefault(base, [0]).append(exponent)
        self.labels: list[Label] = []
        axis_starts = [0]
        for base in _in_order(exponents):
            self.labels += [(base, e) for e in sorted(exponents[base], reverse=dual)]
            axis_starts.append(len(self.labels))
        mark_of = dict(zip(self.labels, itertools.count()))
        self.dim = len(parts)
        self.axis_starts = np.array(axis_starts, np.int32)
        self.starts = np.array([0, *itertools.accumulate(map(len, parts))], np.int32)
        self.marks = np.fromiter(map(mark_of.__getitem__, held), np.int32, len(held))
        if dual:
            self._place_absent()

    @property
    def axes(self) -> int:
        return len(self.axis_starts) - 1

    def _owners(self) -> Array:
        return np.repeat(np.arange(self.dim), np.diff(self.starts))

    def _axis_of(self, marks: Array) -> Array:
        return np.searchsorted(self.axis_starts, marks, side="right") - 1

    def _place_absent(self) -> None:
        """Upside down, an element stands at the top of each axis that it lacks."""
        check_memory(40 * self.dim * self.axes, "encoding the elements")
        grid = np.tile(self.axis_starts[1:] - 1, (self.dim, 1))
        grid[self._owners(), self._axis_of(self.marks)] = self.marks
        is_raised = grid != self.axis_starts[:-1]
        self.marks = grid[is_raised]
        self.starts = np.concatenate([[0], np.cumsum(is_raised.sum(axis=1))]).astype(np.int32)

    def codes(self) -> list[int]:
        """Bit vectors. Mark m of axis c has bit m - c - 1, and sets those of lower marks too."""
        check_memory((self.dim + len(self.labels)) * len(self.labels) / 4, "encoding the elements")
        masks = [
            (1 << height) - 1 << bottom - axis
            for axis, (bottom, end) in enumerate(itertools.pairwise(self.axis_starts.tolist()))
            for height in range(end - bottom)
        ]
        return [
            sum(map(masks.__getitem__, self.marks[first:end].tolist()))
            for first, end in itertools.pairwise(self.starts.tolist())
        ]

    def most_joins(self) -> int:
        """The size of the whole product, capped where it no longer matters."""
        size = 1
        for first, end in itertools.pairwise(self.axis_starts.tolist()[:1000]):
            size *= end - first
        return min(size, 10**200)

    def least_joins(self, depth: int) -> list[int]:
        """Lower bounds on r_1, r_2, ...; later levels are at least the last.

        Elements that stand on one axis alone give a different join for each choice of axes and
        marks. So do elements that each have an axis to themselves.
        """
        owners, axes = self._owners(), self._axis_of(self.marks)
        singles = np.bincount(axes[np.diff(self.starts)[owners] == 1])
        loners = len(set(owners[np.bincount(axes)[axes] == 1].tolist()))
        least = [self.dim] * min(depth, 64)
        for choices in (singles[singles > 0].tolist(), [1] * loners):
            ways = [1] + [0] * len(least)
            for count, choice in enumerate(choices[:256], 1):
                for k in range(min(count, len(least)), 0, -1):
                    ways[k] += choice * ways[k - 1]
            least = list(map(max, least, itertools.accumulate(ways[1:])))
        return least
