"""The adjacency tensor of a hypergraph, however users hold it."""

import numbers
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .. import _core
from .._util.caveats import warn
from .._util.errors import show, show_typed
from .._util.names import public
from ..inputs.arguments import check_count
from ..inputs.arrays import as_number_array
from ..inputs.items import members_of
from ..inputs.labels import label_order
from ..inputs.tables import index_of, is_default
from ..reading.names import merged, plain_name
from ..reading.options import source_with
from ..reading.sets.hypergraph import EMPTY, Hypergraph
from ..reading.sets.objects import from_object
from ..reading.source import IN_MEMORY, Source, notes_as_warnings
from ..tensors.hypergraph import adjacency_tensor
from ..tensors.tensor import JoinTensor
from .formats import read_hypergraph


@public
def hypergraph_tensor(
    edges: Any,
    order: int | None = None,
    weights: Any = None,
    *,
    format: str | None = None,
    columns: Mapping[str, Any] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
) -> JoinTensor:
    """The adjacency tensor of a hypergraph, after Banerjee, Char and Mondal (2017).

    Its dominant eigenvector is the H-eigenvector centrality, and A 1^(d-1) the weighted degree.

    Parameters
    ----------
    edges : iterable, mapping, table, matrix, XGI hypergraph, path or file
        Collections of hashable nodes; a mapping from names to those; an array, a frame or records;
        or a file of any `format`, which may be gzipped. Repeated edges add their weights, and a
        node counts once in an edge.
    order : int, optional
        d, at least the size of the largest edge, which is the default.
    weights : sequence or mapping, optional
        A number for each edge, by position or by the edge's name. By default they are those that
        the table, the file or the XGI hypergraph holds, or else one.
    format : {"edges", "incidences", "matrix", "hif", "hmetis", "benson"}, optional
        The first three are tables: a row lists an edge's nodes, or names an edge and one of its
        nodes, or has a count for every node.
    columns : mapping, optional
        From "edge", "node" and "weight" to a heading, a position from 0, or None for no such
        column. "node" may have a list of them, and the position -1 is the last cell of each row.
    header : bool, optional
        Whether the first row, after any titles, holds headings.
    delimiter : str, optional
        The character between cells; " " stands for any white space.
    decimal : {".", ","}, optional
        The decimal mark of the weights.

    Returns
    -------
    JoinTensor
        Its `labels` are the nodes, in order of first appearance unless the input orders them.

    Raises
    ------
    ValueError
        If the hypergraph is empty or directed, the order is too low, or a file cannot be read.
    TypeError
        If an edge is not a collection of hashable nodes.

    Warns
    -----
    UserWarning
        For each guess, with the option that settles it, and for whatever was left out.

    Examples
    --------
    >>> import jointensor as jt
    >>> A = jt.hypergraph_tensor([("ann", "bo", "cy"), ("cy", "di")])
    >>> list(A.labels), A.order
    (['ann', 'bo', 'cy', 'di'], 3)
    >>> A.contract([1, 1, 1, 1], exact=True).tolist()
    [1, 1, 2, 1]
    """
    if order is not None:
        order = check_count("the order", order, 1)
    source = source_with(edges, "edges", format, columns, header, delimiter, decimal)
    source.needs_weights = weights is None
    with notes_as_warnings(source):
        graph = _from_object(source, edges) if source.path == IN_MEMORY else read_hypergraph(source)
    return tensor_of(graph, order, weights)


def tensor_of(graph: Hypergraph, order: int | None, weights: Any = None) -> JoinTensor:
    """The adjacency tensor. Empty edges add nothing, and `weights` overrule the graph's own."""
    starts, sizes = graph.starts, np.diff(graph.starts)
    if not sizes.any():
        raise ValueError(EMPTY)
    weights = graph.weights if weights is None else _in_order(weights, graph.names, len(sizes))
    if weights is not None:
        weights = _edge_weights(weights, len(sizes))
    if not sizes.all():
        starts, weights = np.unique(starts), None if weights is None else weights[sizes > 0]
    return adjacency_tensor(starts, graph.nodes, graph.labels, order, weights)


def _from_object(source: Source, given: Any) -> Hypergraph:
    graph, edges = from_object(source, given)
    if graph is not None:
        return graph
    if not isinstance(edges, Iterable):
        raise TypeError(f"edges must be an iterable of edges or a path, got {show_typed(edges)}")
    index = index_of(edges)
    weights, names = None, None if index is None else list(index)
    if isinstance(edges, Mapping):
        names = list(edges)
        if names and all(isinstance(value, numbers.Number) for value in edges.values()):
            weights = list(edges.values())  # as in a Counter of edges
        else:
            edges = edges.values()
    try:
        starts, nodes, labels = _core.number_nodes(edges, _plain_edge)
    except TypeError as error:
        raise TypeError(f"{error}, in a {type(given).__name__}") from None
    if not _core.all_of_types(labels, (int, str)):
        nodes, labels = merged(nodes, list(map(plain_name, labels)))
    return Hypergraph(starts, nodes, labels, weights, names)


def _plain_edge(edge: Any) -> list[Any]:
    if isinstance(edge, str | bytes) or not isinstance(edge, Iterable):
        raise TypeError(f"an edge must be a collection of nodes, got {show(edge)}")
    return members_of(edge, "an edge")


def _in_order(weights: Any, names: Sequence[Any] | None, count: int) -> Any:
    """The caller's weights, in the order of the edges. They go by name where edges have names."""
    if isinstance(weights, Mapping):
        given = {str(key): weight for key, weight in weights.items()}  # names in a file are text
        given.update(weights)
        is_named = names and any(name in given or str(name) in given for name in names)
        keys = [key if key in given else str(key) for key in (is_named and names) or range(count)]
        for k in (k for k, key in enumerate(keys) if key not in given):
            raise ValueError(f"weights has nothing for edge {show(names[k] if names else k)}")
        return [given[key] for key in keys]
    if (index := index_of(weights)) is None:
        return weights
    if names is None and not is_default(index):
        warn("took weights by position, since the edges have no names: .to_numpy() confirms that")
    # Even a default index names the edges, if they are numbered from zero.
    own = list(index) if names and set(index) == set(names) else index
    order = None if names is None else label_order(own, names, "weights")
    return weights if order is None else weights.iloc[order]


def _edge_weights(weights: Any, count: int) -> Any:
    found = as_number_array(weights, "weights")
    if found.shape != (count,):
        raise ValueError(f"weights must hold {count:,} numbers, one an edge, got {show(weights)}")
    if found.dtype.kind in "fc" and not np.isfinite(found).all():
        raise ValueError(f"weights must be finite, got {found[~np.isfinite(found)][0]}")
    return found
