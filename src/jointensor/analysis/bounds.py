"""Gershgorin discs that hold every eigenvalue, and the bound that they give."""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import number_array
from ..forms.pairs import row_blocks
from ..lattices.chain import Chain
from ..lattices.divisors import Divisors
from ..relation import ascending
from ..settings import check_memory
from ..tensor import JoinTensor, MeetTensor
from .checks import check_tensor, distinct_entries


def eigenvalue_discs(A: JoinTensor) -> tuple[NDArray[Any], NDArray[Any]]:
    """(centres, radii) of n discs whose union holds every λ with A x^(d-1) = λ x^[d-1].

    Disc i has centre f(x_i) and radius (n^(d-1) - 1) c_i, where c_i is the largest absolute value
    of the other entries A[i, ...]. Exact f gives exact arrays at any order: int64 where all fits,
    else Python ints and Fractions. Other f, real or complex, give floats, or an `OverflowError`.

    >>> import jointensor as jt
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


def eigenvalue_bound(A: JoinTensor) -> int | Fraction | float:
    """The largest |centre| + radius of `eigenvalue_discs`: no eigenvalue is larger in modulus.

    Exact f gives an exact int or Fraction at any order. Other f give a float, or an
    `OverflowError`.

    >>> import jointensor as jt
    >>> jt.eigenvalue_bound(jt.lcm_tensor(10, 14))
    25199999999997490
    """
    check_tensor(A, "eigenvalue_bound")
    _, magnitudes, own, others = _graded(A)
    # A disc can reach furthest only if its centre is further out than those of all wider discs.
    furthest = np.full(len(magnitudes), -1)
    np.maximum.at(furthest, others, own)
    leading = np.flatnonzero(np.diff(np.maximum.accumulate(furthest[::-1]), prepend=-1)[::-1])
    centres, radii = magnitudes[furthest[leading]].tolist(), _radii(A, magnitudes[leading]).tolist()
    bound: int | Fraction | float = max(map(sum, zip(centres, radii, strict=True)))
    if bound == math.inf:
        raise _overflow(A)
    return bound


def _graded(A: JoinTensor) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The centres, the sorted distinct |f| from 0 up, and where |f(x_i)| and c_i lie among them.

    Maxima are then taken over small integers, whatever the size and type of f.
    """
    values, _ = distinct_entries(A)
    if values.dtype == np.int64 and values.min() == -(2**63):
        values = values.astype(object)
    with np.errstate(over="ignore"):
        magnitudes, grades = np.unique(np.append(np.abs(values), 0), return_inverse=True)
    grades = grades[:-1]
    return values[: A.dim].copy(), magnitudes, grades[: A.dim], _largest_others(A, grades)


def _largest_others(A: JoinTensor, grades: NDArray[Any]) -> NDArray[Any]:
    """For each i, the largest grade of x_i ∨ a over the a in S^(d-1) other than x_i."""
    n, meets = A.dim, isinstance(A, MeetTensor)
    largest = np.zeros(n, grades.dtype)
    if n == 1 or A.order == 1:
        return largest
    if type(A.lattice) is Chain:
        downwards = ascending(A.elements)[:: 1 if meets else -1]
        running = np.maximum.accumulate(grades[downwards])
        # Only the least element is not the join of itself and another.
        running[-1] = running[-2]
        largest[downwards] = running
    elif type(A.lattice) is Divisors and meets and max(A.elements) == n:
        position = np.argsort(number_array(A.elements))
        largest[position] = _largest_on_gcds(grades[position])
    else:
        table = A.join_table(A.order - 1)
        for rows in row_blocks(len(table), n):
            block = grades[table[rows]]
            own = np.arange(rows.start, min(rows.stop, n))
            block[own - rows.start, own] = 0
            np.maximum(largest, block.max(axis=0), out=largest)
    return largest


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
    if radii[-1] == math.inf:
        raise _overflow(A)
    return radii


def _overflow(A: JoinTensor) -> OverflowError:
    return OverflowError(
        f"the discs at n={A.dim}, d={A.order} are past the range of float64; an f that returns "
        "ints or Fractions gives them exactly"
    )
