"""Phylogenies as users hold them: Newick and NEXUS, and Biopython's and DendroPy's objects."""

import contextlib
import math
import operator
import os
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._numbers.arrays import Array, number_array
from .._util.errors import show
from .._util.names import public
from ..inputs.arguments import check_count
from ..reading.source import Source, notes_as_warnings, read_large_text, source_of
from ..tensors.tensor import JoinTensor
from ..tensors.tree import phylogeny_tensor
from .newick import parse_tree


class Phylogeny(NamedTuple):
    """Nodes in the order of the Newick text, so parents come first. The root's parent is -1."""

    parents: Array
    lengths: Array
    tips: Array
    labels: list[Any]


@public
def tree_tensor(tree: Any, order: int) -> JoinTensor:
    """The tensor on a tree's tips that holds the depth of their last common ancestor.

    Depth is the distance from the root, so order 2 is the phylogenetic covariance matrix. The
    root's own length is ignored, and in a tree with no lengths each edge counts one. If every
    length is whole, f is exact.

    Parameters
    ----------
    tree : path, file, str, Biopython tree or DendroPy tree
        A Newick or NEXUS file, which may be gzipped, or such text itself. Files and text
        need the extra `tree`.
    order : int
        d, the number of modes.

    Returns
    -------
    JoinTensor
        Its `labels` are the tips' names, from left to right. A tip with no name has its index.

    Raises
    ------
    ValueError
        If the text is not a tree, two tips have one name, or a length is not a finite number.
    TypeError
        If `tree` is none of the above.

    Warns
    -----
    UserWarning
        If there are several trees, of which the first is taken; or if some lengths are missing,
        which then count as zero.

    Examples
    --------
    >>> import jointensor as jt
    >>> A = jt.tree_tensor("((cat:1,dog:1):2,owl:3);", 2)
    >>> list(A.labels), A.to_dense().tolist()
    (['cat', 'dog', 'owl'], [[3.0, 2.0, 0.0], [2.0, 3.0, 0.0], [0.0, 0.0, 3.0]])
    """
    order = check_count("the order", order, 1)
    is_text = isinstance(tree, str) and _is_text(tree)
    file = Source("the tree", "newick", content=tree) if is_text else source_of(tree, "newick")
    with notes_as_warnings(source := file or Source("the tree", "newick")):
        phylogeny = read_tree(file) if file else _from_object(source, tree)
    return phylogeny_tensor(*phylogeny, order)


def read_tree(source: Source) -> Phylogeny:
    """The first tree in a Newick or NEXUS file."""
    return _from_object(source, parse_tree(source, read_large_text(source)))


def _is_text(text: str) -> bool:
    """Whether a string is a tree itself, and not a path such as "(old) tree.nwk"."""
    bare = text.strip("\ufeff \t\r\n")
    is_like_a_tree = bare.startswith(("(", "[")) or ";" in bare or "\n" in bare
    return is_like_a_tree and not os.path.exists(text)


def _from_object(source: Source, tree: Any) -> Phylogeny:
    given = tree
    if isinstance(tree, list | tuple | Iterator) or hasattr(tree, "tree_type"):
        trees = list(tree)  # as from Bio.Phylo.parse, or a DendroPy TreeList
        if not trees:
            raise source.error(None, "there is no tree")
        if len(trees) > 1:
            source.note(None, f"took the first of {len(trees):,} trees")
        tree = trees[0]
    root = getattr(tree, "seed_node", tree)
    if hasattr(root, "child_nodes"):  # DendroPy

        def describe(node: Any) -> Any:
            name = node.taxon.label if node.taxon is not None else node.label
            return node.child_nodes(), node.edge.length, name

        return _walk(source, root, describe)
    root = getattr(tree, "root", tree)
    if hasattr(root, "clades"):  # Biopython
        return _walk(source, root, operator.attrgetter("clades", "branch_length", "name"))
    expected = "a path, Newick text, or a tree of Biopython or DendroPy"
    raise TypeError(f"tree must be {expected}, got {show(given)}")


def _walk(source: Source, root: Any, describe: Callable[[Any], Any]) -> Phylogeny:
    """`describe` gives a node's children, length and name. No recursion, as trees can be deep."""
    parents: list[int] = []
    tips: list[int] = []
    lengths, labels = [], []
    stack, seen = [(root, -1)], set()
    while stack:
        node, parent = stack.pop()
        if id(node) in seen:
            raise source.error(None, "a node is reached twice, so this is not a tree")
        seen.add(id(node))
        children, length, name = describe(node)
        if children:
            stack += [(child, len(parents)) for child in reversed(children)]
        else:
            labels.append(len(tips) if name in (None, "") else name)
            tips.append(len(parents))
        parents.append(parent)
        lengths.append(length)
    if len(set(labels)) < len(labels):
        ((name, count),) = Counter(labels).most_common(1)
        raise source.error(None, f"{count} tips have the name {show(name)}")
    return Phylogeny(np.array(parents), _lengths(source, lengths[1:]), np.array(tips), labels)


def _lengths(source: Source, below_root: list[Any]) -> Array:
    missing = below_root.count(None)
    if missing == len(below_root):
        return np.array([0] + [1] * missing)
    if missing:
        source.note(None, f"{missing:,} of {len(below_root):,} branches have no length: took zero")
    lengths = [0, *(0 if length is None else _length(length) for length in below_root)]
    for length in (length for length in lengths if not abs(length) < math.inf):
        raise source.error(None, f"a branch has the length {length}")
    return number_array(lengths)


def _length(length: Any) -> int | float:
    """An int of any size if the length is whole, and otherwise a float."""
    with contextlib.suppress(OverflowError, ValueError):  # infinite, NaN, or text such as "0.5"
        if (whole := int(length)) == length or isinstance(length, str):
            return whole
    return float(length)
