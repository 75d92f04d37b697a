"""Random small tensors, each with its dense array from the definition."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import reference
from hypothesis import strategies as st

import jointensor as jt
from jointensor import _core
from jointensor._util import settings

SIMD = settings.SIMD_LEVELS[: settings.SIMD_LEVELS.index(_core.best_simd()) + 1]
BIG_PRIMES = (2**61 - 1, 2**89 - 1, 1_000_003, 65_537)


class Intervals(jt.Semilattice):
    def join(self, a, b):
        return min(a[0], b[0]), max(a[1], b[1])


class CodedIntervals(Intervals):
    def encode(self, element):
        return (1 << 9 - element[0]) - 1 | (1 << element[1]) - 1 << 70


class Case(NamedTuple):
    tensor: jt.JoinTensor
    entries: np.ndarray
    methods: tuple
    is_exact: bool


def prime_powers(y):
    for p in (*range(2, 80), *BIG_PRIMES):
        a = 0
        while y % p == 0:
            y, a = y // p, a + 1
        if a:
            yield p, a


def scrambled(key, choices):
    """A fixed choice for each key, the same in every process."""
    return choices[sum(map(ord, repr(key))) * 2654435761 % 1021 % len(choices)]


def key_of(y):
    return sorted(y) if isinstance(y, frozenset) else y


NONNEGATIVE = [(1, 2, 7, 30), (0, 0, 1, 5), (Fraction(1, 3), 2), (0.25, 1.7, 0.0)]
SIGNED = [(-3, 0, 1, 2, 10**25), (-0.5, 1.25, 3.0), (1j, 2 - 1j, 0.5)]


@st.composite
def cases(draw, nonnegative=False, least_order=1):
    """The elements come in any order."""
    family = draw(st.sampled_from(["divisors"] * 4 + ["subsets"] * 2 + ["chain", "plugin"]))
    dual = family != "plugin" and draw(st.booleans())
    order = draw(st.integers(least_order, 5))
    choices = draw(st.sampled_from(NONNEGATIVE + ([] if nonnegative else SIGNED)))

    def distinct(element):
        return st.lists(element, min_size=1, max_size=7 if order < 4 else 4, unique=True)

    def callable_f(y):
        return scrambled(key_of(y), choices)

    def g(base, exponent):
        return scrambled((base, exponent), choices)

    functions = [(callable_f, callable_f, False)]
    if family == "divisors":
        large = st.builds(lambda k, p: k * p, st.integers(1, 12), st.sampled_from(BIG_PRIMES[2:]))
        one_to_n = st.integers(1, 6 if order < 4 else 4).flatmap(
            lambda n: st.permutations(range(1, n + 1))
        )
        elements = draw(distinct(st.integers(1, 72)) | distinct(large) | one_to_n)
        lattice, join = jt.Divisors(), math.gcd if dual else math.lcm
        s = draw(st.sampled_from([2, -1, 0, 0.5, -1.5] + ([] if nonnegative else [1 + 2j])))
        functions += [
            (None, lambda y: y, True),
            (jt.Power(s), lambda y: Fraction(y) ** s if isinstance(s, int) else y**s, True),
            (jt.Multiplicative(g), lambda y: math.prod(g(*q) for q in prime_powers(y)), True),
        ]
    elif family == "subsets":
        elements = draw(distinct(st.frozensets(st.integers(0, 7))))
        lattice, join = jt.Subsets(), frozenset.__and__ if dual else frozenset.__or__
        functions.append((jt.Multiplicative(g), lambda y: math.prod(g(i, 1) for i in y), True))
    elif family == "chain":
        elements = draw(distinct(st.integers(0 if nonnegative else -9, 30)))
        lattice, join = jt.Chain(), min if dual else max
        functions += [(None, lambda y: y, False), (jt.Power(3), lambda y: y**3, False)]
    else:
        ends = st.tuples(st.integers(0, 9), st.integers(0, 9)).map(lambda e: tuple(sorted(e)))
        elements = draw(distinct(ends))
        lattice = draw(st.sampled_from([Intervals(), CodedIntervals()]))
        join = lattice.join

    f, plain_f, is_product = draw(st.sampled_from(functions))
    entries = reference.dense(join, elements, order, plain_f)
    return Case(
        (jt.MeetTensor if dual else jt.JoinTensor)(lattice, elements, order, f),
        entries,
        ("auto", "tt", "cp") + ("sweep",) * is_product,
        all(isinstance(e, int | Fraction) for e in entries.flat)
        and (f is None or isinstance(getattr(f, "s", None), int) or is_exact(f, choices)),
    )


def is_exact(f, choices):
    return not isinstance(f, jt.Power) and all(isinstance(c, int | Fraction) for c in choices)


def assert_close(found, entries, x, keep, tol=1e-12):
    """Within `tol` of the sum of the terms' absolute values."""
    entries = entries.astype(complex)
    expected = reference.contract(entries, x, keep)
    size = reference.contract(abs(entries), abs(np.asarray(x)), keep)
    assert np.shape(found) == np.shape(expected)
    assert np.all(abs(found - expected) <= tol * size), (found, expected)
