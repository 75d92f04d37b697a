"""The adjacency tensor of a hypergraph, however users hold it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._util.caveats import warn
from .._util.errors import show
from .._util.names import public
from ..inputs.arguments import check_count
from ..inputs.arrays import as_number_array
from ..inputs.labels import label_order
from ..inputs.tables import index_of, is_default
from ..reading.options import source_with
from ..reading.sets.hypergraph import EMPTY, Hypergraph
from ..reading.source import (
    IN_MEMORY,
    notes_as_warnings,
)
from ..tensors.hypergraph import adjacency_tensor
from ..tensors.tensor import JoinTensor
from .formats import read_hypergraph
from .graphs import from_object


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
        graph = from_object(source, edges) if source.path == IN_MEMORY else read_hypergraph(source)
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


def _in_order(weights: Any, names: Sequence[Any] | None, count: int) -> Any:
    """The caller's weights, in the order of the edges. They go by name where edges have names."""
    if isinstance(weights, Mapping):
        by_text = {str(key): weight for key, weight in weights.items()}  # names in a file are text
        keys = range(count) if names is None else names
        for key in (key for key in keys if str(key) not in by_text and key not in weights):
            if weights.keys() != set(range(count)):
                raise ValueError(f"weights has nothing for edge {show(key)}")
            keys = range(count)
        return [weights[key] if key in weights else by_text[str(key)] for key in keys]
    index = index_of(weights)
    if names is None and index is not None and not is_default(index):
        warn("took weights by position, since the edges have no names: .to_numpy() confirms that")
    order = None if names is None else label_order(index, names, "weights")
    return weights if order is None else weights.iloc[order]


def _edge_weights(weights: Any, count: int) -> Any:
    found = as_number_array(weights, "weights")
    if found.shape != (count,):
        raise ValueError(f"weights must hold {count:,} numbers, one an edge, got {show(weights)}")
    if found.dtype.kind in "fc" and not np.isfinite(found).all():
        raise ValueError(f"weights must be finite, got {found[~np.isfinite(found)][0]}")
    return found
