"""Gershgorin discs that hold every eigenvalue, and the bound that they give."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._numbers.arrays import number_array
from .._util.names import public
from .._util.settings import check_memory
from ..joins.pairs import row_blocks
from ..joins.tree import JoinTree
from ..tensors.internals import internals
from ..tensors.tensor import JoinTensor, plain_tensor
from .checks import check_tensor


@public
def eigenvalue_discs(A: JoinTensor) -> tuple[NDArray[Any], NDArray[Any]]:
    """Find n discs whose union holds every λ with A x^(d-1) = λ x^[d-1].

    Disc i has centre f(x_i) and radius (n^(d-1) - 1) c_i, where c_i is the largest absolute value
    of the other entries A[i, ...].

    Parameters
    ----------
    A : JoinTensor
        Real or complex, and not rescaled.

    Returns
    -------
    centres, radii : ndarray
        Exact f gives exact arrays at any order: int64 where all fits, else Python ints and
        Fractions. Other f give floats, with the radii rounded up.

    Raises
    ------
    OverflowError
        If f gives floats, and the result is past float64.
    TooLargeError
        If S^d would pass the memory limit.

    Examples
    --------
    >>> jt.eigenvalue_discs(jt.gcd_tensor(4, 3))
    (array([1, 2, 3, 4]), array([15, 30, 15, 30]))
    """
    check_tensor(A, "eigenvalue_discs")
    centres, magnitudes, _, others = _graded(A)
    distinct, which = np.unique(others, return_inverse=True)
    radii = _radii(A, magnitudes[distinct])
    if centres.dtype == np.int64 and int(magnitudes[-1]) + radii[-1] < 2**63:
        radii = radii.astype(np.int64)
    elif centres.dtype == np.int64:
        centres = centres.astype(object)
    return centres, radii[which]


@public
def eigenvalue_bound(A: JoinTensor) -> int | Fraction | float:
    """Bound the modulus of every eigenvalue, by the furthest reach of `eigenvalue_discs`.

    Parameters
    ----------
    A : JoinTensor
        Real or complex, and not rescaled.

    Returns
    -------
    int, Fraction or float
        Exact for an exact f, at any order. A float is rounded up.

    Raises
    ------
    OverflowError
        If f gives floats, and the result is past float64.
    TooLargeError
        If S^d would pass the memory limit.

    Examples
    --------
    >>> jt.eigenvalue_bound(jt.lcm_tensor(10, 14))
    25199999999997490
    """
    check_tensor(A, "eigenvalue_bound")
    values, magnitudes, own, others = _graded(A)
    # A disc can reach furthest only if its centre is further out than those of all wider discs.
    furthest = np.full(len(magnitudes), -1)
    np.maximum.at(furthest, others, own)
    leading = np.flatnonzero(np.diff(np.maximum.accumulate(furthest[::-1]), prepend=-1)[::-1])
    centres, radii = magnitudes[furthest[leading]].tolist(), _radii(A, magnitudes[leading]).tolist()
    if values.dtype.kind not in "fc":
        return max(map(sum, zip(centres, radii, strict=True)))
    # A power or a product was rounded by the package, and the bound is for its true value.
    roundings = internals(A).rounded_values(A.order).roundings
    slack = 1 + Fraction(roundings if roundings > 1 else 0) / 2**52
    count = A.dim ** (A.order - 1) - 1 if any(radii) else 0
    try:
        pairs = zip(centres, magnitudes[leading].tolist(), strict=True)
        exact = slack * max(Fraction(centre) + count * Fraction(other) for centre, other in pairs)
        return math.nextafter(bound, math.inf) if (bound := float(exact)) < exact else bound
    except OverflowError:
        raise _overflow(A) from None


def _graded(A: JoinTensor) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The centres, the sorted distinct |f| from 0 up, and where |f(x_i)| and c_i lie among them.

    Maxima are then taken over small integers, whatever the size and type of f.
    """
    index_map = internals(A).index_map
    if index_map is not None and index_map.scales is not None:
        raise TypeError("the paper's discs are those of a join tensor, and not of a rescaled one")
    values = A.closure_values()
    if values.dtype == np.int64 and values.min() == -(2**63):
        values = values.astype(object)
    magnitudes, grades = np.unique(np.append(_moduli(values), 0), return_inverse=True)
    grades = grades[:-1]
    own, others = np.arange(A.dim), _largest_others(plain_tensor(A), grades)
    if index_map is not None and index_map.places is not None:
        # A repeated element is also the join of itself and its twin.
        own, is_repeated = index_map.places, (index_map.uses() > 1) & (A.order > 1)
        others = np.maximum(others, grades[: len(others)] * is_repeated)[own]
    return values[own], magnitudes, grades[own], others


def _moduli(values: NDArray[Any]) -> NDArray[Any]:
    """|values|, rounded up."""
    with np.errstate(over="ignore"):
        moduli: NDArray[Any] = np.abs(values)
        if values.dtype.kind == "c":
            # hypot is within one unit in the last place, and NumPy's complex abs is not.
            is_rounded = (values.real != 0) & (values.imag != 0)
            moduli = np.where(
                is_rounded, np.nextafter(np.hypot(values.real, values.imag), math.inf), moduli
            )
    return moduli


def _largest_others(A: JoinTensor, grades: NDArray[Any]) -> NDArray[Any]:
    """For each i, the largest grade of x_i ∨ a over the a in S^(d-1) other than x_i."""
    n, meets, traits = A.dim, internals(A).is_meet, internals(A).traits
    largest = np.zeros(n, grades.dtype)
    if n == 1 or A.order == 1:
        return largest
    if traits.is_chain:
        downwards = internals(A).engine.run(lambda planner: planner.closure.bottom_up())[::-1]
        running = np.maximum.accumulate(grades[downwards])
        # Only the least element is not the join of itself and another.
        running[-1] = running[-2]
        largest[downwards] = running
    elif traits.is_divisibility and meets and max(A.elements) == n:
        position = np.argsort(number_array(A.elements))
        largest[position] = _largest_on_gcds(grades[position])
    elif (tree := internals(A).engine.run(lambda planner: planner.closure.tree)) is not None:
        largest[:] = _largest_on_a_tree(tree, grades)
    else:
        table = A.join_table(A.order - 1)
        for rows in row_blocks(len(table), n):
            block = grades[table[rows]]
            own = np.arange(rows.start, min(rows.stop, n))
            block[own - rows.start, own] = 0
            np.maximum(largest, block.max(axis=0), out=largest)
    return largest


def _largest_on_a_tree(tree: JoinTree, grades: NDArray[Any]) -> NDArray[Any]:
    """The joins of x_i with others are the nodes above it, and itself unless it is a tip."""
    own, above = grades.tolist(), [0] * tree.count
    for child, parent in zip(*tree.edges, strict=True):
        above[child] = max(above[parent], own[parent])
    inner = tree.parents[tree.top_down[1:]]
    largest = np.array(above)
    largest[inner] = np.maximum(largest[inner], grades[inner])
    return largest[: tree.dim]


def _largest_on_gcds(grades: NDArray[Any]) -> NDArray[Any]:
    """On 1..n, gcd(i, j) for j ≠ i is any proper divisor of i, and i itself if 2i ≤ n."""
    n = len(grades)
    largest = np.where(np.arange(1, n + 1) <= n // 2, grades, 0)
    # In i = a * b one factor is at most √n.
    for small in range(1, math.isqrt(n) + 1):
        multiples = largest[small - 1 :: small]
        np.maximum(multiples[1:], grades[small - 1], out=multiples[1:])
        if small > 1:
            np.maximum(multiples, grades[: len(multiples)], out=multiples)
    return largest


def _radii(A: JoinTensor, largest: NDArray[Any]) -> NDArray[Any]:
    """(n^(d-1) - 1) times the ascending `largest`: as objects if those are exact."""
    if not largest[-1]:
        return largest if largest.dtype.kind == "f" else largest.astype(object)
    bits = (A.order - 1) * math.log2(A.dim)
    if largest.dtype.kind != "f":
        check_memory((len(largest) + 3) * (bits / 7.5 + 40), "the exact radii")
        count = A.dim ** (A.order - 1) - 1
        return np.array([count * c for c in largest.tolist()], object)
    if bits + math.log2(largest[-1]) > 1025:
        raise _overflow(A)
    # The count alone may be past float64 where the radii are not.
    count = A.dim ** (A.order - 1) - 1
    shift = max(0, count.bit_length() - 64)
    with np.errstate(over="ignore"):
        radii: NDArray[Any] = np.ldexp(largest, shift) * (count / 2**shift)
        # Round up, past the roundings of the count and of the product, unless neither lost a bit.
        is_exact = np.ldexp(np.frexp(largest)[0], 53 - min(count.bit_length(), 54)) % 1 == 0
        radii = np.where(is_exact, radii, np.nextafter(np.nextafter(radii, math.inf), math.inf))
    if radii[-1] == math.inf:
        raise _overflow(A)
    return radii


def _overflow(A: JoinTensor) -> OverflowError:
    return OverflowError(
        f"the discs at n={A.dim}, d={A.order} are past the range of float64; an f that returns "
        "ints or Fractions gives them exactly"
    )
