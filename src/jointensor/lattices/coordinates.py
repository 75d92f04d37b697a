"""Elements as points of a product of chains: one axis for each prime, or for each item."""

import itertools
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np

from .. import _core
from .._numbers.arrays import Array, number_array
from .._util.settings import check_memory


def _in_order(bases: Any) -> list[Any]:
    """Sorted, so that rounding does not depend on the hashes of strings."""
    if all(type(base) is int for base in bases):
        return sorted(bases)
    return sorted(bases, key=repr)


def _starts(lengths: Iterable[int]) -> Array:
    return np.array([0, *itertools.accumulate(lengths)], np.int32)


class Coordinates:
    """Axis c belongs to bases[c], and has the marks axis_starts[c]:axis_starts[c + 1], from its
    bottom up. Element i stands at marks[starts[i]:starts[i + 1]], and at the bottom of the other
    axes. A join takes the highest mark on each axis.

    A mark's size is the power of its base that it stands for. For an item of a set, that is 1
    where the item is absent and 2 where it is present.
    """

    def __init__(
        self, starts: Array, marks: Array, axis_starts: Array, bases: list[Any], sizes: Array
    ) -> None:
        self.dim = len(starts) - 1
        self.starts, self.marks, self.axis_starts = starts, marks, axis_starts
        self.bases, self.sizes = bases, sizes

    @classmethod
    def of_parts(cls, parts: Sequence[Sequence[tuple[Any, int]]]) -> Self:
        """From each element's (base, size) pairs, with sizes above 1."""
        held = list(itertools.chain.from_iterable(parts))
        sizes_of: dict[Any, list[int]] = {}
        for base, size in dict.fromkeys(held):
            sizes_of.setdefault(base, [1]).append(size)
        bases = _in_order(sizes_of)
        labels = [(base, size) for base in bases for size in sorted(sizes_of[base])]
        mark_of = dict(zip(labels, itertools.count()))
        return cls(
            _starts(map(len, parts)),
            np.fromiter(map(mark_of.__getitem__, held), np.int32, len(held)),
            _starts(len(sizes_of[base]) for base in bases),
            bases,
            number_array([size for _, size in labels]),
        )

    @classmethod
    def of_sets(cls, sets: Sequence[frozenset[Any]]) -> Self:
        """With an axis of two marks for each item."""
        numbering, places = _core.number_items(list(itertools.chain.from_iterable(sets)))
        bases = _in_order(numbering.items)
        mark_at = np.empty(len(bases), np.int32)
        mark_at[numbering.places(bases)] = np.arange(1, 2 * len(bases), 2)
        axis_starts = np.arange(0, 2 * len(bases) + 1, 2, dtype=np.int32)
        sizes = np.tile(np.array([1, 2], np.int64), len(bases))
        return cls(_starts(map(len, sets)), mark_at[places], axis_starts, bases, sizes)

    def ascending_marks(self) -> Array:
        """`marks`, with those of each element in order."""
        descents = np.flatnonzero(self.marks[1:] < self.marks[:-1]) + 1
        if np.isin(descents, self.starts, kind="table").all():
            return self.marks
        keys: Array = self.owners().astype(np.int64, copy=False) << 32 | self.marks
        keys.sort()
        return keys.astype(np.int32)

    def bases_of_marks(self) -> list[Any]:
        return [self.bases[axis] for axis in self.axis_of(np.arange(len(self.sizes))).tolist()]

    @property
    def axes(self) -> int:
        return len(self.axis_starts) - 1

    def raised_marks(self) -> Array:
        """The marks that are not the bottom of their axis."""
        return np.delete(np.arange(len(self.sizes)), self.axis_starts[:-1])

    def owners(self) -> Array:
        """The element of each entry of `marks`."""
        return np.repeat(np.arange(self.dim), np.diff(self.starts))

    def axis_of(self, marks: Array) -> Array:
        return np.searchsorted(self.axis_starts, marks, side="right") - 1

    def dual(self) -> "Coordinates":
        """With each axis upside down, so that joins are the original meets."""
        check_memory(40 * self.dim * self.axes, "encoding the elements")
        bottoms, tops = self.axis_starts[:-1], self.axis_starts[1:] - 1
        marks = np.arange(len(self.sizes), dtype=np.int32)
        mirror = (bottoms + tops)[self.axis_of(marks)] - marks
        grid = np.tile(tops, (self.dim, 1))
        grid[self.owners(), self.axis_of(self.marks)] = mirror[self.marks]
        is_raised = grid != bottoms
        starts = _starts(is_raised.sum(axis=1).tolist())
        return Coordinates(
            starts, grid[is_raised], self.axis_starts, self.bases, self.sizes[mirror]
        )

    def codes(self) -> list[int]:
        """Bit vectors. Mark m of axis c has bit m - c - 1, and sets those of lower marks too."""
        check_memory((self.dim + len(self.sizes)) * len(self.sizes) / 4, "encoding the elements")
        masks = [
            (1 << height) - 1 << bottom - axis
            for axis, (bottom, end) in enumerate(itertools.pairwise(self.axis_starts.tolist()))
            for height in range(end - bottom)
        ]
        return [
            sum(map(masks.__getitem__, self.marks[first:end].tolist()))
            for first, end in itertools.pairwise(self.starts.tolist())
        ]

    def holders_of_tops(self) -> tuple[Array, Array]:
        """The pairs (element, axis) where the element stands at the top of the axis."""
        axes = self.axis_of(self.marks)
        is_top = self.marks == self.axis_starts[axes + 1] - 1
        return self.owners()[is_top], axes[is_top]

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
        owners, axes = self.owners(), self.axis_of(self.marks)
        singles = np.bincount(axes[np.diff(self.starts)[owners] == 1])
        loners = len(set(owners[np.bincount(axes)[axes] == 1].tolist()))
        least = [self.dim] * min(depth, self.axes + 1, 64)
        for choices in (singles[singles > 0].tolist(), [1] * loners):
            ways = [1] + [0] * len(least)
            for count, choice in enumerate(choices[:256], 1):
                for k in range(min(count, len(least)), 0, -1):
                    ways[k] += choice * ways[k - 1]
            least = list(map(max, least, itertools.accumulate(ways[1:])))
        return least
