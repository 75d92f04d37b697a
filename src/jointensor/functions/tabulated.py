"""An f that computes a whole level of the closure at once, as that of a mode product does."""

from abc import ABC, abstractmethod
from typing import Any

from .._numbers.arrays import Array, is_exact, read_only
from .._numbers.scaled import Scaled, from_numbers
from ..joins.closure import Closure
from .callable import CallableValues


class Tabulated(ABC):
    @abstractmethod
    def belongs_to(self, closure: Closure) -> bool:
        """Whether this is the closure that `on_level` describes."""

    @abstractmethod
    def on_level(self, depth: int) -> tuple[Array, bool]:
        """The values on S^depth, and whether they are exact: Fractions may stand for floats."""

    def residues_on_level(self, depth: int, modulus: int) -> Array | None:
        """As `Evaluator.residues`."""
        return None


class TabulatedValues(CallableValues):
    @staticmethod
    def serves(f: Any, closure: Closure) -> bool:
        return isinstance(f, Tabulated) and f.belongs_to(closure)

    def exact(self, depth: int) -> Array | None:
        values, are_exact = self.f.on_level(depth)
        return read_only(values) if are_exact and is_exact(values) else None

    def residues(self, depth: int, modulus: int) -> Array | None:
        residues: Array | None = self.f.residues_on_level(depth, modulus)
        return residues

    def rounded(self, depth: int) -> Scaled:
        return from_numbers(self.f.on_level(depth)[0])
