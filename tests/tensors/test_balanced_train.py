import math
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from orders import random_case
from reference import contract, dense

import jointensor as jt
from jointensor.joins import pairs


def theorem_cores(case):
    """The cores from their definition. None stands for the join of no elements."""
    tensor, half = case.tensor, case.tensor.order // 2
    levels = [[None], *(tensor.closure(k) for k in range(1, half + 1))]

    def join(a, b):
        return b if a is None else a if b is None else case.join(a, b)

    def core(rows, columns, entry):
        return [[[entry(join(a, x), b) for b in columns] for x in case.elements] for a in rows]

    rest = tensor.order - half - 1
    cores = [core(levels[k], levels[k + 1], lambda y, b: y == b) for k in range(half)]
    cores.append(core(levels[half], levels[rest], lambda y, b: case.f[join(y, b)]))
    cores = [np.array(entries, complex) for entries in cores]
    return cores + [entries.T for entries in reversed(cores[:rest])]


@pytest.fixture(params=[pairs.BLOCK, 7], ids=["one block", "many blocks"])
def block_size(request, monkeypatch):
    monkeypatch.setattr(pairs, "BLOCK", request.param)


@pytest.mark.usefixtures("block_size")
@pytest.mark.parametrize("seed", range(42))
def test_cores_ranks_and_count_follow_the_theorem(seed):
    case = random_case(seed)
    train, expected = case.tensor.tt(), theorem_cores(case)
    cores = train.to_cores()
    assert [core.tolist() for core in cores] == [core.tolist() for core in expected]
    assert train.ranks == tuple(core.shape[2] for core in expected[:-1])
    assert train.nnz == sum(map(np.count_nonzero, expected[: len(expected) // 2 + 1]))


@pytest.mark.usefixtures("block_size")
@pytest.mark.parametrize("seed", range(42, 84))
def test_contractions_against_the_dense_tensor(seed):
    case = random_case(seed)
    train, entries = case.tensor.tt(), case.entries.astype(complex)
    real = np.random.default_rng(seed).standard_normal((3, len(entries)))
    for keep in range(min(2, entries.ndim) + 1):
        for batch in (real, real + 1j * real[::-1]):
            expected = np.array([contract(entries, x, keep) for x in batch])
            terms = np.array([contract(abs(entries), abs(x), keep) for x in batch])
            assert (abs(train.contract(batch, keep) - expected) <= 1e-14 * terms).all()
            single = train.contract(batch[0], keep)
            assert np.shape(single) == expected[0].shape
            assert np.all(abs(single - expected[0]) <= 1e-14 * terms[0])


def test_long_and_empty_batches():
    batch = np.random.default_rng(0).integers(-3, 4, (150, 4))
    entries, train = dense(math.lcm, range(1, 5), 5), jt.lcm_tensor(4, 5).tt()
    assert train.contract(batch).tolist() == [contract(entries, x, 1).tolist() for x in batch]
    assert train.contract(batch[:0]).shape == (0, 4)


@pytest.mark.parametrize("order", [3, 4, 7, 8])
def test_mirrored_cores_share_memory_and_are_read_only(order):
    cores = jt.lcm_tensor(4, order).tt().to_cores()
    for k in range((order - 1) // 2):
        assert np.shares_memory(cores[k], cores[-1 - k])
    assert not any(core.flags.writeable for core in cores)


def test_ranks_need_only_half_the_closure_and_no_f():
    singletons = [{k} for k in range(100)]
    with jt.options(memory_limit=20_000_000):
        train = jt.JoinTensor(jt.Subsets(), singletons, 5, lambda y: 1 / 0).tt()
        assert train.ranks == (100, 5050, 5050, 100)
        assert jt.lcm_tensor(150, 5).tt().nnz > 150**3


def test_the_middle_core_is_built_only_on_request():
    tensor = jt.lcm_tensor(20, 14)
    tensor.tt().contract(np.ones(20))
    tracemalloc.start()
    try:
        found = tensor.tt().contract(np.ones(20))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 8 * tensor.tt().nnz / 20
    assert found == pytest.approx(np.array(tensor.contract([1] * 20, exact=True), float), rel=1e-14)
    with jt.options(memory_limit=10**8):
        for export in (tensor.tt().to_cores, tensor.tt().to_tensorly):
            with pytest.raises(jt.TooLargeError, match="dense cores"):
                export()


def test_only_the_result_must_fit_float64():
    constant = jt.max_tensor(2, 1501, lambda y: 2.0**-1000).tt()
    assert constant.contract([1, 1]).tolist() == [2.0**500] * 2
    wide = jt.max_tensor(2, 4, {1: 1e-300, 2: 1e300}).tt()
    assert wide.contract([1, 0]).tolist() == [1e-300, 1e300]
    faint = jt.max_tensor(1, 3, lambda y: Fraction(1, 2**1100)).tt()
    assert faint.contract([2.0**600]).tolist() == [2.0**100]
    with pytest.raises(OverflowError, match="float64"):
        jt.lcm_tensor(10, 400).tt().contract(np.ones(10))
    with pytest.raises(OverflowError, match="float64"):
        jt.lcm_tensor(3, 4).tt().contract([1e200j, 1, 1])


@pytest.mark.parametrize(
    ("x", "keep"), [([1, 2], 1), ([1, 2, math.nan], 1), ([1, 2, 3], 3), ([[[1, 2, 3]]], 0)]
)
def test_bad_input(x, keep):
    with pytest.raises(ValueError, match=r"x|keep"):
        jt.lcm_tensor(3, 4).tt().contract(x, keep)
