import itertools
import math

import pytest
from orders import EXACT, random_case
from reference import COMPUTED

import jointensor as jt


def test_the_counts_of_the_lcm_tensor():
    # The largest middle core would take 143 MB.
    with jt.options(memory_limit=10**7):
        for row in COMPUTED["lcm_storage"]:
            n, d = row["n"], row["d"]
            assert jt.storage(jt.lcm_tensor(n, d)) == (n**d, row["symmetric"], row["tt"], row["cp"])


@pytest.mark.parametrize("seed", range(0, 42, 2))
def test_against_counting(seed):
    case = random_case(seed, EXACT)
    counts, order = jt.storage(case.tensor), case.tensor.order
    closure = case.closure(order)
    assert counts.dense == case.entries.size
    assert counts.symmetric == len([*itertools.combinations_with_replacement(case.elements, order)])
    assert counts.cp == len(closure) + sum(case.below(x, y) for x in case.elements for y in closure)


def test_large_closed_sets():
    n = 20_000
    counts = jt.storage(jt.gcd_tensor(n, 4))
    assert counts.symmetric == math.comb(n + 3, 4)
    assert counts.tt == n + n**2 + n**3
    assert counts.cp == n + sum(n // k for k in range(1, n + 1))
    assert jt.storage(jt.max_tensor(n, 4)).cp == n + n * (n + 1) // 2
