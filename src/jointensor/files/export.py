"""The polyadic form, the train and a hypergraph's edges as .npz and .mat files."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._numbers.arrays import is_exact, number_array
from .._util.errors import show
from .._util.settings import check_memory
from ..functions.adjacency import Adjacency
from ..reading.numerals import element_text, scientific_text
from ..tensors.tensor import JoinTensor
from . import matlab
from .atomic import atomic_write, writable_target

FORMAT_VERSION = 1
_BYTES_PER_SUBSET = 500  # a tuple in a dict, with its weight and its text


class _Terms(NamedTuple):
    """What is written of a polyadic form. `factor` is sparse."""

    weights: NDArray[Any]
    factor: Any
    elements: Sequence[Any]


def check_export_path(path: str) -> str:
    """The suffix of a path that can take an export."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".npz", ".mat"):
        raise ValueError(f"the file to write must end in .npz or .mat, got {show(path)}")
    writable_target(path)
    return suffix


def export(tensor: JoinTensor, form: str, path: str, *, sparse: bool = False) -> str | None:
    """Write the form "cp", "tt" or "edges". Returns a remark if exact numbers were rounded."""
    is_mat = check_export_path(path) == ".mat"
    if form == "edges":
        arrays, remark = _edges(tensor.f)
    elif form == "cp":
        arrays, remark = _polyadic(tensor, sparse, is_mat)
    else:
        arrays, remark = _train(tensor, is_mat)
    arrays |= {
        "format_version": FORMAT_VERSION,
        "form": form,
        "order": tensor.order,
        "elements": _texts(tensor.labels),
        "rounded": remark is not None,
    }
    if is_mat:
        arrays = _for_matlab(arrays)
        matlab.check_sizes(arrays)
    with atomic_write(path) as file:
        (matlab.write_mat if is_mat else _write_npz)(file, arrays)
    return remark


def subsets_of_edges(f: Adjacency) -> float:
    """How many subsets the edges have, with repeats. It bounds the terms of the polyadic form."""
    return float(np.ldexp(1.0, np.minimum(np.diff(f.starts), 900)).sum())


def _incidence(starts: NDArray[Any], nodes: NDArray[Any], dim: int) -> Any:
    """A sparse matrix of ones, with a row for each node and a column for each set."""
    from scipy.sparse import csc_array

    return csc_array((np.ones(len(nodes)), nodes, starts), (dim, len(starts) - 1))


def _edge_weights(f: Adjacency) -> NDArray[Any]:
    return np.ones(len(f.starts) - 1) if f.weights is None else f.weights


def _edges(f: Adjacency) -> tuple[dict[str, Any], str | None]:
    weights, rounded = _to_floats(_edge_weights(f), "weight")
    arrays = {"weights": weights, "incidence": _incidence(f.starts, f.nodes, len(f.labels))}
    return arrays, f"{rounded:,} exact weights were rounded to float64" if rounded else None


def _terms_of_edges(f: Adjacency) -> _Terms:
    """A hypergraph's nonzero terms, without the closure.

    By inclusion and exclusion, a set y weighs the sum of (-1)^(|e| - |y|) f(e) over edges e ⊇ y.
    """
    what = "the polyadic form, which --form edges avoids,"
    check_memory(_BYTES_PER_SUBSET * subsets_of_edges(f), what)
    pairs = zip(_edge_weights(f).tolist(), np.diff(f.starts).tolist(), strict=True)
    values = [Fraction(weight) * f.share(size) for weight, size in pairs]
    common = math.lcm(*{value.denominator for value in values})
    sums: dict[tuple[int, ...], int] = defaultdict(int)
    for edge, value in enumerate(values):
        nodes, term = f.nodes_of(edge), int(value * common)
        for size in range(len(nodes), 0, -1):
            for subset in itertools.combinations(nodes, size):
                sums[subset] += term
            term = -term
    sets = sorted((subset for subset in sums if sums[subset]), key=len) or [(0,)]
    weights = number_array([Fraction(sums[subset], common) for subset in sets])
    if f.weights is not None and not is_exact(f.weights):
        weights = _to_floats(weights, "weight")[0]
    starts, members = np.cumsum([0, *map(len, sets)]), itertools.chain.from_iterable(sets)
    names = list(map(element_text, f.labels))
    texts = ["{" + ", ".join(map(names.__getitem__, subset)) + "}" for subset in sets]
    return _Terms(weights, _incidence(starts, np.fromiter(members, np.int32), len(names)), texts)


def _polyadic(tensor: JoinTensor, sparse: bool, is_mat: bool) -> tuple[dict[str, Any], str | None]:
    form = _terms_of_edges(tensor.f) if isinstance(tensor.f, Adjacency) else tensor.cp()
    weights, rounded = _to_floats(form.weights, "weight")
    factor: Any = form.factor.tocsc().astype(np.float64)
    if not sparse:
        what, size = "the dense factor, which --sparse avoids,", 8 * tensor.dim * len(weights)
        if is_mat:
            matlab.check_size(what, [size])
        check_memory(2 * size, what)
        factor = factor.toarray()
    arrays = {"weights": weights, "factor": factor, "terms": _texts(form.elements)}
    if form.weights.dtype.kind not in "fc":
        arrays["weights_exact"] = _texts(form.weights.tolist())
    if not rounded:
        return arrays, None
    return arrays, (
        f"{rounded:,} of {len(weights):,} exact weights were rounded to float64; "
        "weights_exact holds them in full, as text"
    )


def _train(tensor: JoinTensor, is_mat: bool) -> tuple[dict[str, Any], str | None]:
    train = tensor.tt()
    if is_mat:
        ranks = itertools.pairwise([1, *train.ranks, 1])
        matlab.check_size("the train", (8 * left * tensor.dim * right for left, right in ranks))
    cores = list(train.to_cores())
    values = tensor.closure_values()
    _, rounded = _to_floats(values, "value")
    arrays = {"cores": cores, "ranks": np.array([1, *(core.shape[2] for core in cores)])}
    if not rounded:
        return arrays, None
    return arrays, f"{rounded:,} of {len(values):,} exact values of f were rounded to float64"


def _to_floats(numbers: NDArray[Any], what: str) -> tuple[NDArray[Any], int]:
    """The numbers as floats, and how many of them that changed."""
    if numbers.dtype.kind in "fc":
        return numbers, 0
    exact = numbers.tolist()
    try:
        floats = [float(number) for number in exact]
    except OverflowError:
        largest = scientific_text(max(exact, key=abs))
        raise OverflowError(f"a {what} is {largest}, past the range of float64") from None
    return np.array(floats), sum(a != b for a, b in zip(exact, floats, strict=True))


def _texts(items: Iterable[object]) -> NDArray[np.str_]:
    texts = [element_text(item) for item in items]
    check_memory(4 * len(texts) * max(map(len, texts)), "the text of the names and numbers")
    return np.array(texts, np.str_)


def _write_npz(file: BinaryIO, arrays: dict[str, Any]) -> None:
    """Plain arrays only, so that `numpy.load` needs no pickle."""
    arrays |= {f"core_{k}": core for k, core in enumerate(arrays.pop("cores", ()))}
    for key in [key for key, array in arrays.items() if hasattr(array, "indptr")]:
        matrix = arrays.pop(key)
        # The names under which scipy.sparse.load_npz looks for a matrix.
        arrays |= {name: getattr(matrix, name) for name in ("data", "indices", "indptr", "shape")}
        arrays["format"] = b"csc"
    np.savez_compressed(file, **arrays)


def _for_matlab(arrays: dict[str, Any]) -> dict[str, Any]:
    """MATLAB computes in doubles, and keeps names in a cell array."""
    counts = {"format_version", "order", "ranks"} & arrays.keys()
    doubles = {name: np.asarray(arrays[name], np.float64) for name in counts}
    return arrays | doubles | {"elements": arrays["elements"].tolist()}
