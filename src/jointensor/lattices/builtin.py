"""What the lattices without parameters share."""

from collections.abc import Sequence
from typing import Any

from .base import Semilattice
from .coordinates import Coordinates, Label


class Parameterless(Semilattice):
    """All instances of a class are equal."""

    def __eq__(self, other: object) -> bool:
        return self is other or (type(other) is type(self) and self._trusted())

    def __hash__(self) -> int:
        return hash(type(self))


class ProductOfChains(Parameterless):
    """A lattice whose elements have coordinates."""

    def _parts(self, elements: Sequence[Any], need_primes: bool) -> Sequence[Sequence[Label]]:
        """Each element's (base, exponent) pairs."""
        raise NotImplementedError

    def _join_codes(self, elements: Sequence[Any]) -> list[int]:
        return Coordinates(self._parts(elements, False), dual=False).codes()

    def _meet_codes(self, elements: Sequence[Any]) -> list[int]:
        return Coordinates(self._parts(elements, False), dual=True).codes()
