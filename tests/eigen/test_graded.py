"""Matrices whose eigenvalues span more than the 16 digits of a float."""

import math
import random
import re
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import scipy.linalg

import jointensor as jt
from jointensor.eigen.matrix import high_precision

CLOSED = [1, 2, 3, 5, 36, 230, 825, 227700]


def gcd(elements, power=1):
    return jt.gcd_tensor(elements, 2, jt.Power(power))


def lcm(elements, power=1):
    return jt.lcm_tensor(elements, 2, jt.Power(power))


def in_mpmath(A):
    n = len(A) if isinstance(A, np.ndarray) else A.dim
    rows = [[Fraction(A[i, j]) for j in range(n)] for i in range(n)]
    return mpmath.matrix([[mpmath.mpf(q.numerator) / q.denominator for q in row] for row in rows])


def true_values(A, B=None):
    with mpmath.workdps(250):
        matrix = in_mpmath(A)
        if B is not None:
            inverse = mpmath.inverse(mpmath.cholesky(in_mpmath(B)))
            matrix = inverse * matrix * inverse.T
        return sorted(map(float, mpmath.eigsy(matrix, eigvals_only=True)))


def test_a_pencil_on_a_closed_set_has_the_quotients_of_its_weights():
    found = [pair.value for pair in jt.eigenpairs(gcd(CLOSED, 4), B=gcd(CLOSED))]
    assert found[:4] == pytest.approx([1, 15, 40, 156], rel=1e-14)


@pytest.mark.parametrize(
    ("A", "B"),
    [
        (gcd(CLOSED, 4), None),
        (gcd(CLOSED, 4), gcd(CLOSED)),
        (gcd(CLOSED[1:], 6), None),
        (gcd(CLOSED[1:], 6), gcd(CLOSED[1:])),
        (lcm(CLOSED, 5), None),
        (lcm(CLOSED, 3), gcd(CLOSED, 2)),
        (lcm(12, -12), None),
        (lcm(12, 10.5), None),
        (gcd(12, 15.5), None),
        (gcd(12, -15), None),
        (gcd(6, 200), None),
        (jt.max_tensor(12, 2, jt.Power(30)), None),
        (gcd(10, 2).rescaled([Fraction(1, k**15) for k in range(1, 11)]), None),
        (lcm(10).rescaled([k**15 for k in range(1, 11)]), None),
        (scipy.linalg.invhilbert(12), None),
    ],
)
def test_each_eigenvalue_has_nine_digits_of_its_own(A, B):
    expected, pairs = true_values(A, B), jt.eigenpairs(A, B=B)
    assert [pair.value for pair in pairs] == pytest.approx(expected, rel=1e-10, abs=0)
    assert not any("rounding leaves" in pair.note for pair in pairs)
    ends = [jt.eigenpair(A, which=which, B=B).value for which in ("smallest", "largest")]
    assert ends == pytest.approx([expected[0], expected[-1]], rel=1e-10, abs=0)


def test_a_large_gcd_matrix_keeps_its_determinant_and_the_trace_of_its_inverse():
    n, power = 150, 12
    totients = [k**power for k in range(n + 1)]
    for k in range(1, n + 1):
        for multiple in range(2 * k, n + 1, k):
            totients[multiple] -= totients[k]
    squarefree = [all(k % p**2 for p in range(2, 13)) for k in range(n + 1)]
    trace = sum(squarefree[k // j] / totients[k] for k in range(1, n + 1) for j in divisors(k))
    found = np.array([pair.value for pair in jt.eigenpairs(gcd(n, power))])
    assert np.log(found).sum() == pytest.approx(math.log(math.prod(totients[1:])), abs=1e-9)
    assert (1 / found).sum() == pytest.approx(trace, rel=1e-12)


def test_a_large_lcm_matrix_keeps_its_determinant_and_inertia():
    # Smith's formula: the determinant is the product of k^(2s) J_-s(k).
    n, power = 160, 7
    weights = [None, *(Fraction(1, k**power) for k in range(1, n + 1))]
    for k in range(1, n + 1):
        for multiple in range(2 * k, n + 1, k):
            weights[multiple] -= weights[k]
    pivots = np.array([float(k ** (2 * power) * weights[k]) for k in range(1, n + 1)])
    pairs = jt.eigenpairs(lcm(n, power))
    found = np.array([pair.value for pair in pairs])
    assert not any("rounding leaves" in pair.note for pair in pairs)
    assert np.log(np.abs(found)).sum() == pytest.approx(np.log(np.abs(pivots)).sum(), abs=1e-9)
    assert (found < 0).sum() == (pivots < 0).sum()


def test_opposite_eigenvalues_keep_their_own_vectors():
    array = np.kron(np.array([[2.0**100, 2.0**45], [2.0**45, 0]]), [[0, 1], [1, 0]])
    mixed = np.kron(np.eye(2), [[1, 1], [1, -1]])
    array = scipy.linalg.block_diag(mixed @ array @ mixed, scipy.linalg.invhilbert(10))
    pairs = jt.eigenpairs(array)
    assert [pair.value for pair in pairs] == pytest.approx(true_values(array), rel=1e-10, abs=0)
    assert max(pairs[0].residual, pairs[-1].residual) < 1e-14


def divisors(k):
    return [j for j in range(1, k + 1) if k % j == 0]


@pytest.mark.parametrize(
    ("A", "B"), [(lcm(25, 9), None), (lcm(range(2, 20), 7), gcd(range(2, 20)))]
)
def test_without_high_precision_the_note_gives_the_sure_digits(A, B, monkeypatch):
    monkeypatch.setattr(high_precision, "_MOST_WORK", 0)
    expected, pairs = np.array(true_values(A, B)), jt.eigenpairs(A, B=B)
    assert any("rounding leaves" in pair.note for pair in pairs)
    for pair in pairs:
        if "leaves no" not in pair.note:
            claim = re.search(r"about (\d) digits", pair.note)
            assert np.abs(pair.value / expected - 1).min() < 10.0 ** -int(claim[1] if claim else 9)


@pytest.mark.parametrize("n", [300, 20_000])
def test_the_normalised_gcd_matrix_is_within_the_bounds_of_lindqvist_and_seip(n):
    k = np.arange(1, n + 1)
    A = gcd(n, 4).rescaled(1.0 / k**2)
    least, largest = (jt.eigenpair(A, which=which).value for which in ("smallest", "largest"))
    dense = np.linalg.eigvalsh(
        np.gcd.outer(k[:300], k[:300]) ** 4 / np.outer(k[:300], k[:300]) ** 2
    )
    # The eigenvalues of a leading block lie between the extremes.
    assert 0.4 < least <= dense[0] + 1e-12 and dense[-1] - 1e-12 <= largest < 2.5
    assert n > 300 or [least, largest] == pytest.approx(dense[[0, -1]], rel=1e-11)


@pytest.mark.parametrize("seed", range(120))
def test_entries_of_wildly_different_sizes_give_right_digits_or_a_note(seed):
    rng, values = random.Random(seed), {}
    n, signs = rng.randint(2, 6), rng.choice([[1], [-1], [1, 1, -1]])
    kind, family = rng.choice([float, Fraction]), rng.choice([jt.lcm_tensor, jt.gcd_tensor])

    def g(*key):
        size = Fraction(10) ** rng.choice([0, 0, 5, 11, -12, -20, 25])
        return values.setdefault(key, kind(rng.choice(signs) * rng.randint(1, 9) * size))

    if seed % 4 == 3:
        tree = jt.Poset([(node, rng.randrange(node)) for node in range(1, n + 3)])
        A = jt.JoinTensor(tree, rng.sample(range(n + 3), n), 2, g)
    else:
        A = family(
            rng.sample(range(2, 70), n), 2, [g, jt.Multiplicative(g), jt.Additive(g)][seed % 4]
        )
    expected = true_values(A)
    ends = [jt.eigenpair(A, which=which) for which in ("smallest", "largest")]
    assert_right_or_noted(ends, [expected[0], expected[-1]])
    pairs = jt.eigenpairs(A)
    if not any("rounding leaves" in pair.note for pair in pairs):
        assert_right_or_noted(pairs, expected)


def assert_right_or_noted(pairs, expected):
    for pair, value in zip(pairs, expected, strict=True):
        if "rounding leaves" not in pair.note:
            assert pair.value == pytest.approx(value, rel=2e-9, abs=1e-150)


def test_a_tiny_entry_is_not_lost_among_cancelling_weights():
    A = jt.lcm_tensor([53, 61], 2, jt.Multiplicative(lambda p, a: {53: 1e-12, 61: 1e11}[p]))
    assert jt.eigenpairs(A)[0].value == pytest.approx(9e-13, rel=1e-10, abs=0)


def test_an_exact_zero_does_not_hide_a_more_extreme_eigenvalue():
    big = 10**25
    A = jt.max_tensor(3, 2, {1: big - 6, 2: big, 3: big})
    assert jt.eigenpair(A, which="smallest").value == pytest.approx(-4, rel=1e-10)
