"""Nothing overflows or underflows on the way. The truth comes from exact arithmetic."""

import math
from fractions import Fraction

import numpy as np
import pytest
import reference

import jointensor as jt


def assert_scaled_is(found, expected, tol):
    y, exponent = found
    for entry, truth in zip(np.ravel(y), np.ravel(np.array(expected, object)), strict=True):
        assert abs(Fraction(entry) * Fraction(2) ** exponent / truth - 1) < tol


def by_inclusion_and_exclusion(join, elements, d, f, x):
    """A x^d, from the total weight of the tuples that use each subset of S and no less."""
    n = len(elements)
    members = [[i for i in range(n) if mask >> i & 1] for mask in range(2**n)]
    weights = [sum(x[i] for i in chosen) ** d for chosen in members]
    for i in range(n):
        for mask in range(2**n):
            weights[mask] -= weights[mask ^ 1 << i] if mask >> i & 1 else 0
    joins = [join(elements[i] for i in chosen) for chosen in members[1:]]
    return sum(w * f(y) for w, y in zip(weights[1:], joins, strict=True))


@pytest.mark.parametrize("d", [150, 700, 2500])
@pytest.mark.parametrize("s", [1, -60])
@pytest.mark.parametrize(
    ("family", "join", "methods"),
    [
        (jt.lcm_tensor, lambda s: math.lcm(*s), "auto tt cp sweep"),
        (jt.gcd_tensor, lambda s: math.gcd(*s), "auto tt cp sweep"),
        (jt.max_tensor, max, "auto tt"),
        (jt.min_tensor, min, "auto tt"),
    ],
)
def test_high_orders_with_lopsided_vectors(family, join, methods, s, d):
    elements, x = [1, 2, 3, 4, 5], [2**13, 3, 2**9, 1, 77]
    truth = by_inclusion_and_exclusion(join, elements, d, lambda y: Fraction(y) ** s, x)
    A = family(5, d, jt.Power(s))
    for method in methods.split():
        assert_scaled_is(A.contract_scaled(x, 0, method), truth, 2e-15 * d + 1e-12)
        y, exponent = A.contract_scaled(x, 1, method)
        assert_scaled_is((y @ x, exponent), truth, 2e-15 * d + 1e-12)


@pytest.mark.parametrize(
    ("family", "join", "methods"),
    [
        (jt.lcm_tensor, math.lcm, "auto tt cp sweep"),
        (jt.gcd_tensor, math.gcd, "auto tt cp sweep"),
        (jt.max_tensor, max, "auto tt"),
    ],
)
@pytest.mark.parametrize(
    ("s", "x"),
    [
        (300, [1e-100, 1e-150, 1e-200, 1e-250, 0, 1e-290]),
        (-300, [1e-300, 0, 0, 1e100, 1e120, 1e140]),
        (1, [1e100, 1e-200, 1, 5e-324, 0, 1e-30]),
        (0, [1e-310, 3e-311, 0, 0, 0, 0]),
    ],
)
def test_every_entry_keeps_its_digits_across_the_whole_range(family, join, methods, s, x):
    for d in (2, 3):
        entries = reference.dense(join, range(1, 7), d, lambda y: Fraction(y) ** s)
        for keep in (0, 1, 2):
            truth = np.array(reference.contract(entries, list(map(Fraction, x)), keep), object)
            for method in methods.split():
                A = family(6, d, jt.Power(s))
                if truth.max() > 2**1024:
                    with pytest.raises(OverflowError, match="contract_scaled"):
                        A.contract(x, keep, method)
                else:
                    found = A.contract(x, keep, method)
                    np.testing.assert_allclose(found, truth.astype(float), 1e-12, 1e-322)


def test_values_past_float64_are_exact_or_refused():
    A = jt.lcm_tensor([2**600, 3**400], 2)
    assert A[0, 1] == 2**600 * 3**400
    with pytest.raises(OverflowError, match="float64"):
        A.to_dense()


def test_running_sums_do_not_cancel():
    # The weights f_k - f_(k+1) would lose the small first entries against 1e30.
    n, x = 4000, np.zeros(4000)
    x[:3] = 1
    A = jt.max_tensor(n, 5, lambda y: 1e30 if y == n else 1.0)
    assert A.contract(x)[:-1].tolist() == pytest.approx([81] * (n - 1), rel=1e-14)


def test_the_lcm_matrix_keeps_its_digits_where_its_sieve_cancels():
    n, j = 5040, 5039
    column = jt.lcm_tensor(n, 2, jt.Power(3)).contract(np.eye(1, n, j)[0])
    np.testing.assert_allclose(column, np.lcm(np.arange(1, n + 1), j + 1) ** 3.0, rtol=1e-13)
