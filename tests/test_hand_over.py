"""Other libraries rebuild the tensor from what is handed to them."""

import math

import numpy as np
import pytest
import teneva
import tensorly
from orders import EXACT, INEXACT, random_case
from reference import dense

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
    case = random_case(seed, REAL)
    cores = case.tensor.tt().to_cores()
    entries = [teneva.get(cores, index) for index in np.ndindex(case.entries.shape)]
    assert_rebuilt(np.reshape(entries, case.entries.shape), case.entries)


def test_teneva_computes_with_the_shared_cores():
    cores, entries = jt.lcm_tensor(6, 5).tt().to_cores(), dense(math.lcm, range(1, 7), 5)
    assert_rebuilt(teneva.full(cores), entries)
    assert_rebuilt(teneva.full(teneva.mul(cores, 2.0)), 2 * entries)
    assert_rebuilt(teneva.full(teneva.orthogonalize(cores)), entries)
    assert teneva.sum(cores) == entries.sum()


@pytest.mark.parametrize("seed", [0, 1, *SEEDS])
def test_tensorly(seed):
    case = random_case(seed)
    assert_rebuilt(tensorly.tt_to_tensor(case.tensor.tt().to_tensorly()), case.entries)
    assert_rebuilt(tensorly.cp_to_tensor(case.tensor.cp().to_tensorly()), case.entries)


@pytest.mark.parametrize("seed", SEEDS)
def test_pyttb(seed):
    case = random_case(seed, REAL)
    assert_rebuilt(case.tensor.cp().to_pyttb().full().data, case.entries)


def test_exports_that_cannot_fit_are_refused():
    form = jt.gcd_tensor(3000, 4).cp()
    with jt.options(memory_limit=10**7):
        for export in (form.to_tensorly, form.to_pyttb):
            with pytest.raises(jt.TooLargeError):
                export()
