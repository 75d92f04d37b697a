"""The one door for a family of sets or edges: a table or a matrix, a mapping, or collections."""

import functools
import itertools
import re
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from ..._util.caveats import warn
from ..._util.errors import show
from ..._util.settings import check_memory
from ...inputs.arrays import as_array, is_array, is_sparse
from ...inputs.items import listed
from ...inputs.tables import field_names, index_of, is_default, is_table
from ..frames import from_columns, from_frame, from_rows, numbered, record_columns
from ..header import below_header
from ..source import Source
from ..table import Table
from .counts import from_matrix, is_matrix, read_counts
from .hypergraph import Hypergraph
from .layout import Layout
from .lists import read_rows, split_lists
from .titles import Judge, is_heading, is_known

_MEMBER_BYTES = 100  # one item of a set, with the list from which the set is made


class Family(NamedTuple):
    """Sets that are not yet checked, with their labels if they have any of their own."""

    sets: Sequence[Any]
    labels: Sequence[Any] | None
    may_repeat: bool = False  # even with no labels


def interpreted(table: Table) -> Hypergraph:
    """The sets or edges in a table."""
    layout = Layout(
        below_header(table, Judge(table), functools.partial(is_known, table.source.role))
    )
    return read_counts(layout) if is_matrix(layout) else read_rows(layout)


def from_tabular(source: Source, given: Any) -> Hypergraph | None:
    """The sets in a frame, a matrix, an array or records. None for any other collection."""
    if is_table(given):
        graph = interpreted(from_frame(source, given, functools.partial(is_heading, source.role)))
        return graph._replace(names=graph.names or range(len(graph.starts) - 1))
    if is_array(given) and len(given.shape) != 1:
        if len(given.shape) != 2:
            raise ValueError(f"an array of {source.role} must have shape (m, k), got {given.shape}")
        if (
            _is_boolean(given)
            or is_sparse(given)
            or (source.format == "matrix" and not source.columns)
        ):
            return from_matrix(source, given)
        (rows, width), cells = given.shape, as_array(given, source.role).ravel()
        return interpreted(from_rows(source, width * np.arange(rows + 1), *numbered(cells)))
    rows = given.values() if isinstance(given, Mapping) else given
    if _are_records(source, rows):
        index = [("", list(given))] if isinstance(given, Mapping) else []
        return interpreted(from_columns(source, index + record_columns(rows)))
    if isinstance(given, list) and given and all(map(_is_boolean, given)):
        return from_matrix(source, given)
    return None


def _are_records(source: Source, rows: Any) -> bool:
    """Whether the rows have fields. A mapping with keys all its own is a set of those keys."""
    if not isinstance(rows, Collection) or not (names := field_names(next(iter(rows), None))):
        return False
    fields = {frozenset(field_names(row) or ()) for row in rows}
    is_even = len(fields) == 1 and len(rows) > 1
    return all(fields) and (is_even or bool(source.columns) or is_known(source.role, list(names)))


def _is_boolean(row: Any) -> bool:
    if is_array(row):
        return "bool" in str(getattr(row, "dtype", "")).lower()
    return isinstance(row, list) and bool(row) and set(map(type, row)) <= {bool, np.bool_}


def sets_of(graph: Hypergraph) -> Family:
    check_memory(
        _MEMBER_BYTES * len(graph.nodes), f"holding sets of {len(graph.nodes):,} items in all"
    )
    items = np.fromiter(graph.labels, object)[graph.nodes].tolist()
    sets = [frozenset(items[a:b]) for a, b in itertools.pairwise(graph.starts.tolist())]
    names = tuple(graph.names) if isinstance(graph.names, list) else graph.names
    return Family(sets, names, may_repeat=True)


def read_family(source: Source, family: Any) -> Family:
    """The sets in anything but a file."""
    graph = from_tabular(source, family)
    if graph is not None:
        return sets_of(graph)
    index, labels = index_of(family), None
    if isinstance(family, Mapping) and _names_sets(family):
        family, labels = list(family.values()), tuple(listed(family.keys(), "the names"))
    elif index is not None and not is_default(index):
        labels = tuple(listed(index, "the index"))
    sets = listed(family, "the sets")
    for text in [x for x in sets if isinstance(x, str) and re.search(r"\w[\s,;|]+\w", x)][:1]:
        warn(f"took text such as {show(text)} for a list of items: for letters, give set(text)")
        if all(isinstance(x, str) for x in sets):
            sets = list(split_lists(sets))
    return Family(sets, labels)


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
