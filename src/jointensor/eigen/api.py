"""`eigenpair` and `eigenpairs`: check the problem, and hand it to the solver that suits it."""

import contextlib
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ConvergenceError, show
from ..tensor import JoinTensor
from ..vectors import check_count
from ..wide import Wide
from .dominant import dominant_eigenpair
from .inverse import null_pair, smallest_by_inverse
from .matrix import extreme_of_matrix, pairs_of_matrix, smallest_of_root
from .operator import DenseTensor, Operator, as_operator
from .pencil import Diagonal, Pencil, Sphere, Tensor
from .result import Eigenpair
from .root import Root, root_of
from .search import extreme_by_descent
from .sides import side_of
from .spectrum import distinct_pairs, extreme_by_newton
from .starts import default_starts

_SIGNS = {"smallest": 1, "largest": -1}
_STARTS_FOR_ONE = 256
_STARTS_FOR_ALL = 1000
_STARTS_TO_CHECK_B = 64


class _Search(NamedTuple):
    """The caller's number of starts, if any, and the generator that draws them."""

    starts: int | None
    random: np.random.Generator

    def size(self, pencil: Pencil, most: int) -> int:
        return self.starts or default_starts(pencil.dim, most)


def eigenpair(
    A: Operator | ArrayLike,
    kind: str = "H",
    which: str = "largest",
    B: Operator | ArrayLike | None = None,
    starts: int | None = None,
    seed: int = 0,
) -> Eigenpair:
    """The largest or smallest real eigenvalue of a real symmetric tensor, with its vector.

    Kind "H" solves A x^(d-1) = λ x^[d-1], with the power taken entrywise. Kind "Z" solves
    A x^(d-1) = λ x with |x| = 1. Given `B`, which must be positive definite, the equation is
    A x^(d-1) = λ B x^(d-1). `which` is "largest" or "smallest", by value and not by magnitude.
    A and B are join tensors, symmetric arrays, or objects with `dim`, `order` and `contract`.

    The largest H-eigenvalue of a nonnegative tensor comes with a proved enclosure, and order 2
    is solved directly. Anything else is the best of `starts` local searches drawn from `seed`
    (by default 256, or 1000 for H at odd order, and fewer past dimension 32), and `hits` counts
    those that reached it. A value that rounding cannot tell from zero is given as 0; `note` tells
    of that and of lost digits.

    The first largest entry of the vector is positive, except for a Z-eigenvalue of odd order,
    where -x belongs to -λ. Raises `ConvergenceError` if the best vector is no eigenvector.

    >>> import jointensor as jt
    >>> A, B = jt.lcm_tensor(4, 4), jt.gcd_tensor(4, 4)
    >>> round(jt.eigenpair(B, which="smallest").value, 8)
    0.04356222
    >>> round(jt.eigenpair(A, kind="Z").value, 5)
    127.76777
    >>> round(jt.eigenpair(A, B=B).value, 5)
    38.59655
    """
    if not isinstance(which, str) or which not in _SIGNS:
        raise ValueError(f"which must be 'largest' or 'smallest', got {show(which)}")
    sign, search = _SIGNS[which], _checked_search(starts, seed)
    operator, metric = _checked_tensors(A, kind, B)
    if operator.order == 1:
        return _pair_of_vector(operator, kind, -sign)
    if sign < 0 and kind == "H" and metric is None and _is_nonnegative(operator):
        # Its bracket need not close on a reducible tensor, which the other solvers can serve.
        with contextlib.suppress(ConvergenceError):
            return dominant_eigenpair(operator)
    pencil, metric_root = _pencil(operator, kind, metric, seed)
    return _extreme(pencil, sign, metric_root, search)


def eigenpairs(
    A: Operator | ArrayLike,
    kind: str = "H",
    B: Operator | ArrayLike | None = None,
    starts: int | None = None,
    seed: int = 0,
) -> list[Eigenpair]:
    """The distinct real eigenpairs that a search finds, in ascending order of value.

    The arguments are those of `eigenpair`; `starts` is 1000 by default, fewer past dimension 32.
    Newton's method reaches saddle points as well as extremes, but nothing proves the list
    complete: a pair with few `hits` suggests that more starts would find others.

    Vectors that differ only in sign and scale are one pair, so a Z-eigenvalue of odd order is
    listed once, as λ >= 0. A continuum of vectors with one value is listed once, with a `note`.
    At order 2 all n pairs are listed, and a multiple eigenvalue has a basis of vectors.

    >>> import jointensor as jt
    >>> [round(pair.value, 6) for pair in jt.eigenpairs(jt.min_tensor(3, 2))]
    [0.307979, 0.643104, 5.048917]
    """
    search = _checked_search(starts, seed)
    operator, metric = _checked_tensors(A, kind, B)
    if operator.order == 1:
        return [_pair_of_vector(operator, kind, 1)]
    pencil, _ = _pencil(operator, kind, metric, seed)
    if pencil.order == 2:
        return pairs_of_matrix(pencil)
    return distinct_pairs(pencil, search.size(pencil, _STARTS_FOR_ALL), search.random)


def _checked_search(starts: object, seed: object) -> _Search:
    count = None if starts is None else check_count("starts", starts, 1)
    return _Search(count, np.random.default_rng(check_count("seed", seed, 0)))


def _real_operator(name: str, tensor: object) -> Operator:
    operator = as_operator(tensor)
    if isinstance(operator, JoinTensor | DenseTensor) and not operator.is_real():
        raise ValueError(f"{name} must be real, but it has complex entries")
    return operator


def _checked_tensors(A: object, kind: object, B: object) -> tuple[Operator, Operator | None]:
    if not isinstance(kind, str) or kind not in ("H", "Z"):
        raise ValueError(f"kind must be 'H' or 'Z', got {show(kind)}")
    operator = _real_operator("A", A)
    if B is None:
        return operator, None
    if kind == "Z":
        raise ValueError("give B or kind='Z', not both: each sets the right side of the equation")
    metric = _real_operator("B", B)
    if (metric.dim, metric.order) != (operator.dim, operator.order):
        raise ValueError(
            f"B must have the dimension {operator.dim} and order {operator.order} of A, "
            f"got dimension {metric.dim} and order {metric.order}"
        )
    if metric.order % 2:
        raise ValueError(
            f"B must be positive definite, which needs an even order, got order {metric.order}: "
            "B x^d changes sign with x"
        )
    return operator, metric


def _is_nonnegative(operator: Operator) -> bool:
    return isinstance(operator, JoinTensor | DenseTensor) and operator.is_nonnegative()


def _pencil(
    operator: Operator, kind: str, metric: Operator | None, seed: int
) -> tuple[Pencil, Root | None]:
    """The problem, and the root of a B that has one. Refuses a B that is not definite."""
    order = int(operator.order)
    if metric is None:
        return Pencil(side_of(operator), Diagonal(order) if kind == "H" else Sphere(order)), None
    right = side_of(metric)
    root = root_of(metric)
    if root is None or root.null is not None:
        _check_definite(Pencil(right, Sphere(order)), seed)
    return Pencil(side_of(operator), right), root


def _check_definite(pencil: Pencil, seed: int) -> None:
    search = _checked_search(default_starts(pencil.dim, _STARTS_TO_CHECK_B), seed)
    try:
        least = _extreme(pencil, 1, None, search)
    except ConvergenceError as error:
        # Even so, its value is that of B x^d at some x.
        least = error.result
    if least._value.mantissa <= 0:
        found = least._value.text(6) if least._value.mantissa else "0, to within rounding,"
        raise ValueError(f"B must be positive definite, but B x^d is {found} at a unit vector x")


def _extreme(pencil: Pencil, sign: int, metric_root: Root | None, search: _Search) -> Eigenpair:
    if not pencil.definite:
        return extreme_by_newton(pencil, sign, search.size(pencil, _STARTS_FOR_ALL), search.random)
    root = root_of(pencil.left.operator) if sign > 0 else None
    if root and root.null is not None:
        return null_pair(pencil, root.null, root.is_exact)
    count = search.size(pencil, _STARTS_FOR_ONE)
    if root and not isinstance(pencil.right, Tensor):
        if pencil.order == 2:
            return smallest_of_root(pencil, root, search.random)
        return smallest_by_inverse(pencil, root, count, search.random)
    if pencil.order == 2:
        return extreme_of_matrix(pencil, sign, metric_root, search.random)
    return extreme_by_descent(pencil, sign, count, search.random)


def _pair_of_vector(operator: Operator, kind: str, sign: int) -> Eigenpair:
    """Order 1, where A x^0 is the tensor itself. `sign` is that of a Z-eigenvalue."""
    rows, exponents = side_of(operator).contract(np.ones((1, operator.dim)), 1)
    entries, size = rows[0], float(np.linalg.norm(rows[0]))
    if kind == "Z" and size:
        value, vector = sign * size, sign * entries / size + 0.0
    elif (entries == entries[0]).all():
        value, vector = float(entries[0]), np.full(operator.dim, 1 / math.sqrt(operator.dim))
    else:
        raise ValueError(
            "a tensor of order 1 has an H-eigenvalue only if its entries are all equal, as the "
            "equation reads A[i] = λ for every i"
        )
    return Eigenpair(Wide(value, int(exponents[0])), vector, 0.0, 0, True, "closed form")
