"""A rough contraction may change the number of steps, and nothing else."""

import numpy as np
import pytest

import jointensor as jt
from jointensor.eigen.dominant.join_source import JoinSource
from jointensor.forms.protocol import Rough

A = jt.lcm_tensor(40, 10)


def solve(monkeypatch, rough, **options):
    monkeypatch.setattr(JoinSource, "rough", lambda _: rough)
    return jt.dominant_eigenpair(A, **options)


def assert_agree(pair, plain):
    assert pair.lower <= plain.value <= pair.upper <= pair.lower * (1 + 3e-12)
    np.testing.assert_allclose(pair.vector, plain.vector, rtol=1e-11)


@pytest.mark.parametrize("x0", [None, np.arange(1, 41) ** 0.05])
@pytest.mark.parametrize("share", [0.1, 0.3])
def test_a_biased_stand_in_saves_full_contractions(monkeypatch, share, x0):
    def biased(x):
        return A.contract(x) * np.linspace(1, 1.01, 40) / x.sum() ** 3, 7

    plain, pair = (solve(monkeypatch, r, x0=x0) for r in (None, Rough(biased, share, 1e-14)))
    assert_agree(pair, plain)
    assert pair.iterations <= plain.iterations - 2


@pytest.mark.parametrize(
    "wrong", [np.zeros_like, np.ones_like, lambda x: x * np.nan, lambda x: x[::-1] ** 40]
)
def test_a_wrong_stand_in_costs_no_digits(monkeypatch, wrong):
    plain = solve(monkeypatch, None)
    pair = solve(monkeypatch, Rough(lambda x: (wrong(x), 0), 0.1, 1e-14))
    assert_agree(pair, plain)
    assert pair.iterations <= plain.iterations + 5


@pytest.mark.parametrize(("n", "d"), [(400, 20), (200, 150)])
def test_the_sweep_steers(monkeypatch, n, d):
    pair = jt.dominant_eigenpair(jt.lcm_tensor(n, d))
    monkeypatch.setattr(JoinSource, "rough", lambda _: None)
    plain = jt.dominant_eigenpair(jt.lcm_tensor(n, d))
    assert pair.history[-1][0] <= plain.history[-1][1]
    assert plain.history[-1][0] <= pair.history[-1][1]
    np.testing.assert_allclose(pair.vector, plain.vector, rtol=1e-11)
    assert pair.iterations <= plain.iterations - 2
