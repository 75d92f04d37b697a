import functools
import math
import random
from fractions import Fraction

import numpy as np
import pytest
import reference
from cases import SIMD, assert_close, prime_powers, scrambled

import jointensor as jt
from jointensor.forms.shared import SharedPowers
from jointensor.planning import planner

TOTIENT = jt.Multiplicative(lambda p, a: p**a - p ** (a - 1))
EXACT = [(1, 2, 7, 30), (0, 0, 1, 5), (Fraction(1, 5), 2, -3), (-3, 0, 1, 2, 10**25)]
INEXACT = [(0.25, 1.7, 0.0), (-0.5, 1.25, 3.0), (1j, 2 - 1j, 0.5), (1 + 1e-9, 1.0, 1 - 1e-7)]


@pytest.fixture
def alone(monkeypatch):
    monkeypatch.setattr(planner, "all_forms", lambda: [SharedPowers])


def random_case(seed, choices):
    rng, order = random.Random(seed), 2 + seed % 4
    size = rng.randint(1, {2: 40, 3: 14, 4: 7, 5: 5}[order])

    def g(base, exponent):
        return scrambled((base, exponent, seed), choices)

    if seed % 5:
        pool = [k for k in range(1, 721) if 720 % k == 0 or k < 30] if seed % 3 else range(1, 41)
        lattice, elements, join, parts = (
            jt.Divisors(),
            rng.sample(pool, size),
            math.lcm,
            prime_powers,
        )
    else:
        elements = list({frozenset(rng.sample(range(6), rng.randrange(5))) for _ in range(size)})
        lattice, join, parts = jt.Subsets(), frozenset.__or__, lambda y: [(i, 1) for i in y]
    entries = reference.dense(join, elements, order, lambda y: math.prod(g(*q) for q in parts(y)))
    return jt.JoinTensor(lattice, elements, order, jt.Multiplicative(g)), entries


@pytest.mark.parametrize("seed", range(40))
def test_floats_against_the_definition(alone, seed):
    tensor, entries = random_case(seed, (EXACT + INEXACT)[seed // 4 % 8])
    rng = np.random.default_rng(seed)
    real, imaginary = rng.normal(size=(2, tensor.dim))
    uneven = abs(real) * 10.0 ** -rng.integers(0, 40, tensor.dim)
    with jt.options(simd=SIMD[seed % len(SIMD)]):
        for x in abs(real), real, real + 1j * imaginary, uneven, np.eye(tensor.dim)[0]:
            for keep in range(3):
                assert_close(tensor.contract(x, keep), entries, x, keep)
        for x, y in zip((real, uneven), tensor.contract([real, uneven]), strict=True):
            assert_close(y, entries, x, 1)


@pytest.mark.parametrize("seed", range(32))
def test_exact_and_modular_against_the_definition(alone, seed):
    tensor, entries = random_case(seed, EXACT[seed // 4 % 4])
    rng = random.Random(seed)
    x = np.array([rng.randint(-(10**12), 10**12) for _ in range(tensor.dim)], object)
    for keep in range(3):
        expected = np.asarray(reference.contract(entries, x, keep), object)
        assert np.array_equal(tensor.contract(x, keep, exact=True), expected)
        for m in 1, 12, 2**61 - 1, 2**64, 2**127 - 1:
            residues = [q.numerator * pow(q.denominator, -1, m) % m for q in expected.flat]
            assert np.ravel(tensor.contract(x, keep, modulus=m)).tolist() == residues


@pytest.mark.parametrize(("order", "size"), [(2, 30), (3, 12), (4, 6), (5, 5)])
def test_every_pattern_of_zeros(alone, order, size):
    rng = random.Random(order)
    for pattern in range(32):

        def g(p, a, pattern=pattern):
            return (p + a) * (pattern * p >> a - 1 & 1)

        elements = rng.sample([2**a * 3**b for a in range(6) for b in range(6)], size)
        f = jt.Multiplicative(g)
        tensor = jt.lcm_tensor(elements, order, f)
        entries = reference.dense(math.lcm, elements, order, functools.cache(f))
        x = np.array([rng.randint(1, 99) for _ in elements], object)
        for keep in 1, 2:
            expected = reference.contract(entries, x, keep)
            assert np.array_equal(tensor.contract(x, keep, exact=True), expected)
            assert_close(tensor.contract(x.astype(float), keep), entries, x.astype(float), keep)


def test_a_denominator_with_no_inverse_is_refused(alone):
    with pytest.raises(ValueError, match="no inverse modulo 10"):
        jt.lcm_tensor(6, 3, jt.Power(-1)).contract([1] * 6, modulus=10)


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("s", [40, -40, 400, -400])
@pytest.mark.parametrize("bits", [0, 900])
def test_steep_powers_and_uneven_vectors(alone, order, s, bits):
    n = 12 if order < 4 else 8
    entries = reference.dense(math.lcm, range(1, n + 1), order, lambda y: Fraction(y) ** s)
    x = [Fraction(k + 1, 2 ** (bits * (k % 2))) for k in range(n)]
    found = jt.lcm_tensor(n, order, jt.Power(s)).contract_scaled(np.array(x, float), 0)
    expected = reference.contract(entries, np.array(x, object), 0)
    assert abs(Fraction(float(found[0])) * Fraction(2) ** int(found[1]) / expected - 1) < 1e-12


@pytest.mark.parametrize(("n", "order"), [(2000, 3), (150, 4), (60, 5)])
def test_long_strips_agree_with_the_sweep(monkeypatch, n, order):
    x = np.random.default_rng(0).integers(1, 1000, n)
    expected = jt.lcm_tensor(n, order, TOTIENT).contract(x, 1, "sweep", exact=True)
    monkeypatch.setattr(planner, "all_forms", lambda: [SharedPowers])
    tensor = jt.lcm_tensor(n, order, TOTIENT)
    assert np.array_equal(tensor.contract(x, exact=True), expected)
    for simd in SIMD:
        with jt.options(simd=simd):
            found = tensor.contract(x * (1 + 1j)) / (1 + 1j) ** (order - 1)
            np.testing.assert_allclose(found, expected.astype(float), rtol=2e-12)


def test_order_three_at_ten_thousand():
    """The value is from a separate NumPy program, which is good to about 11 digits."""
    pairs = []
    for threads in 1, 3:
        with jt.options(threads=threads):
            pairs.append(jt.dominant_eigenpair(jt.lcm_tensor(10**4, 3)))
    assert pairs[0].value == pytest.approx(7.754562077650673e18, rel=1e-11)
    assert pairs[0].upper / pairs[0].lower < 1 + 2e-11
    assert np.array_equal(pairs[0].vector, pairs[1].vector)


@pytest.mark.parametrize(("n", "s"), [(300, 2), (900, 1), (900, 5)])
def test_the_planner_keeps_the_enclosure_tight(n, s):
    pair = jt.dominant_eigenpair(jt.lcm_tensor(n, 3, jt.Power(s)))
    assert pair.upper / pair.lower < 1 + 5e-12


@pytest.mark.parametrize(("order", "s"), [(2, 3), (3, 1), (3, 5), (4, 1)])
def test_the_enclosure_holds_the_exact_ratios(alone, order, s):
    tensor = jt.lcm_tensor(60, order, jt.Power(s))
    pair = jt.dominant_eigenpair(tensor)
    x = np.array([Fraction(entry) for entry in pair.vector], object)
    y = tensor.contract(x, exact=True)
    assert pair.lower <= max(y / x ** (order - 1))
    assert x @ y / sum(x**order) <= pair.upper


@pytest.mark.parametrize("name", ["identity", "totient", "squarefree"])
def test_a_large_matrix_on_any_set(name):
    top, rng = 10**5, np.random.default_rng(1)
    totient, squarefree = np.arange(top), np.ones(top, int)
    for p in range(2, top):
        if totient[p] == p:
            totient[p::p] -= totient[p::p] // p
            squarefree[p * p :: p * p] = 0
    f, table = {
        "identity": (None, np.arange(top)),
        "totient": (TOTIENT, totient),
        "squarefree": (jt.Multiplicative(lambda p, a: int(a == 1)), squarefree),
    }[name]
    numbers, x = rng.permutation(top - 1)[:20_000] + 1, rng.integers(1, 9, 20_000)
    tensor = jt.lcm_tensor(numbers, 2, f)
    exact, floats = tensor.contract(x, exact=True), tensor.contract(x, method="cp")
    for i in range(20):
        row = (
            table[numbers[i]] * table[numbers] // np.maximum(table[np.gcd(numbers[i], numbers)], 1)
        )
        assert exact[i] == row @ x
    np.testing.assert_allclose(floats, exact.astype(float), rtol=1e-13)
    for m in 2**64, 10**9 + 7:
        assert np.array_equal(tensor.contract(x, modulus=m), exact % m)


def test_a_large_matrix_whose_f_vanishes_below_a_nonzero_power():
    """f counts the ways to write a number as a sum of two squares, over four."""
    n, x = 30_000, np.random.default_rng(2).integers(1, 9, 30_000)
    f = jt.Multiplicative(lambda p, a: {1: a + 1, 2: 1, 3: 1 - a % 2}[p % 4])
    with jt.options(memory_limit=2 * 10**7):
        tensor = jt.lcm_tensor(n, 2, f)
        exact, floats = tensor.contract(x, exact=True), tensor.contract(x)
    np.testing.assert_allclose(floats, exact.astype(float), rtol=1e-13)
    a = 3 * 7**2 * 5
    assert exact[a - 1] == sum(f(math.lcm(a, b)) * x[b - 1] for b in range(9, n + 1, 9))


def test_the_memory_limit_holds(alone):
    with jt.options(memory_limit=10**7), pytest.raises(jt.TooLargeError):
        jt.lcm_tensor(range(3, 40_000, 7), 5).contract(np.ones(5714))
