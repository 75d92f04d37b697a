"""The ranks of a join tensor: the paper's bounds, and the true ranks of the unfoldings."""

import numbers
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._numbers.arrays import is_exact
from .._util.child_process import call_in_child
from .._util.errors import TooLargeError, show
from .._util.names import public, stored
from .._util.settings import check_memory
from ..joins.pairs import pair_joins
from ..tensors.tensor import JoinTensor, tensor_like
from .checks import with_same_ranks
from .matrix_rank import exact_rank, load_flint, numerical_rank

# A float weight below this share of the terms that it sums may be a rounded zero.
_NOISE = 1e-10
# Steps of elimination that end before Ctrl-C would be noticed, and that would take a day.
_BRIEF_WORK = 2**24
_HOPELESS_WORK = 10**14


@stored
class RankBounds(NamedTuple):
    """Bounds (lower, upper) on the TT-rank and the CP-rank, as `rank_bounds` returns them."""

    tt: tuple[int, int]
    cp: tuple[int, int]
    hypothesis_holds: bool


@public
def rank_bounds(A: JoinTensor) -> RankBounds:
    """Bound the TT-rank, and both the CP-rank and the symmetric rank.

    With q = d // 2 and r_k = |S^k|, the paper's bounds are 2 r_q - r_d ≤ TT-rank ≤ r_q and 2 r_q -
    r_d ≤ CP-rank ≤ r_d. They meet once S^q = S^d, as when n ≤ q.

    `hypothesis_holds` says whether every weight of `A.cp()` is nonzero, which they assume. The
    bounds returned hold either way: each zero weight takes one off the lower bound and off r_d. A
    float weight within rounding of zero counts against the lower bound alone. No lower bound is
    under 1, except that the zero tensor has rank 0.

    Parameters
    ----------
    A : JoinTensor
        The tensor.

    Returns
    -------
    RankBounds
        A named tuple: `tt` and `cp`, each as (lower, upper), and `hypothesis_holds`.

    Raises
    ------
    TooLargeError
        If S^d would pass the memory limit.

    Examples
    --------
    >>> jt.rank_bounds(jt.lcm_tensor(10, 6))
    RankBounds(tt=(40, 44), cp=(40, 48), hypothesis_holds=True)
    >>> jt.rank_bounds(jt.lcm_tensor(20, 4))
    RankBounds(tt=(1, 113), cp=(1, 611), hypothesis_holds=False)
    """
    A = with_same_ranks(A, "rank_bounds")
    exact = is_exact(values := A.closure_values())
    size = len(values)
    if not np.count_nonzero(values):
        return RankBounds((0, 0), (0, 0), False)
    if exact:
        nonzero = terms = int(np.count_nonzero(A.cp().weights))
    else:
        nonzero, terms = _clear_of_zero(A, values), size
    if A.order == 1:
        return RankBounds((1, 1), (1, 1), nonzero == size)
    half = A.closure_sizes(A.order // 2)[-1]
    # Sylvester's inequality, with the true rank of the diagonal matrix of weights.
    lower = max(1, 2 * half + nonzero - 2 * size)
    return RankBounds((lower, min(half, terms)), (lower, terms), nonzero == size)


def _clear_of_zero(A: JoinTensor, values: NDArray[Any]) -> int:
    """How many float weights are too large to be rounding errors.

    The weights of f times random numbers cannot cancel, so they show the size of the terms in
    each weight without the Möbius matrix.
    """
    noise = np.random.default_rng(0).standard_normal(2 * len(values)).view(np.complex128)
    errors = dict(zip(A.closure(A.order), (values * _NOISE * noise).tolist(), strict=True))
    probe = tensor_like(A, A.order, errors)
    return int(np.count_nonzero(np.abs(A.cp().weights) > np.abs(probe.cp().weights)))


@public
def tt_ranks(A: JoinTensor, tol: float | None = None) -> tuple[int, ...]:
    """Find the ranks of the d-1 unfoldings: the least ranks that a train can have.

    Unfolding k repeats the rows and columns of the small matrix f(a ∨ b), for a in S^k and b in
    S^(d-k), so the rank is taken of that.

    Parameters
    ----------
    A : JoinTensor
        The tensor.
    tol : float, optional
        For an inexact f, a rank counts the singular values of the small matrix above `tol` times
        the largest. The default is 2.2e-16 times its longer side.

    Returns
    -------
    tuple of int
        Exact for an exact f. The largest is the TT-rank.

    Raises
    ------
    ImportError
        If an exact rank needs the extra `exact`, and it is missing.
    TooLargeError
        If a small matrix would pass the memory limit, or take days.

    Examples
    --------
    >>> jt.tt_ranks(jt.lcm_tensor(10, 5))
    (10, 29, 29, 10)
    >>> jt.tt_ranks(jt.lcm_tensor([1, 2, 3, 5, 36, 230, 825, 227700], 2))
    (7,)
    """
    A = with_same_ranks(A, "tt_ranks")
    if tol is not None and not (isinstance(tol, numbers.Real) and 0 <= float(tol) < 1):
        raise ValueError(f"tol must be at least 0 and below 1, got {show(tol)}")
    order, sizes = A.order, A.closure_sizes()
    exact = is_exact(A.closure_values())
    half = [0] * (order // 2)
    known: dict[tuple[int, int], int] = {}
    independent = False
    for k in range(order // 2, 0, -1):
        shape = sizes[k - 1], sizes[order - k - 1]
        if shape not in known:
            known[shape] = shape[0] if independent else _rank(A, k, shape, tol)
            # Further out there are fewer rows and more columns, so independent rows stay so.
            independent = known[shape] == shape[0] and exact
        half[k - 1] = known[shape]
    return (*half, *reversed(half[: (order - 1) // 2]))


def _rank(A: JoinTensor, k: int, shape: tuple[int, int], tol: float | None) -> int:
    """The rank of the small matrix of unfolding k, where k ≤ d/2."""
    values, (height, width) = A.closure_values(), shape
    exact, work = is_exact(values), height * height * width
    if exact and width == len(values):
        # The matrix is Γ Λ Zᵀ, with Z invertible and the first r_k columns of Γ too.
        nonzero = A.cp().weights != 0
        if height == width or nonzero[:height].all():
            return int(np.count_nonzero(nonzero[:height]))
    what = f"the rank of unfolding {k}, a {height:,} by {width:,} matrix,"
    check_memory(48 * height * width, what)
    if work > _HOPELESS_WORK:
        raise TooLargeError(f"{what} would take days; rank_bounds is quick")
    if exact:
        load_flint()
    index = np.empty(shape, np.int32)
    for rows, block in pair_joins(A, k, A.order - k):
        index[rows] = block
    if work <= _BRIEF_WORK:
        return exact_rank(values, index) if exact else numerical_rank(values, index, tol)
    if exact:
        return call_in_child(exact_rank, values, index)
    return call_in_child(numerical_rank, values, index, tol)
