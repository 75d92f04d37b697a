"""Small helpers for NumPy arrays, exact ones among them."""

import numbers
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Number = int | Fraction | float | complex

# NumPy does not answer Ctrl-C inside a call, so long arrays are taken this many at a time.
BLOCK = 1 << 17


def blocks(count: int, size: int = BLOCK) -> Iterator[slice]:
    """Slices that cover range(count)."""
    size = max(size, 1)
    return (slice(first, min(first + size, count)) for first in range(0, count, size))


def as_number(value: Any) -> Number | None:
    """The value as one of Python's own numbers, exact if it was; None if it is no number."""
    if type(value) in (int, float, Fraction, complex):
        return value  # type: ignore[no-any-return]
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, Decimal):
        return Fraction(value) if value.is_finite() else float("nan")
    if isinstance(value, numbers.Real):
        return float(value)
    if isinstance(value, numbers.Complex):
        return complex(value)
    if isinstance(value, str | bytes | np.ndarray):
        return None
    if hasattr(value, "__index__"):
        return int(value)
    try:
        number = complex(value)
    except (TypeError, ValueError):
        return None
    return number if number.imag else number.real


def _are_floats(values: Sequence[Any]) -> bool:
    return all(-(2**53) <= value <= 2**53 for value in values if type(value) is int)


def number_array(values: Sequence[Any]) -> Array:
    """Python numbers as int64, float64 or complex128 if that rounds none; else as objects."""
    if isinstance(values, range) and max(abs(values.start), abs(values.stop)) < 2**53:
        return np.arange(values.start, values.stop, values.step, dtype=np.int64)
    kinds = set(map(type, values))
    kind = complex if complex in kinds else float if float in kinds else object
    if kind is not object and (Fraction in kinds or (int in kinds and not _are_floats(values))):
        kind = object
    try:
        return np.array(values, np.int64 if kinds <= {int} else kind)
    except OverflowError:
        return np.array(values, object)


def is_exact(values: Array) -> bool:
    """Whether an array from `number_array` holds only ints and Fractions."""
    return values.dtype.kind == "i" or (
        values.dtype.kind == "O" and not {float, complex} & set(map(type, values.flat))
    )


def _may_round(parts: Sequence[Array]) -> bool:
    kinds = [part.dtype.kind for part in parts]
    return "O" in kinds or any(
        largest_magnitude(part) > 2**53 for part in parts if part.dtype.kind == "i"
    )


def joined(parts: Sequence[Array]) -> Array:
    """The concatenation of arrays from `number_array`, in the type that it would give."""
    if len(parts) == 1:
        return parts[0]
    kinds = {part.dtype.kind for part in parts}
    if kinds & {"O", "i"} and kinds & {"f", "c"} and _may_round(parts):
        return number_array([value for part in parts for value in part.tolist()])
    return np.concatenate(parts)


def as_objects(values: Array) -> Array:
    """A copy that holds Python numbers, which cannot overflow."""
    result = np.empty(len(values), object)
    for block in blocks(len(values)):
        result[block] = values[block]
    return result


def largest_magnitude(values: Array) -> int:
    """The greatest absolute value in an array of int64, as a Python int."""
    return max(int(values.max(initial=0)), -int(values.min(initial=0)))


def read_only(values: Array) -> Array:
    """A view that cannot spoil a cache."""
    view = values.view()
    view.flags.writeable = False
    return view
