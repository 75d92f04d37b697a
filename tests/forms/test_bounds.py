"""Every count of roundings that an enclosure rests on, against exact arithmetic."""

import math
import operator
from fractions import Fraction

import numpy as np
import pytest
from cases import SIMD, prime_powers
from rationals import contraction, errors, exact

import jointensor as jt
from jointensor import _core
from jointensor._numbers.wide import Wide
from jointensor.eigen.dominant.array_source import ArraySource
from jointensor.eigen.dominant.components import Rivals
from jointensor.eigen.dominant.join_source import JoinSource
from jointensor.eigen.result import wide_enclosure
from jointensor.forms.checks.exact_fallback import ExactFallback
from jointensor.forms.protocol import Job
from jointensor.forms.registry import all_forms
from jointensor.tensors.internals import internals

UNIT = Fraction(1, 2**53)
# The number that loses the most when it is rounded to 1.
WORST = 1 + UNIT * Fraction(99, 100)
TREE = jt.Poset([("a", "p"), ("b", "p"), ("p", "r"), ("c", "r")])


def thirds(y):
    return Fraction(sum(map(ord, str(y))) % 17 + 1, 3)


def weight(p, a):
    return Fraction(p**a, 7)


def multiplied(y):
    return math.prod(weight(*power) for power in prime_powers(y))


def added(y):
    return sum(weight(*power) for power in prime_powers(y))


# For each form: a tensor that it serves, and its exact f.
TENSORS = {
    "Train": (jt.lcm_tensor(6, 9, thirds), thirds),
    "RunningSums": (jt.max_tensor(40, 13, thirds), thirds),
    "Forest": (jt.JoinTensor(TREE, list("abcp"), 21, thirds), thirds),
    "AdditiveTerms": (jt.lcm_tensor(9, 7, jt.Additive(weight)), added),
    "SparseKeys": (jt.lcm_tensor(6, 11, jt.Sparse({12: WORST, 30: 5})), {12: WORST, 30: 5}),
    "TabledPolyadic": (jt.lcm_tensor(6, 4, thirds), thirds),
    "Sieve": (jt.gcd_tensor(60, 4, jt.Multiplicative(weight)), multiplied),
    "SharedPowers": (jt.lcm_tensor(12, 3, jt.Multiplicative(weight)), multiplied),
    "LeadingTerm": (jt.lcm_tensor([2, 3], 400, jt.Power(40)), lambda y: y**40),
    "Sweep": (jt.lcm_tensor(8, 10, jt.Multiplicative(weight)), multiplied),
    "CircleSweep": (jt.lcm_tensor(5, 64, jt.Multiplicative(weight)), multiplied),
}


def roundings_needed(found, expected):
    """The least count that covers every entry of a kernel's `bounded`."""
    pairs = zip(errors(*found[:2], expected), expected, strict=True)
    return max(error / true / UNIT if error else 0 for error, true in pairs)


def expected_of(A, f, x, scales=None):
    values = f if callable(f) else lambda y: f.get(y, 0)
    pulled = list(map(operator.mul, map(exact, x.tolist()), scales or [1] * A.dim))
    return contraction(A.join, A.elements, values, [pulled] * (A.order - 1), 1, scales)


def built(A, name):
    """The form's kernel inside its checks. No other form can stand in for it."""

    def build(planner):
        form = next(form for form in planner.forms if type(form).__name__ == name)
        form.substitutes = lambda *_: pytest.fail(f"{name} refused its job")
        return internals(A).engine.build(form, form.method).kernel

    return internals(A).engine.run(build)


def test_every_form_has_a_tensor_here():
    assert {kind.__name__ for kind in all_forms()} == set(TENSORS)


@pytest.mark.parametrize("shift", [0, -900, 900])
@pytest.mark.parametrize("name", TENSORS)
def test_every_kernel_keeps_its_bound(name, shift):
    A, f = TENSORS[name]
    x = np.random.default_rng(1).uniform(0.5, 1.5, A.dim)
    expected, kernel = expected_of(A, f, x), built(A, name)
    for simd in SIMD:
        with jt.options(simd=simd):
            y, exponent, roundings = kernel.bounded(np.ldexp(x, shift))
        needed = roundings_needed((y, exponent - shift * (A.order - 1)), expected)
        assert 0 < needed <= roundings < 1e7


def test_terms_that_cancel_raise_the_count():
    def g(item, _):
        return {"a": Fraction(1000, 3), "b": Fraction(-997, 3)}[item]

    A = jt.JoinTensor(jt.Subsets(), [frozenset("ab")], 2, jt.Additive(g))
    kernel, needed = built(A, "AdditiveTerms"), 0
    for x in np.random.default_rng(0).uniform(1, 2, (20, 1)):
        found = kernel.bounded(x)
        needed = max(needed, own := roundings_needed(found, [exact(x.item())]))
        assert own <= found[2]
    bare = internals(A).engine.run(lambda p: p.choose_in_floats("additive", Job()).float_kernel())
    assert needed > bare.roundings


@pytest.mark.parametrize("s", [1, Fraction(1, 3)])
def test_the_exact_fallback_counts_its_last_rounding_and_those_of_f(s):
    f = {root**3: root ** int(3 * s) for root in (2**40, 3**30, 2**40 * 3**30)}
    A, x = jt.lcm_tensor(list(f), 3, jt.Power(s)), np.random.default_rng(0).uniform(1, 2, 3)
    fallback = internals(A).engine.run(lambda p: ExactFallback(p.forms[0]).float_kernel())
    found = fallback.bounded(x)
    assert 0 < roundings_needed(found, expected_of(A, f, x)) <= found[2]


def test_repeated_elements_count_their_sum():
    A = jt.JoinTensor(jt.Subsets(), dict.fromkeys(range(500), frozenset("a")), 2, len)
    x = np.array([1] + [float(WORST - 1)] * 499)
    found = internals(A).kernel("auto", 1)[1].bounded(x)
    assert 400 < roundings_needed(found, [sum(map(exact, x.tolist()))] * 500) <= found[2]


def test_every_rescaling_counts():
    A = jt.max_tensor(1, 2).rescaled([1.0])
    for _ in range(100):
        A = A.rescaled([WORST])
    found = internals(A).kernel("auto", 1)[1].bounded(np.ones(1))
    assert 190 < roundings_needed(found, [WORST**200]) <= found[2]


def test_a_product_counts_the_rounding_of_every_weight():
    A = jt.JoinTensor(jt.Subsets(), [frozenset(range(300))], 2, jt.Multiplicative(lambda *_: WORST))
    weights = internals(A).engine.run(lambda planner: planner.values.rounded_mark_weights())
    product = math.prod(map(exact, weights.data.tolist()))
    assert 290 < (1 - product / WORST**300) / UNIT <= weights.roundings


def test_a_mode_product_counts_its_sums_and_their_cancellation():
    A = jt.max_tensor(3, 2, {1: 1.0, 2: 1.0, 3: 1.0})
    for x in ([1, float(WORST - 1), float(WORST - 1)], [WORST, -0.998, 0]):
        values = internals(A.mode_product(x)).rounded_values(1)
        assert 1 < roundings_needed(values, [sum(map(exact, x))] * 3) <= values.roundings


def test_complex_products_count_more_than_real_ones():
    """A complex product errs by up to sqrt(5) roundings: Brent, Percival and Zimmermann (2007)."""
    counts = [
        JoinSource(jt.lcm_tensor(4, 5, kind), "tt").bounded(np.ones(4))[2]
        for kind in (float, complex)
    ]
    assert counts[1] >= math.sqrt(5) * counts[0]


def test_a_rayleigh_quotient_of_a_part_keeps_its_bound():
    order, (x, ratios) = 50, np.random.default_rng(0).uniform(0.9, 1, (2, 30))
    rivals = Rivals.of(np.zeros(30, int))
    weights = [exact(entry) ** order for entry in x.tolist()]
    true = sum(map(operator.mul, weights, map(exact, ratios.tolist()))) / sum(weights)
    needed = roundings_needed((rivals.quotients(x, ratios, order), 0), [true])
    assert 0 < needed <= rivals.quotient_roundings(order)


@pytest.mark.parametrize("shift", [0, -900])
def test_a_dense_array_keeps_its_bound(shift):
    A, x = jt.lcm_tensor(6, 4, thirds), np.random.default_rng(0).uniform(1, 2, 6)
    y, exponent, roundings = ArraySource(A.to_dense(exact=True)).bounded(np.ldexp(x, shift))
    assert 0 < roundings_needed((y, exponent - 3 * shift), expected_of(A, thirds, x)) <= roundings


def test_bounds_that_cross_are_never_returned():
    enclosure = _core.Enclosure(Wide(0.0, 0))
    enclosure.add(2.0, 3.0, 0)
    enclosure.add(0.5, 1.0, 0)
    with pytest.raises(ArithmeticError, match="lower bound passes the upper"):
        enclosure.nearest(1.5, 0)


def falling(kind):
    return jt.Multiplicative(lambda p, a: kind(p, Fraction(1, p ** (80 * a))))


def signed(p, value):
    return -value if p < 5 else value


# Tensors with positive entries, whose weights or scales have signs; and their exact f.
WITH_SIGNS = {
    "circle, scales": (jt.lcm_tensor([30, 59], 60, jt.Power(-80)), lambda y: Fraction(1, y**80)),
    "circle, weights": (
        jt.lcm_tensor([60, 138], 60, falling(signed)),
        lambda y: Fraction(1, y**80),
    ),
    "circle, complex": (
        jt.lcm_tensor([6, 35], 60, jt.Multiplicative(lambda p, a: complex(2.0 ** (-40 * p)))),
        lambda y: Fraction(1, 2 ** (40 * sum(p for p, _ in prime_powers(y)))),
    ),
    "forest": (jt.JoinTensor(TREE, ["a", "c"], 2, {"a": 1, "c": 1, "r": 10**9}), None),
    "chain, complex": (jt.max_tensor(2, 4, {1: 1 + 0j, 2: 1e9 + 0j}), {1: 1, 2: 10**9}),
    "additive": (jt.lcm_tensor([4, 6], 4, jt.Additive(weight)), added),
}


@pytest.mark.parametrize("scales", [[1, 1], [-1, -1], [-1, -(2.0**-60)]])
@pytest.mark.parametrize("name", WITH_SIGNS)
def test_signs_in_the_scales_or_weights_leave_the_enclosure_true(name, scales):
    plain, f = WITH_SIGNS[name]
    A = plain.rescaled(scales)
    pair = jt.dominant_eigenpair(A)
    x = np.maximum(pair.vector, 1e-300)
    y = expected_of(A, f or plain.f, x, list(map(exact, scales)))
    powers = [exact(entry) ** (A.order - 1) for entry in x.tolist()]
    # For any x > 0, the eigenvalue lies between the Rayleigh quotient and the greatest ratio.
    low = sum(exact(a) * b for a, b in zip(x.tolist(), y, strict=True))
    low /= sum(exact(a) * b for a, b in zip(x.tolist(), powers, strict=True))
    lower, upper = (exact(w.mantissa) * Fraction(2) ** w.exponent for w in wide_enclosure(pair))
    assert low <= upper <= low * (1 + Fraction(1, 10**9))
    assert 0 < lower <= min(upper, max(map(operator.truediv, y, powers)))
