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
# Stands for an upper bound that is too far off to write down, after a step from a wild start.
_UNBOUNDED = 2**59


def relative_error(roundings: float) -> float:
    """A bound for a quantity with this many roundings, or for its reciprocal."""
    error = roundings * ROUNDOFF
    return error / (1 - 2 * error) if error < 0.25 else math.inf


def best_so_far(steps: list[tuple[float, float, int]]) -> list[Bracket]:
    """From each step's (lower, upper, exponent), the best bounds after each step."""
    history = []
    lower, upper = Wide(0.0), Wide(1.0, _UNBOUNDED)
    unit, best_low, best_high = 0, 0.0, math.inf
    for low, high, exponent in steps:
        if exponent != unit:
            unit, best_low, best_high = exponent, lower.at(exponent), upper.at(exponent)
        if low > best_low:
            lower, best_low = Wide(low, unit), low
        if high < best_high:
            upper, best_high = Wide(high, unit), high
        history.append((lower, upper))
    return history
