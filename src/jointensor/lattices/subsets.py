"""Finite sets under inclusion."""

from collections.abc import Iterable, Sequence
from typing import Any

from ..errors import show
from .builtin import ProductOfChains
from .coordinates import Coordinates


class Subsets(ProductOfChains):
    """Finite sets of hashable items. The join is the union and the meet is the intersection.

    An element may be given as any iterable of its items, and becomes a frozenset.

    >>> sorted(Subsets().join({1, 2}, {2, 3}))
    [1, 2, 3]
    """

    def join(self, a: Iterable[Any], b: Iterable[Any]) -> frozenset[Any]:
        return frozenset(a).union(b)

    def meet(self, a: Iterable[Any], b: Iterable[Any]) -> frozenset[Any]:
        return frozenset(a).intersection(b)

    def _canonical(self, element: Any) -> frozenset[Any]:
        try:
            return frozenset(element)
        except TypeError:
            raise TypeError(f"Subsets holds sets of hashable items, got {show(element)}") from None

    def _coordinates(self, elements: Sequence[frozenset[Any]], need_primes: bool) -> Coordinates:
        return Coordinates.of_parts([[(item, 2) for item in element] for element in elements])

    def _exponent(self, base: Any, size: int) -> int:
        return size - 1
