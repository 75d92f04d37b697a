"""Random tensors of orders in the hundreds, against exact sums over a dictionary of joins."""

import decimal
import math
import random
from collections import defaultdict
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest
from cases import SIMD, prime_powers

import jointensor as jt


class Case(NamedTuple):
    tensor: jt.JoinTensor
    join: object
    f: object
    methods: tuple


def random_case(seed, choices):
    """The seeds go through every pair of a lattice and a kind of f, for joins and for meets."""
    rng, dual, kind = random.Random(seed), seed % 2, seed // 2 % 7
    n, order = rng.randint(2, 5), rng.choice([101, 120, 200, 257, 333, 400])
    chosen = defaultdict(lambda: rng.choice(choices))

    def g(base, exponent):
        return chosen[base, exponent]

    f = plain_f = lambda y: chosen[y]
    if kind < 4:
        lattice, join = jt.Divisors(), math.gcd if dual else math.lcm
        elements = list(range(1, n + 4)) if rng.random() < 0.3 else rng.sample(range(1, 73), n)
        f, plain_f = [
            (f, f),
            (None, lambda y: y),
            (jt.Power(-1), lambda y: Fraction(1, y)),
            (jt.Multiplicative(g), lambda y: math.prod(g(*q) for q in prime_powers(y))),
        ][kind]
    elif kind < 6:
        lattice, join = jt.Subsets(), frozenset.__and__ if dual else frozenset.__or__
        masks = rng.sample(range(64), n)
        elements = [frozenset(i for i in range(6) if mask >> i & 1) for mask in masks]
        if kind == 5:
            f, plain_f = jt.Multiplicative(g), lambda y: math.prod(g(item, 1) for item in y)
    else:
        lattice, join, elements = jt.Chain(), min if dual else max, rng.sample(range(30), n + 3)
    tensor = (jt.MeetTensor if dual else jt.JoinTensor)(lattice, elements, order, f)
    return Case(tensor, join, plain_f, ("auto", "tt", "cp") + ("sweep",) * (kind in (1, 2, 3, 5)))


class Gaussian:
    """A complex number with exact parts."""

    def __init__(self, real, imag):
        self.real, self.imag = real, imag

    def __add__(self, other):
        return Gaussian(self.real + other.real, self.imag + other.imag)

    def __mul__(self, other):
        a, b, c, d = self.real, self.imag, other.real, other.imag
        return Gaussian(a * c - b * d, a * d + b * c)

    __radd__, __rmul__ = __add__, __mul__


def contractions(case, x, f):
    """A x^d, A x^(d-1) and A x^(d-2), in the arithmetic of x and f."""
    elements, join, x = case.tensor.elements, case.join, np.array(x, object)
    # The weight of y is the sum of x_i1 ... x_ik over the tuples that join to y.
    weights = dict(zip(elements, x, strict=True))
    for _ in range(case.tensor.order - 3):
        longer = defaultdict(int)
        for y, weight in weights.items():
            for element, entry in zip(elements, x, strict=True):
                longer[join(y, element)] += weight * entry
        weights = longer
    matrix = np.empty((len(x), len(x)), object)
    for i, j in np.ndindex(matrix.shape):
        pair = join(elements[i], elements[j])
        matrix[i, j] = sum(weight * f(join(y, pair)) for y, weight in weights.items())
    return matrix @ x @ x, matrix @ x, matrix


def assert_near(found, exponent, expected, sizes):
    """found * 2**exponent is within 1e-12 of the sum of the terms' absolute values.

    One exponent serves all entries, so those far below the largest may have underflowed.
    """
    unit = Fraction(2) ** int(exponent)
    for y, exact, size in zip(*map(np.ravel, (found, expected, sizes)), strict=True):
        error = abs(Fraction(y.real) * unit - exact.real) + abs(
            Fraction(y.imag) * unit - exact.imag
        )
        assert error <= Fraction(size, 10**12) + unit / 2**1000


@pytest.mark.parametrize("seed", range(28))
def test_contractions(seed):
    case = random_case(seed, (1, 2, 7, 30, 0) if seed < 14 else (-3, 0, 1, 2, Fraction(1, 3)))
    A, rng = case.tensor, np.random.default_rng(seed)
    positive, signs = rng.integers(1, 8, A.dim), rng.choice([-1, 1], A.dim)
    turns = rng.choice([5, 4 + 3j, 4 - 3j, 3 + 4j, -5j], A.dim)  # each has modulus five
    # Where signs cancel, the sweep turns to exact arithmetic, at d^2 long products a state. So it
    # gets vectors in which one entry outweighs the signs, and exact ones only at the lower orders.
    mild = np.r_[1000, positive[1:]]
    without_sweep = case.methods[:3]
    for size, units, methods in (
        (positive, 5, case.methods),
        (mild, 5 * signs if seed % 3 else turns, case.methods),
        (positive, turns if seed % 3 else 5 * signs, without_sweep),
    ):
        x = size * units
        is_real = x.dtype.kind == "i"
        whole = x.tolist() if is_real else [Gaussian(int(z.real), int(z.imag)) for z in x]
        sizes = contractions(case, (5 * size).tolist(), lambda y: abs(case.f(y)))
        for keep, expected in enumerate(contractions(case, whole, case.f)):
            for method in methods:
                with jt.options(simd=SIMD[seed % len(SIMD)]):
                    assert_near(*A.contract_scaled(1.0 * x, keep, method), expected, sizes[keep])
                is_quick = size is positive and (method != "sweep" or A.order < 125)
                if is_real and is_quick:
                    assert np.array_equal(A.contract(whole, keep, method, exact=True), expected)


def bracket(case, start):
    """Bounds on the dominant eigenvalue, 1e-20 apart, by the power method in 50 digits."""
    power = case.tensor.order - 1

    def f(y):
        return Decimal(case.f(y).numerator) / case.f(y).denominator

    with decimal.localcontext(prec=50):
        x = np.array([Decimal(entry) for entry in start])
        for _ in range(100):
            y = contractions(case, x, f)[1]
            ratios = y / x**power
            if max(ratios) - min(ratios) < max(ratios).scaleb(-20):
                return min(ratios), max(ratios)
            x = (y / y[0]) ** (1 / Decimal(power))
    raise AssertionError("the reference did not converge")


@pytest.mark.parametrize("seed", range(28, 42))
def test_enclosures(seed):
    case = random_case(seed, (1, 2, 7, 30, Fraction(1, 3)))
    pairs = [jt.dominant_eigenpair(case.tensor, method=method) for method in case.methods]
    least, most = bracket(case, pairs[0].vector)
    for pair in pairs:
        for lower, upper in pair.history:
            assert Decimal(lower) <= least and most <= Decimal(upper)
        assert Decimal(upper) / Decimal(lower) - 1 < 1e-10
        assert abs(Decimal(pair.to_dict()["value_text"]) / most - 1) < 1e-12
