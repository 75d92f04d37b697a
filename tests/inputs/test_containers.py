"""Columns, tables and mappings are read as their owners mean them."""

import collections
import csv
import datetime
import io
import itertools
import math
import pickle
import types

import array_api_strict as xp
import numpy as np
import pandas as pd
import polars as pl
import pytest
import reference
import scipy.sparse as sp

import jointensor as jt

LEVELS = ["low", "medium", "high"]
SEEN = ["high", "low", "medium"]


@pytest.mark.parametrize(
    "column",
    [
        pd.Categorical(SEEN, LEVELS, ordered=True),
        pd.Series(pd.Categorical(SEEN, LEVELS, ordered=True)),
        pd.CategoricalIndex(SEEN, LEVELS, ordered=True),
        pl.Series(SEEN, dtype=pl.Enum(LEVELS)),
    ],
)
def test_ordered_categories_keep_their_order(column):
    f = dict(zip(LEVELS, [1, 2, 3], strict=True))
    for family, join in ((jt.max_tensor, max), (jt.min_tensor, min)):
        A, entries = family(column, 3, f), reference.dense(join, [3, 1, 2], 3)
        for B in (A, pickle.loads(pickle.dumps(A))):
            assert (B[0, 1, 2], list(B.elements)) == (entries[0, 1, 2], SEEN)
            assert B.mode_product([1, 2, 3]).to_dense().tolist() == (entries @ [1, 2, 3]).tolist()
            assert B.contract([1, 2, 3]).tolist() == (entries @ [1, 2, 3] @ [1, 2, 3]).tolist()
    assert jt.zeta(jt.Chain(), column).toarray().sum(axis=1).tolist() == [1, 3, 2]


@pytest.mark.parametrize("dtype", ["M8[ns]", "M8[D]", "M8[Y]", "m8[ns]", "m8[M]", "m8[s]"])
def test_dates_and_durations_keep_their_type_and_unit(dtype):
    times = np.array([3, 1]).astype(dtype)
    A = jt.max_tensor(times, 2, dict(zip(times, [30, 10], strict=True)))
    assert A.to_dense().tolist() == [[30, 30], [30, 10]]
    assert [y.dtype for y in A.elements] == [times.dtype] * 2
    assert A.contract({times[1]: 1}).tolist() == [30, 10]


def test_times_of_other_kinds():
    year, half = np.timedelta64(1, "Y"), np.timedelta64(6, "M")
    assert jt.max_tensor([year, half], 2, lambda y: int(y == year))[0, 1] == 1
    days = np.array(["2020-01-03", "2021-01-01"], "M8[D]")
    assert jt.max_tensor(days, 2, lambda y: y.year)[0, 1] == 2021
    assert jt.min_tensor(days, 2, {datetime.date(2020, 1, 3): 7})[0, 1] == 7
    instants = np.array([1001, 1002], "M8[ns]")
    assert (
        jt.max_tensor(pl.Series(instants), 2, dict(zip(instants, [1, 2], strict=True)))[0, 1] == 2
    )


BY_LABEL = pd.Series({4: 30, 2: 10, 3: 20})


@pytest.mark.parametrize(
    "make",
    [
        lambda: BY_LABEL,
        lambda: dict(BY_LABEL),
        lambda: collections.defaultdict(lambda: 20, {4: 30, 2: 10}),
        lambda: [BY_LABEL, dict(BY_LABEL)],
        lambda: pd.DataFrame([BY_LABEL, BY_LABEL]),
        lambda: {4: [30, 30], 2: [10, 10], 3: [20, 20]},
        lambda: pd.Series([10, 20, 30]),
        lambda: pl.Series([10, 20, 30]),
        lambda: xp.asarray([10, 20, 30]),
        lambda: iter([10, 20, 30]),
        lambda: {"a": 10, "b": 20, "c": 30}.values(),
        lambda: sp.coo_array(np.array([10, 20, 30])),
        lambda: sp.csr_matrix([[10, 20, 30]]),
    ],
)
def test_vectors_by_label_and_by_position(make):
    A = jt.lcm_tensor([2, 3, 4], 3)
    expected = reference.contract(reference.dense(math.lcm, [2, 3, 4], 3), [10, 20, 30], 1)
    for found in (
        A.contract(make(), exact=True),
        A.contract(make()),
        A.cp().contract(make()),
        A.tt().contract(make()),
    ):
        np.testing.assert_allclose(
            np.atleast_2d(found).astype(float) / expected.astype(float), 1, 1e-13
        )


def test_labels_in_other_places():
    A, entries = jt.lcm_tensor([2, 3, 4], 2), np.lcm.outer([2, 3, 4], [2, 3, 4])
    expected = pytest.approx(entries @ [10, 20, 30])
    assert expected == A @ BY_LABEL
    assert (A @ BY_LABEL.to_frame())[:, 0] == expected
    assert A.rmatvec(dict(BY_LABEL)) == expected
    assert A.mode_product(BY_LABEL).to_dense() == expected
    assert A.contract({3: 1}).tolist() == pytest.approx([6, 3, 12])
    assert jt.max_tensor([1, 0], 1).contract(pd.Series([5, 7]), 0) == 5
    assert jt.max_tensor([1, 0], 1).contract(pd.Series([5, 7], [0, 1]), 0) == 7
    mixed = pd.DataFrame({2: [2**60 + 1], 3: [1.0], 4: [0]})
    assert A.contract(mixed, exact=True)[0, 0] == 2**61 + 8


@pytest.mark.parametrize(
    ("x", "words"),
    [
        ({2: 1, 5: 1}, "key 5"),
        (pd.Series([10, 20, 30], [4, 2, 5]), "has the label 5 and lacks 3"),
        ({1, 2, 3}, "set"),
        (itertools.count(), "length 3"),
        (np.ma.array([1, 2, 3], mask=[0, 1, 0]), r"x\[1\] is masked"),
        ([np.ma.array([1, 2, 3], mask=[0, 1, 0])], "masked"),
        ([1, np.ma.masked, 3], "masked"),
        (pd.Series([1, None, 3], dtype="Int64"), r"x\[1\]"),
        (pl.Series([1, None, 3]), r"x\[1\]"),
        (np.ones(3, "m8[ns]"), "timedelta64"),
    ],
)
def test_vectors_that_are_refused(x, words):
    for exact in (False, True):
        with pytest.raises((TypeError, ValueError), match=words):
            jt.lcm_tensor([2, 3, 4], 2).contract(x, exact=exact)


COUNTS = np.array([[3, 0, 1], [0, 0, 7]])
SITES, SPECIES = ("north", "south"), ["oak", "elm", "yew"]


@pytest.mark.parametrize(
    ("family", "labels"),
    [
        ({"north": ["oak", "yew"], "south": {"yew"}}, SITES),
        (pd.Series([["oak", "yew"], ["yew"]], SITES), SITES),
        (pd.DataFrame(COUNTS, SITES, SPECIES), SITES),
        (pd.read_csv(io.StringIO(",oak,elm,yew\n5,3,0,1\n6,0,0,7")), (5, 6)),
        (pl.DataFrame({"site": SITES, **dict(zip(SPECIES, COUNTS.T, strict=True))}), SITES),
        (pd.DataFrame(COUNTS > 0), (0, 1)),
        ({frozenset("ab"): 5, frozenset("b"): 7}, None),
        ({"ab": 5, "b": 7}, None),
        (COUNTS > 0, None),
        ((COUNTS > 0).tolist(), None),
        (xp.asarray(COUNTS > 0), None),
        (sp.csc_array(COUNTS), None),
        (sp.coo_matrix(([1, 1, 1, 0], ([0, 0, 1, 1], [0, 2, 2, 1]))), None),
        (np.array([[4, 9], [9, 9]]), None),
        (xp.asarray([[4, 9], [9, 9]]), None),
        ([[xp.asarray(4), xp.asarray(9)], xp.asarray([9])], None),
    ],
)
def test_families_of_sets(family, labels):
    A = jt.JoinTensor(jt.Subsets(), family, 2, len)
    assert A.to_dense().tolist() == [[2, 2], [2, 1]]
    assert tuple(A.labels) == (labels or A.elements) == tuple(pickle.loads(pickle.dumps(A)).labels)


@pytest.mark.parametrize(
    ("lattice", "elements", "words"),
    [
        (jt.Subsets(), pd.DataFrame({"oak": [1, None]}), "'oak'.*NaN"),
        (jt.Subsets(), pd.DataFrame({"oak": [1, -1]}), "'oak' is negative"),
        (jt.Subsets(), pd.DataFrame({"oak": [1], "soil": ["clay"]}), "'soil'"),
        (jt.Subsets(), [[1], [1]], "repeated"),
        (jt.Subsets(), [[1, math.nan]], "missing"),
        (jt.Subsets(), np.ma.array([[1, 2]], mask=[[0, 1]]), "masked"),
        (jt.Divisors(), np.ma.array([1, 2], mask=[0, 1]), "masked"),
        (jt.Chain(), pd.DataFrame({"a": [1], "b": [2]}), "DataFrame"),
        (jt.Chain(), pd.Categorical(["low", None], LEVELS, ordered=True), "categories"),
    ],
)
def test_elements_that_are_refused(lattice, elements, words):
    with pytest.raises((TypeError, ValueError), match=words):
        jt.JoinTensor(lattice, elements, 2, len)


TEXT = "rank,Parent,child\n2,mammal,cat\n2,mammal,dog\n1,,mammal\n1,,oak\n"
TABLE = pd.read_csv(io.StringIO(TEXT))


@pytest.mark.parametrize(
    "make",
    [
        lambda: TABLE,
        lambda: TABLE.convert_dtypes(),
        lambda: TABLE.to_dict("records"),
        lambda: TABLE.itertuples(),
        lambda: TABLE.to_records(),
        lambda: (row for _, row in TABLE.iterrows()),
        lambda: TABLE[["child", "Parent"]].values,
        lambda: TABLE[["child", "Parent"]].set_axis(["a", "b"], axis=1),
        lambda: pl.read_csv(io.StringIO(TEXT)),
        lambda: csv.DictReader(io.StringIO(TEXT)),
        lambda: [("cat", "mammal"), ("dog", "mammal"), ("mammal", None), ("oak", None)],
    ],
)
def test_a_poset_from_a_table_or_records(make):
    poset = jt.Poset(make())
    assert poset.elements == ("cat", "mammal", "dog", "oak")
    assert poset.join("cat", "dog") == "mammal"
    with pytest.raises(jt.NotALatticeError):
        poset.join("cat", "oak")


def test_posets_of_numbers():
    assert jt.Poset(pd.DataFrame({"child": [1, 2, 3], "parent": [3, 3, None]})).elements == (
        1,
        3,
        2,
    )
    assert jt.Poset(pd.DataFrame({"a": [1, 2], "b": [None, None]}, [7, 9])).elements == (1, 2)
    assert jt.Poset(pd.DataFrame({"parent_id": [2], "child_id": [1]})).join(1, 2) == 2
    assert jt.Poset(xp.asarray([[1, 3], [2, 3]])).join(1, 2) == 3
    with pytest.raises(ValueError, match="two headings"):
        jt.Poset(pd.DataFrame({"a": [1], "b": [2], "c": [3]}))


class Lookup(collections.UserDict):
    pass


@pytest.mark.parametrize(
    "kind",
    [dict, pd.Series, collections.OrderedDict, collections.Counter, Lookup, collections.ChainMap],
)
def test_a_later_change_to_f_reaches_nothing(kind):
    f = kind({1: 1.0, 2: 2.0})
    A = jt.max_tensor(2, 2, f)
    f[2] = 100.0
    if isinstance(A.f, dict):
        with pytest.raises(TypeError, match="cannot be changed"):
            A.f[2] = 100.0
    else:
        handed_out = A.f
        handed_out[2] = 100.0
    assert A[0, 1] == A.f[2] == pickle.loads(pickle.dumps(A))[0, 1] == 2


def test_a_copy_of_f_keeps_its_defaults_and_its_values():
    f, cell = collections.defaultdict(lambda: 7, {1: 1}), np.array(3.0)
    tensors = (
        jt.max_tensor(2, 2, f),
        jt.max_tensor(2, 2, types.MappingProxyType(f)),
        jt.max_tensor(2, 2, {2: cell}),
    )
    f[2], cell[()] = 100, 100
    assert [A[0, 1] for A in tensors] == [7, 7, 3]


def test_numpy_sees_the_entries():
    assert np.sum(jt.lcm_tensor(4, 3)) == 400
    assert np.asarray(jt.max_tensor([2**60 + 1], 2), np.int64).item() == 2**60 + 1
    with jt.options(memory_limit=1000), pytest.raises(jt.TooLargeError):
        np.asarray(jt.lcm_tensor(10, 3))
