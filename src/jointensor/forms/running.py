"""The polyadic form on a chain, where the products with the factor are running sums."""

import math
from itertools import accumulate

import numpy as np

from .. import _core
from ..arrays import Array, as_objects, largest_magnitude
from ..lazy import lazy
from ..scaled import Scaled
from ..settings import check_memory
from .polyadic import Polyadic
from .protocol import Cost, Job


class RunningSums(Polyadic):
    """In floats the sum is taken by parts, on f itself, so that no weights are subtracted."""

    summary = "running sums along the chain"
    can_cancel = False

    @property
    def rank(self) -> int:
        return self.dim

    def factor_size(self) -> float:
        return self.dim

    def forecast(self, count: int) -> Cost:
        return Cost(
            3e-5 + 1e-8 * count, count * (8e-9 + 2e-9 * math.log2(self.order)), 24.0 * count
        )

    def costs(self, job: Job) -> tuple[Cost, Cost]:
        cost = self.forecast(self.dim)
        if job.exact:
            cost = Cost(0, self.exact_seconds(self.dim, self.dim, 30, job.keep), 150.0 * self.dim)
        return cost, cost

    @lazy
    def _ascending(self) -> Array:
        return np.arange(self.dim) if self.closure.ascending is None else self.closure.ascending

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
    def signed(self) -> _core.Form:
        return self.in_c(self.rounded_term_values())

    def in_c(self, weights: Scaled) -> _core.Form:
        return _core.chain(self.closure.ascending, self.order, weights)

    def nonzeros(self) -> int:
        return self.dim * (self.dim + 1) // 2

    def sparse_factor(self) -> tuple[Array, Array]:
        check_memory(9 * self.nonzeros(), "the sparse factor")
        ranks = np.argsort(self._ascending)
        rows = [np.flatnonzero(ranks >= rank).astype(np.int32) for rank in ranks.tolist()]
        return np.cumsum([0, *map(len, rows)]), np.concatenate(rows)
