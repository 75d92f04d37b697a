"""The paper's polyadic form on any semilattice, from the join table."""

import functools
import math

import numpy as np

from ... import _core
from ..._numbers.arrays import BLOCK, Array, as_objects, blocks, largest_magnitude
from ..._numbers.factoring import factor_all
from ..._numbers.scaled import Scaled
from ..._util.lazy import lazy
from ..._util.progress import Progress
from ..._util.settings import check_memory
from .. import costs
from ..checks.cancellation import inaccuracy_of
from ..costs import Cost
from ..exact.integers import InIntegers
from ..exact.powers import raised
from ..exact.residues import reduced_values
from ..exact.sizes import entry_size
from ..protocol import Definition, Job, Kernel, ModularKernel, Powers
from .base import Polyadic


class TabledPolyadic(Polyadic):
    summary = "a term for each join"

    @staticmethod
    def serves(definition: Definition) -> bool:
        closure = definition.closure
        return not closure.is_known_closed and not (closure.tree and definition.order > 1)

    @lazy
    def _rank(self) -> int:
        """Kept, since the closure may be asked only under the tensor's lock."""
        return self.closure.size(self.order)

    @property
    def rank(self) -> int:
        return self._rank

    def _cost(self, dim: int, sizes: list[int], job: Job) -> Cost:
        table, rank = self.definition.table_size.cost(dim, sizes), sizes[-1]
        build = table.build + costs.INVERSION_SET_UP + costs.CHECK * dim
        build += rank * (costs.NUMPY_ITEM * dim + costs.INVERTED_TERM)
        if job.is_float:  # twice, since the size of the terms is checked too
            bits = dim * (dim + 1 if job.keep == 2 else 1)
            each = costs.FACTOR_BIT * bits + costs.VECTOR_SQUARING * math.log2(self.order)
            seconds = costs.CHECK + 2 * rank * each
        else:
            seconds = self.exact_cost(rank, dim * rank / 2, job).contraction
        return Cost(build, seconds, table.memory + rank * (4.3 * dim + costs.EXACT_BYTES))

    def costs(self, job: Job) -> tuple[Cost, Cost | None]:
        sizes, is_settled = self.definition.table_size.bounds()
        cost = self._cost(self.dim, sizes, job)
        return cost, cost if is_settled else None

    def refine(self, job: Job, score: float) -> None:
        self.definition.table_size.refine(2 * score / costs.CODED_ENTRY)

    def forecast(self, count: int) -> Cost:
        return self._cost(count, self.definition.table_size.forecast(count), Job())

    def inaccuracy(self) -> str:
        return inaccuracy_of(self.cancellation(np.ones(self.dim), 1, None), self.order)

    def blurred_kernel(self) -> Kernel | None:
        """Exact values are rounded only as weights, which leaves a trace."""
        return super().blurred_kernel() if self.exact_weights is None else None

    def build_factor(self) -> None:
        _ = self._rank, self._bits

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
        if len(sizes) < self.order or (self.order >= self.dim and closure.traits.is_total):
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

    def in_residues(self) -> _core.ModularForm:
        """The form that reads the weights themselves."""
        return _core.modular_bits(self._bits, self.rank, self.order)

    def exact_kernel(self, job: Job) -> ModularKernel:
        values, shift, roundings = self.exact_numbers(job)
        if job.modulus:
            bases = reduced_values(values.bases, job.modulus)
            numbers = raised(Powers(bases, values.power), job.modulus)
        else:
            numbers = raised(values)
        self.build_factor()
        weights, size = self.invert(numbers), functools.partial(entry_size, numbers)
        in_integers = InIntegers(self, lambda: weights)
        return ModularKernel(self.in_residues(), weights, size, shift, roundings, in_integers)

    def nonzeros(self) -> int:
        return int(np.bitwise_count(self._bits).sum())

    def sparse_factor(self) -> tuple[Array, Array]:
        check_memory(9 * self.nonzeros(), "the sparse factor")
        rows = [self._row(i).astype(np.int32) for i in range(self.dim)]
        return np.cumsum([0, *map(len, rows)]), np.concatenate(rows)
