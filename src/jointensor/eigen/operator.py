"""What the eigenvalue solvers need of a tensor, and a dense array that provides it."""

import math
import numbers
import sys
from typing import Any, Protocol, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._util.errors import show
from .._util.settings import check_memory
from ..inputs.arrays import as_array, is_array

# Averaging over permutations leaves differences of this size, relative to the largest entry.
_ASYMMETRY = 1e-13
# The most numbers that one NumPy call makes, and the most that it multiplies.
_BLOCK_SIZE = 2**21
_BLOCK_WORK = 2**27


class Operator(Protocol):
    """A symmetric tensor that is known through its products with vectors."""

    @property
    def dim(self) -> int:
        """The length n of each mode."""

    @property
    def order(self) -> int:
        """The number d of modes."""

    def contract(self, x: Any, keep: int = 1) -> Any:
        """A x^(d-keep)."""


class DenseTensor:
    """A finite symmetric array as an `Operator`. A contiguous float64 array is not copied."""

    def __init__(self, array: ArrayLike) -> None:
        self.given = as_array(array, "the array") if is_array(array) else array
        self.entries = _as_floats(self.given)
        shape = self.entries.shape
        if not shape or len(set(shape)) != 1 or not shape[0]:
            raise ValueError(f"the array must have shape (n, ..., n) with n >= 1, got {shape}")
        self.dim: int = shape[0]
        self.order: int = len(shape)
        self.largest_entry = _largest_entry(self.entries)
        _check_symmetric(self.entries, _ASYMMETRY * self.largest_entry)

    def is_real(self) -> bool:
        """Whether every entry is real."""
        return not np.iscomplexobj(self.entries)

    def may_be_rounded(self) -> bool:
        """Whether `entries` may differ from the numbers that were given."""
        dtype = np.asarray(self.given).dtype
        return (
            self.largest_entry >= 2**53 if dtype.kind in "iu" else not np.can_cast(dtype, complex)
        )

    def is_nonnegative(self) -> bool:
        """Whether every entry is real and at least zero."""
        return self.is_real() and bool(self.entries.min() >= 0)

    def contract(self, x: ArrayLike, keep: int = 1) -> Any:
        """A x^(d-keep), one mode at a time, for a vector (n,) or for each row of (m, n)."""
        vectors = np.asarray(x)
        n = self.dim
        if vectors.ndim not in (1, 2) or vectors.shape[-1] != n:
            raise ValueError(f"x must have shape ({n},) or (m, {n}), got {vectors.shape}")
        if keep not in range(min(self.order, 2) + 1):
            raise ValueError(f"keep must be from 0 to {min(self.order, 2)}, got {show(keep)}")
        rows = vectors.reshape(-1, n)
        dtype = np.result_type(rows, self.entries)
        check_memory(len(rows) * n**keep * dtype.itemsize, "the contracted tensor")
        result = np.empty((len(rows), n**keep), dtype)
        size = self.entries.size
        step = max(1, min(_BLOCK_SIZE * n // size, _BLOCK_WORK // size))
        with np.errstate(over="ignore", invalid="ignore"):
            for start in range(0, len(rows), step):
                result[start : start + step] = self._contract(rows[start : start + step], keep)
        if not np.isfinite(result).all():
            if not np.isfinite(rows).all():
                raise ValueError("x must be finite, but it holds an infinity or a NaN")
            raise OverflowError("the contraction passes the range of float64: scale the array")
        return result.reshape(vectors.shape[:-1] + (n,) * keep)[()]

    def _contract(self, rows: NDArray[Any], keep: int) -> NDArray[Any]:
        if keep == self.order:
            return self.entries.reshape(1, -1)
        rest: NDArray[Any] = rows @ self.entries.reshape(self.dim, -1)
        for _ in range(self.order - keep - 1):
            rest = (rows[:, None] @ rest.reshape(len(rows), self.dim, -1))[:, 0]
        return rest


def as_operator(tensor: object) -> Operator:
    """An object with `dim`, `order` and `contract` as it is; an array as a `DenseTensor`."""
    if all(hasattr(tensor, name) for name in ("dim", "order", "contract")):
        for name in ("dim", "order"):
            size = getattr(tensor, name)
            if not isinstance(size, numbers.Integral) or int(size) < 1:
                raise ValueError(f"a tensor's {name} must be a positive integer, got {show(size)}")
        return cast(Operator, tensor)
    if isinstance(tensor, list | tuple) or hasattr(tensor, "__array__"):
        return DenseTensor(cast(ArrayLike, tensor))
    raise TypeError(
        "expected a JoinTensor, a symmetric NumPy array, or an object with dim, order and "
        f"contract, got {show(tensor)}"
    )


def _as_floats(array: ArrayLike) -> NDArray[Any]:
    given = np.asarray(array)
    kind = given.dtype.kind
    if kind == "O" and all(isinstance(entry, numbers.Number) for entry in given.flat):
        kind = "c" if any(isinstance(entry, complex) for entry in given.flat) else "f"
    if kind not in "biufc":
        raise TypeError(f"the array must hold numbers, got dtype {given.dtype}")
    dtype = np.dtype(np.complex128 if kind == "c" else np.float64)
    if given.dtype != dtype or not given.flags.c_contiguous:
        check_memory(given.size * dtype.itemsize, "a floating-point copy of the array")
    entries = np.asarray(given, dtype, order="C")
    is_narrowed = not np.can_cast(given.dtype, dtype)
    if is_narrowed and (given != entries)[np.abs(entries) < sys.float_info.min].any():
        raise OverflowError("an entry is below the range of float64: scale the array")
    return entries.real.copy() if kind == "c" and not entries.imag.any() else entries


def _largest_entry(entries: NDArray[Any]) -> float:
    flat, largest = entries.reshape(-1), 0.0
    for start in range(0, flat.size, _BLOCK_SIZE):
        block = flat[start : start + _BLOCK_SIZE]
        size = float(np.abs(block).max())
        if not math.isfinite(size):
            raise ValueError(f"the array must be finite, got {block[~np.isfinite(block)][0]}")
        largest = max(largest, size)
    return largest


def _check_symmetric(entries: NDArray[Any], tolerance: float) -> None:
    if entries.ndim == 1:
        return
    step = max(1, _BLOCK_SIZE // entries[0].size)
    modes = list(range(entries.ndim))
    # One swap and one rotation generate every permutation.
    for axes in {(1, 0, *modes[2:]), (*modes[1:], 0)}:
        moved = entries.transpose(axes)
        for start in range(0, len(entries), step):
            block = slice(start, start + step)
            with np.errstate(over="ignore"):
                wrong = np.abs(entries[block] - moved[block]) > tolerance
            if wrong.any():
                index = [int(i) for i in np.unravel_index(wrong.argmax(), wrong.shape)]
                index[0] += start
                twin = [index[axes.index(mode)] for mode in modes]
                raise ValueError(
                    f"the array must be symmetric, but entry {index} is {entries[tuple(index)]} "
                    f"and entry {twin} is {entries[tuple(twin)]}"
                )
