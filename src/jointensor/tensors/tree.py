"""The tensor of a phylogeny, from its parents and branch lengths."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from .._numbers.arrays import Array, is_exact, number_array
from .._util.errors import show
from ..functions.mapping import Depths
from ..inputs.items import listed
from ..joins.tree import JoinTree
from ..lattices.poset import Poset
from .tensor import JoinTensor, with_labels


def _depths(parents: Sequence[int], lengths: Sequence[Any]) -> list[Any]:
    """The distance of each node from the root, which is exact if the lengths are."""
    if len(lengths) != len(parents) or not parents or parents[0] != -1:
        raise ValueError("a tree needs a parent and a length for each node, and the root first")
    depths = [0.0 if set(map(type, lengths[1:])) == {float} else 0]
    for node, (parent, length) in enumerate(zip(parents[1:], lengths[1:], strict=True), 1):
        if not 0 <= parent < node:
            raise ValueError(f"node {node} must come after its parent, got {show(parent)}")
        depths.append(depths[parent] + length)
        if not abs(depths[-1]) < math.inf:
            raise ValueError(f"the branch length {show(length)} gives no finite depth")
    return depths


def phylogeny_tensor(parents: Any, lengths: Any, tips: Any, labels: Any, order: int) -> JoinTensor:
    """The tensor on `tips` whose f is the distance from the root to the last common ancestor.

    Nodes are numbered from the root, whose parent is -1 and whose length is ignored, and each comes
    after its parent. The depths are the tensor's f. If they are rounded, the lengths are kept too.
    """
    parents, lengths = listed(parents, "parents"), listed(lengths, "lengths")
    f = dict(enumerate(_depths(parents, lengths)))
    if not is_exact(kept := number_array([0, *lengths[1:]])):
        f = Depths(f, np.array(parents), kept)
    tensor = JoinTensor(Poset(list(enumerate(parents))[1:], elements=[0]), tips, order, f)
    return tensor if labels is None else with_labels(tensor, labels)


def branch_lengths(tensor: JoinTensor, tree: JoinTree) -> Array | None:
    """For a phylogeny whose depths are rounded, the exact distance from each join to the next."""
    if not isinstance(tensor.f, Depths):
        return None
    parents, lengths = tensor.f.parents, tensor.f.lengths
    nodes = np.array([*tree.elements, -1])
    result, tops = lengths[nodes[:-1]].tolist(), nodes[tree.parents]
    for k in np.flatnonzero(parents[nodes[:-1]] != tops):  # through nodes that are not joins
        node = nodes[k]
        while (node := parents[node]) != tops[k]:
            if lengths[node]:
                result[k] = Fraction(result[k]) + Fraction(lengths[node])
    return number_array(result)
