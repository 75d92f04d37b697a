"""The check for a form in C that notices by itself when the terms of a signed x cancel."""

import contextlib
import math
from typing import Any

import numpy as np

from ..._numbers.arrays import Array
from ..._numbers.scaled import unscale, with_top_exponent
from ..protocol import Fallback, Form, Kernel, ScaledKernel, ScaledResult

# The error that such a form lets pass in any entry, relative to the largest.
_NOISE_FLOOR = 2e-13


class ReportedCancellation:
    """Passes on each vector for which `own` raises `FloatingPointError`, or has no bound."""

    def __init__(self, form: Form, own: Kernel, fallback: Fallback) -> None:
        self._own, self._fallback = own, fallback.kernel

    def contract(self, x: Array, keep: int) -> Any:
        try:
            return self._own.contract(x, keep)
        except FloatingPointError:
            return unscale(*self._redone(x, keep))[()]

    def scaled(self, x: Array, keep: int) -> ScaledResult:
        try:
            return self._own.scaled(x, keep)
        except FloatingPointError:
            return self._redone(x, keep)

    def bounded(self, x: Array) -> tuple[Array, Array | int, float]:
        with contextlib.suppress(FloatingPointError):
            if (found := self._own.bounded(x))[2] < math.inf:
                return found
        return self._fallback(1).bounded(x)

    def _redone(self, x: Array, keep: int) -> ScaledResult:
        if x.ndim == 1:
            return self._fallback(keep).scaled(x, keep)
        rows = [np.broadcast_arrays(*self.scaled(row, keep)) for row in x]
        return np.array([y for y, _ in rows]), np.array([exponent for _, exponent in rows])


class WithNoiseFloor(ScaledKernel):
    """Adds the error that `own` lets pass, which shows once scales raise its small entries."""

    def __init__(self, own: Kernel) -> None:
        self._own, self.bounded = own, own.bounded

    def scaled(self, x: Array, keep: int) -> ScaledResult:
        y, exponent = with_top_exponent(*self._own.scaled(x, keep), keep)
        return y + _NOISE_FLOOR * y.any(), exponent
