"""Exact numbers as the rows of 64-bit words that C reads and writes."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._numbers.arrays import BLOCK, Array, blocks
from ..._numbers.gaussian import Gaussian
from ..._numbers.scaled import frexp
from ..._util.settings import check_memory


class Words(NamedTuple):
    """((real + i imag) / denominator)**power, with a row in two's complement for each number."""

    real: Array
    imag: Array | None = None
    denominator: Array | None = None
    power: int = 1


def integer_words(integers: Any) -> Array:
    """Rows of words for a sequence of ints, the lowest word first."""
    try:
        return np.ascontiguousarray(integers, np.int64).reshape(-1, 1)
    except OverflowError:
        width = max(map(int.bit_length, integers)) // 64 + 1
    check_memory(8.0 * width * len(integers), "holding the exact numbers")
    words = np.empty((len(integers), width), np.int64)
    for block in blocks(len(integers), BLOCK // width):
        data = b"".join([k.to_bytes(8 * width, "little", signed=True) for k in integers[block]])
        words[block] = np.frombuffer(data, "<i8").reshape(-1, width)
    return words


def denominator_of(number: Any) -> int:
    """For an int, a Fraction or a `Gaussian` of them."""
    return math.lcm(number.real.denominator, number.imag.denominator)


def to_words(numbers: Array, power: int = 1) -> Words:
    """For a flat array of int64, or of ints, Fractions and `Gaussian`s."""
    kinds = set(map(type, numbers)) if numbers.dtype.kind == "O" else set()
    if kinds <= {int}:
        return Words(integer_words(numbers), power=power)
    if Gaussian not in kinds:
        real = integer_words([number.numerator for number in numbers])
        return Words(real, None, integer_words([number.denominator for number in numbers]), power)
    pairs = [(number, denominator_of(number)) for number in numbers]
    return Words(
        integer_words([int(number.real * common) for number, common in pairs]),
        integer_words([int(number.imag * common) for number, common in pairs]),
        integer_words([common for _, common in pairs]) if any(c > 1 for _, c in pairs) else None,
        power,
    )


def _shifted(digits: Array, shifts: Array, width: int) -> Array:
    """Rows of words for digits << shifts."""
    words, places = np.empty((len(digits), width), np.int64), np.arange(width)
    for block in blocks(len(digits), BLOCK // width):
        own, (first, bits) = digits[block, None], np.divmod(shifts[block, None], 64)
        high = np.where(places == first + 1, own >> 1 >> 63 - bits, own >> 63)
        words[block] = np.where(places == first, own << bits, high) * (places >= first)
    return words


def float_words(data: Array, exponent: Array | int) -> tuple[Words, int, float]:
    """Floats times 2**exponent as the least integers times 2**shift, without rounding.

    Returns the integers, the shift, and log2 of the sum of their |real| + |imag|.
    """
    parts = np.stack([data.real, data.imag]) if data.dtype.kind == "c" else data[None]
    mantissas, tops = frexp(parts)
    digits, tops = np.ldexp(mantissas, 53).astype(np.int64), tops + exponent
    is_used = digits != 0
    if not is_used.any():
        return Words(*digits[..., None]), 0, 0.0
    # Whole or short floats would otherwise drag dozens of zero bits through every power.
    zeros = np.bitwise_count((digits & -digits) - 1) * is_used
    lows = tops - 53 + zeros
    shift, top = int(lows[is_used].min()), int(tops[is_used].max())
    width = (top - shift) // 64 + 1
    check_memory(8.0 * width * digits.size, "holding the floats as integers")
    pairs = zip(digits >> zeros, (lows - shift) * is_used, strict=True)
    total = np.ldexp(abs(mantissas), np.clip(tops - top, -100, 0).astype(np.intc)).sum()
    real, *imag = (_shifted(*pair, width) for pair in pairs)
    return Words(real, imag[0] if imag else None), shift, top - shift + math.log2(total)


def from_words(words: Array, is_signed: bool) -> Array:
    """Python ints from rows of uint64."""
    integers, size = np.empty(len(words), object), 8 * words.shape[1]
    for block in blocks(len(words), BLOCK // size):
        part = words[block]
        low = part[:, 0].view(np.int64) if is_signed else part[:, 0]
        if size == 8 or (is_signed and (low >> 63 == part[:, 1:].view(np.int64).T).all()):
            integers[block] = low
        else:
            rows = part.astype("<u8", copy=False).view(f"V{size}").ravel().tolist()
            integers[block] = [int.from_bytes(row, "little", signed=is_signed) for row in rows]
    return integers
