"""The one door for the (lower, upper) pairs of an order: pairs, records, or a table."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

from .. import _core
from .._util.errors import show
from ..inputs.arrays import is_array
from ..inputs.items import PLAIN_ITEMS, as_item, listed
from ..inputs.tables import columns_of, is_missing, is_table

LOWER_HEADINGS = frozenset(["lower", "child", "below", "subclass"])
UPPER_HEADINGS = frozenset(["upper", "parent", "above", "superclass"])


def heading(cell: str) -> str:
    """A heading without its case, comment sign and unit."""
    return re.sub(r"^#\s*|\s+[(\[].*[)\]]$", "", cell).casefold()


def _two_columns(names: Sequence[Any]) -> tuple[int, int]:
    """The positions of the lower and the upper column. Of just two, either may be unnamed."""
    known = [heading(str(name).strip("\ufeff \t")) for name in names]
    lower, upper = (
        [k for k, name in enumerate(known) if name in headings]
        for headings in (LOWER_HEADINGS, UPPER_HEADINGS)
    )
    if len(lower) == len(upper) == 1:
        return lower[0], upper[0]
    if len(names) == 2 and len(lower) + len(upper) < 2:
        return (1, 0) if lower == [1] or upper == [0] else (0, 1)
    raise ValueError(
        f"a Poset needs two columns, or one headed as in {sorted(LOWER_HEADINGS)} and one as in "
        f"{sorted(UPPER_HEADINGS)}, got {show(list(names))}"
    )


def _field_names(record: Any) -> Sequence[Any] | None:
    if hasattr(record, "keys"):
        return list(record.keys())
    return getattr(record, "_fields", None) or getattr(
        getattr(record, "dtype", None), "names", None
    )


def _cell(value: Any) -> Any:
    """In a table an empty cell is missing. Beside a NaN, a column of integers turns into floats."""
    if isinstance(value, float) and value.is_integer():
        if abs(value) >= 2**53:
            raise ValueError(
                f"{value!r} is a float that may have lost digits: use integers or text"
            )
        return int(value)
    return None if isinstance(value, str) and not value else value


def _ends_of(pair: Any, columns: dict[tuple[Any, ...], tuple[int, int]]) -> Iterable[Any]:
    if (names := _field_names(pair)) is not None:
        if (key := tuple(names)) not in columns:
            columns[key] = _two_columns(names)
        if isinstance(pair, Mapping) and set(names) != set(next(iter(columns))):
            raise ValueError(f"records must all have the same keys, got {show(pair)}")
        if isinstance(pair, tuple):
            return [pair[k] for k in columns[key]]
        return [_cell(pair[names[k]]) for k in columns[key]]
    # Strings and sets of length two would unpack, but they say nothing of lower and upper.
    is_ordered = isinstance(pair, Iterable) and not isinstance(pair, str | bytes | set | frozenset)
    ends = (
        listed(pair, "a pair")
        if is_array(pair)
        else list(itertools.islice(pair, 3))
        if is_ordered
        else []
    )
    if len(ends) != 2:
        raise ValueError(f"expected a (lower, upper) pair, got {show(pair)}")
    return ends


def _rows(pairs: Any) -> list[Any]:
    # The edge view of a graph is a mapping too, but its keys are the pairs.
    if isinstance(pairs, Mapping) and not isinstance(pairs, Set):
        raise TypeError("a Poset takes (lower, upper) pairs, got a mapping: pass its items()")
    if is_table(pairs):
        names, columns = zip(*columns_of(pairs), strict=True)
        cells = (map(_cell, listed(columns[k], "a column")) for k in _two_columns(names))
        return list(zip(*cells, strict=True))
    if hasattr(pairs, "is_directed"):
        raise TypeError("a Poset takes (lower, upper) pairs, got a graph: use Poset.from_networkx")
    if type(pairs).__module__ == "_csv":
        return [list(map(_cell, row)) for row in pairs if row]
    if type(pairs) is list:
        return pairs
    has_fields = getattr(getattr(pairs, "dtype", None), "names", None)
    return listed(pairs, "the pairs") if is_array(pairs) and not has_fields else list(pairs)


def read_pairs(pairs: Any) -> list[Any]:
    """The ends of all pairs in one list: lower, upper, lower, upper, ...

    An element whose upper end is missing is paired with itself, which only names it.
    """
    rows = _rows(pairs)
    if (ends := _core.flat_pairs(rows)) is None:
        columns: dict[tuple[Any, ...], tuple[int, int]] = {}
        ends = [end for row in rows for end in _ends_of(row, columns)]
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
