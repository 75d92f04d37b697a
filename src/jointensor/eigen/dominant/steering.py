"""Longer steps from a form's rough contraction, so that fewer full ones are needed.

With f the logarithms of the ratios, a power step adds f to (d - 1) log x, and Newton's step adds
f + P f + P² f + ... The rough contraction gives the first few of those terms. Every bracket still
comes from a full contraction, so a poor stand-in costs time and never digits.
"""

import math

import numpy as np

from ... import _core
from ..._numbers.arrays import Array
from ..._numbers.scaled import with_top_exponent
from ...forms.protocol import Rough

# A rough contraction that costs at most this share of a full one is used twice a step.
_CHEAP_SHARE = 0.15
# Steering ends once a step has narrowed the bracket by less than this factor.
_LEAST_GAIN = 4


class Steering:
    """P is taken at one x near the solution, so that a product with it is one rough contraction."""

    def __init__(self, rough: Rough, order: int) -> None:
        self._contract, self._order = rough.contract, order
        self._terms = 2 if rough.share <= _CHEAP_SHARE else 1
        # The length of a difference in (d - 1) log x: far above the noise, and far below one.
        self._length = min(rough.noise ** (1 / 3), 0.01)
        self._base: tuple[Array, Array] | None = None
        self._width = math.inf

    def _image(self, x: Array) -> Array | None:
        """The rough A x^(d-1) up to a factor, or None if its entries are no use as divisors."""
        y, exponent = self._contract(x)
        if isinstance(exponent, np.ndarray):
            y = with_top_exponent(y, exponent, 1)[0]
        return y if 2.0**-500 * y.max() < y.min() else None

    def start(self, x: Array) -> Array:
        """A better start than x, from rough steps alone."""
        step = _core.PowerStep(x, self._order, 1)
        for _ in range(self._terms):
            if (y := self._image(step.x)) is None:
                break
            self._base = step.x.copy(), y.copy()
            step.measure(y, 0, 0)
            step.advance(0, step.width < 0.9)
        return step.x

    def lengthen(self, step: _core.PowerStep) -> bool:
        """Add the further terms to the step that is about to be taken. False if that is no use."""
        previous, self._width = self._width, step.width
        if step.width >= 0.9:  # too far out for P to mean anything
            self._width = math.inf
            return True
        if _LEAST_GAIN * step.width > previous:
            return False
        if self._base is None:
            if (y := self._image(step.x)) is None:
                return False
            self._base = step.x.copy(), y
        x, base = self._base
        v = f = np.log(step.ratios() / step.mean)
        for _ in range(self._terms):
            scale = self._length / abs(v).max()
            if (y := self._image(x * np.exp(v * (scale / (self._order - 1))))) is None:
                return False
            # The mean holds the stand-in's unknown factor, and would only scale x.
            product = np.log(y / base)
            product = np.clip((product - product.mean()) / scale, -1, 1)
            v = f + product
        step.scale_ratios(np.exp(product))
        return True
