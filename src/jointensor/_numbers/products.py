"""Products of very many numbers: rounded at any magnitude, or exact."""

import math
import numbers
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._util.optional import installed
from .._util.settings import check_memory
from .scaled import Scaled, frexp

# A product of this many mantissas is still a normal float.
_MANTISSAS_AT_ONCE = 512
# Below this size Python multiplies faster than python-flint is imported.
_FLINT_BITS = 300_000


class _LowestTerms(NamedTuple):
    """`Fraction` takes a rational as it stands. Given two ints, it takes their gcd, slowly."""

    numerator: int
    denominator: int


numbers.Rational.register(_LowestTerms)


def from_flint(number: Any) -> int | Fraction:
    """A rational number of python-flint, or of Python, as an int or a Fraction."""
    top, bottom = int(number.numerator), int(number.denominator)
    return top if bottom == 1 else Fraction(_LowestTerms(top, bottom))  # type: ignore[call-overload]


def scaled_product(values: Scaled) -> tuple[float | complex, int]:
    """(m, e) such that the product is m * 2**e."""
    data, shifts = frexp(values.data)
    exponent = int((shifts + values.exponent).sum())
    while len(data) != 1:
        starts = np.arange(0, len(data) or 1, _MANTISSAS_AT_ONCE)
        data, shifts = frexp(np.multiply.reduceat(np.append(data, 1), starts))
        exponent += int(shifts.sum())
    return data.item(), exponent


def _by_halves(factors: list[Any]) -> Any:
    """Factors of like size multiply in less than quadratic time."""
    if len(factors) <= 8:
        return math.prod(factors)
    return _by_halves(factors[: len(factors) // 2]) * _by_halves(factors[len(factors) // 2 :])


def exact_product(factors: Iterable[tuple[int | Fraction, int]]) -> int | Fraction:
    """The product of number**power over the pairs."""
    tops, bottoms = [], []
    for number, power in factors:
        if not number and power:
            return 0
        top, bottom = number.numerator, number.denominator
        tops.append((top if power > 0 else bottom, abs(power)))
        if power < 0 or bottom != 1:
            bottoms.append((bottom if power > 0 else top, abs(power)))
    bits = sum(number.bit_length() * power for number, power in tops + bottoms)
    check_memory(bits, "the exact product")
    flint = installed("flint") if bits > _FLINT_BITS else None
    integer, rational = (flint.fmpz, flint.fmpq) if flint else (int, Fraction)
    top, bottom = (_by_halves([integer(n) ** k for n, k in side]) for side in (tops, bottoms))
    return from_flint(rational(top, bottom))
