"""Writing MATLAB's version 5 files: numbers through SciPy, and text by hand.

SciPy writes text as UTF-8, which MATLAB and Octave misread outside ASCII (SciPy's issue 4431).
Here such text is UTF-16, as MATLAB itself writes it.
"""

import struct
import sys
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._util.errors import TooLargeError, show_bytes

MOST_BYTES = 2**31  # MATLAB reads no larger variable from a version 5 file
_HEADER_BYTES = 128  # at most, for the flags, shape and name of one array, and its padding

# The format's codes for types of data, and for classes of arrays.
_INT8, _INT32, _UINT32, _MATRIX, _UTF8, _UTF16, _UTF32 = 1, 5, 6, 14, 16, 17, 18
_CELL, _CHAR = 1, 4
_BYTE_ORDER = "le" if sys.byteorder == "little" else "be"


def check_size(name: str, sizes: Iterable[int]) -> None:
    """Refuse a variable that is too large, given the bytes of data in each of its arrays."""
    size = _HEADER_BYTES + sum(_HEADER_BYTES + size for size in sizes)
    if size >= MOST_BYTES:
        raise TooLargeError(
            f"{name} needs {show_bytes(size)}, and a .mat file holds at most "
            f"{show_bytes(MOST_BYTES)} in a variable: write .npz instead"
        )


def check_sizes(variables: dict[str, Any]) -> None:
    """Refuse any variable that is too large. A list stands for a cell array."""
    for name, value in variables.items():
        check_size(name, map(_data_bytes, value if isinstance(value, list) else [value]))


def write_mat(file: Any, variables: dict[str, Any]) -> None:
    """Write arrays, and lists as cell arrays. An array of strings becomes rows of characters."""
    from scipy.io import savemat

    numbers, texts = {}, {}
    for name, value in variables.items():
        is_list = isinstance(value, list)
        if isinstance(value[0], str) if is_list else np.asarray(value).dtype.kind == "U":
            texts[name] = value
        elif is_list:
            numbers[name] = cell = np.empty((len(value), 1), object)
            for k, item in enumerate(value):
                cell[k, 0] = item
        else:
            numbers[name] = value
    # Compression would be one long call that Ctrl-C cannot stop.
    savemat(file, numbers, oned_as="column")
    for name, value in texts.items():
        if isinstance(value, list):
            cells = b"".join(_characters("", (1, len(text)), text) for text in value)
            file.write(_array(name, _CELL, (len(value), 1), cells))
        else:
            rows = np.atleast_1d(value)
            codes = rows.view(np.uint32).reshape(len(rows), -1)
            text = codes.T.tobytes().decode(f"utf-32-{_BYTE_ORDER}").replace("\0", " ")
            file.write(_characters(name, codes.shape, text))


def _data_bytes(value: Any) -> int:
    if isinstance(value, str):
        return 4 * len(value)
    if hasattr(value, "indptr"):
        return int(12 * value.nnz + 4 * (value.shape[1] + 1))
    return int(np.asarray(value).nbytes)


def _element(kind: int, data: bytes) -> bytes:
    return struct.pack("=II", kind, len(data)) + data + bytes(-len(data) % 8)


def _array(name: str, array_class: int, shape: tuple[int, ...], data: bytes) -> bytes:
    flags = _element(_UINT32, struct.pack("=II", array_class, 0))
    dimensions = _element(_INT32, struct.pack("=ii", *shape))
    return _element(_MATRIX, flags + dimensions + _element(_INT8, name.encode()) + data)


def _characters(name: str, shape: tuple[int, ...], text: str) -> bytes:
    """A character array, from its text column by column, with one code unit a character."""
    if text.isascii():
        kind, codec = _UTF8, "ascii"
    elif max(text) <= "\uffff":
        kind, codec = _UTF16, f"utf-16-{_BYTE_ORDER}"
    else:
        kind, codec = _UTF32, f"utf-32-{_BYTE_ORDER}"
    return _array(name, _CHAR, shape, _element(kind, text.encode(codec)))
