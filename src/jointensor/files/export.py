"""The polyadic form and the train as .npz and .mat files."""

import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..errors import TooLargeError, show, show_bytes
from ..settings import check_memory
from ..tensor import JoinTensor
from .atomic import atomic_write, writable_target
from .numerals import element_text, scientific_text

FORMAT_VERSION = 1
_MOST_MAT_BYTES = 2**31  # MATLAB reads no larger variable from a version 5 file


def check_export_path(path: str) -> str:
    """The suffix of a path that can take an export."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".npz", ".mat"):
        raise ValueError(f"the file to write must end in .npz or .mat, got {show(path)}")
    writable_target(path)
    return suffix


def export(tensor: JoinTensor, form: str, path: str, *, sparse: bool = False) -> str | None:
    """Write the form "cp" or "tt". Returns a remark if exact numbers had to be rounded."""
    suffix = check_export_path(path)
    arrays, remark = _polyadic(tensor, sparse) if form == "cp" else _train(tensor)
    arrays |= {
        "format_version": FORMAT_VERSION,
        "form": form,
        "order": tensor.order,
        "elements": _texts(tensor.elements),
        "rounded": remark is not None,
    }
    with atomic_write(path) as file:
        (_write_mat if suffix == ".mat" else _write_npz)(file, arrays)
    return remark


def _polyadic(tensor: JoinTensor, sparse: bool) -> tuple[dict[str, Any], str | None]:
    form = tensor.cp()
    weights, rounded = _to_floats(form.weights, "weight")
    factor: Any = form.factor.tocsc().astype(np.float64)
    if not sparse:
        check_memory(16 * tensor.dim * form.rank, "the dense factor, which --sparse avoids,")
        factor = factor.toarray()
    arrays = {"weights": weights, "factor": factor, "terms": _texts(form.elements)}
    if form.weights.dtype.kind not in "fc":
        arrays["weights_exact"] = _texts(form.weights.tolist())
    if not rounded:
        return arrays, None
    return arrays, (
        f"{rounded:,} of {form.rank:,} exact weights were rounded to float64; "
        "weights_exact holds them in full, as text"
    )


def _train(tensor: JoinTensor) -> tuple[dict[str, Any], str | None]:
    cores = list(tensor.tt().to_cores())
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
    if hasattr(arrays.get("factor"), "indptr"):
        factor = arrays.pop("factor")
        # The names under which scipy.sparse.load_npz looks for a matrix.
        arrays |= {name: getattr(factor, name) for name in ("data", "indices", "indptr", "shape")}
        arrays["format"] = b"csc"
    np.savez_compressed(file, **arrays)


def _write_mat(file: Any, arrays: dict[str, Any]) -> None:
    from scipy.io import savemat

    for name, value in arrays.items():
        size = sum(map(_mat_bytes, value)) if name == "cores" else _mat_bytes(value)
        if size >= _MOST_MAT_BYTES:
            raise TooLargeError(
                f"{name} needs {show_bytes(size)}, and a .mat file holds at most "
                f"{show_bytes(_MOST_MAT_BYTES)} in a variable: write .npz instead"
            )
    for name in {"format_version", "order", "ranks"} & arrays.keys():
        arrays[name] = np.asarray(arrays[name], np.float64)  # MATLAB computes in doubles
    for name in {"cores", "elements"} & arrays.keys():
        cell = np.empty((len(arrays[name]), 1), object)
        for k, item in enumerate(arrays[name]):
            cell[k, 0] = item
        arrays[name] = cell
    # Compression would be one long call that Ctrl-C cannot stop.
    savemat(file, arrays, oned_as="column")


def _mat_bytes(value: Any) -> int:
    if hasattr(value, "indptr"):
        return int(12 * value.nnz + 4 * value.shape[1])
    array = np.asarray(value)
    return math.prod(array.shape) * array.itemsize
