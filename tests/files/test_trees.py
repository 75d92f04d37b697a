"""Every way to give a tree, against its covariance matrix written out by hand."""

import gzip
import io
import sys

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
        "\ufeff[&R] " + TREE.replace(",", " ,\r\n  ").replace(":", " : ") + "\r\n\r\n",
        TREE.replace("cat:", "cat[it's, (a); [nested] remark]:[&rate=2]").replace("1e-1", "1.e-1"),
        NEXUS,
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
    ],
)
def test_bad_text(text, message):
    with pytest.raises(ValueError, match=message):
        jt.tree_tensor(text, 2)


def test_other_bad_arguments(tmp_path, monkeypatch):
    with pytest.raises(FileNotFoundError):
        jt.tree_tensor(str(tmp_path / "absent.nwk"), 2)
    with pytest.raises(TypeError, match="tree must be"):
        jt.tree_tensor({"a": "b"}, 2)
    monkeypatch.setitem(sys.modules, "Bio.Phylo.NewickIO", None)
    with pytest.raises(ImportError, match=r"jointensor\[tree\]"):
        jt.tree_tensor(TREE, 2)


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
