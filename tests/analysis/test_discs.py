import math
import random
from fractions import Fraction

import numpy as np
import pytest
from orders import EXACT, INEXACT, random_case
from reference import COMPUTED, dense

import jointensor as jt


def discs_by_definition(entries):
    n, centres, radii = len(entries), [], []
    for i in range(n):
        row = np.ravel(entries[i : i + 1]).tolist()
        centres.append(row.pop(i * sum(n**k for k in range(entries.ndim - 1))))
        radii.append(len(row) * max(map(abs, row), default=0))
    return centres, radii, max(abs(c) + r for c, r in zip(centres, radii, strict=True))


def computed(tensor):
    centres, radii = jt.eigenvalue_discs(tensor)
    return centres.tolist(), radii.tolist(), jt.eigenvalue_bound(tensor)


@pytest.mark.parametrize("seed", range(84))
def test_exact_discs(seed):
    case = random_case(seed, EXACT)
    assert computed(case.tensor) == discs_by_definition(case.entries)


@pytest.mark.parametrize("seed", range(42))
def test_float_discs(seed):
    case = random_case(seed, INEXACT)
    for found, expected in zip(
        computed(case.tensor), discs_by_definition(case.entries), strict=True
    ):
        assert found == pytest.approx(expected, rel=1e-15, abs=0)


@pytest.mark.parametrize("n", [1, 2, 3, 4, 9, 24, 25, 61])
def test_gcds_of_one_to_n_in_any_order(n):
    rng = random.Random(n)
    elements, f = rng.sample(range(1, n + 1), n), {y: rng.randint(-99, 99) for y in range(1, n + 1)}
    expected = discs_by_definition(dense(math.gcd, elements, 2, f.get))
    assert computed(jt.gcd_tensor(elements, 2, f)) == expected


def test_the_bounds_of_the_papers_grid():
    for row in COMPUTED["lcm_paper_grid"]:
        bound = jt.eigenvalue_bound(jt.lcm_tensor(row["n"], row["d"]))
        assert type(bound) is int
        assert Fraction(row["value"]) <= bound == row["bound"]


def test_the_discs_hold_the_eigenvalues_of_a_complex_matrix():
    matrix = jt.lcm_tensor(7, 2, lambda y: np.exp(1j * y) / y)
    centres, radii = jt.eigenvalue_discs(matrix)
    for value in np.linalg.eigvals(matrix.to_dense()):
        assert (abs(value - centres) <= radii).any()


def test_a_decreasing_f_need_not_give_its_own_value():
    radii = jt.eigenvalue_discs(jt.lcm_tensor([2, 3], 2, lambda y: Fraction(1, y)))[1]
    assert radii.tolist() == [Fraction(1, 6)] * 2


def test_any_order():
    assert jt.eigenvalue_bound(jt.lcm_tensor(10, 5000)) == 10 + (10**4999 - 1) * 2520
    tiny = jt.max_tensor(2, 1501, lambda y: 2.0**-1000)
    assert jt.eigenvalue_bound(tiny) == 2.0**500
    for function in (jt.eigenvalue_bound, jt.eigenvalue_discs):
        with pytest.raises(OverflowError, match="float64"):
            function(jt.lcm_tensor(10, 400, float))


def test_the_edge_of_int64():
    for value in (2**62, 2**63 - 1, -(2**63)):
        tensor = jt.max_tensor(2, 2, lambda y, value=value: value)
        centres, radii = jt.eigenvalue_discs(tensor)
        assert (abs(centres) + radii).tolist() == [2 * abs(value)] * 2
        assert jt.eigenvalue_bound(tensor) == 2 * abs(value)


def test_chains_and_gcds_need_no_table():
    n = 100_000
    with jt.options(memory_limit=10**8):
        assert jt.eigenvalue_bound(jt.max_tensor(n, 6)) == n**6
        assert jt.eigenvalue_bound(jt.min_tensor(n, 6)) == n + (n**5 - 1) * (n - 1)
        assert jt.eigenvalue_bound(jt.gcd_tensor(n, 6)) == n + (n**5 - 1) * n // 2
