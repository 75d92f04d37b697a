"""What the power method needs of a tensor: contractions of any magnitude, with their error."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..scaled import Scaled, frexp
from ..tensor import JoinTensor
from .operator import DenseTensor, as_operator

_ADVICE = "eigenpair takes real entries of any sign"


class Source(NamedTuple):
    dim: int
    order: int
    method: str
    is_positive: bool  # known to be, so that no shift is needed
    bounded: Callable[[Array], tuple[Array, Array | int, float]]
    scaled: Callable[[Array, int], tuple[Array, Array | int]]
    diagonal: Callable[[], Scaled]


def _refuse(cause: str) -> ValueError:
    return ValueError(f"the power method needs real nonnegative entries, but {cause}; {_ADVICE}")


def _from_join_tensor(tensor: JoinTensor, method: str) -> Source:
    is_positive = tensor._is_known_positive()
    name, kernel = tensor._kernel(method, 1)
    if not is_positive and tensor._negative_entry is not None:
        raise _refuse(tensor._negative_entry)

    def scaled(x: Array, keep: int) -> tuple[Array, Array | int]:
        y, exponent = tensor._kernel(method, keep)[1].scaled(x, keep)
        return y.real, exponent

    def real_part(x: Array) -> tuple[Array, Array | int, float]:
        y, exponent, roundings = kernel.bounded(x)
        return (
            (y.real.copy(), exponent, 4 * roundings)
            if y.dtype.kind == "c"
            else (y, exponent, roundings)
        )

    bounded = kernel.bounded if is_positive else real_part
    return Source(
        tensor.dim,
        tensor.order,
        name,
        is_positive,
        bounded,
        scaled,
        lambda: tensor._rounded_values(1),
    )


def _from_array(tensor: DenseTensor) -> Source:
    if not tensor.is_nonnegative():
        raise _refuse("the array has a negative entry" if tensor.is_real() else "it is complex")
    # Scaling x instead of the array keeps the sums in range without a copy.
    shift = -int(frexp(np.array(tensor.largest_entry))[1]) // tensor.order

    def scaled(x: Array, keep: int) -> tuple[Array, int]:
        return np.array(tensor.contract(np.ldexp(x, shift), keep)), -shift * (tensor.order - keep)

    # An array may be asymmetric by 1e-13 of its largest entry, which is counted as rounding.
    entries = tensor.entries
    is_symmetric = np.array_equal(entries, entries.swapaxes(0, 1)) and np.array_equal(
        entries, np.moveaxis(entries, 0, -1)
    )
    roundings = (tensor.order - 1) * (tensor.dim + 1) + (
        0 if is_symmetric else 1000 * tensor.order**2
    )
    return Source(
        tensor.dim,
        tensor.order,
        "dense",
        False,
        lambda x: (*scaled(x, 1), roundings),
        scaled,
        lambda: Scaled(entries[(np.arange(tensor.dim),) * tensor.order], 0, 0),
    )


def source_of(tensor: object, method: str) -> Source:
    """Check that the tensor suits the power method, and build its contraction."""
    operator = tensor if isinstance(tensor, JoinTensor) else as_operator(tensor)
    if operator.order < 2:
        raise ValueError("an eigenvalue needs a tensor of order 2 or more, got order 1")
    if isinstance(operator, JoinTensor):
        return _from_join_tensor(operator, method)
    if not isinstance(operator, DenseTensor):
        raise TypeError(
            f"the power method needs a JoinTensor or an array; {_ADVICE}, and any operator"
        )
    if method != "auto":
        raise ValueError(f"a dense array has only method='auto', got {method!r}")
    return _from_array(operator)
