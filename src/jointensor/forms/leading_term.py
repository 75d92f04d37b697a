"""The polyadic form's leading term, which at a very high order is all that a float can see.

Weigh each index by |x|. A tuple of m indices misses the top of axis c with probability
(1 - q_c)^m, where q_c is the share of the elements that stand there. All other tuples have the
join of the whole of S, and for y**s with s >= 0 no entry is greater than theirs.
"""

import math
from collections.abc import Sequence

import numpy as np

from .. import _core
from .._numbers.arrays import Array, number_array
from .._numbers.scaled import from_numbers, power_of
from .._util.lazy import lazy
from . import costs
from .costs import Cost
from .protocol import Check, Definition, Fallback, Form, Job, Kernel, ScaledKernel, ScaledResult

_NEGLIGIBLE = 2.0**-54


class LeadingTerm(Form):
    method = "cp"
    summary = "the leading term alone, as the rest is below rounding"

    @staticmethod
    def serves(definition: Definition) -> bool:
        """Whether the other terms are negligible for a vector with equal entries."""
        closure, s, dim = definition.closure, definition.values.power, definition.closure.dim
        is_growing = closure.is_divisors and not closure.dual and s is not None and not s.imag
        return is_growing and s >= 0 and definition.order > dim * math.log(4 * dim / _NEGLIGIBLE)

    def costs(self, job: Job) -> tuple[Cost, Cost]:
        build = 2.5 * costs.SET_UP + costs.PYTHON_ITEM * self.dim
        cost = Cost(
            build, costs.CHECK + 3 * costs.NUMPY_ITEM * self.dim, costs.COORDINATE_BYTES * self.dim
        )
        return cost, cost

    def preference(self, job: Job) -> str:
        return "at this order nearly every entry is f at the join of all of S"

    def checks(self) -> list[Check]:
        return [_OtherTermsCheck]

    def substitutes(self, forms: Sequence[Form]) -> list[Form]:
        return [form for form in forms if form is not self]

    @lazy
    def _kernel(self) -> _core.Form:
        """The term is f(top) (Σ x)^m: a chain's kernel with one value, which sums x accurately."""
        points = self.closure.coordinates
        self._holders, self._axes = points.holders_of_tops()
        top = math.prod(points.sizes[points.axis_starts[1:] - 1].tolist())
        data, exponent, roundings = power_of(from_numbers(number_array([top])), self.values.power)
        value = from_numbers(np.repeat(data, self.dim), int(np.ravel(exponent)[0]))
        return _core.chain(None, self.order, value.rounded_again(roundings))

    def float_kernel(self) -> Kernel:
        return self._kernel

    def is_accurate_at(self, x: Array, keep: int) -> bool:
        power = self.order - keep
        for row in x.reshape(-1, self.dim):
            row = row / (max(abs(row.real).max(), abs(row.imag).max()) or 1)
            sizes, kept = abs(row), abs(row.sum())
            if not kept:
                return False
            # Logarithms of the share of tuples that miss each axis's top, and of (Σ|x| / |Σx|)^m.
            misses = -power * np.bincount(self._axes, sizes[self._holders]) / sizes.sum()
            shortfall = power * (math.log(sizes.sum()) - math.log(kept))
            if misses.max(initial=-math.inf) + shortfall > math.log(
                _NEGLIGIBLE / (len(misses) + 1)
            ):
                return False
        return True


class _OtherTermsCheck(ScaledKernel):
    """Passes on a vector for which the other terms would show."""

    def __init__(self, form: LeadingTerm, own: Kernel, fallback: Fallback) -> None:
        self._form, self._own, self._fallback = form, own, fallback

    def scaled(self, x: Array, keep: int) -> ScaledResult:
        result = self._own.scaled(x, keep)
        is_accurate = self._form.is_accurate_at(x, keep)
        return result if is_accurate else self._fallback.kernel(keep).scaled(x, keep)

    def bounded(self, x: Array) -> tuple[Array, Array | int, float]:
        return (self._own if self._form.is_accurate_at(x, 1) else self._fallback.kernel(1)).bounded(
            x
        )
