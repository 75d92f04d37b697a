"""The polyadic theorem, and the forms that it takes on closed sets."""

import math

import numpy as np
import pytest
from orders import EXACT, INEXACT, random_case

import jointensor as jt


@pytest.mark.parametrize("seed", range(84))
def test_exact_weights_are_the_mobius_inversion_of_f(seed):
    case = random_case(seed, EXACT)
    tensor, form = case.tensor, case.tensor.cp()
    assert tensor.to_dense(exact=True).tolist() == case.entries.tolist()
    assert dict(zip(form.elements, form.weights.tolist(), strict=True)) == case.weights()
    factor = [[case.below(x, y) for y in form.elements] for x in case.elements]
    assert form.factor.toarray().tolist() == factor
    assert tensor.is_closed() == (case.closure(2) == set(case.elements))

    mobius = jt.mobius(tensor.lattice, form.elements).toarray().astype(object)
    if isinstance(tensor, jt.MeetTensor):
        mobius = mobius.T
    assert (mobius @ [case.f[y] for y in form.elements]).tolist() == form.weights.tolist()


@pytest.mark.parametrize("seed", range(42))
def test_float_weights(seed):
    case = random_case(seed, INEXACT)
    form, expected = case.tensor.cp(), case.weights()
    assert form.weights == pytest.approx([expected[y] for y in form.elements], rel=0, abs=1e-14)


@pytest.mark.parametrize("order", [1, 2, 5, 1000])
def test_the_gcd_tensor_has_n_terms_weighted_by_the_totient(order):
    numbers = range(1, 61)
    form = jt.gcd_tensor(60, order).cp()
    assert list(form.elements) == list(numbers)
    totients = [sum(math.gcd(j, k) == 1 for j in range(k)) for k in numbers]
    assert form.weights.tolist() == totients


@pytest.mark.parametrize("elements", [[1, 2, 3, 12, 18, 6], [2, 4, 6, 20, 42], [7]])
def test_ldl_of_a_meet_closed_set_that_is_not_factor_closed(elements):
    def f(y):
        return y**3 - 5

    def inverted(z):
        return f(z) - sum(inverted(y) for y in range(1, z) if z % y == 0)

    elements = sorted(elements)
    # Each divisor counts towards the first element that it divides.
    diagonal = [
        sum(
            inverted(z)
            for z in range(1, x + 1)
            if x % z == 0 and all(earlier % z for earlier in elements[:i])
        )
        for i, x in enumerate(elements)
    ]
    matrix = jt.gcd_tensor(elements, 2, f)
    lower = matrix.cp().factor.toarray().astype(int)
    assert matrix.is_closed()
    assert matrix.cp().weights.tolist() == diagonal
    assert (lower == np.tril(lower)).all()
    product = lower @ np.diag(diagonal) @ lower.T
    assert product.tolist() == [[f(math.gcd(a, b)) for b in elements] for a in elements]


def test_the_max_tensor_has_n_terms():
    assert jt.max_tensor(6, 9).cp().weights.tolist() == [-1, -1, -1, -1, -1, 6]
    assert jt.min_tensor(6, 9).cp().weights.tolist() == [1] * 6


def test_the_worst_case_has_a_term_for_every_nonempty_subset():
    primes = [2, 3, 5, 7, 11, 13, 17]
    assert jt.lcm_tensor(primes, 9).cp().rank == 2 ** len(primes) - 1
