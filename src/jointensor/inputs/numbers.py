"""The one door for a user's single number, from any library.

Libraries are recognised by the attributes that they document, so none is imported.
"""

import cmath
import decimal
import math
import numbers
import operator
import sys
from fractions import Fraction
from typing import Any

import numpy as np

from .._numbers.arrays import Number, WideFloat
from .._numbers.scaled import split, unsplit
from .._numbers.wide import Wide
from .._util.caveats import warn
from .._util.errors import show, show_typed

# A float of any precision and range: m * 2**e for the integers (m, e), or else infinite or NaN.
_Binary = tuple[int, int] | float

# The most bits that a float may take when it is written out as a ratio.
_MOST_EXACT_BITS = 1 << 24


def warn_of_gradient(value: Any) -> None:
    """Warn if PyTorch is recording a gradient for the value, since no result will carry it."""
    if getattr(value, "requires_grad", None) is True:
        torch = sys.modules.get("torch")
        if torch is None or torch.is_grad_enabled():
            warn("an input requires grad, but no gradient flows through jointensor: detach() it")


def unwrapped(value: Any) -> Any:
    """What a 0-d array or a scalar of an array library holds. Anything else is unchanged."""
    if isinstance(value, np.ndarray):
        return value[()] if value.ndim == 0 else value
    if hasattr(value, "as_py"):  # Arrow
        return value.as_py()
    if isinstance(value, np.generic):
        return value
    warn_of_gradient(value)
    if getattr(value, "shape", None) != ():
        return value
    try:
        return np.asarray(value)[()]
    except (TypeError, ValueError, RuntimeError):  # on a GPU, say, or with a gradient
        return value.item() if hasattr(value, "item") else value


def _rational(value: Any) -> int | Fraction | None:
    """The value with Python ints inside, if its type is an exact one."""
    if isinstance(value, decimal.Decimal):
        is_usable = value.is_finite() and abs(value.adjusted()) < _MOST_EXACT_BITS // 4
        return Fraction(value) if is_usable else None
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    try:
        if hasattr(value, "__index__") and not hasattr(value, "denominator"):
            whole = operator.index(value)
            is_cut = hasattr(value, "__float__") and abs(whole) < 2**53 and float(value) != whole
            return None if is_cut else whole
        parts = value.numerator, value.denominator  # in Sage these are methods
        top, bottom = (operator.index(part() if callable(part) else part) for part in parts)
    except (AttributeError, TypeError):
        return None
    return top if bottom == 1 and hasattr(value, "__index__") else Fraction(top, bottom)


def _binary(value: Any) -> _Binary | None:
    """A real float of mpmath, SymPy, gmpy2, python-flint or NumPy, with nothing rounded."""
    if (raw := getattr(value, "_mpf_", None)) is not None:
        sign, digits, exponent, _ = raw
        if not digits:
            return float(value) or (0, 0)
        # A ball of python-flint stands for its midpoint only if it is as narrow as a rounding.
        if hasattr(value, "rel_accuracy_bits") and value.rel_accuracy_bits() < 48:
            return None
        return -int(digits) if sign else int(digits), int(exponent)
    if not isinstance(value, float | np.floating):
        return None
    if not np.isfinite(value):
        return float(value)
    top, bottom = value.as_integer_ratio()
    return top, 1 - bottom.bit_length()


def _float_parts(value: Any) -> list[_Binary | None]:
    """The real part of an inexact number, and the imaginary part if it has one."""
    if getattr(value, "is_number", False) is True and not hasattr(value, "_mpf_"):
        # A SymPy expression such as sqrt(2). If it cancels, evalf raises its own precision.
        parts = [part or 0.0 for part in value.evalf(30).as_real_imag()]
        return [_binary(part) for part in (parts if parts[1] else parts[:1])]
    if hasattr(value, "_mpc_") or isinstance(value, complex | np.complexfloating):
        return [_binary(value.real), _binary(value.imag)]
    if hasattr(value, "_mpf_") or isinstance(value, float | np.floating):
        return [_binary(value)]
    try:
        number = complex(value)
    except (TypeError, ValueError, OverflowError, RuntimeError):
        return [None]
    # An unknown type may have had a range that the conversion lost.
    if abs(number) < sys.float_info.min and value != number:
        return [None]
    return [
        _binary(part) for part in ((number.real, number.imag) if number.imag else (number.real,))
    ]


def _rounded(parts: list[_Binary]) -> float | complex | WideFloat:
    pairs = []
    for part in parts:
        if isinstance(part, float):
            return part
        mantissa, shift = split(part[0])
        pairs.append((mantissa.real, shift + part[1]))
    top = max((exponent for mantissa, exponent in pairs if mantissa), default=0)
    real, *imaginary = (math.ldexp(m, max(e - top, -2000)) if m else 0.0 for m, e in pairs)
    return unsplit(complex(real, *imaginary) if imaginary else real, top)


def as_number(value: Any) -> Number | WideFloat | None:
    """The value as one of Python's own numbers, exact if it was; None if it is no number.

    A float of another library is rounded to 53 bits, and keeps its range.
    """
    if type(value) in (int, float, complex):
        return value  # type: ignore[no-any-return]
    if isinstance(value, float):
        return float(value)
    if type(value) is WideFloat or (
        type(value) is Fraction and type(value.numerator) is type(value.denominator) is int
    ):
        return value
    value = unwrapped(value)
    # NumPy counts a duration as an integer, which would drop its unit.
    if isinstance(value, str | bytes | np.ndarray | np.timedelta64 | np.datetime64):
        return None
    if (rational := _rational(value)) is not None:
        return rational
    parts = _float_parts(value)
    return None if None in parts else _rounded([part for part in parts if part is not None])


def as_rational(value: Any) -> int | Fraction | None:
    """The exact value of a finite real number, floats of any precision among them; else None."""
    number = as_number(value)
    if number is None or isinstance(number, int | Fraction):
        return number
    value = unwrapped(value)
    if hasattr(value, "is_number") and not hasattr(value, "_mpf_"):  # such as sqrt(2)
        return None
    real, *imaginary = _float_parts(value)
    if not isinstance(real, tuple) or abs(real[1]) > _MOST_EXACT_BITS:
        return None
    if imaginary or (hasattr(value, "is_exact") and not value.is_exact()):
        return None
    ratio = real[0] * Fraction(2) ** real[1]
    return ratio.numerator if ratio.denominator == 1 else ratio


def checked_value(value: Any, call: str, *arguments: Any) -> Number | WideFloat:
    """What a caller's function returned, as a finite number."""
    number = as_number(value)
    if number is not None and (not isinstance(number, float | complex) or cmath.isfinite(number)):
        return number
    where = f"{call}({', '.join(map(show, arguments))})"
    if number is None:
        cause = "a masked entry" if type(value).__name__.startswith("Masked") else show_typed(value)
        raise TypeError(f"{where} must be a number, got {cause}")
    raise ValueError(f"{where} must be finite, got {'NaN' if cmath.isnan(number) else number}")


def for_user(number: Number | WideFloat) -> Any:
    """A number to hand out. Past float64 it is a `Decimal`, as in `Eigenpair.history`."""
    if not isinstance(number, WideFloat):
        return number
    if isinstance(number.mantissa, complex):
        raise OverflowError("a complex value is past the range of float64")
    return decimal.Context(17, None, decimal.MIN_EMIN, decimal.MAX_EMAX).plus(
        Wide(number.mantissa, number.exponent).decimal()
    )
