"""Whole spectra by path tracking, and when they are called complete."""

import json
import math
import pickle
import signal
from pathlib import Path

import numpy as np
import pytest
from eigen_cases import (
    OneAtATime,
    diagonal,
    kofidis_regalia,
    plane_eigenvalues,
    random_symmetric,
    symmetric,
    true_residual,
)
from reference import contract

import jointensor as jt

SPECTRA = json.loads((Path(__file__).parents[1] / "data" / "spectra.json").read_text())["spectra"]


class DenseOperator(OneAtATime):
    """An operator of order 4 that takes batches, which makes its search quick."""

    def contract(self, x, keep=1):
        if keep == 2:
            return np.einsum("ijkl,...k,...l->...ij", self._array, x, x)
        return np.einsum("...ij,...j->...i", self.contract(x, 2), x)


def values(pairs):
    return np.array([pair.value for pair in pairs])


def generic_count(n, d, kind):
    return n * (d - 1) ** (n - 1) if kind == "H" else ((d - 1) ** n - 1) // (d - 2)


@pytest.mark.parametrize("row", SPECTRA, ids="{0[tensor]}-{0[d]}-{0[kind]}".format)
def test_reference_spectra(row):
    A = getattr(jt, f"{row['tensor']}_tensor")(row["elements"], row["d"])
    pairs = jt.eigenpairs(A, row["kind"])
    assert isinstance(pairs, list) and pairs.complete is True
    assert values(pairs) == pytest.approx(row["real"], rel=1e-9)
    assert {(pair.starts, pair.hits) for pair in pairs} == {(row["complex_count"], 1)}
    assert {type(pair.starts) for pair in pairs} == {type(pair.hits) for pair in pairs} == {int}


@pytest.mark.parametrize("kind", ["H", "Z"])
@pytest.mark.parametrize(("n", "d"), [(1, 3), (2, 7), (3, 3), (3, 6), (4, 4), (5, 3)])
def test_every_complex_pair_of_a_generic_array(n, d, kind):
    array = random_symmetric(n, d, seed=n + d)
    pairs = jt.eigenpairs(array, kind, real=False)
    assert pairs.complete and len(pairs) == generic_count(n, d, kind)
    assert max(true_residual(pair, array + 0j, kind) for pair in pairs) < 1e-10
    x = np.array([pair.vector / np.linalg.norm(pair.vector) for pair in pairs])
    assert np.triu(np.abs(x @ x.conj().T), 1).max() < 1 - 1e-8
    if kind == "H":
        # The eigenvalues sum to (d-1)^(n-1) times the trace (Qi 2005).
        trace = array[(np.arange(n),) * d].sum()
        assert values(pairs).sum() == pytest.approx((d - 1) ** (n - 1) * trace, rel=1e-9)
    else:
        assert [pair.vector @ pair.vector for pair in pairs] == pytest.approx([1] * len(pairs))


@pytest.mark.parametrize("kind", ["H", "Z"])
@pytest.mark.parametrize("order", [3, 4, 5, 8])
def test_real_pairs_in_the_plane(order, kind):
    array = random_symmetric(2, order, seed=order)
    pairs = jt.eigenpairs(array, kind)
    assert pairs.complete
    assert values(pairs) == pytest.approx(plane_eigenvalues(array, kind), rel=1e-9)


def test_the_z_vectors_of_a_large_array_have_the_index_sum_of_projective_space():
    # By Morse theory the critical points on RP^6, signed by their index, add up to 1.
    array = random_symmetric(7, 4, seed=0)
    pairs, total = jt.eigenpairs(array, "Z"), 0
    for pair in pairs:
        across = np.linalg.svd(pair.vector[None])[2][1:]
        hessian = 3 * contract(array, pair.vector, 2) - pair.value * np.eye(7)
        total += np.sign(np.linalg.det(across @ hessian @ across.T))
    assert pairs.complete and len(pairs) > 100 and total == 1


@pytest.mark.parametrize("kind", ["H", "Z", "B"])
def test_tensors_arrays_and_operators_agree(kind):
    A, B = jt.lcm_tensor([2, 3, 4], 4).rescaled([1, -2, 0.5]), jt.gcd_tensor([2, 3, 4], 4)
    found = []
    for convert in (lambda T: T, lambda T: T.to_dense(), lambda T: OneAtATime(1.0 * T.to_dense())):
        problem = {"B": convert(B)} if kind == "B" else {"kind": kind}
        found.append(jt.eigenpairs(convert(A), **problem))
    metric = 1.0 * B.to_dense() if kind == "B" else None
    for pairs in found:
        assert pairs.complete and values(pairs) == pytest.approx(values(found[0]), rel=1e-9)
        assert max(true_residual(pair, A.to_dense(), kind, metric) for pair in pairs) < 1e-9


@pytest.mark.parametrize(
    ("A", "problem", "expected"),
    [
        (np.zeros((2,) * 4), {}, [0]),
        (np.ones((3,) * 4), {"kind": "Z"}, [0, 9]),
        (diagonal([1, 2, 3], 3), {}, [1, 2, 3]),
        (diagonal([2, 2], 4), {}, [2]),
        (DenseOperator(np.ones((2,) * 4)), {"kind": "Z"}, [0, 4]),
        (jt.gcd_tensor(3, 4, jt.Power(2)), {"B": jt.gcd_tensor(3, 4)}, [1, 3, 4]),
        (jt.hypergraph_tensor([[1, 2, 3], [4, 5, 6]]), {}, [0, 1]),
    ],
)
def test_singular_pairs_are_listed_once_and_are_not_complete(A, problem, expected):
    pairs = jt.eigenpairs(A, **problem)
    assert pairs.complete is False and "not proved complete" in str(pairs)
    assert "singular" in pairs.reason and "not isolated" in pairs[0].note
    assert values(pairs) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    "edges", [[(0, 1, 2), (1, 2, 3)], [(0, 1, 2), (0, 1, 3), (1, 2, 3), (0, 3, 4)]]
)
def test_a_zero_of_high_multiplicity_is_not_scattered(edges):
    # In floats, the second has vectors that fit every value within 0.004 of zero.
    pairs = jt.eigenpairs(1.0 * jt.hypergraph_tensor(edges).to_dense(), real=False)
    sizes = np.abs(values(pairs))
    assert sizes.min() == 0 and sizes[sizes > 0].min() > 0.1
    assert sum(pair.hits for pair in pairs) == pairs[0].starts
    assert max(pair.residual for pair in pairs if np.isrealobj(pair.vector)) < 1e-12


@pytest.mark.parametrize("gap", [0, 1e-18, 1e-12, 1e-6, -1e-18, -1e-12, -1e-6])
def test_a_nearly_double_root_is_never_miscounted(gap):
    # The Z-vectors (1, t) solve t^3 - (1 - 2 gap) t^2 = gap: two near 0 are real if gap < 0.
    pairs = jt.eigenpairs(np.array([[[2, gap], [gap, 1]], [[gap, 1], [1, 1]]], float), "Z")
    if pairs.complete:
        assert gap != 0 and len(pairs) == (3 if gap < 0 else 1)
    assert pairs.complete or abs(gap) < 1e-14


def test_an_incomplete_list_has_all_that_the_search_finds():
    A = 1.0 * jt.hypergraph_tensor([[1, 2, 3], [3, 4], [4, 5, 1]]).to_dense()
    pairs, searched = jt.eigenpairs(A), jt.eigenpairs(A, starts=300)
    assert not pairs.complete and len(pairs) >= len(searched)
    assert np.abs(values(searched)[:, None] - values(pairs)).min(axis=1).max() < 1e-9


def test_a_search_says_why_no_paths_were_tracked():
    pairs = jt.eigenpairs(kofidis_regalia(), "Z", starts=50)
    assert not pairs.complete and "`starts` was given" in str(pairs)
    with pytest.raises(ValueError, match="`starts` was given"):
        jt.eigenpairs(kofidis_regalia(), starts=50, real=False)
    with pytest.raises(jt.TooLargeError, match="paths"):
        jt.eigenpairs(jt.lcm_tensor(12, 4), real=False)


def test_an_operator_that_is_not_symmetric_is_not_complete():
    array = random_symmetric(2, 4, seed=1)
    array[0, 1, 1, 1] += 1e-3
    assert not jt.eigenpairs(OneAtATime(array)).complete


def test_twenty_thousand_paths_are_affordable():
    pairs = jt.eigenpairs(jt.gcd_tensor(2, 10_002))
    assert pairs.complete and pairs[0].starts == 20_002
    assert pairs[-1].log10_value == pytest.approx(10_001 * math.log10(2), rel=1e-12)


def test_a_matrix_is_complete():
    pairs = jt.eigenpairs(np.eye(3), real=False)
    assert pairs.complete and str(pairs).startswith("3 eigenpairs, complete")
    assert pickle.loads(pickle.dumps(pairs)).reason == pairs.reason


def test_neither_seeds_nor_threads_change_a_complete_list():
    found = []
    for seed, threads in ((0, 1), (1, 3)):
        with jt.options(threads=threads):
            pairs = jt.eigenpairs(jt.lcm_tensor(6, 4), seed=seed)
        found.append([pair.to_dict() for pair in pairs])
    assert found[0] == found[1]


@pytest.mark.parametrize("A", [jt.lcm_tensor(7, 3), symmetric([2, 0, -1, -1], 2, 3)])
def test_the_smallest_at_odd_order_does_not_vary_with_the_seed(A):
    first, second = (jt.eigenpair(A, which="smallest", seed=seed) for seed in (1, 2))
    assert first.to_dict() == second.to_dict() and first.starts == generic_count(
        len(first.vector), 3, "H"
    )


def test_no_real_pair_is_an_empty_complete_list():
    arrays = (random_symmetric(2, 3, seed) for seed in range(100))
    array = next(array for array in arrays if not plane_eigenvalues(array, "H").size)
    pairs = jt.eigenpairs(array)
    assert pairs == [] and pairs.complete
    with pytest.raises(jt.ConvergenceError, match="all 4 eigenpairs are complex"):
        jt.eigenpair(array)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")
def test_ctrl_c_stops_the_tracker():
    def interrupt(_, frame):
        if frame.f_code.co_name == "follow":
            raise KeyboardInterrupt

    previous = signal.signal(signal.SIGVTALRM, interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0.005, 0.005)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            jt.eigenpairs(jt.lcm_tensor(8, 4))
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    assert any("track_paths" in entry.name for entry in caught.traceback)
