"""Other libraries rebuild the tensor from what is handed to them."""

import math
import pickle

import numpy as np
import pytest
from orders import EXACT, INEXACT, random_case
from reference import dense
from scipy.sparse.linalg import LinearOperator, aslinearoperator, cg

import jointensor as jt

REAL = EXACT | {"real": INEXACT["real"]}
# Seeds below 7 give vectors, which not all of these libraries take.
SEEDS = range(7, 42, 2)


def assert_rebuilt(found, entries):
    expected = entries.astype(complex)
    assert found.shape == expected.shape
    assert abs(found - expected).max() <= 1e-13 * abs(expected).max()


@pytest.mark.parametrize("seed", SEEDS)
def test_teneva(seed):
    teneva = pytest.importorskip("teneva")
    case = random_case(seed, REAL)
    cores = case.tensor.tt().to_cores()
    entries = [teneva.get(cores, index) for index in np.ndindex(case.entries.shape)]
    assert_rebuilt(np.reshape(entries, case.entries.shape), case.entries)


def test_teneva_computes_with_the_shared_cores():
    teneva = pytest.importorskip("teneva")
    cores, entries = jt.lcm_tensor(6, 5).tt().to_cores(), dense(math.lcm, range(1, 7), 5)
    assert_rebuilt(teneva.full(cores), entries)
    assert_rebuilt(teneva.full(teneva.mul(cores, 2.0)), 2 * entries)
    assert_rebuilt(teneva.full(teneva.orthogonalize(cores)), entries)
    assert teneva.sum(cores) == entries.sum()


@pytest.mark.parametrize("seed", [0, 1, *SEEDS])
def test_tensorly(seed):
    tensorly = pytest.importorskip("tensorly")
    case = random_case(seed)
    assert_rebuilt(tensorly.tt_to_tensor(case.tensor.tt().to_tensorly()), case.entries)
    assert_rebuilt(tensorly.cp_to_tensor(case.tensor.cp().to_tensorly()), case.entries)


@pytest.mark.parametrize("seed", SEEDS)
def test_pyttb(seed):
    pytest.importorskip("pyttb")
    case = random_case(seed, REAL)
    assert_rebuilt(case.tensor.cp().to_pyttb().full().data, case.entries)


def test_exports_that_cannot_fit_are_refused():
    pytest.importorskip("tensorly"), pytest.importorskip("pyttb")
    form = jt.gcd_tensor(3000, 4).cp()
    with jt.options(memory_limit=10**7):
        for export in (form.to_tensorly, form.to_pyttb):
            with pytest.raises(jt.TooLargeError):
                export()


def test_tensorly_may_write_into_one_factor():
    tensorly, x = pytest.importorskip("tensorly"), np.arange(1.0, 5)
    product = tensorly.cp_mode_dot(jt.lcm_tensor(4, 3).cp().to_tensorly(), x, 0)
    assert_rebuilt(tensorly.cp_to_tensor(product), dense(math.lcm, range(1, 5), 3) @ x)


def test_the_cores_of_a_complex_train_have_one_dtype():
    assert {core.dtype for core in jt.lcm_tensor(4, 5, jt.Power(1j)).tt().to_cores()} == {
        np.dtype(complex)
    }


def test_the_polyadic_form_pickles():
    form = pickle.loads(pickle.dumps(jt.gcd_tensor(5, 3).cp()))
    assert form.weights.tolist() == [1, 1, 2, 2, 4]
    assert_rebuilt(form.contract(np.ones(5)), dense(math.gcd, range(1, 6), 3).sum(axis=(1, 2)))


@pytest.mark.parametrize("n", [1, 4])
@pytest.mark.parametrize("name", ["matvec", "rmatvec", "matmat", "rmatmat", "__matmul__"])
def test_the_linear_operator_acts_as_scipys_own_for_the_dense_matrix(n, name):
    ours = jt.lcm_tensor(n, 2, jt.Power(1 + 1j)).as_linear_operator()
    theirs = aslinearoperator(dense(math.lcm, range(1, n + 1), 2).astype(complex) ** (1 + 1j))
    assert isinstance(ours, LinearOperator)
    compared = 0
    for shape in [(n,), (n, n), (3, n), (n, 3), (2, n, n), (2, 3, n)]:
        x = np.random.default_rng(0).random(shape) + 1j
        try:
            expected = getattr(theirs, name)(x)
        except ValueError:  # which shapes are taken depends on the version of SciPy
            continue
        assert_rebuilt(getattr(ours, name)(x), expected)
        compared += 1
    assert compared


def test_scipy_solves_with_the_linear_operator():
    b = np.arange(30.0)
    x, failure = cg(jt.gcd_tensor(30, 2).as_linear_operator(), b, rtol=1e-12)
    assert not failure
    np.testing.assert_allclose(dense(math.gcd, range(1, 31), 2).astype(float) @ x, b, atol=1e-8)


@pytest.mark.filterwarnings("error")
def test_only_matvec_warns_of_a_square_argument():
    A, x = jt.lcm_tensor(3, 2), np.arange(9.0).reshape(3, 3)
    expected = dense(math.lcm, range(1, 4), 2) @ x
    for product in (A.matvec, A.rmatvec):
        with pytest.warns(UserWarning, match="as_linear_operator"):
            assert_rebuilt(product(x), expected)
        assert_rebuilt(product(x[:, :2]), expected[:, :2])
    for found in (A @ x, A.matmat(x), A.rmatmat(x)):
        assert_rebuilt(found, expected)
