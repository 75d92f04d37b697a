"""Choose how to contract a join tensor with vectors of mixed signs.

The planner judges accuracy by positive vectors. With mixed signs the train and the sweep add up
products far larger than their sum, and the polyadic form often does not: never where its weights
are nonnegative, and seldom at a high order, where one term outweighs the rest.
"""

from typing import Any

import numpy as np

from ..arrays import is_exact
from ..errors import TooLargeError
from ..scaled import with_top_exponent
from ..tensor import JoinTensor
from .operator import Operator
from .pencil import EPSILON, Floats, ScaledProduct, Tensor

_SAMPLES = 6
_SMALL_DIM = 100
_SMALL_CLOSURE = 10_000
# Below a high order the other forms lose less, so only a cheap polyadic form replaces them.
_HIGH_ORDER = 64
_CHEAP_CLOSURE = 1000
_MOST_DIGITS_LOST = 2


def _closure_is_within(tensor: JoinTensor, limit: int) -> bool:
    """Found a level at a time, so that a huge closure is never listed."""
    if tensor.dim > _SMALL_DIM:
        return False
    size = tensor.dim
    for depth in range(2, tensor.order + 1):
        previous, size = size, tensor.closure_sizes(depth)[-1]
        if size == previous or size > limit:
            break
    return size <= limit


def _may_be_decreasing(tensor: JoinTensor) -> bool:
    """A cheap necessary condition: with weights >= 0, f does not grow under a join."""
    rest = tensor.order - 1
    for i in range(min(tensor.dim - 1, _SAMPLES)):
        for a, b in ((i, i + 1), (i + 1, i)):
            if not 0 <= tensor[(a,) * rest + (b,)].real <= tensor[(a,) * (rest + 1)].real:
                return False
    return True


def has_nonnegative_weights(tensor: JoinTensor) -> bool:
    """Whether the polyadic form is at hand, and has no negative weight."""
    try:
        if not _may_be_decreasing(tensor):
            return False
        if tensor.plan().method == "sweep" and not _closure_is_within(tensor, _SMALL_CLOSURE):
            return False
        return bool((np.real(tensor.cp().weights) >= 0).all())
    except (TooLargeError, OverflowError):
        return False


def _suits_polyadic(tensor: JoinTensor) -> bool:
    if tensor.dim > _SMALL_DIM and tensor.plan().method == "cp":
        return False  # The planner's own polyadic form may need no table.
    if has_nonnegative_weights(tensor):
        return True
    try:
        limit = _SMALL_CLOSURE if tensor.order >= _HIGH_ORDER else _CHEAP_CLOSURE
        return _closure_is_within(tensor, limit) and tensor.cp().digits_lost() <= _MOST_DIGITS_LOST
    except (TooLargeError, OverflowError):
        return False


def _product(tensor: JoinTensor) -> ScaledProduct:
    if not _suits_polyadic(tensor):
        return tensor.contract_scaled
    # The checked kernel would redo a whole batch exactly for one poor start. The solvers measure
    # the rounding of their results themselves.
    kernel = tensor._engine.run(lambda planner: planner.polyadic.signed)

    def product(x: Floats, keep: int) -> tuple[Any, Any]:
        y, exponents = with_top_exponent(*kernel.scaled(x, keep), keep)
        return y, exponents.ravel()

    return product


def _blurred(tensor: JoinTensor) -> Tensor | None:
    """The tensor with each inexact value of f moved in its last place, if there are few."""
    try:
        if not _closure_is_within(tensor, _SMALL_CLOSURE):
            return None
        values = tensor.closure_values()
    except (TooLargeError, OverflowError):
        return None
    if is_exact(values):
        return None
    values = values.real * (1 - EPSILON * (1 + np.sin(np.arange(len(values)) ** 2)))
    f = dict(zip(tensor.closure(tensor.order), values.tolist(), strict=True))
    twin = type(tensor)(tensor.lattice, tensor.elements, tensor.order, f)
    return Tensor(twin, _product(twin))


def side_of(operator: Operator) -> Tensor:
    """An operator as one side of the equation."""
    if not isinstance(operator, JoinTensor):
        return Tensor(operator)
    return Tensor(operator, _product(operator), _blurred(operator))
