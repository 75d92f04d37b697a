"""The sweep on a circle, against sums over the closure in exact arithmetic."""

import math
from fractions import Fraction

import numpy as np
import pytest
from cases import SIMD, prime_powers

import jointensor as jt
from jointensor.forms.protocol import Job
from jointensor.forms.sweep.circle import CircleSweep
from jointensor.tensors.internals import internals

ELEMENTS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 15]
FUNCTIONS = {
    "identity": lambda p, a: p**a,
    "steep": lambda p, a: p ** (40 * a),
    "falling": lambda p, a: Fraction(1, p ** (3 * a)),
    "with zeros": lambda p, a: int(a == 1) * p,
}
VECTORS = {
    "even": [5, 6, 7, 8, 7, 6, 5, 6, 7, 8, 7, 6, 5],
    "graded": [2 ** (3 * k) for k in range(13)],
    "one heavy": [2**40] + [1] * 12,
    "with zeros": [3, 0, 1, 0, 0, 2, 5, 0, 1, 1, 0, 0, 4],
}


def by_moebius(g, x, order, keep):
    """The tuples below y weigh (Σ x_i over i | y)^m, and those with the lcm y are what is new."""
    top = math.lcm(*ELEMENTS)
    joins = [y for y in range(1, top + 1) if top % y == 0]
    weights = {}
    for y in joins:
        below = sum(entry for k, entry in zip(ELEMENTS, x, strict=True) if y % k == 0)
        weights[y] = below ** (order - keep) - sum(w for z, w in weights.items() if y % z == 0)
    f = {y: math.prod(g(*power) for power in prime_powers(y)) for y in joins}
    rows = ELEMENTS if keep else [1]
    return [sum(w * f[math.lcm(y, k)] for y, w in weights.items()) for k in rows]


def circle_of(A):
    """The bare kernel, so that no other form can stand in for it."""

    def build(planner):
        forms = planner.candidates("sweep", Job(1))
        return next(form for form in forms if type(form) is CircleSweep).float_kernel()

    return internals(A).engine.run(build)


def errors(y, exponent, expected):
    found = zip(*map(np.ravel, np.broadcast_arrays(y, exponent)), expected, strict=True)
    return [
        abs(Fraction(a) * Fraction(2) ** int(shift) - exact) / (exact or 1)
        for a, shift, exact in found
    ]


@pytest.mark.parametrize("order", [48, 301, 1000])
@pytest.mark.parametrize("vector", VECTORS)
@pytest.mark.parametrize("function", FUNCTIONS)
def test_each_entry_keeps_its_digits_and_its_bound(function, vector, order):
    g, x = FUNCTIONS[function], VECTORS[vector]
    A, floats = jt.lcm_tensor(ELEMENTS, order, jt.Multiplicative(g)), np.array(x, float)
    expected = by_moebius(g, x, order, 1)
    assert max(errors(*internals(A).kernel("sweep", 1)[1].scaled(floats, 1), expected)) < 1e-11
    y, exponent, roundings = circle_of(A).bounded(floats)
    assert max(errors(y, exponent, expected)) <= roundings * 2.0**-53 < 1e-10


@pytest.mark.parametrize("simd", SIMD)
@pytest.mark.parametrize("shift", [0, -1000, 1000])
def test_every_keep_at_any_magnitude(simd, shift):
    order, g, x = 200, FUNCTIONS["identity"], VECTORS["even"]
    kernel, floats = circle_of(jt.lcm_tensor(ELEMENTS, order)), np.ldexp(x, shift)
    with jt.options(simd=simd):
        for keep in range(3):
            y, exponent = np.broadcast_arrays(*kernel.scaled(floats, keep))
            exponent = exponent - shift * (order - keep)
            if keep == 2:  # the row of the element 1
                y, exponent = y[0], exponent[0]
            assert max(errors(y, exponent, by_moebius(g, x, order, keep))) < 1e-12


def test_a_complex_vector():
    order, x = 101, VECTORS["even"]
    y, exponent = circle_of(jt.lcm_tensor(ELEMENTS, order)).scaled(1j * np.array(x, float), 0)
    assert abs(y.real) < 1e-12 * y.imag
    assert errors(y.imag, exponent, by_moebius(FUNCTIONS["identity"], x, order, 0))[0] < 1e-12


def test_the_planner_takes_the_circle_and_threads_change_nothing():
    A, x = jt.lcm_tensor(300, 1000), np.linspace(1, 2, 300)
    assert type(
        internals(A).engine.run(lambda p: p.choose(p.candidates("auto", Job()), Job()))
    ) is (CircleSweep)
    results = []
    for threads in (1, 3):
        with jt.options(threads=threads):
            results.append(A.contract_scaled(x))
    assert np.array_equal(results[0][0], results[1][0]) and results[0][1] == results[1][1]
