"""The bounds inside Krawczyk's test, against the same quantities in 80 digits."""

import itertools
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import jointensor as jt
from jointensor.eigen.pencil import Diagonal, Pencil
from jointensor.eigen.signed_contraction import side_of
from jointensor.eigen.spectrum.coefficients import _monomials_of, _powers_of
from jointensor.eigen.spectrum.tracked import track

NEAR_ZERO = Fraction(1, 2**60)


@pytest.fixture(autouse=True)
def _eighty_digits():
    with mpmath.workdps(80):
        yield


def precise(number):
    return mpmath.mpf(Fraction(number).numerator) / Fraction(number).denominator


def gcd_case(S, order, power, scales=None):
    """A GCD tensor, and its true entries."""
    A = jt.gcd_tensor(S, order, jt.Power(power))
    entries = np.empty((len(S),) * order, object)
    for index in np.ndindex(entries.shape):
        entries[index] = int(np.gcd.reduce([S[i] for i in index])) ** precise(power)
        entries[index] *= mpmath.fprod(precise(scales[i]) for i in index) if scales else 1
    return A.rescaled(scales) if scales else A, entries


def matrix_at(entries, z):
    while entries.ndim > 2:
        entries = entries @ z
    return entries


@pytest.mark.parametrize("write", [_powers_of, _monomials_of])
@pytest.mark.parametrize(
    "case",
    [
        ([2, 3, 4], 3, 1),
        ([4, 6], 9, -3),
        ([2, 3, 6], 4, Fraction(1, 3), [0.1, Fraction(-1, 3), 7]),
        # Rounding s moves y^s by hundreds of units in its last place.
        ([1, 2**62], 4, Fraction(17, 3)),
        # Every value of f rounds to 1, and so every weight but one to 0.
        ([2, 3], 4, NEAR_ZERO),
    ],
)
def test_spread_covers_the_true_matrix(write, case):
    A, entries = gcd_case(*case)
    side, random = write(A), np.random.default_rng(0)
    x = random.uniform(-1, 1, (8, A.dim)) + 1j * random.uniform(-1, 1, (8, A.dim))
    x[0, -1] -= x[0].sum() - 1e-12  # the form of all ones cancels
    rows = side.rows(x)
    for radius in (0, 1e-3):
        bounds = rows.spread(np.full(x.shape, radius))
        for k, (i, j) in itertools.product(range(len(x)), np.ndindex(A.dim, A.dim)):
            z = np.array([mpmath.mpc(entry) + radius for entry in x[k]])
            log = rows.log_scales[k, i]
            true = matrix_at(entries, z)[i, j] / mpmath.exp(log) / mpmath.mpf(2) ** side.exponent
            # The test itself allows for the rounding of the scale's logarithm.
            allowed = bounds[k, i, j] + 9 * 2.0**-53 * abs(log) * abs(true)
            assert abs(true - rows.matrices[k, i, j]) <= allowed


@pytest.mark.parametrize(
    "case", [([2, 3, 4], 3, 1), ([4, 6], 6, Fraction(1, 3), [0.1, -3]), ([1, 2**20], 4, 3)]
)
def test_each_polydisc_holds_a_solution(case):
    A, entries = gcd_case(*case)
    solutions = track(Pencil(side_of(A), Diagonal(A.order)))
    points = solutions.isolated
    assert solutions.complete
    for k, centre in enumerate(points.x):
        chart = int((centre == 1).argmax())
        value = mpmath.ldexp(mpmath.exp(points.log_size[k]), solutions.exponent) * points.phase[k]

        def equations(*unknowns, chart=chart, value=value):
            z = np.array([1 if i == chart else entry for i, entry in enumerate(unknowns)])
            return list(matrix_at(entries, z) @ z / value - unknowns[chart] * z ** (A.order - 1))

        radii = points.radii[k] + points.value_radius[k] * (np.arange(A.dim) == chart)
        root = mpmath.findroot(equations, centre.tolist(), tol=1e-60)
        assert all(abs(np.array(list(root)) - centre) <= radii)


def test_a_scale_that_underflows_beside_another_is_not_dropped():
    assert _powers_of(jt.gcd_tensor(2, 3).rescaled([2.0**-900, 2.0**900])) is None
