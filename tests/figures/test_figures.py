import csv
import itertools
import math
import sys
from fractions import Fraction

import pytest
from matplotlib.image import imread
from reference import COMPUTED

from jointensor.figures import write_paper_figures


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    paths = write_paper_figures(tmp_path_factory.mktemp("paper") / "new" / "folder")
    assert sorted(paths) == sorted(paths[0].parent.iterdir())
    return {path.name: path for path in paths}


def read(path):
    with path.open(newline="") as file:
        return [{key: Fraction(cell) for key, cell in row.items()} for row in csv.DictReader(file)]


def test_the_pictures_are_large_and_not_blank(written):
    for name in ("factor", "storage", "eigenvalues"):
        image = imread(written[f"{name}.png"])
        assert image.shape[1] == 1920
        assert (image[..., :3] < 0.9).any(axis=2).mean() > 0.02


def test_each_factor_is_a_leading_block(written):
    rows = read(written["factor.csv"])
    for n in range(1, 13):
        subsets = (itertools.combinations(range(1, n + 1), k) for k in range(1, 9))
        joins = {math.lcm(*subset) for subset in itertools.chain(*subsets)}
        assert {row["y"] for row in rows[: len(joins)]} == joins
        assert sum(row["first_n"] <= n for row in rows) == len(joins)
        assert all(row[f"E{n}"] == (row["y"] % n == 0) for row in rows)


def test_the_storage_table(written):
    rows = {(row["n"], row["d"]): row for row in read(written["storage.csv"])}
    assert set(rows) == set(itertools.product(range(2, 21), range(4, 15, 2)))
    for expected in COMPUTED["lcm_storage"]:
        row = rows[expected["n"], expected["d"]]
        assert all(row[form] == expected[form] for form in ("symmetric", "tt", "cp"))


def test_the_eigenvalue_table(written):
    rows = {(row["n"], row["d"]): row for row in read(written["eigenvalues.csv"])}
    assert len(rows) == len(COMPUTED["lcm_paper_grid"])
    for expected in COMPUTED["lcm_paper_grid"]:
        row = rows[expected["n"], expected["d"]]
        assert row["lower"] <= Fraction(expected["value"]) <= row["upper"]
        assert float(row["value"]) == pytest.approx(float(expected["value"]), rel=1e-12)
        assert row["bound"] == expected["bound"]


def test_refusals(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    with pytest.raises(NotADirectoryError, match="not a folder"):
        write_paper_figures(tmp_path / "file")
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    with pytest.raises(ImportError, match=r"jointensor\[plot\]"):
        write_paper_figures(tmp_path / "figures")
    assert not (tmp_path / "figures").exists()
