"""A real number of any magnitude: a float and a power of two."""

import decimal
import math
import sys
from typing import NamedTuple

from .._util.names import stored


def _context(digits: int, rounding: str = decimal.ROUND_HALF_EVEN) -> decimal.Context:
    return decimal.Context(digits, rounding, decimal.MIN_EMIN, decimal.MAX_EMAX)


@stored
class Wide(NamedTuple):
    """mantissa * 2**exponent.

    >>> Wide(1.0, 2000).text(4)
    '1.148e+602'
    """

    mantissa: float
    exponent: int = 0

    def fits(self) -> bool:
        """Whether a float64 holds every digit."""
        exponent = math.frexp(self.mantissa)[1] + self.exponent
        return not self.mantissa or sys.float_info.min_exp <= exponent <= sys.float_info.max_exp

    def at(self, exponent: int) -> float:
        """The number in units of 2**exponent; infinite where that overflows."""
        try:
            return math.ldexp(self.mantissa, self.exponent - exponent)
        except OverflowError:
            return math.copysign(math.inf, self.mantissa)

    def log10(self) -> float:
        """The logarithm of the absolute value; minus infinity for zero."""
        if not self.mantissa:
            return -math.inf
        if self.fits():
            return math.log10(abs(self.at(0)))
        return float(_context(30).log10(self.decimal().copy_abs()))

    def decimal(self) -> decimal.Decimal:
        """The number to 40 digits."""
        context = _context(40)
        if self.fits():
            return context.create_decimal_from_float(self.at(0))
        return context.multiply(decimal.Decimal(self.mantissa), context.power(2, self.exponent))

    def text(self, digits: int = 12, rounding: str = "ROUND_HALF_EVEN") -> str:
        """The number as `%g` prints it, rounded in the given direction."""
        context = _context(digits, rounding)
        rounded = context.normalize(self.decimal())
        if -5 < rounded.adjusted() < digits:
            return f"{rounded:f}"
        mantissa, _, exponent = f"{rounded:e}".partition("e")
        return f"{mantissa}e{int(exponent):+03d}"
