"""The polyadic form on a chain, where the products with the factor are running sums."""

import math
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from ... import _core
from ..._numbers.arrays import Array, as_objects, largest_magnitude
from ..._numbers.scaled import Scaled
from ..._util.lazy import lazy
from ..._util.settings import check_memory
from .. import costs
from ..checks.reported import ReportedCancellation
from ..costs import Cost
from ..protocol import Check, Definition, Fallback, Form, Job, Kernel
from .base import Polyadic


class RunningSums(Polyadic):
    """The C form takes f itself and not its weights, so that nothing cancels for an x >= 0."""

    summary = "running sums along the chain"
    can_cancel = False

    @property
    def rank(self) -> int:
        return self.dim

    @staticmethod
    def serves(definition: Definition) -> bool:
        return definition.closure.is_chain

    def forecast(self, count: int) -> Cost:
        each = costs.C_ITEM + costs.SCALAR_SQUARING * math.log2(self.order / 2)
        return Cost(costs.SET_UP + costs.C_ITEM * count, count * each, 24.0 * count)

    def costs(self, job: Job) -> tuple[Cost, Cost]:
        cost = self.forecast(self.dim) if job.is_float else self.exact_cost(self.dim, self.dim, job)
        return cost, cost

    @lazy
    def _ascending(self) -> Array:
        return self.closure.bottom_up()

    def invert(self, values: Array) -> Array:
        fits = values.dtype.kind == "i" and largest_magnitude(values) < 2**62
        weights = values.copy() if fits else as_objects(values)
        weights[self._ascending[:-1]] -= weights[self._ascending[1:]]
        return weights

    def _running(self, values: Array, order: Array) -> Array:
        sums = np.empty(self.dim, object)
        for index, total in zip(order.tolist(), accumulate(values[order]), strict=True):
            sums[index] = total
        return sums

    def sum_up(self, x: Array) -> Array:
        return self._running(x, self._ascending)

    def spread(self, terms: Array) -> Array:
        return self._running(terms, self._ascending[::-1])

    @lazy
    def rounded_values(self) -> Scaled:
        return self.rounded_term_values()

    @lazy
    def signed(self) -> _core.Form:
        return self.in_c(self.rounded_values)

    def in_c(self, weights: Scaled, most_cancellation: float = math.inf) -> _core.Form:
        return _core.chain(self.closure.ascending, self.order, weights, most_cancellation)

    def blurred_kernel(self) -> Kernel:
        return self.in_c(self.rounded_term_values(is_blurred=True))

    def build_factor(self) -> None:
        _ = self._ascending

    def in_residues(self) -> _core.ModularForm:
        """A chain is a tree, whose root is its top."""
        top_down, parents = self._ascending[::-1].astype(np.int32), np.full(self.dim, -1, np.int32)
        parents[top_down[1:]] = top_down[:-1]
        return _core.modular_tree(parents, top_down, self.dim, self.order)

    def checks(self) -> list[Check]:
        return [_SignedSumsCheck]

    def substitutes(self, forms: Sequence[Form]) -> list[Form]:
        """None but exact arithmetic: where both ways of summing cancel, so would the gathers."""
        return []

    def nonzeros(self) -> int:
        return self.dim * (self.dim + 1) // 2

    def sparse_factor(self) -> tuple[Array, Array]:
        check_memory(9 * self.nonzeros(), "the sparse factor")
        ranks = np.argsort(self._ascending)
        rows = [np.flatnonzero(ranks >= rank).astype(np.int32) for rank in ranks.tolist()]
        return np.cumsum([0, *map(len, rows)]), np.concatenate(rows)


class _SignedSumsCheck(ReportedCancellation):
    def __init__(self, form: RunningSums, own: Kernel, fallback: Fallback) -> None:
        # The C form estimates its error, where the limit is meant for a bound, some times larger.
        super().__init__(form, form.in_c(form.rounded_values, 4 * fallback.limit), fallback)
