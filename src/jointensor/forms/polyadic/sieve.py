"""The polyadic form whose factor is divisibility on 1..N, so that its products are sieves."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from ... import _core
from ..._numbers import scaled
from ..._numbers.arrays import BLOCK, Array, as_objects, blocks, largest_magnitude, number_array
from ..._numbers.factoring import primes_to
from ..._numbers.scaled import Scaled
from ..._util.lazy import lazy
from ..._util.settings import check_memory
from .. import costs
from ..costs import Cost
from ..exact.powers import as_powers, dyadic_values
from ..exact.sieve import multiplicative_kernel
from ..protocol import Arithmetic, Definition, Job, ModularKernel, Powers
from .base import Polyadic

LARGEST_SIEVE = 2**31 - 1


def _steps(size: int, downward: bool) -> Iterator[tuple[Any, Any]]:
    """Indices of numbers k and of multiples k p, in an order that sums along each prime.

    The large primes come together: one k, as an int, with all of its multiples.
    """
    primes = primes_to(size)
    large = primes[primes > math.isqrt(size)]
    for p in primes[: len(primes) - len(large)].tolist():
        ranges, top = [], size // p
        while top:
            bottom = max(top // p, top - BLOCK)
            ranges.append((slice(bottom, top), slice((bottom + 1) * p - 1, top * p, p)))
            top = bottom
        yield from ranges if downward else reversed(ranges)
    for k in range(1, size // int(large[0]) + 1) if len(large) else ():
        reach = large[: np.searchsorted(large, size // k, side="right")]
        yield from ((k - 1, k * reach[block] - 1) for block in blocks(len(reach)))


class Sieve(Polyadic):
    """The GCD tensor. For a power, S may be any set: it is embedded in 1..N with zeros."""

    summary = "sieves over divisors"

    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        self.is_the_papers = self.closure.is_known_closed

    @staticmethod
    def serves(definition: Definition) -> bool:
        closure, is_power = definition.closure, definition.values.power is not None
        return (
            closure.is_divisors
            and closure.dual
            and (closure.is_one_to_n or (is_power and closure.largest <= LARGEST_SIEVE))
        )

    @property
    def rank(self) -> int:
        return self.closure.largest

    def _cost(self, rank: int, job: Job) -> Cost:
        build = costs.SET_UP + 3 * costs.C_ITEM * rank
        if not job.is_float:
            return Cost(build, *self.exact_cost(rank, 3.0 * rank, job)[1:])
        return Cost(build, costs.C_ITEM * rank * (self.dim if job.keep == 2 else 1), 32.0 * rank)

    def costs(self, job: Job) -> tuple[Cost, Cost]:
        cost = self._cost(self.rank, job)
        return cost, cost

    def forecast(self, count: int) -> Cost:
        return self._cost(
            count if self.places is None else max(self.closure.generators[:count]), Job()
        )

    @lazy
    def places(self) -> Array | None:
        """Where the elements stand in 1..N; None if they are just that."""
        if self.closure.generators == range(1, self.rank + 1):
            return None
        return number_array(self.closure.generators) - 1

    def _in_place_order(self, values: Array) -> Array:
        if self.places is None:
            return values
        ordered = np.empty_like(values)
        ordered[self.places] = values
        return ordered

    def exact_term_values(self) -> Array | None:
        if self.is_the_papers:
            values = super().exact_term_values()
            return None if values is None else self._in_place_order(values)
        s, numbers = self.values.power, range(1, self.rank + 1)
        if not isinstance(s, int):
            return None
        return number_array([k**s if s >= 0 else Fraction(1, k**-s) for k in numbers])

    def rounded_term_values(self, is_blurred: bool = False) -> Scaled:
        if self.values.power is not None:
            check_memory(16 * self.rank, "the sieve")
            powers = scaled.power_of(Scaled(np.arange(1.0, self.rank + 1), 0, 0), self.values.power)
            return powers.blurred() if is_blurred else powers
        data, exponent, roundings = super().rounded_term_values(is_blurred)
        if not isinstance(exponent, int):
            exponent = self._in_place_order(exponent)
        return Scaled(self._in_place_order(data), exponent, roundings)

    def invert(self, values: Array) -> Array:
        # A weight sums at most 2**9 values.
        fits = values.dtype.kind == "i" and largest_magnitude(values) < 2**53
        weights = values.copy() if fits else as_objects(values)
        for numbers, multiples in _steps(len(weights), downward=True):
            weights[multiples] -= weights[numbers]
        return weights

    def round_weights(self, values: Scaled) -> Scaled:
        if not isinstance(values.exponent, int):
            return super().round_weights(values)
        data = values.data
        for part in (data.real, data.imag) if data.dtype.kind == "c" else (data,):
            weights = np.ascontiguousarray(part)
            _core.mobius_sieve(weights)
            if data.dtype.kind == "c":
                part[:] = weights
        return values.rounded_again(2)

    def rounded_weights(self) -> Scaled:
        return self.round_weights(self.rounded_term_values())

    def sum_up(self, x: Array) -> Array:
        sums = np.zeros(self.rank, object)
        for block in blocks(self.dim):
            sums[block if self.places is None else self.places[block]] = x[block]
        for numbers, multiples in _steps(self.rank, downward=True):
            sums[numbers] += sums[multiples].sum() if isinstance(numbers, int) else sums[multiples]
        return sums

    def spread(self, terms: Array) -> Array:
        for numbers, multiples in _steps(self.rank, downward=False):
            terms[multiples] += terms[numbers]
        return terms if self.places is None else terms[self.places]

    def in_c(self, weights: Scaled) -> _core.Form:
        return _core.sieve(self.places, None, self.dim, self.order, weights)

    def in_residues(self) -> _core.ModularForm:
        return _core.modular_sieve(self.places, self.rank, self.dim, self.order, False)

    def exact_numbers(self, job: Job) -> tuple[Powers, int, float]:
        if self.values.power is not None:  # and the job is dyadic, as others need no values
            exact = self.exact_term_values()
            if exact is None:
                return as_powers(self.rounded_term_values(job.is_blurred))
            return dyadic_values(job, exact, 0)
        (bases, power), shift, roundings = super().exact_numbers(job)
        return Powers(self._in_place_order(bases), power), shift, roundings

    def exact_kernel(self, job: Job) -> ModularKernel:
        if job.arithmetic is Arithmetic.EXACT and self.values.is_product:
            return multiplicative_kernel(self, self.values, self.places, self.rank)
        return super().exact_kernel(job)

    def in_closure_order(self, terms: Array) -> Array:
        return terms if self.places is None else terms[self.places]

    def nonzeros(self) -> int:
        return int((self.rank // np.arange(1, self.rank + 1)).sum())

    def sparse_factor(self) -> tuple[Array, Array]:
        from scipy.sparse import csc_array

        check_memory(40 * self.nonzeros(), "the sparse factor")
        numbers = number_array(self.closure.generators)
        counts = self.rank // numbers
        starts = np.concatenate([[0], np.cumsum(counts)])
        multipliers = np.arange(1, starts[-1] + 1) - np.repeat(starts[:-1], counts)
        rows = self._in_place_order(np.arange(self.dim))[
            np.repeat(numbers, counts) * multipliers - 1
        ]
        factor = csc_array((np.ones(len(rows), bool), rows, starts), (self.dim, self.dim)).tocsr()
        return factor.indptr, factor.indices
