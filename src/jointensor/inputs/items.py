"""The one door for a user's collection of hashable things: elements, labels, the items of a set."""

import itertools
import numbers
from collections import Counter
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from .. import _core
from .._util.caveats import warn
from .._util.errors import show, show_typed
from .arrays import as_array, is_array
from .numbers import as_number, unwrapped
from .tables import is_missing, is_table

# Types that need no door.
PLAIN_ITEMS = frozenset([int, str, bool, bytes, frozenset])


def as_item(value: Any) -> Any:
    """The value in a form that hashes and compares by what it holds, as a 0-d tensor does not."""
    if type(value) in PLAIN_ITEMS:
        return value
    if type(value) is tuple:
        return value if PLAIN_ITEMS.issuperset(map(type, value)) else tuple(map(as_item, value))
    if type(value) is Fraction:
        return as_number(value)
    if isinstance(value, np.generic):
        return value
    held = unwrapped(value)
    if isinstance(held, np.ndarray) and held.ndim == 0:
        raise ValueError("an element or label is masked")
    return held.item() if held is not value and _is_plain_scalar(held) else held


def _is_plain_scalar(value: Any) -> bool:
    """Whether `item()` keeps what a NumPy scalar means, as it does not for a date or duration."""
    return isinstance(value, np.generic) and value.dtype.kind not in "mM"


def _has_nanoseconds(column: Any) -> bool:
    """Iterating a polars column of times gives Python's, which end at microseconds."""
    is_fine = getattr(getattr(column, "dtype", None), "time_unit", None) == "ns"
    return is_fine and bool((column.to_physical() % 1000 != 0).any())


def listed(collection: Any, name: str) -> list[Any]:
    """The items of any collection. Those of an array are Python's, and its rows are lists."""
    if is_table(collection):
        raise TypeError(f"{name} must be one column, got a {type(collection).__name__}")
    is_column = hasattr(type(collection), "to_list") or hasattr(type(collection), "categories")
    if is_array(collection) and (not is_column or _has_nanoseconds(collection)):
        array = as_array(collection, name)
        if array.dtype.kind in "mM":
            return [list(row) if array.ndim > 1 else row for row in array]
        if array.dtype.kind != "O":
            return array.tolist()  # type: ignore[no-any-return]
        collection = array.tolist()
    if not isinstance(collection, Iterable):
        raise TypeError(f"{name} must be a collection, got {show_typed(collection)}")
    items = list(collection)
    return items if _core.all_of_types(items, PLAIN_ITEMS) else list(map(as_item, items))


def members_of(collection: Any, name: str) -> list[Any]:
    """The items of one set or edge. A mapping to counts holds the keys whose count is not zero."""
    items = listed(collection, name)
    is_counts = isinstance(collection, Mapping) and all(
        isinstance(count, numbers.Number) for count in collection.values()
    )
    if not is_counts or all(collection.values()):
        return items
    if not isinstance(collection, Counter):
        warn(f"took a mapping's values for counts, and left out zeros: if not, make {name} a list")
    return list(itertools.compress(items, collection.values()))


def as_set(items: Any) -> frozenset[Any]:
    """One set, from any collection of its items."""
    members = frozenset(items if isinstance(items, str) else members_of(items, "a set"))
    if not {int, str}.issuperset(map(type, members)) and any(map(is_missing, members - {None})):
        raise ValueError(f"a set cannot hold a missing item, got {show(items)}")
    return members
