"""Nothing overflows or underflows on the way. The truth comes from exact arithmetic."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import reference

import jointensor as jt
from jointensor.forms.protocol import Job


def assert_scaled_is(found, expected, tol):
    y, exponent = found
    for entry, truth in zip(np.ravel(y), np.ravel(np.array(expected, object)), strict=True):
        assert abs(Fraction(entry) * Fraction(2) ** exponent / truth - 1) < tol


def by_inclusion_and_exclusion(join, elements, d, f, x):
    """A x^d, from the total weight of the tuples that use each subset of S and no less."""
    n = len(elements)
    members = [[i for i in range(n) if mask >> i & 1] for mask in range(2**n)]
    weights = [sum(x[i] for i in chosen) ** d for chosen in members]
    for i in range(n):
        for mask in range(2**n):
            weights[mask] -= weights[mask ^ 1 << i] if mask >> i & 1 else 0
    joins = [join(elements[i] for i in chosen) for chosen in members[1:]]
    return sum(w * f(y) for w, y in zip(weights[1:], joins, strict=True))


@pytest.mark.parametrize("d", [150, 700, 2500])
@pytest.mark.parametrize("s", [1, -60])
@pytest.mark.parametrize(
    ("family", "join", "methods"),
    [
        (jt.lcm_tensor, lambda s: math.lcm(*s), "auto tt cp sweep"),
        (jt.gcd_tensor, lambda s: math.gcd(*s), "auto tt cp sweep"),
        (jt.max_tensor, max, "auto tt"),
        (jt.min_tensor, min, "auto tt"),
    ],
)
def test_high_orders_with_lopsided_vectors(family, join, methods, s, d):
    elements, x = [1, 2, 3, 4, 5], [2**13, 3, 2**9, 1, 77]
    truth = by_inclusion_and_exclusion(join, elements, d, lambda y: Fraction(y) ** s, x)
    A = family(5, d, jt.Power(s))
    for method in methods.split():
        assert_scaled_is(A.contract_scaled(x, 0, method), truth, 2e-15 * d + 1e-12)
        y, exponent = A.contract_scaled(x, 1, method)
        assert_scaled_is((y @ x, exponent), truth, 2e-15 * d + 1e-12)


@pytest.mark.parametrize(
    ("family", "join", "methods"),
    [
        (jt.lcm_tensor, math.lcm, "auto tt cp sweep"),
        (jt.gcd_tensor, math.gcd, "auto tt cp sweep"),
        (jt.max_tensor, max, "auto tt"),
    ],
)
@pytest.mark.parametrize(
    ("s", "x"),
    [
        (300, [1e-100, 1e-150, 1e-200, 1e-250, 0, 1e-290]),
        (-300, [1e-300, 0, 0, 1e100, 1e120, 1e140]),
        (1, [1e100, 1e-200, 1, 5e-324, 0, 1e-30]),
        (0, [1e-310, 3e-311, 0, 0, 0, 0]),
    ],
)
def test_every_entry_keeps_its_digits_across_the_whole_range(family, join, methods, s, x):
    for d in (2, 3):
        entries = reference.dense(join, range(1, 7), d, lambda y: Fraction(y) ** s)
        for keep in (0, 1, 2):
            truth = np.array(reference.contract(entries, list(map(Fraction, x)), keep), object)
            for method in methods.split():
                A = family(6, d, jt.Power(s))
                if truth.max() > 2**1024:
                    with pytest.raises(OverflowError, match="contract_scaled"):
                        A.contract(x, keep, method)
                else:
                    found = A.contract(x, keep, method)
                    np.testing.assert_allclose(found, truth.astype(float), 1e-12, 1e-322)


def test_values_past_float64_are_exact_or_refused():
    A = jt.lcm_tensor([2**600, 3**400], 2)
    assert A[0, 1] == 2**600 * 3**400
    with pytest.raises(OverflowError, match="float64"):
        A.to_dense()


def test_running_sums_do_not_cancel():
    # The weights f_k - f_(k+1) would lose the small first entries against 1e30.
    n, x = 4000, np.zeros(4000)
    x[:3] = 1
    A = jt.max_tensor(n, 5, lambda y: 1e30 if y == n else 1.0)
    assert A.contract(x)[:-1].tolist() == pytest.approx([81] * (n - 1), rel=1e-14)


def test_the_lcm_matrix_keeps_its_digits_where_its_sieve_cancels():
    n, j = 5040, 5039
    column = jt.lcm_tensor(n, 2, jt.Power(3)).contract(np.eye(1, n, j)[0])
    np.testing.assert_allclose(column, np.lcm(np.arange(1, n + 1), j + 1) ** 3.0, rtol=1e-13)


@pytest.mark.parametrize("method", ["auto", "tt", "cp", "sweep"])
@pytest.mark.parametrize(
    ("d", "x"),
    [
        (60, [1, 1, -1, -1]),
        (100, [1, 1, -1]),
        (200, [1, 1, -1]),
        (300, [1, -1]),
        (30, [0.3, -1.1, 0.7, 0.45, -0.2]),
        (60, [0.25j, -0.25, 0.5, -0.375j, 0.125]),
    ],
)
def test_mixed_signs_at_high_order_keep_their_digits(method, d, x):
    with mpmath.workdps(600):
        exact = [mpmath.mpmathify(entry) for entry in x]
        truth = by_inclusion_and_exclusion(
            lambda s: math.lcm(*s), range(1, len(x) + 1), d, int, exact
        )
    A = jt.lcm_tensor(len(x), d)
    assert A.contract(x, 0, method) == pytest.approx(complex(truth), rel=1e-10)
    assert A.contract([x, np.abs(x) / 5], 1, method)[0] @ x == pytest.approx(
        complex(truth), rel=1e-10
    )


def test_a_cancelling_vector_with_no_form_to_fall_back_on_is_refused():
    x = np.random.default_rng(0).normal(size=300)
    with pytest.raises(jt.TooLargeError, match="floats cancel for this x"):
        jt.lcm_tensor(300, 600).contract_scaled(x)


def test_powers_of_zero_and_of_negative_elements():
    A = jt.max_tensor([0.0, 0.5], 2, jt.Power(2000))
    assert A.contract([1e300, 1e300], 0) == pytest.approx(3 * Fraction(1e300) ** 2 / 2**2000)
    golden = (1 + math.sqrt(5)) / 2
    assert jt.dominant_eigenpair(A).log10_value == pytest.approx(
        math.log10(golden) - 2000 * math.log10(2)
    )
    assert jt.min_tensor([-4, 0, 9], 1, jt.Power(0.5)).to_dense() == pytest.approx([2j, 0, 3])
    with pytest.raises(ValueError, match="element 0"):
        jt.max_tensor([0, 1], 2, jt.Power(-1)).to_dense()


@pytest.mark.parametrize(("s", "size"), [(-500, 1e300), (300, 1e-300), (-450.5, 1e300)])
def test_mode_products_and_the_balanced_train_outside_float64(s, size):
    A, x = jt.lcm_tensor([5, 7], 2, jt.Power(s)), [size, size]
    expected = [float(size * (mpmath.mpf(y) ** s + mpmath.mpf(35) ** s)) for y in (5, 7)]
    np.testing.assert_allclose(A.mode_product(x).to_dense(), expected, rtol=1e-11)
    np.testing.assert_allclose(A.tt().contract(x), expected, rtol=1e-11)


def test_single_entries_and_mixed_values_lose_nothing():
    g = {2: 1e-200, 3: 1e-200, 5: 1e300}
    entry = jt.lcm_tensor(5, 3, jt.Multiplicative(lambda p, a: g[p]))[1, 2, 4]
    assert entry == pytest.approx(1e-100, rel=1e-15, abs=0)
    tiny = Fraction(1, 10**400)
    assert jt.max_tensor([tiny], 1, jt.Power(0.5))[0] == pytest.approx(1e-200, rel=1e-12, abs=0)
    assert jt.dominant_eigenpair(jt.min_tensor(2, 2, {1: 0.0, 2: tiny})).log10_value == -400
    A = jt.max_tensor(2, 2, {1: 0.5, 2: 2**60 + 1})
    A.contract([1, 1])
    assert A[1, 1] == 2**60 + 1
    assert jt.lcm_tensor(2, 1).contract(np.ma.array([2**60 + 1, 0]), 0, exact=True) == 2**60 + 1
    y, e = jt.lcm_tensor(1, 2).contract_scaled([tiny])
    assert Fraction(y[0]) * Fraction(2) ** e / tiny == pytest.approx(1, rel=1e-15)


FAMILIES = [
    (jt.lcm_tensor, math.lcm, "auto tt cp"),
    (jt.gcd_tensor, math.gcd, "auto tt cp"),
    (jt.max_tensor, max, "auto tt"),
    (jt.min_tensor, min, "auto tt"),
]


@pytest.mark.parametrize(("family", "join", "methods"), FAMILIES)
@pytest.mark.parametrize("turn", [1, -1, 1j])
@pytest.mark.parametrize("sizes", [(1e300, 1e-300), (1.5e308, 3e-308), (1e200, 5e-324)])
def test_small_entries_survive_beside_a_huge_one(family, join, methods, turn, sizes):
    # f is zero at every join with the huge entry's element, so only the small ones show.
    huge = 1 if join in (math.gcd, min) else 3
    x = np.array([sizes[i != huge] for i in (1, 2, 3)])

    def f(y):
        return 0 if join(y, huge) == y else y + 1

    expected = reference.dense(join, [1, 2, 3], 2, f).astype(float) @ x
    for method in methods.split():
        found = family(3, 2, f).contract(turn * x, 1, method)
        np.testing.assert_allclose(found, turn * expected, rtol=1e-13)


def on_a_chain(values, x, power):
    """Entry k of the MAX tensor's contraction, by its weights and in exact arithmetic."""
    with mpmath.workprec(60 * power + 4000):
        f = [mpmath.mpf(Fraction(v).numerator) / Fraction(v).denominator for v in [*values, 0]]
        terms = [(f[j] - f[j + 1]) * mpmath.fsum(x[: j + 1]) ** power for j in range(len(x))]
        return np.array([complex(mpmath.fsum(terms[k:])) for k in range(len(x))])


@pytest.mark.parametrize("family", [jt.max_tensor, jt.min_tensor])
@pytest.mark.parametrize("scale", [1, 2.0**900])
@pytest.mark.parametrize(
    ("d", "values", "x"),
    [
        (51, [1 + 1e-12, 1.0], [3, -3]),
        (51, [1.0, 1.0, 1.0], [3, -3.001, 0.101]),
        (40, [2.0, 2.0 + 1e-9, 2.0], [1j, 1 - 1j, -1]),
        (21, [1e30, 1.0, 1.0, 1.0], [0, 3, -3, 0.5]),
        (21, [1.0, 1e30, 1.0, 1.0, 1.0], [3, 0, -3, 4, -3.5]),
        (4, [1.0, 0.0, 1.0, 0.0], [1, 1e-9, -2 - 2e-9, 0]),
        (5, [Fraction(2, 3) + Fraction(1, 10**12), Fraction(1, 3), 0], [0.7, -1.4, 0.7]),
        (700, [5, 5, 5, 7], [1.5, -3, 2.5, -0.001]),
    ],
)
def test_signed_running_sums_keep_their_digits(family, scale, d, values, x):
    n, step = len(x), 1 if family is jt.max_tensor else -1
    # One tiny value at the top sends the job to wide numbers.
    values, x = [*values, Fraction(1, int(scale))], [*x, 0]
    A = family(n + 1, d, dict(enumerate(values[::step], 1)))
    for keep in (0, 1, 2):
        truth = on_a_chain(values, x, d - keep)
        truth = [truth[0], truth, truth[np.maximum.outer(range(n + 1), range(n + 1))]][keep]
        truth = truth if step == 1 else np.flip(truth)
        for found in (
            A.contract(x[::step], keep),
            A.contract([np.ones(n + 1) / n, x[::step]], keep)[1],
        ):
            assert abs(found - truth).max() <= 2e-12 * abs(truth).max()


@pytest.mark.parametrize(
    ("family", "n", "d", "method"),
    [
        (jt.lcm_tensor, 12, 100, "tt"),
        (jt.lcm_tensor, 12, 100, "cp"),
        (jt.lcm_tensor, 500, 2, "cp"),
        (jt.lcm_tensor, 500, 3, "cp"),
        (jt.gcd_tensor, 500, 40, "cp"),
        (jt.max_tensor, 500, 40, "cp"),
    ],
)
def test_signed_and_complex_vectors_stay_in_plain_doubles(family, n, d, method):
    """Only the wide path gives each entry an exponent of its own."""
    kernel = family(n, d)._internals.engine.run(
        lambda planner: planner.choose(planner.candidates(method, Job()), Job()).float_kernel()
    )
    real, imaginary = np.random.default_rng(0).normal(size=(2, n))
    for x in real, real + 1j * imaginary:
        assert isinstance(kernel.scaled(x, 1)[1], int)
