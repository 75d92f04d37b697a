"""f(y) = y**s, and the identity, which is its first power."""

import cmath
import contextlib
import math
import sys
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from .._numbers.arrays import Array, Number, WideFloat, blocks, concatenated, is_exact, number_array
from .._numbers.scaled import Scaled, from_numbers, power_of, split, unsplit
from .._util.errors import show, show_typed
from .._util.names import public
from .._util.settings import check_memory
from ..inputs.numbers import as_number, as_rational, checked_value, for_user
from ..joins.closure import Closure
from .callable import CALLS_AT_ONCE, CallableValues
from .evaluator import Evaluator

# Beyond this, even the exponents of the results could pass 64 bits.
_LARGEST_POWER = 10**6


@public
@dataclass(frozen=True, repr=False)
class Power:
    """f(y) = y**s. It is exact where s is a whole number and y is exact.

    Parameters
    ----------
    s : number
        Real or complex, and at most 1e6 in size.

    Raises
    ------
    TypeError, ValueError
        If s is not such a number.

    Examples
    --------
    >>> Power(2)(6), Power(-1)(6)
    (36, Fraction(1, 6))
    """

    s: Number

    def __post_init__(self) -> None:
        s = as_number(self.s)
        if s is None:
            raise TypeError(f"the power must be a number, got {show_typed(self.s)}")
        if isinstance(s, WideFloat) or not math.hypot(s.real, s.imag) <= _LARGEST_POWER:
            raise ValueError(
                f"the power must be finite and at most 1e6 in size, got {show(self.s)}"
            )
        # y**s magnifies a rounding of s, so a float with more than 53 bits keeps them all.
        if (exact := as_rational(self.s)) is not None and exact != s:
            s = exact
        s = s if s.imag else s.real
        is_whole = s == int(s.real) and (exact is not None or isinstance(self.s, complex))
        object.__setattr__(self, "s", int(s.real) if is_whole else s)

    def __call__(self, y: Any) -> Any:
        return for_user(_power(y, self.s))

    def __repr__(self) -> str:
        return f"Power({self.s!r})"


def _power(y: Any, s: Number) -> Number | WideFloat:
    base = as_number(y)
    if base is None:
        raise TypeError(f"the element {show(y)} is not a number, so f must say its value")
    if base == 0 and s != 0 and s.real <= 0:
        raise ValueError(f"the element 0 cannot be raised to the power {s}")
    if isinstance(s, int) and isinstance(base, int | Fraction):
        return base**s if s >= 0 else Fraction(base) ** s
    if not isinstance(base, WideFloat) and (
        isinstance(base, float | complex) or 1e-300 < base < 1e300
    ):
        with contextlib.suppress(OverflowError):
            value = base ** (float(s) if isinstance(s, Fraction) else s)
            if abs(value) >= sys.float_info.min or not base or not cmath.isfinite(base):
                return value
    bases = from_numbers(number_array([base]))
    if bases.data.dtype.kind == "c":
        logarithm = s * (cmath.log(bases.data[0]) + math.log(2) * int(np.ravel(bases.exponent)[0]))
        shift = round(logarithm.real / math.log(2))
        return unsplit(cmath.exp(logarithm - shift * math.log(2)), shift)
    data, exponent, _ = power_of(bases, s)
    return unsplit(data.item(), int(np.ravel(exponent)[0]))


class PowerValues(CallableValues):
    """Powers are taken of a whole array at once where the joins are plain real numbers."""

    def __init__(self, f: Power | None, closure: Closure) -> None:
        super().__init__(f or _IDENTITY, closure)
        self.power, self.is_product, s = self.f.s, closure.is_divisors, closure.generators
        self.is_known_positive = not self.power.imag and (
            closure.is_divisors
            or (closure.is_chain and isinstance(s, range) and min(s[0], s[-1]) > 0)
        )

    @staticmethod
    def serves(f: Any, closure: Closure) -> bool:
        return f is None or type(f) is Power

    def _apply(self, element: Any) -> Any:
        return _power(element, self.power)

    def at(self, element: Any) -> Number | WideFloat:
        return checked_value(self._call(element), "f", element)

    def _bases(self, depth: int) -> Array | None:
        """The joins as an array, if they are all finite real numbers."""
        if (integers := self.closure.machine_integers(depth)) is not None:
            return integers
        elements = self.closure.elements(depth)
        check_memory(24 * len(elements), f"holding f at {len(elements):,} joins")
        if not isinstance(elements, range) and not set(map(type, elements)) <= {int, float}:
            # Taking all powers at once counts the rounding of the bases, which each one magnifies.
            elements = list(map(as_number, elements))
            if not all(
                isinstance(getattr(y, "mantissa", y), int | float | Fraction) for y in elements
            ):
                return None
        bases = number_array(elements)
        is_finite = bases.dtype.kind == "i" or not (
            np.isin(bases, [-math.inf, math.inf]).any() or (bases != bases).any()
        )
        return bases if is_finite else None

    def exact(self, depth: int) -> Array | None:
        s = self.power
        if not isinstance(s, int):
            return None
        if (bases := self._bases(depth)) is None:
            return super().exact(depth)
        if not is_exact(bases):
            return None
        if s == 1:
            return bases
        if s < 0 and not bases.all():
            raise ValueError(f"the element 0 cannot be raised to the power {s}")
        digits = abs(s) * math.log10(2) * abs(split(as_number(bases.max()) or 1)[1])
        check_memory(len(bases) * (60 + digits / 2), "holding the exact powers")
        parts = [bases[block].astype(object) for block in blocks(len(bases), CALLS_AT_ONCE)]
        powers = [part**s if s >= 0 else Fraction(1) / part**-s for part in parts]
        return concatenated([number_array(part.tolist()) for part in powers])

    def unrounded(self, depth: int) -> tuple[Array, int] | None:
        if self.power != 1:
            return Evaluator.unrounded(self, depth)
        bases = self._bases(depth)
        return super().unrounded(depth) if bases is None else (bases, 0)

    def rounded(self, depth: int) -> Scaled:
        bases = self._bases(depth)
        return (
            super().rounded(depth) if bases is None else power_of(from_numbers(bases), self.power)
        )

    def mark_weights(self) -> Array:
        return number_array([self._apply(size) for size in self.closure.coordinates.sizes.tolist()])

    def _round_mark_weights(self) -> Scaled:
        return power_of(from_numbers(self.closure.coordinates.sizes), self.power)


_IDENTITY = Power(1)
