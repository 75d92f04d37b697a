"""Low orders by shared prime powers: A x^d = sum_k w(k) X[k_1] ... X[k_d] over tuples of divisors.

X[k] sums f(a) x_a over the multiples a of k, and w vanishes unless the top power of each prime is
shared. docs/low_orders.md derives it.
"""

import functools
import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._numbers.arrays import Array, number_array
from .._numbers.gaussian import Gaussian
from .._numbers.scaled import Scaled, power_of
from .._util.lazy import lazy
from .._util.settings import check_memory
from . import costs
from .checks.cancellation import CancellationCheck, TermSizes, harmless_cancellation, inaccuracy_of
from .costs import Cost
from .exact.powers import exact_mark_weights
from .exact.residues import reduced_values
from .exact.sizes import product_size, residue_cost
from .polyadic.sieve import LARGEST_SIEVE
from .protocol import (
    Arithmetic,
    Check,
    Definition,
    Form,
    Job,
    Kernel,
    ModularKernel,
    Powers,
    ScaledResult,
)

# At order 2 the sum is a sieve on 1..N. It needs no factoring, which pays while S is a fair share
# of 1..N. Its scales a**s are plain floats, and are multiplied together.
_LEAST_SIEVE_SHARE, _MOST_SCALE_BITS = 1 / 16, 290
# A set that holds this share of 1..N is taken to have that share of the terms of 1..n, or more.
_DENSE = 1 / 4
_INVERSION_ROUNDINGS = 2
# About the roundings in an enclosure by the sweep, fixed and for each element; and the factor by
# which this form's may pass them before a slower form is preferred.
_USUAL_ROUNDINGS, _USUAL_ROUNDINGS_EACH, _MOST_WIDENING = 500, 2.5, 7


class _Count(NamedTuple):
    """The size of a list of terms. A strip is a few terms that are summed together."""

    divisors: float
    strips: float
    terms: float


def _count_on_range(size: int, order: int) -> _Count:
    top = float(min(size, 10**30))
    return _Count(top, *(factor * top**power for factor, power in costs.SHARED_COUNTS[order]))


def _inverse(number: Any) -> Any:
    if isinstance(number, Gaussian):
        return number.inverse()
    return Fraction(number.denominator, number.numerator)


class SharedPowers(Form):
    method = "cp"
    summary = "a term for each way to share prime powers"
    arithmetics = frozenset(Arithmetic)
    # The factors of a term are different sums, so their errors do not add up as a power's do.
    error_growth = 2

    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        self._terms: _core.SharedTerms | None = None
        self._reached = _Count(self.dim, 0, self.dim)
        # Zeros change the terms. None until f has been evaluated.
        self._has_zero = False if self.values.power is not None else None

    @staticmethod
    def serves(definition: Definition) -> bool:
        return (
            definition.order in costs.SHARED_COUNTS
            and definition.values.is_product
            and not definition.closure.dual
        )

    @lazy
    def _is_sieved(self) -> bool:
        s = self.values.power
        return (
            self.order == 2
            and s is not None
            and not s.imag
            and self.closure.largest <= min(LARGEST_SIEVE, self.dim / _LEAST_SIEVE_SHARE)
            and abs(s.real) * math.log2(self.closure.largest) < _MOST_SCALE_BITS
        )

    def _cost(self, count: _Count, job: Job) -> Cost:
        divisors, strips, terms = count
        build = costs.SHARED_SET_UP + costs.SHARED_DIVISOR * divisors + costs.SHARED_STRIP * strips
        memory = costs.SHARED_DIVISOR_BYTES * divisors + costs.SHARED_STRIP_BYTES * strips
        rows = divisors if job.keep == 2 else 1
        products = self.order**2 * terms * (self.order - 1 if job.keep == 2 else 1)
        seconds = costs.C_ITEM * divisors * (rows + 1)
        if not job.is_float:
            seconds += costs.MODULAR_PRODUCT * (products + 4 * divisors)
            seconds *= self._residue_cost(job, math.log2(divisors))
        elif job.keep == 2:
            seconds = 2 * (seconds + costs.SHARED_TERM * products)
        else:
            seconds += costs.SHARED_TERM * self.order * (terms + 8 * strips)
        return Cost(build, costs.CHECK + seconds, memory + 8 * divisors * rows)

    def _residue_cost(self, job: Job, value_bits: float) -> float:
        """A power with no inverse modulo m needs the exact result, which is long if it is steep."""
        s, m = self.values.power, job.modulus
        is_steep = isinstance(s, int) and s > 1
        if m and is_steep and any(math.gcd(y, m) > 1 for y in self.closure.generators):
            job, value_bits = job._replace(modulus=None), s * value_bits
        return residue_cost(job, self.dim, self.order, value_bits)

    def _sieve_cost(self, size: int, job: Job) -> Cost:
        seconds = costs.C_ITEM * size * (2 * self.dim if job.keep == 2 else 1)
        return Cost(costs.SHARED_SET_UP + 6 * costs.C_ITEM * size, costs.CHECK + seconds, 56 * size)

    def costs(self, job: Job) -> tuple[Cost, Cost | None]:
        if job.is_float and self._is_sieved:
            cost = self._sieve_cost(self.closure.largest, job)
            return cost, cost
        least = self._cost(self._reached, job)
        if self._terms is not None:
            return least, least
        if self._has_zero is not False or not self.closure.is_divisors:
            return least, None
        most = self._cost(_count_on_range(self.closure.largest, self.order), job)
        if self.closure.is_one_to_n:
            return most, most
        if self.dim / self.closure.largest >= _DENSE:
            fewest = [_DENSE * count for count in _count_on_range(self.dim, self.order)]
            least = self._cost(_Count(*map(max, self._reached, fewest)), job)
        return least, most if most.score > least.score else None

    def forecast(self, count: int) -> Cost | None:
        if not self.closure.is_divisors:
            return None
        largest = max(self.closure.generators[:count])
        return self._cost(_count_on_range(largest, self.order), Job())

    @lazy
    def _weights(self) -> Scaled:
        """f at the marks, with the roundings of one entry."""
        points = self.closure.coordinates
        data, exponent, roundings = self.values.rounded_mark_weights()
        primes = self.order * int(np.diff(points.starts).max())
        return Scaled(data, exponent, roundings * min(primes / max(points.axes, 1), 1))

    def _list_terms(self, divisors: float, strips: float) -> None:
        is_zero = self._weights.data == 0
        terms = _core.SharedTerms(self.closure.coordinates, is_zero, self.order, divisors, strips)
        self._terms, self._reached = terms if terms.is_complete else None, _Count(*terms.size)

    def _all_terms(self) -> _core.SharedTerms:
        while self._terms is None:
            self._list_terms(math.inf, math.inf)
        return self._terms

    def refine(self, job: Job, score: float) -> None:
        if self._has_zero is None:
            self._has_zero = not self._weights.data.all()
            return
        base = self._cost(_Count(1, 0, 0), Job()).score
        per_divisor = self._cost(_Count(2, 0, 0), Job()).score - base
        per_strip = self._cost(_Count(1, 1, 4), Job()).score - base
        score = min(score, 2 * costs.MOST_SECONDS) / 2
        self._list_terms(
            max(score / per_divisor, 2 * self._reached.divisors),
            max(score / per_strip, 2 * self._reached.strips, 100),
        )

    @lazy
    def _sieve_weights(self) -> tuple[Array | None, Array, Scaled]:
        """The places in 1..N, their scales, and the Möbius inverse of k**-s."""
        size, elements = self.closure.largest, self.closure.generators
        check_memory(32 * size, "the sieve")
        places = None if elements == range(1, size + 1) else number_array(elements) - 1
        scales = self.values.rounded(1)
        weights = power_of(Scaled(np.arange(1.0, size + 1), 0, 0), -self.values.power)
        _core.mobius_sieve(weights.data)
        return (
            places,
            scales.data,
            weights.rounded_again(_INVERSION_ROUNDINGS + 2 * scales.roundings),
        )

    def _in_c(self, takes_sizes: bool) -> _core.Form:
        if not self._is_sieved:
            return self._all_terms().form(self._weights, takes_sizes)
        places, scales, weights = self._sieve_weights
        weights = weights.magnitudes() if takes_sizes else weights
        return _core.sieve(places, scales, self.dim, 2, weights)

    @lazy
    def _signed(self) -> _core.Form:
        return self._in_c(takes_sizes=False)

    def float_kernel(self) -> Kernel:
        return self._signed

    def blurred_kernel(self) -> Kernel | None:
        return None if self._is_sieved else self._all_terms().form(self._weights.blurred(), False)

    @lazy
    def _sizes(self) -> TermSizes | None:
        """None if the terms cannot cancel."""
        s, entries = self.values.power, None
        if self.order == 2 and s is not None and not s.imag and s.real <= 0:
            return None
        if not self._is_sieved:
            data = self._weights.data
            if data.dtype.kind == "c" or data.min(initial=0) < 0:
                entries = self._all_terms().form(self._weights.magnitudes(), False)
        sizes = TermSizes(self._signed, self._in_c(takes_sizes=True), entries)
        sizes.calibrate(self.dim, self.order, harmless_cancellation(self.error_growth))
        return sizes

    def cancellation(self, x: Array, keep: int, result: ScaledResult | None) -> float:
        return 1.0 if self._sizes is None else self._sizes.cancellation(x, keep, result)

    def inaccuracy(self) -> str:
        return "" if self._sizes is None else inaccuracy_of(self._sizes.at_ones, self.error_growth)

    @property
    def entry_roundings(self) -> float:
        if self._is_sieved:
            return self._sieve_weights[2].roundings - _INVERSION_ROUNDINGS
        return self._weights.roundings

    def looseness(self) -> str:
        if self._sizes is None or self._is_sieved:
            return ""
        roundings = (self._signed.roundings - self.entry_roundings) * self._sizes.at_ones
        widening = roundings / (_USUAL_ROUNDINGS + _USUAL_ROUNDINGS_EACH * self.dim)
        if widening <= _MOST_WIDENING:
            return ""
        return f"its terms cancel, and would widen an enclosure about {widening:.0f} times"

    def checks(self) -> list[Check]:
        return [] if self._sizes is None else [CancellationCheck]

    def exact_kernel(self, job: Job) -> ModularKernel:
        (weights, power), roundings = exact_mark_weights(self.values, job)
        scales = [weight or 1 for weight in weights.tolist()]
        if job.modulus:
            reduced_values(weights, job.modulus)  # refuses a denominator that has no inverse
        return ModularKernel(
            self._all_terms().modular_form(),
            Powers(np.array([*scales, *map(_inverse, scales)], object), power),
            functools.partial(product_size, self.closure.coordinates, weights, self.order),
            roundings=roundings,
            reduces_last=any(math.gcd(s.numerator, job.modulus) > 1 for s in scales)
            if job.modulus
            else False,
        )
