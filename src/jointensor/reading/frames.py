"""Frames, records and arrays as tables."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._numbers.arrays import Array
from .._util.settings import check_memory
from ..inputs.arrays import is_array
from ..inputs.items import listed
from ..inputs.tables import columns_of, field_names, index_of, is_default, is_missing
from .source import Source
from .table import Table


def from_frame(source: Source, frame: Any) -> Table:
    """As the frame's CSV, with any index in the first columns."""
    index, levels = index_of(frame), []
    if index is not None and not is_default(index):
        levels = [(name or "", index.get_level_values(k)) for k, name in enumerate(index.names)]
        levels += [("", index)] * (len(levels) > 1)  # the rows' names are tuples
    return replace(from_columns(source, [*levels, *columns_of(frame)]), index_width=len(levels))


def record_columns(records: Iterable[Any]) -> list[tuple[Any, Any]]:
    """A column for each field. Where a record lacks it, the cell is empty."""
    rows = [
        row._asdict() if hasattr(row, "_asdict") else {k: row[k] for k in field_names(row) or ()}
        for row in records
    ]
    keys = dict.fromkeys(itertools.chain.from_iterable(rows))
    return [(key, [row.get(key) for row in rows]) for key in keys]


def from_columns(source: Source, columns: list[tuple[Any, Any]]) -> Table:
    """From pairs of a heading and its cells. With `header=False` the headings mean nothing."""
    count, width = len(columns[0][1]) if columns else 0, len(columns)
    check_memory(40 * count * width, "the table")
    values: list[Any] = []
    cells = np.empty((count, width), np.int32)
    # Columns of one type of number are numbered together, and never with another: 2.0 is not 2.
    groups = defaultdict[Any, list[int]](list)
    for k, (_, column) in enumerate(columns):
        groups[column.dtype if _kind(column) in ("b", "i", "f") else (k,)].append(k)
    for group in groups.values():
        own = [columns[k][1] for k in group]
        numbers, own = numbered(
            np.concatenate(list(map(np.asarray, own))) if len(own) > 1 else own[0]
        )
        numbers = numbers + len(values)
        if not _core.all_of_types(own, (int,)):
            empty = [k for k, x in enumerate(own, len(values)) if _is_empty(x)]
            numbers[np.isin(numbers, empty)] = -1
        cells[:, group] = numbers.reshape(len(group), count).T
        values += own
    table = from_rows(source, width * np.arange(count + 1), cells.ravel(), values)
    headings = [x if source.header is not False else x and k for k, (x, _) in enumerate(columns)]
    return replace(table, headings=headings)


def from_rows(source: Source, starts: Array, cells: Array, values: list[Any]) -> Table:
    """Row r holds values[k] for k in cells[starts[r]:starts[r + 1]]."""
    starts = starts.astype(np.int32)
    lines = np.arange(len(starts) - 1)
    return Table(source, [*values, ""], cells, starts[:-1], np.diff(starts), lines)


def numbered(column: Any) -> tuple[Array, list[Any]]:
    """Each cell's place among the distinct values, and those."""
    check_memory(12 * len(column), "numbering the nodes")
    if _kind(column) == "i":
        return _core.number_integers(np.ascontiguousarray(column, np.int64))
    if _kind(column) in ("b", "f"):
        values, places = np.unique(np.asarray(column), return_inverse=True)
        return places.astype(np.int32), values.tolist()
    cells = listed(column, "a column")
    is_plain = _core.all_of_types(cells, (int, float, str))
    numbering, places = _core.number_items(cells if is_plain else list(map(_hashable, cells)))
    return places, list(numbering.items)


def _kind(column: Any) -> str:
    """The letter of a column's NumPy type, if it has one."""
    dtype = getattr(column, "dtype", None)
    return dtype.kind if isinstance(dtype, np.dtype) else ""


def _is_empty(cell: Any) -> bool:
    return not cell if isinstance(cell, str) else is_missing(cell)


def _hashable(cell: Any) -> Any:
    """A collection in a cell becomes a tuple."""
    if not isinstance(cell, frozenset) and (
        isinstance(cell, list | Set | Mapping) or is_array(cell)
    ):
        return tuple(map(_hashable, listed(cell, "a cell")))
    return cell
