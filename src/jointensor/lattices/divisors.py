"""The positive integers under divisibility."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from .. import _core
from .._numbers.arrays import number_array
from .._numbers.factoring import factor_all
from .._util.errors import show_typed
from .._util.names import public
from ..inputs.numbers import as_number, as_rational
from .builtin import ProductOfChains
from .coordinates import Coordinates


@public
class Divisors(ProductOfChains):
    """Positive integers of any size. The join is the lcm and the meet is the gcd.

    Examples
    --------
    >>> Divisors().join(4, 6), Divisors().meet(4, 6)
    (12, 2)
    """

    _structure = "divisibility"

    def join(self, a: int, b: int) -> int:
        """Give the least common multiple.

        Parameters
        ----------
        a, b : int
            Positive integers.

        Returns
        -------
        int
            a ∨ b.

        Raises
        ------
        TypeError
            If they are not integers.

        Examples
        --------
        >>> jt.Divisors().join(4, 6)
        12
        """
        return math.lcm(a, b)

    def meet(self, a: int, b: int) -> int:
        """Give the greatest common divisor.

        Parameters
        ----------
        a, b : int
            Positive integers.

        Returns
        -------
        int
            a ∧ b.

        Raises
        ------
        TypeError
            If they are not integers.

        Examples
        --------
        >>> jt.Divisors().meet(4, 6)
        2
        """
        return math.gcd(a, b)

    def _canonical(self, element: Any) -> int:
        if type(element) is int and element > 0:
            return element
        number = as_rational(element)
        # Past 2**53 a float no longer says which integer was meant.
        is_sure = isinstance(as_number(element), int | Fraction) or (number or 0) < 2**53
        if (
            isinstance(element, bool)
            or number is None
            or number.denominator > 1
            or number < 1
            or not is_sure
        ):
            raise ValueError(f"Divisors holds positive integers, got {show_typed(element)}")
        return int(number)

    def _coordinates(self, elements: Sequence[int], need_primes: bool) -> Coordinates:
        if max(elements) < 2**32:
            starts, marks, axis_starts, primes, powers = _core.factor_points(number_array(elements))
            return Coordinates(starts, marks, axis_starts, primes.tolist(), powers)
        parts = factor_all(elements, need_primes)
        return Coordinates.of_parts([[(b, b**e) for b, e in own] for own in parts])
