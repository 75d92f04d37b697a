"""`jointensor eig`, `info` and `paper`, and how the program fails."""

import itertools
import math
import os
import signal
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from commandline import failure, run, run_json, start, wait_until
from reference import COMPUTED, contract, dense

import jointensor as jt

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and terminals")


def dominant(tensor, n, d):
    rows = COMPUTED["dominant"]
    return next(r["value"] for r in rows if (r["tensor"], r["n"], r["d"]) == (tensor, n, d))


def assert_eigenpair(result, entries):
    """The result is the positive eigenpair of the dense tensor."""
    x = np.array(result["vector"])
    assert x.min() > 0
    product = contract(entries.astype(float), x, 1)
    np.testing.assert_allclose(product, result["value"] * x ** (entries.ndim - 1), rtol=1e-9)


@pytest.fixture
def divisors_of_12(tmp_path):
    covers, values = tmp_path / "covers.csv", tmp_path / "values.csv"
    covers.write_text("lower,upper\n1,2\n1,3\n2,4\n2,6\n3,6\n4,12\n6,12\n")
    values.write_text("element,value\n" + "".join(f"{y},{y}.5\n" for y in (4, 1, 12, 3, 6, 2)))
    return "poset --covers", covers, "--values", values


def test_the_main_job():
    status, out, err = run("eig lcm -n 20 -d 14")
    assert (status, err) == (0, "")
    assert "5.10107784607e+23" in out
    lower, upper = out.partition("[")[2].partition("]")[0].split(",")
    assert Decimal(lower) <= Decimal(dominant("lcm", 20, 14)) <= Decimal(upper)


def test_json_past_float64_is_null():
    result = run_json("eig lcm -n 10 -d 1000")
    assert result["value"] is result["lower"] is result["upper"] is None
    assert result["log10_value"] == pytest.approx(1002 + math.log10(2.52), abs=1e-11)


@pytest.mark.parametrize(
    ("family", "join"), [("lcm", math.lcm), ("gcd", math.gcd), ("max", max), ("min", min)]
)
@pytest.mark.parametrize("power", ["2", "-1/2", "-1e-1"])
def test_families_and_powers(family, join, power):
    result = run_json("eig", family, "-n 5 -d 3 --power", power)
    assert_eigenpair(result, dense(join, range(1, 6), 3, lambda y: y ** float(Fraction(power))))


def test_kind_which_and_against():
    for row in (row for row in COMPUTED["extremes"] if row["n"] == 3):
        problem = f"--against {row['B']}" if "B" in row else f"--kind {row['kind']}"
        for which in ("smallest", "largest"):
            result = run_json("eig", row["tensor"], "-n 3 -d", row["d"], problem, "--which", which)
            assert result["value"] == pytest.approx(row[which], rel=1e-6)


def test_solver_options_arrive():
    command = "eig gcd -n 4 -d 4 --which smallest --starts 7 --seed 3"
    assert run_json(command)["starts"] == 7
    assert run_json(command) == run_json(command)
    rough, fine = (run_json("eig lcm -n 9 -d 4 --method tt", tol) for tol in ("--tol 1e-2", ""))
    assert rough["iterations"] < fine["iterations"]
    assert "2.05 kB" in failure("eig lcm -n 30 -d 8 --method tt --memory-limit 2KiB")


def test_large_elements_stay_exact(tmp_path):
    elements = [2**64 + 1, 6, 2**64]
    path = tmp_path / "my elements.txt"
    path.write_text("\n".join(map(str, elements)))
    result = run_json("eig lcm -d 2 --power 0.01 --elements", path)
    assert result["elements"] == list(map(str, elements))
    assert_eigenpair(result, dense(math.lcm, elements, 2, lambda y: y**0.01))
    assert f"  {2**64 + 1}\n" in run("eig gcd -d 2 --vector --elements", path).out


@pytest.mark.parametrize(("option", "join"), [("", math.lcm), ("--meet", math.gcd)])
def test_poset(divisors_of_12, option, join):
    result = run_json("eig", *divisors_of_12, "-d 4", option)
    assert result["elements"] == ["4", "1", "12", "3", "6", "2"]
    assert_eigenpair(result, dense(join, (4, 1, 12, 3, 6, 2), 4, lambda y: y + 0.5))


def test_values_on_numbers(tmp_path):
    values = tmp_path / "values.csv"
    values.write_text("1;0,5\n2;3\n3;1\n")
    result = run_json("eig max -d 3 --values", values)
    assert_eigenpair(result, dense(max, (1, 2, 3), 3, {1: 0.5, 2: 3, 3: 1}.get))
    assert "values.csv: '6' has no value" in failure("eig lcm -d 3 --values", values)


def test_what_was_assumed_is_said_on_standard_error(tmp_path):
    path = tmp_path / "elements.txt"
    path.write_text("Divisors of 12\n2\n3\n")
    outcome = run("eig lcm -d 2 --elements", path)
    assert outcome.err.startswith("jointensor: note: ")
    assert "line 1: took 'Divisors of 12' for a title" in outcome.err
    assert run("eig lcm -d 2 --elements-first-line 2 --elements", path) == (0, outcome.out, "")


@pytest.mark.parametrize(
    ("covers", "cause"), [("a,b\nb,c\nc,a\n", "cycle"), ("c,a\nc,b\n", "'a' and 'b'")]
)
def test_a_poset_that_is_no_lattice(tmp_path, covers, cause):
    (tmp_path / "c").write_text(covers)
    (tmp_path / "v").write_text("a,1\nb,2\nc,3\n")
    assert cause in failure("eig poset -d 2 --covers", tmp_path / "c", "--values", tmp_path / "v")


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("", "COMMAND"),
        ("eig lcm -n 5", "-d"),
        ("eig lcm -d 4", "needs -n, --elements or --values"),
        ("eig lcm -n 0 -d 4", "positive integer, got '0'"),
        ("eig lcm -n 4,6 -d 4", "positive integer, got '4,6'"),
        ("eig lcm -n 5 -d -2", "positive integer, got '-2'"),
        ("eig sum -n 5 -d 2", "'sum'"),
        ("eig lcm -n 5 -d 2 --power nan", "real number, got 'nan'"),
        ("eig lcm -n 5 -d 2 --tol 0", "between 0 and 1"),
        ("eig lcm -n 5 -d 2 --memory-limit lots", "'lots'"),
        ("eig lcm -n 5 -d 2 --tol 1e-3 --kind Z", "only the largest H-eigenvalue"),
        ("eig lcm -n 5 -d 2 --meet", "--meet does not apply to lcm"),
        ("eig lcm -n 5 -d 2 --elements x", "not both"),
        ("eig lcm -d 2 --elements x --encoding hex", "unknown encoding"),
        ("eig lcm -d 2 --elements absent.txt", "absent.txt: No such file"),
        ("eig poset -d 2 --covers x", "needs --covers and --values"),
        ("eig lcm -n 1000 -d 20 --method tt", "limit"),
        ("table lcm -n 5:1 -d 4 --out x", "rising range"),
        ("table lcm -n 2:2:14 -d 4 --out x", "FIRST:LAST:STEP"),
        ("table lcm -n 1:1e12 -d 4 --out x", "at most 1,000,000"),
        ("table lcm -n 2 -d 4 --out absent/x.csv", "folder does not exist"),
        ("table lcm -n 2 -d 4 --out x.png --plot", "would replace the table"),
        ("export lcm -n 2 -d 4 --out x.csv", ".npz or .mat"),
    ],
)
def test_errors_are_one_line(command, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cause in failure(command)
    assert os.listdir() == []


def test_version_and_help():
    assert run("--version") == (0, f"jointensor {jt.__version__}\n", "")
    for command in ("eig", "info", "table", "export", "paper"):
        assert run(command, "--help").out.startswith(f"usage: jointensor {command}")


def test_info_matches_the_reference():
    row = next(row for row in COMPUTED["lcm_storage"] if (row["n"], row["d"]) == (10, 4))
    bound = next(r["bound"] for r in COMPUTED["lcm_paper_grid"] if (r["n"], r["d"]) == (10, 4))
    facts = run_json("info lcm -n 10 -d 4 --tt-ranks")
    assert facts["closure_sizes"] == row["closure_sizes"]
    assert all(facts["storage"][form] == row[form] for form in ("symmetric", "tt", "cp"))
    assert facts["eigenvalue_bound"] == bound
    entries = dense(math.lcm, range(1, 11), 4).astype(float)
    assert facts["tt_ranks"] == [
        np.linalg.matrix_rank(entries.reshape(m, -1)) for m in (10, 100, 1000)
    ]
    assert facts["unavailable"] == {}
    text = run("info lcm -n 10 -d 4").out
    assert all(part in text for part in ("10, 29, 44, 48", str(bound), "between 10 and 29"))


def test_info_gives_what_it_can_of_a_hopeless_closure():
    facts = run_json("info lcm -n 1000 -d 20")
    pairs = itertools.combinations_with_replacement(range(1, 1001), 2)
    assert facts["closure_sizes"][:2] == [1000, len({math.lcm(*pair) for pair in pairs})]
    assert facts["storage"]["dense"] == 10**60
    assert facts["rank_bounds"] is facts["eigenvalue_bound"] is None
    assert "closure_sizes" in facts["unavailable"]
    assert facts["plan"]["method"] == "sweep"
    assert "not computed" in run("info lcm -n 100 -d 20 --memory-limit 5MB").out


def test_info_prints_huge_integers():
    facts = run_json("info lcm -n 10 -d 5000")
    assert facts["storage"]["dense"] is None
    assert facts["storage"]["dense_text"] == "1" + "0" * 5000
    # The disc of 10 has the radius (10^4999 - 1) * 2520.
    assert facts["eigenvalue_bound_text"] == "2519" + "9" * 4995 + "7490"
    assert facts["eigenvalue_bound_text"] in run("info lcm -n 10 -d 5000").out


def test_paper_lists_what_it_wrote(tmp_path, monkeypatch):
    def write(directory):
        return [directory / "figure.png"]

    monkeypatch.setattr("jointensor.figures.write_paper_figures", write)
    assert run("paper --out", tmp_path).out == f"wrote {tmp_path / 'figure.png'}\n"
    (tmp_path / "file").touch()
    assert "not a folder" in failure("paper --out", tmp_path / "file")


def test_elements_from_standard_input():
    process = start("eig lcm -d 4 --elements -", stdin=subprocess.PIPE)
    out, err = process.communicate("1\n2\n")
    assert (process.returncode, err) == (0, "")
    assert "15.5104119615" in out


@posix_only
@pytest.mark.parametrize("command", ["eig lcm -n 3 -d 2", "eig gcd -n 9999 -d 2 --json"])
def test_a_closed_pipe(command):
    reader, writer = os.pipe()
    os.close(reader)
    process = start(command, stdout=writer)
    os.close(writer)
    message = "jointensor: error: the output was closed before everything was written\n"
    assert process.communicate()[1] == message
    assert process.returncode == 141


@posix_only
@pytest.mark.parametrize(
    ("number", "jobs", "word"),
    [
        (signal.SIGINT, "", "interrupted"),
        (signal.SIGINT, "--jobs 2", "interrupted"),
        (signal.SIGTERM, "--jobs 2", "terminated"),
    ],
)
def test_a_signal_ends_the_run_in_one_line(tmp_path, number, jobs, word):
    path = tmp_path / "table.csv"
    process = start("table lcm -n 900:1000 -d 20 --out", path, jobs, start_new_session=True)
    wait_until(path.exists)
    os.killpg(process.pid, number)  # as a terminal does
    assert process.communicate() == ("", f"jointensor: error: {word}\n")
    assert process.returncode == 128 + number
    assert os.listdir(tmp_path) == ["table.csv"]


@pytest.mark.parametrize("on_terminal", [True, False])
def test_a_progress_bar_only_on_a_terminal(tmp_path, monkeypatch, capsys, on_terminal):
    monkeypatch.setattr("jointensor._util.progress._QUIET_SECONDS", 0)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: on_terminal)
    arguments = ["table", "lcm", "-n", "2:4", "-d", "4", "--out", str(tmp_path / "table.csv")]
    assert jt.cli.main(arguments) == 0
    err = capsys.readouterr().err
    assert "rows" in err if on_terminal else err == ""


def test_the_method_option_takes_every_method(tmp_path):
    (tmp_path / "edges.txt").write_text("a b c\nb d\n")
    status, output, _ = run("eig hypergraph --json --method sparse --edges", tmp_path / "edges.txt")
    assert (status, '"method": "sparse"' in output) == (0, True)
    status, _, complaint = run("eig lcm -n 3 -d 2 --method fastest")
    assert status == 2
    for method in "auto", "tt", "cp", "sweep", "sparse", "additive":
        assert method in complaint
