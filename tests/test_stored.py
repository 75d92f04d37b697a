"""What a released version pickled must keep opening. Never regenerate these files."""

import io
import math
import pickle
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import pytest
import reference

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


@pytest.fixture(scope="module", params=["as stored", "stored again"])
def every(request):
    objects = pickle.loads(
        (Path(__file__).parent / "data" / "every_object_0.1.pickle").read_bytes()
    )
    return objects if request.param == "as stored" else pickle.loads(pickle.dumps(objects))


def test_every_public_name(every):
    assert len(every["names"]) == 31
    assert all(thing is getattr(jt, name) for name, thing in every["names"].items())
    contract, from_networkx, unbound = every["methods"]
    assert contract([1] * 4, 0) == unbound(every["lcm"], [1] * 4, 0) == pytest.approx(400)
    assert from_networkx == jt.Poset.from_networkx


def test_every_lattice_and_function(every):
    *simple, poset = every["lattices"]
    assert simple == [
        jt.Divisors(),
        jt.Chain(),
        jt.Subsets(),
        jt.Partitions(),
        jt.Product(jt.Divisors(), jt.Chain()),
    ]
    assert (poset.join("cat", "owl"), poset.meet("cat", "animal")) == ("animal", "cat")
    assert "stone" in poset.elements
    assert [f(4) for f in every["functions"]] == [16, 2, pytest.approx(4**1j), 4]
    assert every["mode_product_f"](2) == 2 + 2 * 2 + 3 * 6


@pytest.mark.parametrize(
    ("name", "index", "entry"),
    [
        ("lcm", (1, 2, 3), 12),
        ("gcd", (1, 2, 2), Fraction(1, 3)),
        ("max", (1, 2), 6),
        ("min", (1, 2, 3), 2),
        ("multiplicative", (2, 3), 16),
        ("subsets", (0, 1), 3),
        ("poset", (0, 1), 6),
        ("mode_product", (2, 2), 6 * 3.5 * 6 - 3 * 2.5 * 4),
    ],
)
def test_every_used_tensor(every, name, index, entry):
    A = every[name]
    x = np.eye(A.dim)[index[-1]]
    assert A[index] == entry
    assert A.contract(x, 2)[index[:2]] == pytest.approx(float(entry), rel=1e-14)
    assert A.labels == A.elements


def test_every_result(every):
    entries = reference.dense(math.lcm, range(1, 6), 4).astype(float)
    for train in (every["new_train"], every["used_train"]):
        assert (train.ranks, train.nnz, len(train.to_cores())) == ((5, 10, 5), 280, 4)
        np.testing.assert_allclose(train.contract(np.ones(5)), entries.sum(axis=(1, 2, 3)))
    assert (every["plan"].method, str(every["plan"])) == ("sweep", every["plan_text"])
    assert every["dominant"].lower <= 15.510411961465082141 <= every["dominant"].upper
    assert [round(pair.value, 4) for pair in every["pairs"]] == [0.1174, 8.5208]
    assert (every["storage"].tt, every["rank_bounds"].tt, every["options"].threads) == (
        3010,
        (40, 44),
        1,
    )
    kinds = jt.ConvergenceError, jt.TooLargeError, jt.NotALatticeError, KeyError
    assert all(map(isinstance, every["errors"], kinds))
    assert every["errors"][0].result.iterations == 1


def test_new_pickles_name_only_paths_that_do_not_move(every):
    A = jt.max_tensor(pd.Categorical(["b", "a"], ["b", "a"], ordered=True), 2, {"a": 1, "b": 2})
    newer = [
        A.rescaled([1, mpmath.exp(-800)]).cp(),
        jt.eigenpairs(jt.lcm_tensor(2, 3)),
        *(thing for name, thing in every.items() if name != "methods"),
        *(getattr(jt, name) for name in jt.__all__),
    ]
    paths = set()

    class Recorder(pickle.Unpickler):
        def find_class(self, module, name):
            paths.add(module)
            return super().find_class(module, name)

    Recorder(io.BytesIO(pickle.dumps(newer))).load()
    assert {path for path in paths if "jointensor" in path} == {"jointensor", "jointensor._stored"}
