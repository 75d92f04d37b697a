"""Which structure the matrix of a tensor has, and so which elimination serves it."""

from collections.abc import Sequence
from typing import Any, cast

from ..._numbers.arrays import number_array
from ...functions.evaluator import Evaluator
from ...functions.registry import evaluator_for
from ...joins.closure import Closure
from ...joins.inversion import Steps, axis_steps, strict_pairs, substitution_steps, transposed
from ...joins.tree import JoinTree
from ...tensors.internals import internals
from ...tensors.tensor import JoinTensor
from ...tensors.tree import branch_lengths
from .arithmetic import as_given, given_values
from .base import Elimination
from .closed import ClosedSet, FactorClosedSet, PowersOnChain
from .forest import Forest


def values_on(tensor: JoinTensor, elements: Sequence[Any], dual: bool) -> Evaluator:
    """The tensor's f on a closure of the caller's own, which needs no lock."""
    return evaluator_for(tensor.f, Closure(internals(tensor).traits, elements, dual))


def _substitution(closure: Closure, dual: bool) -> Steps:
    return substitution_steps(*strict_pairs(closure.traits, closure.generators, dual))


def _closed(
    steps: Steps, values: Evaluator, depth: int = 1, is_reciprocal: bool = False
) -> ClosedSet:
    return ClosedSet(steps, *given_values(values, depth), is_reciprocal)


def _on_tree(tensor: JoinTensor, values: Evaluator, tree: JoinTree) -> Elimination | None:
    tree.check_joins()
    if (lengths := branch_lengths(tensor, tree)) is not None:
        return Forest(tree, ClosedSet([], as_given(lengths), False))
    closed = _closed([(tree.top_down[1:], tree.parents[tree.top_down[1:]])], values, 2)
    if tree.is_closed:
        return closed
    if not closed.is_exact and closed.rounded_diagonals()[0].values.data.dtype.kind == "c":
        return None
    return forest if (forest := Forest(tree, closed)).is_certain else None


def _on_chain(values: Evaluator) -> Elimination:
    ascending, power = values.closure.bottom_up(), values.power
    steps = [(ascending[:-1], ascending[1:])]
    if isinstance(power, int | float) and power not in (0, 1):
        numbers = number_array(values.closure.generators)
        if numbers.dtype.kind == "i" and numbers.min() > 0 and numbers.max() < 2**53:
            return PowersOnChain(steps, values, numbers.astype(float), power)
    return _closed(steps, values)


def _on_coordinates(values: Evaluator, other: Evaluator, is_matrix: bool) -> Elimination | None:
    """For integers or sets. `other` is the same f on the other side of the lattice."""
    is_meet = values.closure.dual
    joins = other if is_meet else values
    closure = joins.closure
    # Turning joins into meets through 1/f leaves a hyperdeterminant with no closed form.
    can_turn = (
        is_matrix and joins.is_product and (joins.power is not None or joins.mark_weights().all())
    )
    if joins.is_product and (is_meet or can_turn) and closure.is_one_to_n:
        return FactorClosedSet(lambda: cast(Steps, axis_steps(closure)), joins, not is_meet)
    if (steps := axis_steps(closure)) is not None:
        if joins.is_product and (is_meet or can_turn):
            return FactorClosedSet(lambda: steps, joins, not is_meet)
        if is_meet or closure.dim == closure.coordinates.most_joins():
            return _closed(steps if is_meet else transposed(steps), values)
    if can_turn and not values.closure.is_closed() and other.closure.is_closed():
        return _closed(_substitution(closure, not is_meet), joins, is_reciprocal=True)
    return None


def structured(tensor: JoinTensor, values: Evaluator) -> Elimination | None:
    """The elimination that needs no dense matrix, if there is one.

    Above order 2, its determinant is the hyperdeterminant.
    """
    closure = values.closure
    if closure.is_chain:
        return _on_chain(values)
    if tree := closure.tree:
        return _on_tree(tensor, values, tree)
    if closure.has_coordinates:
        other = values_on(tensor, closure.generators, not closure.dual)
        if found := _on_coordinates(values, other, tensor.order == 2):
            return found
    return _closed(_substitution(closure, closure.dual), values) if closure.is_closed() else None
