"""The adjacency tensor of a hypergraph, from its edges as arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from .._numbers.arrays import (
    Array,
    WideFloat,
    as_objects,
    check_finite,
    largest_magnitude,
    number_array,
    read_only,
)
from .._util.settings import check_memory
from ..functions.adjacency import Adjacency
from ..lattices.subsets import Singletons, Subsets
from .tensor import JoinTensor, with_labels


def _summed(weights: Array | None, merged_into: Array, count: int) -> Array | None:
    """The total weight of each distinct edge, in a new array. It is exact if the weights are."""
    if weights is None:
        is_repeated = count < len(merged_into)
        return np.bincount(merged_into + 1)[1:].astype(np.int64) if is_repeated else None
    if count == len(merged_into):
        moved = np.empty_like(weights)
        moved[merged_into] = weights
        return moved
    if weights.dtype.kind == "i" and largest_magnitude(weights) * len(weights) >= 2**63:
        weights = as_objects(weights)
    if weights.dtype.kind == "O" and WideFloat in set(map(type, weights)):
        raise OverflowError("repeated edges need weights that are exact, or within float64")
    # An empty edge is merged into -1, and so adds to a spare last entry.
    sums = np.zeros(count + 1, weights.dtype)
    with np.errstate(over="ignore", invalid="ignore"):
        np.add.at(sums, merged_into, weights)
    sums = number_array(sums[:-1].tolist()) if sums.dtype.kind == "O" else sums[:-1]
    if sums.dtype.kind in "fc":
        check_finite(sums, "the summed weights")
    return sums


def adjacency_tensor(
    starts: Array,
    nodes: Array,
    labels: Sequence[Any],
    order: int | None = None,
    weights: Array | None = None,
) -> JoinTensor:
    """The tensor of Banerjee, Char and Mondal (2017), whose A 1^(d-1) is the weighted degree.

    Edge k is the distinct `labels` at nodes[starts[k]:starts[k + 1]]. A node counts once in an
    edge, and repeated edges add their `weights`, which come from `as_number_array`. The order is
    by default the size of the largest edge.
    """
    check_memory(8 * len(nodes) + 36 * len(starts), "the hypergraph")
    starts, nodes = np.ascontiguousarray(starts, np.int64), np.ascontiguousarray(nodes, np.int32)
    starts, nodes, merged_into, largest = _core.merge_edges(starts, nodes, len(labels))
    if not len(nodes):
        raise ValueError("the hypergraph is empty: no edge holds a node")
    labels, weights = tuple(labels), _summed(weights, merged_into, len(starts) - 1)
    if order is not None and order < largest:
        raise ValueError(
            f"the order must be at least {largest:,}, the size of the largest edge, got {order}"
        )
    order, weights = order or largest, None if weights is None else read_only(weights)
    f = Adjacency(labels, read_only(starts), read_only(nodes), weights, order)
    return with_labels(JoinTensor(Subsets(), Singletons(labels), order, f), labels)
