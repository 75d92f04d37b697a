"""Exact values that floats cannot tell apart: an eigenvalue has its digits, or a note says not."""

import math
import re
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import jointensor as jt

FORK = jt.Poset([("a", "m"), ("b", "m"), ("m", "r"), ("c", "r")])
HEIGHTS = {"r": 0, "m": 2, "a": 3, "b": 7, "c": 5}

# Each entry is `base` plus a small integer. The matrices have dimension 3, or 2 if `order` > 2.
TENSORS = {
    "max": lambda base, n, d: jt.max_tensor(n, d, lambda y: base + y * y),
    "min": lambda base, n, d: jt.min_tensor(n, d, lambda y: base + y),
    "closed gcd": lambda base, n, d: jt.gcd_tensor(n, d, lambda y: base + y),
    "open gcd": lambda base, n, d: jt.gcd_tensor([4, 6, 9][:n], d, lambda y: base - y),
    "lcm": lambda base, n, d: jt.lcm_tensor([2, 3, 4][:n], d, lambda y: base + y),
    "forest": lambda base, n, d: jt.JoinTensor(
        FORK, list("acb"[:n]), d, lambda y: base + HEIGHTS[y]
    ),
    "rescaled": lambda base, n, d: jt.max_tensor(n, d, lambda y: base + y).rescaled([3, -1, 2][:n]),
}
BASES = [10**11 + Fraction(1, 3), 2**53, 10**16, 10**30]


def precise(number):
    return mpmath.mpf(Fraction(number).numerator) / Fraction(number).denominator


def assert_honest(pair, true, digits):
    if bound := re.search(r"no digits: the eigenvalue is 0, or within about (\S+)", pair.note):
        assert abs(true) <= 2 * float(bound[1])
    elif "no sure digits" not in pair.note:
        left = re.search(r"rounding leaves about (\d)", pair.note)
        assert abs(pair.value - true) <= 10.0 ** -int(left[1] if left else digits) * abs(true)


@mpmath.workdps(120)
def matrix_values(A, B=None):
    left, right = (
        mpmath.matrix([[precise(M[i, j]) for j in range(3)] for i in range(3)])
        for M in (A, np.eye(3) if B is None else B)
    )
    inverse = mpmath.inverse(mpmath.cholesky(right))
    return sorted(map(float, mpmath.eigsy(inverse * left * inverse.T, eigvals_only=True)))


@mpmath.workdps(120)
def plane_values(A):
    """The real H-eigenvalues in dimension 2, from the roots t of x = (1, t)."""
    m = A.order - 1
    entries = [precise(A[(0,) * (m + 1 - k) + (1,) * k]) for k in range(m + 2)]
    first, second = ([math.comb(m, k) * entries[k + i] for k in range(m, -1, -1)] for i in (0, 1))
    equation = np.array(first + [0] * m) - np.array([0] * m + second)
    roots = mpmath.polyroots(list(equation), maxsteps=2000, extraprec=400)
    return sorted(float(mpmath.polyval(first, t.real)) for t in roots if abs(t.imag) < 1e-60)


@pytest.mark.parametrize("base", BASES)
@pytest.mark.parametrize("name", TENSORS)
def test_a_small_matrix_keeps_nine_digits(name, base):
    A = TENSORS[name](base, 3, 2)
    true = matrix_values(A)
    for given in (A, A.to_dense(exact=True)):
        assert [pair.value for pair in jt.eigenpairs(given)] == pytest.approx(true, rel=1e-9)
    assert jt.eigenpair(A, which="smallest").value == pytest.approx(true[0], rel=1e-9)


@pytest.mark.parametrize("base", BASES[:3])
@pytest.mark.parametrize("name", ["min", "closed gcd", "forest"])
def test_the_rounding_of_b_counts(name, base):
    A, B = jt.lcm_tensor(3, 2), TENSORS[name](base, 3, 2)
    for pair, true in zip(jt.eigenpairs(A, B=B), matrix_values(A, B), strict=True):
        assert pair.value == pytest.approx(true, rel=1e-9, abs=0)


@pytest.mark.parametrize("base", [2**53, 10**16])
def test_a_long_chain_owns_up(base):
    # As the base grows, the least value tends to that of max(i, j) on the vectors of sum 0.
    n = 600
    true = -1 / (4 * math.sin(math.pi / (2 * n)) ** 2)
    pair = jt.eigenpair(jt.max_tensor(range(base, base + n), 2), which="smallest")
    assert_honest(pair, true, 9)


@pytest.mark.parametrize("base", BASES[::2])
@pytest.mark.parametrize("name", TENSORS)
def test_the_smallest_at_order_four(name, base):
    A = TENSORS[name](base, 2, 4)
    assert_honest(jt.eigenpair(A, which="smallest", starts=8), plane_values(A)[0], 8)


@pytest.mark.parametrize("dtype", [object, np.int64])
def test_an_array_of_large_integers_at_order_four(dtype):
    A = TENSORS["max"](2**62, 2, 4)
    pair = jt.eigenpair(A.to_dense(exact=True).astype(dtype), which="smallest", starts=8)
    assert_honest(pair, plane_values(A)[0], 8)


def test_a_nearly_triple_value_at_odd_order():
    A = jt.min_tensor([10**16 + 3, 10**16 + 4], 3)
    assert_honest(jt.eigenpair(A, which="smallest"), plane_values(A)[0], 8)


def test_an_exact_entry_below_the_range_of_floats_is_refused():
    with pytest.raises(OverflowError, match="below the range"):
        jt.eigenpairs([[Fraction(1, 10**400), 0], [0, 1]])
