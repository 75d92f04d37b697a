import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from eigen_cases import (
    OneAtATime,
    diagonal,
    kofidis_regalia,
    plane_eigenvalues,
    random_symmetric,
    true_residual,
)
from reference import COMPUTED, contract, dense

import jointensor as jt

FAMILIES = {"gcd": jt.gcd_tensor, "lcm": jt.lcm_tensor}
JOINS = {"gcd": math.gcd, "lcm": math.lcm}


def floats(name, elements, order, f=lambda y: y):
    return dense(JOINS[name], elements, order, f).astype(float)


@pytest.mark.parametrize("which", ["smallest", "largest"])
@pytest.mark.parametrize("row", COMPUTED["extremes"], ids=lambda row: str(list(row.values())[:4]))
def test_reference_extremes(row, which):
    n, order, kind = row["n"], row["d"], row.get("kind", "H")
    A = FAMILIES[row["tensor"]](n, order)
    B = jt.gcd_tensor(n, order) if "B" in row else None
    pair = jt.eigenpair(A, kind, which, B)
    assert pair.value == pytest.approx(row[which], rel=1e-6)
    assert pair.converged and pair.residual < 1e-11 and not pair.note
    assert np.linalg.norm(pair.vector) == pytest.approx(1, abs=1e-14)
    metric = floats("gcd", range(1, n + 1), order) if B is not None else None
    array = floats(row["tensor"], range(1, n + 1), order)
    assert true_residual(pair, array, kind, metric) < 1e-10


@pytest.mark.parametrize("seed", range(1, 9))
def test_narrowest_basin_is_found_from_any_seed(seed):
    (row,) = (row for row in COMPUTED["extremes"] if "B" in row and row["n"] == 6)
    pair = jt.eigenpair(jt.lcm_tensor(6, 4), which="smallest", B=jt.gcd_tensor(6, 4), seed=seed)
    assert pair.value == pytest.approx(row["smallest"], rel=1e-6)


@pytest.mark.parametrize("kind", ["H", "Z"])
@pytest.mark.parametrize("order", [3, 4, 5, 6])
def test_extremes_in_the_plane(order, kind):
    array = random_symmetric(2, order, seed=order)
    values = plane_eigenvalues(array, kind)
    least = -values[-1] if kind == "Z" and order % 2 else values[0]
    for which, expected in (("smallest", least), ("largest", values[-1])):
        pair = jt.eigenpair(array, kind, which, starts=100)
        assert pair.value == pytest.approx(expected, rel=1e-10)
        assert true_residual(pair, array, kind) < 1e-12


def test_mixed_signs_on_an_unsorted_open_set():
    elements, f = [10, 4, 15, 6], lambda y: math.cos(y)
    array = floats("lcm", elements, 4, f)
    samples = np.random.default_rng(0).standard_normal((2000, 4))
    quotients = [contract(array, x, 0) / (x**4).sum() for x in samples]
    A = jt.lcm_tensor(elements, 4, f)
    low, high = jt.eigenpair(A, which="smallest"), jt.eigenpair(A)
    assert low.value <= min(quotients) and high.value >= max(quotients)
    assert max(true_residual(low, array), true_residual(high, array)) < 1e-12


def test_a_search_says_what_it_is():
    pair = jt.eigenpair(kofidis_regalia(), "Z", starts=40)
    assert pair.starts == 40 and 1 <= pair.hits < 40
    assert pair.lower is None and pair.upper is None
    assert "best found" in str(pair)


def test_same_seed_same_answer_and_fixed_sign():
    A = jt.lcm_tensor(5, 4)
    first, again, other = (jt.eigenpair(A, which="smallest", seed=seed) for seed in (3, 3, 4))
    assert first.to_dict() == again.to_dict()
    np.testing.assert_allclose(first.vector, other.vector, atol=1e-10)
    assert first.vector.max() == np.abs(first.vector).max()


def test_nonnegative_largest_has_the_enclosure_of_the_power_method():
    A = jt.lcm_tensor(4, 3)
    for tensor in (A, A.to_dense()):
        pair = jt.eigenpair(tensor)
        assert pair.to_dict() == jt.dominant_eigenpair(tensor).to_dict()
        assert pair.lower <= pair.value <= pair.upper


def test_an_object_with_only_the_protocol():
    (row,) = (row for row in COMPUTED["extremes"] if "B" in row and row["n"] == 3)
    A, B = (OneAtATime(floats(name, [1, 2, 3], 4)) for name in ("lcm", "gcd"))
    assert jt.eigenpair(A, B=B, starts=40).value == pytest.approx(row["largest"], rel=1e-6)


@pytest.mark.parametrize("order", [20, 200, 2000])
def test_tiny_gcd_eigenvalue_keeps_its_digits(order):
    # On {1, 2} the form is (a + b)^d + b^d; at x = (1, -t) its quotient is least near t = 1/2.
    with mpmath.workdps(40):

        def slope(t):
            left = (t ** (order - 1) - (1 - t) ** (order - 1)) / ((1 - t) ** order + t**order)
            return left - t ** (order - 1) / (1 + t**order)

        t = mpmath.findroot(slope, (0.4, 0.6), solver="bisect", verify=False)
        expected = float(mpmath.log10(((1 - t) ** order + t**order) / (1 + t**order)))
    pair = jt.eigenpair(jt.gcd_tensor(2, order), which="smallest")
    assert pair.log10_value == pytest.approx(expected, abs=1e-11)
    assert not pair.note


@pytest.mark.parametrize("kind", ["H", "Z"])
@pytest.mark.parametrize("elements", [range(1, 11), [12, 1, 4, 6, 2, 3], range(2, 10)])
def test_tiny_value_is_the_exact_quotient_of_its_vector(elements, kind):
    A = jt.gcd_tensor(elements, 30)
    pair = jt.eigenpair(A, kind, "smallest", starts=32)
    x = [Fraction(entry) for entry in pair.vector]
    below = sum(v**30 for v in x) if kind == "H" else sum(v * v for v in x) ** 15
    exact = A.contract(x, keep=0, exact=True) / below
    assert pair.value == pytest.approx(float(exact), rel=1e-11, abs=0)
    assert pair.value < 1e-7 and pair.residual < 1e-10


@pytest.mark.parametrize("kind", ["H", "Z"])
@pytest.mark.parametrize(
    "A",
    [
        jt.min_tensor([5, 1, 2.5, 7, 3], 4),
        jt.max_tensor(5, 4, jt.Power(-1)),
        jt.gcd_tensor([1, 30, 2, 3, 5], 4),
        jt.lcm_tensor([1, 2, 3, 6], 4, jt.Power(-2)),
    ],
)
def test_inverse_iteration_agrees_with_descent_on_the_array(A, kind):
    pair = jt.eigenpair(A, kind, "smallest", starts=32)
    assert pair.method == "inverse iteration"
    array = A.to_dense()
    assert pair.value == pytest.approx(jt.eigenpair(array, kind, "smallest").value, rel=1e-10)
    assert true_residual(pair, array, kind) < 1e-10


@pytest.mark.parametrize(("n", "order"), [(10, 40), (20, 14)])
def test_a_pencil_of_high_order_keeps_its_digits(n, order):
    A, B = jt.lcm_tensor(n, order), jt.gcd_tensor(n, order)
    pair = jt.eigenpair(A, B=B, starts=16)
    x = [Fraction(entry) for entry in pair.vector]
    exact = A.contract(x, keep=0, exact=True) / B.contract(x, keep=0, exact=True)
    assert pair.value == pytest.approx(float(exact), rel=1e-11)
    assert pair.value > 1e19 and pair.residual < 1e-10


def test_the_smallest_of_many_local_minima():
    # Each prime above n/2 gives a local minimum where its entry alone is negative.
    A = jt.lcm_tensor(40, 20)
    x = np.where(np.arange(1, 41) == 37, -1.0, 1.0)
    pair = jt.eigenpair(A, which="smallest", starts=8)
    assert pair.value <= A.contract(x, keep=0) / 40
    assert pair.vector.argmin() == 36


@pytest.mark.parametrize("elements", [range(1, 11), range(2, 11)])
def test_the_rounding_of_f_can_leave_no_digits(elements):
    # The weight of 6 is about 1e-18, and the values of f are known to 1e-16.
    pair = jt.eigenpair(jt.gcd_tensor(elements, 4, jt.Power(1e-9)), which="smallest", starts=8)
    assert pair.value == 0 and "no digits" in pair.note


def test_lost_digits_are_owned_up_to():
    # On {1, 2} the value is proportional to f(2) - f(1), which 1 + 1e-13 holds to three digits.
    pair = jt.eigenpair(jt.gcd_tensor(2, 4, {1: 1.0, 2: 1 + 1e-13}), which="smallest")
    assert pair.value == pytest.approx(0.5e-13, rel=1e-2, abs=0)
    assert "about 2 digits" in pair.note


@pytest.mark.parametrize("kind", ["H", "Z"])
@pytest.mark.parametrize(
    "A",
    [
        np.ones((3,) * 4),
        np.zeros((3,) * 4),
        diagonal([1, 0], 4),
        jt.gcd_tensor(4, 4, {1: 1, 2: 2, 3: 3, 4: 2}),
        jt.gcd_tensor([2, 3, 4], 6, lambda y: 1),
    ],
)
def test_zero_eigenvalue(A, kind):
    pair = jt.eigenpair(A, kind, "smallest", starts=16)
    array = A if isinstance(A, np.ndarray) else A.to_dense()
    assert pair.value == 0 and pair.converged and pair.residual < 1e-12
    assert np.linalg.norm(contract(array, pair.vector, 1)) < 1e-12


@pytest.mark.parametrize("scale", [1e-305, 1e308])
def test_arrays_at_the_ends_of_float64(scale):
    pair = jt.eigenpair(scale * kofidis_regalia(), "Z", starts=32)
    assert pair.value / scale == pytest.approx(0.889322, abs=1e-6)


def test_values_past_float64():
    plain = jt.eigenpair(jt.lcm_tensor(4, 4), "Z", "smallest", starts=32)
    huge = jt.eigenpair(jt.lcm_tensor(4, 4, lambda y: y * 10**500), "Z", "smallest", starts=32)
    assert huge.log10_value == pytest.approx(500 + plain.log10_value, abs=1e-11)
    # A constant tensor has the largest Z-eigenvalue n^(d/2).
    high = jt.eigenpair(jt.max_tensor(10, 1000, lambda y: 1), "Z", starts=8)
    assert high.log10_value == pytest.approx(500, abs=1e-11)


def test_large_dimension_without_matrices():
    n = 2000
    with jt.options(memory_limit=2**24):
        pair = jt.eigenpair(jt.max_tensor(n, 4, lambda y: -1), "Z", "smallest", starts=2)
    assert pair.value == pytest.approx(-(n**2), rel=1e-12)
    assert pair.residual < 1e-10


def test_order_one():
    A = jt.lcm_tensor([3, 4], 1)
    assert jt.eigenpair(A, "Z").value == 5
    pair = jt.eigenpair(A, "Z", "smallest")
    assert pair.value == -5 and pair.vector.tolist() == [-0.6, -0.8]
    assert jt.eigenpair(np.full(3, -2.0)).value == -2
    with pytest.raises(ValueError, match="order 1"):
        jt.eigenpair(A)


@pytest.mark.parametrize("order", [2, 3, 4])
def test_dimension_one(order):
    A = jt.gcd_tensor([6], order)
    assert jt.eigenpair(A, which="smallest").value == pytest.approx(6, rel=1e-15)
    least = jt.eigenpair(A, "Z", "smallest").value
    assert least == pytest.approx(-6 if order % 2 else 6, rel=1e-15)


def test_no_real_eigenvalue_raises_with_the_last_pair():
    array = next(
        array
        for array in (random_symmetric(2, 3, seed) for seed in range(100))
        if not plane_eigenvalues(array, "H").size
    )
    with pytest.raises(jt.ConvergenceError, match="need not exist") as caught:
        jt.eigenpair(array, starts=20)
    assert not caught.value.result.converged


def test_an_operator_with_no_eigenvector_does_not_converge():
    class Rotation:
        dim, order = 2, 4

        def contract(self, x, keep=1):
            turn = (x @ x) * np.array([[1.0, -1], [1, 1]])
            return turn @ x if keep == 1 else turn

    with pytest.raises(jt.ConvergenceError) as caught:
        jt.eigenpair(Rotation(), "Z", starts=2)
    assert caught.value.result.residual > 0.1


@pytest.mark.parametrize(
    "B",
    [
        jt.lcm_tensor(3, 4),
        jt.gcd_tensor(3, 4, {1: 1, 2: 1, 3: 2}),
        np.ones((3,) * 4),
        np.zeros((3,) * 4),
        diagonal([1, 1, -1e-6], 4),
        -diagonal([1, 1, 1], 4),
    ],
)
def test_b_must_be_positive_definite(B):
    with pytest.raises(ValueError, match="positive definite"):
        jt.eigenpair(kofidis_regalia(), B=B)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"kind": "E"}, "kind must be"),
        ({"which": "middle"}, "which must be"),
        ({"starts": 0}, "starts must be"),
        ({"seed": -1}, "seed must be"),
        ({"B": jt.gcd_tensor(4, 4)}, "dimension 4"),
        ({"B": jt.gcd_tensor(3, 4), "kind": "Z"}, "not both"),
        ({"A": jt.lcm_tensor(3, 3), "B": jt.gcd_tensor(3, 3)}, "even order"),
        ({"A": jt.lcm_tensor(3, 4, lambda y: 1j * y)}, "must be real"),
        ({"A": np.arange(8.0).reshape(2, 2, 2)}, "symmetric"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        jt.eigenpair(**{"A": jt.lcm_tensor(3, 4), **arguments})
