"""Programs that worked on 0.1.0, and what the changelog says to write for those that do not."""

import pickle
import threading
from collections import ChainMap, Counter, UserDict, defaultdict
from types import MappingProxyType

import numpy as np
import pytest

import jointensor as jt


class Annotated(jt.JoinTensor):
    def __init__(self, labels):
        self.labels = self._labels = labels
        assert self.labels is labels
        super().__init__(jt.Divisors(), [2, 3, 4], 2)


class Described(jt.JoinTensor):
    def labels(self):
        return "a method"


PLAIN = jt.lcm_tensor([2, 3, 4], 2)
USES = {
    "floats": lambda A: A.contract([1, 2, 3]),
    "exact": lambda A: A.contract({3: 1}, exact=True),
    "scaled": lambda A: A.contract_scaled({4: 1})[0],
    "mode product": lambda A: A.mode_product({2: 1}).to_dense(),
    "rescaled": lambda A: A.rescaled([1, 2, 3]).contract({3: 1}),
}


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("labels", [None, ["one"], [4, 3, 2], {"title": "lcm"}])
def test_the_labels_of_a_subclass_are_its_own(labels, use):
    for A in Annotated(labels), pickle.loads(pickle.dumps(Annotated(labels))):
        assert A.labels == A._labels == labels
        np.testing.assert_array_equal(USES[use](A), USES[use](PLAIN))
    described = Described(jt.Divisors(), [2, 3, 4], 2)
    np.testing.assert_array_equal(USES[use](described), USES[use](PLAIN))


class Sevens(dict):
    def __missing__(self, key):
        return 7


class UserSevens(UserDict):
    __missing__ = Sevens.__missing__


class LockedSevens(Sevens):
    def __init__(self, items):
        super().__init__(items)
        self.lock = threading.Lock()


@pytest.mark.parametrize(
    ("make", "default"),
    [
        (Sevens, 7),
        (UserSevens, 7),
        (LockedSevens, 7),
        (Counter, 0),
        (lambda items: defaultdict(lambda: 7, items), 7),
        (lambda items: ChainMap(items, Sevens()), 7),
        (lambda items: ChainMap(items, MappingProxyType(Sevens())), 7),
    ],
)
def test_a_view_keeps_the_default_of_its_mapping(make, default):
    mapping = make({2: 5})
    view = MappingProxyType(MappingProxyType(mapping))
    np.testing.assert_array_equal(PLAIN.contract(view), PLAIN.contract([5, default, default]))
    A = jt.lcm_tensor([2, 3], 2, view)
    assert A[0, 1] == default
    assert list(mapping) == [2]
    mapping[2] = mapping[3] = 100
    assert A.to_dense().tolist() == [[5, default], [default, default]]


def test_a_label_that_a_chain_of_mappings_lacks_counts_as_zero():
    assert PLAIN.contract(ChainMap({2: 1}, {4: 1})).tolist() == [6, 18, 8]


def test_what_the_changelog_says_to_write():
    assert np.fromiter([PLAIN, PLAIN], object).tolist() == [PLAIN, PLAIN]
    assert jt.Poset([("a", None), ("b", None), (None, None)]).join("a", "b") is None
    notes = {(1, 2): ["x"], (2, 3): ["y"]}
    assert jt.JoinTensor(jt.Subsets(), list(notes), 2, len).elements == ({1, 2}, {2, 3})
