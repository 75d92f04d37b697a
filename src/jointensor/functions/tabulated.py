"""An f that computes a whole level of the closure at once, as that of a mode product does."""

import copy
from abc import ABC, abstractmethod
from typing import Any

from .._numbers.arrays import Array
from .._numbers.scaled import Scaled
from ..joins.closure import Closure
from .callable import CallableValues


class Tabulated(ABC):
    """Its methods give the values on S^depth, as those of `Evaluator` do."""

    @abstractmethod
    def belongs_to(self, closure: Closure) -> bool:
        """Whether this is the closure that the values are on."""

    @abstractmethod
    def exact(self, depth: int) -> Array | None: ...

    @abstractmethod
    def rounded(self, depth: int) -> Scaled: ...

    @abstractmethod
    def unrounded(self, depth: int) -> tuple[Array, int] | None: ...

    def blurred(self, depth: int) -> Scaled:
        return self.rounded(depth).blurred()

    def residues(self, depth: int, modulus: int) -> Array | None:
        return None


class TabulatedValues(CallableValues):
    f: Tabulated

    def __init__(self, f: Tabulated, closure: Closure) -> None:
        super().__init__(f, closure)
        self._rounded: dict[int, Scaled] = {}

    @staticmethod
    def serves(f: Any, closure: Closure) -> bool:
        return isinstance(f, Tabulated) and f.belongs_to(closure)

    def exact(self, depth: int) -> Array | None:
        return self.f.exact(depth)

    def rounded(self, depth: int) -> Scaled:
        if depth not in self._rounded:
            self._rounded[depth] = self.f.rounded(depth)
        return copy.deepcopy(self._rounded[depth])

    def blurred(self, depth: int) -> Scaled:
        return self.f.blurred(depth)

    def unrounded(self, depth: int) -> tuple[Array, int] | None:
        return self.f.unrounded(depth)

    def residues(self, depth: int, modulus: int) -> Array | None:
        return self.f.residues(depth, modulus)
