"""What a released version pickled must keep opening. Never regenerate these files."""

import pickle
from fractions import Fraction
from pathlib import Path

import pytest

import jointensor as jt


@pytest.fixture(scope="module")
def stored():
    return pickle.loads((Path(__file__).parent / "data" / "objects_0.1.pickle").read_bytes())


@pytest.mark.parametrize(
    ("name", "index", "entry"),
    [
        ("lcm", (3, 5, 8), 36),
        ("gcd_power", (0, 1), Fraction(1, 2)),
        ("max_mapping", (0, 1), 7),
        ("subsets_multiplicative", (0, 1), 30),
        ("partitions", (0, 1), 1),
        ("product", (0, 1), 17),
        ("poset", (0, 1), 6),
        ("mode_product", (0, 1), 2 + 2 * 2 + 3 * 6),
    ],
)
def test_tensors(stored, name, index, entry):
    A = stored[name]
    assert A[index] == entry == A.to_dense(exact=True)[index]
    assert isinstance(A, jt.MeetTensor) == (name == "gcd_power")


def test_results(stored):
    pair = stored["dominant"]
    assert pair.lower <= 148394.36218177045315 <= pair.upper
    assert pair.history[-1] == (pair.lower, pair.upper)
    assert pair.vector.shape == (10,)
    assert stored["huge"].log10_value == pytest.approx(1002.4014005407815)
    assert stored["smallest"].value == pytest.approx(0.04482367022)
    assert stored["smallest"].hits > 0
    assert stored["storage"].tt == 280
    assert stored["rank_bounds"].cp[1] == 12
