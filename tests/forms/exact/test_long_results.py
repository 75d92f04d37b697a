"""Results on both sides of the switch from residues to Python's ints, and at the size bound."""

import math
from fractions import Fraction

import numpy as np
import pytest
import reference

import jointensor as jt
from jointensor.forms.exact.contraction import ExactContraction
from jointensor.forms.protocol import Arithmetic, Job
from jointensor.tensors.internals import internals

SETS = [frozenset(s) for s in ({1}, {1, 2}, {2, 3}, set())]
SPARSE = {frozenset({1, 2}): Fraction(-2, 3), frozenset({1, 2, 3}): 10**30}
PARENTS = {1: 5, 2: 5, 3: 6, 4: 6, 5: 7, 6: 7}


def g(item, _):
    return Fraction(2 * item - 3, item)


def ancestor(a, b):
    return a if a == b else ancestor(PARENTS[min(a, b)], max(a, b))


def additive(y):
    return sum(g(item, 1) for item in y)


def signed(y):
    return (-3) ** y


# The tensor, the join, f in plain Python, and the methods to force.
TENSORS = {
    "lcm": (jt.lcm_tensor([4, 6, 9, 5], 3), math.lcm, int, ["tt", "cp", "sweep"]),
    "sieve": (jt.gcd_tensor(4, 3, jt.Power(-2)), math.gcd, lambda y: Fraction(1, y * y), ["cp"]),
    "chain": (jt.max_tensor([3, 1, 4, 2], 3, signed), max, signed, ["tt", "cp"]),
    "forest": (
        jt.JoinTensor(jt.Poset(list(PARENTS.items())), [1, 2, 3, 6], 3, signed),
        ancestor,
        signed,
        ["cp"],
    ),
    "sparse": (
        jt.JoinTensor(jt.Subsets(), SETS, 3, jt.Sparse(SPARSE)),
        frozenset.union,
        lambda y: SPARSE.get(y, 0),
        ["sparse"],
    ),
    "additive join": (
        jt.JoinTensor(jt.Subsets(), SETS, 3, jt.Additive(g)),
        frozenset.union,
        additive,
        ["additive"],
    ),
    "additive meet": (
        jt.MeetTensor(jt.Subsets(), SETS, 3, jt.Additive(g)),
        frozenset.intersection,
        additive,
        ["additive"],
    ),
}


@pytest.mark.parametrize("name", TENSORS)
@pytest.mark.parametrize("digits", [0, 40, 4000])
@pytest.mark.parametrize("keep", [0, 1, 2])
def test_results_of_any_length(name, digits, keep):
    A, join, f, methods = TENSORS[name]
    batch = [[10**digits + 1, -3, 0, Fraction(5, 7)], [-(2**63), 2**63 - 1, 1, 2**63 - 1]]
    entries = reference.dense(join, list(A.elements), 3, f)
    expected = np.array([reference.contract(entries, x, keep) for x in batch], object)
    for method in methods:
        found = A.contract(batch, keep, method, exact=True)
        assert np.array_equal(found, expected)
        assert all(type(q) is (int if q.denominator == 1 else Fraction) for q in found.flat)


@pytest.mark.parametrize("name", sorted(TENSORS.keys() - {"sparse"}))
@pytest.mark.parametrize("x", [[1, -1, 2.0**-30, 0], [3e300, -3e300, 1e-300, 5e-324]])
@pytest.mark.parametrize("unit", [1, 1j])
def test_floats_are_contracted_exactly_and_rounded_once(name, x, unit):
    A, join, f, _ = TENSORS[name]
    entries = reference.dense(join, list(A.elements), 3, f)
    forms = internals(A).engine.run(lambda p: p.candidates("auto", Job(1, Arithmetic.DYADIC)))
    assert forms
    for form in forms:
        kernel = ExactContraction(form, Job(1, Arithmetic.DYADIC))
        for keep in range(3):
            expected = np.ravel(reference.contract(entries, list(map(Fraction, x)), keep))
            data, exponents, _ = kernel.of_floats(np.array(x, float) * unit, keep)
            data, exponents = data / unit ** (3 - keep), np.broadcast_to(exponents, data.shape)
            assert not data.imag.any()
            for y, e, right in zip(data.real, exponents.tolist(), expected, strict=True):
                # Values that are Fractions may be held to 256 bits, and no further.
                slack = kernel.roundings and Fraction(max(x)) ** (3 - keep) / 2**240
                assert abs(Fraction(y) * Fraction(2) ** e - right) <= abs(right) / 2**53 + slack


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("method", ["tt", "cp"])
def test_a_result_that_meets_the_bound(sign, method):
    A = jt.max_tensor(2, 3, lambda _: sign * 7)
    for bits in range(130):
        assert A.contract([2**bits, 1], 0, method, exact=True) == sign * 7 * (2**bits + 1) ** 3


def test_a_prime_that_divides_a_denominator_is_skipped():
    first = int(jt._core.primes_below(2**59, 1)[0])
    A = jt.max_tensor(2, 2, lambda y: Fraction(y, first))
    assert A.contract([1, 1], 0, "cp", exact=True) == Fraction(7, first)


def test_a_sieve_with_no_primes():
    assert jt.gcd_tensor(1, 3, jt.Power(-2)).contract([10**3000], 0, exact=True) == 10**9000


def test_a_result_that_is_too_long_is_refused():
    with pytest.raises(jt.TooLargeError, match="ask for it with a modulus"):
        jt.lcm_tensor(30, 6, jt.Power(10**6)).contract([1] * 30, 0, "sweep", exact=True)
    with jt.options(memory_limit=2**20), pytest.raises(jt.TooLargeError, match="memory limit"):
        jt.max_tensor(100, 3).contract([10**20000] * 100, exact=True)


@pytest.mark.parametrize(("method", "order"), [("sweep", 5), ("sweep", 2), ("cp", 2)])
@pytest.mark.parametrize("x", [[1, 0, 0], [0, 0, 2**62], [-5, 3, 1], [0, 0, 0]])
@pytest.mark.parametrize("keep", [0, 1, 2])
def test_the_bound_follows_the_elements_that_x_favours(method, order, x, keep):
    joins = reference.dense(math.lcm, [1, 6, 35], order, int)
    for s in [*range(1, 25), 1000, -7]:
        expected = reference.contract((joins * Fraction(1)) ** s, x, keep)
        found = jt.lcm_tensor([1, 6, 35], order, jt.Power(s)).contract(x, keep, method, exact=True)
        assert np.array_equal(found, expected)
