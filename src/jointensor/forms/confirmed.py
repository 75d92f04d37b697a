"""A check for vectors with mixed signs, or complex ones.

The sweep and the polyadic form can lose digits on such a vector where the gathers lose none. No
cheap bound on that is close, so the contraction is made twice, with x on two scales that round
differently. A vector whose two results disagree goes to another form.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array
from ..scaled import frexp, ldexp, with_top_exponent
from ..vectors import as_vectors
from .protocol import Form, FromScaled, Kernel

_OTHER_SCALE = 2**-0.25


class Confirmed(FromScaled):
    """`tolerance` is relative to the largest entry of each result."""

    def __init__(
        self, form: Form, own: Kernel, tolerance: float, fallback: Callable[[int], Kernel]
    ) -> None:
        self._dim, self._order = form.dim, form.order
        self._own, self._tolerance, self._fallback = own, tolerance, fallback

    def _terms(self, rows: Array, keep: int) -> tuple[Array, Array | int]:
        """A x^d is left as its n terms: that they cancel is the problem's doing, not the form's."""
        y, exponent = self._own.scaled(rows, max(keep, 1))
        if keep:
            return y, exponent
        mantissa, shift = frexp(rows)
        return y * mantissa, exponent + shift

    def _disagree(self, found: tuple[Array, Array | int], rows: Array, keep: int) -> Array:
        axes = max(keep, 1)
        first, top = with_top_exponent(*found, axes)
        second, other_top = with_top_exponent(*self._terms(rows * _OTHER_SCALE, keep), axes)
        whole, part = divmod(-math.log2(_OTHER_SCALE) * (self._order - keep), 1)
        second = ldexp(second * 2**part, np.minimum(other_top + int(whole) - top, 8))
        errors = abs(first - second).reshape(len(rows), first[:1].size or 1)
        return errors.max(axis=1) > self._tolerance  # type: ignore[no-any-return]

    def scaled(self, x: Any, keep: int) -> tuple[Array, Array | int]:
        x = as_vectors(x, self._dim)
        if x.dtype.kind != "c" and x.min(initial=0) >= 0:
            return self._own.scaled(x, keep)
        rows = x.reshape(-1, self._dim)
        y, exponent = self._terms(rows, keep)
        is_wrong = self._disagree((y, exponent), rows, keep)
        if keep == 0:
            y, exponent = with_top_exponent(y, exponent, 1)
            y, exponent = y.sum(axis=1), exponent.ravel()
        exponents = np.broadcast_to(exponent, y.shape).copy()
        if is_wrong.any():
            y[is_wrong], exponents[is_wrong] = self._fallback(keep).scaled(rows[is_wrong], keep)
        shape = x.shape[:-1] + y.shape[1:]
        return y.reshape(shape), exponents.reshape(shape)

    def bounded(self, x: Array) -> tuple[Array, Array | int, float]:
        return self._own.bounded(x)
