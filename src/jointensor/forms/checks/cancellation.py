"""The check for a form whose terms differ in sign: it measures their cancellation each time."""

import math
from typing import Protocol

import numpy as np

from ..._numbers.arrays import Array, blocks
from ..._numbers.scaled import ldexp
from ..._util.errors import TooLargeError
from ..protocol import Fallback, Kernel, ScaledKernel, ScaledResult

# A forced method may lose half of its digits before it is redone.
HALF_THE_DIGITS = 1e8
# A bound stands in for a measurement while it is within this factor of the one for x = 1.
_MOST_SLACK = 4
_CANCELS = "floats cancel for this x, and no other way fits: "


def harmless_cancellation(error_growth: int) -> float:
    """The most that leaves an error under 1e-12, or near the d roundings that any method has."""
    return max(4, 2000 / error_growth)


def inaccuracy_of(cancellation: float, error_growth: int) -> str:
    """For `Form.inaccuracy`, from the cancellation at an ordinary x."""
    if cancellation <= harmless_cancellation(error_growth):
        return ""
    return f"its terms cancel, and would lose {min(math.log10(cancellation), 16):.1f} digits"


def refusal(error: TooLargeError) -> TooLargeError:
    """The refusal of a float job, from its fallback's, whose advice on exact jobs is cut off."""
    cause = str(error).removeprefix(_CANCELS).partition(": ask for")[0]
    return TooLargeError(_CANCELS + cause)


def _worst_ratio(terms: ScaledResult, entries: ScaledResult) -> float:
    shift, worst = terms[1] - entries[1], 0.0
    if not isinstance(shift, int):
        shift = np.broadcast_to(shift, entries[0].shape).ravel()
    above, below = terms[0].ravel(), entries[0].ravel()
    with np.errstate(all="ignore"):
        for block in blocks(len(above)):
            ratios = above[block] / abs(below[block])
            if not isinstance(shift, int):
                ratios = ldexp(ratios, shift[block])
            worst = max(worst, float(np.fmax.reduce(ratios, initial=0)))  # 0/0 loses nothing
        if not isinstance(shift, int):
            return worst
        return math.ldexp(worst, shift) if shift < 1000 - math.frexp(worst)[1] else math.inf


class TermSizes:
    """Compares a form's terms with the tensor's own, both in absolute value, so that cancellation
    which any method would meet is not counted.

    `terms` is `own` with the sizes of its weights, and `entries` contracts |A|, if that is not A.
    """

    _ones: tuple[ScaledResult, int, float] | None = None
    at_ones = math.nan

    def __init__(self, own: Kernel, terms: Kernel, entries: Kernel | None) -> None:
        self._own, self._terms, self._entries = own, terms, entries
        self.has_signs = entries is not None

    def calibrate(self, dim: int, order: int, limit: float) -> None:
        """Measure at x = 1. Times max|x|^(d-1), those terms bound any others in A x^(d-1), which at
        a low order spares most measurements.
        """
        ones = np.ones(dim)
        terms = self._terms.scaled(ones, 1)
        self.at_ones = max(_worst_ratio(terms, (self._entries or self._own).scaled(ones, 1)), 1)
        self._ones = terms, order - 1, min(_MOST_SLACK * self.at_ones, limit)

    def cancellation(self, x: Array, keep: int, result: ScaledResult | None) -> float:
        """The ratio at the worst entry, or a bound on it. `result` is that of `own` for x."""
        if self._ones and result and keep == 1 and x.ndim == 1:
            (terms, exponent), power, enough = self._ones
            mantissa, shift = math.frexp(abs(x).max())
            bound = mantissa**power * _worst_ratio((terms, exponent + power * shift), result)
            if bound <= enough:
                return max(bound, 1)
        if x.dtype.kind == "c" or x.min(initial=0) < 0:
            x, result = abs(x), None
        if result is None or self._entries:
            result = (self._entries or self._own).scaled(x, keep)
        return max(_worst_ratio(self._terms.scaled(x, keep), result), 1)


class Cancelling(Protocol):
    @property
    def entry_roundings(self) -> float:
        """The part of the form's count that changes only the entries, and cannot be magnified."""

    def cancellation(self, x: Array, keep: int, result: ScaledResult | None) -> float:
        """The sum of the terms' sizes over the contraction of |A| with |x|, at the worst entry."""


class CancellationCheck(ScaledKernel):
    def __init__(self, form: Cancelling, own: Kernel, fallback: Fallback) -> None:
        self._form, self._own, self._fallback = form, own, fallback

    def scaled(self, x: Array, keep: int) -> ScaledResult:
        result = self._own.scaled(x, keep)
        if self._form.cancellation(x, keep, result) <= self._fallback.limit:
            return result
        return self._fallback.kernel(keep).scaled(x, keep)

    def bounded(self, x: Array) -> tuple[Array, Array | int, float]:
        y, exponent, roundings = self._own.bounded(x)
        cancellation = self._form.cancellation(x, 1, (y, exponent))
        if cancellation <= self._fallback.limit:
            plain = self._form.entry_roundings
            return y, exponent, plain + (roundings - plain) * cancellation * (1 + 1e-3)
        return self._fallback.kernel(1).bounded(x)
