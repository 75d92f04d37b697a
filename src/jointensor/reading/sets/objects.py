"""Sets or edges in the objects that are tables: frames, arrays, records, and graphs of XGI."""

import functools
import itertools
import numbers
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ... import _core
from ..._util.errors import show_typed
from ...inputs.arrays import as_array, is_array, is_sparse
from ...inputs.items import listed
from ...inputs.tables import field_names, is_table
from ..frames import from_columns, from_frame, from_rows, numbered, record_columns
from ..header import below_header
from ..source import Source
from ..table import Table
from .counts import from_matrix, is_matrix, read_counts
from .hypergraph import DIRECTED, Hypergraph
from .layout import Layout
from .lists import read_rows
from .titles import Judge, has_headings, is_heading

# Attributes of a graph's object. What iterating one gives differs from library to library.
_OF_A_GRAPH = "get_edges", "edge_index", "number_of_edges", "num_edges", "num_e", "ecount"


def interpreted(table: Table) -> Hypergraph:
    """The sets or edges in a table."""
    is_known = functools.partial(is_heading, table.source.role)
    layout = Layout(below_header(table, Judge(table), is_known))
    return read_counts(layout) if is_matrix(layout) else read_rows(layout)


def from_object(source: Source, given: Any) -> tuple[Hypergraph | None, Any]:
    """The sets in a table of any kind; or else None, and the plain collection still to be read."""
    if source.format in ("hif", "hmetis", "benson"):
        raise TypeError(f"format={source.format!r} needs a path or a file, got {show_typed(given)}")
    if type(given) is list:  # the usual case, for which the tests below would take a while
        return _from_collection(source, given), given
    libraries = {kind.__module__.partition(".")[0] for kind in type(given).__mro__}
    if "xgi" in libraries:
        return _from_xgi(given), None
    is_graph = any(hasattr(type(given), name) for name in _OF_A_GRAPH)
    if is_graph or libraries & {"networkx", "hypernetx"}:
        raise TypeError(f"{source.role} cannot be a {type(given).__name__}: list its edges")
    if is_table(given):
        graph = interpreted(from_frame(source, given))
        return graph._replace(names=graph.names or range(len(graph.starts) - 1)), None
    if is_array(given) and len(getattr(given, "shape", ())) > 1:
        return _from_array(source, given), None
    if isinstance(given, Iterator):  # a table is held whole, and other edges are not
        head = list(itertools.islice(given, 1))
        given = itertools.chain(head, given)
        if not head or not (field_names(head[0]) or _is_row(source, head[0])):
            return None, given
        given = list(given)
    return _from_collection(source, given) if isinstance(given, Collection) else None, given


def _from_array(source: Source, array: Any) -> Hypergraph:
    if len(array.shape) != 2:
        raise ValueError(f"an array of {source.role} must have shape (m, k), got {array.shape}")
    if _is_boolean(array) or is_sparse(array) or (source.format == "matrix" and not source.columns):
        return from_matrix(source, array)
    (rows, width), cells = array.shape, as_array(array, source.role).ravel()
    return interpreted(from_rows(source, width * np.arange(rows + 1), *numbered(cells)))


def _from_collection(source: Source, given: Any) -> Hypergraph | None:
    is_mapping = isinstance(given, Mapping)
    rows = given.values() if is_mapping else given
    first = next(iter(rows), None)
    if field_names(first) and _are_records(source, rows, first):
        index = [("", list(given))] if is_mapping else []
        return interpreted(from_columns(source, index + record_columns(rows)))
    if _is_boolean(first) and not is_mapping and all(map(_is_boolean, rows)):
        return from_matrix(source, list(rows))
    if not _is_row(source, first):
        return None
    if is_mapping:
        if _has_options(source):
            raise TypeError("the options for tables do not apply to a mapping: make it a frame")
        return None
    # A column at a time, since in one numbering the weight 2.0 would be the node 2.
    rows = [listed(row, "a row") for row in rows]
    table = from_columns(source, list(enumerate(itertools.zip_longest(*rows))))
    return interpreted(replace(table, headings=[], widths=np.array(list(map(len, rows)), np.int32)))


def _are_records(source: Source, rows: Any, first: Any) -> bool:
    """Whether the rows' fields are headings. Otherwise a mapping is the set of its keys."""
    fields = {frozenset(field_names(row) or ()) for row in rows}
    names = list(field_names(first) or ())
    if not all(fields) or isinstance(first, Counter):
        return False
    if source.columns or names[0] == "Index" or has_headings(source.role, names):
        return True
    is_even = len(fields) == 1 and len(rows) > 1 and not isinstance(first, tuple)
    if is_even and source.role == "edges":
        guess = "took mappings with the same keys for rows of a table, not for sets of those keys"
        source.doubt(None, guess, {"format": "edges"})
    return is_even


def _has_options(source: Source) -> bool:
    return bool(source.format in ("incidences", "matrix") or source.columns or source.header)


def _is_row(source: Source, first: Any) -> bool:
    """Whether a list is to be read as a table: by an option, a header, or a weight at the end."""
    if source.format or source.role == "sets" or not isinstance(first, list | tuple) or not first:
        return _has_options(source)
    is_weighed = isinstance(first[-1], numbers.Real) and type(first[0]) is not type(first[-1])
    is_header = isinstance(first[-1], str) and has_headings("edges", list(first))
    return is_weighed or is_header or _has_options(source)


def _is_boolean(row: Any) -> bool:
    if is_array(row):
        return "bool" in str(getattr(row, "dtype", "")).lower()
    return isinstance(row, list) and bool(row) and set(map(type, row)) <= {bool, np.bool_}


def _from_xgi(given: Any) -> Hypergraph:
    """A hypergraph, or a view of some of its edges."""
    view = getattr(given, "edges", given)
    if hasattr(view, "dimembers"):
        raise ValueError(DIRECTED)
    if not hasattr(view, "members"):
        raise TypeError(f"XGI's {type(given).__name__} holds no edges: give H or H.edges")
    members = view.members(dtype=dict)
    # XGI holds edges as sets, so the order of its nodes is set by a first edge of them all.
    everyone = list(getattr(given, "nodes", ()))
    starts, nodes, labels = _core.number_nodes([everyone, *members.values()], None)
    weights = list(map(view.attrs("weight", missing=1).asdict().get, members))
    is_plain = all(type(w) is int and w == 1 for w in weights)
    starts, nodes = starts[1:] - starts[1], nodes[starts[1] :]
    return Hypergraph(starts, nodes, labels, None if is_plain else weights, list(members))
