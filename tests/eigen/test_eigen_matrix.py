import mpmath
import numpy as np
import pytest
import scipy.linalg
from eigen_cases import OneAtATime

import jointensor as jt


def min_eigenvalue(n, k):
    return 1 / (4 * np.sin((2 * n + 1 - 2 * k) * np.pi / (4 * n + 2)) ** 2)


@pytest.mark.parametrize("kind", ["H", "Z"])
@pytest.mark.parametrize("n", [1, 2, 50])
def test_spectrum_of_the_min_matrix(n, kind):
    expected = 1 / np.cos(np.arange(1, n + 1) * np.pi / (2 * n + 1)) ** 2 / 4
    found = [pair.value for pair in jt.eigenpairs(jt.min_tensor(n, 2), kind)]
    assert found == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("n", [7, 600, 100_000])
def test_extremes_of_the_min_matrix(n):
    A = jt.min_tensor(n, 2)
    least = jt.eigenpair(A, which="smallest")
    assert least.value == pytest.approx(min_eigenvalue(n, 1), rel=1e-14)
    assert least.starts is None
    assert jt.eigenpair(A, "Z").value == pytest.approx(min_eigenvalue(n, n), rel=1e-12)


def test_a_shuffled_chain():
    elements = np.random.default_rng(0).permutation(np.arange(1, 601)).tolist()
    pair = jt.eigenpair(jt.min_tensor(elements, 2), which="smallest")
    assert pair.value == pytest.approx(min_eigenvalue(600, 1), rel=1e-14)


@pytest.mark.parametrize("n", [12, 520])
@pytest.mark.parametrize("name", ["gcd", "lcm", "pencil", "open", "open pencil"])
def test_extremes_agree_with_dense_lapack(name, n):
    k = np.arange(1, n + 1) + name.startswith("open")
    gcd, lcm = np.gcd.outer(k, k), np.lcm.outer(k, k)
    A = (jt.gcd_tensor if name in ("gcd", "open") else jt.lcm_tensor)(k.tolist(), 2)
    B = jt.gcd_tensor(k.tolist(), 2) if "pencil" in name else None
    matrix, metric = gcd if name in ("gcd", "open") else lcm, None if B is None else gcd
    expected = scipy.linalg.eigvalsh(matrix, metric)
    for which, value in (("smallest", expected[0]), ("largest", expected[-1])):
        pair = jt.eigenpair(A, which=which, B=B)
        assert pair.value == pytest.approx(value, rel=1e-10)
        assert pair.residual < 1e-9


@pytest.mark.parametrize("elements", [range(1, 13), range(2, 13)])
def test_graded_matrix_keeps_its_smallest_eigenvalue(elements):
    # Its condition number is about 1e21.
    with mpmath.workdps(60):
        entries = [[int(np.gcd(i, j)) ** 20 for i in elements] for j in elements]
        expected = float(min(mpmath.eigsy(mpmath.matrix(entries), eigvals_only=True)))
    pair = jt.eigenpair(jt.gcd_tensor(elements, 2, jt.Power(20)), which="smallest")
    assert pair.value == pytest.approx(expected, rel=1e-12)


def test_rounding_that_leaves_few_digits_or_none():
    few = jt.eigenpair(scipy.linalg.hilbert(9), which="smallest")
    assert "rounding leaves about" in few.note
    none = jt.eigenpair(scipy.linalg.hilbert(20), which="smallest")
    assert none.value == 0 and "no digits" in none.note


def test_singular_lcm_matrix():
    pairs = jt.eigenpairs(jt.lcm_tensor([1, 2, 3, 5, 36, 230, 825, 227700], 2))
    assert len(pairs) == 8 and sum(pair.value == 0 for pair in pairs) == 1


def test_arpack_does_not_miss_a_null_vector():
    pair = jt.eigenpair(np.diag(np.r_[0.0, np.ones(300), np.full(300, 2.0)]), which="smallest")
    assert pair.method == "ARPACK" and pair.value == 0


def test_an_object_with_only_the_protocol():
    A, B = OneAtATime(np.array([[0.0, 2], [2, 0]])), OneAtATime(np.diag([1.0, 4]))
    assert [pair.value for pair in jt.eigenpairs(A, B=B)] == pytest.approx([-1, 1], rel=1e-14)


@pytest.mark.parametrize("B", [np.diag([1.0, -1]), np.ones((2, 2))])
def test_b_must_be_positive_definite(B):
    with pytest.raises(ValueError, match="positive definite"):
        jt.eigenpair(np.eye(2), B=B)


def test_all_pairs_of_a_huge_matrix_are_refused():
    with pytest.raises(jt.TooLargeError):
        jt.eigenpairs(jt.min_tensor(10**6, 2))
