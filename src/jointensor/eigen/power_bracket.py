"""The power method's enclosure, widened for rounding.

For a nonnegative symmetric A and any x > 0, the dominant eigenvalue is at most the greatest of
(A x^(d-1))_i / x_i^(d-1). It is at least the least of them, and at least the Rayleigh quotient.
With nothing subtracted, a sum whose terms are each rounded k times is within
k u / (1 - k u) of the truth, where u = 2^-53 (Higham, Accuracy and Stability, lemma 3.1).
"""

import math

from ..wide import Wide
from .result import Bracket

ROUNDOFF = 2.0**-53


def relative_error(roundings: float) -> float:
    """A bound for a quantity with this many roundings, or for its reciprocal."""
    error = roundings * ROUNDOFF
    return error / (1 - 2 * error) if error < 0.25 else math.inf


class Enclosure:
    """The best bounds so far, and their history."""

    def __init__(self) -> None:
        self.history: list[Bracket] = []

    def include(self, low: float, high: float, exponent: int) -> None:
        """Take bounds in units of 2**exponent."""
        lower, upper = Wide(max(low, 0.0), exponent), Wide(high, exponent)
        if high == math.inf:  # only an early step from a wild start; true all the same
            upper = Wide(1.0, 2**59)
        if self.history:
            old_lower, old_upper = self.history[-1]
            lower = old_lower if old_lower.at(exponent) > low else lower
            upper = old_upper if old_upper.at(exponent) < high else upper
        self.history.append((lower, upper))
