"""The one door for a user's vector x, or batch of vectors: by position, or by label."""

import contextlib
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from .._numbers.arrays import Array, check_finite, entry_name
from .._numbers.scaled import from_numbers, with_shared_exponent
from .._util.caveats import warn
from .._util.errors import show_typed
from .arrays import as_array, as_number_array
from .items import as_item
from .labels import key_places, label_order
from .mappings import behind_view, own_copy
from .numbers import as_number, as_rational
from .tables import index_of, is_table

# The name of each index; or only their number, where they have no names but 0, 1, ...
Labels = Sequence[Any] | int


def _from_mapping(x: Mapping[Any, Any], labels: Sequence[Any], name: str) -> Array:
    """A label that the mapping lacks has its default, or else zero."""
    places = key_places(list(map(as_item, x)), labels, name)
    entries = dict(zip(places, x.values(), strict=True))
    if hasattr(behind_view(x), "__missing__"):
        defaults = own_copy(x)  # looking a key up may add it
        for place in set(range(len(labels))).difference(entries):
            with contextlib.suppress(KeyError):
                entries[place] = defaults[labels[place]]
    return as_array([entries.get(place, 0) for place in range(len(labels))], name).T


def _from_xarray(x: Any) -> Any:
    return x.to_pandas() if hasattr(type(x), "coords") and x.ndim in (1, 2) else x


def _aligned(x: Any, labels: Sequence[Any], name: str, report: Callable[[str], None]) -> Array:
    """x as an array whose last axis is in the order of the labels."""
    if isinstance(x := _from_xarray(x), Mapping):
        return _from_mapping(x, labels, name)
    if isinstance(x, Iterator):
        head = list(itertools.islice(x, len(labels) + 1))  # an endless one must not hang
        x = [*head, *x] if head and as_number(head[0]) is None else head
    if (
        isinstance(x, list | tuple)
        and x
        and isinstance(x[0], Iterable)
        and as_number(x[0]) is None
        and not isinstance(x[0], str)
    ):
        notes: list[str] = []
        x = [
            _aligned(row, labels, name, notes.append) if isinstance(row, Iterable) else row
            for row in x
        ]
        if notes:  # one warning for the whole batch
            report(notes[0])
    order = label_order(x.columns if is_table(x) else index_of(x), labels, name, report)
    array = as_array(x, name)
    return array if order is None else array[..., order]


def _shaped(x: Any, labels: Labels, name: str) -> Array:
    labels = range(labels) if isinstance(labels, int) else labels
    array, dim = x if type(x) is np.ndarray else _aligned(x, labels, name, warn), len(labels)
    if array.ndim not in (1, 2) or array.shape[-1] != dim:
        raise ValueError(
            f"{name} must have length {dim}, with shape ({dim},) or (m, {dim}), "
            f"got shape {array.shape}"
        )
    return array


def as_numbers(x: Any, labels: Labels, name: str = "x") -> Array:
    """x, finite, in the narrowest of int64, float64, complex128 and objects that loses nothing."""
    array = as_number_array(_shaped(x, labels, name), name)
    if array.dtype.kind in "fc":
        check_finite(array, name)
    return array


def as_one_vector(x: Any, labels: Labels, name: str) -> Array:
    """A copy of x as from `as_numbers`, which must not be a batch."""
    vector = as_numbers(x, labels, name)
    if vector.ndim != 1:
        raise ValueError(
            f"{name} must be one vector of length {vector.shape[1]}, got shape {vector.shape}"
        )
    return vector.copy()


def rounded_vectors(array: Array, name: str = "x") -> tuple[Array, int]:
    """x from `as_numbers` as v * 2**e, for v as from `as_vectors`. e is 0 within float64."""
    shift = 0
    if array.dtype.kind == "O":
        data, shift = with_shared_exponent(*from_numbers(array.ravel())[:2], name)
        array = data.reshape(array.shape)
    return np.require(array, complex if array.dtype.kind == "c" else float, ["C", "A", "E"]), shift


def as_scaled_vectors(x: Any, labels: Labels, name: str = "x") -> tuple[Array, int]:
    return rounded_vectors(as_numbers(x, labels, name), name)


def as_vectors(x: Any, labels: Labels, name: str = "x") -> Array:
    """x as a finite, contiguous array of float64 or complex128, of shape (n,) or (m, n)."""
    vectors, shift = as_scaled_vectors(x, labels, name)
    if shift > 0:
        raise OverflowError(f"{name} overflows float64")
    if shift < 0:
        raise ValueError(f"{name} has an entry below the range of float64: scale it")
    return vectors


def as_exact_vectors(x: Any, labels: Labels, name: str = "x") -> Array:
    """x as int64, or as Python ints and Fractions. A float counts only if it is a whole number."""
    array = _shaped(x, labels, name)
    if array.dtype.kind in "biu":
        return as_number_array(array, name)
    exact = np.empty(array.shape, object)
    for index, value in enumerate(array.flat):
        number = as_number(value)
        if not isinstance(number, int | Fraction) and not isinstance(
            number := as_rational(value), int
        ):
            raise TypeError(
                f"exact=True needs ints or Fractions, but {entry_name(name, index, array.shape)} "
                f"is {show_typed(float(value) if isinstance(value, float) else value)}"
            )
        exact.flat[index] = number
    return exact


def as_rows(columns: Any, labels: Sequence[Any], name: str = "x") -> Array:
    """A vector, or the columns of a matrix as a batch, in the order of the labels."""
    if type(columns) is np.ndarray:
        return columns.T
    if isinstance(columns := _from_xarray(columns), Mapping):
        return _from_mapping(columns, labels, name)
    order = label_order(index_of(columns), labels, name)
    rows = as_array(columns, name).T
    return rows if order is None else rows[..., order]
