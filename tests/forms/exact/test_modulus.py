import functools
import math
from fractions import Fraction

import numpy as np
import pytest
import reference
from cases import cases
from hypothesis import given, settings
from hypothesis import strategies as st

import jointensor as jt

MODULI = [1, 2, 6, 360, 10**9 + 7, 2**63, 2**64 - 1, 2**64, 2**127 - 1, 10**60, 2**192 - 1]


def reduced(numbers, m):
    residue = np.frompyfunc(lambda q: q.numerator * pow(q.denominator, -1, m) % m, 1, 1)
    return residue(np.array(numbers, object))


@settings(max_examples=150)
@given(cases(), st.sampled_from(MODULI), st.integers(0, 2**32))
def test_every_method_matches_the_dense_tensor(case, m, seed):
    if not case.is_exact:
        return
    A, rng = case.tensor, np.random.default_rng(seed)
    try:
        entries = reduced(case.entries, m)
    except ValueError:
        return
    small = rng.integers(-3, 4, A.dim).tolist()
    batch = [small, [Fraction(k * 10**70 - 1, 11) for k in small]]
    for method in case.methods:
        for keep in range(min(A.order, 2) + 1):
            expected = [reference.contract(entries, reduced(x, m), keep) % m for x in batch]
            assert np.array_equal(A.contract(small, keep, method, modulus=m), expected[0])
            found = A.contract(batch, keep, method, modulus=m)
            assert np.array_equal(found, np.array(expected, object))
            assert set(map(type, found.flat)) == {int}


@pytest.mark.parametrize("keep", [0, 1, 2])
@pytest.mark.parametrize("m", [1, 77, 2**127 - 1])
def test_rescaled_and_repeated_sets(keep, m):
    sets = {"a": {1}, "b": {1, 2}, "c": {1}, "d": {3}}
    w, x = np.array([Fraction(1, 2), -3, 10**30, Fraction(2, 5)]), [4, -1, Fraction(1, 3), 9]
    entries = reference.dense(set.union, list(sets.values()), 3, len)
    A = jt.JoinTensor(jt.Subsets(), sets, 3, len)
    for B, dense in ((A, entries), (A.rescaled(w), entries * w * w[:, None] * w[:, None, None])):
        expected = reduced(reference.contract(dense, x, keep), m)
        assert np.array_equal(B.contract(x, keep, modulus=m), expected)


def test_a_denominator_with_no_inverse_is_named():
    A = jt.lcm_tensor(3, 3)
    with pytest.raises(ValueError, match=r"x\[1\] = .*no inverse modulo 10.*share the factor 2"):
        A.contract([1, Fraction(1, 4), 1], modulus=10)
    with pytest.raises(ValueError, match=r"w\[2\] = .*share the factor 5"):
        A.rescaled([1, 1, Fraction(1, 5)]).contract([1, 1, 1], modulus=10)
    for method in ("tt", "cp", "sweep"):
        with pytest.raises(ValueError, match=r"a value of f .*share the factor 3"):
            jt.lcm_tensor(3, 3, jt.Power(-1)).contract([1, 1, 1], 1, method, modulus=9)


@pytest.mark.parametrize(
    ("m", "error"), [(0, ValueError), (-7, ValueError), (1e9 + 7, TypeError), (True, TypeError)]
)
def test_a_bad_modulus_is_refused(m, error):
    with pytest.raises(error, match="the modulus must be"):
        jt.lcm_tensor(3, 3).contract([1, 1, 1], modulus=m)


@pytest.mark.parametrize("method", ["tt", "cp"])
def test_a_zeroth_power_needs_no_inverse(method):
    A = jt.max_tensor([Fraction(1, 2), 3], 3, jt.Power(0))
    assert A.contract([1, 2], 0, method, modulus=10) == 3**3 % 10


@pytest.mark.parametrize("s", [10**6, -(10**6)])
@pytest.mark.parametrize("n", [5, 300])
def test_a_steep_power_is_never_raised_exactly(n, s):
    m, x, z = 10**9 + 7, np.arange(n) % 3 - 1, np.arange(n) % 5
    f = np.array([0] + [pow(k, s, m) for k in range(1, n + 1)], object)
    numbers = np.arange(1, n + 1)
    expected = f[np.gcd.outer(numbers, numbers)] @ z % m
    with jt.options(memory_limit=2**20):
        A = jt.gcd_tensor(n, 2, jt.Power(s))
        assert np.array_equal(A.contract(z, modulus=m), expected)
        assert A.mode_product(z).contract(x, 0, modulus=m) == expected @ x % m


def test_a_denominator_may_cancel_in_a_mode_product():
    A = jt.lcm_tensor([2, 4], 2).mode_product([Fraction(1, 2), 1])
    assert A.contract([1, 1], modulus=4).tolist() == [5 % 4, 6 % 4]


@pytest.mark.parametrize(("m", "method"), [(10**9 + 7, "cp"), (10**9 + 7, "auto"), (6**20, "auto")])
def test_a_steep_power_of_the_lcm(m, method):
    numbers, s = np.arange(1, 301), 10**6
    power = np.frompyfunc(functools.cache(lambda y: pow(y, s, m)), 1, 1)
    expected = power(np.lcm.outer(numbers, numbers)).sum(axis=1) % m
    found = jt.lcm_tensor(300, 2, jt.Power(s)).contract([1] * 300, 1, method, modulus=m)
    assert np.array_equal(found, expected)


def test_a_modulus_far_longer_than_the_result():
    A, m, x = jt.lcm_tensor(30, 3), 7**100_000, np.arange(30) % 5 - 3
    expected = reference.contract(reference.dense(math.lcm, range(1, 31), 3, int), x, 1) % m
    assert np.array_equal(A.contract(x, modulus=m), expected)
    with jt.options(memory_limit=2**19), pytest.raises(jt.TooLargeError, match="the residues"):
        A.contract([-1] * 30, 2, modulus=m)


@pytest.mark.parametrize("m", [2**64, 10**40 + 1, 3**300])
def test_long_residues_of_a_longer_result(m):
    x, d = [5, -2, 7, 1], 1001
    expected = sum(k * (sum(x[:k]) ** d - sum(x[: k - 1]) ** d) for k in range(1, 5)) % m
    for method in ("tt", "cp"):
        assert jt.max_tensor(4, d).contract(x, 0, method, modulus=m) == expected
