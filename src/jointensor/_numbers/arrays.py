"""Small helpers for NumPy arrays, exact ones among them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.names import stored

Array = NDArray[Any]


@stored
@dataclass(frozen=True)
class WideFloat:
    """A nonzero float past the range of float64: mantissa * 2**exponent. It is not exact."""

    mantissa: float | complex
    exponent: int

    def __neg__(self) -> "WideFloat":
        return WideFloat(-self.mantissa, self.exponent)

    def conjugate(self) -> "WideFloat":
        return WideFloat(self.mantissa.conjugate(), self.exponent)


Number = int | Fraction | float | complex

# NumPy does not answer Ctrl-C inside a call, so long arrays are taken this many at a time.
BLOCK = 1 << 17


def blocks(count: int, size: int = BLOCK) -> Iterator[slice]:
    """Slices that cover range(count)."""
    size = max(size, 1)
    return (slice(first, min(first + size, count)) for first in range(0, count, size))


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
    kind = object if WideFloat in kinds else kind
    try:
        return np.array(values, np.int64 if kinds <= {int} else kind)
    except OverflowError:
        return np.array(values, object)


def is_exact(values: Array) -> bool:
    """Whether an array from `number_array` holds only ints and Fractions."""
    return values.dtype.kind == "i" or (
        values.dtype.kind == "O" and not {float, complex, WideFloat} & set(map(type, values.flat))
    )


def _may_round(parts: Sequence[Array]) -> bool:
    kinds = [part.dtype.kind for part in parts]
    return "O" in kinds or any(
        largest_magnitude(part) > 2**53 for part in parts if part.dtype.kind == "i"
    )


def concatenated(parts: Sequence[Array]) -> Array:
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


def inverse_permutation(permutation: Array) -> Array:
    inverse = np.empty_like(permutation)
    inverse[permutation] = np.arange(len(permutation), dtype=permutation.dtype)
    return inverse


def read_only(values: Array) -> Array:
    """A view that cannot spoil a cache."""
    view = values.view()
    view.flags.writeable = False
    return view


def entry_name(name: str, flat_index: Any, shape: tuple[int, ...]) -> str:
    """Such as x[2, 0], for a message."""
    return f"{name}[{', '.join(map(str, np.unravel_index(flat_index, shape)))}]"


def check_finite(values: Array, name: str) -> None:
    is_finite = np.isfinite(values)
    if not is_finite.all():
        value, entry = values.flat[k := is_finite.argmin()], entry_name(name, k, values.shape)
        cause = "NaN" if np.isnan(value) else "infinite"
        raise ValueError(f"{name} must be finite, but {entry} is {cause}: {value}")


def simplest(numbers: Array) -> Array:
    """A copy of an array of ints and Fractions, with ints for the Fractions that are whole."""
    entries = (q.numerator if q.denominator == 1 else q for q in numbers.flat)
    return np.fromiter(entries, object, numbers.size).reshape(numbers.shape)
