"""Exports are read back with NumPy and SciPy, and the tensor is rebuilt from them."""

import functools
import itertools
import math
import os
from fractions import Fraction

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from commandline import failure, run
from reference import dense

from jointensor.files import matlab
from jointensor.files.atomic import atomic_write

SUFFIXES = [".npz", ".mat"]


def load(path):
    """Either kind of file in the layout of the .npz, with the cores in a list."""
    if path.suffix == ".npz":
        with np.load(path) as file:
            arrays = dict(file)
        if "indptr" in arrays:
            arrays["factor"] = scipy.sparse.load_npz(path)
        arrays["cores"] = [arrays[f"core_{k}"] for k in range(len(arrays.get("ranks", [1])) - 1)]
        return arrays
    arrays = scipy.io.loadmat(path)
    arrays["elements"] = np.array([cell.item() for cell in arrays["elements"][:, 0]])
    arrays["order"] = int(arrays["order"].item())
    if "cores" in arrays:
        arrays["cores"] = list(arrays["cores"][:, 0])
    else:
        assert arrays["weights"].shape == (arrays["factor"].shape[1], 1)
        arrays["weights"] = arrays["weights"][:, 0]
        for name in {"terms", "weights_exact"} & arrays.keys():
            arrays[name] = np.strings.rstrip(arrays[name])
    return arrays


def from_terms(weights, factor, order):
    terms = (functools.reduce(np.multiply.outer, [column] * order) for column in factor.T)
    return sum(weight * term for weight, term in zip(weights, terms, strict=True))


def rebuild(arrays):
    if arrays["form"].item() == "tt":
        return functools.reduce(lambda a, b: np.tensordot(a, b, 1), arrays["cores"])[0, ..., 0]
    factor = arrays["factor"]
    factor = factor.toarray() if scipy.sparse.issparse(factor) else factor
    return from_terms(arrays["weights"], factor, int(arrays["order"]))


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("form", ["cp", "cp --sparse", "tt"])
@pytest.mark.parametrize(
    ("family", "join", "n", "d"),
    [("lcm", math.lcm, 6, 4), ("gcd", math.gcd, 6, 3), ("max", max, 4, 1), ("min", min, 1, 2)],
)
def test_the_tensor_is_rebuilt(tmp_path, suffix, form, family, join, n, d):
    path = tmp_path / f"a{suffix}"
    outcome = run("export", family, "-n", n, "-d", d, "--form", form, "--out", path)
    assert outcome == (0, f"wrote {path}\n", "")
    arrays = load(path)
    np.testing.assert_array_equal(rebuild(arrays), dense(join, range(1, n + 1), d).astype(float))
    assert arrays["elements"].tolist() == [str(x) for x in range(1, n + 1)]
    assert not arrays["rounded"]
    assert os.listdir(tmp_path) == [path.name]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_rounding_is_reported_and_exact_weights_are_kept(tmp_path, suffix):
    elements, path = [2**61 - 1, 10, 4], tmp_path / f"a{suffix}"
    (tmp_path / "s").write_text("\n".join(map(str, elements)))
    for form in ("tt", "cp"):
        outcome = run("export lcm -d 3 --elements", tmp_path / "s", "--form", form, "--out", path)
        assert "rounded to float64" in outcome.err
        arrays = load(path)
        assert arrays["rounded"]
    weights = [Fraction(text) for text in arrays["weights_exact"]]
    factor = arrays["factor"].astype(int).astype(object)
    assert (from_terms(weights, factor, 3) == dense(math.lcm, elements, 3)).all()
    assert [[int(y) % x == 0 for y in arrays["terms"]] for x in elements] == factor.tolist()


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("form", ["cp", "tt"])
def test_names_stay_text(tmp_path, suffix, form):
    names = [
        "007",
        "7",
        "1e5",
        "1.0",
        "=SUM(A1)",
        "-2+3",
        "@x",
        "TRUE",
        "NA",
        "Größe",
        "東京",
        "🌳",
    ]
    covers, values, path = tmp_path / "c", tmp_path / "v", tmp_path / f"a{suffix}"
    covers.write_text("".join(f"{a},{b}\n" for a, b in itertools.pairwise(names)), "utf-8")
    values.write_text("".join(f"{name},{k}+1j\n" for k, name in enumerate(names)), "utf-8")
    run("export poset -d 2 --covers", covers, "--values", values, "--form", form, "--out", path)
    arrays = load(path)
    assert arrays["elements"].tolist() == names
    expected = dense(max, range(len(names)), 2, lambda k: k + 1j).astype(complex)
    np.testing.assert_array_equal(rebuild(arrays), expected)


def test_text_outside_ascii_is_utf16_as_matlab_needs(tmp_path):
    covers, values, path = tmp_path / "c", tmp_path / "v", tmp_path / "a.mat"
    covers.write_text("Größe,東京\n", "utf-8")
    values.write_text("Größe,2\n東京,1\n", "utf-8")
    run("export poset -d 2 --covers", covers, "--values", values, "--out", path)
    # An element of the format: its type (17 is UTF-16), its length in bytes, and its data.
    assert np.array([17, 10], np.uint32).tobytes() + "Größe".encode("utf-16")[2:] in (
        path.read_bytes()
    )
    assert sorted(load(path)["terms"]) == ["Größe", "東京"]


def test_the_headers_of_a_cell_array_count_towards_its_size(monkeypatch, tmp_path):
    monkeypatch.setattr(matlab, "MOST_BYTES", 50_000)
    message = failure("export gcd -n 1000 -d 3 --power 0 --sparse --out", tmp_path / "a.mat")
    assert "write .npz instead" in message
    with pytest.raises(MemoryError, match="names needs"):
        matlab.check_sizes({"names": ["a"] * 1000})
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("gcd -n 17000 -d 4", "write .npz instead"),
        ("max -n 700 -d 4 --form tt", "write .npz instead"),
        ("lcm -n 9 -d 4 --power 200", "past the range of float64"),
        ("lcm -n 9 -d 4 --power 200 --form tt", "float64"),
        ("lcm -n 16 -d 12 --form tt --memory-limit 5MB", "memory limit"),
        ("gcd -n 5000 -d 4 --memory-limit 50MB", "--sparse"),
    ],
)
def test_a_failed_export_leaves_the_old_file(tmp_path, options, cause):
    path = tmp_path / "a.mat"
    path.write_text("old")
    assert cause in failure("export", options, "--out", path)
    assert path.read_text() == "old"
    assert os.listdir(tmp_path) == ["a.mat"]


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "a"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert os.listdir(tmp_path) == ["a"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_a_link_and_the_mode_survive(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    with atomic_write(link) as file:
        file.write(b"new")
    assert link.is_symlink()
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("new", 0o600)
