"""What the lattices without parameters share."""

from collections.abc import Sequence
from typing import Any

from .base import Semilattice


class Parameterless(Semilattice):
    """All instances of a class are equal."""

    def __eq__(self, other: object) -> bool:
        return self is other or (type(other) is type(self) and self._trusted())

    def __hash__(self) -> int:
        return hash(type(self))


class ProductOfChains(Parameterless):
    """A lattice whose elements have coordinates."""

    def _join_codes(self, elements: Sequence[Any]) -> list[int]:
        return self._coordinates(elements, False).codes()

    def _meet_codes(self, elements: Sequence[Any]) -> list[int]:
        return self._coordinates(elements, False).dual().codes()
