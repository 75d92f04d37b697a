"""A vector that shares its value with another has a note, and `hits` counts the vector."""

import numpy as np
import pytest
from eigen_cases import diagonal

import jointensor as jt

TWO_EDGES = jt.hypergraph_tensor([[1, 2, 3], [4, 5, 6]])


@pytest.mark.parametrize("starts", [None, 30])
@pytest.mark.parametrize(
    ("A", "which", "value"),
    [
        (diagonal([2, 2, 1], 4), "largest", 2),
        (diagonal([2, 2, 1], 3), "smallest", -2),
        (diagonal([-2, -2, 1], 4), "smallest", -2),
        (diagonal([3, 1, 3], 2), "largest", 3),
        (diagonal([1, 1, 1], 4), "smallest", 1 / 3),
        (TWO_EDGES, "largest", 3**-0.5),
        # (1, 1, 1) ties only with vectors of mixed signs.
        (jt.hypergraph_tensor([[1, 2, 3]]), "largest", 3**-0.5),
        (jt.gcd_tensor(3, 4, lambda y: 1), "smallest", 0),
        (jt.gcd_tensor(3, 2).rescaled([0, 0, 1]), "smallest", 0),
        # The weights are all 1, so (0, 1, -1) and every other such difference has the value 1.
        (jt.gcd_tensor([2, 3, 5], 2, lambda y: 1 + (y > 1)), "smallest", 1),
    ],
)
def test_a_tied_extreme_has_a_note(A, which, value, starts):
    pair = jt.eigenpair(A, "Z", which, starts=starts)
    assert pair.value == pytest.approx(value, rel=1e-12)
    assert "not unique" in pair.note


@pytest.mark.parametrize("starts", [None, 30])
@pytest.mark.parametrize(
    ("A", "which"),
    [
        (diagonal([2, 2 - 1e-7, 1], 4), "largest"),
        (diagonal([-2, 1, 1], 4), "smallest"),
        (diagonal([3, 1, 1], 2), "largest"),
        (jt.lcm_tensor(4, 3, lambda y: y), "largest"),
        (jt.gcd_tensor(2, 4, lambda y: 1), "smallest"),
    ],
)
def test_a_single_extreme_has_none(A, which, starts):
    assert "unique" not in jt.eigenpair(A, "Z", which, starts=starts).note


@pytest.mark.parametrize("sign", [1, -1])
def test_hits_count_one_of_the_tied_vectors(sign):
    # Every start ends at one of the eight unit vectors, and by symmetry at each as often.
    which = "largest" if sign > 0 else "smallest"
    pair = jt.eigenpair(diagonal([sign] * 8, 4), "Z", which, starts=400)
    assert pair.value == pytest.approx(sign) and 25 <= pair.hits <= 100


@pytest.mark.parametrize(
    ("A", "starts"),
    [
        (diagonal([1, 1, 2], 2), None),
        (diagonal([1, 1, 3], 4), None),
        (diagonal([1, 1, 3], 4), 100),
        # The value 0 has an isolated vector and singular ones.
        (jt.hypergraph_tensor([[1, 2], [0, 2], [1, 2, 3], [0, 2, 3]]), None),
    ],
)
def test_a_list_notes_exactly_the_repeated_values(A, starts):
    pairs = jt.eigenpairs(A, "Z", starts=starts)
    values = np.array([pair.value for pair in pairs])
    repeated = [np.isclose(values, value, rtol=1e-10, atol=0).sum() > 1 for value in values]
    assert any(repeated) and ["another has" in pair.note for pair in pairs] == repeated
