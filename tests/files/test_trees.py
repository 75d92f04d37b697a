"""Every way to give a tree, against its covariance matrix written out by hand."""

import gzip
import io
import pickle
import random
import sys
import types
from fractions import Fraction

import dendropy
import numpy as np
import pytest
import scipy.sparse
from Bio import Phylo
from commandline import failure, run, run_json

import jointensor as jt

TREE = "((cat:1,dog:0.5)pets:2,(owl:1e-1,emu:4)95:1,eel:3):7;"
NAMES = ["cat", "dog", "owl", "emu", "eel"]
COVARIANCE = np.array(
    [[3, 2, 0, 0, 0], [2, 2.5, 0, 0, 0], [0, 0, 1.1, 1, 0], [0, 0, 1, 5, 0], [0, 0, 0, 0, 3]]
)
NEXUS = """#NEXUS
[a comment; with [another] and a tree x = (a,b); in it]
begin taxa; dimensions ntax=5; taxlabels eel cat dog owl emu; end;
BEGIN TREES;
  Translate 1 eel, 2 'cat',
    3 dog, 4 owl, 5 emu;
  TREE * 'the one = best' [&lnP=-3] = [&R] ((2:1,3:0.5):2,(4:.1,5[&r={1,2}]:4):1,1:3);
END;
"""

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def assert_covariance(tree, names=NAMES, expected=COVARIANCE):
    A = jt.tree_tensor(tree, 2)
    assert list(A.labels) == names
    np.testing.assert_allclose(A.to_dense(), expected, rtol=1e-15)


@pytest.mark.parametrize(
    "text",
    [
        TREE,
        TREE[:-1],
        TREE.replace(",", "\xa0,\u2003").replace(":", ":\u3000") + "\x1a",
        "\ufeff[&R] " + TREE.replace(",", " ,\r\n  ").replace(":", " : ") + "\r\n\r\n",
        TREE.replace("cat:", "cat[it's, (a); [nested] remark]:[&rate=2]").replace("1e-1", "1.e-1"),
        NEXUS,
        NEXUS.replace("#NEXUS\n", "#NEXUS[two\nlines]").replace("Translate ", "Translate[\n]"),
        NEXUS[: NEXUS.index("Translate")] + NEXUS[NEXUS.index("TREE *") :],
    ],
)
def test_texts_and_files(tmp_path, text):
    assert_covariance(text)
    path = tmp_path / "(old) tree; final.txt"
    for content in (text.encode(), text.encode("utf-16"), gzip.compress(text.encode())):
        path.write_bytes(content)
        assert_covariance(path)
    assert_covariance(str(path))
    assert_covariance(io.StringIO(text))
    with path.open("rb") as file:
        assert_covariance(file)


def test_the_trees_of_other_libraries():
    tree = Phylo.read(io.StringIO(TREE), "newick")
    assert_covariance(tree)
    assert_covariance(tree.root.clades[0], NAMES[:2], [[1, 0], [0, 0.5]])
    assert_covariance(dendropy.Tree.get(data=TREE, schema="newick"))
    with pytest.warns(UserWarning, match="first of 2 trees"):
        assert_covariance(dendropy.TreeList.get(data=TREE + "(cat,dog);", schema="newick"))


def test_names_are_kept():
    text = "('a, (b); [c]:1','it''s',O'Hara,Homo sapiens,Pan_paniscus,\"x y\",007,,Größe,'');"
    names = ["a, (b); [c]:1", "it's", "O'Hara", "Homo sapiens", "Pan_paniscus", "x y", "007"]
    assert_covariance(text, [*names, 7, "Größe", 9], np.eye(10))


def test_lengths_that_are_missing():
    assert_covariance("((a,b),c):5;", ["a", "b", "c"], [[2, 1, 0], [1, 2, 0], [0, 0, 1]])
    with pytest.warns(UserWarning, match="1 of 4 branches have no length"):
        assert_covariance("((a:1,b:2),c:3);", ["a", "b", "c"], np.diag([1, 2, 3]))


def test_the_first_of_several_trees():
    for text in (f"{TREE}(a,b);\n(c,d);", NEXUS.replace("END;", "tree b=(1,2);tree c=(1,3);END;")):
        with pytest.warns(UserWarning, match="first of 3 trees") as caught:
            assert_covariance(text)
        assert caught[0].filename == __file__


def test_a_very_deep_tree():
    n = 20 * sys.getrecursionlimit()
    A = jt.tree_tensor("(" * (n - 1) + "t0" + "".join(f",t{k})" for k in range(1, n)) + ";", 3)
    first = np.zeros(n)
    first[0] = 1
    # The tip t0 lies n - 1 edges deep, and parts from tip k at depth n - 1 - k.
    np.testing.assert_array_equal(A.contract(first), np.arange(n)[::-1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (";", "no tree"),
        ("#NEXUS\nbegin data; end;", "no tree"),
        ("((a,b),\nc;", "line 2: the tree ends with 1 '\\(' still open"),
        ("(a,b));", "outside all parentheses"),
        ("(a:1,b:2),c;", "outside all parentheses"),
        ("(a,b)\n(c,d);", "line 2: a '\\(' must start"),
        ("(a:1,\nb:one);", "the length 'one' is not a number"),
        ("(a:1 b:2,c:1);", "the length '1 b:2' is not a number"),
        ("(a:1e999,b:1);", "not a number"),
        ("(a:1,5,b:2,25);", "decimal comma"),
        ("(a\nb,c);", "comma is missing"),
        ("(a,\n'b);", "line 2: a quote is never closed"),
        ("(a[,b);", "a comment is never closed"),
        ("(a,(b,a));", "2 tips have the name 'a'"),
        ("((a,(b)#H1),(#H1,c));", "a network"),
        (">seq\nACGT\n", "not Newick or NEXUS"),
        ("name,parent\na,b\n", "not Newick or NEXUS"),
        ("(a:1_0,b:1);", "'1_0' is not a number"),
        ("(a:nan,b:);", "'nan' is not a number"),
        ("(a[\n]b,c);", "comma is missing"),
        ("((a:1,b:1):0.95:2,c:3);", "'0.95:2' is not a number.*:support:length"),
        ("#NEXUS\nbegin trees; tree t = ; end;", "no tree"),
        ("#NEXUS\nbegin trees; translate 1 a 2 b; tree t = (1,2);", "a key and a name"),
    ],
)
def test_bad_text(text, message):
    with pytest.raises(ValueError, match=message):
        jt.tree_tensor(text, 2)


def test_other_bad_arguments(tmp_path):
    with pytest.raises(FileNotFoundError):
        jt.tree_tensor(str(tmp_path / "absent.nwk"), 2)
    with pytest.raises(TypeError, match="tree must be"):
        jt.tree_tensor({"a": "b"}, 2)
    # As in TreeSwift, whose nodes have a method of DendroPy's, and in scikit-bio.
    node = types.SimpleNamespace(label="a", edge_length=1.0, child_nodes=list)
    for tree in (node, [node], types.SimpleNamespace(root=node), types.SimpleNamespace(root=list)):
        with pytest.raises(TypeError, match="of type SimpleNamespace"):
            jt.tree_tensor(tree, 2)


def test_files_need_no_other_library(monkeypatch):
    for name in [name for name in sys.modules if name.startswith(("Bio", "dendropy"))]:
        monkeypatch.setitem(sys.modules, name, None)
    assert_covariance(NEXUS)


def random_newick(rng, names):
    def gap():
        return rng.choice(["", "", " ", "\n", "[&a={1,2}; it's [b]]"])

    nodes = list(names)
    while len(nodes) > 1:
        rng.shuffle(nodes)
        children = [nodes.pop() for _ in range(rng.randint(1, min(4, len(nodes))))]
        lengths = (
            rng.choice(["%r", "%.3f", "%.25E", "%.0f"]) % rng.uniform(1, 9) for _ in children
        )
        parts = (f"{a}{gap()}:{gap()}{b}" for a, b in zip(children, lengths, strict=True))
        nodes.append(f"({','.join(parts)}){rng.choice(['', '97', 'clade'])}")
    return nodes[0] + ";"


@pytest.mark.parametrize("schema", ["newick", "nexus"])
def test_random_trees_against_dendropy(schema):
    rng = random.Random(schema)
    for _ in range(40):
        spellings = ["t_{}", "'it''s ({}): [a]; b,'", "Größe{}"]
        names = [rng.choice(spellings).format(k) for k in range(rng.randint(2, 12))]
        text = random_newick(rng, names)
        if schema == "nexus":
            pairs = ",\n".join(f"K{k} {name}" for k, name in enumerate(names))
            tree = random_newick(rng, [f"k{k}" for k in range(len(names))])
            text = f"#NEXUS\nbegin trees; translate {pairs}; tree t = {tree} end;"
        theirs = dendropy.Tree.get(data=text, schema=schema, preserve_underscores=True)
        depths, tips = {None: 0}, theirs.leaf_nodes()
        for node in theirs.preorder_node_iter():
            depths[node] = depths[node.parent_node] + (node.edge.length or 0)
        paths = [list(tip.ancestor_iter(inclusive=True)) for tip in tips]
        expected = [[next(depths[v] for v in p if v in q) for q in paths] for p in paths]
        A = jt.tree_tensor(text, 2)
        assert list(A.labels) == [tip.taxon.label for tip in tips]
        assert A.to_dense().tolist() == expected


@pytest.mark.parametrize(
    "length", ["9007199254740993", "4611686018427387904", "1e30", "-1.5e25", "2.00000000000000000"]
)
def test_whole_lengths_are_exact(length):
    A = jt.tree_tensor(f"((a:{length},b:1):{length},c:1);", 2)
    assert type(A[0, 0]) is int
    assert A.contract([1, 0, 0], exact=True).tolist() == [2 * Fraction(length), Fraction(length), 0]


def test_a_length_that_only_rounds_to_a_whole_number_is_a_float():
    assert type(jt.tree_tensor("(a:1.0000000000000000001,b:1);", 2)[0, 0]) is float


def test_the_lattice_and_f_serve_other_tensors():
    A = pickle.loads(pickle.dumps(jt.tree_tensor("((a:1.5,b:2):1,c:4);", 2)))
    assert A.lattice == jt.Poset([(1, 0), (2, 1), (3, 1), (4, 0)])
    assert (A.elements, A.f) == ((2, 3, 4), {0: 0, 1: 1, 2: 2.5, 3: 3, 4: 4})
    assert jt.det(jt.MeetTensor(A.lattice, [1, 2], 2, A.f)) == pytest.approx(2.5 - 2.5**2)
    for stranger in (-1, 5, 1.5):
        with pytest.raises(KeyError, match="no value"):
            jt.max_tensor([stranger], 2, A.f).to_dense()


def test_lengths_that_are_all_zero():
    names, edges = ["a", "b", "c"], [[2, 1, 0], [1, 2, 0], [0, 0, 1]]
    tree = Phylo.read(io.StringIO("#NEXUS\nbegin trees; tree t = ((a,b),c); end;"), "nexus")
    with pytest.warns(UserWarning, match="all lengths are zero.*took one"):
        assert_covariance(tree, names, edges)
    with pytest.warns(UserWarning, match="all lengths are zero"):
        assert_covariance("((a:0,b:0):0.0,c:0);", names, np.zeros((3, 3)))


def test_a_backslash_before_a_quote():
    with pytest.warns(UserWarning, match="line 2: took a backslash before a quote as an escape"):
        assert_covariance("(b,\n'Ka\\'ro [k1]');", ["b", "Ka'ro [k1]"], np.eye(2))
    with pytest.warns(UserWarning, match="kept a backslash"):
        assert_covariance("(b,'Ka\\'ro');", ["b", "Ka\\ro'"], np.eye(2))
    assert_covariance("[Fern\\'andez](b,'a\\');", ["b", "a\\"], np.eye(2))


def nexus_labels(commands, tree="(1,2)"):
    text = f"""#NEXUS
    begin taxa; title 'the hosts'; taxlabels Cat Dog; end;
    begin taxa; title lice; taxlabels l1 l2; end;
    begin characters; link taxa = lice; end;
    begin trees; {commands} tree t = {tree}; end;"""
    return list(jt.tree_tensor(text, 2).labels)


def test_nexus_links_and_case():
    assert nexus_labels("LINK Taxa = The_Hosts;") == ["Cat", "Dog"]
    assert nexus_labels("link characters=x taxa='the hosts' trees=y;", "(dog,1)") == ["Dog", "Cat"]
    assert nexus_labels("link taxa=lice; translate A L2, a l1;", "(a,A)") == ["l1", "l2"]
    for commands in ("", "link taxa = absent;"):
        with pytest.warns(UserWarning, match="last of 2 blocks of taxa"):
            assert nexus_labels(commands) == ["l1", "l2"]


@pytest.mark.parametrize(
    "text",
    [
        "(" + "," * 100_000 + ");",
        "(" * 100_000,
        "(" + ",".join(f"t{k}:1" for k in range(6000)) + ");",
        "#NEXUS\nbegin taxa; taxlabels " + "ab " * 50_000 + "; tree t = (1,2);",
    ],
    ids=["blank tips", "open", "star", "taxa"],
)
def test_the_memory_limit(text):
    with jt.options(memory_limit=10**6), pytest.raises(jt.TooLargeError, match="the tree"):
        jt.tree_tensor(text, 2)


def test_the_command_line(tmp_path):
    path, out = tmp_path / "tree.nwk", tmp_path / "tree.npz"
    path.write_text(TREE)
    result = run_json("eig tree -d 2 --newick", path)
    assert result["elements"] == NAMES
    assert result["value"] == pytest.approx(np.linalg.eigvalsh(COVARIANCE)[-1], rel=1e-11)
    assert run_json("info tree -d 4 --newick", path)["n"] == 5
    assert run("export tree -d 2 --newick", path, "--out", out).status == 0
    with np.load(out) as saved:
        assert saved["elements"].tolist() == NAMES
        rebuilt = saved["factor"] * saved["weights"] @ saved["factor"].T
    np.testing.assert_allclose(rebuilt, COVARIANCE, atol=1e-14)
    assert "needs -d" in failure("eig tree --newick", path)
    assert "needs --newick" in failure("eig tree -d 2")


def test_a_large_tree_needs_no_square_array_on_the_command_line(tmp_path):
    path, out, n = tmp_path / "star.nwk", tmp_path / "star.npz", 9000
    path.write_text("((" + ",".join(f"t{k}:2" for k in range(n - 1)) + "):1,last:1);")
    assert "not computed" not in run("info tree -d 3 --newick", path).out.split("eigenvalue")[1]
    assert "took --sparse" in run("export tree -d 2 --newick", path, "--out", out).err
    with np.load(out) as saved:
        depths = scipy.sparse.load_npz(out) @ saved["weights"]
    assert depths.tolist() == [3] * (n - 1) + [1]
