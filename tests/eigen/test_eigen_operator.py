import numpy as np
import pytest
from eigen_cases import OneAtATime, random_symmetric
from reference import contract

import jointensor as jt
from jointensor.eigen.operator import as_operator


@pytest.mark.parametrize(("order", "keep"), [(1, 0), (1, 1), (2, 0), (2, 2), (3, 1), (5, 2)])
def test_dense_contraction_is_the_definition(order, keep):
    array = random_symmetric(3, order, seed=order)
    batch = np.random.default_rng(0).standard_normal((4, 3))
    expected = np.array([contract(array, x, keep) for x in batch])
    tensor = as_operator(array)
    np.testing.assert_allclose(tensor.contract(batch, keep), expected, atol=1e-12, strict=True)
    np.testing.assert_allclose(tensor.contract(batch[0], keep), expected[0], atol=1e-12)


def test_operators_pass_unchanged():
    for tensor in (jt.gcd_tensor(3, 3), OneAtATime(np.eye(2))):
        assert as_operator(tensor) is tensor


def test_lists_and_exact_arrays_are_taken():
    assert as_operator([[1, 2], [2, 1]]).is_nonnegative()
    assert not as_operator(np.array([[1, -(10**30)], [-(10**30), 1]])).is_nonnegative()
    assert as_operator(np.eye(2, dtype=complex)).is_real()
    assert not as_operator(1j * np.eye(2)).is_real()


def test_rounding_is_not_asymmetry():
    assert as_operator([[1, 0.1 + 0.2], [0.3, 1]]).dim == 2


@pytest.mark.parametrize("index", [(0, 1, 2), (0, 0, 1), (2, 1, 1)])
def test_one_asymmetric_entry_is_refused(index):
    array = random_symmetric(3, 3, seed=0)
    array[index] += 1e-9
    with pytest.raises(ValueError, match="must be symmetric"):
        as_operator(array)


@pytest.mark.parametrize(
    ("bad", "error", "message"),
    [
        (np.ones((2, 3)), ValueError, r"\(2, 3\)"),
        (np.ones((0, 0)), ValueError, "n >= 1"),
        (np.array(1.0), ValueError, "shape"),
        (np.full((2, 2), np.nan), ValueError, "finite"),
        (np.array([["a"]]), TypeError, "numbers"),
        ("lcm", TypeError, "'lcm'"),
    ],
)
def test_bad_arrays(bad, error, message):
    with pytest.raises(error, match=message):
        as_operator(bad)


def test_overflow_is_not_silent():
    with pytest.raises(OverflowError):
        as_operator(np.full((2, 2), 1e308)).contract([1, 1])
