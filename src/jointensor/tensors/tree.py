"""The tensor of a phylogeny, from its parents and branch lengths."""

from fractions import Fraction
from typing import Any

import numpy as np

from .._numbers.arrays import Array, is_exact, number_array
from .._util.settings import check_memory
from ..functions.mapping import Depths
from ..joins.tree import JoinTree
from ..lattices.poset import tree_poset
from .tensor import JoinTensor, with_labels

# The peak for a node's label, depth and place in the Poset. Measured on a star, and rounded up.
_NODE_BYTES = 250


def phylogeny_tensor(
    parents: Array, lengths: Array, tips: Array, labels: Any, order: int
) -> JoinTensor:
    """The tensor on `tips` whose f is the distance from the root to the last common ancestor.

    The arguments are a `Phylogeny`. The depths are the tensor's f, which keeps the lengths too.
    """
    check_memory(_NODE_BYTES * len(parents), f"a tree of {len(parents):,} nodes")
    f = Depths(parents, lengths)
    return with_labels(JoinTensor(tree_poset(parents), tips, order, f), labels)


def branch_lengths(tensor: JoinTensor, tree: JoinTree) -> Array | None:
    """For a phylogeny whose depths are rounded, the exact distance from each join to the next."""
    f = tensor.f
    if not isinstance(f, Depths) or is_exact(f.lengths):
        return None
    parents, lengths = f.parents, f.lengths
    nodes = np.array([*tree.elements, -1])
    result, tops = lengths[nodes[:-1]].tolist(), nodes[tree.parents]
    for k in np.flatnonzero(parents[nodes[:-1]] != tops):  # through nodes that are not joins
        node = nodes[k]
        while (node := parents[node]) != tops[k]:
            if node < tops[k]:  # f was taken from another tree, or S is upside down
                return None
            if lengths[node]:
                result[k] = Fraction(result[k]) + Fraction(lengths[node])
    return number_array(result)
