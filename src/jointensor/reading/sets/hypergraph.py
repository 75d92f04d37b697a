"""A family of sets as arrays, which is what every table of sets or edges is read into."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._numbers.arrays import Array

DIRECTED = "the hypergraph is directed, and its tensor would not be symmetric"
EMPTY = "the hypergraph is empty: no edge holds a node"


class Hypergraph(NamedTuple):
    """Edge e holds nodes[starts[e]:starts[e + 1]], which are indices into `labels`.

    `names` has a key for each edge, if the input names them.
    """

    starts: Array
    nodes: Array
    labels: Sequence[Any]
    weights: Any = None
    names: Sequence[Any] | None = None


def starts_of(sizes: Array) -> Array:
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


def grouped(edges: Array, nodes: Array, count: int) -> tuple[Array, Array]:
    """From incidences to the start of each of `count` edges, and the nodes edge by edge."""
    is_sorted = (edges[1:] >= edges[:-1]).all()
    starts = starts_of(np.bincount(edges, minlength=count))
    return starts, nodes if is_sorted else nodes[np.argsort(edges, kind="stable")]
