"""Checks and conversions of the vectors that go in and come out of a contraction."""

import operator
from fractions import Fraction
from typing import Any

import numpy as np

from .arrays import Array, as_number, number_array
from .errors import show
from .scaled import from_numbers, ldexp

OVERFLOW_MESSAGE = (
    "the contraction overflows float64: use contract_scaled, or exact=True, or scale x down"
)


def check_count(name: str, value: Any, least: int) -> int:
    """An integer argument that must be at least `least`."""
    try:
        count = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, got {show(value)}") from None
    if isinstance(value, bool):
        raise TypeError(f"{name} must be an integer, got {value}")
    if count < least:
        raise ValueError(f"{name} must be at least {least}, got {show(count)}")
    return count


def check_keep(keep: Any, order: int) -> int:
    """The number of modes that a contraction leaves."""
    if keep not in (0, 1, 2):
        raise ValueError(f"keep must be 0, 1 or 2, got {show(keep)}")
    if keep > order:
        raise ValueError(f"keep={keep} needs a tensor of order {keep} or more, got order {order}")
    return int(keep)


def _shaped(x: Any, dim: int, kind: type | None) -> Array:
    if type(x).__name__ == "MaskedArray":  # by name, so that numpy.ma is not imported
        x = np.ma.filled(x.astype(object), np.nan) if np.ma.is_masked(x) else x.data
    try:
        array = np.asarray(x, kind)
    except ValueError:
        raise ValueError(f"x must be a vector, or rows of one length, got {show(x)}") from None
    if array.ndim not in (1, 2) or array.shape[-1] != dim:
        raise ValueError(
            f"x must have length {dim}, with shape ({dim},) or (m, {dim}), got shape {array.shape}"
        )
    return array


def _name_of(flat_index: Any, shape: tuple[int, ...]) -> str:
    return f"x[{', '.join(map(str, np.unravel_index(flat_index, shape)))}]"


def as_numbers(x: Any, dim: int) -> Array:
    """x in the narrowest of int64, exact objects, float64 and complex128 that loses nothing."""
    array = _shaped(x, dim, None if isinstance(x, np.ndarray) else object)
    if array.dtype.kind in "fc":
        return array
    if array.dtype.kind in "bi":
        return array.astype(np.int64)
    numbers = [as_number(value) for value in array.flat]
    if None in numbers:
        index = numbers.index(None)
        name = _name_of(index, array.shape)
        raise TypeError(f"x must hold numbers, but {name} is {show(array.flat[index])}")
    return number_array(numbers).reshape(array.shape)


def as_vectors(x: Any, dim: int) -> Array:
    """x as a finite, contiguous array of float64 or complex128, of shape (n,) or (m, n)."""
    array = _shaped(x, dim, None)
    if array.dtype.kind not in "biufc":
        array = as_numbers(x, dim)
    if array.dtype.kind == "O":
        numbers, array = array, to_floats(array.ravel(), "x").reshape(array.shape)
        if numbers[array == 0].any():
            raise ValueError(
                "x has an entry below the range of float64: scale it, or use exact=True"
            )
    with np.errstate(over="ignore"):
        vectors = np.require(array, complex if array.dtype.kind == "c" else float, ["C", "A", "E"])
    is_finite = np.isfinite(vectors)
    if not is_finite.all():
        index = is_finite.argmin()
        value = vectors.flat[index]
        cause = "NaN" if np.isnan(value) else "infinite"
        raise ValueError(
            f"x must be finite, but {_name_of(index, array.shape)} is {cause}: {value}"
        )
    return vectors


def as_exact_vectors(x: Any, dim: int) -> Array:
    """x as an array of Python ints and Fractions. A float counts only if it is a whole number."""
    array = _shaped(x, dim, object)
    exact = np.empty(array.shape, object)
    for index, value in enumerate(array.flat):
        number = as_number(value)
        if isinstance(number, float) and number.is_integer():
            number = int(number)
        if not isinstance(number, int | Fraction):
            raise TypeError(
                f"exact=True needs ints or Fractions, but {_name_of(index, array.shape)} "
                f"is {show(value)}"
            )
        exact.flat[index] = number
    return exact


def to_floats(values: Array, name: str = "a value of f") -> Array:
    """Numbers from `number_array` as float64 or complex128. Raises past their range."""
    if values.dtype.kind != "O":
        return values.astype(complex if values.dtype.kind == "c" else float, copy=False)
    data, exponent, _ = from_numbers(values.ravel())
    return unscale(data, exponent, f"{name} overflows float64").reshape(values.shape)


def unscale(data: Array, exponent: Array | int, message: str = OVERFLOW_MESSAGE) -> Array:
    """data * 2**exponent as plain floats. Raises past their range."""
    result = ldexp(data, exponent)
    if not np.isfinite(result).all():
        raise OverflowError(message)
    return result
