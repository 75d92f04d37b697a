"""A dense array as the power method sees it."""

import math
from typing import Any

import numpy as np

from ..._core import relative_error
from ..._numbers.arrays import BLOCK, Array, blocks
from ..._numbers.scaled import Scaled, frexp, from_numbers, with_shared_exponent, with_top_exponent
from ..._numbers.wide import Wide
from ..._util.settings import check_memory
from ...forms.protocol import ScaledResult
from ...inputs.arrays import as_number_array
from ..operator import DenseTensor
from .components import components_of
from .source import Source, refusal

# Plain floats serve while every product and sum lies within this many bits of one.
_ROOMY_BITS = 1000


def _as_tensor(array: Any) -> tuple[DenseTensor, int]:
    """(T, e) with array = T * 2**e, each entry rounded at most once."""
    numbers, shift = as_number_array(array, "the array"), 0
    if numbers.dtype.kind == "O":
        data, shift = with_shared_exponent(*from_numbers(numbers.ravel())[:2], "the array")
        numbers = data.reshape(numbers.shape)
    return DenseTensor(numbers), shift


def _is_symmetric(entries: Array) -> bool:
    """One swap and one rotation generate every permutation."""
    moved = entries.swapaxes(0, 1), np.moveaxis(entries, 0, -1)
    return all(np.array_equal(entries, other) for other in moved[: entries.ndim - 1])


def _over_permutations(choose: np.ufunc, entries: Array) -> Array:
    """The least or greatest entry over all orders of its indices, by the swaps of a bubble sort."""
    for last in range(1, entries.ndim):
        for mode in range(last, 0, -1):
            entries = choose(entries, entries.swapaxes(mode - 1, mode), order="C")
    return entries


def _wide_product(data: Array, exponent: Array, x: tuple[Array, Array]) -> tuple[Array, Array]:
    """Contract the last mode, with an exponent for every number."""
    data, own = frexp(data)
    terms, top = with_top_exponent(data * x[0], own + exponent + x[1], 1)
    return terms.sum(axis=-1), top[..., 0]


class ArraySource(Source):
    method = "dense"

    def __init__(self, array: Any) -> None:
        tensor, self._shift = _as_tensor(array)
        self.dim = self.labels = tensor.dim
        self.order, entries = tensor.order, tensor.entries
        if not tensor.is_nonnegative():
            raise refusal("the array has a negative entry" if tensor.is_real() else "it is complex")
        if self.order > 1 and not _is_symmetric(entries):
            entries = self._symmetric_part(entries)
        self._entries, least = entries, float(entries.min())
        self.is_positive = least > 0
        least = least or float(entries.min(where=entries > 0, initial=1))
        self._least_bits = math.log2(min(least, 1))
        self._most_bits = math.log2(max(tensor.largest_entry, 1))

    def _symmetric_part(self, entries: Array) -> Array:
        """L, for symmetric L <= A <= U. The eigenvalue of A exceeds L's by a row sum of U - L."""
        check_memory(3 * entries.nbytes, "making the array exactly symmetric")
        least, gaps = (_over_permutations(choose, entries) for choose in (np.minimum, np.maximum))
        gaps -= least
        most = gaps.reshape(self.dim, -1).sum(axis=1).max()
        mantissa, exponent = math.frexp(most)
        self.excess = Wide(mantissa * (1 + relative_error(gaps.size + 4)), exponent + self._shift)
        return least

    def _is_in_range(self, x: Array) -> bool:
        power, least = self.order - 1, x.min(where=x > 0, initial=1)
        return (
            self._least_bits + power * math.log2(least) > -_ROOMY_BITS
            and self._most_bits + power * math.log2(max(x.sum(), 1)) < _ROOMY_BITS
        )

    def scaled(self, x: Array, keep: int) -> ScaledResult:
        n, shape, y = self.dim, (self.dim,) * keep, self._entries
        if self._is_in_range(x):
            for _ in range(self.order - keep):
                y = y.reshape(-1, n) @ x
            return y.reshape(shape).copy(), self._shift
        exponent, parts = np.broadcast_to(np.int64(self._shift), y.shape), frexp(x)
        for _ in range(self.order - keep):
            y, exponent = y.reshape(-1, n), exponent.reshape(-1, n)
            rows = blocks(len(y), BLOCK // n)
            products = [_wide_product(y[block], exponent[block], parts) for block in rows]
            y, exponent = map(np.concatenate, zip(*products, strict=True))
        return y.reshape(shape).copy(), exponent.reshape(shape).copy()

    def bounded(self, x: Array) -> tuple[Array, Array | int, float]:
        # Each mode has a product, n - 1 sums, and the terms too small to reach a wide sum.
        return *self.scaled(x, 1), (self.order - 1) * (self.dim + 1) + 1

    def diagonal(self) -> Scaled:
        return Scaled(self._entries[(np.arange(self.dim),) * self.order], self._shift, 1)

    def components(self) -> Array:
        return components_of(self._entries.reshape(self.dim, self.dim, -1).max(axis=2) > 0)
