"""What is refused for its size, and what the refusal says."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import jointensor as jt


class Unions(jt.Semilattice):
    def join(self, a, b):
        return a | b


def sets(count, size, universe):
    draw = random.Random(1).sample
    return [frozenset(draw(range(universe), size)) for _ in range(count)]


def refusal(job, *arguments, memory_limit=10**8):
    with jt.options(memory_limit=memory_limit), pytest.raises(jt.TooLargeError) as caught:
        job(*arguments)
    return str(caught.value)


@pytest.mark.parametrize("job", [jt.JoinTensor.plan, jt.JoinTensor.is_real, jt.eigenpair])
@pytest.mark.parametrize(
    ("A", "kinds"),
    [
        (jt.lcm_tensor(500, 8, math.sqrt), ["Power", "Multiplicative", "Additive"]),
        (jt.lcm_tensor(500, 8, {1: 1}), ["Power", "Multiplicative", "Additive"]),
        (jt.JoinTensor(jt.Subsets(), sets(300, 3, 9000), 8, min), ["Multiplicative", "Additive"]),
    ],
)
def test_an_arbitrary_f_is_told_of_the_faster_kinds_before_any_costs(A, kinds, job):
    lead = refusal(job, A).partition("tt:")[0]
    assert [kind for kind in ("Power", "Multiplicative", "Additive") if kind in lead] == kinds
    assert lead.index("memory limit") < lead.index("arbitrary")


def test_an_f_of_a_faster_kind_is_not_called_arbitrary():
    assert "arbitrary" not in refusal(jt.lcm_tensor(20000, 50, jt.Power(2)).plan)


# These have about 4,000 joins, which would fit in 2 MB if each were a small integer.
@pytest.mark.parametrize(
    ("lattice", "elements"),
    [
        (jt.Subsets(), sets(30, 40, 300)),
        (Unions(), sets(30, 40, 300)),
        (jt.Product(jt.Subsets(), jt.Chain()), list(zip(sets(30, 40, 300), itertools.count()))),
    ],
)
def test_joins_count_at_their_own_size(lattice, elements):
    A = jt.JoinTensor(lattice, elements, 3, lambda y: 1)
    message = refusal(A.contract, np.ones(30), memory_limit=2 * 10**6)
    assert "joins needs 2" in message
    assert A.contract(np.ones(30), 0) == 30**3


def test_long_values_are_refused_if_exact_and_otherwise_rounded_as_they_come():
    def make():
        return jt.lcm_tensor(30, 3, lambda y: Fraction(y * 3**9000 + 1, 3**9000))

    assert "holding f" in refusal(make().to_dense, True, memory_limit=3 * 10**6)
    with jt.options(memory_limit=3 * 10**6):
        found = make().contract(np.ones(30), method="tt")
    np.testing.assert_allclose(found, jt.lcm_tensor(30, 3).contract(np.ones(30)), rtol=1e-14)


@pytest.mark.parametrize(
    ("lattice", "elements", "words"),
    [
        (Unions(), sets(14, 60, 100), "listing the joins below a key"),
        (jt.Subsets(), sets(300, 5, 1000), "joining the elements below a key"),
    ],
)
def test_the_joins_below_a_key_count_at_their_own_size(lattice, elements, words):
    A = jt.JoinTensor(lattice, elements, 6, jt.Sparse({frozenset().union(*elements): 1}))
    assert words in refusal(A.contract, np.ones(A.dim), 1, "sparse", memory_limit=2 * 10**6)


@pytest.mark.parametrize("make", [np.array, pd.DataFrame, scipy.sparse.csr_array])
def test_an_incidence_table_is_refused_before_its_sets_are_made(make):
    table = make(np.tri(200, dtype=bool))
    message = refusal(jt.JoinTensor, jt.Subsets(), table, 2, len, memory_limit=18 * 10**5)
    assert "holding sets" in message
