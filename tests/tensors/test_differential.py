"""Random combinations of every feature of a float contraction, against exact arithmetic.

JOINTENSOR_CASES sets how many are tried.
"""

import math
import operator
import os
import random
import re
import warnings
from fractions import Fraction

import pytest
from cases import prime_powers
from rationals import contraction, errors, exact, size

import jointensor as jt

CASES, CASES_A_TEST = int(os.environ.get("JOINTENSOR_CASES", 800)), 50

NUMBERS = {
    "positive": lambda r: r.uniform(0.1, 2),
    "negative": lambda r: -r.uniform(0.1, 2),
    "signed": lambda r: r.gauss(0, 1),
    "small": lambda r: r.choice([-2, -1, -1, 0, 1, 1, 2]),
    "thirds": lambda r: Fraction(r.randint(-4, 4), r.choice([1, 3, 7])),
    "complex": lambda r: complex(r.choice([-1, 0, 1, r.random()]), r.choice([-1, 0, 1])),
    "graded": lambda r: r.choice([-1, 1, 1]) * 10.0 ** r.randint(-20, 20),
    "steep": lambda r: r.choice([1, 2, 10**18, 10**40, Fraction(1, 10**30)]),
    "nearly equal": lambda r: 10**18 + r.randint(0, 9),
    "nearly one": lambda r: 1 + Fraction(r.randint(-3, 3), 10**17),
    "nearly opposite": lambda r: r.choice([-1, 1]) * (2**60 + r.randint(0, 3)),
    "mixed": lambda r: r.choice([0.5, 2**60, 2**60 + 1, Fraction(1, 3)]),
}


def table(r):
    """A random function that keeps its values."""
    known, draw = {}, NUMBERS[r.choice(list(NUMBERS))]
    seed = r.random()

    def value(*key):
        if key not in known:
            text = repr([sorted(k) if isinstance(k, frozenset) else k for k in key])
            known[key] = draw(random.Random(f"{seed}{text}"))
        return known[key]

    return value


def vector(r, n):
    x = [NUMBERS[kind](r) for kind in [r.choice(list(NUMBERS))] * n]
    if n > 1 and r.random() < 0.25:
        x[-1] = -sum(x[:-1])
    factor = r.choice([1] * 6 + [2.0**-400, 1e200, 10**400, Fraction(1, 10**350)])
    if isinstance(factor, float) or all(isinstance(entry, int | Fraction) for entry in x):
        return [entry * factor for entry in x]
    return x


def lattice(r):
    """The class, the lattice, the elements, the join, and the prime powers of an element."""
    kind, n = r.choice(["lcm", "gcd", "max", "union", "meet", "edges", "forest"]), r.randint(1, 5)
    if kind in ("lcm", "gcd"):
        elements = r.choice([range(1, n + 2), r.sample([1, 2, 3, 4, 6, 8, 9, 10, 12, 15, 30], n)])
        tensor, join = (jt.JoinTensor, math.lcm) if kind == "lcm" else (jt.MeetTensor, math.gcd)
        return tensor, jt.Divisors(), elements, join, prime_powers
    if kind == "max":
        return jt.JoinTensor, jt.Chain(), r.sample(range(1, 20), n), max, None
    if kind == "forest":
        parents = {k: r.randrange(k) for k in range(1, n + 3)}

        def ancestor(a, b):
            return a if a == b else ancestor(min(a, b), parents[max(a, b)])

        return (
            jt.JoinTensor,
            jt.Poset(list(parents.items())),
            r.sample(range(n + 3), n),
            ancestor,
            None,
        )
    sets = [frozenset([k] if kind == "edges" else r.sample(range(4), 2)) for k in range(n)]
    tensor, join = (
        (jt.MeetTensor, operator.and_) if kind == "meet" else (jt.JoinTensor, operator.or_)
    )
    return tensor, jt.Subsets(), sets, join, lambda y: [(item, 1) for item in y]


def function(r, elements, join, parts):
    """f, its exact values, and the methods that serve it alone."""
    kinds, g = ["callable", "sparse"] + ["product", "sum"] * bool(parts), table(r)
    kind = r.choice(kinds + ["power", "root"] * (join in (math.lcm, math.gcd, max)))
    sweep = ["sweep"] * bool(parts)
    if kind == "power":
        s = r.choice([1, 1, 2, -1, 30, -40])
        return jt.Power(s), lambda y: Fraction(y) ** s, sweep
    if kind == "root":
        return jt.Power(0.5), lambda y: Fraction(math.isqrt(y << 4000), 1 << 2000), sweep
    if kind == "product":
        return jt.Multiplicative(g), lambda y: math.prod(exact(g(*p)) for p in parts(y)), sweep
    if kind == "sum":
        return jt.Additive(g), lambda y: sum(exact(g(*p)) for p in parts(y)), ["additive"]
    if kind == "sparse":
        keys = {join(join(*r.choices(elements, k=2)), r.choice(elements)) for _ in range(3)}
        return jt.Sparse({y: g(y) for y in keys}), lambda y: g(y) * (y in keys), ["sparse"]
    return g, g, []


def check(seed):
    r = random.Random(seed)
    tensor, semilattice, elements, join, parts = lattice(r)
    f, exact_f, methods = function(r, elements, join, parts)
    n, order = len(elements), r.choice([1, 2, 2, 3, 3, 4, 5, 8, 21, 50])
    steps = r.choice([[], [], [], ["w"], ["w"], ["x"], ["w", "x"], ["x", "w", "w", "x"]])
    given = dict(enumerate(elements)) if len(set(elements)) < n else elements
    A = tensor(semilattice, given, order + steps.count("x"), f)
    scales, vectors = [1] * n, []
    for step in steps:
        v = vector(r, n)
        scaled = [w * exact(entry) for w, entry in zip(scales, v, strict=True)]
        if step == "w":
            A, scales = A.rescaled(v), scaled
        else:
            A, methods, vectors = A.mode_product(v), [], [*vectors, scaled]
    x, keep = vector(r, n), r.randint(0, min(order, 2))
    vectors += [[w * exact(entry) for w, entry in zip(scales, x, strict=True)]] * (order - keep)
    expected = contraction(join, elements, exact_f, vectors, keep, scales)

    method = r.choice(["auto", "auto", "tt", "cp", *methods, *methods])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        y, exponent = A.contract_scaled(x, keep, method)
    digits = 8
    for warning in caught:
        assert f == jt.Power(0.5), "only irrational values keep a small job from being exact"
        sure = re.search(r"has (?:no|about (\d+)) sure digit", str(warning.message))
        digits = min(digits, int(sure[1] or 0))
    error, largest = max(errors(y, exponent, expected)), max(map(size, expected))
    assert not digits or error * 10**digits <= largest, f"seed {seed}: {A!r}, {x}, {keep}, {method}"


@pytest.mark.parametrize("first", range(0, CASES, CASES_A_TEST))
def test_the_largest_entry_has_eight_digits_or_those_that_a_warning_gives(first):
    for seed in range(first, first + CASES_A_TEST):
        check(seed)
