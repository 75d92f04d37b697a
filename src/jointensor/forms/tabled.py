"""The paper's polyadic form on any semilattice, from the join table."""

import math

import numpy as np

from .. import _core
from ..arrays import BLOCK, Array, as_objects, blocks, largest_magnitude
from ..closure import Closure
from ..factoring import factor_all
from ..lazy import lazy
from ..progress import Progress
from ..scaled import Scaled
from ..settings import check_memory
from ..values import Values
from .levels import Levels
from .polyadic import Polyadic
from .protocol import Cost, Job


class TabledPolyadic(Polyadic):
    summary = "a term for each join"

    def __init__(self, closure: Closure, values: Values, order: int, levels: Levels) -> None:
        super().__init__(closure, values, order)
        self._levels = levels

    @lazy
    def _rank(self) -> int:
        """Kept, since the closure may be asked only under the tensor's lock."""
        return self.closure.size(self.order)

    @property
    def rank(self) -> int:
        return self._rank

    def factor_size(self) -> float:
        return self.dim * self.rank / 2

    def _cost(self, dim: int, sizes: list[int], job: Job) -> Cost:
        table, rank = self._levels.cost(dim, sizes), sizes[-1]
        build = table.build + 8e-4 + 2e-5 * dim + rank * (2e-8 * dim + 2e-7)
        if job.exact:
            seconds = self.exact_seconds(rank, dim * rank / 2, 8, job.keep)
        else:  # twice, since the size of the terms is checked too
            products = dim + 1 if job.keep == 2 else 1
            seconds = 2e-5 + 2 * rank * (2.5e-10 * dim * products + 2e-10 * math.log2(self.order))
        return Cost(build, seconds, table.memory + rank * (4.3 * dim + 150))

    def costs(self, job: Job) -> tuple[Cost, Cost | None]:
        sizes, is_settled = self._levels.bounds()
        cost = self._cost(self.dim, sizes, job)
        return cost, cost if is_settled else None

    def refine(self, job: Job, score: float) -> None:
        self._levels.refine(score / 3e-9)

    def forecast(self, count: int) -> Cost:
        return self._cost(count, self._levels.forecast(count), Job(1, False))

    @lazy
    def _bits(self) -> Array:
        return self.closure.factor_bits(self.order)

    def _row(self, i: int) -> Array:
        row = self._bits[i].astype("<u8", copy=False).view(np.uint8)
        return np.flatnonzero(np.unpackbits(row, bitorder="little").view(bool))

    def _is_lower_set(self) -> bool:
        """Whether S^d is known to hold every join that lies below one of its own."""
        closure = self.closure
        sizes = closure.grow(self.order)
        if len(sizes) < self.order or (self.order >= self.dim and closure.lattice._total()):
            return True
        if not closure.is_divisors or closure.dual:
            return False
        # A divisor of an lcm of d numbers is an lcm of their divisors.
        members = set(closure.generators)
        parts = factor_all(closure.generators, need_primes=False)
        return all(
            s // p in members or s == p
            for s, own in zip(closure.generators, parts, strict=True)
            for p, _ in own
        )

    @lazy
    def _steps(self) -> tuple[Array, Array] | None:
        return _core.mobius_steps(self.closure.table(self.order)) if self._is_lower_set() else None

    def invert(self, values: Array) -> Array:
        weights = values[: self.rank].copy()
        if self._steps is None:
            return self._invert_by_upper_sets(weights)
        ends, pairs = self._steps
        for part in np.split(pairs, ends[:-1]):
            if weights.dtype.kind == "i" and largest_magnitude(weights) >= 2**62:
                weights = as_objects(weights)
            for block in blocks(len(part)):
                weights[part[block, 0]] -= weights[part[block, 1]]
        return weights

    def _invert_by_upper_sets(self, weights: Array) -> Array:
        """Back substitution from the top down: an addition for each comparable pair."""
        rank = len(weights)
        heights, scratch = np.zeros(rank, np.int32), np.empty(rank, np.int32)
        for i in range(self.dim):
            heights[self._row(i)] += 1
        safe = 2**62 // rank
        if weights.dtype.kind == "i" and largest_magnitude(weights) > safe:
            weights = as_objects(weights)
        with Progress("inverting over the joins", rank) as progress:
            for done, y in enumerate(np.argsort(-heights, kind="stable").tolist()):
                own = weights[y]
                weights[y] = own - (weights[_core.upper_set(self._bits, y, scratch)].sum() - own)
                if weights.dtype.kind == "i" and abs(weights[y]) > safe:
                    weights = as_objects(weights)
                progress.update(done)
        return weights

    def sum_up(self, x: Array) -> Array:
        sums = np.zeros(self.rank, object)
        for i in np.flatnonzero(x).tolist():
            row = self._row(i)
            for block in blocks(len(row)):
                sums[row[block]] += x[i]
        return sums

    def spread(self, terms: Array) -> Array:
        rows = map(self._row, range(self.dim))
        totals = [sum(terms[row[block]].sum() for block in blocks(len(row), BLOCK)) for row in rows]
        return np.array(totals, object)

    def in_c(self, weights: Scaled) -> _core.Form:
        return _core.polyadic(self._bits, self.order, weights)

    def nonzeros(self) -> int:
        return int(np.bitwise_count(self._bits).sum())

    def sparse_factor(self) -> tuple[Array, Array]:
        check_memory(9 * self.nonzeros(), "the sparse factor")
        rows = [self._row(i).astype(np.int32) for i in range(self.dim)]
        return np.cumsum([0, *map(len, rows)]), np.concatenate(rows)
