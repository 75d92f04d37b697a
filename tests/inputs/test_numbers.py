"""Numbers of other libraries are the numbers that they hold, wherever they enter."""

import math
from decimal import Decimal
from fractions import Fraction

import array_api_strict as xp
import flint
import mpmath as mp
import numpy as np
import pytest
import reference
import sympy

import jointensor as jt


class WithGradient:
    """As a PyTorch scalar that requires a gradient: NumPy cannot read it, and it hashes by id."""

    shape = ()

    def __init__(self, value):
        self._value = value

    def __array__(self, *_, **__):
        raise RuntimeError("detach it first")

    def __index__(self):
        return int(self._value)

    def item(self):
        return self._value


FLOATS = [
    xp.asarray,
    np.array,
    np.float32,
    np.longdouble,
    mp.mpf,
    sympy.Float,
    flint.arb,
    WithGradient,
]
INTEGERS = [
    xp.asarray,
    np.array,
    np.uint8,
    sympy.Integer,
    flint.fmpz,
    flint.fmpq,
    Decimal,
    WithGradient,
]
RATIOS = [
    lambda a, b: Fraction(np.int64(a), np.int64(b)),
    sympy.Rational,
    flint.fmpq,
]
WIDE = [mp.exp, sympy.exp, lambda t: sympy.exp(sympy.Float(t, 30))]
if np.finfo(np.longdouble).maxexp > 1024:
    WIDE.append(lambda t: np.exp(np.longdouble(t)))


@pytest.mark.parametrize("make", FLOATS)
def test_a_float_is_not_truncated(make):
    assert jt.max_tensor(2, 2, lambda y: make(y / 4)).to_dense().tolist() == [
        [0.25, 0.5],
        [0.5, 0.5],
    ]
    assert jt.max_tensor(2, 2, {1: make(0.25), 2: make(0.5)})[0, 1] == 0.5
    assert jt.lcm_tensor(3, 2, jt.Multiplicative(lambda p, a: make(p / 4)))[1, 2] == 0.375
    assert jt.lcm_tensor(4, 2, jt.Power(make(0.5)))[3, 3] == 2
    A, x = jt.gcd_tensor(2, 2), [make(0.5), make(1.5)]
    assert A.contract(x).tolist() == A.mode_product(x).to_dense().tolist() == [2, 3.5]
    assert A.rescaled(x)[1, 1] == 4.5
    assert jt.max_tensor([make(0.5), make(0.25)], 2).to_dense().tolist() == [
        [0.5, 0.5],
        [0.5, 0.25],
    ]
    with pytest.raises(TypeError, match=r"x\[0\]"):
        A.contract(x, exact=True)
    with pytest.raises(TypeError, match="floats"):
        jt.max_tensor(2, 2, lambda y: make(float(y))).contract([1, 1], exact=True)
    with pytest.raises(ValueError, match="positive integers"):
        jt.lcm_tensor([make(2.5)], 2)


@pytest.mark.parametrize("make", INTEGERS)
def test_an_integer_is_exact_and_does_not_wrap(make):
    A = jt.lcm_tensor([make(200), make(3)], 40, lambda y: make(y % 251))
    expected = 200 * 250**40 + 3 * 7**40 + 98 * (257**40 - 250**40 - 7**40)
    assert A.contract([make(250), make(7)], 0, exact=True) == expected
    assert [type(y) for y in A.elements] == [int, int]
    assert jt.gcd_tensor(6, 2, jt.Power(make(30)))[5, 5] == 6**30


@pytest.mark.parametrize("ratio", RATIOS)
def test_a_rational_is_exact(ratio):
    total = reference.dense(math.gcd, range(1, 31), 2, lambda y: Fraction(1, 1000 + y)).sum()
    assert (
        jt.gcd_tensor(30, 2, lambda y: ratio(1, 1000 + y)).contract([1] * 30, 0, exact=True)
        == total
    )
    assert jt.max_tensor(1, 50).contract([ratio(2, 3)], 0, exact=True) == Fraction(2, 3) ** 50
    assert (
        jt.max_tensor([ratio(7, 9)], 1, jt.Power(50)).to_dense(exact=True)[0]
        == Fraction(7, 9) ** 50
    )
    assert jt.lcm_tensor(2, 1, jt.Multiplicative(lambda p, a: ratio(p, 3)))[1] == Fraction(2, 3)


@pytest.mark.parametrize("exp", WIDE)
@pytest.mark.parametrize("t", [-800, 800])
def test_a_wide_float_keeps_its_range(exp, t):
    expected = pytest.approx(t / math.log(10), rel=1e-14)
    for A in (
        jt.max_tensor(1, 3, lambda y: exp(t)),
        jt.lcm_tensor([2], 3, jt.Multiplicative(lambda p, a: exp(t))),
        jt.max_tensor([exp(t)], 3),
        jt.max_tensor([exp(t // 2)], 3, jt.Power(2)),
        jt.max_tensor(1, 3).mode_product([exp(t)]),
        jt.max_tensor(1, 2).rescaled([exp(t // 2)]),
    ):
        assert jt.dominant_eigenpair(A).log10_value == expected
        assert float(A[(0,) * A.order].log10()) == expected
        with pytest.raises(TypeError, match="floats"):
            A.contract([1], exact=True)
    y, e = jt.max_tensor(1, 2).contract_scaled([exp(t)])
    assert math.log10(y[0]) + e * math.log10(2) == expected
    assert jt.max_tensor(1, 2, lambda y: exp(t)).contract([exp(-t)]) == pytest.approx(
        [1], rel=1e-14
    )


def test_a_float_with_more_digits_is_not_rounded_into_an_exact_result():
    with mp.workdps(60):
        whole, nearly_two = mp.mpf(2**60 + 1), 2 + mp.mpf(10) ** -40
        for x in (whole, sympy.Float(2**60 + 1, 40)):
            assert jt.gcd_tensor(1, 1).contract([x], 0, exact=True) == 2**60 + 1
        with pytest.raises(TypeError, match="mpf"):
            jt.gcd_tensor(1, 1).contract([nearly_two], 0, exact=True)
        with pytest.raises(TypeError, match="floats"):
            jt.gcd_tensor(3, 2, jt.Power(nearly_two)).to_dense(exact=True)
        with pytest.raises(ValueError, match="mpf"):
            jt.gcd_tensor([nearly_two], 2)


def test_complex_numbers_of_other_libraries():
    for z in (
        mp.mpc(1, 2),
        1 + 2 * sympy.I,
        xp.asarray(1 + 2j),
        np.clongdouble(1 + 2j),
        flint.acb(1, 2),
    ):
        assert jt.max_tensor(1, 2, lambda y, z=z: z).contract([z]).tolist() == [-3 + 4j]


@pytest.mark.parametrize(
    "value",
    [
        sympy.Symbol("t"),
        flint.nmod(3, 7),
        flint.arb("1 +/- 0.5"),
        np.timedelta64(3, "ns"),
        np.ones(2),
        "3",
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_cannot_be_read_is_refused_by_its_type(value):
    for job in (
        lambda: jt.max_tensor(2, 2, lambda y: value).to_dense(),
        lambda: jt.max_tensor(2, 2).contract([1, value]),
        lambda: jt.Power(value),
    ):
        with pytest.raises(TypeError, match=type(value).__name__):
            job()


def test_a_float_bound_is_rounded_up():
    for n in range(2, 8):
        for d in (*range(2, 8), 30):
            A, count = jt.lcm_tensor(n, d, lambda y: 0.1), n ** (d - 1)
            assert 1 <= Fraction(jt.eigenvalue_bound(A)) / (Fraction(0.1) * count) < 1 + 3e-16
            assert Fraction(jt.eigenvalue_discs(A)[1].min()) >= Fraction(0.1) * (count - 1)
        assert Fraction(jt.eigenvalue_bound(jt.lcm_tensor([n], 2, jt.Power(0.5)))) ** 2 >= n
        assert Fraction(jt.eigenvalue_bound(jt.max_tensor(1, 2, {1: n + 1j}))) ** 2 >= n * n + 1
