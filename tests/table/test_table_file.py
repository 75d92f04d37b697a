"""The table's rows, and its file: resuming, refusing and staying readable."""

import csv
import math
import os
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest
from commandline import failure, run
from reference import COMPUTED

from jointensor import eigenvalue_table, options
from jointensor.table.job import Job

GRID = {(row["n"], row["d"]): Decimal(row["value"]) for row in COMPUTED["lcm_paper_grid"]}
STORED = (Path(__file__).parents[1] / "data" / "table_format_1.csv").read_text()


class Recording(ThreadPoolExecutor):
    """Keeps the (n, d) that it was asked for."""

    def __init__(self):
        super().__init__(1)
        self.points = []

    def submit(self, function, job, n, d, *rest):
        self.points.append((n, d))
        return super().submit(function, job, n, d, *rest)


def computed(*arguments, **settings):
    with Recording() as executor:
        eigenvalue_table(*arguments, executor=executor, **settings)
    return executor.points


def read(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


def test_the_papers_grid(path):
    assert run("table lcm -n 1:10 -d 4:14:2 --plot --out", path).status == 0
    rows = read(path)
    assert [(int(row["n"]), int(row["d"])) for row in rows] == sorted(GRID)
    for row in rows:
        expected = GRID[int(row["n"]), int(row["d"])]
        assert Decimal(row["lower"]) <= expected <= Decimal(row["upper"])
        assert float(row["value"]) == pytest.approx(float(expected), rel=1e-11)
    assert sorted(os.listdir(path.parent)) == ["table.csv", "table.png"]
    assert path.with_suffix(".png").read_bytes().startswith(b"\x89PNG")


def test_values_past_float64(path):
    (row,) = eigenvalue_table("lcm", 10, 1000, path)
    assert abs(row["value"] / Decimal("2.52e1002") - 1) < 1e-11
    assert row["lower"] <= Decimal("2.52e1002") <= row["upper"]
    assert row["log10_value"] == pytest.approx(1002 + math.log10(2.52), abs=1e-11)
    assert eigenvalue_table("lcm", 10, 1000, path) == [row]


def test_rows_without_a_value_say_why(path):
    with options(memory_limit=100_000):
        small, large = eigenvalue_table("lcm", [3, 40], 8, path, method="tt")
    assert (small["status"], large["status"], large["value"]) == ("ok", "too large", None)
    assert "100 kB" in large["note"]
    assert computed("lcm", [3, 40], 8, path, method="tt") == []
    assert computed("lcm", [3, 40], 8, path, method="tt", retry=True) == [(40, 8)]
    assert [row["status"] for row in read(path)] == ["ok", "ok"]
    (odd,) = eigenvalue_table("lcm", 3, 3, against="gcd")
    assert odd["status"] == "undefined"
    assert "even order" in odd["note"]


def test_a_stored_table_of_format_1_is_resumed(path):
    path.write_text(STORED, newline="\n")
    assert computed("lcm", [2, 3, 10], [4, 1000], path) == [(3, 1000)]
    assert path.read_text().startswith(STORED)
    (row,) = eigenvalue_table("lcm", 3, 4, path)
    assert row["lower"] <= GRID[3, 4] <= row["upper"]


def test_a_kill_at_any_byte_loses_only_the_torn_row(path):
    header, first, *_ = STORED.splitlines(keepends=True)
    last = next(line for line in STORED.splitlines(keepends=True) if '"' in line)
    for whole, n in (("", 2), (header, 2), (header + first, int(last.partition(",")[0]))):
        line = header if not whole else first if n == 2 else last
        for cut in (*range(0, len(line) - 3, 13), len(line) - 3, len(line) - 2):
            path.write_text(whole + line[:cut], newline="\n")
            assert computed("lcm", 1, 4, path) == [(1, 4)]
            assert path.read_text().startswith(whole)
            assert [row["n"] for row in read(path)] == ["2"] * (n != 2) + ["1"]


@pytest.mark.parametrize(
    "saved",
    [
        STORED.rstrip().encode(),
        STORED.replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        STORED.replace(",", "\t").replace("\t ", ", ").encode("utf-16"),
        STORED.replace(",", ";").replace(".", ",").encode(),
        STORED.replace("\n2,4,", "\n2.0,4.0,").encode(),
        STORED.encode() + bytes(100),
    ],
    ids=["no line end", "windows", "unicode text", "decimal commas", "floats", "power cut"],
)
def test_a_table_saved_by_another_program(path, saved):
    path.write_text(STORED, newline="\n")
    before = [row["value"] for row in read(path)]
    path.write_bytes(saved)
    assert computed("lcm", [2, 3], 4, path) == []
    assert path.read_bytes() == saved
    assert computed("lcm", [2, 3, 4], 4, path) == [(4, 4)]
    assert [row["value"] for row in read(path)][:-1] == before


def test_semicolons_in_every_note_are_no_delimiter(path):
    rows = eigenvalue_table("lcm", [2, 3], 4, path, which="smallest", starts=4)
    assert all(";" in row["note"] for row in rows)
    assert eigenvalue_table("lcm", [2, 3], 4, path, which="smallest", starts=4) == rows


def test_a_column_that_the_user_added_is_kept(path):
    path.write_text("".join(f"seen,{line}\n" for line in STORED.splitlines()))
    eigenvalue_table("lcm", 4, 4, path)
    assert [row["seen"] for row in read(path)] == ["seen"] * (STORED.count("\n") - 1) + [""]


@pytest.mark.parametrize(
    ("content", "arguments", "cause"),
    [
        (STORED, "gcd", "holds the job 'lcm kind=H which=largest', not 'gcd"),
        (STORED, "lcm --power 2", "holds the job"),
        (STORED, "lcm --kind Z", "holds the job"),
        (STORED, "lcm --tol 1e-3", "holds the job"),
        (STORED.replace(",1\n", ",2\n"), "lcm", "has format 2"),
        (STORED.replace("15.5104119", "15.5104,"), "lcm", "line 2: this is not a whole row"),
        (STORED.replace(",15.5104119", ",15.5104", 1), "lcm", "line 2: .*rounded or edited"),
        (STORED + "Total\n", "lcm", "not a whole row"),
        ("My results\n" + STORED, "lcm", "line 1: a table starts with its header"),
        ("n,d,value\n1,4,1.0\n", "lcm", "not a jointensor table"),
        ("n,d,log10_value\n1,4,0\n", "lcm", "column 'status'"),
        ("shopping list", "lcm", "not a jointensor table"),
    ],
    ids=lambda value: value[:20],
)
def test_another_file_is_left_alone(path, content, arguments, cause):
    path.write_text(content)
    message = failure("table", arguments, "-n 1:4 -d 4 --out", path)
    assert all(part in message for part in cause.split(".*"))
    assert path.read_text() == content
    assert os.listdir(path.parent) == [path.name]


def test_equal_settings_are_one_job():
    assert Job("lcm", 1.0, seed=0, method="auto").identity() == "lcm kind=H which=largest"
    assert Job("lcm", 2.0).identity() == Job("lcm", 2).identity()
    assert Job("lcm", Fraction(1, 2)).identity() == Job("lcm", 0.5).identity()
    assert Job("lcm", 0).identity() != Job("lcm").identity()
    assert Job("lcm", Fraction(1, 3)).identity() != Job("lcm", 0.3333).identity()


@pytest.mark.parametrize(
    ("arguments", "settings", "cause"),
    [
        (("sum", 2, 4), {}, "family must be one of"),
        (("lcm", [], 4), {}, "n must hold"),
        (("lcm", 2, [4, 0]), {}, "d must hold positive integers, got 0"),
        (("lcm", "1:3", 4), {}, "got '1:3'"),
        (("lcm", range(1, 10**12), 4), {}, "1,000,000"),
        (("lcm", 2, 4), {"kind": "Q"}, "'Q'"),
        (("lcm", 2, 4), {"powr": 2}, "'powr' is not among the settings"),
    ],
)
def test_bad_arguments_write_nothing(path, arguments, settings, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        eigenvalue_table(*arguments, path, **settings)
    assert os.listdir(path.parent) == []
