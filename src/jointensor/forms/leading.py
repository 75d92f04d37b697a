"""The polyadic form's leading term, which at a very high order is all that a float can see.

Weigh each index by |x|. A tuple of m indices misses the top of axis c with probability
(1 - q_c)^m, where q_c is the share of the elements that stand there. All other tuples have the
join of the whole of S, and for y**s with s >= 0 no entry is greater than theirs.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _core
from ..arrays import Array, number_array
from ..closure import Closure
from ..lazy import lazy
from ..scaled import from_numbers, power_of
from ..values import Values
from ..vectors import as_vectors
from .protocol import Cost, Form, Job, Kernel

_NEGLIGIBLE = 2.0**-54


class LeadingTerm(Form):
    method = "cp"
    summary = "the leading term alone, as the rest is below rounding"
    can_be_exact = False

    @staticmethod
    def serves(closure: Closure, values: Values, order: int) -> bool:
        """Whether it would for a vector with equal entries."""
        s, dim = values.power, closure.dim
        is_growing = closure.is_divisors and not closure.dual and s is not None and not s.imag
        return is_growing and values.f.s >= 0 and order > dim * math.log(4 * dim / _NEGLIGIBLE)

    def costs(self, job: Job) -> tuple[Cost, Cost]:
        cost = Cost(1e-4 + 1e-6 * self.dim, 2e-5 + 6e-8 * self.dim, 400.0 * self.dim)
        return cost, cost

    @lazy
    def _kernel(self) -> _core.Form:
        """A chain with one value has the same contractions, and sums x with a carry."""
        points = self.closure.coordinates
        self._holders, self._axes = points.holders_of_tops()
        top = math.prod(points.sizes[points.axis_starts[1:] - 1].tolist())
        data, exponent, roundings = power_of(from_numbers(number_array([top])), self.values.f.s)
        value = from_numbers(np.repeat(data, self.dim), int(np.ravel(exponent)[0]))
        return _core.chain(None, self.order, value._replace(roundings=roundings + 1))

    def kernel(self) -> Kernel:
        return self._kernel

    def is_accurate_at(self, x: Array, keep: int) -> bool:
        power = self.order - keep
        for row in x.reshape(-1, self.dim):
            row = row / (max(abs(row.real).max(), abs(row.imag).max()) or 1)
            sizes, kept = abs(row), abs(row.sum())
            if not kept:
                return False
            # In logarithms: the share of the rest, and how far the kept term falls short of it all.
            misses = -power * np.bincount(self._axes, sizes[self._holders]) / sizes.sum()
            shortfall = power * (math.log(sizes.sum()) - math.log(kept))
            if misses.max(initial=-math.inf) + shortfall > math.log(
                _NEGLIGIBLE / (len(misses) + 1)
            ):
                return False
        return True


class CheckedLeadingTerm:
    """A vector for which the other terms would show goes to the kernel `fallback(keep)`."""

    def __init__(self, form: LeadingTerm, fallback: Callable[[int], Kernel]) -> None:
        self._form, self._own, self._fallback = form, form.kernel(), fallback

    def _kernel_for(self, x: Any, keep: int) -> Kernel:
        is_accurate = self._form.is_accurate_at(as_vectors(x, self._form.dim), keep)
        return self._own if is_accurate else self._fallback(keep)

    def contract(self, x: Any, keep: int) -> Any:
        return self._kernel_for(x, keep).contract(x, keep)

    def scaled(self, x: Any, keep: int) -> tuple[Array, Array | int]:
        return self._kernel_for(x, keep).scaled(x, keep)

    def bounded(self, x: Array) -> tuple[Array, Array | int, float]:
        return self._kernel_for(x, 1).bounded(x)
