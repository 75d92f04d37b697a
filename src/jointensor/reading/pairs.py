"""The one door for the (lower, upper) pairs of an order: pairs, records, or a table."""

import itertools
from collections.abc import Iterable, Mapping, Set
from typing import Any

from .. import _core
from .._util.errors import show
from ..inputs.arrays import is_array
from ..inputs.items import PLAIN_ITEMS, as_item, listed
from ..inputs.tables import field_names, is_missing, is_table


def _from_table(pairs: Any) -> list[Any]:
    """The ends in a frame or in records, where an empty cell is None."""
    # These take longer to load than a small poset does to make.
    from .columns import LOWER, UPPER, select
    from .frames import from_columns, from_frame, record_columns
    from .names import without_point
    from .source import IN_MEMORY, Source

    source = Source(IN_MEMORY, "covers")
    if is_table(pairs):
        table = from_frame(source, pairs)
    elif len({frozenset(field_names(record) or ()) for record in pairs}) == 1:
        table = from_columns(source, record_columns(pairs))
    else:
        raise ValueError(f"records must all have the same keys, got {show(pairs)}")
    if not len(table):
        return []
    cells = select(table, [LOWER, UPPER], bool).cells.tolist()
    ends = list(map([*table.values[:-1], None].__getitem__, cells))
    return ends if _core.all_of_types(ends, PLAIN_ITEMS) else list(map(without_point, ends))


def _ends_of(pair: Any) -> list[Any]:
    # Strings and sets of length two would unpack, but they say nothing of lower and upper.
    is_ordered = isinstance(pair, Iterable) and not isinstance(pair, str | bytes | set | frozenset)
    ends = []
    if is_array(pair):
        ends = listed(pair, "a pair")
    elif is_ordered:
        ends = list(itertools.islice(pair, 3))
    if len(ends) != 2:
        raise ValueError(f"expected a (lower, upper) pair, got {show(pair)}")
    return ends


def _rows(pairs: Any) -> list[Any]:
    # The edge view of a graph is a mapping too, but its keys are the pairs.
    if isinstance(pairs, Mapping) and not isinstance(pairs, Set):
        raise TypeError("a Poset takes (lower, upper) pairs, got a mapping: pass its items()")
    if hasattr(pairs, "is_directed"):
        raise TypeError("a Poset takes (lower, upper) pairs, got a graph: use Poset.from_networkx")
    if type(pairs).__module__ == "_csv":
        return [[cell or None for cell in row] for row in pairs if row]
    if type(pairs) is list:
        return pairs
    has_fields = getattr(getattr(pairs, "dtype", None), "names", None)
    return listed(pairs, "the pairs") if is_array(pairs) and not has_fields else list(pairs)


def _from_rows(rows: list[Any]) -> list[Any]:
    if (ends := _core.flat_pairs(rows)) is not None:
        return ends
    if any(map(field_names, rows)):
        return _from_table(rows)
    return [end for row in rows for end in _ends_of(row)]


def read_pairs(pairs: Any) -> list[Any]:
    """The ends of all pairs in one list: lower, upper, lower, upper, ...

    An element whose upper end is missing is paired with itself, which only names it.
    """
    ends = _from_table(pairs) if is_table(pairs) else _from_rows(_rows(pairs))
    if _core.all_of_types(ends, PLAIN_ITEMS):
        return ends
    is_none_an_element = any(lower is None for lower in ends[::2]) and not is_table(pairs)
    for k in range(0, len(ends), 2):
        lower, upper = ends[k : k + 2]
        if is_missing(lower) and not (lower is None and is_none_an_element):
            raise ValueError(f"the lower element is missing in the pair {show((lower, upper))}")
        lacks_upper = is_missing(upper) and not (upper is None and is_none_an_element)
        ends[k : k + 2] = as_item(lower), as_item(lower if lacks_upper else upper)
    return ends
