"""Dense arrays and operators, and what a user may give as a start."""

import itertools
import math
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
import reference

import jointensor as jt


class Operator:
    def __init__(self, entries):
        self.entries, self.dim, self.order = entries, len(entries), entries.ndim

    def contract(self, x, keep=1):
        assert keep == 1
        return reference.contract(self.entries, x, 1)


def diagonal(values, order):
    entries = np.zeros((len(values),) * order)
    entries[(np.arange(len(values)),) * order] = values
    return entries


def test_masked_entries_are_refused():
    masked = np.ma.array([[1, 99], [99, 2]], mask=[[0, 1], [1, 0]])
    for array in (masked, list(masked)):
        with pytest.raises(ValueError, match="mask"):
            jt.dominant_eigenpair(array)


@pytest.mark.parametrize("link", [0, 1e-300])
@pytest.mark.parametrize("order", [2, 3, 6])
def test_the_enclosure_allows_for_underflow(order, link):
    pair = jt.dominant_eigenpair(diagonal([1, 2], order) + link, x0=[1, 1e-200])
    assert pair.lower <= 2 <= pair.upper <= 2 + 1e-10


@pytest.mark.parametrize("size", [5e-324, 1e-310, 1.5e308, Fraction(1, 10**400), 10**400])
def test_a_constant_array_of_any_size(size):
    lower, upper = jt.dominant_eigenpair([[[size] * 3] * 3] * 3).history[-1]
    assert Fraction(lower) <= 9 * Fraction(size) <= Fraction(upper)
    assert Decimal(upper) / Decimal(lower) < 1 + 1e-13


def test_entries_at_both_ends_of_the_range():
    pair = jt.dominant_eigenpair([[1e300, 1e100], [1e100, 1e-300]])
    assert pair.lower <= 1e300 <= pair.upper
    assert pair.vector[1] == pytest.approx(1e-200, rel=1e-11, abs=0)


def test_a_nearly_symmetric_array_is_enclosed_with_its_symmetric_part():
    A = np.eye(200) + 9e-14 * np.triu(np.ones((200, 200)), 1)
    pair = jt.dominant_eigenpair(A)
    assert pair.lower <= 1 < 1 + 199 * 4.5e-14 <= pair.upper <= 1 + 1e-10


def test_an_average_over_permutations_keeps_a_tight_enclosure():
    entries = np.random.default_rng(0).random((3,) * 4)
    entries = sum(map(entries.transpose, itertools.permutations(range(4)))) / 24
    pair = jt.dominant_eigenpair(entries)
    ratios = reference.contract(entries, pair.vector, 1) / pair.vector**3
    assert pair.lower <= ratios.mean() * (1 + 1e-12)
    assert ratios.mean() * (1 - 1e-12) <= pair.upper <= pair.lower * (1 + 2e-12)


def test_a_start_goes_by_label():
    A = jt.lcm_tensor([4, 2, 3], 3)
    with pytest.raises(jt.ConvergenceError) as caught:
        jt.dominant_eigenpair(A, x0={2: 1, 3: 2, 4: Fraction(2)}, max_iter=1)
    np.testing.assert_allclose(caught.value.result.vector, [2 / 3, 1 / 3, 2 / 3])
    with pytest.raises(ValueError, match="x0 has the key 5"):
        jt.dominant_eigenpair(A, x0={5: 1})


def test_an_operator_has_no_enclosure():
    pair = jt.dominant_eigenpair(Operator(reference.dense(math.lcm, range(1, 6), 4).astype(float)))
    assert pair.value == pytest.approx(2561.7539945333102462, rel=1e-12)
    assert (pair.lower, pair.upper, pair.history) == (None, None, [])
    assert "nothing is proved" in pair.note


def test_an_operator_of_high_order_does_not_overflow():
    operator = SimpleNamespace(dim=6, order=1000, contract=jt.lcm_tensor(6, 1000).contract)
    pair = jt.dominant_eigenpair(operator)
    assert pair.log10_value == pytest.approx(math.log10(60) + 999 * math.log10(6), rel=1e-13)


def test_a_reducible_operator():
    pair = jt.dominant_eigenpair(Operator(diagonal([1, 0, 3, 2.999], 3)))
    assert pair.value == pytest.approx(3, rel=1e-12)
    assert pair.vector.tolist() == [0, 0, 1, 0]


@pytest.mark.parametrize(
    ("result", "words"),
    [([1, -1], "negative"), ([1j, 1], "complex"), ([1, np.nan], "finite"), ([1], "length 2")],
)
def test_a_bad_result_of_an_operator_is_named(result, words):
    operator = Operator(np.ones((2, 2)))
    operator.contract = lambda x, keep: result
    with pytest.raises(ValueError, match=words):
        jt.dominant_eigenpair(operator)
