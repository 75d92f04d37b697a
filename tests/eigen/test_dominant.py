import math
from decimal import Decimal

import mpmath
import numpy as np
import pytest
import reference
from cases import SIMD, cases
from hypothesis import given, settings

import jointensor as jt


def label(row):
    return f"{row.get('tensor', 'lcm')}-{row['n']}-{row['d']}"


@pytest.mark.parametrize("method", ["auto", "tt", "cp", "sweep"])
def test_the_papers_sixty_eigenvalues_lie_in_their_enclosures(method):
    for row in reference.COMPUTED["lcm_paper_grid"]:
        pair = jt.dominant_eigenpair(jt.lcm_tensor(row["n"], row["d"]), method=method)
        assert Decimal(pair.lower) <= Decimal(row["value"]) <= Decimal(pair.upper)
        assert pair.upper - pair.lower <= 2e-11 * pair.value
        assert pair.value == pytest.approx(float(row["value"]), rel=1e-13)


@pytest.mark.parametrize("row", reference.COMPUTED["dominant"], ids=label)
def test_reference_eigenvalues_with_no_option_set(row):
    pair = jt.dominant_eigenpair(getattr(jt, f"{row['tensor']}_tensor")(row["n"], row["d"]))
    value = Decimal(row["value"])
    assert abs(Decimal(pair.to_dict()["value_text"]) / value - 1) < 1e-10
    assert pair.log10_value == pytest.approx(float(value.log10()), rel=1e-14, abs=1e-11)
    lower, upper = map(Decimal, pair.history[-1])
    slack = Decimal(10) ** (value.adjusted() - max(len(value.as_tuple().digits), 12) + 1)
    assert lower - slack <= value <= upper + slack
    assert np.linalg.norm(pair.vector) == pytest.approx(1, abs=1e-12)


@settings(max_examples=250)
@given(cases(nonnegative=True, least_order=2))
def test_nonnegative_tensors_against_the_dense_array(case):
    A, entries = case.tensor, case.entries.astype(float)
    for method in case.methods:
        pair = jt.dominant_eigenpair(A, method=method)
        x, power = pair.vector, A.order - 1
        assert x.min() >= 0
        error = reference.contract(entries, x, 1) - pair.value * x**power
        assert abs(error).max() <= 1e-11 * pair.value * x.max() ** power
        assert pair.lower <= pair.value <= pair.upper <= pair.lower * (1 + 1e-10)
        # No other nonnegative vector has a greater Rayleigh quotient.
        for z in (*np.eye(A.dim), np.ones(A.dim)):
            assert reference.contract(entries, z, 0) / z.sum() <= pair.upper * (1 + 1e-14)
        if A.order == 2:
            assert pair.value == pytest.approx(np.linalg.eigvalsh(entries)[-1], rel=1e-11)


@pytest.mark.parametrize("simd", SIMD)
def test_plain_steps_are_the_papers(simd):
    entries = reference.dense(math.lcm, range(1, 12), 4).astype(float)
    with jt.options(simd=simd):
        pair = jt.dominant_eigenpair(jt.lcm_tensor(11, 4), accelerate=False)
    x = np.ones(11)
    for lower, upper in pair.history:
        y = reference.contract(entries, x, 1)
        assert upper == pytest.approx(max(y / x**3), rel=1e-12)
        assert min(y / x**3) * (1 - 1e-12) <= lower <= upper
        x = y ** (1 / 3) / np.linalg.norm(y ** (1 / 3))
    assert len(pair.history) == pair.iterations
    assert np.all(np.diff(pair.history, axis=0) * [1, -1] >= 0)


@pytest.mark.parametrize(
    "A",
    [
        jt.lcm_tensor([10**9 + 7, 10**9 + 9, 1], 2),  # the second eigenvalue is nearly -λ
        jt.gcd_tensor([1000, 1001, 1003], 2, jt.Power(3)),  # and here nearly λ
        jt.gcd_tensor(300, 2, jt.Power(2)),
        jt.gcd_tensor(1500, 2, jt.Power(2)),
        jt.gcd_tensor([2, 4, 3, 9], 2, {1: 0, 2: 1, 4: 5, 3: 1, 9: 5 + 1e-7}),  # two blocks
        jt.gcd_tensor(1500, 2, lambda y: y - 1),
        jt.lcm_tensor([2, 3], 2, {2: 0, 3: 0, 6: 1}),  # periodic
    ],
)
def test_matrices_on_which_plain_steps_crawl(A):
    expected = np.linalg.eigvalsh(A.to_dense())[-1]
    pair = jt.dominant_eigenpair(A)
    assert pair.value == pytest.approx(expected, rel=1e-12)
    assert pair.upper - pair.lower <= 1e-11 * pair.value


def test_a_reducible_tensor_has_its_vector_in_the_dominant_block():
    pair = jt.dominant_eigenpair(jt.gcd_tensor([2, 3, 5], 12, {1: 0, 2: 3, 3: 3.001, 5: 0}))
    assert pair.lower <= 3.001 <= pair.upper
    assert pair.vector.tolist() == [0, 1, 0]


@pytest.mark.parametrize("method", ["auto", "tt", "cp"])
def test_the_zero_tensor(method):
    pair = jt.dominant_eigenpair(jt.lcm_tensor(5, 3, lambda y: 0), method=method)
    assert (pair.value, pair.lower, pair.upper, pair.residual) == (0, 0, 0, 0)
    assert pair.log10_value == -math.inf
    assert np.linalg.norm(pair.vector) == pytest.approx(1)


@pytest.mark.parametrize("method", ["auto", "tt", "cp", "sweep"])
@pytest.mark.parametrize("s", [400, -400, 230.5])
def test_entries_far_outside_float64(method, s):
    elements = [7, 10, 12]
    with mpmath.workdps(60):
        entries = reference.dense(math.lcm, elements, 2, lambda y: mpmath.mpf(y) ** s)
        expected = max(mpmath.eigsy(mpmath.matrix(entries.tolist()), eigvals_only=True))
        pair = jt.dominant_eigenpair(jt.lcm_tensor(elements, 2, jt.Power(s)), method=method)
        lower, upper = (mpmath.mpf(str(Decimal(end))) for end in pair.history[-1])
        assert lower <= expected <= upper <= lower * (1 + 1e-10)
    with pytest.raises(OverflowError, match="log10_value"):
        pair.value  # noqa: B018
    assert pair.to_dict()["value"] is None
    assert mpmath.nstr(expected, 6).split("e")[1].lstrip("+") in str(pair)


@pytest.mark.parametrize("f", [None, int])
@pytest.mark.parametrize("method", ["auto", "tt", "cp"])
def test_order_one_million(method, f):
    # All but a vanishing share of the entries are lcm(1..6) = 60.
    pair = jt.dominant_eigenpair(jt.lcm_tensor(6, 10**6, f), method=method)
    expected = Decimal(60).log10() + (10**6 - 1) * Decimal(6).log10()
    assert pair.history[-1][0].log10() <= expected <= pair.history[-1][1].log10()
    assert pair.log10_value == pytest.approx(float(expected), abs=1e-9)


def test_a_thousand_elements_at_order_one_million():
    pair = jt.dominant_eigenpair(jt.lcm_tensor(1000, 10**6))
    assert "8 digits" in str(pair)
    expected = Decimal(math.lcm(*range(1, 1001))).log10() + 3 * (10**6 - 1)
    assert pair.history[-1][0].log10() <= expected <= pair.history[-1][1].log10()
    assert pair.log10_value == pytest.approx(float(expected), abs=1e-9)


@pytest.mark.parametrize("d", [3, 40, 5000])
def test_any_nonnegative_start_serves(d):
    A = jt.max_tensor(6, d)
    expected = jt.dominant_eigenpair(A).log10_value
    for x0 in ([1, 0, 0, 0, 0, 0], [1e300, 1, 1e-300, 5, 5, 5]):
        assert jt.dominant_eigenpair(A, x0=x0).log10_value == pytest.approx(expected, abs=1e-11)


def test_a_tolerance_of_zero_stops_at_the_rounding_floor():
    pair = jt.dominant_eigenpair(jt.lcm_tensor(20, 14), tol=0)
    assert pair.converged
    assert Decimal(pair.lower) <= Decimal("5.1010778460692165816e+23") <= Decimal(pair.upper)


def test_running_out_of_steps_raises_with_a_true_enclosure():
    with pytest.raises(jt.ConvergenceError, match="max_iter=2") as caught:
        jt.dominant_eigenpair(jt.lcm_tensor(10, 4), max_iter=2)
    result = caught.value.result
    assert (result.converged, result.iterations) == (False, 2)
    assert result.lower < 148394.36218177045315 < result.upper


@pytest.mark.parametrize(
    ("f", "words"),
    [
        (lambda y: 7 - y, r"f\(12\) = -5 is negative"),
        (jt.Power(1j), "complex"),
        (jt.Multiplicative(lambda p, a: -1), r"f\(2\) = -1 is negative"),
    ],
)
def test_negative_and_complex_entries_are_named(f, words):
    with pytest.raises(ValueError, match=words):
        jt.dominant_eigenpair(jt.lcm_tensor(4, 3, f))


def test_a_dense_array_is_accepted():
    pair = jt.dominant_eigenpair(reference.dense(math.lcm, range(1, 6), 4).astype(float))
    assert pair.lower <= 2561.7539945333102462 <= pair.upper


@pytest.mark.parametrize(
    ("A", "limit"),
    [
        (jt.gcd_tensor(1300, 3, jt.Power(5)), 2**30),
        (jt.gcd_tensor(1000, 3, jt.Power(5)), 5 * 10**6),
    ],
)
def test_a_heavy_diagonal_without_the_dense_step(A, limit):
    with jt.options(memory_limit=limit):
        pair = jt.dominant_eigenpair(A)
    ratios = A.contract(pair.vector, method="tt") / pair.vector**2
    assert ratios.max() == pytest.approx(pair.value, rel=1e-11)
    assert pair.upper - pair.lower <= 1e-11 * pair.value


def test_a_large_diagonal_tensor():
    pair = jt.dominant_eigenpair(jt.gcd_tensor(1300, 3, lambda y: y * (y > 650)))
    assert pair.lower <= 1300 <= pair.upper <= 1300 + 1e-8
