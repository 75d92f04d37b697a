import functools
import itertools
import math
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
import sympy

import jointensor as jt

WEIGHTS = {
    "omega": lambda p, a: 1,
    "rising": lambda p, a: p * a,
    "signed": lambda p, a: (p * a) % 7 - 3,
    "fractions": lambda p, a: Fraction(a, p + 1),
    "falling floats": lambda p, a: p / 8**a,
    "complex": lambda p, a: complex(a, p % 3),
    "mixed": lambda p, a: [0.25, Fraction(1, 3), 10**17 + 1][(p + a) % 3],
}


def power_itself(p, a):
    return p**a


def random_case(seed, g):
    """A tensor of up to five elements, and its entries as a function of the indices."""
    rng, is_meet, order = random.Random(seed), seed % 2, 1 + seed // 4 % 4
    if seed % 4 < 2:
        elements = rng.sample([1, 2, 3, 4, 6, 8, 12, 18, 27, 32, 35, 360], rng.randint(1, 5))
        lattice, join, parts = jt.Divisors(), math.gcd if is_meet else math.lcm, sympy.factorint
    else:
        elements = list({frozenset(rng.sample(range(70), 9)[: rng.randrange(9)]) for _ in range(4)})
        elements = list({frozenset(item % 11 for item in own) for own in elements})
        lattice, join = jt.Subsets(), frozenset.intersection if is_meet else frozenset.union
        parts = functools.partial(lambda one, y: dict.fromkeys(y, one), 1)
    tensor = (jt.MeetTensor if is_meet else jt.JoinTensor)(lattice, elements, order, jt.Additive(g))
    entries = np.empty(tensor.shape, object)
    for index in np.ndindex(tensor.shape):
        y = functools.reduce(join, [elements[i] for i in index])
        entries[index] = sum(itertools.starmap(g, parts(y).items()))
    return tensor, entries, rng


def contracted(entries, x, keep):
    for _ in range(np.ndim(entries) - keep):
        entries = entries @ np.array(x, object)
    return np.asarray(entries, object)


@pytest.mark.parametrize("name", WEIGHTS)
def test_every_arithmetic_against_the_definition(name):
    for seed in range(32):
        tensor, entries, rng = random_case(seed, WEIGHTS[name])
        assert tensor.plan().method == "additive"
        assert np.allclose(tensor.to_dense(), entries.astype(complex), rtol=1e-15, atol=0)
        vectors = [[rng.randint(least, 5) for _ in tensor.elements] for least in (0, -5, -5)]
        vectors[2] = [complex(k, rng.randint(-5, 5)) for k in vectors[2]]
        for keep in range(min(tensor.order, 2) + 1):
            for x, in_batch in zip(vectors, tensor.contract(vectors, keep), strict=True):
                expected = contracted(entries, x, keep).astype(complex)
                error = 1e-14 * contracted(abs(entries), np.abs(x), keep).astype(float)
                assert (abs(tensor.contract(x, keep) - expected) <= error).all()
                assert (abs(in_batch - expected) <= error).all()
            if name in ("omega", "rising", "signed", "fractions"):
                expected = contracted(entries, vectors[1], keep)
                assert np.array_equal(tensor.contract(vectors[1], keep, exact=True), expected)
            for modulus in (1, 12, 2**200 + 1) if name in ("rising", "signed") else ():
                found = tensor.contract(vectors[1], keep, modulus=modulus)
                assert np.array_equal(found, expected % modulus)


@pytest.mark.parametrize("f", [math.log, np.log, math.log2, np.log10])
@pytest.mark.parametrize("family", [jt.lcm_tensor, jt.gcd_tensor])
def test_a_logarithm_keeps_its_entries(family, f):
    tensor, plain = family(12, 3, f), family(12, 3, lambda y: f(y))
    assert tensor.plan().method == "additive"
    assert np.array_equal(tensor.to_dense(), plain.to_dense())
    assert tensor[5, 7, 11] == f(tensor.join(tensor.join(6, 8), 12))
    x = np.linspace(1, 2, 12)
    assert tensor.contract(x) == pytest.approx(plain.to_dense() @ x @ x, rel=1e-14)
    with pytest.raises(TypeError, match="floats"):
        tensor.contract([1] * 12, exact=True)


def test_a_logarithm_needs_no_primes():
    p, q, r = 2**89 - 1, 2**107 - 1, 2**127 - 1
    tensor = jt.lcm_tensor([p * q, q * q * r], 2, np.log)
    assert tensor[0, 1] == math.log(p * q * q * r)
    assert tensor.contract([1, 0]) == pytest.approx(np.log(2) * np.array([196, 430]), rel=1e-15)


def test_joins_of_large_primes_are_not_factored_again():
    p, q = 2**89 - 1, 2**107 - 1
    tensor = jt.lcm_tensor([4 * p, q], 2, jt.Additive(power_itself))
    assert tensor.to_dense(exact=True).tolist() == [[4 + p, 4 + p + q], [4 + p + q, q]]


def test_the_mean_logarithm_of_an_lcm():
    n, d = 10**5, 12
    powers = [(p, p**a) for p in sympy.sieve.primerange(n + 1) for a in range(1, 17) if p**a <= n]
    mean = math.fsum(-math.log(p) * math.expm1(d * math.log1p(-(n // q) / n)) for p, q in powers)
    tensor = jt.lcm_tensor(n, d, math.log)
    assert tensor.contract(np.full(n, 1 / n), 0) == pytest.approx(mean, rel=1e-13)
    pair = jt.dominant_eigenpair(tensor)
    assert mean * n ** (d - 1) < pair.lower <= pair.upper < pair.lower * (1 + 2e-12)


def test_the_mean_richness_of_a_table_whose_rows_repeat():
    rows = np.random.default_rng(0).random((40, 200)) < np.linspace(0, 1, 200) ** 3
    rows[7] = rows[3]
    sets = {f"plot {k}": np.flatnonzero(row) for k, row in enumerate(rows)}
    mean = sum(1 - Fraction(int(absent), 40) ** 10 for absent in (~rows).sum(axis=0))
    tensor = jt.JoinTensor(jt.Subsets(), sets, 10, len)
    assert tensor.contract([Fraction(1, 40)] * 40, 0, exact=True) == mean
    assert tensor.contract([1 / 40] * 40, 0) == pytest.approx(float(mean), rel=1e-14)


def test_an_array_of_counts_is_not_misread_in_silence():
    counts = np.array([[7, 0, 0, 7], [0, 2, 0, 0]])
    with pytest.warns(UserWarning, match="format=.matrix. overrules") as caught:
        assert jt.JoinTensor(jt.Subsets(), counts, 2, len).elements[0] == {0, 7}
    assert caught[0].filename == __file__
    assert jt.JoinTensor(jt.Subsets(), counts > 0, 2, len).elements[0] == {0, 3}


@pytest.mark.parametrize("family", [jt.lcm_tensor, jt.gcd_tensor])
@pytest.mark.parametrize(("order", "size"), [(3, 1e200), (3, 1e-200), (700, 1.0), (700, -1e-300)])
@pytest.mark.parametrize("g", [power_itself, lambda p, a: p ** (700 * a)])
def test_any_magnitude(family, order, size, g):
    elements, x = [1, 2, 4, 6, 9], [Fraction(k, 16) for k in (3, 16, 1, 5, 2)]
    tensor = family(elements, order, jt.Additive(g))
    for keep in range(3):
        y, exponent = tensor.contract_scaled([size * float(entry) for entry in x], keep)
        scale = Fraction(size) ** (order - keep) / Fraction(2) ** exponent
        exact = tensor.contract(x, keep, "tt", exact=True)
        expected = np.array([float(entry * scale) for entry in np.ravel(exact)])
        assert np.ravel(y) == pytest.approx(expected, rel=1e-12, abs=1e-300)


def test_a_small_share_is_not_lost_beside_the_total():
    tensor = jt.JoinTensor(jt.Subsets(), [(), "a"], 5, len)
    assert tensor.contract([1, 1e-40]) == pytest.approx([4e-40, 1], rel=1e-15, abs=0)


@pytest.mark.parametrize("unit", [1, -1, 1j])
def test_increments_that_cancel_lose_no_digit(unit):
    weights = {"a": 1e30, "b": -1e30, "c": 0.1}
    f = jt.Additive(lambda item, _: weights[item])
    tensor = jt.JoinTensor(jt.Subsets(), ["ab", "c"], 5, f)
    assert tensor[0, 1, 1, 1, 1] == 0.1
    expected = [0.1 * (1.5**4 - 1), 0.1 * 1.5**4]
    assert tensor.contract([unit, unit / 2]) == pytest.approx(expected, rel=1e-15)
    pair, plain = (jt.dominant_eigenpair(A) for A in (tensor, tensor.to_dense()))
    assert pair.lower <= plain.upper
    assert plain.lower <= pair.upper <= pair.lower * (1 + 2e-12)


@pytest.mark.parametrize("unit", [1, 1j])
def test_signs_that_cancel_lose_no_digit(unit):
    tensor, x = jt.lcm_tensor([2, 3, 5, 30], 40, jt.Additive(power_itself)), [1, -1, 2**-30, 0]
    for keep in range(3):
        exact = np.array(tensor.contract(list(map(Fraction, x)), keep, "tt", exact=True), float)
        found = tensor.contract(unit * np.array(x), keep) / unit ** (40 - keep)
        assert abs(found - exact).max() <= 1e-13 * abs(exact).max()


def test_meets_converge_in_their_strongest_component():
    sets = ["ab", "bc", "", "xyz", "wxyz", "q"]
    pair = jt.dominant_eigenpair(jt.MeetTensor(jt.Subsets(), sets, 2, len))
    assert pair.lower <= (7 + math.sqrt(37)) / 2 <= pair.upper <= pair.lower * (1 + 2e-12)
    assert np.flatnonzero(pair.vector).tolist() == [3, 4]


@pytest.mark.parametrize("kind", [jt.JoinTensor, jt.MeetTensor])
def test_an_f_that_is_zero_everywhere(kind):
    for elements, f in (([()], len), (["a", "b"], jt.Additive(lambda item, _: 0))):
        tensor, x = kind(jt.Subsets(), elements, 3, f), [-1] * len(elements)
        assert not tensor.contract(x).any()
        assert not tensor.contract(x, exact=True).any()
        assert jt.dominant_eigenpair(tensor).value == 0


def test_the_solvers_agree_with_the_dense_tensor():
    tensor = pickle.loads(pickle.dumps(jt.lcm_tensor([2, 3, 4], 4, jt.Additive(power_itself))))
    dense = tensor.to_dense()
    for kind in "HZ":
        found, expected = (jt.eigenpair(A, kind, "smallest").value for A in (tensor, dense))
        assert found == pytest.approx(expected, rel=1e-9)


def test_results_do_not_depend_on_the_threads():
    tensor, rng = jt.lcm_tensor(60_000, 6, math.log), np.random.default_rng(0)
    for x in rng.random(60_000), rng.random(60_000) - 0.3 + 0.1j:
        with jt.options(threads=1):
            alone = tensor.contract(x)
        with jt.options(threads=3):
            assert np.array_equal(tensor.contract(x), alone)


def test_g_is_called_once_for_each_prime_power():
    called = []
    tensor = jt.lcm_tensor([8, 12, 5], 3, jt.Additive(lambda p, a: called.append((p, a)) or a))
    assert (tensor[0, 1, 2], tensor.contract([1, 0, 0], 0), tensor.to_dense().max()) == (5, 3, 5)
    assert sorted(called) == [(2, 2), (2, 3), (3, 1), (5, 1)]


def test_bad_input_is_named():
    with pytest.raises(TypeError, match="needs a function"):
        jt.Additive({2: 1})
    with pytest.raises(TypeError, match="positive integers or sets, got 0"):
        jt.Additive(power_itself)(0)
    with pytest.raises(ValueError, match=r"g\(2, 1\) must be finite"):
        jt.lcm_tensor(2, 2, jt.Additive(lambda p, a: math.nan)).contract([1, 1])
    with pytest.raises(ValueError, match=r"f\(2\) = -1 is negative"):
        jt.dominant_eigenpair(jt.lcm_tensor(10**4, 9, jt.Additive(lambda p, a: p - 3)))
    with pytest.raises(ValueError, match="needs an Additive f"):
        jt.lcm_tensor(2, 2).contract([1, 1], method="additive")
    with jt.options(memory_limit=10**6), pytest.raises(jt.TooLargeError, match="memory limit"):
        jt.lcm_tensor(10**5, 3, math.log).plan()
