"""The one door for a user's vector x, or batch of vectors: by position, or by label."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from .._numbers.arrays import Array, check_finite, entry_name
from .._numbers.scaled import from_numbers, with_shared_exponent
from .._util.errors import show, show_typed
from .arrays import as_array, as_number_array
from .items import as_item, listed
from .mappings import behind_view, own_copy
from .numbers import as_number, as_rational
from .tables import index_of, is_default, is_table

# The name of each index; or only their number, where they have no names but 0, 1, ...
Labels = Sequence[Any] | int


def _positions(labels: Sequence[Any], name: str) -> dict[Any, int]:
    positions = dict(zip(labels, itertools.count()))
    if len(positions) < len(labels):
        raise ValueError(f"{name} cannot go by label, since the tensor's labels repeat")
    return positions


def _from_mapping(x: Mapping[Any, Any], labels: Sequence[Any], name: str) -> Array:
    """A label that the mapping lacks has its default, or else zero."""
    positions, entries = _positions(labels, name), {as_item(key): x[key] for key in x}
    for key in entries.keys() - positions.keys():
        raise ValueError(f"{name} has the key {show(key)}, which is not among {show(labels)}")
    if hasattr(behind_view(x), "__missing__"):
        defaults = own_copy(x)  # looking a key up may add it
        for label in itertools.filterfalse(entries.__contains__, labels):
            with contextlib.suppress(KeyError):
                entries[label] = defaults[label]
    return as_array([entries.get(label, 0) for label in labels], name).T


def _own_labels(x: Any) -> Any:
    """The labels along the last axis of a Series or a DataFrame, unless they are the default."""
    own = x.columns if is_table(x) else index_of(x)
    return None if own is None or is_default(own) else own


def _in_order(x: Any, labels: Sequence[Any], name: str) -> Array:
    if isinstance(x, Mapping):
        return _from_mapping(x, labels, name)
    if hasattr(type(x), "coords") and x.ndim in (1, 2):  # xarray
        x = x.to_pandas()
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
        x = [_in_order(row, labels, name) if isinstance(row, Iterable) else row for row in x]
    array = as_array(x, name)
    if (own := _own_labels(x)) is not None and len(own) == len(labels):
        places = dict(zip(listed(own, name), itertools.count()))
        if len(places) == len(labels) and places.keys() == set(labels):
            return array[..., [places[label] for label in labels]]
    return array


def _shaped(x: Any, labels: Labels, name: str) -> Array:
    labels = range(labels) if isinstance(labels, int) else labels
    array, dim = x if type(x) is np.ndarray else _in_order(x, labels, name), len(labels)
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


def as_rows(columns: Any, name: str = "x") -> Any:
    """A vector as it is; the columns of a matrix as a batch, with their labels if they have any."""
    if isinstance(columns, Mapping) or index_of(columns) is not None:
        return getattr(columns, "T", columns)
    return as_array(columns, name).T
