"""A float contraction has eight digits in its largest entry, or says how many are sure."""

import math
import pickle
import re
from fractions import Fraction

import numpy as np
import pytest
from rationals import contraction, errors, exact, size

import jointensor as jt

STAR = jt.Poset([("a", "r"), ("b", "r")])
BIG = 2**60


def assert_right(y, A, f, x, keep=1, scales=None):
    pulled = [exact(entry) * w for entry, w in zip(x, scales or [1] * A.dim, strict=True)]
    expected = contraction(A.join, A.elements, f, [pulled] * (A.order - keep), keep, scales)
    assert max(errors(y, 0, expected)) * 10**8 <= max(map(size, expected))


@pytest.mark.parametrize("method", ["auto", "sparse", "tt", "cp"])
@pytest.mark.parametrize("keep", [0, 1, 2])
def test_a_sparse_f_with_signs_in_x(method, keep):
    A, x = jt.lcm_tensor([2, 5, 4, 10], 61, jt.Sparse({20: 0.5})), [1.0, 1.0, -1.0, -1.0]
    assert_right(A.contract(x, keep, method), A, lambda y: Fraction(y == 20, 2), x, keep)


def test_values_that_round_to_one_float_keep_their_difference():
    A, x = jt.lcm_tensor([2, 3], 64, {2: BIG + 1, 3: BIG, 6: BIG}), [2, -1]
    for y in A.contract(x, method="tt"), A.tt().contract(x), A.cp().contract(x):
        assert_right(y, A, A.f.get, x)


def test_exact_entries_of_x_are_not_lost_to_their_rounding():
    A, x = jt.gcd_tensor([2, 3], 2, lambda y: 1), [BIG + 1, -BIG]
    assert A.contract(x).tolist() == A.rmatvec(x).tolist() == A.cp().contract(x).tolist() == [1, 1]
    y, exponent = A.contract_scaled([entry * 2**5000 for entry in x], keep=0)
    assert (y, exponent) == (0.5, 10_001)


def test_a_forest_is_checked_after_its_scales():
    f, w, x = {"a": 3, "b": 1, "r": 10**20}, [1, 0], [-1.0, 1.0]
    A = jt.JoinTensor(STAR, ["a", "b"], 2, f).rescaled(w)
    assert_right(A.contract(x), A, f.get, x, scales=w)


def test_only_the_vector_that_cancels_is_changed_in_a_batch():
    A = jt.lcm_tensor([2, 3], 3, {2: BIG + 1, 3: BIG, 6: BIG})
    batch = [[1.0, 2.0], [1.0, -1.0], [0.0, 0.0], [-3.0, 1.0]]
    for y, x in zip(A.contract(batch, method="tt"), batch, strict=True):
        assert_right(y, A, A.f.get, x)


def test_a_job_that_cannot_be_redone_warns_at_the_callers_line():
    edges = {frozenset([0, 1]): 1.0, frozenset([0, 2]): 1.0}
    A = jt.JoinTensor(jt.Subsets(), [frozenset([k]) for k in range(3)], 2, jt.Sparse(edges))
    x = [0, 1, Fraction(1, 10**200_000) - 1]
    A.contract([1, 1, 1])
    with jt.options(memory_limit=50_000), pytest.warns(RuntimeWarning) as caught:
        A.contract(x)
    assert "has no sure digits: its terms cancel, and exact" in str(caught[0].message)
    assert caught[0].filename == __file__


def test_irrational_values_that_cancel_are_said_to_lose_digits():
    A, x = jt.max_tensor([10**12, 10**12 + 1], 2, jt.Power(0.5)), [1, -1]
    with pytest.warns(RuntimeWarning, match="the values of f are rounded"):
        A.contract(x)
    with pytest.warns(RuntimeWarning, match="the mode product has about . sure digits"):
        A.mode_product(x)[0]
    with pytest.warns(RuntimeWarning, match="the mode product has about . sure digits"):
        A.mode_product(x).to_dense()


def test_a_very_high_order_is_said_to_lose_digits():
    with pytest.warns(RuntimeWarning, match="about . sure digits: its order is very high"):
        jt.max_tensor(3, 10**9).contract_scaled([0.1, 0.2, 0.7])


def test_a_float_job_refused_in_exact_arithmetic_names_the_cancellation():
    A = jt.max_tensor(3, 3 * 10**6 + 1, {1: 2, 2: 1, 3: 0})
    with pytest.raises(jt.TooLargeError, match=r"^floats cancel for this x") as caught:
        A.contract_scaled([0.1, -0.2, 1e-300], keep=0)
    assert "modulus" not in str(caught.value)


@pytest.mark.parametrize("factor", [1e-160j, 1e160 + 1e160j, 1e-300j])
@pytest.mark.parametrize("dim", [3, 300])
def test_complex_mode_products_of_any_size(dim, factor):
    x = [factor, -2 * factor, *[0] * (dim - 3), 3 * factor]
    A = jt.max_tensor(dim, 3).mode_product(x).mode_product(x)
    expected = contraction(max, range(1, dim + 1), int, [list(map(exact, x))] * 2, 1)
    assert max(errors(*A.contract_scaled([1] * dim), expected)) * 10**14 < max(map(size, expected))


def test_a_tiny_complex_entry_is_rescaled_before_it_is_rounded():
    A = jt.min_tensor(2, 2, lambda y: Fraction(y, 10**500)).rescaled([1e250, 1e200])
    assert A.mode_product([0, 2j])[0] == pytest.approx(2e-50j, rel=1e-14, abs=0)


def test_a_pickle_keeps_the_factors_that_floats_would_round():
    w, x = [0.1, 0.3], [9.0, -1.0]
    A = pickle.loads(pickle.dumps(jt.max_tensor(2, 2, {1: 1, 2: 1}).rescaled(w).rescaled(w)))
    product = pickle.loads(pickle.dumps(A.mode_product(x)))
    total = sum(exact(a) ** 2 * exact(b) for a, b in zip(w, x, strict=True))
    for y in A.contract(x), product.to_dense():
        assert math.isclose(y[0], total * exact(w[0]) ** 2, rel_tol=1e-14)
        assert np.isclose(y[1], 9 * y[0], rtol=1e-14, atol=0)


def test_a_tree_is_contracted_from_its_branch_lengths():
    C = pickle.loads(pickle.dumps(jt.tree_tensor("((a:1e-20,b:2e-20):0.7,c:1);", 2)))
    for y in C @ [1, -1, 0], C.mode_product([1, -1, 0]).to_dense():
        assert y.tolist() == [1e-20, -2e-20, 0]
    assert C.cp().weights[:3].tolist() == [1e-20, 2e-20, 1]


def root(y):
    return Fraction(math.isqrt(y << 400), 1 << 200)


def test_an_enclosure_counts_the_irrational_values_that_a_mode_product_cancels():
    A = jt.max_tensor([1000, 1001], 3, jt.Power(0.5)).mode_product([-1, 1])
    pair = jt.dominant_eigenpair(A)  # only A[0, 0] is not zero
    assert pair.lower <= root(1001) - root(1000) <= pair.upper < pair.lower * (1 + 1e-9)


def test_digits_lost_in_a_mode_product_and_then_in_a_contraction_add_up():
    N = 10**12
    A = jt.max_tensor([N, N + 1, N + 10**6], 3, jt.Power(0.5)).mode_product([-1, 0, 1])
    with pytest.warns(RuntimeWarning, match="the contraction has (no|about [1-4]) sure"):
        y = A.contract([1, -1, 0])
    assert math.isclose(y[0], root(N + 1) - root(N), rel_tol=1e-4)


def test_eigenvalues_count_what_a_mode_product_lost():
    N = 10**12
    A = jt.max_tensor([N, N + 1, N + 10**6], 3, jt.Power(0.5)).mode_product([-1, 0, 1.000001])
    # The least eigenvalue is about half the difference of two entries, which have ten digits.
    for least in jt.eigenpairs(A)[0], jt.eigenpair(A, which="smallest"):
        digits = int(re.search(r"rounding leaves about (\d+) digit", least.note)[1])
        assert abs(least.value / 2.499999375e-7 - 1) <= 10.0**-digits  # from mpmath, at 60 digits
