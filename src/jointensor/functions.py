"""The functions f that the package can see inside."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from .arrays import Number, as_number, number_array
from .errors import add_context, show
from .factoring import factor_all
from .scaled import from_numbers, power_of, split
from .vectors import unscale

# Beyond this, even the exponents of the results could pass 64 bits.
_LARGEST_POWER = 10**6


def checked_value(value: Any, call: str, *arguments: Any) -> Number:
    """What a caller's function returned, as a finite Python number."""
    number = as_number(value)
    if number is not None and (isinstance(number, int | Fraction) or cmath.isfinite(number)):
        return number
    where = f"{call}({', '.join(map(show, arguments))})"
    if number is None:
        raise TypeError(f"{where} must be a number, got {show(value)}")
    raise ValueError(f"{where} must be finite, got {'NaN' if cmath.isnan(number) else number}")


@dataclass(frozen=True, repr=False)
class Power:
    """f(y) = y**s. It is exact where s is a whole number and y is exact.

    >>> Power(2)(6), Power(-1)(6)
    (36, Fraction(1, 6))
    """

    s: Number

    def __post_init__(self) -> None:
        s = as_number(self.s)
        if s is None:
            raise TypeError(f"the power must be a number, got {show(self.s)}")
        if not math.hypot(s.real, s.imag) <= _LARGEST_POWER:
            raise ValueError(f"the power must be finite and at most 1e6 in size, got {show(s)}")
        s = s if s.imag else s.real
        object.__setattr__(self, "s", int(s.real) if s == int(s.real) else s)

    def __call__(self, y: Any) -> Number:
        base, s = as_number(y), self.s
        if base is None:
            raise TypeError(f"the element {show(y)} is not a number, so f must say its value")
        if base == 0 and s != 0 and s.real <= 0:
            raise ValueError(f"the element 0 cannot be raised to the power {s}")
        if isinstance(s, int) and isinstance(base, int | Fraction):
            return base**s if s >= 0 else Fraction(base) ** s
        try:
            if isinstance(base, float | complex) or 1e-300 < base < 1e300:
                return base ** (float(s) if isinstance(s, Fraction) else s)
            data, exponent, _ = power_of(from_numbers(number_array([base])), s)
            return unscale(data, exponent).item()  # type: ignore[no-any-return]
        except OverflowError:
            raise OverflowError(f"{show(y)} to the power {s} overflows float64") from None

    def __repr__(self) -> str:
        return f"Power({self.s!r})"


@dataclass(frozen=True, repr=False)
class Multiplicative:
    """f(y) = the product of g(p, a) over the prime powers p**a that exactly divide y.

    On `Subsets`, it is the product of g(item, 1) over the items. An empty product is 1.

    >>> totient = Multiplicative(lambda p, a: p**a - p ** (a - 1))
    >>> totient(12)
    4
    """

    g: Callable[[Any, int], Any]

    def __post_init__(self) -> None:
        if not callable(self.g):
            raise TypeError(f"Multiplicative needs a function g(p, a), got {show(self.g)}")

    def _weight(self, base: Any, exponent: int) -> Number:
        if not exponent:
            return 1
        try:
            value = self.g(base, exponent)
        except Exception as error:
            add_context(error, f"in g({show(base)}, {exponent})")
            raise
        return checked_value(value, "g", base, exponent)

    def __call__(self, y: Any) -> Number:
        if isinstance(y, set | frozenset):
            parts = [(item, 1) for item in sorted(y, key=repr)]
        elif isinstance(number := as_number(y), int) and number >= 1:
            parts = factor_all([number], need_primes=True)[0]
        else:
            raise TypeError(f"Multiplicative takes positive integers or sets, got {show(y)}")
        weights = [self._weight(base, exponent) for base, exponent in parts]
        if all(isinstance(weight, int | Fraction) for weight in weights):
            return math.prod(weights)
        product: Number = 1.0
        scale = 0
        for mantissa, exponent in map(split, weights):  # so that only the result can overflow
            product, shift = split(product * mantissa)
            scale += exponent + shift
        message = f"f({show(y)}) overflows float64"
        return unscale(np.array(product), scale, message).item()  # type: ignore[no-any-return]

    def __repr__(self) -> str:
        return f"Multiplicative({self.g!r})"
