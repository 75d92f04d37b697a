"""Every way to give a hypergraph, against its adjacency tensor from the definition."""

import gzip
import itertools
import json
import warnings
from collections import Counter
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from commandline import failure, run, run_json
from reference import contract

import jointensor as jt
from jointensor.files.hif import read_hif
from jointensor.reading.source import Source

EDGES = [["ann", "bo", "cy"], ["cy", "di"], ["di"], ["bo", "di", "Zoë"]]
NUMBERED = [["1", "2", "3"], ["3", "40"], ["40"], ["2", "40", "5"]]


def adjacency(edges, labels, order, weights):
    """An edge's weight, times its size, is shared by the tuples that use exactly its nodes."""
    entries = np.zeros((len(labels),) * order, object)
    for edge, weight in zip(edges, weights, strict=False):
        nodes = {labels.index(node) for node in edge}
        tuples = [t for t in itertools.product(nodes, repeat=order) if set(t) == nodes]
        for index in tuples:
            entries[index] += Fraction(weight) * len(nodes) / len(tuples)
    return entries


def assert_tensor(A, edges, weights=None, order=3, isolated=()):
    labels = [*dict.fromkeys(node for edge in edges for node in edge), *isolated]
    assert list(A.labels) == labels and A.order == order
    assert list(map(type, A.labels)) == list(map(type, labels))
    entries = adjacency(edges, labels, order, weights or itertools.repeat(1))
    x = np.arange(2, len(labels) + 2)
    expected = contract(entries, x.tolist(), 2).astype(float)
    np.testing.assert_allclose(A.contract(x, 2), expected, rtol=1e-13)


def lines(edges, separator, end="\n"):
    return "".join(separator.join(edge) + end for edge in edges)


@pytest.fixture
def file(tmp_path):
    def write(content, name="edges.txt"):
        content = json.dumps(content) if isinstance(content, dict) else content
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        yield write


@pytest.mark.parametrize(
    "form",
    [
        list,
        lambda edges: (iter(edge) for edge in edges),
        lambda edges: dict(zip("wxyz", edges, strict=True)),
        lambda edges: [np.array(edge) for edge in edges],
        lambda edges: [*edges[:2], [], *edges[2:]],
        pd.Series,
    ],
)
def test_collections(form):
    assert_tensor(jt.hypergraph_tensor(form(EDGES), 4), EDGES, order=4)


@pytest.mark.parametrize("form", [np.array, pd.DataFrame, lambda rows: [*np.array(rows)]])
def test_arrays(form):
    rows = [[7, 3, 9], [3, 0, 7], [9, 9, 4]]
    assert_tensor(jt.hypergraph_tensor(form(rows)), rows)


def test_weights_by_position_and_by_name():
    weights, named = [2, Fraction(1, 3), 0.5, 7], dict(zip("wxyz", EDGES, strict=True))
    backwards = dict(zip("zyxw", weights[::-1], strict=True))
    for given in (weights, iter(weights), backwards, pd.Series(backwards)):
        assert_tensor(jt.hypergraph_tensor(named, weights=given), EDGES, weights)
    assert_tensor(jt.hypergraph_tensor([[], *EDGES], weights=[9, *weights]), EDGES, weights)
    counted = Counter(map(tuple, EDGES + EDGES[:1]))
    assert_tensor(jt.hypergraph_tensor(counted), EDGES, [2, 1, 1, 1])


def test_xgi(tmp_path):
    xgi = pytest.importorskip("xgi")
    graph = xgi.Hypergraph()
    graph.add_nodes_from(["ann", "bo", "cy", "di", "Zoë", "alone"])
    graph.add_edges_from(EDGES)
    graph.set_edge_attributes({1: {"weight": 2.5}})
    A = jt.hypergraph_tensor(graph)
    assert_tensor(A, EDGES, [1, 2.5, 1, 1], isolated=["alone"])
    xgi.write_hif(graph, tmp_path / "graph.json")
    B = jt.hypergraph_tensor(tmp_path / "graph.json")
    degrees = [dict(zip(T.labels, T.contract(np.ones(6)), strict=True)) for T in (A, B)]
    assert degrees[1] == pytest.approx(degrees[0])
    with pytest.raises(ValueError, match="directed"):
        jt.hypergraph_tensor(xgi.DiHypergraph([([1], [2])]))


@pytest.mark.parametrize("size", [2, 3, 5])
def test_the_centrality_of_a_uniform_hypergraph_equals_that_of_xgi(size):
    xgi = pytest.importorskip("xgi")
    edges = [range(k, k + size) for k in range(5)] + [[0, *range(2, size + 1)]]
    graph = xgi.Hypergraph(list(map(list, edges)))
    scores = xgi.uniform_h_eigenvector_centrality(graph, max_iter=5000, tol=1e-15, seed=1)
    A = jt.hypergraph_tensor(graph)
    x = jt.dominant_eigenpair(A).vector
    np.testing.assert_allclose(x / x.sum(), [scores[node] for node in A.labels], rtol=1e-11)


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        (([],), ValueError, "empty"),
        (([[], []],), ValueError, "empty"),
        ((5,), TypeError, "iterable of edges"),
        (([1, 2],), TypeError, "collection of nodes, got 1"),
        ((["ab", "bc"],), TypeError, "collection of nodes, got 'ab'"),
        (([[1, None]],), ValueError, "missing value"),
        ((np.array([[1, 2], [3, np.nan]]),), ValueError, "missing value"),
        ((np.ones((2, 2, 2)),), ValueError, r"shape \(m, k\)"),
        ((np.ma.masked_equal([[1, 2], [3, 0]], 0),), ValueError, "masked"),
        ((EDGES, 2), ValueError, "order"),
        ((EDGES, 3, [1, 2]), ValueError, "4 numbers"),
        ((EDGES, 3, [1, 2, 3, np.nan]), ValueError, "weight"),
        (({"a": [1, 2]}, 2, {"b": 1}), ValueError, "nothing for edge 'a'"),
    ],
)
def test_bad_arguments(arguments, error, message):
    with pytest.raises(error, match=message):
        jt.hypergraph_tensor(*arguments)


@pytest.mark.parametrize("edges", [EDGES, NUMBERED], ids=["names", "numbers"])
@pytest.mark.parametrize(
    "form",
    [
        *(lambda e, s=s: lines(e, s) for s in (" ", "  ", "\t", ",", ", ", ";", "|")),
        lambda e: lines(e, " ", "\r\n\r\n").encode("utf-16"),
        lambda e: lines(e, ",", "\r").encode("utf-8-sig"),
        lambda e: gzip.compress(lines(e, " ").strip().encode()),
        lambda e: "# a remark, with commas, too\n% another\n" + lines(e, " ", " # more\n"),
        lambda e: "sep=;\n" + lines([[*edge, "", ""][:3] for edge in e], ";"),
        lambda e: lines([[f'"{node}"' for node in edge] for edge in e], " "),
        lambda e: "\n".join(map(str, e)),
    ],
)
def test_edge_lists(file, edges, form):
    assert_tensor(jt.hypergraph_tensor(file(form(edges))), edges)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        (
            'New York,Rome\n"Paris, TX",Rome\nOslo\n',
            [["New York", "Rome"], ["Paris, TX", "Rome"], ["Oslo"]],
        ),
        ("#py #c\n#c #go\n# remark\n", [["#py", "#c"], ["#c", "#go"]]),
        ("007 7\n1e5 14.04\n14.04 boot", [["007", "7"], ["1e5", "14.04"], ["14.04", "boot"]]),
        ("1 2\n2\t3\n3\n", [["1", "2"], ["2", "3"], ["3"]]),
        ("n/a,2,3\n3,40\n2,40\n", [["2", "3"], ["3", "40"], ["2", "40"]]),
        ("node1 node2\nnode3 a\n", [["node1", "node2"], ["node3", "a"]]),
        ("\x1b[32ma\x1b[0m b\na c\n", ["ab", "ac"]),
        ("1,2.0\n2,\n3,1.0\n", [["1", "2"], ["2"], ["3", "1"]]),
        ("v1,v2,weight\nv1,v3,1\n", [["v1", "v3"]]),
        ("1,2\n2,NA\n3,1\n", [["1", "2"], ["2"], ["3", "1"]]),
    ],
)
def test_names_are_kept(file, text, edges):
    assert_tensor(jt.hypergraph_tensor(str(file(text))), edges, order=2)
    with file(text).open() as opened:
        assert_tensor(jt.hypergraph_tensor(opened), edges, order=2)


@pytest.mark.parametrize(
    ("text", "edges", "warning"),
    [
        ("Who met whom\n\n" + lines(EDGES, " "), EDGES, "title"),
        ("Messages in 2001\n" + lines(NUMBERED, " "), NUMBERED, "title"),
        ("Meetings\nnode1,node2,node3\n" + lines(EDGES, ","), EDGES, "line 1: took 'Meet"),
        ("source target\ntarget to\n", [["source", "target"], ["target", "to"]], "for data"),
        (",source,target,year\n0,a,b,1999\n1,b,c,2001\n", ["ab", "bc"], "'year'"),
    ],
)
def test_assumptions_give_a_warning(file, text, edges, warning):
    with pytest.warns(UserWarning, match=warning) as caught:
        assert_tensor(jt.hypergraph_tensor(file(text), 3), edges)
    assert caught[0].filename == __file__


def test_a_long_list(file):
    rows = np.random.default_rng(0).integers(0, 10**6, (60_000, 3)) * 3 + np.arange(3)
    text = lines(rows.astype(str).tolist(), ",")
    A = jt.hypergraph_tensor(file(text))
    degrees = Counter(map(str, rows.ravel()))
    assert list(A.labels) == list(degrees)
    np.testing.assert_allclose(A.contract(np.ones(A.dim)), list(degrees.values()), rtol=1e-13)
    with pytest.raises(ValueError, match="line 60001: a quote is never closed"):
        jt.hypergraph_tensor(file(text + '1,"2\n'))
    with jt.options(memory_limit=10**6), pytest.raises(jt.TooLargeError, match="memory limit"):
        jt.hypergraph_tensor(file(gzip.compress(text.encode(), 1)))


def test_many_weights(file):
    weights = np.random.default_rng(0).random(100_001)
    rows = "".join(f"{k};hub;{w!r}\n" for k, w in enumerate(weights.tolist()))
    A = jt.hypergraph_tensor(file("source;target;weight\n" + rows))
    np.testing.assert_allclose(np.delete(A.contract(np.ones(A.dim)), 1), weights, rtol=1e-14)


def hif(edges=EDGES, **fields):
    pairs = [{"edge": k, "node": node} for k, edge in enumerate(edges) for node in edge]
    return {"incidences": pairs} | fields


@pytest.mark.parametrize("indent", [None, 2])
def test_hif_may_be_cut_anywhere(indent, monkeypatch):
    monkeypatch.setattr("jointensor.files.hif._BATCH_CHARACTERS", 50)
    names = ["a}, {b", "é]", 1.5e-7, 12345, '"']
    pairs = [{"edge": k // 3, "node": names[k % 5]} for k in range(600)]
    pairs[300] |= {"attrs": {"list": [{"k": k} for k in range(40)]}}
    edges = [{"edge": k, "weight": k / 8} for k in range(200)]
    document = {"version": 1.25e3, "edges": edges, "incidences": pairs, "nodes": [{"node": 7}]}
    text = json.dumps(document, indent=indent)
    for size in (1, 7, 1000, len(text)):
        graph = read_hif(Source("", ""), (text[k : k + size] for k in range(0, len(text), size)))
        assert (graph.labels, graph.weights) == ([*names, 7], [k / 8 for k in range(200)])
        assert graph.nodes.tolist() == [k % 5 for k in range(600)]
        assert graph.starts.tolist() == list(range(0, 601, 3))


def test_long_hif_is_not_held_whole(file):
    text = json.dumps(hif([(k % 50, 50 + k % 7) for k in range(7000)]), indent=200)
    with jt.options(memory_limit=len(text) // 2):
        A = jt.hypergraph_tensor(file(text))
    assert A.contract(np.ones(57), 0) == pytest.approx(14_000)
    with pytest.raises(ValueError, match=f"line {text.count(chr(10)) + 1}: .*Extra data"):
        jt.hypergraph_tensor(file(text + "}"))


def test_hif(file):
    edges = [{"edge": 1, "weight": 3}, {"edge": 3, "attrs": {"weight": 0.5}}, {"edge": "empty"}]
    for metadata in ({}, {"example": {"edge": 0, "node": "not a node"}}):
        path = file(hif(edges=EDGES, metadata=metadata, nodes=[{"node": 42}]) | {"edges": edges})
        assert_tensor(jt.hypergraph_tensor(path), EDGES, [1, 3, 1, 0.5], isolated=[42])
    pairs = [{"edge": e, "node": n, "weight": 2} for e, n in ("xa", "yb", "xb", "yc", "xa")]
    with pytest.warns(UserWarning, match="incidence weights are ignored"):
        assert_tensor(jt.hypergraph_tensor(file({"incidences": pairs}), 3), ["ab", "bc"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("# only a remark\n", "empty"),
        ("source,target,weight\n", "only a header"),
        (gzip.compress(b"1 2\n" * 99, mtime=0)[:-9], "damaged"),
        ("source,target,weight\na,b,heavy\n", "line 2: the weight 'heavy' is not a number"),
        ("source,target,weight\na,b,1\nb,c\n", "line 3: the cells do not match"),
        ("edge,node,weight\n1,a,1\n2,a,1\n1,b,2\n", "line 4: .*another weight higher up"),
        ("edge,node\n1,a\n,b\n", "line 3: the name of the edge is missing"),
        ("((a:1,b:2):1,c:3);\n", "this is a tree"),
        (hif([]), "empty"),
        (hif() | {"network-type": "directed"}, "directed"),
        ({"incidences": [{"edge": 1, "node": 2, "direction": "head"}]}, "directed"),
        ({"incidences": [{"edge": 1}]}, "an incidence needs"),
        ({"edge-dict": {}}, "not HIF"),
        ('{"incidences": [{"edge": 1, "node": 2},]}', "not valid JSON"),
        ('{"incidences": [], "incidences": []}', "two lists"),
        (hif() | {"edges": [{"edge": 0, "weight": "2"}]}, "the weight of edge 0"),
        (hif() | {"nodes": [7]}, '"nodes" must be'),
        ('{"incidences": [\n{"edge": 1,', "line 2: this is not valid JSON"),
    ],
)
def test_bad_files(file, content, message):
    with pytest.raises(ValueError, match=rf"edges\.txt.*{message}"):
        jt.hypergraph_tensor(file(content))


def test_the_command_line(file):
    path = file(lines(EDGES, " "))
    result = run_json("eig hypergraph --edges", path)
    x, entries = np.array(result["vector"]), adjacency(EDGES, result["elements"], 3, [1] * 4)
    assert x.min() > 0
    np.testing.assert_allclose(contract(entries.astype(float), x, 1), result["value"] * x**2)
    facts = run_json("info hypergraph -d 4 --edges", path)
    assert (facts["tensor"], facts["n"], facts["d"]) == ("hypergraph", 5, 4)
    assert run("export hypergraph --edges", path, "--out", path.with_suffix(".npz")).status == 0
    with np.load(path.with_suffix(".npz")) as saved:
        assert saved["elements"].tolist() == result["elements"]
        rebuilt = np.einsum("r,ir,jr,kr", saved["weights"], *[saved["factor"]] * 3)
    np.testing.assert_allclose(rebuilt, entries.astype(float), atol=1e-14)


def test_a_large_hypergraph_is_exported_as_its_edges(file):
    path = file(hif([range(40), [3, 40], [40, 3]]) | {"edges": [{"edge": 0, "weight": 0.5}]})
    facts = run_json("info hypergraph --edges", path)
    assert (facts["edges"], facts["incidences"], facts["components"]) == (2, 42, 1)
    npz, mat = path.with_suffix(".npz"), path.with_suffix(".mat")
    assert "took --form edges" in run("export hypergraph --edges", path, "--out", npz).err
    assert run("export hypergraph --form edges --edges", path, "--out", mat).err == ""
    with np.load(npz) as saved:
        forms = [(scipy.sparse.load_npz(npz), saved["weights"])]
    forms.append([scipy.io.loadmat(mat)[name] for name in ("incidence", "weights")])
    for incidence, weights in forms:
        edges = (tuple(np.flatnonzero(column)) for column in incidence.toarray().T)
        assert dict(zip(edges, weights.flat, strict=True)) == {(*range(40),): 0.5, (3, 40): 2}
    assert "--form edges" in failure("export hypergraph --form cp --edges", path, "--out", npz)
    assert "only to a hypergraph" in failure("export lcm -n 2 -d 2 --form edges --out", npz)


def test_options_that_settle_a_file(file):
    path = file("a title\nNew York\nNew York:Rome\n")
    result = run_json("eig hypergraph --delimiter : --edges-first-line 2 --edges", path)
    assert result["elements"] == ["New York", "Rome"]
    assert "needs --edges" in failure("eig hypergraph")
    assert "-n does not apply" in failure("eig hypergraph -n 3 --edges", path)
    assert "--edges does not apply" in failure("eig lcm -n 3 -d 3 --edges", path)
