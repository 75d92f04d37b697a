"""The GCD tensor's kernel over residues for a multiplicative f, from f at the prime powers."""

import functools
import math
from fractions import Fraction
from typing import cast

import numpy as np

from ... import _core
from ..._numbers.arrays import Array, is_exact, number_array
from ..._numbers.factoring import primes_to
from ..._util.settings import check_memory
from ...functions.evaluator import Evaluator
from ...functions.multiplicative import MultiplicativeValues
from ..protocol import INEXACT_MESSAGE, ModularKernel, Powers, Size
from .integers import Factor, InIntegers
from .powers import powers_of, raised
from .sizes import LONGEST_BITS, bits_of


def _prime_powers(limit: int) -> tuple[Array, Array]:
    """p and a for each p**a up to the limit, by p and then by a."""
    primes = primes_to(limit)
    counts = np.ones(len(primes), np.intp)
    for index, p in enumerate(primes[primes <= math.isqrt(limit)].tolist()):
        while p ** int(counts[index] + 1) <= limit:
            counts[index] += 1
    firsts = np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(primes, counts), np.arange(1, len(firsts) + 1) - firsts


def _weights(primes: Array, exponents: Array, values: Powers, rank: int) -> Array:
    """The Möbius inversion of f on 1..rank, as csrc/forms/modular/sieve.c finds it."""
    steps = raised(values).astype(object)
    steps -= np.where(exponents > 1, np.roll(steps, 1), 1)
    bits = max(map(bits_of, steps), default=0)
    check_memory(rank * (60 + max(bits, 0) / 7), "holding the exact weights")
    weights, is_large = np.ones(rank, object), primes > math.isqrt(rank)
    weights[primes[is_large] - 1] = steps[is_large]
    for k in np.lexsort((exponents[~is_large], -primes[~is_large])).tolist():
        q = int(primes[k] ** exponents[k])
        # Each cofactor must be finished, and free of this prime.
        cofactors = np.arange(1, rank // q + 1, 2)
        cofactors = cofactors[cofactors % primes[k] != 0]
        weights[cofactors * q - 1] = weights[cofactors - 1] * steps[k]
    return weights


def _size(primes: Array, sizes: Array, values: Array, rank: int) -> Size:
    """If |f(q)| <= q**c at the prime powers, then |f(k)| <= k**c everywhere."""
    if values.dtype.kind == "i":
        bits = np.log2(np.maximum(abs(values.astype(float)), 1))
    else:
        bits = np.array([bits_of(value) for value in values])
    bound = float((bits / np.log2(sizes)).max(initial=0)) * math.log2(rank)
    if values.dtype.kind == "i" or Fraction not in set(map(type, values)):
        return Size(bound, 1)
    denominators: dict[int, int] = {}
    for p, value in zip(primes.tolist(), values, strict=True):
        denominators[p] = math.lcm(denominators.get(p, 1), value.denominator)
    is_long = sum(map(math.log2, denominators.values())) > LONGEST_BITS
    return Size(bound, 0 if is_long else math.prod(denominators.values()))


def _dividing(primes: Array, places: Array, rank: int) -> Array:
    """Whether each prime divides one of the numbers places + 1."""
    is_element = np.zeros(rank, bool)
    is_element[places] = True
    return np.array([is_element[p - 1 :: p].any() for p in primes.tolist()], bool)


def multiplicative_kernel(
    factor: Factor, f: Evaluator, places: Array | None, rank: int
) -> ModularKernel:
    primes, exponents = _prime_powers(rank)
    sizes = primes**exponents
    if f.power is None:
        g = cast(MultiplicativeValues, f).weight
        values = Powers(number_array(list(map(g, primes.tolist(), exponents.tolist()))))
    elif not isinstance(f.power, int):
        raise TypeError(INEXACT_MESSAGE)
    elif f.power < 0 and places is not None:
        # A prime that divides no element must bring no denominator.
        values = powers_of(np.where(_dividing(primes, places, rank), sizes, 1), f.power)
    else:
        values = powers_of(sizes, f.power)
    if not is_exact(values.bases):
        raise TypeError(INEXACT_MESSAGE)
    weigh = functools.partial(_weights, primes, exponents, values, rank)
    return ModularKernel(
        _core.modular_sieve(places, rank, factor.dim, factor.order, True),
        values,
        functools.partial(_size, primes, sizes, values.bases, rank),
        in_integers=InIntegers(factor, weigh),
    )
