"""Choose how to contract a join tensor with vectors of mixed signs.

The planner judges accuracy by positive vectors. With mixed signs the train and the sweep add up
products far larger than their sum, and the polyadic form often does not: never where its weights
are nonnegative, and seldom at a high order, where one term outweighs the rest.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from .._numbers.scaled import unsplit, with_top_exponent
from .._util.errors import TooLargeError
from ..forms.protocol import Form, Job, Kernel
from ..planning.planner import Planner
from ..tensors.internals import internals
from ..tensors.tensor import JoinTensor, plain_tensor, tensor_like
from .operator import DenseTensor, Operator
from .pencil import Floats, ScaledProduct, Tensor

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


def _usual_form(planner: Planner, keep: int = 1) -> Form:
    return planner.choose(planner.candidates("auto", Job(keep)), Job(keep))


def has_polyadic_form(tensor: JoinTensor) -> bool:
    """Whether the paper's polyadic form costs little more than a contraction does already."""
    try:
        form = internals(tensor).engine.run(_usual_form)
        # The train enumerates the closure, which is most of the work.
        if form.is_the_papers or form.method == "tt":
            return True
        return _closure_is_within(tensor, _SMALL_CLOSURE)
    except (TooLargeError, OverflowError):
        return False


def has_nonnegative_weights(tensor: JoinTensor) -> bool:
    """Whether the polyadic form of a plain tensor is at hand, and has no negative weight."""
    try:
        if not (_may_be_decreasing(tensor) and has_polyadic_form(tensor)):
            return False
        return bool((np.real(tensor.cp().weights) >= 0).all())
    except (TooLargeError, OverflowError):
        return False


def _suits_polyadic(tensor: JoinTensor) -> bool:
    if tensor.dim > _SMALL_DIM and tensor.plan().method == "cp":
        return False  # The planner's own polyadic form may need no table.
    if has_nonnegative_weights(tensor):
        return True
    if tensor.order == 2:
        return False  # The matrix solvers take each entry to have all of its digits.
    try:
        limit = _SMALL_CLOSURE if tensor.order >= _HIGH_ORDER else _CHEAP_CLOSURE
        return _closure_is_within(tensor, limit) and tensor.cp().digits_lost() <= _MOST_DIGITS_LOST
    except (TooLargeError, OverflowError):
        return False


def _scaled_product(tensor: JoinTensor, plain_kernel: Callable[[int], Kernel]) -> ScaledProduct:
    """The products of `tensor`, from the kernel of its plain tensor for each `keep`."""
    kernel = functools.cache(lambda keep: internals(tensor).mapped(plain_kernel(keep)))

    def product(x: Floats, keep: int) -> tuple[Any, Any]:
        y, exponents = with_top_exponent(*kernel(keep).scaled(np.ascontiguousarray(x), keep), keep)
        return y, exponents.ravel()

    return product


def _side(tensor: JoinTensor, plain: JoinTensor) -> Tensor:
    """The tensor that has the scales and repeats of `tensor`, and the entries of `plain`."""
    inner, blur = internals(plain), functools.cache(lambda: _blur(tensor, plain))
    if _suits_polyadic(plain):
        # The checked kernel would redo a whole batch exactly for one poor start. The solvers
        # measure the rounding of their results themselves.
        kernel = inner.with_polyadic(lambda form: form.float_kernel())
        return Tensor(tensor, _scaled_product(tensor, lambda _: kernel), blur)

    def usual_kernel(keep: int) -> Kernel:
        """Only the sweep loses digits that the solvers' own measure would take for the tensor's."""
        is_sweep = (built := inner.built("auto", keep)).method == "sweep"
        return inner.with_digit_check(built, warns=False) if is_sweep else built.kernel

    checked = _scaled_product(tensor, usual_kernel)
    unchecked = _scaled_product(
        tensor, lambda keep: inner.engine.run(lambda p: _usual_form(p, keep).float_kernel())
    )
    return Tensor(tensor, checked, blur, Tensor(tensor, unchecked))


def _blur(tensor: JoinTensor, plain: JoinTensor) -> Tensor | None:
    """The tensor of random errors in the values of f, in roundings, unless floats hold f exactly.

    Some forms subtract rounded values of f, an error that no move of x reveals.
    """
    inner, order = internals(plain), plain.order
    try:
        if not (inner.is_known_closed or inner.tree or _closure_is_within(plain, _SMALL_CLOSURE)):
            return None
        data, exponent, _ = values = inner.rounded_values(order)
        if values.is_plain and ((abs(data) < 2**53) & (data == data.round())).all():
            exact = inner.exact_values(order)
            if exact is not None and (exact == data).all():
                return None
        f = inner.value_errors()[1].real.tolist()
        if not values.is_plain:
            f = list(map(unsplit, f, np.broadcast_to(exponent, len(f)).tolist()))
        f = dict(zip(plain.closure(order), f, strict=True))
        return _side(tensor, tensor_like(plain, order, f))
    except (TooLargeError, OverflowError):
        return None


def side_of(operator: Operator) -> Tensor:
    """An operator as one side of the equation."""
    if isinstance(operator, JoinTensor):
        return _side(operator, plain_tensor(operator))
    if isinstance(operator, DenseTensor) and operator.may_be_rounded():
        # The worst case, as a random sample would have to be made symmetric.
        sizes = Tensor(DenseTensor(np.abs(operator.entries)))
        blur = Tensor(operator, lambda x, keep: sizes.contract(np.abs(x), keep))
        return Tensor(operator, blur=lambda: blur)
    return Tensor(operator)
