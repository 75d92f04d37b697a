"""The checks around the sweep on series."""

from typing import Any

import numpy as np

from ... import _core
from ..._numbers.arrays import Array
from ..._numbers.scaled import ldexp
from ..._util.errors import TooLargeError
from ..checks.two_scales import two_scales_check
from ..protocol import Fallback, Form, Kernel, ScaledKernel, ScaledResult

# A result whose largest entry is this share of that for |x| has lost no more than |x| would.
_LEAST_SHARE = 0.25
_TOO_SLOW = (
    "this x and f span more than the range of floats, and the sweep would take over an hour in "
    "wider numbers; a lower order, a less steep f or a more even x might fit"
)


class TimeLimit:
    """Explains the kernel's refusal of a job that turns out to need wide numbers."""

    def __init__(self, form: Form, own: Kernel, fallback: Fallback) -> None:
        def explained(method: Any) -> Any:
            def call(*arguments: Any) -> Any:
                try:
                    return method(*arguments)
                except FloatingPointError:
                    raise TooLargeError(_TOO_SLOW) from None

            return call

        self.contract, self.scaled = explained(own.contract), explained(own.scaled)
        self.bounded = explained(own.bounded)


def aligned_or_two_scales(form: Form, own: Kernel, fallback: Fallback) -> Kernel:
    """`two_scales_check`, with a shortcut for an x whose entries point nearly one way."""
    return _core.BySign(own, _Aligned(form.order, own, two_scales_check(form, own, fallback)))


class _Aligned(ScaledKernel):
    """Compares with |x|, which costs far less than a second contraction in complex numbers."""

    def __init__(self, order: int, own: Kernel, checked: Kernel) -> None:
        self._order, self._own, self._checked = order, own, checked

    def scaled(self, x: Array, keep: int) -> ScaledResult:
        if x.ndim == 1:
            with np.errstate(all="ignore"):
                sizes = abs(x)
                is_aligned = (abs(x.sum()) / sizes.sum()) ** self._order > 2 * _LEAST_SHARE
            if is_aligned and np.isfinite(sizes).all():
                y, exponent = self._own.scaled(x, keep)
                bound, unit = self._own.scaled(sizes, keep)
                top = int(np.max(unit))
                with np.errstate(all="ignore"):
                    share = np.max(ldexp(abs(y), exponent - top)) / np.max(
                        ldexp(abs(bound), unit - top)
                    )
                if share >= _LEAST_SHARE:
                    return y, exponent
        return self._checked.scaled(x, keep)
