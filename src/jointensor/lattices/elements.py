"""The set S, checked."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._numbers.arrays import Array
from .._util.errors import TooLargeError, show, show_typed
from ..inputs.items import listed
from ..inputs.labels import series_labels
from ..inputs.numbers import as_number
from ..inputs.tables import index_of, is_default
from .base import Traits

_MOST_ELEMENTS = 2**31 - 1


class Elements(NamedTuple):
    """Elements of a lattice, in the caller's order. They may repeat only if they have labels."""

    traits: Traits
    members: Sequence[Any]
    labels: Sequence[Any] | None
    # Each element once; and if any is repeated, where each member stands among those.
    distinct: Sequence[Any]
    places: Array | None = None


def _with_repeats(traits: Traits, members: Sequence[Any], labels: Sequence[Any] | None) -> Elements:
    seen: dict[Any, int] = {}
    places = [seen.setdefault(element, len(seen)) for element in members]
    if labels is None:
        index = next(k for k, place in enumerate(places) if place != k)
        raise ValueError(
            f"the elements must be distinct, but {show(members[index])} is repeated, at "
            f"positions {places[index]} and {index}"
        )
    return Elements(traits, members, labels, tuple(seen), np.array(places))


def checked_elements(
    traits: Traits, elements: Any, labels: Sequence[Any] | None = None
) -> Elements:
    """Read S from a collection. An integer n means 1..n, and a Series brings its labels."""
    if not hasattr(elements, "__iter__") or getattr(elements, "shape", None) == ():
        if isinstance(elements, bool) or not isinstance(count := as_number(elements), int):
            raise TypeError(
                f"elements must be an integer n or a collection, got {show_typed(elements)}"
            )
        if count < 1:
            raise ValueError(f"S must not be empty: n must be at least 1, got {show(count)}")
        elements = range(1, count + 1)
    is_range = isinstance(elements, range) and bool(elements)
    if is_range and elements[_MOST_ELEMENTS:]:
        raise TooLargeError(f"S may have {_MOST_ELEMENTS:,} elements, got {show(elements)}")
    if is_range and (traits.is_chain or traits.is_divisibility):
        traits.canonical(elements[0]), traits.canonical(elements[-1])
        return Elements(traits, elements, labels, elements)
    lattice, given, own_labels = traits.read(elements)
    traits = traits if lattice is traits.lattice else Traits(lattice)
    members, labels = traits.all_canonical(given), own_labels or labels
    if not members:
        raise ValueError("S must not be empty, got no elements")
    index = None if labels else index_of(elements)
    if not (getattr(members, "are_distinct", False) or _core.are_distinct(members)):
        labels = labels if index is None else tuple(listed(index, "the index"))
        return _with_repeats(traits, members, labels)
    if index is not None and not is_default(index):
        labels = series_labels(index, members)
    return Elements(traits, members, labels, members)
