"""No gradient flows through the package, so an input that requires one gets a warning."""

import sys
import warnings
from collections import UserDict, defaultdict
from types import SimpleNamespace

import numpy as np
import pytest

import jointensor as jt


class Tracked:
    """As a PyTorch tensor inside a graph: NumPy cannot read it, and it cannot be deep-copied."""

    def __init__(self, data, requires_grad=True):
        self._data, self.requires_grad = np.array(data, float), requires_grad
        self.shape, self.tolist, self.item = self._data.shape, self._data.tolist, self._data.item

    def __array__(self, *_, **__):
        if self.requires_grad:
            raise RuntimeError("detach it first")
        return self._data

    def __deepcopy__(self, memo):
        raise RuntimeError("only leaves can be copied")

    def __iter__(self):
        return (Tracked(row, self.requires_grad) for row in self._data)


A, X = jt.lcm_tensor(2, 2), [0.5, 1.5]


def entries(f):
    return jt.lcm_tensor(2, 2, f).to_dense()


ENTRANCES = {
    "x": lambda t: A.contract(t(X)),
    "batch": lambda t: A.contract_scaled([X, t(X)])[0],
    "exact x": lambda t: A.contract(t([1, 2]), exact=True),
    "scalars": lambda t: A.contract([1, t(0.5)]),
    "x by label": lambda t: A.contract({2: t(0.5)}),
    "matmat": lambda t: A.matmat(t([X, X])),
    "array": lambda t: jt.eigenpair(t([[3, 2], [2, 3]])).value,
    "B": lambda t: jt.eigenpair(A, B=t([[3, 2], [2, 3]])).value,
    "cp": lambda t: A.cp().contract(t(X)),
    "tt": lambda t: A.tt().contract(t(X)),
    "scales": lambda t: A.rescaled(t(X)).to_dense(),
    "mode product": lambda t: A.mode_product(t(X)).to_dense(),
    "b": lambda t: jt.solve(A, t(X)),
    "weights": lambda t: jt.hypergraph_tensor([[1, 2], [2, 3]], weights=t(X)).to_dense(),
    "callable": lambda t: entries(lambda y: t(y / 4)),
    "dict": lambda t: entries({1: 1, 2: t(0.5)}),
    "default": lambda t: entries(defaultdict(lambda: t(2.5), {1: t(0.5)})),
    "other mapping": lambda t: entries(UserDict({1: 1, 2: t(0.5)})),
    "Sparse": lambda t: entries(jt.Sparse({2: t(0.5)})),
    "Multiplicative": lambda t: entries(jt.Multiplicative(lambda p, a: t(0.5))),
    "Additive": lambda t: entries(jt.Additive(lambda p, a: t(0.5))),
    "exponent": lambda t: entries(jt.Power(t(0.5))),
    "S": lambda t: jt.max_tensor(t(X), 2).to_dense(),
    "scalars as S": lambda t: jt.max_tensor([t(0.5), t(1.5)], 2).to_dense(),
    "x0": lambda t: jt.dominant_eigenpair(A, x0=t(X)).vector,
    "operator": lambda t: jt.dominant_eigenpair(operator(t)).vector,
}


def operator(t):
    return SimpleNamespace(dim=2, order=2, contract=lambda x, keep: t(A.contract(x, keep)))


@pytest.mark.parametrize("name", ENTRANCES)
def test_a_lost_gradient_gets_a_warning(name):
    with warnings.catch_warnings(action="error"):
        expected = ENTRANCES[name](lambda data: Tracked(data, requires_grad=False))
    with pytest.warns(UserWarning, match="requires grad"):
        found = ENTRANCES[name](Tracked)
    np.testing.assert_array_equal(found, expected)


def test_nothing_is_lost_where_no_gradient_is_recorded(monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", SimpleNamespace(is_grad_enabled=lambda: False))
    with warnings.catch_warnings(action="error"):
        assert A.contract(Tracked(X)).tolist() == [3.5, 4]
