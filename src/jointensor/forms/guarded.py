"""A polyadic form whose weights differ in sign, checked for cancellation at every contraction."""

from collections.abc import Callable
from typing import Any

from ..arrays import Array
from ..vectors import as_vectors
from .polyadic import Polyadic
from .protocol import FromScaled, Kernel

# A forced method may lose half of its digits before it is redone.
HALF_THE_DIGITS = 1e8


def harmless_cancellation(order: int) -> float:
    """The most that leaves an error under 1e-12, or near the d roundings that any method has."""
    return max(4, 2000 / order)


class Guarded(FromScaled):
    """Past `limit`, the job goes to the kernel that `fallback(keep)` gives."""

    def __init__(self, form: Polyadic, limit: float, fallback: Callable[[int], Kernel]) -> None:
        self._form, self._limit, self._fallback = form, limit, fallback
        # Built now, under the tensor's lock, so that contractions need none.
        self._kernels = form.signed, form.sizes_of_terms, form.sizes_of_entries

    def scaled(self, x: Any, keep: int) -> tuple[Array, Array | int]:
        x = as_vectors(x, self._form.dim)
        result = self._form.signed.scaled(x, keep)
        if self._form.cancellation(x, keep, result) <= self._limit:
            return result
        return self._fallback(keep).scaled(x, keep)

    def bounded(self, x: Array) -> tuple[Array, Array | int, float]:
        y, exponent, roundings = self._form.signed.bounded(x)
        cancellation = self._form.cancellation(x, 1, (y, exponent))
        if cancellation <= self._limit:
            return y, exponent, roundings * cancellation * (1 + 1e-3)
        return self._fallback(1).bounded(x)
