"""Polyadic forms whose factor is divisibility on 1..N, so that its products are sieves."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from .. import _core, scaled
from ..arrays import BLOCK, Array, as_objects, blocks, largest_magnitude, number_array
from ..closure import Closure
from ..factoring import primes_to
from ..lazy import lazy
from ..scaled import Scaled
from ..settings import check_memory
from ..values import Values
from .polyadic import Polyadic
from .protocol import Cost, Job

LARGEST_SIEVE = 2**31 - 1
# The scales i**s of an LCM matrix are plain floats, and are multiplied together.
_MOST_SCALE_BITS = 290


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

    def __init__(self, closure: Closure, values: Values, order: int) -> None:
        super().__init__(closure, values, order)
        self.is_the_papers = closure.is_known_closed

    @staticmethod
    def serves(closure: Closure, values: Values, order: int) -> bool:
        if not (closure.is_divisors and closure.dual):
            return False
        return closure.is_one_to_n or (
            values.power is not None and closure.largest <= LARGEST_SIEVE
        )

    @property
    def rank(self) -> int:
        return self.closure.largest

    def factor_size(self) -> float:
        return 3.0 * self.rank

    def costs(self, job: Job) -> tuple[Cost, Cost]:
        rank = self.rank
        seconds = 1e-8 * rank * (self.dim if job.keep == 2 else 1)
        if job.exact:
            seconds = self.exact_seconds(rank, self.factor_size(), 30, job.keep)
        cost = Cost(5e-5 + 3e-8 * rank, seconds, (150.0 if job.exact else 32.0) * rank)
        return cost, cost

    def forecast(self, count: int) -> Cost:
        rank = max(self.closure.generators[:count]) if self.places is not None else count
        return Cost(3e-8 * rank, 1e-8 * rank, 32.0 * rank)

    @lazy
    def places(self) -> Array | None:
        """Where the elements stand in 1..N; None if they are just that."""
        if self.closure.generators == range(1, self.rank + 1):
            return None
        return number_array(self.closure.generators) - 1

    def _exponent(self) -> Any:
        """The power that is taken of 1..N, where f is not read off the closure."""
        return self.values.power

    def _in_place_order(self, values: Array) -> Array:
        if self.places is None:
            return values
        ordered = np.empty_like(values)
        ordered[self.places] = values
        return ordered

    def term_values(self) -> Array:
        if self.is_the_papers:
            return self._in_place_order(super().term_values())
        s, numbers = self._exponent(), range(1, self.rank + 1)
        return number_array([k**s if s >= 0 else Fraction(1, k**-s) for k in numbers])

    def rounded_term_values(self) -> Scaled:
        if self.values.power is not None:
            check_memory(16 * self.rank, "the sieve")
            return scaled.power_of(Scaled(np.arange(1.0, self.rank + 1), 0, 0), self._exponent())
        data, exponent, roundings = super().rounded_term_values()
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
        return values._replace(roundings=values.roundings + 2)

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


class LcmMatrix(Sieve):
    """lcm(a, b)**s = a**s gcd(a, b)**-s b**s: a GCD matrix with its rows and columns scaled."""

    summary = "sieves, through lcm(a, b) = a b / gcd(a, b)"

    @staticmethod
    def serves(closure: Closure, values: Values, order: int) -> bool:
        s = values.power
        return (
            closure.is_divisors
            and not closure.dual
            and order == 2
            and s is not None
            and not s.imag
            and closure.largest <= LARGEST_SIEVE
            and math.fabs(s.real) * math.log2(closure.largest) < _MOST_SCALE_BITS
        )

    def costs(self, job: Job) -> tuple[Cost, Cost]:
        """For s > 0 the weights differ in sign, so each contraction is checked by a second."""
        build, seconds, memory = super().costs(job)[0]
        cost = Cost(build + 2e-4, 2 * seconds + 4e-5, 1.5 * memory)
        return cost, cost

    def _exponent(self) -> Any:
        return -self.values.f.s

    @lazy
    def _scales(self) -> Scaled:
        return self.values.rounded(1)

    @lazy
    def _exact_scales(self) -> Array:
        if self.values.may_be_exact():
            return as_objects(self.values.numbers(1))
        return np.array([Fraction(scale) for scale in self._scales.data.tolist()], object)

    def sum_up(self, x: Array) -> Array:
        return super().sum_up(self._scale(x.copy()))

    def spread(self, terms: Array) -> Array:
        return self._scale(super().spread(terms))

    def _scale(self, values: Array) -> Array:
        for block in blocks(self.dim, BLOCK // 16):
            values[block] *= self._exact_scales[block]
        return values

    def in_c(self, weights: Scaled) -> _core.Form:
        weights = weights._replace(roundings=weights.roundings + 2 * self._scales.roundings)
        return _core.sieve(self.places, self._scales.data, self.dim, self.order, weights)
