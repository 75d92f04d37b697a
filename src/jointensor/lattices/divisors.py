"""The positive integers under divisibility."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ..arrays import as_number
from ..errors import show
from ..factoring import Parts, factor_all
from .builtin import ProductOfChains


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

    def _parts(self, elements: Sequence[int], need_primes: bool) -> list[Parts]:
        return factor_all(elements, need_primes)
