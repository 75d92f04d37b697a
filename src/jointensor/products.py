"""A multiplicative f on a whole closure, one prime power at a time."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from . import _core, scaled
from .arrays import Array, Number, blocks, number_array
from .closure import Closure
from .factoring import primes_to

# Which elements, and the factor that they take.
Factor = tuple[Any, Number]
Weight = Callable[[Any, int], Number]

# A product of this many mantissas is still a normal float.
_FACTORS_PER_RESCALE = 512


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


def _factors_on_codes(closure: Closure, size: int, weights: list[Number]) -> Iterator[Factor]:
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


class ProductValues:
    """f on the first `size` elements. `weights` has g at each mark, unless S is 1..n and closed."""

    def __init__(self, closure: Closure, size: int, weights: list[Number] | Weight) -> None:
        self._size, self._places = size, None
        if isinstance(weights, list):
            self._factors = _factors_on_codes(closure, size, weights)
            self._most_factors = closure.coordinates.axes
        else:
            self._factors = _factors_on_range(size, weights)
            self._most_factors = size.bit_length()
            if closure.generators != range(1, size + 1):
                self._places = number_array(closure.generators) - 1

    def _in_order(self, values: Array) -> Array:
        return values if self._places is None else values[self._places]

    def exact(self) -> Array | None:
        """The values, or None if a factor is inexact."""
        values = np.ones(self._size, object)
        for where, factor in self._factors:
            if isinstance(factor, float | complex):
                return None
            values[where] *= factor
        return number_array(self._in_order(values).tolist())

    def rounded(self) -> scaled.Scaled:
        data: Array = np.ones(self._size)
        exponent = np.zeros(self._size, np.int64)
        for count, (where, factor) in enumerate(self._factors, 1):
            mantissa, shift = scaled.split(factor)
            if isinstance(mantissa, complex) and data.dtype.kind != "c":
                data = data.astype(complex)
            data[where] *= mantissa
            exponent[where] += shift
            if self._most_factors > _FACTORS_PER_RESCALE and not count % _FACTORS_PER_RESCALE:
                data, shifts = scaled.frexp(data)
                exponent += shifts
        roundings = 2 * self._most_factors
        return scaled.from_parts(self._in_order(data), self._in_order(exponent), roundings)
