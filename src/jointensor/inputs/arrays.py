"""The one door for a user's array of numbers: nested lists, or the arrays of any library."""

import math
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from .._numbers.arrays import Array, entry_name, number_array
from .._util.errors import show, show_typed
from .._util.settings import check_memory
from .numbers import as_number, warn_of_gradient
from .tables import columns_of, is_table


def is_sparse(value: Any) -> bool:
    """Whether it is a sparse array of SciPy, pydata/sparse or PyTorch."""
    return hasattr(value, "nnz") or "sparse" in str(getattr(value, "layout", ""))


def is_array(value: Any) -> bool:
    """Whether it is an array or a column, of any library, with at least one axis."""
    is_convertible = any(hasattr(value, name) for name in ("__array__", "__dlpack__", "nnz"))
    return is_convertible and getattr(value, "shape", None) != ()


def _is_nested(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or is_array(value)


def _from_library(value: Any, name: str) -> Array:
    warn_of_gradient(value)
    if hasattr(value, "mask") and isinstance(value, np.ndarray):
        if np.ma.is_masked(value):  # an attribute, so that numpy.ma is imported only now
            entry = entry_name(name, np.ma.getmaskarray(value).argmax(), value.shape)
            raise ValueError(f"{name} must have no masked entries, but {entry} is masked")
    elif is_table(value):  # a column at a time, since one dtype for all might round some
        return _stacked([as_array(column, name) for _, column in columns_of(value)], name).T
    elif is_sparse(value):
        check_memory(8 * math.prod(value.shape), f"a dense copy of {name}")
        value = value.todense() if hasattr(value, "todense") else value.to_dense()
    try:
        return np.asarray(value) if hasattr(value, "__array__") else np.from_dlpack(value)
    except (TypeError, RuntimeError, BufferError):  # on a GPU, with a gradient, or of bfloat16
        if not hasattr(value, "tolist"):
            raise TypeError(f"{name} cannot be read as an array: {show_typed(value)}") from None
    return as_array(value.tolist(), name)


def _stacked(rows: list[Array], name: str) -> Array:
    if len({row.shape for row in rows}) > 1:
        raise ValueError(
            f"{name} must have rows of one length, got shapes {show([row.shape for row in rows])}"
        )
    if len({row.dtype for row in rows}) > 1:
        rows = [np.fromiter(row.flat, object, row.size).reshape(row.shape) for row in rows]
    return np.array(rows)


def as_array(value: Any, name: str) -> Array:
    """A NumPy array of the same entries, none rounded or converted. It may share their memory."""
    if type(value) is np.ndarray:
        return value
    if is_array(value):
        return _from_library(value, name)
    if (
        isinstance(value, str | bytes | Set | Mapping)
        or not isinstance(value, Iterable)
        or getattr(value, "shape", None) == ()
    ):
        raise TypeError(f"{name} must be a sequence or an array, got {show_typed(value)}")
    items = value if isinstance(value, list | tuple | range) else list(value)
    kinds = {int} if isinstance(items, range) else set(map(type, items))
    if kinds <= {int, float, complex}:
        return number_array(items)
    if kinds <= {np.float64, float}:
        return np.array(items)
    if all(map(_is_nested, items)):
        return _stacked([as_array(row, name) for row in items], name)
    return np.fromiter(items, object, len(items))


def _fits_float64(array: Array) -> bool:
    """Whether long doubles lose only digits, and no range."""
    sizes = np.maximum(abs(array.real), abs(array.imag))
    limits = np.finfo(float)
    return not ((sizes > limits.max) | ((sizes < limits.tiny) & (sizes > 0))).any()


def as_number_array(value: Any, name: str) -> Array:
    """The entries as `number_array` holds them: int64, float64, complex128 or objects.

    Floats may still be infinite or NaN. The result may share the memory of `value`.
    """
    array = as_array(value, name)
    kind = array.dtype.kind
    if kind in "bi" or (kind == "u" and array.max(initial=0) < 2**63):
        return array.astype(np.int64, copy=False)
    if kind in "fc" and (array.real.itemsize <= 8 or _fits_float64(array)):
        return array.astype(float if kind == "f" else complex, copy=False)
    numbers: list[Any] = [as_number(entry) for entry in array.flat]
    for index, number in enumerate(numbers):
        if number is None:
            entry, given = entry_name(name, index, array.shape), array.flat[index]
            cause = "masked" if type(given).__name__.startswith("Masked") else show_typed(given)
            raise TypeError(f"{name} must hold numbers, but {entry} is {cause}")
        if isinstance(number, float | complex) and not np.isfinite(number):
            entry = entry_name(name, index, array.shape)
            raise ValueError(
                f"{name} must be finite, but {entry} is {'NaN' if number != number else number}"
            )
    return number_array(numbers).reshape(array.shape)
