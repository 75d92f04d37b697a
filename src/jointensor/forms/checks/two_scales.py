"""A check for vectors with mixed signs, or complex ones.

The sweep and the polyadic form can lose digits on such a vector where the gathers lose none. No
cheap bound on that is close, so the contraction is made twice, with x on two scales that round
differently. A vector whose two results disagree goes to another form.
"""

import math

import numpy as np

from ... import _core
from ..._numbers.arrays import Array
from ..._numbers.scaled import frexp, ldexp, with_top_exponent
from ..protocol import Fallback, Form, Kernel, ScaledKernel, ScaledResult

_OTHER_SCALE = 2**-0.25


def two_scales_check(form: Form, own: Kernel, fallback: Fallback) -> Kernel:
    """The kernel `own`, checked unless x is nonnegative."""
    return _core.BySign(own, _TwoScales(form, own, fallback))


class _TwoScales(ScaledKernel):
    def __init__(self, form: Form, own: Kernel, fallback: Fallback) -> None:
        self._dim, self._order, self._own, self._fallback = (
            form.dim,
            form.order,
            own,
            fallback.kernel,
        )
        # Relative to the largest entry of each result.
        self._tolerance = min(fallback.limit * form.order * 2.5e-16, 1e-8)

    def _terms(self, rows: Array, keep: int) -> ScaledResult:
        """The result; for A x^d its n terms, since no other form could stop those cancelling."""
        y, exponent = self._own.scaled(rows, max(keep, 1))
        if keep:
            return y, exponent
        mantissa, shift = frexp(rows)
        return y * mantissa, exponent + shift

    def _disagree(self, found: ScaledResult, rows: Array, keep: int) -> Array:
        axes = max(keep, 1)
        first, top = with_top_exponent(*found, axes)
        second, other_top = with_top_exponent(*self._terms(rows * _OTHER_SCALE, keep), axes)
        whole, part = divmod(-math.log2(_OTHER_SCALE) * (self._order - keep), 1)
        second = ldexp(second * 2**part, np.minimum(other_top + int(whole) - top, 8))
        errors = abs(first - second).reshape(len(rows), first[:1].size or 1)
        return errors.max(axis=1) > self._tolerance  # type: ignore[no-any-return]

    def scaled(self, x: Array, keep: int) -> ScaledResult:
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
