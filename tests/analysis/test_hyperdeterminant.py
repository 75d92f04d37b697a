"""The hyperdeterminant, against its sum over permutations."""

import itertools
import math
from fractions import Fraction

import pytest

import jointensor as jt


def by_permutations(A):
    signed = [
        (p, (-1) ** sum(a > b for a, b in itertools.combinations(p, 2)))
        for p in itertools.permutations(range(A.dim))
    ]
    dense = {index: A[index] for index in itertools.product(range(A.dim), repeat=A.order)}
    total = 0
    for choice in itertools.product(signed, repeat=A.order - 1):
        permutations, signs = zip(*choice, strict=True)
        indices = zip(range(A.dim), *permutations, strict=True)
        total += math.prod(signs) * math.prod(map(dense.get, indices))
    return total


TREE = jt.Poset([(1, 0), (2, 0), (3, 1), (4, 1), (5, 2), (6, 2)])
TENSORS = [
    jt.gcd_tensor(4, 4),
    jt.lcm_tensor(4, 4),
    jt.lcm_tensor([6, 10, 15], 4),
    jt.lcm_tensor([1, 2, 3, 5], 4, lambda y: Fraction(1, 1 + y)),
    jt.gcd_tensor([6, 10, 15, 4], 4),
    jt.gcd_tensor([6, 10, 15], 6),
    jt.lcm_tensor([4, 6], 12),
    jt.lcm_tensor([4, 6, 9], 2),
    jt.max_tensor([3, 1, 7], 4),
    jt.JoinTensor(TREE, [3, 4, 5, 2], 4, lambda y: y * y - 3),
    jt.lcm_tensor([2, 3, 5], 4).rescaled([2, Fraction(1, 3), -1]),
    jt.lcm_tensor([2, 3, 5], 4).rescaled([2, 0, -1]),
]


@pytest.mark.parametrize("A", TENSORS)
@pytest.mark.parametrize("by_definition", [0, math.inf])
def test_exact(A, by_definition, monkeypatch):
    name = "jointensor.analysis.hyperdeterminant._products_by_definition"
    monkeypatch.setattr(name, lambda *_: by_definition)
    assert jt.hyperdeterminant(A) == by_permutations(A)


@pytest.mark.parametrize("s", [0.5, 1j])
@pytest.mark.parametrize("elements", [3, [6, 10, 15]], ids=str)
def test_floats(s, elements):
    A = jt.gcd_tensor(elements, 4, jt.Power(s)).rescaled([0.5, 3, 1])
    assert jt.hyperdeterminant(A) == pytest.approx(by_permutations(A), rel=1e-10)


def test_a_closed_set_takes_any_order():
    assert jt.hyperdeterminant(jt.gcd_tensor(10, 1000)) == 18432  # Lehmer 1930


def test_refusals():
    with pytest.raises(ValueError, match="even order"):
        jt.hyperdeterminant(jt.gcd_tensor(3, 3))
    with pytest.raises(jt.TooLargeError, match="no closed form"):
        jt.hyperdeterminant(jt.lcm_tensor(40, 4))
    with pytest.warns(RuntimeWarning, match="digits"):
        jt.hyperdeterminant(jt.lcm_tensor([2, 3, 5], 4, jt.Power(1e-13)))
