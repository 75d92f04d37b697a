"""The numbers that define a matrix, and the arithmetics that an elimination is repeated in.

Here the data of a `Scaled` may also be exact: ints, Fractions and `Gaussian`s. Zero roundings mean
that the numbers are the very ones that define the matrix.
"""

import contextlib
import decimal
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from ..._numbers.arrays import Array, WideFloat, is_exact
from ..._numbers.gaussian import Gaussian, from_exact, to_exact
from ..._numbers.scaled import UNIT_ROUNDOFF, Scaled, from_numbers, from_parts, ldexp
from ...functions.evaluator import Evaluator

# The digits of each attempt, where 0 stands for floats. Exact arithmetic comes after them.
# Decimals have any range, and a precision that belongs to one thread, unlike python-flint's.
DIGITS = (0, 50, 400, 3200)


def _converted(kind: Callable[[Any], Any], numbers: Array, exponent: Array | int = 0) -> Array:
    """numbers * 2**exponent, with each real or imaginary part made a `kind`."""
    two = kind(2)

    def convert(number: Any, shift: int) -> Any:
        if isinstance(number, WideFloat):
            number, shift = number.mantissa, shift + number.exponent
        if isinstance(number, complex | Gaussian):
            return Gaussian(convert(number.real, shift), convert(number.imag, shift))
        return kind(number) * two**shift if shift else kind(number)

    with np.errstate(all="ignore"):  # NumPy would report flags that Python's own code has set
        return np.asarray(np.frompyfunc(convert, 2, 1)(numbers, exponent))


def _decimal(number: float | Fraction) -> decimal.Decimal:
    top, bottom = number.as_integer_ratio()
    return decimal.Decimal(top) / bottom


def exactly(numbers: Array, exponent: Array | int = 0) -> Array:
    """numbers * 2**exponent as exact objects. A float counts as the fraction that it is."""
    if is_exact(numbers) and not np.any(exponent):
        return numbers.astype(object)
    return _converted(Fraction, numbers, exponent)


def rounded(numbers: Array, shift: Any = 0) -> Scaled:
    """numbers * 2**shift as a flat array of floats, at any magnitude."""
    is_objects = numbers.dtype.kind == "O"
    if is_objects and numbers.size and type(getattr(numbers.flat[0], "real", 0)) is decimal.Decimal:
        numbers = _converted(Fraction, numbers)
    floats = from_exact(numbers, shift) if is_objects else from_numbers(numbers.ravel(), shift)
    if floats.is_plain:
        return floats
    return from_parts(floats.data, np.zeros(numbers.size, np.int64) + floats.exponent, 1)


def whole(numbers: Scaled) -> tuple[Array, Any]:
    """Exact numbers, and the power of two that they share. Floats become ints, which are quick."""
    data, exponent, _ = numbers
    return (data, exponent) if data.dtype.kind in "iO" else to_exact(data, exponent)


def as_given(numbers: Array) -> Scaled:
    """An array from `number_array`, with nothing rounded: one float leaves the others exact."""
    if numbers.dtype.kind in "fc":
        return from_numbers(numbers)._replace(roundings=0)
    return Scaled(numbers if is_exact(numbers) else exactly(numbers), 0, 0)


def given_values(values: Evaluator, depth: int) -> tuple[Scaled, bool]:
    """f on S^depth, and whether it is exact. Only what is computed in floats here has roundings."""
    if (exact := values.exact(depth)) is not None:
        return Scaled(exact, 0, 0), True
    # Exact products would slow every job, so their roundings are counted instead.
    if values.is_product or (unrounded := values.unrounded(depth)) is None:
        return values.rounded(depth), False
    numbers, shift = unrounded
    return Scaled(numbers, shift, 0) if shift else as_given(numbers), False


def in_digits(digits: int, numbers: Array, exponent: Array | int = 0) -> Array:
    """numbers * 2**exponent as Decimals, or as floats if `digits` is 0. For use in `attempt`."""
    if digits:
        return _converted(_decimal, numbers, exponent)
    data, shift, _ = rounded(numbers)
    floats = ldexp(data, shift := shift + exponent)
    if (ldexp(floats, -shift) != data).any():  # past the range of floats
        raise FloatingPointError
    return floats.reshape(numbers.shape)


@contextlib.contextmanager
def attempt(digits: int) -> Iterator[Any]:
    """Compute with so many digits, and give the error of one rounding.

    The block is left early if floats pass their range.
    """
    context = decimal.Context(digits or 1, None, decimal.MIN_EMIN, decimal.MAX_EMAX, traps=[])
    with (
        decimal.localcontext(context),
        np.errstate(all="ignore" if digits else "raise"),
        contextlib.suppress(FloatingPointError),
    ):
        yield decimal.Decimal(10) ** (1 - digits) if digits else UNIT_ROUNDOFF


def ratio(error: Any, size: Any) -> Any:
    """A relative error, in the arithmetic of `error`. A zero that has no error is right."""
    return error / size if size else error and type(error)(math.inf)
