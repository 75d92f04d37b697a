"""Phylogenies as users hold them: Newick and NEXUS, and Biopython's and DendroPy's objects."""

import contextlib
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from .._numbers.arrays import Array, number_array
from .._util.errors import show, show_typed
from .._util.names import public
from ..inputs.arguments import check_count
from ..reading.source import Source, notes_as_warnings, source_of
from ..tensors.tensor import JoinTensor
from ..tensors.tree import phylogeny_tensor
from .newick import read_newick


class Phylogeny(NamedTuple):
    """Nodes in the order of the Newick text, so parents come first.

    The root has the parent -1 and the length 0. Parents are int32, and lengths a `number_array`.
    """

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
        A Newick or NEXUS file, which may be gzipped, or such text itself.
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
    TooLargeError
        If the tree would pass the memory limit.

    Warns
    -----
    UserWarning
        If there are several trees, of which the first is taken; if some lengths are missing, which
        then count as zero; if all are zero; or if a name or the block of taxa is a guess.

    Examples
    --------
    >>> import jointensor as jt
    >>> A = jt.tree_tensor("((cat:1,dog:1):2,owl:3);", 2)
    >>> list(A.labels), A.to_dense().tolist()
    (['cat', 'dog', 'owl'], [[3.0, 2.0, 0.0], [2.0, 3.0, 0.0], [0.0, 0.0, 3.0]])
    """
    order = check_count("the order", order, 1)
    file = source_of(tree, "newick")
    if isinstance(tree, str) and _is_text(tree):
        file = Source("the tree", "newick", content=tree)
    with notes_as_warnings(source := file or Source("the tree", "newick")):
        phylogeny = read_tree(file) if file else _from_object(source, tree)
    return phylogeny_tensor(*phylogeny, order)


def read_tree(source: Source) -> Phylogeny:
    """The first tree in a Newick or NEXUS file."""
    return _phylogeny(source, *_first(source, *read_newick(source)))


def _is_text(text: str) -> bool:
    """Whether a string is a tree itself, and not a path such as "(old) tree.nwk"."""
    mark = re.search(r"^[(\[]|[;\n]", text.strip("\ufeff \t\r\n"))
    return bool(mark) and not os.path.exists(text)


def _first(source: Source, tree: Any, count: int) -> Any:
    if not tree:
        raise source.error(None, "there is no tree")
    if count > 1:
        source.note(None, f"took the first of {count:,} trees")
    return tree


def _from_object(source: Source, tree: Any) -> Phylogeny:
    if isinstance(tree, list | tuple | Iterator) or hasattr(tree, "tree_type"):
        trees = list(tree)  # as from Bio.Phylo.parse, or a DendroPy TreeList
        tree = _first(source, trees, len(trees))[0]
    if hasattr(root := getattr(tree, "seed_node", tree), "taxon") and hasattr(root, "child_nodes"):
        parents, lengths, names = _walk(source, root, _dendropy_node)
    elif hasattr(root := getattr(tree, "root", tree), "clades"):
        parents, lengths, names = _walk(source, root, attrgetter("clades", "branch_length", "name"))
        if set(lengths) == {0}:
            source.note(None, "all lengths are zero, which in Biopython means absent: took one")
            lengths = [1] * len(lengths)
    else:
        expected = "a path, Newick text, or a tree of Biopython or DendroPy"
        raise TypeError(f"tree must be {expected}, got {show_typed(tree)}")
    given = np.array([0, *(length or 0 for length in lengths)], object)
    return _phylogeny(source, np.array(parents, np.int32), given, lengths.count(None), names)


def _dendropy_node(node: Any) -> Any:
    return node.child_nodes(), node.edge.length, (node.taxon or node).label


def _walk(source: Source, root: Any, describe: Callable[[Any], Any]) -> Any:
    """The parents, the lengths below the root, and the tips' names.

    `describe` gives a node's children, length and name. No recursion, as trees can be deep.
    """
    parents: list[int] = []
    lengths, names = [], []
    stack, seen = [(root, -1)], set()
    while stack:
        node, parent = stack.pop()
        if id(node) in seen:
            raise source.error(None, "a node is reached twice, so this is not a tree")
        seen.add(id(node))
        children, length, name = describe(node)
        stack += [(child, len(parents)) for child in reversed(children)]
        if not children:
            names.append(name)
        parents.append(parent)
        lengths.append(length)
    return parents, lengths[1:], names


def _phylogeny(
    source: Source, parents: Array, lengths: Array, missing: int, labels: list[Any]
) -> Phylogeny:
    """`lengths` has floats below 2^53, or objects. It is zero at the root and where missing."""
    if not all(labels):
        labels = [k if name in (None, "") else name for k, name in enumerate(labels)]
    if len(set(labels)) < len(labels):
        name, count = Counter(labels).most_common()[0]
        raise source.error(None, f"{count} tips have the name {show(name)}")
    if lengths.dtype == object:
        lengths = number_array(list(map(_length, lengths)))
    elif (lengths == lengths.round()).all():
        lengths = lengths.astype(np.int64)
    if missing == len(parents) - 1:
        lengths[1:] = 1
    elif missing:
        source.note(None, f"{missing:,} of {len(parents) - 1:,} branches have no length: took zero")
    elif not lengths.any():
        source.note(None, "all lengths are zero, so all entries are: remove them to count edges")
    tips = np.flatnonzero(np.bincount(parents[1:], minlength=len(parents)) == 0)
    return Phylogeny(parents, lengths, tips, labels)


def _length(length: Any) -> int | float:
    """An int of any size if the length is whole, and otherwise a float."""
    with contextlib.suppress(OverflowError, ValueError):  # infinite, NaN, or text such as "0.5"
        if (whole := int(length)) == length or isinstance(length, str):
            return whole
    return float(length)
