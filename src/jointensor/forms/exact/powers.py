"""The exact values of f, with a `Power` left unraised: a residue then costs log s products."""

from fractions import Fraction

import numpy as np

from ..._numbers.arrays import Array, blocks, concatenated, is_exact, number_array
from ..._numbers.gaussian import Gaussian, as_dyadic, rational, to_exact
from ..._numbers.scaled import Scaled
from ..._util.settings import check_memory
from ...functions.evaluator import Evaluator
from ...functions.registry import evaluator_for
from ..protocol import INEXACT_MESSAGE, Arithmetic, Job, Powers
from .sizes import entry_size, sum_size

_POWERS_AT_ONCE = 1 << 12
_FIXED_POINT_BITS = 256


def powers_of(bases: Array, s: int) -> Powers:
    """bases**s, for exact bases that are not zero if s is negative."""
    if s == 0:  # so that no base is asked for a residue that it lacks
        return Powers(np.ones(len(bases), np.int64))
    if s > 0:
        return Powers(bases, s)
    check_memory(150 * len(bases), "holding the exact values")
    return Powers(np.array([Fraction(1, base) for base in bases.tolist()], object), -s)


def exact_values(values: Evaluator, depth: int, modulus: int | None = None) -> Powers:
    """f on S^depth, or numbers congruent to it. Raises `TypeError` if it is not exact."""
    if modulus and (residues := values.residues(depth, modulus)) is not None:
        return Powers(residues)
    s = values.power
    if isinstance(s, int) and s != 1:
        bases = evaluator_for(None, values.closure).exact(depth)
        if bases is not None and (s >= 0 or bases.all()):
            return powers_of(bases, s)
    if (numbers := values.exact(depth)) is None:
        raise TypeError(INEXACT_MESSAGE)
    return Powers(numbers)


def values_for(job: Job, f: Evaluator, depth: int) -> tuple[Powers, int, float]:
    """f on S^depth for a job that is not in floats, with its power of two and its roundings."""
    if job.arithmetic is Arithmetic.EXACT:
        return exact_values(f, depth, job.modulus), 0, 0
    if (unrounded := f.unrounded(depth)) is None:
        return as_powers((f.blurred if job.is_blurred else f.rounded)(depth))
    return dyadic_values(job, *unrounded)


def as_powers(rounded: Scaled) -> tuple[Powers, int, float]:
    """The same, from values that can only be rounded."""
    values, shift = to_exact(rounded.data, rounded.exponent)
    return Powers(values), shift, rounded.roundings


def dyadic_values(job: Job, numbers: Array, shift: int) -> tuple[Powers, int, float]:
    """The same, from any numbers times 2**shift."""
    values, shift = as_dyadic(numbers, shift)
    kinds = set(map(type, values))
    if Fraction not in kinds or Gaussian in kinds or entry_size(values).denominator:
        return Powers(values), shift, 0
    # Fixed point, far finer than floats: so long a common denominator would slow every sum.
    least = min(v.numerator.bit_length() - v.denominator.bit_length() for v in values if v)
    bits = max(_FIXED_POINT_BITS - least, 0) + 8 * job.is_blurred
    whole = [(v.numerator << bits) // v.denominator for v in values.tolist()]
    return Powers(np.array(whole, object)), shift - bits, 1


def exact_mark_weights(f: Evaluator, job: Job) -> tuple[Powers, float]:
    """The weights of a product f, and how often a product of them was rounded."""
    if isinstance(f.power, int):
        return powers_of(f.closure.coordinates.sizes, f.power), 0
    # Powers that are not whole may be past the range of plain floats.
    if f.power is None and is_exact(weights := f.mark_weights()):
        return Powers(weights), 0
    if job.arithmetic is not Arithmetic.DYADIC:
        raise TypeError(INEXACT_MESSAGE)
    if f.power is None:
        return Powers(np.array(list(map(rational, weights.tolist())), object)), 0
    rounded = f.rounded_mark_weights()
    (whole, _), shift, roundings = as_powers(rounded.blurred() if job.is_blurred else rounded)
    return Powers(whole * Fraction(2) ** shift), roundings


def raised(powers: Powers, modulus: int | None = None) -> Array:
    """The numbers themselves; or their residues, if the bases are whole."""
    bases, power = powers
    if power == 1 or not len(bases):
        return bases
    if modulus:
        return number_array([pow(base, power, modulus) for base in bases.tolist()])
    bits = sum_size(bases, 1, most_bits=0).bits
    if bases.dtype.kind == "i" and bits * power < 62:
        return bases**power
    check_memory(len(bases) * (60 + bits * power / 7), "holding the exact powers")
    parts = (bases[block].astype(object) ** power for block in blocks(len(bases), _POWERS_AT_ONCE))
    return concatenated([number_array(part.tolist()) for part in parts])
