import itertools

import numpy as np
import pytest
from eigen_cases import (
    diagonal,
    kofidis_regalia,
    plane_eigenvalues,
    random_symmetric,
    symmetric,
    true_residual,
)
from reference import PUBLISHED

import jointensor as jt


def values(pairs):
    return np.array([pair.value for pair in pairs])


def check_published(pairs, row):
    for value in row["values"]:
        assert np.abs(values(pairs) - value).min() < row["tolerance"]


@pytest.mark.parametrize("seed", range(5))
def test_all_eleven_of_kofidis_and_regalia(seed):
    array = kofidis_regalia()
    pairs = jt.eigenpairs(array, "Z", seed=seed)
    assert len(pairs) == 11 and np.diff(values(pairs)).min() > 1e-3
    assert values(pairs)[[0, -1]] == pytest.approx([-1.095352, 0.889322], abs=1e-6)
    check_published(pairs, PUBLISHED["kofidis_regalia_Z"])
    assert max(true_residual(pair, array, "Z") for pair in pairs) < 1e-13
    assert sum(pair.hits for pair in pairs) <= pairs[0].starts


def test_kolda_and_mayo_odd_order():
    row = PUBLISHED["kolda_mayo_2011_ex3.6_Z"]
    array = symmetric(row["entries"], 3, 3)
    pairs = jt.eigenpairs(array, "Z")
    check_published(pairs, row)
    assert values(pairs).min() > 0
    assert max(true_residual(pair, array, "Z") for pair in pairs) < 1e-11


def test_kolda_and_mayo_generalized():
    row = PUBLISHED["kolda_mayo_2014_ex5.3_generalized"]
    A, B = symmetric(row["entries_A"], 3, 4), symmetric(row["entries_B"], 3, 4)
    pairs = jt.eigenpairs(A, B=B)
    check_published(pairs, row)
    assert max(true_residual(pair, A, metric=B) for pair in pairs) < 1e-12


@pytest.mark.parametrize("kind", ["H", "Z"])
@pytest.mark.parametrize("order", [3, 4, 5, 6])
def test_every_eigenvalue_in_the_plane(order, kind):
    array = random_symmetric(2, order, seed=order)
    found = values(jt.eigenpairs(array, kind, starts=200))
    assert found == pytest.approx(plane_eigenvalues(array, kind), rel=1e-9)


@pytest.mark.parametrize("order", [3, 4])
@pytest.mark.parametrize("family", [jt.lcm_tensor, jt.gcd_tensor, jt.max_tensor])
def test_eigenvalues_lie_in_the_discs(family, order):
    A = family(4, order)
    centres, radii = jt.eigenvalue_discs(A)
    pairs = jt.eigenpairs(A, starts=200)
    assert pairs[-1].value == pytest.approx(jt.dominant_eigenpair(A).value, rel=1e-11)
    for pair in pairs:
        assert (np.abs(pair.value - np.asarray(centres)) <= np.asarray(radii)).any()
        assert true_residual(pair, A.to_dense()) < 1e-10


def test_multiple_roots_are_merged_and_exact():
    pairs = jt.eigenpairs(diagonal([-2, 0, 3], 6), starts=60)
    assert values(pairs) == pytest.approx([-2, 0, 3], rel=1e-14, abs=0)
    np.testing.assert_array_equal([pair.vector for pair in pairs], np.eye(3))


def test_isolated_vectors_of_one_value_stay_apart():
    # Σ x^4 on the sphere is stationary at each vector with k equal magnitudes, where it is 1/k.
    supports = [
        np.count_nonzero(x) for x in itertools.product((-1, 0, 1), repeat=3) if x > (0,) * 3
    ]
    found = values(jt.eigenpairs(diagonal([1, 1, 1], 4), "Z"))
    assert found == pytest.approx(sorted(1 / k for k in supports), rel=1e-13)


def test_a_continuum_is_listed_once():
    zero, top = jt.eigenpairs(np.ones((3,) * 4), starts=100)
    assert zero.value == 0 and "not isolated" in zero.note
    assert top.value == pytest.approx(27, rel=1e-14) and not top.note
    (only,) = jt.eigenpairs(diagonal([2, 2, 2], 4), starts=50)
    assert only.value == pytest.approx(2, rel=1e-14) and only.hits == 50


def test_a_memory_limit_makes_blocks_and_not_other_answers():
    with jt.options(memory_limit=2**18):
        blocked = jt.eigenpairs(kofidis_regalia(), "Z", starts=400)
    whole = jt.eigenpairs(kofidis_regalia(), "Z", starts=400)
    assert values(blocked) == pytest.approx(values(whole), rel=1e-13)


def test_too_large_for_newton():
    with pytest.raises(jt.TooLargeError, match="Newton"):
        jt.eigenpairs(jt.gcd_tensor(10**4, 4))
