"""Hypergraphs as users hold them: collections of edges, XGI objects, edge lists and HIF files."""

import codecs
import contextlib
import itertools
import numbers
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from .. import _core
from .._util.errors import show
from .._util.names import public
from .._util.settings import check_memory
from ..inputs.arguments import check_count
from ..inputs.arrays import as_array, as_number_array, is_array, is_sparse
from ..inputs.items import as_item, listed
from ..inputs.tables import is_missing, is_table
from ..reading.names import canonical_name
from ..reading.sheet import without_markup
from ..reading.source import (
    BLOCK_BYTES,
    Source,
    notes_as_warnings,
    read_blocks,
    source_of,
    whole_text,
)
from ..tensors.hypergraph import adjacency_tensor, number_nodes
from ..tensors.tensor import JoinTensor
from .edge_list import EdgeList
from .hif import DIRECTED, Hypergraph, read_hif

_JSON_START = re.compile(r'\s*(?:```\w*\s*)?\{\s*(?:"[^"]*"\s*:|\}\s*$)')
_PLAIN_JSON_START = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"[\w-]*"\s*:')
_EMPTY = "the hypergraph is empty: no edge holds a node"


@public
def hypergraph_tensor(edges: Any, order: int | None = None, weights: Any = None) -> JoinTensor:
    """The adjacency tensor of a hypergraph, after Banerjee, Char and Mondal (2017).

    Its dominant eigenvector is the H-eigenvector centrality, and A 1^(d-1) the weighted degree.

    Parameters
    ----------
    edges : iterable, mapping, array, XGI hypergraph, path or file
        Collections of hashable nodes; a mapping from names to those; an (m, k) array with an edge
        in each row; or an edge list or a HIF file, which may be gzipped. Repeated
        edges add their weights, and a node counts once in an edge.
    order : int, optional
        d, at least the size of the largest edge, which is the default.
    weights : sequence or mapping, optional
        A number for each edge, by position or by the edge's name. By default they are those that
        the file or the XGI hypergraph holds, or else one.

    Returns
    -------
    JoinTensor
        Its `labels` are the nodes, in order of first appearance.

    Raises
    ------
    ValueError
        If the hypergraph is empty or directed, the order is too low, or a file cannot be read.
    TypeError
        If an edge is not a collection of hashable nodes.

    Warns
    -----
    UserWarning
        For whatever was assumed or ignored in a file, such as HIF's incidence weights.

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
    if source := source_of(edges, "edges"):
        with notes_as_warnings(source):
            graph = read_hypergraph(source)
    else:
        graph = _from_object(edges)
    return tensor_of(graph, order, weights)


def tensor_of(graph: Hypergraph, order: int | None, weights: Any = None) -> JoinTensor:
    """The adjacency tensor. Empty edges add nothing, and `weights` overrule the graph's own."""
    starts, sizes = graph.starts, np.diff(graph.starts)
    if not sizes.any():
        raise ValueError(_EMPTY)
    weights = graph.weights if weights is None else weights
    if weights is not None:
        weights = _edge_weights(weights, graph.names, len(sizes))
    if not sizes.all():
        starts, weights = np.unique(starts), None if weights is None else weights[sizes > 0]
    return adjacency_tensor(starts, graph.nodes, graph.labels, order, weights)


def read_hypergraph(source: Source) -> Hypergraph:
    """The hypergraph in an edge list or a HIF file. The content tells which it is."""
    with contextlib.closing(read_blocks(source)) as rest:
        head = next(rest, b"")
        blocks = itertools.chain([head], rest)
        # Long HIF is never held whole: its text is ten times the size of an edge list's.
        if len(head) == BLOCK_BYTES and not source.encoding and _PLAIN_JSON_START.match(head):
            graph = read_hif(source, _as_utf8(source, blocks))
        else:
            graph = _from_text(source, whole_text(source, blocks))
    if not len(graph.nodes):
        raise source.error(None, _EMPTY)
    return graph


def _as_utf8(source: Source, blocks: Iterable[bytes]) -> Iterator[str]:
    try:
        yield from codecs.iterdecode(blocks, "utf-8-sig")
    except UnicodeDecodeError:
        raise source.error(None, "this is not UTF-8: name the encoding with --encoding") from None


def _from_text(source: Source, text: str) -> Hypergraph:
    if _JSON_START.match(text) or re.search(r"\.(json|hif)(\.gz)?$", source.path, re.IGNORECASE):
        return read_hif(source, iter([without_markup(text)[0]]))
    edges = EdgeList(source, text)
    graph = _with_one_spelling(source, edges.read())
    edges.check_names(graph.labels)
    return graph


def _with_one_spelling(source: Source, graph: Hypergraph) -> Hypergraph:
    """Where all names are integers, 12.0 is 12: pandas writes it so in a column with gaps."""
    odd = [name for name in graph.labels if not (name.isdecimal() and name.isascii())]
    if not odd or not all(canonical_name(name).removeprefix("-").isdecimal() for name in odd):
        return graph
    for name in [name for name in odd if canonical_name(name) != name][:1]:
        source.note(None, f"read names such as {show(name)} as {show(canonical_name(name))}")
    return _relabelled(graph, canonical_name)


def _relabelled(graph: Hypergraph, rename: Callable[[Any], Any]) -> Hypergraph:
    """The graph with new labels. Nodes that get equal ones become one node."""
    numbers: dict[Any, int] = {}
    new = [numbers.setdefault(rename(label), len(numbers)) for label in graph.labels]
    nodes = graph.nodes if len(new) == len(numbers) else np.array(new, np.int32)[graph.nodes]
    return Hypergraph(graph.starts, nodes, list(numbers), graph.weights, graph.names)


def _from_object(edges: Any) -> Hypergraph:
    libraries = {kind.__module__.partition(".")[0] for kind in type(edges).__mro__}
    if "xgi" in libraries and hasattr(edges, "num_edges"):
        return _from_xgi(edges)
    if "xgi" in libraries and hasattr(edges, "members"):  # H.edges, or a filtered view of it
        edges = edges.members(dtype=dict)
    elif is_sparse(edges) or libraries & {"networkx", "hypernetx"}:
        raise TypeError(f"edges cannot be a {type(edges).__name__}: give a list of its edges")
    weights = names = None
    if isinstance(edges, Mapping):
        names = list(edges)
        if names and all(isinstance(value, numbers.Number) for value in edges.values()):
            edges, weights = names, list(edges.values())  # as in a Counter of edges
        else:
            edges = edges.values()
    elif is_table(edges) or (is_array(edges) and len(edges.shape) != 1):
        return _from_table(edges)
    elif "pandas" in libraries and hasattr(edges, "index"):
        names = list(edges.index)
    if not isinstance(edges, Iterable):
        raise TypeError(f"edges must be an iterable of edges or a path, got {show(edges)}")
    return _with_plain_labels(Hypergraph(*number_nodes(edges, _plain_edge), weights, names))


def _from_xgi(graph: Any) -> Hypergraph:
    if hasattr(graph.edges, "dimembers"):
        raise ValueError(DIRECTED)
    members = graph.edges.members(dtype=dict)
    # XGI holds edges as sets, so the order of its nodes is set by a first edge of them all.
    starts, nodes, labels = number_nodes([list(graph.nodes), *members.values()])
    weights = graph.edges.attrs("weight", missing=1).aslist()
    weights = None if all(type(w) is int and w == 1 for w in weights) else weights
    return Hypergraph(starts[1:] - starts[1], nodes[starts[1] :], labels, weights, list(members))


def _from_table(table: Any) -> Hypergraph:
    """An (m, k) array of any library, with an edge in each row."""
    array = as_array(table, "edges")
    if array.ndim != 2:
        raise ValueError(f"an array of edges must have shape (m, k), got {array.shape}")
    (count, size), kind = array.shape, array.dtype.kind
    may_be_binary = kind in "iuf" and count and size > 2 and array.max() <= 1
    if kind == "b" or (may_be_binary and np.isin(array, (0, 1)).all()):
        raise TypeError(
            "edges looks like an incidence matrix, but a row must list an edge's nodes: "
            "give [np.flatnonzero(row) for row in matrix], with a row for each edge"
        )
    if np.can_cast(array.dtype, np.int64):
        check_memory(12 * array.size + 8 * count, "numbering the nodes")
        nodes, labels = _core.number_integers(np.ascontiguousarray(array, np.int64).ravel())
        return Hypergraph(size * np.arange(count + 1), nodes, labels)
    blocks = (listed(array[k : k + 4096], "edges") for k in range(0, count, 4096))
    return _with_plain_labels(Hypergraph(*number_nodes(itertools.chain.from_iterable(blocks))))


def _plain_edge(edge: Any) -> list[Any]:
    if isinstance(edge, str | bytes) or not isinstance(edge, Iterable):
        raise TypeError(f"an edge must be a collection of nodes, got {show(edge)}")
    return listed(edge, "an edge")


def _with_plain_labels(graph: Hypergraph) -> Hypergraph:
    """Array scalars become the values that they hold, and missing values are refused."""
    if {int, str}.issuperset(map(type, graph.labels)):
        return graph

    def plain(label: Any) -> Any:
        label = as_item(label)  # PyTorch hashes equal scalars differently
        if isinstance(label, np.integer | np.str_):
            label = label.item()
        if is_missing(label):
            raise ValueError(f"an edge holds the missing value {show(label)}: leave it out")
        return label

    return _relabelled(graph, plain)


def _edge_weights(weights: Any, names: Any, count: int) -> Any:
    """A number for each edge. A mapping goes by name, and so does a Series of the same names."""
    is_keyed = hasattr(weights, "keys") and names is not None
    if isinstance(weights, Mapping) or (is_keyed and set(weights.keys()) == set(names)):
        keys = range(count) if names is None else names
        for key in (key for key in keys if key not in weights):
            raise ValueError(f"weights has nothing for edge {show(key)}")
        weights = [weights[key] for key in keys]
    found = as_number_array(weights, "weights")
    if found.shape != (count,):
        raise ValueError(f"weights must hold {count:,} numbers, one an edge, got {show(weights)}")
    if found.dtype.kind in "fc" and not np.isfinite(found).all():
        raise ValueError(f"weights must be finite, got {found[~np.isfinite(found)][0]}")
    return found
