import math
from fractions import Fraction

import numpy as np
import pytest
import reference
from cases import SIMD, assert_close, cases
from hypothesis import given, settings
from hypothesis import strategies as st

import jointensor as jt

seeds = st.integers(0, 2**32)


@settings(max_examples=300)
@given(cases(), seeds, st.sampled_from(SIMD))
def test_every_method_matches_the_dense_tensor(case, seed, simd):
    A, rng = case.tensor, np.random.default_rng(seed)
    real = rng.normal(size=(11, A.dim)) * (rng.random((11, A.dim)) < 0.8)
    with jt.options(simd=simd):
        for method in case.methods:
            for keep in range(min(A.order, 2) + 1):
                for x in (abs(real[0]), real[1], real[2] + 1j * real[3]):
                    assert_close(A.contract(x, keep, method), case.entries, x, keep)
                for batch in (real, real[:2] + 1j * real[2:4]):
                    for found, x in zip(A.contract(batch, keep, method), batch, strict=True):
                        assert_close(found, case.entries, x, keep)


@settings(max_examples=200)
@given(cases(), seeds)
def test_exact_contraction_is_exact(case, seed):
    A, rng = case.tensor, np.random.default_rng(seed)
    whole = rng.integers(-3, 4, A.dim).tolist()
    if not case.is_exact:
        return
    for x in (whole, [Fraction(k * 10**20, j + 2) for j, k in enumerate(whole)]):
        for method in case.methods:
            for keep in range(min(A.order, 2) + 1):
                found = A.contract(x, keep, method, exact=True)
                assert np.array_equal(found, reference.contract(case.entries, x, keep))
                assert {type(v) for v in np.ravel(np.array(found, object))} <= {int, Fraction}


@given(cases(), seeds)
def test_entries_and_dense_array(case, seed):
    A = case.tensor
    index = tuple(np.random.default_rng(seed).integers(0, A.dim, A.order))
    assert A.shape == case.entries.shape
    np.testing.assert_allclose(A.to_dense(), case.entries.astype(complex), rtol=1e-13)
    if case.is_exact:
        assert A[index] == case.entries[index]
        assert np.array_equal(A.to_dense(exact=True), case.entries)
    else:
        assert A[index] == pytest.approx(case.entries[index], rel=1e-13)


@given(cases(), seeds)
def test_mode_products_contract_one_mode_at_a_time(case, seed):
    A, entries, sizes = case.tensor, case.entries, abs(case.entries)
    rng = np.random.default_rng(seed)
    for _ in range(A.order):
        x = rng.integers(-3, 4, case.tensor.dim).tolist()
        A, entries = A.mode_product(x), np.dot(entries, np.array(x, object))
        sizes = np.dot(sizes, np.abs(x).astype(object))
        if np.ndim(entries):
            assert A.order == entries.ndim
            errors = abs(A.to_dense() - entries.astype(complex))
            assert np.all(errors <= 1e-12 * sizes.astype(float))
    assert entries == A if case.is_exact else abs(A - entries) <= 1e-12 * sizes


@pytest.mark.parametrize("simd", SIMD)
@pytest.mark.parametrize(
    ("n", "d", "methods"),
    [(37, 6, "tt sweep"), (19, 22, "tt sweep"), (23, 70, "tt cp sweep"), (150, 3, "tt sweep")],
)
def test_every_kernel_matches_exact_arithmetic_on_long_rows(simd, n, d, methods):
    A, x = jt.lcm_tensor(n, d), np.random.default_rng(n).integers(1, 9, n)
    expected = A.contract(x, method="cp" if d > 3 else "tt", exact=True).astype(float)
    with jt.options(simd=simd):
        for method in methods.split():
            np.testing.assert_allclose(A.contract(x, method=method), expected, rtol=1e-12)
            batch = A.contract(np.tile(x, (9, 1)), method=method)
            np.testing.assert_allclose(batch, np.tile(expected, (9, 1)), rtol=1e-12)
            rotated = A.contract(1j * x, method=method) / 1j ** (d - 1)
            np.testing.assert_allclose(rotated, expected, rtol=1e-12)
            np.testing.assert_allclose(A.contract(x, 2, method) @ x, expected, rtol=1e-12)
            assert A.contract(x, 0, method) == pytest.approx(expected @ x, rel=1e-12)


@pytest.mark.parametrize(
    ("family", "n", "d", "method"),
    [
        (jt.lcm_tensor, 36, 10, "tt"),
        (jt.lcm_tensor, 46, 30, "cp"),
        (jt.lcm_tensor, 500, 9, "sweep"),
        (jt.gcd_tensor, 200_000, 3, "cp"),
    ],
)
def test_results_do_not_depend_on_the_thread_count(family, n, d, method):
    A, x = family(n, d), np.random.default_rng(0).random((3, n))
    results = []
    for threads in (1, 2, 5):
        with jt.options(threads=threads):
            results.append((A.contract(x[0], method=method), A.contract(x, method=method)))
    for single, batch in results[1:]:
        assert np.array_equal(single, results[0][0])
        assert np.array_equal(batch, results[0][1])


def test_a_mode_product_of_a_large_closed_set():
    k, x = np.arange(1, 301), np.arange(300) % 7 - 3
    for family, join in ((jt.gcd_tensor, np.gcd), (jt.min_tensor, np.minimum)):
        expected = join.outer(join.outer(k, k), k) @ x @ (x / 4)
        B = family(300, 3).mode_product(x).mode_product(x / 4)
        np.testing.assert_allclose(B.to_dense(), expected, rtol=1e-12, atol=1e-9)
    row = jt.max_tensor(10**5, 2).mode_product(np.ones(10**5)).to_dense()
    assert (row[0], row[-1]) == (10**5 * (10**5 + 1) / 2, 10**10)


def test_an_empty_batch_gives_an_empty_result():
    for method in ("tt", "cp", "sweep"):
        assert jt.lcm_tensor(4, 3).contract(np.empty((0, 4)), 2, method).shape == (0, 4, 4)


def test_f_is_called_once_for_each_join():
    calls = []
    A = jt.lcm_tensor(12, 4, lambda y: calls.append(y) or y)
    assert A[1, 2, 4, 6] == 210
    for method in ("auto", "tt", "cp"):
        A.contract(np.ones(12), method=method)
    A.to_dense(), A.cp(), A[3, 4, 5, 6], jt.dominant_eigenpair(A)
    assert sorted(calls) == sorted(A.closure(4))


def test_integers_too_large_to_factor():
    p, q, r = 2**127 - 1, 2**107 - 1, 2**89 - 1
    elements = [p * q, q * r, p * p * r, 6, 2 * q]
    for family, join in ((jt.lcm_tensor, math.lcm), (jt.gcd_tensor, math.gcd)):
        entries, x = reference.dense(join, elements, 3), [1, 2, 3, 4, 5]
        for method in ("tt", "cp", "sweep"):
            A = family(elements, 3)
            assert np.array_equal(
                A.contract(x, 1, method, exact=True), reference.contract(entries, x, 1)
            )
            assert_close(A.contract(x, 1, method), entries, x, 1)


def test_multiplicative_finds_large_prime_factors():
    p, q = 1_000_003, 2**31 - 1
    A = jt.lcm_tensor([p * q, q**3 * 4], 2, jt.Multiplicative(lambda p, a: p + a))
    both = (2 + 2) * (p + 1) * (q + 3)
    assert A.to_dense(exact=True).tolist() == [[(p + 1) * (q + 1), both], [both, 4 * (q + 3)]]


def test_an_order_two_tensor_is_a_linear_operator():
    from scipy.sparse.linalg import aslinearoperator, eigsh

    k = np.arange(1, 61)
    operator, dense = aslinearoperator(jt.lcm_tensor(60, 2)), np.lcm.outer(k, k)
    columns = np.random.default_rng(0).random((60, 3))
    np.testing.assert_allclose(operator @ columns, dense @ columns, rtol=1e-12)
    np.testing.assert_allclose(operator.H @ columns[:, 0], dense @ columns[:, 0], rtol=1e-12)
    assert eigsh(operator, 1)[0][0] == pytest.approx(np.linalg.eigvalsh(dense)[-1], rel=1e-12)


def test_g_is_called_once_for_each_prime_power():
    for family in (jt.gcd_tensor, jt.lcm_tensor):
        calls = []
        A = family(
            12, 3, jt.Multiplicative(lambda p, a, calls=calls: calls.append(p**a) or 1.5 - a / 2)
        )
        for method in ("auto", "tt", "cp", "sweep"):
            A.contract(np.ones(12), method=method)
        A.is_nonnegative(), A.to_dense(), A.cp(), A[3, 7, 11]
        assert sorted(calls) == [2, 3, 4, 5, 7, 8, 9, 11]


def test_the_f_of_a_mode_product_on_other_elements():
    f = jt.lcm_tensor([2, 3, 5], 3).mode_product([1, 1, 1]).f
    for family, join, elements in (
        (jt.lcm_tensor, math.lcm, [7, 11, 13]),
        (jt.gcd_tensor, math.gcd, [2, 3, 5]),
    ):
        entries = reference.dense(
            join, elements, 2, lambda y: sum(math.lcm(y, k) for k in (2, 3, 5))
        )
        B = family(elements, 2, f)
        assert B.to_dense().tolist() == entries.tolist()
        assert B.mode_product([1, 2, 3]).to_dense().tolist() == (entries @ [1, 2, 3]).tolist()
