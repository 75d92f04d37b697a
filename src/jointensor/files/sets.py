"""The tensors of unions and of intersections, on sets as users hold them."""

from typing import Any, TypeVar

from .._util.names import public
from ..lattices.subsets import Subsets
from ..reading.options import source_with
from ..reading.sets.family import read_family, sets_of
from ..reading.source import IN_MEMORY, notes_as_warnings
from ..tensors.tensor import JoinTensor, MeetTensor
from .formats import read_hypergraph

T = TypeVar("T", bound=JoinTensor)


@public
def union_tensor(sets: Any, order: int | None = None, f: Any = len, **options: Any) -> JoinTensor:
    """Make the tensor with the entries f(s_i1 ∪ ... ∪ s_id).

    Parameters
    ----------
    sets : collection, mapping, table, matrix, path or file
        The sets, which may repeat. A table of counts has a row for each set, which holds the
        columns where it is not zero. Every form that `hypergraph_tensor` takes as a table or a
        file is read too.
    order : int, optional
        d, by default the number of sets.
    f : callable or mapping, optional
        By default the number of items.
    **options
        `format`, `columns`, `header`, `delimiter` and `decimal`, as for `hypergraph_tensor`.
        There an edge is a set, and a node is an item.

    Returns
    -------
    JoinTensor
        On `Subsets`. Its `labels` are the names of the sets, if they have any.

    Raises
    ------
    TypeError, ValueError
        If a set is no collection, a count is negative or missing, or a file cannot be read.

    Warns
    -----
    UserWarning
        For each guess about a table, with the option that settles it.

    Examples
    --------
    >>> A = jt.union_tensor({"north": ["oak", "ash"], "south": ["oak", "elm"]})
    >>> A.labels, A[0, 0], A[0, 1]
    (('north', 'south'), 2, 3)
    """
    return _tensor(JoinTensor, sets, order, f, options)


@public
def intersection_tensor(
    sets: Any, order: int | None = None, f: Any = len, **options: Any
) -> MeetTensor:
    """Make the tensor with the entries f(s_i1 ∩ ... ∩ s_id).

    Parameters
    ----------
    sets, order, f, **options
        As for `union_tensor`.

    Returns
    -------
    MeetTensor
        On `Subsets`.

    Raises
    ------
    TypeError, ValueError
        As for `union_tensor`.

    Examples
    --------
    >>> jt.intersection_tensor([{"oak", "ash"}, {"oak", "elm"}]).to_dense().tolist()
    [[2.0, 1.0], [1.0, 2.0]]
    """
    return _tensor(MeetTensor, sets, order, f, options)


def _tensor(kind: type[T], sets: Any, order: int | None, f: Any, options: dict[str, Any]) -> T:
    source = source_with(sets, "sets", **options)
    source.prefers_counts = True
    with notes_as_warnings(source):
        is_file = source.path != IN_MEMORY
        family = sets_of(read_hypergraph(source)) if is_file else read_family(source, sets)
    family = family._replace(may_repeat=True)
    return kind(Subsets(), family, len(family.sets) if order is None else order, f)
