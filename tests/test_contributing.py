"""The lattice, kind of f and form in docs/contributing.md each work from one file and one line."""

import functools
import importlib
import itertools
import re
from pathlib import Path

import numpy as np
import pytest

import jointensor as jt
from jointensor.forms.registry import FORMS
from jointensor.functions.registry import EVALUATORS

PAGE = (Path(__file__).parents[1] / "docs" / "contributing.md").read_text("utf-8")
INTERVALS = [(0, 1), (2, 5), (1, 3), (4, 4)]
X = np.array([0.5, -1, 2, 3])


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    for folder, name, code in re.findall(r"(?s)```python\n# (\w+)/(\w+\.py)\n(.*?)```", PAGE):
        (tmp_path / name).write_text(code, "utf-8")
        package = importlib.import_module(f"jointensor.{folder}")
        monkeypatch.setattr(package, "__path__", [*package.__path__, str(tmp_path)])
    EVALUATORS.insert(0, "constant.ConstantValues")
    FORMS.append("rank_one.RankOne")
    yield
    del EVALUATORS[0], FORMS[-1]


def test_the_lattice():
    A = jt.JoinTensor(
        importlib.import_module("jointensor.lattices.intervals").Intervals(),
        INTERVALS,
        3,
        lambda y: y[1] - y[0],
    )
    lengths = [np.ptp(triple) for triple in itertools.product(INTERVALS, repeat=3)]
    expected = functools.reduce(np.dot, [X, X], np.reshape(lengths, A.shape))
    np.testing.assert_allclose(A.contract(X), expected)


def test_the_kind_of_f_and_the_form():
    A = jt.JoinTensor(
        importlib.import_module("jointensor.lattices.intervals").Intervals(), INTERVALS, 5, 7
    )
    assert A.plan().method == "rank-one"
    for method in ("rank-one", "tt", "cp"):
        np.testing.assert_allclose(A.contract(X, method=method), 7 * X.sum() ** 4)
    assert A.contract([1, 2, 3, 4], 0, exact=True) == 7 * 10**5
    pair = jt.dominant_eigenpair(A)
    assert pair.lower <= 7 * 4**4 <= pair.upper
    with pytest.raises(ValueError, match="needs a constant f"):
        jt.lcm_tensor(3, 3).contract([1, 1, 1], method="rank-one")
