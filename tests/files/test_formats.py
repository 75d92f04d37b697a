"""The field's formats and other libraries' objects, against edges written out by hand."""

import gzip
import io
import json

import networkx
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from commandline import failure, run, run_json

import jointensor as jt

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

EDGES = [[1, 2], [1, 7, 5, 6], [5, 6, 4], [2, 3, 4]]
WEIGHTS = [2, 3, 8, 7]
MATRIX = np.array([[node in edge for node in range(1, 8)] for edge in EDGES])
BODY = "".join(" ".join(map(str, edge)) + "\n" for edge in EDGES)
WEIGHED = "".join(f"{w} {line}\n" for w, line in zip(WEIGHTS, BODY.splitlines(), strict=True))


def assert_edges(A, weights=(1, 1, 1, 1), first=1):
    expected = jt.hypergraph_tensor(EDGES, weights=weights)
    x = {node: node**2 for node in expected.labels}
    nodes = [int(label) + 1 - first for label in A.labels]
    found = A.contract([x[node] for node in nodes], exact=True)
    assert dict(zip(nodes, found, strict=True)) == dict(
        zip(expected.labels, expected.contract(x, exact=True), strict=True)
    )


@pytest.fixture
def file(tmp_path):
    def write(name, text):
        data = text.encode()
        (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith(".gz") else data)
        return tmp_path / name

    return write


def test_hmetis(file):
    assert_edges(jt.hypergraph_tensor(file("a.hgr", f"% a remark\n%another\n4 7\n{BODY}")))
    assert_edges(jt.hypergraph_tensor(file("a.hgr.gz", f"4 7 1\n{WEIGHED}")), WEIGHTS)
    for form, body, weights in (("10", BODY, [1] * 4), ("11", WEIGHED, WEIGHTS)):
        path = file("a.hgr", f"4 7 {form}\n{body}" + "5\n" * 7)
        assert_edges(jt.hypergraph_tensor(path, format="hmetis"), weights)
        with pytest.warns(UserWarning, match="left out the weights of the nodes"):
            assert_edges(jt.hypergraph_tensor(path), weights)
    assert jt.hypergraph_tensor(file("a.hgr", "1 3\n3 1\n")).labels == ("1", "2", "3")
    path = file("a.txt", f"4 7 1\n{WEIGHED}")
    with pytest.warns(UserWarning, match="format='hmetis' confirms"):
        assert_edges(jt.hypergraph_tensor(path), WEIGHTS)
    assert jt.hypergraph_tensor(path, format="edges").order == 5


@pytest.mark.parametrize("suffix", ["", ".gz"])
def test_benson(file, suffix):
    paths = [
        file(f"a-b-nverts.txt{suffix}", "".join(f"{len(edge)}\n" for edge in EDGES)),
        file(f"a-b-simplices.txt{suffix}", BODY.replace(" ", "\n")),
    ]
    for path in paths:
        assert_edges(jt.hypergraph_tensor(path))
    with pytest.raises(ValueError, match="add up to 3, but the simplices have 12"):
        jt.hypergraph_tensor(file(paths[0].name, "1\n2\n"))
    with pytest.raises(ValueError, match=r"nverts\.txt.*line 2: a line must hold one integer"):
        file(paths[0].name, "1\n-2\n"), jt.hypergraph_tensor(paths[1])
    paths[0].unlink()
    with pytest.raises(FileNotFoundError, match="nverts"):
        jt.hypergraph_tensor(paths[1])


def test_incidence_matrices(file):
    sparse = scipy.sparse.coo_array(1 * MATRIX)
    forms = [MATRIX, 1.0 * MATRIX, sparse, sparse.tocsc(), MATRIX.tolist()]
    for k, (matrix, field) in enumerate([(sparse, None), (sparse, "pattern"), (1 * MATRIX, None)]):
        scipy.io.mmwrite(out := io.BytesIO(), matrix, "a remark", field)
        forms.append(file(f"{k}.mtx.gz", out.getvalue().decode()))
    for form in forms:
        assert_edges(jt.hypergraph_tensor(form, weights=WEIGHTS, format="matrix"), WEIGHTS, 0)
        with pytest.warns(UserWarning, match="a row for each edge.*format='matrix'"):
            assert_edges(jt.hypergraph_tensor(form), first=0)
    assert jt.union_tensor(forms[-1]).elements[0] == {0, 1}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.hgr", BODY, "promises 2 lines, and there are 4"),
        ("a.hgr", "4 7 2\n" + BODY, "starts with"),
        ("a.hgr", "", "starts with"),
        ("a.hgr", "4 6\n" + BODY, "nodes 1 to 6, got '7'"),
        ("a.hgr", "1 2\n0 1\n", "got '0'"),
        ("a.hgr", "1 2 1\nx 1 2\n", "line 2: the weight 'x'"),
        ("a.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 2 2\n1 1\n", "Market"),
        ("a.mtx", "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 3\n", "Market"),
        ("a.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 -1\n", "negative"),
    ],
)
def test_bad_files(file, name, text, message):
    with pytest.raises(ValueError, match=rf"{name}.*{message}"):
        jt.hypergraph_tensor(file(name, text))


def test_a_promised_size_obeys_the_memory_limit(file):
    market = "%%MatrixMarket matrix coordinate pattern general\n2 2 99999999999\n1 1\n"
    for path in (file("a.hgr", "1 9999999999\n1 2\n"), file("a.mtx", market)):
        with jt.options(memory_limit=10**9), pytest.raises(jt.TooLargeError):
            jt.hypergraph_tensor(path)


def test_ids_and_weights_in_hif(file):
    incidences = [{"edge": k, "node": node} for k, edge in enumerate(EDGES) for node in edge]
    edges = [{"edge": str(k), "weight": weight} for k, weight in enumerate(WEIGHTS)]
    path = file("a.json", json.dumps({"edges": edges, "incidences": incidences}))
    assert_edges(jt.hypergraph_tensor(path), WEIGHTS)
    assert_edges(jt.hypergraph_tensor(incidences))
    edges = [{"edge": 0, "attrs": {"weight": "heavy"}}]
    path = file("a.txt", json.dumps({"edges": edges, "incidences": incidences}))
    assert_edges(jt.hypergraph_tensor(path, weights=WEIGHTS, format="hif"), WEIGHTS)
    for field, names in (("node", ["é", "e\u0301"]), ("node", [1, "1"]), ("edge", "Aa")):
        records = [{"edge": 0, "node": 0} | {field: name} for name in names]
        with pytest.warns(UserWarning, match=f"for different {field}s"):
            jt.hypergraph_tensor(file("a.json", json.dumps({"incidences": records})))


def test_views_and_frames_of_xgi():
    xgi = pytest.importorskip("xgi")
    graph = xgi.Hypergraph()
    for edge, weight in zip([[9], *EDGES], [5, *WEIGHTS], strict=True):
        graph.add_edge(edge, weight=weight)
    assert_edges(jt.hypergraph_tensor(graph.edges.filterby("size", 1, "gt")), WEIGHTS)
    assert_edges(jt.hypergraph_tensor(xgi.to_bipartite_pandas_dataframe(xgi.Hypergraph(EDGES))))
    with pytest.raises(ValueError, match="directed"):
        jt.hypergraph_tensor(xgi.DiHypergraph([([1], [2])]).edges)
    with pytest.raises(TypeError, match="NodeView"):
        jt.hypergraph_tensor(graph.nodes)


def test_other_graphs_are_refused_by_name():
    class Numbered:
        def get_edges(self):
            return EDGES

        def __iter__(self):
            return iter({tuple(edge): k for k, edge in enumerate(EDGES)}.items())

    for graph in (Numbered(), networkx.path_graph(3), networkx.path_graph(3).edges, object()):
        with pytest.raises(TypeError, match=type(graph).__name__):
            jt.hypergraph_tensor(graph)


def test_options_on_the_command_line(file):
    path = file("a.csv", "paper,author,year\np1,ann,2001\np1,bo,2001\np2,bo,2004\np2,cy,2004\n")
    assert (
        "--columns weight=year confirms that, and --format edges"
        in run("info hypergraph --edges", path).err
    )
    for options in ("--columns edge=paper,node=author", "--columns node=2,edge=1 --header"):
        assert run(f"eig hypergraph {options} --edges", path).err == ""
        assert run_json(f"eig hypergraph {options} --edges", path)["elements"] == [
            "ann",
            "bo",
            "cy",
        ]
    assert run_json("info hypergraph --no-header --format edges --edges", path)["n"] == 10
    assert "no column 4" in failure("eig hypergraph --columns node=4 --edges", path)
    assert "expected as in" in failure("eig hypergraph --columns paper --edges", path)
    assert "--format needs --edges" in failure("eig lcm -n 2 -d 2 --format hif")
    assert "edge of one node" in run("eig hypergraph --edges", file("b.txt", "4\n1\n7\n")).err
