"""The one door for a family of sets: a collection, a mapping by name, or an incidence table."""

import itertools
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from .._numbers.arrays import Array, check_finite
from .._util.caveats import warn
from .._util.errors import show
from .._util.settings import check_memory
from ..inputs.arrays import as_array, as_number_array, is_array, is_sparse
from ..inputs.items import listed
from ..inputs.tables import columns_of, index_of, is_default, is_missing, is_table

# The sets, not yet checked, and their labels if they have any of their own.
Family = tuple[Sequence[Any], Sequence[Any] | None]

# What pandas and polars call the column of row names in a file written by R or pandas.
_NAMELESS = ("", "Unnamed: 0")
# Memory for one item of a set, with the list from which the set is made.
_MEMBER_BYTES = 100


def _check_members(count: int) -> None:
    check_memory(_MEMBER_BYTES * count, f"holding sets of {count:,} items in all")


def _members(counts: Any, name: str) -> Array:
    """Where counts or truth values say that an item is present."""
    counts = as_number_array(counts, name)
    if counts.dtype.kind in "fc":
        check_finite(counts, name)
    if counts.dtype.kind == "c" or (counts < 0).any():
        raise ValueError(f"an incidence table holds counts, but {name} is negative or complex")
    return np.asarray(counts != 0)


def _is_text(column: Any) -> bool:
    return all(isinstance(cell, str) for cell in column)


def _from_table(table: Any) -> Family:
    columns, index = list(columns_of(table)), index_of(table)
    labels: Sequence[Any] = range(table.shape[0])
    if index is not None and not is_default(index):
        labels = tuple(listed(index, "the index"))
    elif columns and (columns[0][0] in _NAMELESS or _is_text(columns[0][1])):
        labels = tuple(listed(columns.pop(0)[1], "the row names"))
    if len({heading for heading, _ in columns}) < len(columns):
        raise ValueError("an incidence table needs distinct headings, one for each item")
    sets: list[list[Any]] = [[] for _ in labels]
    count = 0
    for heading, column in columns:
        rows = np.flatnonzero(_members(column, f"the column {show(heading)}"))
        _check_members(count := count + len(rows))
        for row in rows.tolist():
            sets[row].append(heading)
    return sets, labels


def _from_sparse(matrix: Any) -> Family:
    rows = matrix.tocsr().copy()
    rows.sum_duplicates()
    is_member = _members(rows.data, "the sparse matrix")
    _check_members(int(is_member.sum()))
    spans = itertools.starmap(slice, itertools.pairwise(rows.indptr.tolist()))
    return [rows.indices[span][is_member[span]].tolist() for span in spans], None


def _names_sets(mapping: Mapping[Any, Any]) -> bool:
    """Whether the values are the sets. Otherwise the keys are, as in a mapping to weights."""
    if all(isinstance(key, Set) for key in mapping):
        return False
    is_collection = [
        is_array(value) or (isinstance(value, Iterable) and not hasattr(value, "shape"))
        for value in mapping.values()
    ]
    if any(is_collection) and not all(is_collection):
        value = list(mapping.values())[is_collection.index(False)]
        raise TypeError(f"a mapping of sets must hold only collections, got {show(value)}")
    return all(is_collection)


def _is_boolean(row: Any) -> bool:
    if is_array(row):
        return "bool" in str(getattr(row, "dtype", "")).lower()
    return isinstance(row, list) and bool(row) and set(map(type, row)) <= {bool, np.bool_}


def _is_like_counts(family: Any) -> bool:
    """Whether an array repeats 0 within a row, which a list of items has no cause to do."""
    is_numbers = isinstance(family, np.ndarray) and family.ndim == 2 and family.dtype.kind in "iuf"
    return is_numbers and bool(((family == 0).sum(axis=1) > 1).any())


def read_family(family: Any) -> Family:
    """In an incidence table a row is a set, which holds the columns where it is not zero."""
    if isinstance(family, Mapping):
        keys = tuple(listed(family.keys(), "the names"))
        return (list(family.values()), keys) if _names_sets(family) else (keys, None)
    if is_table(family):
        return _from_table(family)
    if is_sparse(family) and len(family.shape) == 2:
        if hasattr(family, "tocsr"):
            return _from_sparse(family)
        family = _members(family, "the sparse matrix")
    is_grid = _is_boolean(family) and len(getattr(family, "shape", ())) == 2
    index, rows = index_of(family), family if is_grid else listed(family, "the sets")
    if _is_like_counts(family):
        warn("took each row of the array as a list of items: if it holds counts, pass array > 0")
    if is_grid or (rows and all(map(_is_boolean, rows))):
        grid = as_array(rows, "the incidence table")
        _check_members(int(np.count_nonzero(grid)))
        rows = [np.flatnonzero(row).tolist() for row in grid]
    return rows, None if index is None or is_default(index) else tuple(listed(index, "the index"))


def as_set(items: Any) -> frozenset[Any]:
    """One set, from any collection of its items."""
    members = frozenset(items if isinstance(items, str) else listed(items, "a set"))
    if not {int, str}.issuperset(map(type, members)):
        for item in members:
            if item is not None and is_missing(item):
                raise ValueError(f"a set cannot hold a missing item, got {show(items)}")
    return members
