"""Labels never fall back to position in silence, at any door."""

import collections
import math
import pickle

import numpy as np
import pandas as pd
import pytest
import reference

import jointensor as jt
from jointensor.inputs.labels import label_order

APES = ("Homo_sapiens", "Pan_paniscus", "Gorilla")
TREE = "((Homo_sapiens:1,Pan_paniscus:2):2,Gorilla:5);"
ENTRIES = np.array([[3, 2, 0], [2, 4, 0], [0, 0, 5]])
X = np.array([1, 2, 7])

pytestmark = pytest.mark.filterwarnings("error")


class DataArray:
    """What the package uses of xarray's."""

    coords = None

    def __init__(self, held):
        self.ndim, self.to_pandas = held.ndim, lambda: held


# Each door is wrapped so that it gives ENTRIES @ X if it reads x as X.
DOORS = {
    "contract": lambda A, x: A.contract(x),
    "exact": lambda A, x: A.contract(x, exact=True).astype(float),
    "scaled": lambda A, x: np.ldexp(*A.contract_scaled(x)),
    "list": lambda A, x: A.contract([x, x, x])[2],
    "columns": lambda A, x: A.contract(x.to_frame().T)[0],
    "xarray": lambda A, x: A.contract(DataArray(x)),
    "matmul": lambda A, x: A @ x,
    "matmul of a frame": lambda A, x: (A @ x.to_frame())[:, 0],
    "rmatvec": lambda A, x: A.rmatvec(x),
    "operator": lambda A, x: A.as_linear_operator() @ x,
    "operator's rmatmat": lambda A, x: A.as_linear_operator().rmatmat(x.to_frame())[:, 0],
    "tt": lambda A, x: A.tt().contract(x),
    "cp": lambda A, x: A.cp().contract(x),
    "mode_product": lambda A, x: A.mode_product(x).to_dense(),
    "rescaled": lambda A, x: A.rescaled(x).to_dense().sum(axis=1) / X,
    "solve": lambda A, x: ENTRIES @ ENTRIES @ jt.solve(A, x),
    "solve a frame": lambda A, x: ENTRIES @ ENTRIES @ jt.solve(A, pd.concat([x, x], axis=1))[:, 1],
    "solve xarray": lambda A, x: ENTRIES @ ENTRIES @ jt.solve(A, DataArray(x.to_frame()))[:, 0],
}


@pytest.mark.parametrize("door", DOORS.values(), ids=DOORS)
def test_every_door_follows_the_rule(door):
    A, expected = jt.tree_tensor(TREE, 2), pytest.approx(ENTRIES @ X)
    assert door(A, pd.Series(X)) == expected
    assert door(A, pd.Series(X, APES).iloc[[2, 0, 1]]) == expected
    assert door(A, pd.Series(X, [name.replace("_", " ") for name in APES])[::-1]) == expected
    with pytest.warns(UserWarning, match=r"by position.*'u'.*to_numpy") as caught:
        assert door(A, pd.Series(X, list("uvw"))) == expected
    assert len(caught) == 1
    with pytest.raises(ValueError, match=r"'Gorila' \(nearest: 'Gorilla'\).*to_numpy"):
        door(A, pd.Series(X, [*APES[:2], "Gorila"]))
    with pytest.raises(ValueError, match="lacks 'Gorilla'"):
        door(A, pd.Series(X, APES)[:2])


def test_a_start_follows_the_rule():
    with pytest.raises(ValueError, match=r"x0 lacks 'Gorilla'"):
        jt.dominant_eigenpair(jt.tree_tensor(TREE, 2), x0=pd.Series(X, APES)[:2])
    with pytest.warns(UserWarning, match="took x0 by position"):
        jt.dominant_eigenpair(ENTRIES + 1, x0=pd.Series(X, APES))


@pytest.mark.parametrize(
    ("own", "labels", "order"),
    [
        ([3, 1, 2], "123", [1, 2, 0]),
        ([3.0, 1.0, 2.0], "123", [1, 2, 0]),
        (["3", " 1", "-2"], [1, -2, 3], [1, 2, 0]),
        (["b\n", "e\u0301"], ["\u00e9", "b"], [1, 0]),
        (["a b", "a_b"], ["a_b", "a b"], [1, 0]),
        ([("a", 2), ("a", 1)], [("a", 1), ("a", 2)], [1, 0]),
        (["a", "b", "a"], "aba", [0, 1, 2]),
        ([1, 0], [0, 1], [1, 0]),
        ([0, 1, 2], "201", [2, 0, 1]),
        ([0, 1, 2], [1, 2, 3], None),
        (["column_0", "column_1"], "ab", None),
    ],
)
def test_what_is_certain_is_silent(own, labels, order):
    assert label_order(pd.Index(own), tuple(labels), "x") == order


@pytest.mark.parametrize(
    ("own", "labels", "words"),
    [
        (["a", "a", "b"], "abc", "lacks 'c' and repeats 'a'"),
        (["a", "b", "c", "d"], "abc", "has the label 'd'"),
        (["u", "v"], "abc", "lacks 'a', 'b', 'c'"),
        (["a", "a", "b"], "aba", "since they repeat"),
        (["a b", "x y"], ["a_b", "c_d"], "'x y' and lacks 'c_d'"),
        (["a b", "a_b"], ["a_b", "c"], "'a b' and lacks 'c'"),
        (["a  b", " a b", "c"], ["a_b", "a b", "c"], "lacks 'a_b'"),
        ([2, 0, 1], "123", "has the label 0 and lacks '3'"),
        (pd.array(["a", None]), "ab", "<NA>"),
        (list("auvwx"), "abcde", r"'w', \.\.\. \(4 in all\)"),
    ],
)
def test_a_match_in_part_is_refused(own, labels, words):
    with pytest.raises(ValueError, match=f"{words}.*to_numpy"):
        label_order(pd.Index(own), tuple(labels), "x")


def test_the_nearest_name_is_found_among_many():
    labels = [f"taxon {k}" for k in range(5000)]
    with pytest.raises(ValueError, match=r"key 'Taxon 4321' \(nearest: 'taxon 4321'\)"):
        jt.max_tensor(labels, 2, len).contract({"Taxon 4321": 1})


def test_row_numbers_that_a_filter_or_a_sort_left():
    y = pd.Series([5, -1, 3, 4])
    for x in (y[y > 0], y[:3].sort_values()):
        with pytest.raises(ValueError, match="to_numpy"):
            jt.lcm_tensor(3, 2).contract(x)
        for A in (jt.tree_tensor(TREE, 2), jt.JoinTensor(jt.Subsets(), [{1}, {2}, {3}], 2, len)):
            with pytest.warns(UserWarning, match="by position"):
                assert A.contract(x) == pytest.approx(A.to_dense() @ x.to_numpy())


def test_a_mapping_gets_the_certain_matches():
    A = jt.tree_tensor(TREE, 2)
    x = collections.defaultdict(lambda: 7, {"Pan paniscus": 2, " Homo_sapiens": 1})
    assert A.contract(x) == pytest.approx(ENTRIES @ X)
    assert jt.lcm_tensor(3, 2).contract({"2": 1}).tolist() == [2, 2, 6]
    with pytest.raises(ValueError, match="repeats 'Homo_sapiens'"):
        A.contract({"Homo sapiens": 1, "Homo  sapiens": 2})


@pytest.mark.parametrize("values", [[6, 6, 4], [6, 9, 4]])
@pytest.mark.parametrize(
    ("family", "join"), [(jt.max_tensor, max), (jt.min_tensor, min), (jt.lcm_tensor, math.lcm)]
)
def test_a_series_labels_its_tensor(family, join, values):
    A = pickle.loads(pickle.dumps(family(pd.Series(values, APES), 3)))
    entries, x = reference.dense(join, values, 3), pd.Series(X, APES)[::-1]
    assert (A.labels, A.elements) == (APES, tuple(values))
    assert A.to_dense().tolist() == entries.tolist()
    assert A.mode_product(x).contract(dict(x), exact=True).tolist() == (entries @ X @ X).tolist()


def test_equal_categories():
    sizes = pd.Categorical(["small", "large", "small"], ["small", "large"], ordered=True)
    A = jt.max_tensor(pd.Series(sizes, APES), 2, {"small": 1, "large": 3})
    assert A.contract({"Gorilla": 1}).tolist() == [1, 3, 1]


@pytest.mark.parametrize("index", [APES, [7, 0, 3], [4, 6, 9], list("aab"), ["4", "6", "9"]])
def test_distinct_elements_still_name_their_places(index):
    A, x = jt.max_tensor(pd.Series([6, 9, 4], index), 2), pd.Series({4: 7, 9: 2, 6: 1})
    expected = (np.maximum.outer([6, 9, 4], [6, 9, 4]) @ X).tolist()
    assert A.labels == (APES if index is APES else A.elements)
    for given in (x, dict(x), pd.Series(X, index)):
        assert A.contract(given).tolist() == expected
    with pytest.raises(ValueError, match="has the label 5 and lacks 4"):
        A.contract(x.rename({4: 5}))


@pytest.mark.parametrize("values", [[5, 1, 3, 8], [5, 1, 3, 5]])
def test_a_filtered_or_sorted_series_reads_like_the_whole(values):
    whole = pd.DataFrame({"t": values, "y": [1, 2, 3, 4]})
    for rows in (whole, whole[whole.t > 1], whole.sort_values("t")):
        A, t = jt.max_tensor(rows.t, 2), rows.t.to_numpy()
        assert A.contract(rows.y).tolist() == (np.maximum.outer(t, t) @ rows.y.to_numpy()).tolist()
        assert list(A.labels) == list(rows.t if rows.t.is_unique else rows.index)


def test_a_key_is_never_taken_for_a_row_number():
    with pytest.raises(ValueError, match="has the key 7"):
        jt.max_tensor(pd.Series([6, 9, 4], [7, 0, 3]), 2).contract({7: 1})
