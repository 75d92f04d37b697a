"""What release 0.2 pickled must keep opening. Never regenerate its file."""

import math
import pickle
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import jointensor as jt


@pytest.fixture(scope="module", params=["as stored", "stored again"])
def stored(request):
    objects = pickle.loads((Path(__file__).parent / "data" / "objects_0.2.pickle").read_bytes())
    return objects if request.param == "as stored" else pickle.loads(pickle.dumps(objects))


def test_names_and_functions(stored):
    assert len(stored["names"]) == 40
    assert all(thing is getattr(jt, name) for name, thing in stored["names"].items())
    sparse, additive, adjacency, _ = stored["functions"]
    assert (sparse(6), sparse(5), additive(12)) == (5, 0, 4 + 3)
    assert adjacency(frozenset({"cy", "di"})) == Fraction(5 * 2, 6)


@pytest.mark.parametrize(
    ("name", "index", "entry", "first_label"),
    [
        ("hypergraph", (2, 3, 3), Fraction(5 * 2, 6), "ann"),
        ("hypergraph of an array", (1, 2, 3), 1.5, 7),
        ("tree", (0, 1), 3, "human"),
        ("rescaled", (3, 5), Fraction(4, 24), 1),
        ("rescaled mode product", (1, 2), 6 * 2 * 3 * (1 + 3), 1),
        ("sparse", (0, 1, 3), Fraction(1, 2), 1),
        ("additive", (3, 8, 9), 4 + 9 + 5, 1),
        ("logarithm", (3, 8, 9), math.log(180), 1),
        ("named sets", (1, 2), 1, "north"),
        ("categories", (0, 1), 3, "large"),
        ("poset", (0, 1), 1, "cat"),
        ("multiplicative", (3, 8, 9), 180, 1),
    ],
)
def test_tensors(stored, name, index, entry, first_label):
    A = stored["tensors"][name]
    assert (A[index], A.labels[0]) == (entry, first_label)
    x = np.eye(A.dim)[index[-1]]
    assert A.contract(x, 2)[index[:2]] == pytest.approx(float(entry), rel=1e-14)


def test_weights_keep_their_range(stored):
    mantissa, exponent = stored["wide"].contract_scaled([0, 1], 0)
    assert math.log2(mantissa) + exponent == 1 - 4000


def test_results(stored):
    for form in (stored["polyadic"], stored["train"]):
        assert form.contract([1] * 4, 0) == pytest.approx(400)
    assert stored["plan"].method == "sparse"
    assert (stored["inertia"].positive, stored["inertia"].negative) == (1, 3)
    assert stored["slogdet"] == (1, pytest.approx(math.log(648)))
    assert stored["dominant"].lower <= 12 <= stored["dominant"].upper


def test_a_spectrum(stored):
    # The GCD tensor at n=2, d=3 has the vectors (1, t) with (1 + t)^2 (t^2 - 1) = t^2.
    values = (1 + np.roots([1, 2, -1, -2, -1])) ** 2
    found = [pair.value for pair in stored["spectrum"]]
    assert stored["spectrum"].complete
    np.testing.assert_allclose(np.sort_complex(np.round(found, 10)), np.sort_complex(values))
