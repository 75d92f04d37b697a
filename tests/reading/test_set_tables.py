"""Tables of sets, against the sets written out by hand."""

import collections
import csv
import io
import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import jointensor as jt

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SETS = [{"oak"}, set(), {"oak", "ash"}, {"oak"}]
BODY = ["3,0", "0,0", "1,2", "7,0"]
COUNTS = np.array([[3, 0], [0, 0], [1, 2], [7, 0]])


def text(header, names):
    return "\n".join([header, *(f"{name},{row}" for name, row in zip(names, BODY, strict=True))])


def frame(table, **options):
    return pd.read_csv(io.StringIO(table), **options)


def read(given, **options):
    A = jt.union_tensor(io.StringIO(given) if isinstance(given, str) else given, **options)
    return list(A.elements), list(map(str, A.labels))


@pytest.mark.parametrize(
    ("corner", "names"),
    [("", "1234"), ("", "pqrs"), ("plot", "7425"), ("Site ID", "pqrs"), ("where", "pqrs")],
)
def test_a_table_its_frame_and_their_parts(corner, names):
    table = text(f"{corner},oak,ash", names)
    for given in (table, table.replace(",", ";"), table.replace(",", "\t")):
        assert read(given) == (SETS, list(names))
    for whole in (frame(table), frame(table, index_col=0)):
        for rows in ([0, 1, 2, 3], [0, 2], [3, 0, 2, 1]):
            part, expected = whole.iloc[rows], ([SETS[k] for k in rows], [names[k] for k in rows])
            assert read(part) == read(part.to_csv()) == read(part.to_dict("index")) == expected
            assert list(jt.JoinTensor(jt.Subsets(), part, 2, len).elements) == expected[0]


@pytest.mark.parametrize(
    "given",
    [
        '"oak" "ash"\n"p" 3 0\n"q" 0 0\n"r" 1 2\n"s" 7 0\n',
        "oak;ash\n0,5;0\n0;0,0\n1,25;2\n7;0\n",
        "oak,ash\nTRUE,FALSE\nFALSE,FALSE\nTRUE,TRUE\nTRUE,FALSE\n",
        "site,species,count\np,oak,3\nq,oak,0\nr,oak,1\nr,ash,2\ns,oak,7\n",
        "plot,species\np,oak\nq,\nr,oak;ash\ns,oak\n",
        [collections.Counter(oak=3, ash=0), {}, {"oak": 1, "ash": 2}, ["oak"]],
        [{"oak": a, "ash": b} for a, b in COUNTS.tolist()],
        "oak,ash\nyes,no\nno,no\nYes,Yes\nyes,no\n",
        csv.DictReader(io.StringIO(text("site,oak,ash", "pqrs"))),
        pd.DataFrame(COUNTS, columns=["oak", "ash"]),
    ],
)
def test_other_certain_forms(given):
    assert read(given)[0] == SETS


@pytest.mark.parametrize(
    ("given", "warning", "options"),
    [
        (text("stand,oak,ash", "1234"), "'stand' for names", {"columns": {"edge": "stand"}}),
        (text("stand,oak,ash", "3142"), "'stand' for names", {"columns": {"edge": "stand"}}),
        (text("stand,oak,ash", [101, 205, 307, 150]), "'stand' for", {"columns": {"edge": 0}}),
        (
            text("site,plot,oak,ash", ["A,1", "A,2", "B,1", "B,2"]),
            "'plot'",
            {"columns": {"node": [2, 3]}},
        ),
        (text("plot,oak,ash", "1122"), "'plot' for names", {"columns": {"edge": 0}}),
        (
            "oak,ash,Total\n3,0,3\n0,0,0\n1,2,3\n7,0,7",
            "'Total'.*no counts",
            {"columns": {"node": [0, 1]}},
        ),
        (
            "oak,ash,trees\n3,0,3\n0,0,0\n1,2,3\n7,0,7",
            "'trees'.*no counts",
            {"columns": {"node": [0, 1]}},
        ),
        (text(",oak,ash", "pqrs") + "\nTotal,11,2", "row 'Total'", {"columns": {"node": [1, 2]}}),
    ],
)
def test_a_column_or_row_that_is_no_species(given, warning, options):
    for table in (given, frame(given)):
        with pytest.warns(UserWarning, match=warning):
            assert read(table)[0] == SETS
        assert read(table, **options)[0] == SETS


def test_a_guess_about_a_frame_holds_for_its_parts():
    with pytest.warns(UserWarning, match="'stand' for names"):
        assert read(frame(text("stand,oak,ash", "1234")).iloc[[3, 0, 2]])[1] == ["4", "1", "3"]
    everything = read(text("stand,oak,ash", "1234"), columns={"edge": None})[0]
    assert everything == [own | {"stand"} for own in SETS]


@pytest.mark.parametrize("form", [lambda x: x > 0, lambda x: 1 * (x > 0), scipy.sparse.coo_array])
def test_a_matrix_may_have_equal_rows(form):
    sets = [{0}, set(), {0, 1}, {0}]
    for A in (jt.union_tensor(form(COUNTS), 2), jt.JoinTensor(jt.Subsets(), form(COUNTS), 2, len)):
        for B in (A, pickle.loads(pickle.dumps(A))):
            assert B.to_dense().tolist() == [[len(a | b) for b in sets] for a in sets]
    assert read(COUNTS, format="matrix")[0] == sets
    assert read(COUNTS, format="edges")[0] == list(map(set, COUNTS.tolist()))


def test_unions_and_intersections(tmp_path):
    path = tmp_path / "plots.csv"
    path.write_text(text("plot,oak,ash", "pqrs"))
    for given in (path, str(path), SETS, dict(zip("pqrs", SETS, strict=True)), iter(SETS)):
        A = jt.intersection_tensor(given, 2, lambda items: 2 ** len(items))
        assert A.to_dense().tolist() == [[2 ** len(a & b) for b in SETS] for a in SETS]
    A = jt.union_tensor(path)
    assert (A.order, A[0, 1, 1, 3], A[0, 1, 2, 3]) == (4, 1, 2)


def test_options_apply_to_lists():
    assert read([[1, 0], [1, 1]], format="matrix")[0] == [{0}, {0, 1}]
    pairs = [("p", "oak"), ("q", "oak"), ("q", "ash")]
    assert read(pairs, format="incidences") == ([{"oak"}, {"oak", "ash"}], ["p", "q"])
    with pytest.raises(TypeError, match="do not apply to a mapping"):
        read({"edge": [0, 0], "node": ["a", "b"]}, format="incidences")
    with pytest.warns(UserWarning, match="though none is zero"):
        read("user,film\n1,11\n1,12\n2,11\n2,13\n")


def test_text_is_no_set_of_letters_if_it_lists_items():
    with pytest.warns(UserWarning, match="'oak, ash' for a list"):
        assert read({"p": "oak, ash", "q": "elm"})[0] == [{"oak", "ash"}, {"elm"}]
    assert read(["ab", "b"])[0] == [{"a", "b"}, {"b"}]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("plot,oak,ash\np,1,\nq,0,2\n", "line 2: the column 'ash' is"),
        ("plot,oak,ash\np,1,0\nq,-1,2\n", "line 3: the column 'oak' is"),
        ("plot,oak,soil\np,1,clay\n", "the column 'soil' is"),
        ("plot,oak,ash\np,x,\nq,x,x\n", "the column 'oak' is"),
        (pd.DataFrame({"a": [np.nan] * 2, "b": [1, 0]}), "the column 'a' is"),
        ("plot,oak,oak\np,1,0\n", "distinct headings"),
        ("plot,oak,ash\np,1,0,4\nq,1,1\n", "line 2"),
        (scipy.sparse.csr_array([[1, -1]]), "negative"),
        (pd.DataFrame({"oak": []}), "empty"),
    ],
)
def test_bad_tables(given, message):
    with pytest.raises(ValueError, match=message):
        read(given)
