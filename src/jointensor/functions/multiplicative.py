"""A multiplicative f, and its values on a whole closure, found one prime power at a time."""

import copy
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, cast

import numpy as np

from .. import _core
from .._numbers import scaled
from .._numbers.arrays import Array, Number, WideFloat, blocks, number_array
from .._numbers.factoring import factor_all, primes_to
from .._numbers.gaussian import rational
from .._numbers.scaled import Scaled
from .._util.errors import show
from .._util.names import public
from .._util.settings import check_memory
from ..inputs.numbers import as_number, for_user
from ..joins.closure import Closure
from .evaluator import Evaluator
from .weights import Weight, checked_weight, remembered

# An index into the closure, and the factor that the elements there take.
Factor = tuple[Any, Any]

# A product of this many mantissas is still a normal float.
_FACTORS_PER_RESCALE = 512


@public
@dataclass(frozen=True, repr=False)
class Multiplicative:
    """f(y) = the product of g(p, a) over the prime powers p**a that exactly divide y.

    On `Subsets`, it is the product of g(item, 1) over the items. An empty product is 1.

    Parameters
    ----------
    g : callable
        g(p, a). A tensor calls it once for each prime power.

    Raises
    ------
    TypeError
        If g cannot be called.

    Examples
    --------
    >>> totient = Multiplicative(lambda p, a: p**a - p ** (a - 1))
    >>> totient(12)
    4
    """

    g: Callable[[Any, int], Any]

    def __post_init__(self) -> None:
        if not callable(self.g):
            raise TypeError(f"Multiplicative needs a function g(p, a), got {show(self.g)}")

    def _weight(self, base: Any, exponent: int) -> Any:
        return checked_weight(self.g, base, exponent) if exponent else 1

    def __call__(self, y: Any) -> Any:
        return for_user(_product(self._weight, y))

    def __repr__(self) -> str:
        return f"Multiplicative({self.g!r})"


def _product(weight_of: Weight, y: Any) -> Number | WideFloat:
    if isinstance(y, set | frozenset):
        parts = [(item, 1) for item in sorted(y, key=repr)]
    elif isinstance(number := as_number(y), int) and number >= 1:
        parts = factor_all([number], need_primes=True)[0]
    else:
        raise TypeError(f"Multiplicative takes positive integers or sets, got {show(y)}")
    return scaled.product_of([weight_of(base, exponent) for base, exponent in parts])


def _factors_on_range(size: int, weight: Weight) -> Iterator[Factor]:
    for p in primes_to(size).tolist():
        power, exponent = p, 1
        while power * p <= size:
            multipliers = np.arange(1, size // power + 1)
            value = weight(p, exponent)
            for block in blocks(len(multipliers)):
                part = multipliers[block]
                yield part[part % p != 0] * power - 1, value
            power, exponent = power * p, exponent + 1
        yield slice(power - 1, None, power), weight(p, exponent)


def _factors_on_codes(closure: Closure, size: int, weights: list[Any]) -> Iterator[Factor]:
    enumeration = closure.enumeration
    if not isinstance(enumeration, _core.Enumeration):
        raise TypeError("a lattice with coordinates is enumerated by its codes")
    axes = list(itertools.pairwise(closure.coordinates.axis_starts.tolist()))
    for block in blocks(size):
        words = np.ascontiguousarray(enumeration.codes(block.start, block.stop).T)
        for axis, (bottom, end) in enumerate(axes):
            height = np.zeros(words.shape[1], np.uint64)
            for bit in range(bottom - axis, end - axis - 1):
                height += words[bit // 64] >> np.uint64(bit % 64) & np.uint64(1)
            for mark in range(bottom, end):
                if weights[mark] != 1:
                    yield np.flatnonzero(height == mark - bottom) + block.start, weights[mark]


class MultiplicativeValues(Evaluator):
    is_product = True

    def __init__(self, f: Multiplicative, closure: Closure) -> None:
        super().__init__(f, closure)
        closure.needs_primes = True
        #: g, which is called once for each prime power.
        self.weight = remembered(f._weight)
        self._rounded: dict[int, Scaled] = {}

    @staticmethod
    def serves(f: Any, closure: Closure) -> bool:
        return type(f) is Multiplicative and closure.has_coordinates

    def at(self, element: Any) -> Number | WideFloat:
        return _product(self.weight, element)

    def mark_weights(self) -> Array:
        return number_array([self.weight(*power) for power in self.closure.prime_powers()])

    def _factors(self, size: int) -> Iterator[Factor]:
        check_memory(32 * size, f"holding f at {size:,} joins")
        if self.closure.is_known_closed:
            return _factors_on_range(size, self.weight)
        return _factors_on_codes(self.closure, size, self.mark_weights().tolist())

    def _in_order(self, values: Array) -> Array:
        """From the order of `_factors`, which is 1..n on a closed set, to the closure's."""
        s = self.closure.generators
        is_shuffled = self.closure.is_known_closed and s != range(1, len(s) + 1)
        return values[number_array(s) - 1] if is_shuffled else values

    def _exact_products(self, depth: int, takes_floats: bool) -> Any:
        size = self.closure.size(depth)
        factors, values = self._factors(size), np.ones(size, object)
        for where, factor in factors:
            if not (takes_floats or isinstance(factor, int | Fraction)):
                return None
            values[where] *= rational(factor)
        return number_array(self._in_order(values).tolist())

    def exact(self, depth: int) -> Array | None:
        return cast(Array | None, self._exact_products(depth, takes_floats=False))

    def unrounded(self, depth: int) -> tuple[Array, int]:
        return self._exact_products(depth, takes_floats=True), 0

    def rounded(self, depth: int) -> Scaled:
        size = self.closure.size(depth)
        if size not in self._rounded:
            self._rounded[size] = self._multiply(size)
        return copy.deepcopy(self._rounded[size])

    def _multiply(self, size: int) -> Scaled:
        closure, factors = self.closure, self._factors(size)
        most_factors = size.bit_length() if closure.is_known_closed else closure.coordinates.axes
        data: Array = np.ones(size)
        exponent = np.zeros(size, np.int64)
        for count, (where, factor) in enumerate(factors, 1):
            mantissa, shift = scaled.split(factor)
            if isinstance(mantissa, complex) and data.dtype.kind != "c":
                data = data.astype(complex)
            data[where] *= mantissa
            exponent[where] += shift
            if most_factors > _FACTORS_PER_RESCALE and not count % _FACTORS_PER_RESCALE:
                data, shifts = scaled.frexp(data)
                exponent += shifts
        roundings = 2 * most_factors
        return scaled.from_parts(self._in_order(data), self._in_order(exponent), roundings)
