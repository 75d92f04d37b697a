"""Hypergraphs as Python objects: collections of edges, tables, and those of XGI."""

import itertools
import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .. import _core
from .._util.errors import show, show_typed
from ..inputs.items import members_of
from ..inputs.tables import field_names, index_of
from ..reading.frames import from_columns
from ..reading.names import merged, plain_name
from ..reading.sets.family import from_tabular, interpreted
from ..reading.sets.hypergraph import Hypergraph
from ..reading.sets.titles import is_known
from ..reading.source import (
    Source,
)
from ..tensors.hypergraph import number_nodes
from .hif import DIRECTED

# Attributes of a graph's object. What iterating one gives differs from library to library.
_OF_A_GRAPH = "get_edges", "edge_index", "number_of_edges", "num_edges", "num_e", "ecount"


def from_object(source: Source, edges: Any) -> Hypergraph:
    libraries = {kind.__module__.partition(".")[0] for kind in type(edges).__mro__}
    if "xgi" in libraries:
        return _from_xgi(edges)
    is_graph = any(hasattr(type(edges), name) for name in _OF_A_GRAPH)
    if is_graph or libraries & {"networkx", "hypernetx"}:
        raise TypeError(f"edges cannot be a {type(edges).__name__}: give a list of its edges")
    if source.format in ("hif", "hmetis", "benson"):
        raise TypeError(f"format={source.format!r} needs a path or a file, got {show_typed(edges)}")
    if isinstance(edges, Iterator):  # records are held whole, and other edges are not
        head = list(itertools.islice(edges, 1))
        edges = itertools.chain(head, edges)
        edges = (
            list(edges) if head and (field_names(head[0]) or _is_row(source, head[0])) else edges
        )
    if (graph := from_tabular(source, edges)) is not None:
        return graph
    if not isinstance(edges, Iterable):
        raise TypeError(f"edges must be an iterable of edges or a path, got {show_typed(edges)}")
    index = index_of(edges)
    weights, names = None, None if index is None else list(index)
    if isinstance(edges, Mapping):
        names = list(edges)
        if names and all(isinstance(value, numbers.Number) for value in edges.values()):
            edges, weights = names, list(edges.values())  # as in a Counter of edges
        else:
            edges = edges.values()
    elif isinstance(edges, Sequence) and edges and _is_row(source, edges[0]):
        return _from_rows(source, list(map(_plain_edge, edges)))
    try:
        starts, nodes, labels = number_nodes(edges, _plain_edge)
    except TypeError as error:
        raise TypeError(f"{error}, in a {type(edges).__name__}") from None
    if not _core.all_of_types(labels, (int, str)):
        nodes, labels = merged(nodes, list(map(plain_name, labels)))
    return Hypergraph(starts, nodes, labels, weights, names)


def _is_row(source: Source, first: Any) -> bool:
    """Whether a list is to be read as a table: by an option, a header, or a weight at the end."""
    if source.format in ("incidences", "matrix") or source.columns or source.header:
        return True
    if source.format or not isinstance(first, list | tuple) or not first:
        return False
    if isinstance(first[-1], str):
        return is_known("edges", list(first))
    return isinstance(first[-1], numbers.Real) and type(first[0]) is not type(first[-1])


def _from_rows(source: Source, rows: list[list[Any]]) -> Hypergraph:
    # A column at a time, since in one numbering the weight 2.0 would be the node 2.
    table = from_columns(source, list(enumerate(itertools.zip_longest(*rows))))
    return interpreted(replace(table, headings=[], widths=np.array(list(map(len, rows)), np.int32)))


def _from_xgi(given: Any) -> Hypergraph:
    """A hypergraph, or a view of some of its edges."""
    view = getattr(given, "edges", given)
    if hasattr(view, "dimembers"):
        raise ValueError(DIRECTED)
    if not hasattr(view, "members"):
        raise TypeError(f"edges cannot be XGI's {type(given).__name__}: give H or H.edges")
    members = view.members(dtype=dict)
    # XGI holds edges as sets, so the order of its nodes is set by a first edge of them all.
    starts, nodes, labels = number_nodes([list(getattr(given, "nodes", ())), *members.values()])
    by_name = view.attrs("weight", missing=1).asdict()
    weights = [by_name[name] for name in members]
    is_plain = all(type(w) is int and w == 1 for w in weights)
    starts, nodes = starts[1:] - starts[1], nodes[starts[1] :]
    return Hypergraph(starts, nodes, labels, None if is_plain else weights, list(members))


def _plain_edge(edge: Any) -> list[Any]:
    if isinstance(edge, str | bytes) or not isinstance(edge, Iterable):
        raise TypeError(f"an edge must be a collection of nodes, got {show(edge)}")
    return members_of(edge, "an edge")
