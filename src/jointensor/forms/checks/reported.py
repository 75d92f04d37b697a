"""The check for a form in C that notices by itself when the terms of a signed x cancel."""

from typing import Any

import numpy as np

from ..._numbers.arrays import Array
from ..._numbers.scaled import unscale
from ..protocol import Fallback, Form, Kernel, ScaledResult


class ReportedCancellation:
    """Passes on each vector for which `own` raises `FloatingPointError`."""

    def __init__(self, form: Form, own: Kernel, fallback: Fallback) -> None:
        self._own, self._fallback, self.bounded = own, fallback.kernel, own.bounded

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

    def _redone(self, x: Array, keep: int) -> ScaledResult:
        if x.ndim == 1:
            return self._fallback(keep).scaled(x, keep)
        rows = [np.broadcast_arrays(*self.scaled(row, keep)) for row in x]
        return np.array([y for y, _ in rows]), np.array([exponent for _, exponent in rows])
