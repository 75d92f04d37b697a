"""The tensor of a phylogeny, from its parents and branch lengths."""

import math
from collections.abc import Sequence
from typing import Any

from .._util.errors import show
from ..inputs.items import listed
from ..lattices.poset import Poset
from .tensor import JoinTensor, with_labels


def _depths(parents: Sequence[int], lengths: Sequence[Any]) -> list[Any]:
    """The distance of each node from the root, which is exact if the lengths are."""
    if len(lengths) != len(parents) or not parents or parents[0] != -1:
        raise ValueError("a tree needs a parent and a length for each node, and the root first")
    depths = [0 * sum(lengths[1:2])]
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
    after its parent. The depths are summed once, and are then the tensor's f as they stand.
    """
    parents = listed(parents, "parents")
    f = dict(enumerate(_depths(parents, listed(lengths, "lengths"))))
    tree = Poset(list(enumerate(parents))[1:], elements=[0])
    tensor = JoinTensor(tree, tips, order, f)
    return tensor if labels is None else with_labels(tensor, labels)
