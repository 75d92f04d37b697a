import itertools
import math
import random

import numpy as np
import pytest
from orders import LATTICES
from scipy import sparse

import jointensor as jt


def check(lattice, elements, below):
    zeta, mobius = jt.zeta(lattice, elements), jt.mobius(lattice, elements)
    assert zeta.dtype == mobius.dtype == np.int64
    assert zeta.toarray().tolist() == [[below(a, b) for b in elements] for a in elements]
    assert ((mobius @ zeta).toarray() == np.eye(len(elements))).all()
    assert mobius.data.all()


@pytest.mark.parametrize("seed", range(35))
def test_against_the_order_on_random_sets(seed):
    rng = random.Random(seed)
    lattice, universe, below = LATTICES[seed % len(LATTICES)](rng)
    check(lattice, rng.sample(universe, rng.randint(1, len(universe))), below)


@pytest.mark.parametrize(
    "elements",
    [
        [1],
        random.Random(0).sample(range(1, 121), 120),
        random.Random(1).sample(range(1, 400), 150),
        range(90, 0, -3),
        [6**k * m for k in range(0, 60, 7) for m in (1, 2, 3, 5)],
        [1, 2**62, 2**63 - 1, 7],
        [2**63, 1, 2**62],
    ],
)
def test_divisors_of_any_size(elements):
    check(jt.Divisors(), elements, lambda a, b: b % a == 0)


def test_chains():
    for elements in (range(9, 0, -2), ["pear", "apple", "fig"], [0.5, -1, 10**30]):
        check(jt.Chain(), elements, lambda a, b: a <= b)
    mobius = jt.mobius(jt.Chain(), 100_000)
    assert mobius.nnz == 199_999
    assert (mobius.diagonal(1) == -1).all()


def test_the_matrices_form_the_incidence_algebra():
    zeta, mobius = jt.zeta(jt.Divisors(), 60), jt.mobius(jt.Divisors(), 60)
    divisor_counts = [sum(k % j == 0 for j in range(1, k + 1)) for k in range(1, 61)]
    assert (zeta @ zeta).toarray()[0].tolist() == divisor_counts
    assert (zeta * mobius != mobius).nnz == 0
    assert (zeta + mobius)[0, 29] == 0


def test_many_elements():
    n = 20_000
    mobius = jt.mobius(jt.Divisors(), n)
    assert (mobius @ jt.zeta(jt.Divisors(), n) != sparse.eye_array(n)).nnz == 0
    # 2, 4, ..., 2n are ordered as 1..n are, and take the general path.
    assert (jt.mobius(jt.Divisors(), range(2, 2 * n + 1, 2)) != mobius).nnz == 0


def layered(width, height):
    """Antichains in a stack between a bottom and a top: μ(bottom, top) = -(1 - width)**height."""
    layers = [["bottom"], *([(k, i) for i in range(width)] for k in range(height)), ["top"]]
    pairs = [pair for two in itertools.pairwise(layers) for pair in itertools.product(*two)]
    return jt.Poset(pairs), [element for layer in layers for element in layer]


def test_large_values_are_exact_or_refused():
    for width, height in ((4, 39), (3, 62)):
        mobius = jt.mobius(*layered(width, height))
        assert int(mobius[0, -1]) == -((1 - width) ** height)
    for width, height in ((4, 40), (3, 63), (3, 64), (5, 32)):
        with pytest.raises(OverflowError, match="past int64"):
            jt.mobius(*layered(width, height))


def test_the_memory_limit_holds():
    with pytest.raises(jt.TooLargeError, match="zeta"):
        jt.zeta(jt.Chain(), 10**6)
    with pytest.raises(jt.TooLargeError):
        jt.mobius(jt.Divisors(), 10**12)
    with jt.options(memory_limit=2 * 10**6), pytest.raises(jt.TooLargeError, match="zeta"):
        jt.zeta(jt.Divisors(), 10_000)


@pytest.mark.parametrize("function", [jt.zeta, jt.mobius])
def test_bad_input(function):
    class Sum(jt.Semilattice):
        def join(self, a, b):
            return a + b

    for elements in ([], 0, [2, 3, 2], [0, 1]):
        with pytest.raises(ValueError, match=r"\d|empty|at least"):
            function(jt.Divisors(), elements)
    with pytest.raises(TypeError, match="Semilattice"):
        function(math.lcm, [1, 2])
    with pytest.raises(jt.NotALatticeError):
        function(Sum(), [1, 2, 3])
