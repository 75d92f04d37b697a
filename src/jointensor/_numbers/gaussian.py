"""Exact complex numbers, for arrays of objects."""

import operator
from fractions import Fraction
from typing import Any

import numpy as np

from .arrays import Array, WideFloat, as_objects, is_exact
from .scaled import Scaled, from_exact_parts, from_numbers, split, to_integers


class Gaussian:
    """real + i imag, for ints or Fractions. Those have `real` and `imag` too, so the two mix."""

    __slots__ = ("imag", "real")

    def __init__(self, real: Any, imag: Any) -> None:
        self.real, self.imag = real, imag

    def __bool__(self) -> bool:
        return bool(self.real or self.imag)

    def __add__(self, other: Any) -> "Gaussian":
        return Gaussian(self.real + other.real, self.imag + other.imag)

    def __sub__(self, other: Any) -> "Gaussian":
        return Gaussian(self.real - other.real, self.imag - other.imag)

    def __rsub__(self, other: Any) -> "Gaussian":
        return Gaussian(other.real - self.real, other.imag - self.imag)

    def __mul__(self, other: Any) -> "Gaussian":
        real = self.real * other.real - self.imag * other.imag
        return Gaussian(real, self.real * other.imag + self.imag * other.real)

    __radd__, __rmul__ = __add__, __mul__

    def inverse(self) -> "Gaussian":
        norm = self.real**2 + self.imag**2
        norm = Fraction(norm) if type(norm) is int else norm  # the parts may be Decimals too
        return Gaussian(self.real / norm, -self.imag / norm)

    def __rtruediv__(self, other: Any) -> Any:
        return self.inverse() * other

    def __truediv__(self, other: Any) -> "Gaussian":
        return self * (Fraction(1, other) if type(other) is int else 1 / other)

    def __abs__(self) -> Any:
        """The size, within a factor of √2."""
        return abs(self.real) + abs(self.imag)

    def __pow__(self, power: int) -> Any:
        if power < 2:
            return self if power else 1
        half = self ** (power // 2)
        return half * half * self ** (power % 2)


def to_exact(data: Array, exponent: Array | int) -> tuple[Array, int]:
    """Floats times 2**exponent, as ints or `Gaussian`s times one power of two."""
    whole, shift = to_integers(data, exponent)
    return whole[0] if len(whole) == 1 else np.array(list(map(Gaussian, *whole)), object), shift


def rational(value: Any) -> Any:
    """A float as the Fraction that it is, or as a `Gaussian` of two. Others stay as they are."""
    if isinstance(value, WideFloat):
        return rational(value.mantissa) * Fraction(2) ** value.exponent
    if isinstance(value, complex):
        return Gaussian(Fraction(value.real), Fraction(value.imag))
    return Fraction(value) if isinstance(value, float) else value


def as_dyadic(numbers: Array, shift: int = 0) -> tuple[Array, int]:
    """Any numbers times 2**shift, as ints, Fractions or `Gaussian`s times one power of two."""
    if is_exact(numbers):
        return as_objects(numbers), shift
    if numbers.dtype.kind != "O":
        return to_exact(numbers, shift)
    if set(map(type, numbers)) <= {float, complex, WideFloat}:
        return to_exact(*from_numbers(numbers, shift)[:2])
    return np.array(list(map(rational, numbers)), object), shift


def parts(numbers: Array) -> tuple[Array, Array]:
    """The real and the imaginary parts of exact numbers."""
    real, imaginary = np.frompyfunc(operator.attrgetter("real", "imag"), 1, 2)(numbers)
    return real, imaginary


def from_exact(values: Any, shift: int) -> Scaled:
    """Exact numbers times 2**shift, as a flat array of floats."""
    flat = np.asarray(values, object).ravel()
    if Gaussian not in set(map(type, flat)):
        return from_exact_parts([flat], shift)
    return from_exact_parts(list(parts(flat)), shift)


def split_exact(number: Any, shift: int = 0) -> tuple[float | complex, int]:
    """An exact number times 2**shift, as a mantissa near one and an exponent."""
    data, exponent, _ = from_exact([number], shift)
    mantissa, carry = split(data.item())
    return mantissa, int(np.ravel(exponent)[0]) + carry
