import functools
import itertools
import math

import numpy as np
import pytest
from cases import cases
from hypothesis import given

import jointensor as jt


@given(cases())
def test_levels_are_the_joins_and_the_table_links_them(case):
    A = case.tensor
    assert list(A.closure(1)) == list(A.elements)
    for k, size in enumerate(A.closure_sizes(), 1):
        choices = itertools.combinations_with_replacement(A.elements, k)
        level, following = A.closure(k), A.closure(k + 1)
        assert set(level) == {functools.reduce(A.join, choice) for choice in choices}
        assert len(level) == size
        assert list(following[:size]) == list(level)
        joins = [[following[j] for j in row] for row in A.join_table(k)]
        assert joins == [[A.join(a, x) for x in A.elements] for a in level]
    assert A.is_closed() == (len(A.closure(2)) == A.dim)


def test_codes_wider_than_a_word():
    joins = {math.lcm(a, b) for a in range(1, 401) for b in range(1, a + 1)}
    assert set(jt.lcm_tensor(400, 2).closure(2)) == joins


def test_a_table_outlives_later_growth_and_its_tensor():
    A = jt.lcm_tensor(30, 3)
    table = A.join_table(1)
    expected = table.copy()
    A.closure_sizes(12)
    del A
    assert np.array_equal(table, expected)
    assert not table.flags.writeable


def test_closed_sets_stay_ranges():
    for family in (jt.gcd_tensor, jt.max_tensor, jt.min_tensor):
        A = family(10**7, 4)
        assert A.elements == A.closure(3) == range(1, 10**7 + 1)
        assert A.closure_sizes() == [10**7] * 4
        assert A.is_closed()


def test_the_memory_limit_reports_the_size_reached_and_loses_nothing():
    A = jt.lcm_tensor([6 * k for k in range(1, 41)], 12)
    with jt.options(memory_limit=500_000), pytest.raises(jt.TooLargeError, match=r"reached \d"):
        A.closure_sizes()
    assert A.closure_sizes()[-1] == 36864  # six times a divisor of lcm(1..40): OEIS A056793
