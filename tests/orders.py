"""Random lattices, sets and functions, with joins and meets from first principles."""

import functools
import itertools
import math
import random
from fractions import Fraction
from typing import Any, NamedTuple

import flint
import numpy as np
from reference import dense

import jointensor as jt


def all_partitions(items):
    """Every partition of the items, as a frozenset of frozensets."""
    if not items:
        return [frozenset()]
    first = frozenset(items[:1])
    return [
        partition - {block} | {block | first}
        for partition in all_partitions(items[1:])
        for block in (frozenset(), *partition)
    ]


def refines(a, b):
    return all(any(block <= other for other in b) for block in a)


def minimal_bounds(universe, below, a, b):
    """The minimal upper bounds of a and b, by search."""
    bounds = [z for z in universe if below(a, z) and below(b, z)]
    return [z for z in bounds if not any(y != z and below(y, z) for y in bounds)]


class Intervals(jt.Semilattice):
    """A plugin with no encoding: intervals that hold zero, under inclusion."""

    def join(self, a, b):
        return min(a[0], b[0]), max(a[1], b[1])

    def meet(self, a, b):
        return max(a[0], b[0]), min(a[1], b[1])


def _divisors(rng):
    return jt.Divisors(), [k for k in range(1, 361) if 360 % k == 0], lambda a, b: b % a == 0


def _chain(rng):
    return jt.Chain(), rng.sample(range(-20, 20), 8), lambda a, b: a <= b


def _subsets(rng):
    sets = [frozenset(c) for k in range(5) for c in itertools.combinations("abcd", k)]
    return jt.Subsets(), sets, lambda a, b: a <= b


def _partitions(rng):
    return jt.Partitions(), all_partitions([1, 2, 3, 4]), refines


def _product(rng):
    universe = list(itertools.product([1, 2, 3, 6], "xy", all_partitions([1, 2, 3])))
    lattice = jt.Product(jt.Divisors(), jt.Chain(), jt.Partitions())
    return lattice, universe, lambda a, b: b[0] % a[0] == 0 and a[1] <= b[1] and refines(a[2], b[2])


def _poset(rng):
    # Every finite lattice is a family of sets that is closed under intersection.
    family = {63}
    for _ in range(6):
        new = rng.randrange(64) | rng.randrange(64)
        family |= {new & old for old in family}
    pairs = [(a, b) for a in family for b in family if a & b == a]
    return jt.Poset(pairs), sorted(family), lambda a, b: a & b == a


def _plugin(rng):
    universe = list(itertools.product(range(-3, 1), range(4)))
    return Intervals(), universe, lambda a, b: b[0] <= a[0] and a[1] <= b[1]


LATTICES = (_divisors, _chain, _subsets, _partitions, _product, _poset, _plugin)
EXACT = {
    "small": lambda rng: rng.randint(-1, 2),
    "huge": lambda rng: rng.randint(-(10**30), 10**30),
    "fraction": lambda rng: Fraction(rng.randint(-9, 9), rng.randint(1, 9)),
}
INEXACT = {
    "real": lambda rng: rng.uniform(-1, 1),
    "complex": lambda rng: complex(rng.uniform(-1, 1), rng.uniform(-1, 1)),
}


class Case(NamedTuple):
    """A tensor beside its definition. For a meet tensor `below` and `join` are the duals."""

    tensor: Any
    elements: list
    f: dict
    below: Any
    join: Any
    entries: np.ndarray

    def closure(self, k):
        choices = itertools.combinations_with_replacement(self.elements, k)
        return {functools.reduce(self.join, choice) for choice in choices}

    def weights(self):
        """The polyadic weights, by Möbius inversion from the top."""
        closure = self.closure(self.tensor.order)

        @functools.cache
        def weight(y):
            return self.f[y] - sum(weight(z) for z in closure if z != y and self.below(y, z))

        return {y: weight(y) for y in closure}


def random_case(seed, kinds=EXACT | INEXACT):
    """Seeds in a row go through every lattice at the orders 1 to 6."""
    rng = random.Random(seed)
    lattice, universe, ascends = LATTICES[seed % len(LATTICES)](rng)
    order = 1 + seed // len(LATTICES) % 6
    meets = rng.random() < 0.5

    @functools.cache
    def below(a, b):
        return ascends(b, a) if meets else ascends(a, b)

    @functools.cache
    def join(a, b):
        (least,) = minimal_bounds(universe, below, a, b)
        return least

    most = (7, 7, 6, 5, 4, 3)[order - 1]
    elements = rng.sample(universe, min(len(universe), max(rng.randint(1, most) for _ in "ab")))
    draw = rng.choice(list(kinds.values()))
    f = {y: draw(rng) for y in universe}
    tensor = (jt.MeetTensor if meets else jt.JoinTensor)(lattice, elements, order, f)
    return Case(tensor, elements, f, below, join, dense(join, elements, order, f.__getitem__))


def unfolding_ranks(entries):
    """The exact ranks of the whole unfoldings of an array of ints and Fractions."""
    scale = math.lcm(*(entry.denominator for entry in entries.flat))
    integers = [int(entry * scale) for entry in entries.flat]
    n, order = len(entries), entries.ndim
    return tuple(flint.fmpz_mat(n**k, n ** (order - k), integers).rank() for k in range(1, order))
