"""`eigenpair` and `eigenpairs`: check the problem, and hand it to the solver that suits it."""

import contextlib
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._numbers.wide import Wide
from .._util.errors import ConvergenceError, TooLargeError, show
from .._util.names import public
from ..inputs.arguments import check_count
from ..tensors.tensor import JoinTensor
from .accuracy import Candidate
from .dominant.iteration import dominant_eigenpair
from .inverse_factor import Root, root_of
from .matrix.solvers import extreme_of_matrix, pairs_of_matrix, smallest_of_root
from .operator import DenseTensor, Operator, as_operator
from .pencil import Diagonal, Pencil, Sphere, Tensor
from .result import Eigenpair, Spectrum, wide_value, with_note
from .search.extreme import extreme_by_descent
from .search.inverse_iteration import null_pair, smallest_by_inverse
from .search.nonnegative import extreme_of_nonnegative
from .search.starts import default_starts
from .signed_contraction import side_of
from .spectrum.coefficients import NoCoefficientsError
from .spectrum.homotopy import Solutions
from .spectrum.multistart import distinct_pairs, search_all, search_towards
from .spectrum.tracked import (
    CHEAP_PATHS,
    MOST_PATHS,
    extreme_of_paths,
    no_real_pair,
    paths_of,
    shortfall,
    spectrum_of,
    track,
)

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


@public
def eigenpair(
    A: Operator | ArrayLike,
    kind: str = "H",
    which: str = "largest",
    B: Operator | ArrayLike | None = None,
    starts: int | None = None,
    seed: int = 0,
) -> Eigenpair:
    """Find the largest or smallest real eigenvalue of a real symmetric tensor, with its vector.

    The largest H-eigenvalue of a nonnegative tensor comes with a proved enclosure, and order 2 is
    solved directly. A small problem is solved by tracking a path to every eigenpair. Anything else
    is the best of many local searches, and `hits` counts those that reached its vector.

    Parameters
    ----------
    A : JoinTensor, array_like or operator
        A real symmetric tensor. An operator is any object with `dim`, `order` and `contract`.
    kind : {"H", "Z"}
        "H" solves A x^(d-1) = λ x^[d-1], with the power taken entrywise. "Z" solves
        A x^(d-1) = λ x with |x| = 1.
    which : {"largest", "smallest"}
        By value, and not by magnitude.
    B : JoinTensor, array_like or operator, optional
        A positive definite tensor, for the equation A x^(d-1) = λ B x^(d-1).
    starts : int, optional
        Search from this many starts, and track no paths. A search takes 256 by default, or 1000
        for H at odd order, and fewer past dimension 32.
    seed : int
        The seed of the random starts.

    Returns
    -------
    Eigenpair
        The first largest entry of its vector is positive, except for a Z-eigenvalue of odd order,
        where -x belongs to -λ. A value that rounding cannot tell from zero is given as 0; `note`
        tells of that, of lost digits, and of another vector found with the same value.

    Raises
    ------
    ValueError
        If a tensor is complex or not symmetric, or B is not positive definite.
    ConvergenceError
        If the best vector is no eigenvector. At odd order a real H-eigenvalue need not exist.

    Examples
    --------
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
            return dominant_eigenpair(
                operator.entries if isinstance(operator, DenseTensor) else operator
            )
    pencil, metric_root = _pencil(operator, kind, metric, seed)
    return _extreme(pencil, sign, metric_root, search)


@public
def eigenpairs(
    A: Operator | ArrayLike,
    kind: str = "H",
    B: Operator | ArrayLike | None = None,
    starts: int | None = None,
    seed: int = 0,
    real: bool = True,
) -> Spectrum:
    """List the eigenpairs of a real symmetric tensor, in ascending order of value.

    Up to 25,000 complex eigenpairs, a path is tracked to each, which can prove the list complete.
    Past that the list holds what Newton's method reaches from many starts.

    Parameters
    ----------
    A, kind, B
        As for `eigenpair`.
    starts : int, optional
        Search from this many starts, and track no paths. A search takes 1000 by default, and
        fewer past dimension 32.
    seed : int
        The seed of the random starts. A complete list does not depend on it.
    real : bool
        If False, the complex pairs are listed too, by the real part of the value.

    Returns
    -------
    list of Eigenpair
        The list has `complete`, which is True only if no pair can be missing, and `reason`.
        Vectors that differ only in scale are one pair, so a Z-eigenvalue of odd order is listed
        once, as λ >= 0. A multiple root or a continuum is listed once, with a `note`. At order 2
        all n pairs are listed, and a multiple eigenvalue has a basis of vectors.

    Raises
    ------
    ValueError
        As for `eigenpair`, or if `real` is False and no paths can be tracked.
    TooLargeError
        If the problem is too large for the method that it needs.
    ConvergenceError
        If a search without paths finds no real pair.

    Examples
    --------
    >>> import jointensor as jt
    >>> [round(pair.value, 6) for pair in jt.eigenpairs(jt.min_tensor(3, 2))]
    [0.307979, 0.643104, 5.048917]
    >>> pairs = jt.eigenpairs(jt.lcm_tensor(5, 4))
    >>> len(pairs), pairs.complete
    (53, True)
    >>> len(jt.eigenpairs(jt.lcm_tensor(5, 4), real=False))
    405
    """
    search = _checked_search(starts, seed)
    if not isinstance(real, bool | np.bool_):
        raise TypeError(f"real must be True or False, got {show(real)}")
    operator, metric = _checked_tensors(A, kind, B)
    if operator.order == 1:
        reason = "at order 1 the equation does not fix the vector, so there is nothing to count"
        return Spectrum([_pair_of_vector(operator, kind, 1)], False, reason)
    pencil, _ = _pencil(operator, kind, metric, seed)
    if pencil.order == 2:
        reason = "a symmetric matrix has n eigenpairs, all real"
        return Spectrum(pairs_of_matrix(pencil), True, reason)

    def searched() -> list[Candidate]:
        return search_all(pencil, search.size(pencil, _STARTS_FOR_ALL), search.random)

    found = _track(pencil, search, MOST_PATHS)
    if isinstance(found, Solutions):
        return spectrum_of(pencil, found, [] if found.complete else searched(), bool(real))
    if not real:
        refusal = TooLargeError if paths_of(pencil) > MOST_PATHS else ValueError
        raise refusal(f"real=False needs path tracking, but {found}")
    reason = f"a search found them, and no paths were tracked, since {found}"
    return Spectrum(distinct_pairs(pencil, searched()), False, reason)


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
    if (value := wide_value(least)).mantissa <= 0:
        found = value.text(6) if value.mantissa else "0, to within rounding,"
        raise ValueError(f"B must be positive definite, but B x^d is {found} at a unit vector x")


def _extreme(pencil: Pencil, sign: int, metric_root: Root | None, search: _Search) -> Eigenpair:
    if not pencil.definite:
        return _extreme_without_quotient(pencil, sign, search)
    root = root_of(pencil.left.operator) if sign > 0 else None
    if root and root.null is not None:
        return null_pair(pencil, root.null, root)
    count = search.size(pencil, _STARTS_FOR_ONE)
    if root and not isinstance(pencil.right, Tensor):
        if pencil.order == 2:
            return smallest_of_root(pencil, root, search.random)
        return smallest_by_inverse(pencil, root, count, search.random)
    if pencil.order == 2:
        return extreme_of_matrix(pencil, sign, metric_root, search.random)
    found = _track(pencil, search, CHEAP_PATHS, attempts=1)
    known = []
    if isinstance(found, Solutions) and (tracked := extreme_of_paths(pencil, sign, found)):
        if found.complete:
            return tracked
        known.append(tracked.vector)
    has_positive_vector = isinstance(pencil.right, Sphere) and (sign < 0 or pencil.mirrored)
    if has_positive_vector and not known and _is_nonnegative(pencil.left.operator):
        return extreme_of_nonnegative(pencil, sign, count, search.random)
    return extreme_by_descent(pencil, sign, count, search.random, known)


def _track(pencil: Pencil, search: _Search, most: int, attempts: int = 2) -> Solutions | str:
    """The ends of all paths, or why none are tracked."""
    if search.starts is not None:
        return "`starts` was given"
    if paths_of(pencil) > most:
        return f"there are more than {most:,} paths"
    try:
        return track(pencil, attempts)
    except NoCoefficientsError as error:
        return str(error)


def _extreme_without_quotient(pencil: Pencil, sign: int, search: _Search) -> Eigenpair:
    """An H-eigenvalue of odd order, which is no extreme of A x^d / B x^d."""
    count, end = search.size(pencil, _STARTS_FOR_ALL), 0 if sign > 0 else -1
    caveat = "at odd order this is only the extreme of the real pairs that were found"
    found = _track(pencil, search, MOST_PATHS)
    if isinstance(found, str):
        searched = search_towards(pencil, sign, count, search.random)
        return with_note(distinct_pairs(pencil, searched)[end], caveat)
    if found.complete:
        return extreme_of_paths(pencil, sign, found) or no_real_pair(pencil, found)
    # A seed of its own keeps the answer the same for every caller's seed.
    searched = search_towards(pencil, sign, count, np.random.default_rng(0))
    pairs = spectrum_of(pencil, found, searched, real=True) or distinct_pairs(pencil, searched)
    return with_note(pairs[end], f"{caveat}: {shortfall(found)}")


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
