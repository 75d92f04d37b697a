"""A form's exact kernel at work: modulo m, over the rationals, or on floats without rounding."""

import math
import sys
from fractions import Fraction

import numpy as np

from ... import _core
from ..._numbers.arrays import Array, as_objects
from ..._numbers.gaussian import as_dyadic, from_exact
from ..._numbers.scaled import Scaled, from_exact_parts, with_top_exponent
from ..._util.errors import TooLargeError, show_count
from ..._util.lazy import lazy
from ..._util.settings import check_memory
from ..costs import MOST_SECONDS
from ..protocol import Form, Job, Powers, Size
from .residues import least_residues, reduced_values, reduced_vectors
from .sizes import (
    PRIME_BITS,
    common_multiple,
    norm_bits,
    primes_to_spare,
    rebuilding_seconds,
    result_bits,
    sum_size,
    whole_numbers,
    words_in,
)
from .words import Words, denominator_of, float_words, from_words, integer_words, to_words

# As many primes as C takes.
_PRIME_LIMIT = 1 << 24
_WORK = "the exact contraction"
_known_primes = [np.empty(0, np.uint64)]


def _primes(count: int) -> Array:
    known = _known_primes[0]
    if len(known) < count:
        more = _core.primes_below(int(known[-1]) if len(known) else 2**59, count - len(known))
        _known_primes[0] = known = np.concatenate([known, more])
    return known[:count]


def _too_long(bits: float) -> TooLargeError:
    return TooLargeError(
        f"the exact result may have {show_count(bits * math.log10(2))} digits: "
        "ask for it with a modulus, or use contract_scaled"
    )


def _primes_for(bits: float) -> int:
    """Enough that their product passes 4 * 2**bits, with room for the rounding of `bits`."""
    count = math.ceil((max(bits, 0) * (1 + 1e-6) + 3) / PRIME_BITS)
    if count > _PRIME_LIMIT:
        raise _too_long(bits)
    return count


def _check_rebuilding(count: int, entries: int) -> None:
    if rebuilding_seconds(count, entries) > MOST_SECONDS:
        raise _too_long(count * PRIME_BITS)


class ExactContraction:
    """The kernel of one job, with what its calls share. It needs no lock."""

    def __init__(self, form: Form, job: Job) -> None:
        self._kernel = kernel = form.exact_kernel(job)
        self._modulus, self._dim, self._order = job.modulus, form.dim, form.order
        #: How often the values of f were rounded, in dyadic arithmetic.
        self.roundings, self._shift, values = kernel.roundings, kernel.shift, kernel.values
        self._bases, self._power = values if isinstance(values, Powers) else Powers(values)
        if job.modulus and not kernel.reduces_last:
            self._residues = reduced_values(self._bases, job.modulus)

    @lazy
    def _words(self) -> Words:
        return to_words(self._bases, self._power)

    @lazy
    def _residue_words(self) -> Words:
        return to_words(self._residues, self._power)

    @lazy
    def _size_of_bases(self) -> Size:
        return self._kernel.size() if self._kernel.size else sum_size(self._bases)

    @lazy
    def _size(self) -> Size:
        size = self._size_of_bases
        bits, integers = max(size.bits, 0) * self._power, self._kernel.in_integers
        length = math.log2(size.denominator or 1) * self._power
        if not size.denominator or (integers and length > integers.most_bits):
            return Size(bits, 0)
        _check_rebuilding(_primes_for(length), 1)
        by_index = size.by_index and (
            size.by_index[0] * self._power,
            size.by_index[1] * self._power,
        )
        return Size(bits, size.denominator**self._power, by_index)

    @property
    def is_complex(self) -> bool:
        """Whether the values of f are."""
        return self._words.imag is not None

    def _count_primes(self, x_bits: float, entries: int, keep: int, x: Array | None = None) -> int:
        """The primes for vectors x whose sizes sum to 2**x_bits; or 0 to use Python's ints."""
        bits, denominator, _ = self._size
        length = result_bits(self._size, self._order, keep, x_bits, x)
        count = _primes_for(length + math.log2(denominator or 1))
        integers = self._kernel.in_integers
        if integers and (not denominator or integers.is_faster(count, keep, x_bits)):
            check_memory(entries * (40.0 + bits / 7), _WORK)
            return 0
        check_memory(entries * (40.0 + 17 * count), _WORK)
        _check_rebuilding(count, self._dim**keep)
        return count

    def _in_integers(self, rows: Array, keep: int) -> Array:
        assert self._kernel.in_integers
        results, held = np.empty((len(rows), self._dim**keep), object), 0.0
        for result, row in zip(results, rows, strict=True):
            result[:] = np.asarray(self._kernel.in_integers(as_objects(row), keep), object).ravel()
            check_memory(held := held + sum(map(sys.getsizeof, result)), _WORK)
        return results

    def _by_remainders(self, x: Words, keep: int, count: int) -> Array:
        """The results times the entries' denominator, as rows of `count` words."""
        form, scale = self._kernel.form, integer_words([self._size.denominator])
        words: Array | None = form.exact(self._words, x, keep, scale, _primes(count))
        if words is None:  # a prime divides the denominator of a value
            common = common_multiple(map(denominator_of, self._bases))
            primes = _primes(count + int(common.bit_length() / PRIME_BITS))
            usable = primes[[common % p != 0 for p in primes.tolist()]]
            words = form.exact(self._words, x, keep, scale, usable[:count])
        assert words is not None
        return words

    def _rational(self, rows: Array, keep: int) -> Array:
        commons, size = [1] * len(rows), self._dim**keep
        if rows.dtype.kind == "O" and set(map(type, rows.flat)) - {int}:
            whole, commons = map(list, zip(*map(whole_numbers, rows), strict=True))
            rows = np.array(whole, object)
        if count := self._count_primes(norm_bits(rows), len(rows) * size, keep, rows):
            words = self._by_remainders(to_words(rows.ravel()), keep, count)
            results = from_words(words, is_signed=True).reshape(len(rows), size)
        else:
            results = self._in_integers(rows, keep)
        for result, common in zip(results, commons, strict=True):
            divisor = (self._size.denominator if count else 1) * common ** (self._order - keep)
            if divisor > 1 or (not count and Fraction in set(map(type, result))):
                ratios = (Fraction(entry, divisor) if divisor > 1 else entry for entry in result)
                result[:] = [r.numerator if r.denominator == 1 else r for r in ratios]
        return results

    def _is_short(self, rows: Array, keep: int, modulus: int) -> bool:
        """Whether the exact result costs less than residues, as it can for a long modulus."""
        if not (most := primes_to_spare(modulus)) or not self._size_of_bases.denominator:
            return False
        bits, denominator, _ = self._size_of_bases
        entry_bits = (max(bits, 0) + math.log2(denominator)) * self._power
        return entry_bits + (self._order - keep) * norm_bits(rows) < most * PRIME_BITS

    def _modular(self, x: Array, keep: int, modulus: int) -> Array:
        whole = reduced_vectors(x, modulus)
        rows = whole.reshape(-1, self._dim)
        if self._kernel.reduces_last or self._is_short(rows, keep, modulus):
            return least_residues(self._rational(rows, keep).ravel(), modulus)
        count = words_in(modulus)
        check_memory(x.size // self._dim * self._dim**keep * (40.0 + 17 * count), _WORK)
        words = np.frombuffer(modulus.to_bytes(8 * count, "little"), "<u8").astype(np.uint64)
        found = self._kernel.form.modulo(self._residue_words, to_words(whole), keep, words)
        return from_words(found, is_signed=False)

    def contract(self, x: Array, keep: int) -> Array:
        """Python ints and Fractions, for x from `as_exact_vectors`."""
        if self._modulus:
            results = self._modular(x, keep, self._modulus)
        else:
            results = self._rational(x.reshape(-1, self._dim), keep)
        return results.reshape(x.shape[:-1] + (self._dim,) * keep)

    def of_floats(self, x: Array, keep: int) -> Scaled:
        """In dyadic arithmetic: the result for one vector of any numbers, flat and rounded once."""
        if x.dtype.kind in "fc":  # which need no Python objects
            common, (words, shift, bits) = 1, float_words(x, 0)
        else:
            x, shift = as_dyadic(x)
            x, common = whole_numbers(x)
            words, bits = to_words(x), norm_bits(x[None])
        power, size = self._order - keep, self._dim**keep
        shift, divisor = self._shift + shift * power, common**power
        if not (count := self._count_primes(bits, size, keep)):
            results = self._in_integers(as_dyadic(x)[0][None], keep)
            return from_exact(results * Fraction(1, divisor) if divisor > 1 else results, shift)
        found, divisor = self._by_remainders(words, keep, count), divisor * self._size.denominator
        twos = (divisor & -divisor).bit_length() - 1
        if divisor >> twos > 1:
            parts = from_words(found, is_signed=True) * Fraction(1, divisor >> twos)
            return from_exact_parts(list(parts.reshape(-1, size)), shift - twos)
        data, exponent = (part.reshape(-1, size).T for part in _core.round_integers(found))
        data, exponent = with_top_exponent(data, exponent + (shift - twos), 1)
        data = data[:, 0] + 1j * data[:, 1] if data.shape[1] == 2 else data[:, 0]
        return Scaled(data, exponent[:, 0], 1)
