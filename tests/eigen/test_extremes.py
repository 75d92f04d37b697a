"""An extreme eigenvalue is one of A x^d / B x^d, so no other vector may beat it."""

import numpy as np
import pytest

import jointensor as jt

FAMILIES = [jt.gcd_tensor, jt.lcm_tensor, jt.min_tensor, jt.max_tensor]


def test_the_narrow_maximum_of_a_steep_gcd_tensor():
    A = jt.gcd_tensor(1000, 4, jt.Power(4))
    pair = jt.eigenpair(A, "Z")
    assert pair.value >= 1.00969e12
    assert A.contract(pair.vector, 0) == pytest.approx(pair.value, rel=1e-12)


@pytest.mark.parametrize(("n", "d"), [(10, 4), (30, 3), (150, 4)])
@pytest.mark.parametrize("power", [-4, 0.5, 4, 12])
@pytest.mark.parametrize("family", FAMILIES)
def test_no_unit_vector_beats_an_extreme(family, power, n, d):
    A = family(n, d, jt.Power(power))
    diagonal = np.arange(1.0, n + 1) ** power
    assert jt.eigenpair(A, "Z", starts=1).value >= diagonal.max() * (1 - 1e-12)
    if n <= 30:
        least = -diagonal.max() if d % 2 else diagonal.min()
        for kind in "Z" if d % 2 else "HZ":
            assert jt.eigenpair(A, kind, "smallest", starts=1).value <= least + 1e-12 * abs(least)


@pytest.mark.parametrize("which", ["largest", "smallest"])
def test_no_unit_vector_beats_a_generalized_extreme(which):
    A, B = jt.gcd_tensor(12, 4, jt.Power(6)), jt.min_tensor(12, 4)
    value = jt.eigenpair(A, which=which, B=B, starts=1).value
    assert value >= 12**5 if which == "largest" else value <= 1


@pytest.mark.parametrize("power", [-3, 1, 5])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_short_search_reaches_the_top_of_the_whole_spectrum(family, power):
    A = family(6, 4, jt.Power(power))
    top = jt.eigenpairs(A, "Z")[-1].value
    assert jt.eigenpair(A, "Z", starts=4).value == pytest.approx(top, rel=1e-11)
