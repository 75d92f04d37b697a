import itertools
import math
import sys
from fractions import Fraction

import numpy as np
import pytest
from orders import EXACT, INEXACT, random_case, unfolding_ranks
from reference import dense

import jointensor as jt
from jointensor._util.child_process import call_in_child
from jointensor.analysis import matrix_rank, ranks

SINGULAR = [1, 2, 3, 5, 36, 230, 825, 227700]


@pytest.mark.parametrize("seed", range(126))
def test_exact_ranks_and_their_bounds(seed):
    case = random_case(seed, EXACT)
    tensor, order = case.tensor, case.tensor.order
    expected = unfolding_ranks(case.entries)
    assert jt.tt_ranks(tensor) == expected

    bounds, weights = jt.rank_bounds(tensor), case.weights()
    rank = max(expected, default=int(case.entries.any()))
    assert bounds.hypothesis_holds == all(weights.values())
    assert bounds.tt[0] <= rank <= bounds.tt[1]
    assert bounds.cp[0] <= rank <= bounds.cp[1]
    if bounds.hypothesis_holds and order > 1:
        half, size = len(case.closure(order // 2)), len(weights)
        assert bounds.tt == (max(1, 2 * half - size), half)
        assert bounds.cp == (max(1, 2 * half - size), size)


@pytest.mark.parametrize("seed", range(42))
def test_numerical_ranks(seed):
    case = random_case(seed, INEXACT)
    entries, n = case.entries.astype(complex), len(case.elements)
    expected = [np.linalg.matrix_rank(entries.reshape(n**k, -1)) for k in range(1, entries.ndim)]
    assert jt.tt_ranks(case.tensor) == tuple(expected)
    assert jt.rank_bounds(case.tensor).hypothesis_holds


@pytest.mark.parametrize("order", range(3, 9))
def test_the_formula_for_the_tt_rank_of_the_lcm_tensor(order):
    for n in range(1, 15):
        choices = itertools.combinations_with_replacement(range(1, n + 1), order // 2)
        products = {math.prod(c) for c in choices if math.prod(c) == math.lcm(*c)}
        assert max(jt.tt_ranks(jt.lcm_tensor(n, order))) == len(products)


def test_the_bounds_meet_once_n_is_at_most_half_the_order():
    assert jt.rank_bounds(jt.lcm_tensor(5, 10)) == ((12, 12), (12, 12), True)
    assert jt.tt_ranks(jt.lcm_tensor(5, 1000)) == (5, 10, *[12] * 995, 10, 5)


def test_zero_weights():
    matrix = jt.lcm_tensor(SINGULAR, 2)
    assert jt.tt_ranks(matrix) == unfolding_ranks(dense(math.lcm, SINGULAR, 2)) == (7,)
    assert not jt.rank_bounds(jt.lcm_tensor(20, 4)).hypothesis_holds
    # The paper's lower bound would be 12 here.
    assert jt.rank_bounds(jt.lcm_tensor(5, 10, lambda y: 3)) == ((1, 1), (1, 1), False)
    for zero in (0, 0.0):
        assert jt.rank_bounds(jt.lcm_tensor(5, 3, lambda y, z=zero: z)) == ((0, 0), (0, 0), False)
        assert jt.tt_ranks(jt.lcm_tensor(5, 3, lambda y, z=zero: z)) == (0, 0)


def test_rounding_does_not_pass_for_a_nonzero_weight():
    # The weights of log are von Mangoldt's function: zero except on the 16 prime powers up to 30.
    bounds = jt.rank_bounds(jt.gcd_tensor(30, 4, math.log))
    assert bounds == ((16, 30), (16, 30), False)
    assert jt.tt_ranks(jt.gcd_tensor(30, 4, math.log)) == (16, 16, 16)
    assert jt.rank_bounds(jt.gcd_tensor(300, 4, jt.Power(20.5))).hypothesis_holds


def test_exact_ranks_see_what_floats_and_one_prime_miss():
    for step in (Fraction(1, 10**40), matrix_rank._PRIME):
        tensor = jt.lcm_tensor(6, 2, lambda y, step=step: 1 + y * step)
        assert jt.tt_ranks(tensor) == (6,)


def test_the_tolerance_is_relative():
    tensor = jt.lcm_tensor(6, 2, lambda y: 1e300 * (1 + 1e-9 * y))
    assert (jt.tt_ranks(tensor), jt.tt_ranks(tensor, tol=1e-4)) == ((6,), (1,))
    for tol in (-1, 1, math.nan, "small"):
        with pytest.raises(ValueError, match="tol"):
            jt.tt_ranks(tensor, tol)


def test_closed_sets_need_no_matrix():
    with jt.options(memory_limit=10**8):
        assert jt.tt_ranks(jt.gcd_tensor(20_000, 4)) == (20_000,) * 3
        assert jt.tt_ranks(jt.min_tensor(20_000, 3, lambda y: y // 2)) == (10_000,) * 2


def test_large_matrices_go_to_a_child_process(monkeypatch):
    monkeypatch.setattr(ranks, "_BRIEF_WORK", 0)
    assert jt.tt_ranks(jt.lcm_tensor(SINGULAR, 2)) == (7,)
    assert jt.tt_ranks(jt.lcm_tensor(6, 2, float)) == (6,)
    with pytest.raises(RuntimeError, match=r"math domain error|nonnegative"):
        call_in_child(math.sqrt, -1)


def test_refusals(monkeypatch):
    with jt.options(memory_limit=10**7), pytest.raises(jt.TooLargeError, match="unfolding"):
        jt.tt_ranks(jt.lcm_tensor(25, 8))
    for function in (jt.tt_ranks, jt.rank_bounds):
        with pytest.raises(TypeError, match="JoinTensor"):
            function(np.ones((2, 2)))
    monkeypatch.setitem(sys.modules, "flint", None)
    with pytest.raises(ImportError, match=r"jointensor\[exact\]"):
        jt.tt_ranks(jt.lcm_tensor(5, 4))
