"""Tables of edges: the certain in silence, and each guess with the option that settles it."""

import collections
import csv
import io
import random
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest

import jointensor as jt
from jointensor import _core

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PAIRS = {"a": 1, "b": 2, "c": 1}
WEIGHED = {"a": 2.5, "b": 6.5, "c": 4}
NUMBERED = {"10": 2, "11": 1, "12": 2, "13": 2}
PAPERS = "p1,ann\np1,bo\np1,cy\np2,cy\np2,di\n"
AUTHORS = {"ann": 1, "bo": 1, "cy": 2, "di": 1}


def degrees(edges, **options):
    A = jt.hypergraph_tensor(io.StringIO(edges) if isinstance(edges, str) else edges, 5, **options)
    return dict(zip(map(str, A.labels), A.contract(np.ones(A.dim)).round(9).tolist(), strict=True))


def frame(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("source,target\na,b\nb,c\n", PAIRS),
        ("Source\tTarget\tWeight\na\tb\t2.5\nb\tc\t4\n", WEIGHED),
        ("weight;from;to\n2,5;a;b\n4;b;c\n", WEIGHED),
        ("host guest weight\na b 2.5\nb c 4\n", WEIGHED),
        ("# source target weight\na b 2.5\nb c 4\n", WEIGHED),
        ("#,source,target\n1,a,b\n2,b,c\n", PAIRS),
        (",source,target\n0,a,b\n0,b,c\n", PAIRS),
        (",0,1,2\n0,10,11,12.0\n1,12,13,\n2,10,13,\n", NUMBERED),
        ("0,1,2\n2,3,4\n", {"0": 1, "1": 1, "2": 2, "3": 1, "4": 1}),
        ('"","V1","V2","V3"\n"1",10,11,12\n"2",12,13,NA\n"3",10,13,NA\n', NUMBERED),
        ('"V1" "V2" "V3"\n"1" 10 11 12\n"2" 12 13 NA\n"3" 10 13 NA\n', NUMBERED),
        ('"node1","node2","node3"\n"NA","b",NA\n', {"NA": 1, "b": 1}),
        ("u,v\n1,2\n2,3\n", {"1": 1, "2": 2, "3": 1}),
        ("edge,node\n1,a\n2,b\n1,b\n2,c\n", PAIRS),
        ("Node ID,Edge ID\na,1\nb,2\nb,1\nc,2\n", PAIRS),
        ("edges,nodes\n1,New York\n1,Rome\n", {"New York": 1, "Rome": 1}),
        ("id,members\ne1,a;b\ne2,b;c\n", PAIRS),
        ("id,members,weight\ne1,\"['a', 'b']\",2.5\ne2,\"['b', 'c']\",4\n", WEIGHED),
        ("['Paris, TX', \"l'eau\"]\n['b']\n", {"Paris, TX": 1, "l'eau": 1, "b": 1}),
        (
            "source,target,weight\nheight,weight,3\nheight,age,2\n",
            {"height": 5, "weight": 3, "age": 2},
        ),
        ('"#metoo","news"\n"sport","news"\n', {"#metoo": 1, "news": 2, "sport": 1}),
        ("#comment\n1 2\n%another\n", {"1": 1, "2": 1}),
        ("source,target\nAT;T,b\nb,c;d\nc;d,AT;T\n", {"AT;T": 2, "b": 2, "c;d": 2}),
        ("# Nodes Edges\n# 2 edges of 3 nodes\na b\nb c\n", PAIRS),
        ("id,name\n1,a\n1,b\n2,b\n2,c\n", PAIRS),
        ("edge,nodes\ne1,a,b\ne2,b,c\n", PAIRS),
        ("1 5 6\n2 6 7\n3 7 5\n", {"1": 1, "2": 1, "3": 1, "5": 2, "6": 2, "7": 2}),
        (frame("source,sink\na,b\nb,c\n"), PAIRS),
        (frame("level_0,level_1\na,b\nb,c\n"), PAIRS),
        (frame("paper,node1,node2\n7,a,b\n3,b,c\n", index_col=0), PAIRS),
        ([{"v1": 1, "v2": 1}, {"v2": 1, "v3": 1}], {"v1": 1, "v2": 2, "v3": 1}),
        ([collections.Counter("ab"), collections.Counter("aab")], {"a": 2, "b": 2}),
        ("a,b\nc,d\nd,e\n", {"a": 1, "b": 1, "c": 1, "d": 2, "e": 1}),
        ("sh .sh\n", {"sh": 1, ".sh": 1}),
        ("v1,v2\nv2,v3\n", {"v1": 1, "v2": 2, "v3": 1}),
        ("1 2 3\n2 3 4\n3 4 5\n", {"1": 1, "2": 2, "3": 3, "4": 2, "5": 1}),
        ("source,target,weight\n0,1,1\n1,0,1\n0,1,0\n", {"0": 2, "1": 2}),
    ],
)
def test_what_is_certain_is_read_in_silence(text, expected):
    assert degrees(text) == expected


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("a b 2.5\nb c 4\n", WEIGHED),
        ("a,b,2\nb,c,4\n", {"a": 2, "b": 6, "c": 4}),
        ("1 2 1.0\n2 3 2.0\n", {"1": 1, "2": 3, "3": 2}),
        ("a b c 0.5\nc d 2\n", {"a": 0.5, "b": 0.5, "c": 2.5, "d": 2}),
        ("host,guest,nights\na,b,2.5\nb,c,4\n", WEIGHED),
        ("source,target,year\na,b,1999\nb,c,2001\n", PAIRS),
        ("1,a,b\n2,b,c\n", PAIRS),
        ("0,10,11,12\n1,12,13,\n2,10,13,\n", NUMBERED),
        ("X,V1,V2,V3\n1,10,11,12\n2,12,13,NA\n3,10,13,NA\n", NUMBERED),
        ("title,first,second\nOn x,a,b\nOn y,b,c\nOn z,c,a\nOn,a,b\n", {"a": 3, "b": 3, "c": 2}),
        ("e1,a;b;a\ne2,b;c\n", PAIRS),
        ("id,members\ne1,a b\ne2,b c\n", PAIRS),
        ("host,guest\nann,bo\nbo,cy\ncy,ann\nbo,ann\n", {"ann": 3, "bo": 3, "cy": 2}),
        ("ann,bo\ncy,di\ndi,ed\n", {"ann": 1, "bo": 1, "cy": 1, "di": 2, "ed": 1}),
        ("g,node1,node2\nx,a,b\ny,b,c\n", PAIRS),
        ("id,friend_id\n1,2\n1,3\n", {"1": 2, "2": 1, "3": 1}),
        ("name,members\nchess,a;b;a\ngolf,b;c\n", PAIRS),
        ("edge,who,year\ne,a,2001\ne,b,2001\n", {"a": 1, "b": 1, "2001": 1}),
        (",a,b,c\nx,1,1,0\ny,0,1,1\n", PAIRS),
        (",1,2,3\n1,1,1,0\n2,0,1,1\n", {"1": 1, "2": 2, "3": 1}),
        ("#metoo,news\nsport,news\n", {"#metoo": 1, "news": 2, "sport": 1}),
        ("a b {}\nb c {}\n", PAIRS | {"{}": 2}),
        ("from,to,weight\nUS,NA,2\nZA,NA,3\n", {"US": 2, "NA": 5, "ZA": 3}),
        ("NA,US\nUS,FR\n", {"NA": 1, "US": 2, "FR": 1}),
        ("ann bo\ncy di\ndi ed\ned cy\n", {"ann": 1, "bo": 1, "cy": 2, "di": 2, "ed": 2}),
        ("0,1,2\n10,11,12\n12,13,\n10,13,\n", NUMBERED),
        ("Who met whom\n\na b\nb c\n", PAIRS),
        ("Messages in 2001\n10 11 12\n12 13\n10 13\n", NUMBERED),
        ("1,a\n1,b\n", {"1": 2, "a": 1, "b": 1}),
        ("a,b\nb,c;d\n", {"a": 1, "b": 2, "c;d": 1}),
        ("1,0,1\n1,1,0\n0,1,1\n0,0,1\n", {"0": 2, "1": 2, "2": 3}),
        ("a,b,c\n1,1,0\n0,1,1\n", PAIRS),
        ("a,b,c,d\n3,2,0,0\n0,1,5,0\n", PAIRS | {"d": 0}),
        ("7\n8\n", {"7": 1, "8": 1}),
        ([("a", "b", 2.5), ("b", "c", 4)], WEIGHED),
        ([(1, 2, 1.0), (2, 3, 2.0)], {"1": 1, "2": 3, "3": 2}),
        ([(("a", "b"), 2.5), (("b", "c"), 4.0)], WEIGHED),
        ([("source", "target"), ("a", "b"), ("b", "c")], PAIRS),
        (np.array([[1, 1, 0], [0, 1, 1]]), {"0": 1, "1": 2, "2": 1}),
    ],
)
def test_a_guess_names_the_option_that_confirms_it(given, expected):
    with pytest.warns(UserWarning) as caught:
        assert degrees(given) == expected
    assert caught[0].filename == __file__
    advice = (re.search(r": (\w+=.*) confirms", str(w.message))[1] for w in caught)
    assert degrees(given, **eval(f"dict({', '.join(dict.fromkeys(advice))})")) == expected


@pytest.mark.parametrize(
    ("given", "expected", "warning"),
    [
        ("a,b,c\nc,d,NA\n", {"a": 1, "b": 1, "c": 2, "d": 1}, "'NA' for padding"),
        ("#by hand\na b\nb c\n", PAIRS, "for comments.*header=False"),
        ("a b\nB c\n", {"a": 1, "b": 1, "B": 1, "c": 1}, "'b' and 'B' for different nodes"),
        ("edge,node\nLunch,a\nlunch,b\n", {"a": 1, "b": 1}, "'Lunch' and 'lunch' for different e"),
        ("é a\ne\u0301 b\n", {"é": 2, "a": 1, "b": 1}, "two Unicode forms"),
        ("from,to,weight\na,b,2\nTotal,,2\n", {"a": 2, "b": 2, "Total": 2}, "row of totals"),
        ("1O,2,3\n2,3,4\n", {"1O": 1, "2": 2, "3": 2, "4": 1}, "'1O' for a node among"),
        ("#REF!,2\n2,3\n", {"2": 1, "3": 1}, "for comments"),
        ("1 2\n2 3x 4\n", {"1": 1, "2": 2, "3x": 1, "4": 1}, "'3x' for a node among numbers"),
        ([{"a": 1, "b": 2, "z": 0}, {"b": 1, "c": 1}], PAIRS, "left out zeros"),
    ],
)
def test_other_notes(given, expected, warning):
    with pytest.warns(UserWarning, match=warning):
        assert degrees(given) == expected


@pytest.mark.parametrize(
    ("given", "options", "expected"),
    [
        ("a b 2\n", {"format": "edges"}, {"a": 1, "b": 1, "2": 1}),
        ("a,b,NA\n", {"format": "edges"}, {"a": 1, "b": 1, "NA": 1}),
        ("1,0,1\n0,0,1\n", {"format": "edges"}, {"1": 2, "0": 2}),
        (PAPERS, {"format": "incidences"}, AUTHORS),
        ("paper,author\n" + PAPERS, {"format": "incidences", "header": True}, AUTHORS),
        ("paper,author\n" + PAPERS, {"columns": {"edge": "paper", "node": "Author"}}, AUTHORS),
        ([line.split(",") for line in PAPERS.split()], {"format": "incidences"}, AUTHORS),
        ((line.split(",")[::-1] for line in PAPERS.split()), {"columns": {"edge": 1}}, AUTHORS),
        ("# source target\na b\nb c\n", {"header": True}, PAIRS),
        ("name,member\nx,a\nx,b\n", {"format": "incidences"}, {"a": 1, "b": 1}),
        ("edge,who,weight\ne,a,1\ne,b,2\n", {"columns": {"weight": None}}, {"a": 1, "b": 1}),
        (frame("p,by\n" + PAPERS, index_col=0), {"columns": {"edge": "p", "node": "by"}}, AUTHORS),
        ("source,target\n", {"header": False}, {"source": 1, "target": 1}),
        ("a,b\na,b\nb,c\n", {"header": True}, PAIRS),
        ("#a b\nb c\n", {"header": False}, {"#a": 1, "b": 2, "c": 1}),
        ("a,b;c\n", {"delimiter": ","}, {"a": 1, "b;c": 1}),
        ("a§b\nb§c\n", {"delimiter": "§"}, PAIRS),
        ("4 x a b\n", {"columns": {"weight": 0, "node": [2, 3]}}, {"a": 4, "b": 4}),
        ("from,to,weight\na,b,3\n", {"columns": {"weight": None}}, {"a": 1, "b": 1}),
        ('from,to,weight\na,b,"1,500"\n', {"decimal": "."}, {"a": 1500, "b": 1500}),
        ("from,to,weight\na,b,heavy\n", {"weights": [3]}, {"a": 3, "b": 3}),
        ("id,a,b,c,weight\nx,1,1,0,2.5\ny,0,1,1,4\n", {"format": "matrix"}, WEIGHED),
        (frame("weight,b\n1,2\n"), {"header": False}, {"1": 1, "2": 1}),
    ],
)
def test_an_option_is_obeyed_in_silence(given, options, expected):
    assert degrees(given, **options) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"format": "csv"}, "format must be"),
        ({"header": 0}, "header must be"),
        ({"delimiter": "tab"}, "one character"),
        ({"columns": ["a", "b"]}, "columns must map"),
        ({"columns": {"nodes": 1}}, "columns must map"),
        ({"columns": {"node": "c"}}, r"no column 'c': the columns are \['from', 'to'\]"),
        ({"columns": {"node": 2}}, "no column 2"),
        ({"columns": {"node": 0, "edge": "from"}}, "two roles"),
        ({"format": "matrix"}, "line 2: the column 'to' is"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        degrees("from,to\na,b\n", **options)


FRAMES = [
    frame("source,target,weight\na,b,2.5\nb,c,4\nc,a,1\n"),
    frame("weight,node1,node2,node3\n2,1,2,3\n5,3,4,\n1,9,,\n"),
    frame("Node ID,Edge ID\n1,7\n2,7\n2,3\n"),
    frame("source,target,weight\na,b,2\nb,c,4\nc,a,1\n", index_col=0),
    frame("source,target,weight\na,b,2\nb,c,4\nc,a,1\n", index_col=[0, 1]),
    pd.DataFrame({"id": ["x", "y", "z"], "members": [["a", "b"], ("b", "c"), np.array(["d"])]}),
    pd.DataFrame({"u": [1, 2, 7], "v": [2, 3, 2]}),
    pd.DataFrame([["a", "b", None], ["b", "c", "d"], ["", "e", "a"]]),
]


@pytest.mark.parametrize("table", FRAMES)
def test_a_frame_gives_the_tensor_of_its_csv(table):
    for part in (table, table.iloc[::-1], table.iloc[[0, 2]], pd.concat([table, table])):
        if "members" in table:
            part = part.assign(members=part.members.map(lambda cell: list(map(str, cell))))
        expected = degrees(part)
        assert degrees(part.to_csv()) == degrees(part.to_csv(sep="\t")) == expected
        if part.index.names == [None]:
            header = True if 0 in table else None  # 0,1,2 could be an edge
            assert degrees(part.to_csv(index=False), header=header) == expected


@pytest.mark.parametrize(
    "form",
    [
        lambda table: table,
        lambda table: table.convert_dtypes(),
        lambda table: table.astype(str),
        lambda table: table.astype("category"),
        lambda table: table.to_dict("records"),
        lambda table: table.to_dict("index"),
        lambda table: table.itertuples(),
        lambda table: table.to_records(),
        lambda table: csv.DictReader(io.StringIO(table.to_csv())),
        lambda table: pl.DataFrame(table.to_dict("list")),
    ],
)
def test_frames_and_records(form):
    assert degrees(form(frame("source,target,weight\na,b,2.5\nb,c,4\n"))) == WEIGHED


def test_weights_go_by_the_names_of_the_edges():
    text, expected = "edge,node\n2,a\n2,b\n1,b\n1,c\n", {"a": 1, "b": 6, "c": 5}
    for weights in ({"1": 5, "2": 1}, {1: 5, 2: 1, 3: 9}, pd.Series({1: 5, 2: 1}), [1, 5]):
        assert degrees(text, weights=weights) == degrees(frame(text), weights=weights) == expected
    table = frame("from,to,w\na,b,1\nx,y,0\nb,c,5\n").query("w > 0")
    assert degrees(table[["from", "to"]], weights=table.w.iloc[::-1]) == expected
    assert degrees({1: ["b", "c"], 0: ["a", "b"]}, weights=pd.Series([1, 5])) == expected
    with pytest.raises(ValueError, match="nothing for edge '2'"):
        degrees(text, weights={0: 1, 1: 5})
    with pytest.raises(ValueError, match="has the label 3"):
        degrees(text, weights=pd.Series({1: 5, 3: 1}))
    with pytest.warns(UserWarning, match="by position"):
        assert degrees("a b\nb c\n", weights=pd.Series({"y": 1, "x": 5})) == expected


@pytest.mark.parametrize("delimiter", " ,\t")
def test_the_core_splits_as_the_csv_module_does(delimiter):
    rng = random.Random(0)
    cells = ["a", "é", "long name 1", 'say "x"', "", "x\ny", f"b{delimiter}c"]
    for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_ALL):
        rows = [[*rng.choices(cells, k=rng.randrange(6)), "z"] for _ in range(500)]
        csv.writer(
            out := io.StringIO(), delimiter=delimiter, quoting=quoting, lineterminator="\n"
        ).writerows(rows)
        texts, found, starts, widths, _ = _core.split_cells(out.getvalue(), ord(delimiter))
        texts = [next(csv.reader([text], delimiter=delimiter))[0] for text in texts] + [""]
        split = [[texts[k] for k in found[a : a + n]] for a, n in zip(starts, widths, strict=True)]
        is_lossy = delimiter == " " and quoting == csv.QUOTE_MINIMAL
        assert [list(filter(None, row)) if is_lossy else row for row in split] == [
            list(filter(None, row)) if is_lossy else row for row in rows
        ]
