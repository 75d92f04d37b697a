"""Arrays of any magnitude: floats times powers of two."""

import math
import sys
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._util.errors import show
from .._util.settings import check_memory
from .arrays import Array, Number, WideFloat, blocks

# Numbers within this many bits of one are left as they are: their products stay in range.
_ROOMY_BITS = 400
_LOWEST = np.iinfo(np.int64).min // 4
# The exponent of one number, so that its powers keep within 64 bits at any order.
_MOST_EXPONENT = 2**29
UNIT_ROUNDOFF = 2.0**-53
# A relative move of 128 roundings, which no rounding can hide.
BLUR = 2.0**-46
OVERFLOW_MESSAGE = (
    "the contraction overflows float64: use contract_scaled, or exact=True, or scale x down"
)


class Scaled(NamedTuple):
    """data * 2**exponent, each within `roundings` roundings of the truth."""

    data: Array
    exponent: Array | int
    roundings: float

    @property
    def is_plain(self) -> bool:
        """Whether `data` is the numbers themselves."""
        return isinstance(self.exponent, int) and not self.exponent

    def magnitudes(self) -> "Scaled":
        return Scaled(abs(self.data), self.exponent, self.roundings)

    def rounded_again(self, times: float) -> "Scaled":
        return Scaled(self.data, self.exponent, self.roundings + times)

    def blurred(self) -> "Scaled":
        """Each number moved by up to `BLUR` of itself, to show what its rounding may cost."""
        data = self.data * (1 + BLUR * jitter(len(self.data), seed=1 << 40))
        return Scaled(data, self.exponent, self.roundings)


def ldexp(data: Array, exponent: Array | int) -> Array:
    """data * 2**exponent, real or complex; infinite past float64."""
    shift = np.clip(exponent, -4096, 4096).astype(np.intc)
    with np.errstate(over="ignore", under="ignore"):
        if data.dtype.kind != "c":
            return np.asarray(np.ldexp(data, shift))
        result = np.empty(np.broadcast_shapes(data.shape, shift.shape), complex)
        result.real, result.imag = np.ldexp(data.real, shift), np.ldexp(data.imag, shift)
        return result


def frexp(data: Array) -> tuple[Array, Array]:
    """Mantissas near one, and 64-bit exponents, real or complex."""
    if data.dtype.kind != "c":
        mantissa, exponent = np.frexp(data)
        return mantissa, exponent.astype(np.int64)
    exponent = np.frexp(np.maximum(abs(data.real), abs(data.imag)))[1].astype(np.int64)
    return ldexp(data, -exponent), exponent


def split(value: Number | WideFloat) -> tuple[float | complex, int]:
    """A mantissa near one and an exponent, with one rounding."""
    if isinstance(value, float):
        return math.frexp(value)
    if isinstance(value, WideFloat):
        return value.mantissa, value.exponent
    if isinstance(value, complex):
        shift = math.frexp(max(abs(value.real), abs(value.imag)))[1]
        return complex(math.ldexp(value.real, -shift), math.ldexp(value.imag, -shift)), shift
    top, bottom = value.numerator, value.denominator
    shift = top.bit_length() - bottom.bit_length()
    return top / (bottom << shift) if shift > 0 else (top << -shift) / bottom, shift


def unsplit(mantissa: float | complex, exponent: int) -> float | complex | WideFloat:
    """mantissa * 2**exponent: a plain float if that keeps every digit."""
    mantissa, shift = split(mantissa)
    exponent += shift
    if mantissa and not sys.float_info.min_exp <= exponent <= sys.float_info.max_exp:
        if abs(exponent) > _MOST_EXPONENT:
            raise OverflowError(f"a number near 2**{show(exponent)} is out of range")
        return WideFloat(mantissa, exponent)
    return ldexp(np.array(mantissa), exponent if mantissa else 0).item()  # type: ignore[no-any-return]


def product_of(factors: list[Any]) -> Number | WideFloat:
    """The product: exact if all the factors are, and otherwise at any magnitude."""
    if all(isinstance(factor, int | Fraction) for factor in factors):
        exact: int | Fraction = math.prod(factors)
        return exact.numerator if exact.denominator == 1 else exact
    product: float | complex = 1.0
    scale = 0
    for mantissa, exponent in map(split, factors):
        product, shift = split(product * mantissa)
        scale += exponent + shift
    return unsplit(product, scale)


def with_top_exponent(data: Array, exponent: Array | int, axes: int) -> tuple[Array, Array]:
    """Share one exponent over the last `axes` axes. Far smaller entries become zero."""
    mantissa, own = frexp(data)
    own = np.where(mantissa == 0, _LOWEST, own + exponent)
    top = own.max(axis=tuple(range(data.ndim - axes, data.ndim)), keepdims=True, initial=_LOWEST)
    top = np.where(top == _LOWEST, 0, top)
    return ldexp(mantissa, own - top), top


def with_shared_exponent(data: Array, exponent: Array | int, name: str) -> tuple[Array, int]:
    """Share one exponent and lose no entry. The exponent is 0 if float64 holds them all."""
    mantissa, own = frexp(data)
    own = own + exponent
    used = own[mantissa != 0]
    low, high = (int(used.min()), int(used.max())) if used.size else (0, 0)
    least, most = sys.float_info.min_exp, sys.float_info.max_exp
    shift = 0 if least <= low and high <= most else (low + high) // 2
    if low - shift < least or high - shift > most:
        raise OverflowError(f"the entries of {name} are too far apart in size for float64")
    return ldexp(mantissa, own - shift), shift


def from_parts(data: Array, exponent: Array, roundings: float) -> Scaled:
    """With one shared exponent if that loses nothing. Overwrites both arrays."""
    low, high = math.inf, -math.inf
    for block in blocks(len(data)):
        data[block], shift = frexp(data[block])
        exponent[block] += shift
        used = exponent[block][data[block] != 0]
        if len(used):
            low, high = min(low, int(used.min())), max(high, int(used.max()))
    if high - low > 2 * _ROOMY_BITS:
        return Scaled(data, exponent, roundings)
    shared = 0 if low >= -_ROOMY_BITS and high <= _ROOMY_BITS else int(low + high) // 2
    for block in blocks(len(data)):
        data[block] = ldexp(data[block], exponent[block] - shared)
    return Scaled(data, shared, roundings)


def _as_plain_floats(values: Array) -> Array | None:
    """As floats, if every number is zero or of a comfortable size."""
    try:
        data = values.astype(float) if values.dtype.kind == "O" else values
    except (OverflowError, TypeError):
        return None
    with np.errstate(over="ignore"):
        size = abs(data)
    is_small = size < 2.0**-_ROOMY_BITS
    return None if size.max(initial=0) > 2.0**_ROOMY_BITS or values[is_small].any() else data


def from_numbers(values: Array, shift: int = 0) -> Scaled:
    """values * 2**shift, for an array from `number_array`. The result is a new array."""
    if values.dtype.kind == "i":
        return Scaled(values.astype(float), shift, 1)
    kinds = set(map(type, values)) if values.dtype.kind == "O" else set()
    if WideFloat in kinds:
        kinds |= {type(value.mantissa) for value in values if type(value) is WideFloat}
    is_complex = values.dtype.kind == "c" or complex in kinds
    data, exponent = np.empty(len(values), complex if is_complex else float), None
    for block in blocks(len(values)):
        plain = _as_plain_floats(values[block])
        if plain is None and exponent is None:
            exponent = np.full(len(values), shift, np.int64)
        if plain is not None or values.dtype.kind != "O":
            data[block] = values[block] if plain is None else plain
        elif exponent is not None:
            data[block], shifts = zip(*map(split, values[block]), strict=True)
            exponent[block] += shifts
    return Scaled(data, shift, 1) if exponent is None else from_parts(data, exponent, 1)


def jitter(count: int, seed: int) -> Array:
    """Numbers in [-1, 1) with no pattern, which are the same on every run."""
    mixed = np.arange(seed, seed + count, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(32)) * np.uint64(0xD6E8FEB86659FD93)
    return np.asarray(mixed.view(np.int64) / 2.0**63)


def to_integers(data: Array, exponent: Array | int) -> tuple[list[Array], int]:
    """Python ints for the real part and any imaginary part, times one power of two. Exact."""
    parts = [
        frexp(part) for part in ((data.real, data.imag) if data.dtype.kind == "c" else (data,))
    ]
    shifts = [np.where(mantissa == 0, -_LOWEST, own + exponent) for mantissa, own in parts]
    lowest = min(int(shift.min(initial=-_LOWEST)) for shift in shifts)
    lowest = 0 if lowest == -_LOWEST else lowest
    bits = sum(float((shift - lowest)[shift != -_LOWEST].sum(dtype=float)) for shift in shifts)
    check_memory(40 * len(data) + bits / 7, "holding the floats as integers")
    integers = [np.empty(len(data), object) for _ in parts]
    for result, (mantissa, _), shift in zip(integers, parts, shifts, strict=True):
        for block in blocks(len(data)):
            digits = np.ldexp(mantissa[block], 53).astype(np.int64).astype(object)
            result[block] = digits << np.where(digits == 0, 0, shift[block] - lowest).astype(object)
    # Whole or short floats would otherwise drag dozens of zero bits through every power.
    common = 0
    for result in integers:
        for block in blocks(len(result)):
            common |= np.bitwise_or.reduce(result[block])
    zeros = max((common & -common).bit_length() - 1, 0)
    for result in integers if zeros else ():
        for block in blocks(len(result)):
            result[block] >>= zeros
    return integers, lowest - 53 + zeros


def from_exact_parts(parts: list[Array], shift: int) -> Scaled:
    """Round exact real and imaginary parts, times 2**shift."""
    if len(parts) == 1:
        return from_numbers(parts[0], shift)
    pieces = [from_numbers(part, shift) for part in parts]
    data = np.stack([piece.data for piece in pieces], axis=1)
    exponents = [np.broadcast_to(piece.exponent, len(data)) for piece in pieces]
    data, top = with_top_exponent(data, np.stack(exponents, axis=1), 1)
    return from_parts(data.view(complex).ravel(), top.ravel(), 1)


def _whole_power(mantissa: Array, exponent: Array, power: int) -> tuple[Array, Array]:
    """For mantissas in [1/2, 1): a power up to 512 stays in range, so larger ones go by halves."""
    if abs(power) <= 512:
        result, shift = frexp(mantissa ** float(power))
        return result, shift + exponent * power
    half, half_exponent = _whole_power(mantissa, exponent, power // 2)
    result, shift = frexp(half * half * mantissa ** float(power % 2))
    return result, shift + 2 * half_exponent + exponent * (power % 2)


def _signed_power(bases: Scaled, s: Any) -> Scaled:
    is_zero, is_negative = bases.data == 0, bases.data < 0
    if s != 0 and s.real <= 0 and is_zero.any():
        raise ValueError(f"the element 0 cannot be raised to the power {s}")
    data, exponent, roundings = power_of(Scaled(abs(bases.data) + is_zero, *bases[1:]), s)
    if is_negative.any():
        turn = (-1) ** (s % 2) if isinstance(s, int) else complex(-1) ** complex(s.real % 2, s.imag)
        data = np.where(is_negative, data * turn, data)
    return Scaled(np.where(is_zero, s == 0, data), exponent, roundings + 4)


def power_of(bases: Scaled, s: Any) -> Scaled:
    """bases**s, for real bases; the principal value for negative ones. May overwrite them."""
    if s == 1:
        return bases
    if bases.data.min(initial=1) <= 0:
        return _signed_power(bases, s)
    data, real = bases.data, s.real
    if bases.is_plain and real == s:
        bits = max(math.log2(data.max(initial=1)), -math.log2(data.min(initial=1)))
        if bits * abs(real) < _ROOMY_BITS:
            for block in blocks(len(data)):
                data[block] **= float(real)
            inexact_power = abs(real) * bits if isinstance(real, Fraction) else 0
            return Scaled(data, 0, float(abs(real) * bases.roundings + inexact_power + 8))

    whole = math.floor(real)
    result = np.empty(len(data), complex if s.imag else float)
    exponents, bits = np.empty(len(data), np.int64), 0
    for block in blocks(len(data)):
        mantissa, exponent = frexp(data[block])
        exponent += bases.exponent if isinstance(bases.exponent, int) else bases.exponent[block]
        result[block], exponents[block] = _whole_power(mantissa, exponent, whole)
        if s != whole:
            logarithm, bits = np.log2(mantissa) + exponent, max(bits, int(abs(exponent).max()))
            carry, rest = np.divmod(logarithm * float(real - whole), 1)
            result[block] *= np.exp2(rest + 1j * s.imag * logarithm if s.imag else rest)
            exponents[block] += carry.astype(np.int64)
    return from_parts(result, exponents, float(abs(real) * (bases.roundings + 1) + 3 * bits + 24))


def to_floats(values: Array, name: str = "a value of f") -> Array:
    """Numbers from `number_array` as float64 or complex128. Raises past their range."""
    if values.dtype.kind != "O":
        return values.astype(complex if values.dtype.kind == "c" else float, copy=False)
    data, exponent, _ = from_numbers(values.ravel())
    return unscale(data, exponent, f"{name} overflows float64").reshape(values.shape)


def unscale(data: Array, exponent: Array | int, message: str = OVERFLOW_MESSAGE) -> Array:
    """data * 2**exponent as plain floats. Raises past their range."""
    result = ldexp(data, exponent)
    if not np.isfinite(result).all():
        raise OverflowError(message)
    return result
