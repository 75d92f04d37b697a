"""The small rows of data/computed.json are what its generator gives."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from data import generate_computed as generator
from reference import COMPUTED


def test_the_papers_grid_and_the_storage():
    for row in COMPUTED["lcm_paper_grid"][::7]:
        assert generator.paper_row(row["n"], row["d"]) == row
    for row in COMPUTED["lcm_storage"][::4]:
        assert generator.storage_row(row["n"], row["d"]) == row


def dominant_rows(cases, most):
    rows = {(row["tensor"], row["n"], row["d"]): row["value"] for row in COMPUTED["dominant"]}
    return {case: rows[case] for case in cases if case[1] <= most}


def test_dominant_eigenvalues_in_decimals():
    rows = dominant_rows(generator.IN_DECIMALS, 12)
    assert rows and {case: generator.dominant_in_decimals(*case) for case in rows} == rows


@pytest.mark.skipif(np.finfo(np.longdouble).nmant < 63, reason="needs a long double")
def test_the_two_arithmetics_agree():
    for case in (("lcm", 12, 7), ("gcd", 30, 3)):
        expected = float(generator.dominant_in_decimals(*case))
        assert float(generator.dominant_in_floats(*case)) == pytest.approx(expected, rel=1e-13)


def test_extremes():
    for problem, row in list(zip(generator.EXTREMES, COMPUTED["extremes"], strict=True))[3:5]:
        found = generator.extremes_row(problem)
        for end in ("smallest", "largest"):
            assert found[end] == pytest.approx(row[end], rel=1e-7)


def test_the_generator_does_not_load_the_package():
    code = "import generate_computed, sys; print('jointensor' in sys.modules)"
    folder = Path(generator.__file__).parent
    assert subprocess.check_output([sys.executable, "-c", code], cwd=folder).strip() == b"False"
