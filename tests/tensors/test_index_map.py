"""Rescaled tensors, and those whose rows hold equal sets, against their dense arrays."""

import functools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
import reference
from cases import assert_close

import jointensor as jt

SETS = {"a": {1, 2}, "b": {3}, "c": {1, 2}, "d": {2, 4}, "e": {3}}
SCALES = {
    "none": None,
    "exact": [Fraction(1, 3), 2, 5, Fraction(7, 2), 1],
    "signed": [1, -2, 0, 3, 1],
    "float": [0.5, 1.25, 3.0, 1e-3, 7.0],
    "complex": [1j, 2, 1 - 1j, 0.5, 1],
}


def plain(family, order):
    if family == "sets":
        sets = list(map(frozenset, SETS.values()))
        return jt.JoinTensor(jt.Subsets(), SETS, order, len), reference.dense(
            frozenset.union, sets, order, len
        )
    return getattr(jt, f"{family}_tensor")(5, order), reference.dense(
        getattr(math, family), range(1, 6), order
    )


@pytest.fixture(
    params=[
        (f, d, w)
        for f in ("sets", "lcm", "gcd")
        for d in (1, 2, 3, 4)
        for w in SCALES
        if f == "sets" or w != "none"
    ],
    ids=str,
)
def case(request):
    family, order, scales = request.param
    A, entries = plain(family, order)
    if (w := SCALES[scales]) is not None:
        A, entries = (
            A.rescaled(w),
            entries * functools.reduce(np.multiply.outer, [np.array(w, object)] * order),
        )
    return pickle.loads(pickle.dumps(A)), entries, scales


def test_entries_and_contractions(case):
    A, entries, scales = case
    is_exact, whole = scales not in ("float", "complex"), [2, -1, 3, 1, 4]
    np.testing.assert_allclose(A.to_dense(), entries.astype(complex), rtol=1e-14)
    index = (4, 1, 0, 0)[: A.order]
    assert A[index] == (entries[index] if is_exact else pytest.approx(entries[index], rel=1e-14))
    for keep in range(min(A.order, 2) + 1):
        for x in (np.abs(whole) / 3, np.array(whole) + 1j):
            for found in (
                A.contract(x, keep),
                A.contract([x, 2 * x], keep)[0],
                A.cp().contract(x, keep),
                A.tt().contract(x, keep),
            ):
                assert_close(found, entries, x, keep)
        if is_exact:
            assert np.array_equal(
                A.contract(whole, keep, exact=True), reference.contract(entries, whole, keep)
            )
    product = A.mode_product(whole)
    np.testing.assert_allclose(
        np.asarray(product, complex), np.asarray(entries @ whole, complex), rtol=1e-13
    )
    if is_exact:
        assert np.array_equal(A.to_dense(exact=True), entries)
    assert A.is_nonnegative() == (scales not in ("signed", "complex"))


def test_decompositions(case):
    A, entries, _ = case
    cores, form = A.tt().to_cores(), A.cp()
    by_train = functools.reduce(functools.partial(np.tensordot, axes=1), cores).reshape(A.shape)
    terms = zip(form.weights.tolist(), form.factor.toarray().T * 1.0, strict=True)
    by_terms = sum(c * functools.reduce(np.multiply.outer, [e] * A.order) for c, e in terms)
    for found in (by_train, by_terms):
        np.testing.assert_allclose(found, entries.astype(complex), rtol=1e-12)
    assert A.tt().nnz == sum(map(np.count_nonzero, cores[: A.order // 2 + 1]))


@pytest.mark.parametrize("scales", ["none", "exact", "float"])
@pytest.mark.parametrize("family", ["sets", "gcd"])
@pytest.mark.parametrize("order", [2, 4])
def test_solvers(family, order, scales):
    A, entries = plain(family, order)
    if (w := SCALES[scales]) is not None:
        w = np.clip(np.array(w, object), Fraction(1, 2), None)
        A, entries = A.rescaled(w), entries * functools.reduce(np.multiply.outer, [w] * order)
    entries = entries.astype(float)
    pair, x = jt.dominant_eigenpair(A), jt.dominant_eigenpair(entries).vector
    ratios = reference.contract(entries, x, 1) / x ** (order - 1)
    assert pair.lower <= ratios.max() and ratios.min() <= pair.upper <= pair.lower * (1 + 1e-11)
    for kind in "HZ":
        found, expected = (jt.eigenpair(B, kind, "smallest").value for B in (A, entries))
        assert found == pytest.approx(expected, rel=1e-7)


def test_ranks_and_discs_with_equal_sets():
    A, entries = plain("sets", 3)
    assert jt.tt_ranks(A)[0] == np.linalg.matrix_rank(entries.reshape(5, -1).astype(float))
    others = [np.delete(entries[i].ravel(), 6 * i).max() for i in range(5)]
    centres, radii = jt.eigenvalue_discs(A)
    assert (centres.tolist(), radii.tolist()) == ([2, 1, 2, 2, 1], [24 * c for c in others])


def test_scales_of_any_magnitude_and_rescaling_twice():
    A = jt.gcd_tensor(2, 3).rescaled([1e-200, 1e200]).rescaled([1e-200, 1])
    y, e = A.contract_scaled([1e300, 1e-300])  # M^T x = (1e-100, 1e-100)
    assert y[1] * 2.0**e == pytest.approx(5, rel=1e-14)
    assert jt.gcd_tensor(2, 2).rescaled([2, 3]).rescaled([Fraction(1, 2), 5])[1, 1] == 450
    with pytest.raises(ValueError, match="w must have length 2"):
        A.rescaled([1])
