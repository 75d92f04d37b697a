import math
import pickle

import numpy as np
import pytest
from orders import Intervals
from reference import dense

import jointensor as jt


def test_a_product_of_chains_is_the_divisor_lattice():
    exponents = [(0, 0), (2, 0), (1, 1), (0, 3), (3, 1)]
    numbers = [2**a * 3**b for a, b in exponents]
    grid = jt.Product(jt.Chain(), jt.Chain())
    for kind, operation in ((jt.JoinTensor, math.lcm), (jt.MeetTensor, math.gcd)):
        tensor = kind(grid, np.array(exponents), 3, lambda y: 2 ** y[0] * 3 ** y[1])
        assert tensor.to_dense().tolist() == dense(operation, numbers, 3).tolist()


def test_nested_products_with_a_plugin():
    lattice = jt.Product(jt.Product(jt.Subsets(), jt.Divisors()), Intervals())
    tensor = jt.JoinTensor(lattice, [[[{1}, 4], (0, 1)], [[{2}, 6], (-2, 0)]], 2, lambda y: y[0][1])
    assert tensor.closure(2)[2] == ((frozenset({1, 2}), 12), (-2, 1))
    assert tensor.to_dense().tolist() == [[4, 12], [12, 6]]


def test_a_missing_join_in_a_factor_is_reported():
    lattice = jt.Product(jt.Divisors(), jt.Poset([], elements="ab"))
    elements = [(2, "a"), (4, "b"), (4, "a")]
    with pytest.raises(jt.NotALatticeError, match="no least upper bound"):
        jt.JoinTensor(lattice, elements, 2, lambda y: 1).closure(2)
    assert jt.zeta(lattice, elements).toarray().tolist() == [[1, 0, 1], [0, 1, 0], [0, 0, 1]]


def test_the_laws_of_a_plugin_factor_are_checked():
    class Sum(jt.Semilattice):
        def join(self, a, b):
            return a + b

    with pytest.raises(jt.NotALatticeError):
        jt.JoinTensor(jt.Product(jt.Chain(), Sum()), [(1, 1), (2, 2)], 2, sum).to_dense()


@pytest.mark.parametrize(
    ("bad", "error", "words"),
    [
        ((1, 2, 3), ValueError, "expected 2 components"),
        (5, TypeError, "is a tuple, got 5"),
        ({1, 2}, TypeError, "is a tuple"),
        ((0, 1), ValueError, "0"),
    ],
)
def test_bad_elements(bad, error, words):
    with pytest.raises(error, match=words):
        jt.JoinTensor(jt.Product(jt.Divisors(), jt.Chain()), [(1, 1), bad], 2, sum)


def test_bad_factors():
    with pytest.raises(ValueError, match="at least one"):
        jt.Product()
    with pytest.raises(TypeError, match="instance"):
        jt.Product(jt.Divisors, jt.Chain())


def test_it_is_a_value():
    lattice = jt.Product(jt.Divisors(), jt.Partitions())
    copy = pickle.loads(pickle.dumps(lattice))
    assert copy == lattice != jt.Product(jt.Partitions(), jt.Divisors())
    assert hash(copy) == hash(lattice)
    assert repr(lattice) == "Product(Divisors(), Partitions())"
