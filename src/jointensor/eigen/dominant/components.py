"""The connected components of a tensor, where a nonzero entry links all of its indices.

The dominant eigenvalue is the greatest of the components' own. Each component has just one
dominant vector, which is positive on it.
"""

import contextlib
from typing import NamedTuple

import numpy as np

from ..._numbers.arrays import Array
from ..._util.errors import TooLargeError
from ..._util.settings import check_memory
from .source import Source

# Up to this size, components that no form knows are read off the entries or off A x^(d-2).
_MOST_SEARCHED = 2000
_MOST_ROUNDS = 8


class Parts(NamedTuple):
    """Sets of indices that no entry links: the number of each index's set, or None for one set."""

    numbers: Array | None
    are_connected: bool


def components_of(links: Array) -> Array:
    """The number of each index's component, for a symmetric Boolean matrix."""
    numbers, count = np.full(len(links), -1), 0
    for start in range(len(links)):
        if numbers[start] < 0:
            frontier = np.array([start])
            while len(frontier):
                numbers[frontier] = count
                frontier = np.flatnonzero(links[frontier].any(axis=0) & (numbers < 0))
            count += 1
    return numbers


def _searched(source: Source) -> tuple[Array, bool]:
    ones = np.ones(source.dim)
    sums = source.scaled(ones, 1)[0]
    rows, is_zero = np.flatnonzero(sums), sums == 0
    numbers = np.cumsum(is_zero) * is_zero - (not len(rows))  # a zero row stands alone
    if len(rows) < 2:
        return numbers, True
    if source.has_matrix and source.dim <= _MOST_SEARCHED:
        if any(source.is_hub(int(index), rows) for index in (rows[0], sums.argmax())):
            return numbers, True
        with contextlib.suppress(TooLargeError):
            check_memory(32 * source.dim**2, "A x^(d-2)")
            return components_of(source.scaled(ones, 2)[0] != 0), True
    return numbers, False


def parts_of(source: Source) -> Parts:
    """The components, or else the zero rows and the rest."""
    known = source.components()
    numbers, are_connected = _searched(source) if known is None else (known, True)
    return Parts(numbers if numbers.any() else None, are_connected)


def is_seen_connected(source: Source, x: Array) -> bool:
    """Whether a few contractions lead from the largest entry of x to every other nonzero one."""
    is_reached, count = np.arange(source.dim) == x.argmax(), 1
    with contextlib.suppress(TooLargeError):
        for _ in range(_MOST_ROUNDS):
            is_reached |= source.scaled(is_reached.astype(float), 1)[0] != 0
            previous, count = count, int(is_reached.sum())
            if count == previous or not x[~is_reached].any():
                break
    return not x[~is_reached].any()


class Rivals:
    """The parts that may still be the strongest. Their indices are listed part after part."""

    def __init__(self, indices: Array, sizes: Array) -> None:
        self.indices, self.sizes, self._starts = indices, sizes, np.cumsum(sizes) - sizes

    @classmethod
    def of(cls, numbers: Array) -> "Rivals":
        sizes = np.bincount(numbers)
        return cls(np.argsort(numbers, kind="stable"), sizes[sizes > 0])

    def spread(self, each: Array) -> Array:
        """From a value for each part to one for each index."""
        return np.repeat(each, self.sizes)

    def greatest(self, values: Array) -> Array:
        return np.maximum.reduceat(values, self._starts)

    def normalised(self, x: Array) -> Array:
        """x with one as the largest entry of each part."""
        return x / self.spread(self.greatest(x))

    def quotients(self, x: Array, ratios: Array, order: int) -> Array:
        """Each part's Rayleigh quotient: the mean of its ratios, weighted by x^d."""
        with np.errstate(under="ignore"):
            weights = self.normalised(x) ** order
            weighted = weights * np.minimum(ratios, 2.0**900)
        return np.add.reduceat(weighted, self._starts) / np.add.reduceat(weights, self._starts)

    def quotient_roundings(self, order: int) -> float:
        """For the weights and the sums, above and below the line."""
        return 2.0 * (int(self.sizes.max()) + order + 8)

    def only(self, is_kept: Array) -> "Rivals":
        return Rivals(self.indices[self.spread(is_kept)], self.sizes[is_kept])
