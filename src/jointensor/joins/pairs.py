"""The joins a ∨ b of two levels of the closure, read off the join table.

Every b outside S is b' ∨ x_i for some b' of the level before, so a ∨ b = (a ∨ b') ∨ x_i takes one
look-up. Time is O(r_left * r_right), and memory one block.
"""

import itertools
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from .._numbers.arrays import BLOCK, blocks
from .._util.progress import Progress


class TensorWithTable(Protocol):
    """The public members of a join tensor that the modules below it rely on."""

    @property
    def dim(self) -> int: ...
    @property
    def order(self) -> int: ...
    @property
    def labels(self) -> Any: ...
    def closure_sizes(self, k: int, /) -> list[int]: ...
    def closure_values(self, k: int, /) -> NDArray[Any]: ...
    def join_table(self, k: int, /) -> NDArray[np.int32]: ...
    def contract(self, x: Any, keep: int, method: str, /) -> Any: ...


def row_blocks(height: int, width: int) -> Iterator[slice]:
    """Slices of the rows of a matrix, each small enough for one NumPy call."""
    return blocks(height, BLOCK // width)


def pair_joins(
    tensor: TensorWithTable, left: int, right: int
) -> Iterator[tuple[slice, NDArray[np.int32]]]:
    """Blocks (rows, index) of the r_left by r_right matrix of the closure indices of a ∨ b.

    `left` is at least 1. With `right` 0 there is one column, a itself.
    """
    height = tensor.closure_sizes(left)[-1]
    if right == 0:
        yield slice(0, height), np.arange(height, dtype=np.int32)[:, None]
        return
    n, table = tensor.dim, tensor.join_table(left + right - 1)
    levels = list(itertools.pairwise(sorted(set(tensor.closure_sizes(right)))))
    width = levels[-1][1] if levels else n

    origin, done = np.zeros(width, np.intp), 0
    for size, _ in levels:
        for rows in row_blocks(size - done, n):
            joins = table[done:size][rows].ravel()
            new = np.flatnonzero(joins >= size)
            origin[joins[new]] = (done + rows.start) * n + new
        done = size
    earlier, element = np.divmod(origin, n)

    flat = table.ravel()
    with Progress("joining pairs", height) as progress:
        for rows in row_blocks(height, width):
            index = np.empty((rows.stop - rows.start, width), np.int32)
            index[:, :n] = table[rows]
            for start, stop in levels:
                cells = index.take(earlier[start:stop], axis=1) * np.intp(n) + element[start:stop]
                index[:, start:stop] = flat.take(cells)
            yield rows, index
            progress.update(rows.stop)
