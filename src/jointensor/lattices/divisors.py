"""The positive integers under divisibility."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from .. import _core
from ..arrays import as_number, number_array
from ..errors import show
from ..factoring import factor_all
from .builtin import ProductOfChains
from .coordinates import Coordinates


class Divisors(ProductOfChains):
    """Positive integers of any size. The join is the lcm and the meet is the gcd.

    >>> Divisors().join(4, 6), Divisors().meet(4, 6)
    (12, 2)
    """

    def join(self, a: int, b: int) -> int:
        return math.lcm(a, b)

    def meet(self, a: int, b: int) -> int:
        return math.gcd(a, b)

    def _canonical(self, element: Any) -> int:
        number = as_number(element)
        # Past 2**53 a float no longer says which integer was meant.
        if (
            isinstance(number, float | Fraction)
            and -(2**53) < number < 2**53
            and number == int(number)
        ):
            number = int(number)
        if isinstance(element, bool) or not isinstance(number, int) or number < 1:
            raise ValueError(f"Divisors holds positive integers, got {show(element)}")
        return number

    def _coordinates(self, elements: Sequence[int], need_primes: bool) -> Coordinates:
        if max(elements) < 2**32:
            starts, marks, axis_starts, primes, powers = _core.factor_points(number_array(elements))
            return Coordinates(starts, marks, axis_starts, primes.tolist(), powers)
        parts = factor_all(elements, need_primes)
        return Coordinates.of_parts([[(b, b**e) for b, e in own] for own in parts])

    def _exponent(self, base: int, size: int) -> int:
        return round(math.log(size, base))
