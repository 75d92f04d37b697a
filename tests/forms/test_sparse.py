"""The sparse form against the definition, on every kind of lattice."""

import functools
import itertools
import math
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from orders import Intervals

import jointensor as jt


def partition(rng):
    colours = [rng.randrange(4) for _ in range(5)]
    return frozenset(frozenset(i for i in range(5) if colours[i] == c) for c in set(colours))


DIVISORS = [k for k in range(1, 361) if 360 % k == 0]
LATTICES = {
    "divisors": (jt.Divisors(), lambda rng: rng.choice(DIVISORS)),
    "small": (jt.Divisors(), lambda rng: rng.randrange(1, 9)),
    "huge": (jt.Divisors(), lambda rng: rng.choice(DIVISORS) ** 20),
    "subsets": (jt.Subsets(), lambda rng: frozenset(rng.sample("abcde", rng.randrange(5)))),
    "nodes": (jt.Subsets(), lambda rng: frozenset([rng.randrange(9)])),
    "chain": (jt.Chain(), lambda rng: rng.randrange(20)),
    "partitions": (jt.Partitions(), partition),
    "product": (
        jt.Product(jt.Chain(), jt.Divisors()),
        lambda rng: (rng.randrange(3), rng.choice(DIVISORS[:6])),
    ),
    "poset": (
        jt.Poset([(a, b) for a in DIVISORS for b in DIVISORS if a < b and b % a == 0]),
        lambda rng: rng.choice(DIVISORS),
    ),
    "plugin": (Intervals(), lambda rng: (rng.randrange(5), rng.randrange(5))),
}


def random_case(name, kind, order, seed, value):
    """A tensor, and its entries by the definition. Some keys need more than `order` elements."""
    rng, (lattice, draw) = random.Random(seed), LATTICES[name]
    plain = kind(lattice, list(dict.fromkeys(draw(rng) for _ in range(7))), order)
    s, join = plain.elements, plain.join
    keys = [functools.reduce(join, rng.choices(s, k=rng.randint(1, 6))) for _ in range(9)]
    f = {key: value(rng) for key in keys}
    entries = [f.get(functools.reduce(join, xs), 0) for xs in itertools.product(s, repeat=order)]
    return kind(lattice, s, order, jt.Sparse(f)), np.array(entries).reshape((len(s),) * order)


def contracted(entries, x, keep):
    return functools.reduce(np.dot, [x] * (entries.ndim - keep), entries)


@pytest.mark.parametrize("kind", [jt.JoinTensor, jt.MeetTensor])
@pytest.mark.parametrize("name", LATTICES)
def test_contractions_match_the_definition(name, kind):
    values = [lambda r: r.randint(1, 9), lambda r: r.gauss(0, 1), lambda r: r.random() + 1j]
    for seed, order in enumerate([1, 2, 2, 3, 3, 4, 4, 5]):
        A, entries = random_case(name, kind, order, seed, values[seed % 3])
        np.testing.assert_array_equal(A.to_dense(), entries)
        real, imaginary = np.random.default_rng(seed).normal(size=(2, 3, A.dim))
        for batch, keep in itertools.product(
            [real, real + 1j * imaginary], range(min(order, 2) + 1)
        ):
            for x, y in zip(batch, A.contract(batch, keep, "sparse"), strict=True):
                scale = contracted(abs(entries), abs(x), keep)
                assert np.all(abs(y - contracted(entries, x, keep)) <= 1e-13 * scale)


@pytest.mark.parametrize("kind", [jt.JoinTensor, jt.MeetTensor])
@pytest.mark.parametrize("name", ["divisors", "small", "subsets", "nodes", "chain", "plugin"])
def test_exact_contractions_match_the_definition(name, kind):
    for seed, order in enumerate([1, 2, 3, 4, 5]):
        A, entries = random_case(name, kind, order, seed, lambda r: r.randint(-9, 9))
        x = np.array([(-7) ** (5 * i + seed) for i in range(A.dim)], object)
        for keep in range(min(order, 2) + 1):
            expected = contracted(entries.astype(object), x, keep)
            np.testing.assert_array_equal(A.contract(x, keep, "sparse", exact=True), expected)
            for modulus in 12, 2**64, 10**40:
                found = A.contract(x, keep, "sparse", modulus=modulus)
                np.testing.assert_array_equal(found, expected % modulus)


@pytest.mark.parametrize("name", ["divisors", "subsets", "nodes", "plugin"])
def test_entries_of_any_magnitude_keep_their_digits(name):
    A, entries = random_case(
        name, jt.JoinTensor, 4, 1, lambda r: Fraction(2) ** r.randint(-900, 900)
    )
    x = 2.0 ** np.random.default_rng(0).integers(-300, 0, A.dim)
    for keep in range(3):
        expected = np.array(contracted(entries, np.array([*map(Fraction, x)]), keep), float)
        np.testing.assert_allclose(A.contract(x, keep, "sparse"), expected, 1e-13, 1e-300)


def test_the_cost_follows_the_keys():
    # Each prime power p**a of a key can be reached in (a + 1)**d - a**d ways.
    A = jt.lcm_tensor(10**6, 12, jt.Sparse({720720: 1, 997: 3}))
    expected = math.prod((a + 1) ** 12 - a**12 for a in (4, 2, 1, 1, 1, 1)) + 3 * (2**12 - 1)
    assert A.plan().method == "sparse"
    assert A.contract(np.ones(A.dim), 0) == pytest.approx(expected, rel=1e-13)


def test_a_high_order_agrees_with_inclusion_and_exclusion():
    A, x = jt.lcm_tensor([1, 2, 3, 6], 700, jt.Sparse({6: 1})), [0.5, 0.25, 0.375, 2.0**-20]
    a, b, c, e = map(Fraction, x)
    expected = (a + b + c + e) ** 700 - (a + b) ** 700 - (a + c) ** 700 + a**700
    assert A.contract(x, 0, "sparse") == pytest.approx(float(expected), rel=1e-12)


def test_only_keys_that_are_entries_count_for_the_sign():
    f = jt.Sparse({6: 1, 30: -1, 101: 1j})
    assert jt.lcm_tensor([2, 3, 5], 2, f).is_nonnegative()
    assert jt.lcm_tensor([2, 3, 5], 3, f).is_real()
    with pytest.raises(ValueError, match=r"f\(30\) = -1 is negative"):
        jt.dominant_eigenpair(jt.lcm_tensor([2, 3, 5], 3, f))


def test_no_keys_give_zero():
    A = jt.lcm_tensor(50, 9, jt.Sparse({}))
    assert not A.contract(np.ones(50), method="sparse").any()


def test_keys_take_the_lattices_form_and_pickle():
    f = jt.Sparse({("a", "b"): Fraction(1, 2)})
    A = pickle.loads(pickle.dumps(jt.JoinTensor(jt.Subsets(), ["a", "b"], 2, f)))
    assert (A[0, 1], A[0, 0], f({"b", "a"}), A.f) == (Fraction(1, 2), 0, Fraction(1, 2), f)


def test_a_missing_join_is_an_error():
    poset = jt.Poset([("a", "c"), ("b", "c"), ("a", "d"), ("b", "d")])
    with pytest.raises(jt.NotALatticeError):
        jt.JoinTensor(poset, ["a", "b"], 2, jt.Sparse({"c": 1})).contract([1, 1], method="sparse")


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: jt.Sparse([1, 2]), TypeError, "mapping"),
        (lambda: jt.Sparse({2: math.nan}), ValueError, "finite"),
        (lambda: jt.Sparse({2: "1"}), TypeError, "number"),
        (lambda: jt.lcm_tensor(3, 2, jt.Sparse({-2: 1})), ValueError, "-2"),
        (
            lambda: jt.JoinTensor(jt.Subsets(), [[1]], 2, jt.Sparse({(1, 2): 1, (2, 1): 1})),
            ValueError,
            "same element",
        ),
        (lambda: jt.lcm_tensor(3, 2).contract([1, 1, 1], method="sparse"), ValueError, "Sparse f"),
    ],
)
def test_bad_input_is_refused(make, error, words):
    with pytest.raises(error, match=words):
        make()
