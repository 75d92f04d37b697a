"""det, slogdet, inertia and solve, against elimination on Fractions and published values."""

import functools
import itertools
import math
import pickle
import random
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy

import jointensor as jt

TOTIENT = jt.Multiplicative(lambda p, a: p**a - p ** (a - 1))
BOURQUE_LIGH = [1, 2, 3, 5, 36, 230, 825, 227700]


def entries(A):
    return [[A[i, j] for j in range(A.dim)] for i in range(A.dim)]


def by_congruence(rows):
    """The determinant and the inertia, by symmetric elimination on Fractions."""
    matrix, pivots = np.array([list(map(Fraction, row)) for row in rows], object), []
    while matrix.any():
        i = next((k for k in range(len(matrix)) if matrix[k, k]), None)
        if i is None:
            i, j = np.argwhere(matrix)[0]
            matrix[i] += matrix[j]
            matrix[:, i] += matrix[:, j]
        pivots.append(matrix[i, i])
        matrix = matrix - np.outer(matrix[i], matrix[i]) / matrix[i, i]
        matrix = np.delete(np.delete(matrix, i, 0), i, 1)
    signs = sum(p > 0 for p in pivots), sum(p < 0 for p in pivots), len(matrix)
    return 0 if len(matrix) else math.prod(pivots), signs


def log_of(number):
    return math.log(abs(number.numerator)) - math.log(number.denominator)


def check(A, is_exact=True):
    rows = entries(A)
    determinant, signs = by_congruence(rows)
    assert jt.inertia(A) == signs
    if is_exact:
        found = jt.det(A)
        assert found == determinant and type(found) is (int if found == int(found) else Fraction)
        for modulus in (1, 12, 101, 2**70 + 25):
            if math.gcd(Fraction(determinant).denominator, modulus) > 1:
                with pytest.raises(ValueError, match="no inverse"):
                    jt.det(A, modulus)
            else:
                residue = jt.det(A, modulus=modulus)
                assert 0 <= residue < modulus and (residue - determinant).numerator % modulus == 0
    b = np.random.default_rng(0).integers(-9, 10, (A.dim, 3))
    if not determinant:
        assert jt.slogdet(A) == (0, -math.inf) and jt.det(A) == 0
        for exact in {False, is_exact}:
            with pytest.raises(np.linalg.LinAlgError, match="singular"):
                jt.solve(A, b, exact)
        return
    sign = 1 if determinant > 0 else -1
    assert jt.slogdet(A) == (sign, pytest.approx(log_of(determinant), abs=1e-10, rel=1e-13))
    matrix = sympy.Matrix([list(map(Fraction, row)) for row in rows]).to_DM().to_field()
    x = np.array((matrix.inv().to_Matrix() * sympy.Matrix(b)).tolist())
    if is_exact:
        assert (jt.solve(A, b, exact=True) == x).all()
    x = x.astype(float)
    if not x.any():  # below the range of float64
        with pytest.warns(RuntimeWarning, match="no sure digits"):
            assert not jt.solve(A, b).any()
        return
    tolerance = {"rtol": 0, "atol": 1e-10 * abs(x).max()}
    np.testing.assert_allclose(jt.solve(A, b), x, **tolerance)
    mixed = jt.solve(A, b[:, 0] + 1j * b[:, 1])
    np.testing.assert_allclose(mixed, x[:, 0] + 1j * x[:, 1], **tolerance)


def scrambled(seed, kind=int):
    return functools.cache(lambda y: kind(random.Random(f"{seed}{y}").randint(-3, 5)))


@pytest.mark.parametrize("family", [jt.gcd_tensor, jt.lcm_tensor, jt.max_tensor, jt.min_tensor])
@pytest.mark.parametrize(
    "elements",
    [
        1,
        13,
        [6, 1, 3, 2, 12, 4],
        [1, 4, 16, 3],
        [2, 4, 6, 10],
        [4, 6, 9],
        [60, 12, 20, 30],
        [7],
        BOURQUE_LIGH,
        [1, 2**70, 3, 3 * 2**70],
    ],
    ids=str,
)
def test_families(family, elements):
    for f in (
        None,
        jt.Power(-2),
        jt.Power(0),
        jt.Power(30),
        scrambled(1),
        lambda y: Fraction(y + 1, 7),
    ):
        check(family(elements, 2, f))
    if family in (jt.gcd_tensor, jt.lcm_tensor):
        for g in (TOTIENT.g, lambda p, a: -(a == 1), lambda p, a: Fraction(-p, a + 1)):
            check(family(elements, 2, jt.Multiplicative(g)))


@pytest.mark.parametrize("side", [jt.JoinTensor, jt.MeetTensor])
def test_other_lattices(side):
    cube = [frozenset(s) for k in range(4) for s in itertools.combinations("abc", k)]
    for sets in (cube, cube[:6], cube[2:], cube[1:5]):
        for f in (len, lambda s: 2 ** len(s) - ("a" in s), jt.Multiplicative(lambda c, _: ord(c))):
            check(side(jt.Subsets(), sets, 2, f))
    grid = list(itertools.product(range(3), range(2)))
    for points in (grid, grid[1:-1]):
        check(side(jt.Product(jt.Chain(), jt.Chain()), points, 2, scrambled(2)))


@pytest.mark.parametrize("has_flint", [True, False])
@pytest.mark.parametrize("seed", range(30))
def test_forests(seed, has_flint, monkeypatch):
    if not has_flint:
        monkeypatch.setitem(sys.modules, "flint", None)
    rng = random.Random(seed)
    count = rng.randint(2, 16)
    parents = {node: rng.randrange(node) for node in range(1, count)}
    tips = set(parents) - set(parents.values())
    members = list(tips) if seed % 2 else rng.sample(range(count), rng.randint(1, count))
    depths = {0: seed % 3}
    for node, parent in parents.items():
        depths[node] = depths[parent] + rng.choice([0, 1, 2, 3, 5])
    tree = jt.Poset(list(parents.items()))
    for f in (depths, scrambled(seed), {node: Fraction(9 - d, 7) for node, d in depths.items()}):
        check(jt.JoinTensor(tree, members, 2, f))
    for f in (scrambled(seed, float), {node: 1e-200 * d for node, d in depths.items()}):
        check(jt.JoinTensor(tree, members, 2, f), is_exact=False)


def test_a_deep_tree_with_mixed_signs():
    n, rng = 200, np.random.default_rng(1)
    covers = [(k, k - 1) for k in range(1, n)] + [(n + k, k) for k in range(n)]
    values = rng.normal(size=2 * n)
    A = jt.JoinTensor(jt.Poset(covers), range(n, 2 * n), 2, dict(enumerate(values.tolist())))
    matrix = values[np.minimum.outer(range(n), range(n))]
    np.fill_diagonal(matrix, values[n:])
    eigenvalues = np.linalg.eigvalsh(matrix)
    assert abs(eigenvalues).min() > 1e-6
    assert jt.inertia(A) == ((eigenvalues > 0).sum(), (eigenvalues < 0).sum(), 0)
    assert jt.slogdet(A) == pytest.approx(tuple(np.linalg.slogdet(matrix)))
    np.testing.assert_allclose(matrix @ jt.solve(A, values[:n]), values[:n], atol=1e-10)


def test_published_values():
    gcds = [1, 1, 2, 4, 16, 32, 192, 768, 4608, 18432]  # OEIS A001088
    lcms = [1, -2, 12, -48, 960, 11520, -483840, 3870720, -69672960, -2786918400]  # A060238
    assert [jt.det(jt.gcd_tensor(n, 2)) for n in range(1, 11)] == gcds
    assert [jt.det(jt.lcm_tensor(n, 2)) for n in range(1, 11)] == lcms
    # From the exact characteristic polynomials. A plain function takes the dense route.
    for f in (jt.Power(5), lambda y: y**5):
        assert jt.inertia(jt.lcm_tensor(100, 2, f)) == (57, 43, 0)
    assert jt.inertia(jt.lcm_tensor(BOURQUE_LIGH, 2)) == (4, 3, 1)


def test_large_sets_need_no_matrix():
    n = 30_000
    totients = list(sympy.sieve.totientrange(1, n + 1))
    with jt.options(memory_limit=10**8):
        assert jt.det(jt.gcd_tensor(n, 2)) == math.prod(map(int, totients))
        logarithm = math.fsum(map(math.log, totients))
        assert jt.slogdet(jt.gcd_tensor(n, 2, float)) == (1, pytest.approx(logarithm, rel=1e-14))
        A, b = jt.lcm_tensor(n, 2), np.random.default_rng(0).normal(size=n)
        x = jt.solve(A, b)
        for k in (1, 360, 29_989):
            terms = np.lcm(k, np.arange(1, n + 1)) * x
            assert abs(math.fsum(terms) - b[k - 1]) < 1e-14 * abs(terms).sum()
        with pytest.raises(jt.TooLargeError, match="not closed"):
            jt.det(jt.lcm_tensor(range(2, n), 2))


@pytest.mark.parametrize("family", [jt.gcd_tensor, jt.lcm_tensor, jt.max_tensor])
@pytest.mark.parametrize("elements", [range(1, 9), [2, 4, 6, 10], [4, 6, 9, 10]], ids=str)
@pytest.mark.parametrize("s", [0.5, -1.5, 700.5, 0.5 + 2j])
def test_inexact_powers(family, elements, s):
    A, join = family(elements, 2, jt.Power(s)), family(elements, 2).join
    with mpmath.workdps(3000 if s == 700.5 else 40):
        matrix = mpmath.matrix([[mpmath.power(join(a, b), s) for b in elements] for a in elements])
        determinant = mpmath.det(matrix)
        expected = complex(mpmath.sign(determinant)), float(mpmath.log(abs(determinant)))
        x = np.array(mpmath.lu_solve(matrix, [1, *[0] * (A.dim - 1)]).tolist(), complex).ravel()
    if s == 700.5 and not jt.gcd_tensor(elements, 2).is_closed():
        return  # a dense matrix of floats keeps no digits of this
    assert jt.slogdet(A) == pytest.approx(expected, rel=1e-11)
    if s != 700.5:
        assert jt.det(A) == pytest.approx(complex(determinant), rel=1e-11)
        np.testing.assert_allclose(jt.solve(A, np.eye(A.dim)[0]), x, atol=1e-11 * abs(x).max())


@pytest.mark.parametrize("elements", [6, [4, 6, 9, 10]], ids=str)
def test_rescaled(elements):
    A = jt.lcm_tensor(elements, 2)
    check(A.rescaled([Fraction((-1) ** k, k + 2) for k in range(A.dim)]))
    check(A.rescaled([k % 3 for k in range(A.dim)]))
    check(A.rescaled([0] * A.dim))
    check(A.rescaled([2.0**-k for k in range(A.dim)]), is_exact=False)
    assert jt.det(A.rescaled([1j] + [1] * (A.dim - 1))) == pytest.approx(-jt.det(A))


def test_labels_and_repeated_sets():
    check(jt.JoinTensor(jt.Subsets(), {"a": {1}, "b": {1, 2}, "c": {1}}, 2, len))
    A = jt.JoinTensor(jt.Subsets(), {"a": {1}, "b": {1, 2}}, 2, len)
    for b in ({"b": 4, "a": 3}, pd.Series({"b": 4, "a": 3})):
        assert jt.solve(A, b).tolist() == [1, 1]
    assert jt.solve(A, pd.DataFrame([[4, 2], [3, 1]], ["b", "a"])).tolist() == [[1, 1], [1, 0]]
    assert jt.solve(A, np.empty((2, 0))).shape == (2, 0)
    assert pickle.loads(pickle.dumps((jt.inertia(A), jt.slogdet(A))))[0].negative == 1


def test_rounding_never_decides_silently():
    # The true weights are zero but at prime powers, and rounding gives them either sign.
    noisy = jt.gcd_tensor(300, 2, lambda y: 1 + math.log(y))
    for A in (noisy, jt.lcm_tensor([4, 6, 9], 2, jt.Power(1e-20))):
        with pytest.raises(np.linalg.LinAlgError, match="cannot be certified"):
            jt.inertia(A)
        with pytest.warns(RuntimeWarning, match="no sure digits"):
            jt.slogdet(A)
    check(jt.lcm_tensor(BOURQUE_LIGH, 2, float), is_exact=False)
    check(jt.lcm_tensor([4, 6, 9, 10], 2, lambda y: 10**30 + y))


@pytest.mark.parametrize("s", [1e-20, -1e-20, -1, 3])
def test_close_powers_on_a_chain(s):
    elements = [10**15 + 2, 3, 10**15, 10**15 + 1]
    A = jt.max_tensor(elements, 2, jt.Power(s))
    with mpmath.workdps(200):
        matrix = mpmath.matrix([[mpmath.power(max(a, b), s) for b in elements] for a in elements])
        logarithm = float(mpmath.log(abs(mpmath.det(matrix))))
        positive = sum(value > 0 for value in mpmath.eigsy(matrix, eigvals_only=True))
    assert jt.slogdet(A).logabsdet == pytest.approx(logarithm, rel=1e-13)
    assert jt.inertia(A) == (positive, 4 - positive, 0)


def test_refusals():
    A, floats = jt.gcd_tensor(3, 2), jt.gcd_tensor(400, 2, jt.Power(1.5))
    for call, error, words in [
        (lambda: jt.det(jt.gcd_tensor(3, 4)), ValueError, "hyperdeterminant"),
        (lambda: jt.inertia(np.eye(2)), TypeError, "JoinTensor"),
        (lambda: jt.det(A, 0), ValueError, "modulus"),
        (lambda: jt.det(floats, 7), TypeError, "floats"),
        (lambda: jt.det(floats), OverflowError, "slogdet"),
        (
            lambda: jt.det(jt.gcd_tensor(400, 2, jt.Power(-2.5)).rescaled([1e-3] * 400)),
            OverflowError,
            "slogdet",
        ),
        (lambda: jt.inertia(jt.gcd_tensor(3, 2, jt.Power(1j))), ValueError, "real"),
        (lambda: jt.solve(A, np.ones((2, 3))), ValueError, "each column"),
        (lambda: jt.solve(A, [1, math.nan, 1]), ValueError, r"b\[1\] is NaN"),
        (lambda: jt.solve(A, [1, 0.5, 1], exact=True), TypeError, r"b\[1\]"),
        (lambda: jt.solve(floats, [1] * 400, exact=True), TypeError, "floats"),
        (lambda: jt.solve(A, [1e308, -1e308, 0]), OverflowError, "solution"),
        (
            lambda: jt.det(jt.JoinTensor(jt.Poset([], elements=[1, 2]), [1, 2], 2)),
            jt.NotALatticeError,
            "upper bound",
        ),
    ]:
        with pytest.raises(error, match=words):
            call()
