"""`eig --top`, `--all` and `--plot`, and what `info` adds at order 2."""

import math
import sys
from fractions import Fraction

import numpy as np
import pytest
import sympy
from commandline import failure, run, run_json
from matplotlib.figure import Figure
from reference import contract, dense

JOINS = {"lcm": math.lcm, "gcd": math.gcd, "max": max, "min": min}


def number(fields, key):
    return np.array(fields[key]) + 1j * np.array(fields.get(f"{key}_imag", 0))


@pytest.mark.parametrize("family", JOINS)
def test_top_ranks_the_vector(family):
    vector = abs(np.linalg.eigh(dense(JOINS[family], range(1, 8), 2).astype(float))[1][:, -1])
    ranked = np.argsort(-vector)[:3]
    top = run_json("eig", family, "-n 7 -d 2 --top 3")["top"]
    assert [entry["label"] for entry in top] == [str(i + 1) for i in ranked]
    assert [entry["value"] for entry in top] == pytest.approx(vector[ranked], rel=1e-9)
    lines = run("eig", family, "-n 7 -d 2 --top 99").out.partition("\ntop\n")[2].splitlines()
    assert [line.split()[1] for line in lines] == [str(i + 1) for i in np.argsort(-vector)]


def test_all_lists_the_roots_of_a_polynomial():
    # With x = (1, t), the two equations give t^3 (A x^3)_1 = (A x^3)_2.
    t = sympy.Symbol("t")
    first, second = contract(dense(math.lcm, (1, 2), 4), np.array([1, t], object), 1)
    roots = sympy.Poly(t**3 * first - second, t).nroots()
    values = np.array([complex(first.subs(t, root)) for root in roots])
    real = sorted(values[abs(values.imag) < 1e-9].real)
    result = run_json("eig lcm -n 2 -d 4 --all")
    assert result["complete"] and [p["value"] for p in result["pairs"]] == pytest.approx(real)
    found = [number(p, "value") for p in run_json("eig lcm -n 2 -d 4 --complex")["pairs"]]
    assert len(found) == 6 and abs(np.subtract.outer(values, found)).min(axis=1).max() < 1e-9
    summary, *lines = run("eig lcm -n 2 -d 4 --all").out.splitlines()
    assert ", complete" in summary and list(map(float, lines)) == pytest.approx(real)


def test_a_search_is_not_called_complete():
    assert "not proved complete" in run("eig lcm -n 3 -d 4 --all --starts 20").out
    assert "--complex needs path tracking" in failure("eig lcm -n 30 -d 4 --complex")
    assert "not for a spectrum" in failure("eig lcm -n 3 -d 4 --all --which smallest")


@pytest.fixture
def drawn(monkeypatch):
    axes, save = [], Figure.savefig

    def keep(figure, *arguments, **settings):
        axes.extend(figure.axes)
        save(figure, *arguments, **settings)

    monkeypatch.setattr(Figure, "savefig", keep)
    return axes


def test_the_plot_has_every_eigenvalue_in_the_discs(tmp_path, drawn):
    status, out, err = run("eig lcm -n 3 -d 4 --plot", tmp_path / "a.png")
    assert (status, out, err) == run("eig lcm -n 3 -d 4 --all")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    points = np.concatenate([dots.get_offsets() for dots in drawn[0].collections]) @ [1, 1j]
    # The eigenvalues add up to (d-1)^(n-1) times the trace (Qi 2005).
    assert len(points) == 27 and points.sum() == pytest.approx(9 * (1 + 2 + 3))
    assert [disc.center[0] for disc in drawn[0].patches] == [1, 2, 3]
    assert all(any(abs(z - c.center[0]) <= c.radius for c in drawn[0].patches) for z in points)


def test_a_plot_says_what_it_leaves_out(tmp_path, drawn):
    outcome = run("eig lcm -n 3 -d 4 --kind Z --starts 20 --plot", tmp_path / "a.svg")
    assert "only real eigenpairs are drawn" in outcome.err and "none are drawn" in outcome.err
    assert "not proved complete" in drawn[0].get_title() and not drawn[0].patches
    assert ".png, .svg or .pdf" in failure("eig lcm -n 3 -d 4 --plot", tmp_path / "a.txt")


@pytest.mark.parametrize("elements", [(1, 2, 3, 4, 5, 6), (4, 6, 9, 35)], ids=["closed", "not"])
@pytest.mark.parametrize("family", JOINS)
@pytest.mark.parametrize("power", [1, -2, 0])
def test_info_has_the_determinant_and_the_inertia(tmp_path, family, elements, power):
    (tmp_path / "s").write_text("\n".join(map(str, elements)))
    command = "info", family, "-d 2 --power", power, "--elements", tmp_path / "s"
    matrix = dense(JOINS[family], elements, 2, lambda y: Fraction(y) ** power)
    values = np.linalg.eigvalsh(matrix.astype(float))
    counts = [int(sum(signs)) for signs in (values > 1e-12, values < -1e-12, abs(values) < 1e-12)]
    facts, expected = run_json(*command), Fraction(str(sympy.Matrix(matrix).det()))
    assert Fraction(facts["determinant_text"]) == expected
    assert facts["determinant"] == pytest.approx(float(expected), rel=1e-15, abs=0)
    assert facts["inertia"] == dict(zip(("positive", "negative", "zero"), counts, strict=True))
    assert "{} positive, {} negative, {} zero".format(*counts) in run(*command).out


def test_info_rounds_a_huge_or_inexact_determinant():
    # Smith (1875): the determinant of the GCD matrix is the product of the totients.
    log10 = math.fsum(map(math.log10, sympy.sieve.totientrange(1, 20_001)))
    facts = run_json("info gcd -n 20000 -d 2")
    assert facts["determinant"] is None and facts["log10_determinant"] == pytest.approx(log10)
    assert facts["determinant_text"] == f"about {10 ** (log10 % 1):.5f}e+{int(log10)}"
    assert facts["determinant_text"] in run("info gcd -n 20000 -d 2").out
    expected = np.linalg.det(dense(max, range(1, 5), 2, math.sqrt).astype(float))
    assert run_json("info max -n 4 -d 2 --power 0.5")["determinant"] == pytest.approx(expected)


def test_info_passes_over_what_it_cannot_have(tmp_path, monkeypatch):
    (tmp_path / "s").write_text("\n".join(map(str, range(500, 900))))
    facts = run_json("info lcm -d 2 --elements", tmp_path / "s")
    assert facts["determinant"] is facts["inertia"] is None
    assert "take long" in facts["unavailable"]["determinant"]
    (tmp_path / "v").write_text("1,1+2i\n2,3\n")
    facts = run_json("info min -d 2 --values", tmp_path / "v")
    assert facts["determinant_text"] == "about (6.00000+2.00000j) * 1e+0"
    assert "real matrix" in facts["unavailable"]["inertia"]
    assert "determinant" not in run_json("info gcd -n 3 -d 3")
    monkeypatch.setitem(sys.modules, "flint", None)
    (tmp_path / "s").write_text("2\n3\n")
    assert run_json("info lcm -d 2 --elements", tmp_path / "s")["determinant"] == -30
