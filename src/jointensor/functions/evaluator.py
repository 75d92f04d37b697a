"""What every kind of f gives to the forms: its values on the closure, and what it knows."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from .._numbers.arrays import Array, Number, WideFloat
from .._numbers.scaled import Scaled, from_numbers, unscale
from .._util.errors import TooLargeError, show
from ..joins.closure import Closure


def _first_outside(values: Array, need_nonnegative: bool) -> int | None:
    """The index of the first value that is complex or, if that matters, negative."""
    is_bad = values.imag != 0 if values.dtype.kind == "c" else np.zeros(len(values), bool)
    if need_nonnegative:
        is_bad |= values.real < 0
    return int(is_bad.argmax()) if is_bad.any() else None


class Evaluator(ABC):
    """The values of one f on one closure. The user's function is called once for each argument."""

    # s, if f(y) is y**s.
    power: Any = None
    # Whether f is the product of a weight for each coordinate: see `mark_weights`.
    is_product = False
    # Whether every value is positive, as far as is known without computing any.
    is_known_positive = False

    def __init__(self, f: Any, closure: Closure) -> None:
        self.f, self.closure = f, closure

    @staticmethod
    @abstractmethod
    def serves(f: Any, closure: Closure) -> bool:
        """Whether f is of this kind."""

    @abstractmethod
    def at(self, element: Any) -> Number | WideFloat:
        """f at one join."""

    @abstractmethod
    def exact(self, depth: int) -> Array | None:
        """f on S^depth as int64, or as ints and Fractions; None if a value is inexact."""

    @abstractmethod
    def rounded(self, depth: int) -> Scaled:
        """f on S^depth as floats of any magnitude, in a new array."""

    def blurred(self, depth: int) -> Scaled:
        """`rounded`, moved by more than the errors that it has."""
        return self.rounded(depth).blurred()

    def unrounded(self, depth: int) -> tuple[Array, int] | None:
        """(v, e) with f = v * 2**e on S^depth, where a float that f or g gives is taken as exact.

        v is as `as_dyadic` takes it, and exact unless e is 0. None if the values can only be
        rounded, as irrational powers can.
        """
        return None if (values := self.exact(depth)) is None else (values, 0)

    def residues(self, depth: int, modulus: int) -> Array | None:
        """Ints congruent to f on S^depth, where those cost less than `exact`; or None."""
        return None

    def numbers(self, depth: int) -> Array:
        """f on S^depth: exact where f is, and otherwise plain floats."""
        if (exact := self.exact(depth)) is not None:
            return exact
        data, exponent, _ = self.rounded(depth)
        floats = unscale(data, exponent, "a value of f overflows float64")
        if data[floats == 0].any():
            raise OverflowError("a value of f is below the range of float64")
        return floats

    def mark_weights(self) -> Array:
        """For a product f, its factor at each mark of the coordinates, exact where f is."""
        raise NotImplementedError

    def rounded_mark_weights(self) -> Scaled:
        """The same as floats. Their `roundings` are those of a whole product."""
        data, exponent, roundings = self._round_mark_weights()
        return Scaled(data, exponent, roundings * self.closure.coordinates.axes)

    def _round_mark_weights(self) -> Scaled:
        return from_numbers(self.mark_weights())

    def counterexample(self, depth: int, need_nonnegative: bool) -> str | None:
        """Words for a value on S^depth that is complex, or negative; None if there is none."""
        has_weights = self.is_product and not self.closure.is_known_closed
        if self.is_known_positive or (
            has_weights
            and _first_outside(self.rounded_mark_weights().data, need_nonnegative) is None
        ):
            return None
        # S itself is quick to check, and may spare a closure that is too large.
        for level in (1, depth) if has_weights else (depth,):
            try:
                data = self.rounded(level).data
            except TooLargeError:
                if not self.is_product:
                    raise
                return "g has negative or complex values, and the joins are too many to check"
            if (index := _first_outside(data, need_nonnegative)) is not None:
                element = self.closure.elements(level)[index]
                kind = "complex" if data[index].imag else "negative"
                return f"f({show(element)}) = {show(self.at(element))} is {kind}"
        return None
