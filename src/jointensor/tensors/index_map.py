"""B[i1, ..., id] = w[i1] ... w[id] A[p(i1), ..., p(id)]: a tensor made from a plain one, A.

p gives equal sets with different labels one index of A, and w holds the scales of `rescaled`.
With M[i, p(i)] = w[i], contracting B with x is contracting A with M^T x, then M on each mode left.
"""

import contextlib
import functools
from typing import Any

import numpy as np

from .._numbers.arrays import (
    Array,
    Number,
    WideFloat,
    as_objects,
    check_finite,
    is_exact,
    number_array,
)
from .._numbers.gaussian import as_dyadic
from .._numbers.scaled import (
    Scaled,
    frexp,
    from_numbers,
    from_parts,
    product_of,
    unsplit,
    with_shared_exponent,
)
from .._util.lazy import lazy
from .._util.settings import check_memory
from ..forms.protocol import Kernel, ScaledKernel, ScaledResult

# An exponent far outside the range of float64.
_FAR = 1 << 40


def _product(first: Array, second: Array) -> Array:
    if is_exact(first) and is_exact(second):
        return number_array((as_objects(first) * as_objects(second)).tolist())
    (ours, shift), (theirs, other) = (_mantissas(from_numbers(w)) for w in (first, second))
    return number_array(list(map(unsplit, (ours * theirs).tolist(), (shift + other).tolist())))


class IndexMap:
    """`places` is p, or None. w is the product of the `factors`, each as from `number_array`."""

    def __init__(self, places: Array | None, *factors: Array) -> None:
        self.places, self.factors = places, factors
        self.is_exact = all(map(is_exact, factors))
        #: Each factor is rounded, and multiplied in.
        self.scale_roundings = 2 * len(factors)
        counts = np.ones(1, int) if places is None else np.bincount(places)
        self._size, self.most_repeats = len(counts), int(counts.max())

    @lazy
    def scales(self) -> Array | None:
        """w, rounded unless every factor is exact; or None if there are no factors."""
        return functools.reduce(_product, self.factors) if self.factors else None

    def rescaled(self, scales: Array) -> "IndexMap":
        product = scales if self.scales is None else _product(self.scales, scales)
        if self.is_exact and is_exact(scales):
            return IndexMap(self.places, product)
        result = IndexMap(self.places, *self.factors, scales)
        vars(result)["scales"] = product  # so that the earlier factors are not multiplied again
        return result

    @lazy
    def _split(self) -> tuple[Array, Array]:
        assert self.scales is not None
        return _mantissas(from_numbers(self.scales))

    def uses(self) -> Array:
        """For each index of A, how many of B stand for it with a scale other than zero."""
        dim = len(self.scales if self.places is None else self.places)  # type: ignore[arg-type]
        return self._merge(np.ones(dim) if self.scales is None else 1.0 * (self._split[0] != 0))

    def _merge(self, x: Array) -> Array:
        if self.places is None:
            return x
        sums = np.zeros((*x.shape[:-1], self._size), x.dtype)
        np.add.at(sums.T, self.places, x.T)
        return sums

    def pull(self, x: Array) -> tuple[Array, Array | int]:
        """(v, e) with M^T x = v * 2**e, for floats. e is an int, or a column for a batch."""
        with np.errstate(over="raise", under="raise"), contextlib.suppress(FloatingPointError):
            if self.scales is None or self._plain_scales is not None:
                return self._merge(x if self.scales is None else x * self._plain_scales), 0
        data, exponent = frexp(x)
        if self.scales is not None:
            data, exponent = data * self._split[0], exponent + self._split[1]
        # Shifted out of the range of float64, so that each vector comes back centred on one.
        rows = zip(np.atleast_2d(data), np.atleast_2d(exponent) + _FAR, strict=True)
        vectors, shifts = zip(
            *(with_shared_exponent(*row, "x times the scales") for row in rows), strict=True
        )
        return self._merge(np.reshape(vectors, x.shape)), np.reshape(shifts, x.shape[:-1]) - _FAR

    @lazy
    def _plain_scales(self) -> Array | None:
        assert self.scales is not None
        scales = from_numbers(self.scales)
        return scales.data if scales.is_plain else None

    def pull_exact(self, x: Array) -> Array:
        """M^T x, for ints and Fractions."""
        x = x.astype(object)
        return self._merge(x if self.scales is None else x * self._exact_scales())

    def pull_dyadic(self, x: Array) -> tuple[Array, int]:
        """M^T x as from `as_dyadic`, for one vector from `number_array`."""
        x, shift = as_dyadic(x)
        for factor, own_shift in map(as_dyadic, self.factors):
            x, shift = x * factor, shift + own_shift
        return self._merge(x), shift

    def has_signs(self, order: int) -> bool:
        """Whether a product of `order` scales is negative or of a complex type."""
        if self.scales is None:
            return False
        data = self._split[0]
        return data.dtype.kind == "c" or bool(data.min() < 0 and (data.max() > 0 or order % 2))

    def mapped(self, kernel: Kernel, order: int) -> Kernel:
        """The kernel of B, from that of A."""
        if self.scales is None or self.has_signs(order) or self._split[0].min() >= 0:
            return _MappedKernel(kernel, self, order)
        # The signs cancel in every entry, and would only take a positive x off the bounded path.
        negated = number_array([-scale for scale in self.factors[0].tolist()])
        return _MappedKernel(kernel, IndexMap(self.places, negated, *self.factors[1:]), order)

    def scale_entry(self, value: Number | WideFloat, positions: list[int]) -> Number | WideFloat:
        if self.scales is None:
            return value
        return product_of([value, *self.scales[positions].tolist()])

    def _exact_scales(self) -> Array:
        if self.scales is None or not self.is_exact:
            raise TypeError(
                "exact=True needs scales that are ints or Fractions, but they are floats"
            )
        return as_objects(self.scales)

    def push(self, y: Array, exponent: Array | int, axes: range) -> ScaledResult:
        """M on each of these axes of y * 2**exponent."""
        for axis in axes:
            if self.places is not None:
                if isinstance(exponent, np.ndarray):
                    exponent = np.broadcast_to(exponent, y.shape).take(self.places, axis)
                y = y.take(self.places, axis)
            if self.scales is not None:
                shape = (-1,) + (1,) * (y.ndim - 1 - axis)
                y, own = frexp(y)
                y, exponent = (
                    y * self._split[0].reshape(shape),
                    own + exponent + self._split[1].reshape(shape),
                )
        return y, exponent

    def push_exact(self, y: Array, axes: range) -> Array:
        """M on each of these axes of an array of ints and Fractions."""
        for axis in axes:
            y = y if self.places is None else y.take(self.places, axis)
            if self.scales is not None:
                scales = self._exact_scales()
                bits = sum(q.numerator.bit_length() + q.denominator.bit_length() for q in scales)
                check_memory(
                    y.size * (40 + len(axes) * bits / len(scales) / 7), "rescaling exactly"
                )
                y = y * scales.reshape((-1,) + (1,) * (y.ndim - 1 - axis))
        return y


class _MappedKernel(ScaledKernel):
    def __init__(self, own: Kernel, index_map: IndexMap, order: int) -> None:
        self._own, self._map, self._order = own, index_map, order

    def _finish(self, result: ScaledResult, shift: Any, keep: int) -> ScaledResult:
        y, exponent = result
        if np.any(shift):
            exponent = exponent + (self._order - keep) * np.reshape(
                shift, np.shape(shift) + (1,) * keep
            )
        return self._map.push(y, exponent, range(y.ndim - keep, y.ndim))

    def scaled(self, x: Array, keep: int) -> ScaledResult:
        check_finite(x, "x")  # the kernel of A would name the wrong entry
        vectors, shift = self._map.pull(x)
        return self._finish(self._own.scaled(vectors, keep), shift, keep)

    def bounded(self, x: Array) -> tuple[Array, Array | int, float]:
        vector, shift = self._map.pull(x)
        y, exponent, roundings = self._own.bounded(vector)
        y, exponent = self._finish((y, exponent), shift, 1)
        if isinstance(exponent, np.ndarray):  # one exponent is much the faster for the caller
            y, exponent, _ = from_parts(y, np.broadcast_to(exponent, y.shape).copy(), 0)
        # In each mode, x is multiplied by w, and the repeats of an index are summed.
        each = self._map.scale_roundings + self._map.most_repeats - 1
        return y, exponent, roundings + self._order * each


def _mantissas(numbers: Scaled) -> tuple[Array, Array]:
    mantissa, exponent = frexp(numbers.data)
    return mantissa, exponent + numbers.exponent
