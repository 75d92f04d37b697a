"""Bounds on the entries of a tensor, and on its results. docs/exact.md derives them."""

import itertools
import math
from typing import Any

import numpy as np

from ..._numbers.arrays import Array, blocks, largest_magnitude
from ..._numbers.gaussian import Gaussian
from ..._util.settings import check_memory
from ...lattices.coordinates import Coordinates
from ..costs import MODULAR_TERM, MOST_PRIMES, PRIMES_A_WORD
from ..protocol import Arithmetic, Job, Size
from .words import denominator_of

# Every prime in use lies between 2**PRIME_BITS and 2**59.
PRIME_BITS = 58.99
# On a polyadic form, residues take no result with more bits than this.
LONGEST_BITS = PRIME_BITS * max(MOST_PRIMES)
_LEAST_SHARE_BITS = 900


def residue_cost(job: Job, dim: int, order: int, value_bits: float = 0) -> float:
    """The job's cost in contractions modulo one word, if a mode adds `value_bits` to an entry.

    x is not known yet, and is taken to hold small integers, or in dyadic arithmetic full floats.
    """
    x_bits = math.log2(dim) + (60 if job.arithmetic is Arithmetic.DYADIC else 2)
    primes = 1 + order * (x_bits + value_bits) / PRIME_BITS
    if not job.modulus or primes < primes_to_spare(job.modulus):
        return primes
    words = words_in(job.modulus)
    return 1 if words == 1 else 8 + words * words


def words_in(modulus: int) -> int:
    """The 64-bit words of one residue."""
    return -(-modulus.bit_length() // 64)


def primes_to_spare(modulus: int) -> int:
    """An exact result that takes fewer primes than this is found, and then reduced."""
    words = words_in(modulus)
    return 0 if words == 1 else PRIMES_A_WORD * words


def rebuilding_seconds(primes: int, entries: int) -> float:
    """The time of the Chinese remainder theorem. Its set-up costs as much as a dozen entries."""
    return MODULAR_TERM * (entries + 12) * float(primes) ** 2


def bits_of(number: Any) -> float:
    """log2 of |real| + |imag|, for an exact number of any size."""
    size = abs(number.real) + abs(number.imag)
    return math.log2(size.numerator) - math.log2(size.denominator) if size else -math.inf


def common_multiple(numbers: Any, most_bits: float = math.inf) -> int:
    """The lcm, by halves, so that few steps meet long numbers. 0 if it soon passes `most_bits`."""
    level = list(set(numbers))
    while len(level) > 1:
        level = [math.lcm(*level[k : k + 8]) for k in range(0, len(level), 8)]
        if max(level).bit_length() > most_bits:
            return 0
    return int(level[0]) if level else 1


def whole_numbers(x: Array) -> tuple[Array, int]:
    """Exact numbers times their least common denominator, and that denominator."""
    common = common_multiple(map(denominator_of, x))
    check_memory(len(x) * (40 + common.bit_length() / 7), "bringing x to one denominator")

    def whole(q: Any) -> Any:
        if isinstance(q, Gaussian):
            return Gaussian(whole(q.real), whole(q.imag))
        return q.numerator * (common // q.denominator)

    return np.array(list(map(whole, x)), object), common


def norm_bits(x: Array) -> float:
    """log2 of the largest sum of |real| + |imag| over a row of whole numbers, and at least 0."""
    if x.dtype.kind == "i":
        sums = sum(abs(x[:, block].astype(float)).sum(axis=1) for block in blocks(x.shape[1]))
        return math.log2(np.max(sums, initial=1))
    return math.log2(max([1, *(sum(abs(k.real) + abs(k.imag) for k in row) for row in x)]))


def sum_size(values: Array, terms: int | None = None, most_bits: float = math.inf) -> Size:
    """For entries that add or subtract at most `terms` of the values; by default, all of them.

    The denominator may be given up, as 0, once it passes `most_bits`.
    """
    count = max(len(values) if terms is None else terms, 1)
    if values.dtype.kind == "i":
        return Size(math.log2(max(largest_magnitude(values), 1) * count), 1)
    if set(map(type, values)) <= {int}:
        return Size(math.log2(max(max(map(abs, values), default=0), 1) * count), 1)
    bits = max(map(bits_of, values)) + math.log2(count)
    return Size(max(bits, 0), common_multiple(map(denominator_of, values), most_bits))


def entry_size(values: Array) -> Size:
    """For entries that are among the values. A denominator that residues would not take is 0."""
    return sum_size(values, 1, LONGEST_BITS)


def result_bits(size: Size, order: int, keep: int, x_bits: float, x: Array | None) -> float:
    """A bound on log2 of a result, for rows of x whose sizes sum to at most 2**x_bits."""
    bits = size.bits + (order - keep) * x_bits
    if size.by_index is None or x is None or x.dtype.kind != "i":
        return bits
    base, gains = size.by_index
    top = float(gains.max())
    # Raising the least shares keeps them from underflow, and the bound a bound.
    shares = np.exp2(np.maximum(gains - top, -_LEAST_SHARE_BITS))
    norm = np.max((abs(x.astype(float)) * shares).sum(axis=1), initial=2.0**-_LEAST_SHARE_BITS)
    return min(bits, base + order * top + (order - keep) * math.log2(norm))


def _largest_sum(points: Coordinates, gains: Array, order: int) -> Size:
    """Bounds on the sum over the axes of the gain at the mark of a join of `order` elements."""
    bottoms = points.axis_starts[:-1]
    if not len(bottoms):
        return Size(0.0, 1)
    rises = np.maximum(gains - np.repeat(gains[bottoms], np.diff(points.axis_starts)), 0)
    base = float(gains[bottoms].sum())
    totals = np.bincount(points.owners(), rises[points.marks], points.dim)
    by_element = np.sort(totals)[::-1][:order].sum()
    by_axis = np.maximum.reduceat(rises, bottoms).sum()
    return Size(base + float(min(by_element, by_axis)), 1, (base, totals))


def product_size(points: Coordinates, weights: Array, order: int) -> Size:
    """For entries that multiply, over the axes, the exact weight at the mark of the join."""
    numbers = weights.tolist()
    size = _largest_sum(points, np.array([bits_of(w) if w else 0.0 for w in numbers]), order)
    denominators = list(map(denominator_of, numbers))
    if max(denominators, default=1) == 1:
        return size
    # Floats bring a power of two on every axis, and few axes meet in one entry.
    twos = [(q & -q).bit_length() - 1 for q in denominators]
    odd = [q >> count for q, count in zip(denominators, twos, strict=True)]
    axes = itertools.pairwise(points.axis_starts.tolist())
    common = math.prod(math.lcm(*odd[bottom:end]) for bottom, end in axes)
    common <<= int(_largest_sum(points, np.array(twos, float), order).bits)
    return Size(size.bits, common, size.by_index)
