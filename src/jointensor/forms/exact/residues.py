"""Ints and Fractions modulo m."""

import math
from typing import Any

import numpy as np

from ..._numbers.arrays import Array, as_objects, entry_name, number_array
from ..._util.errors import show
from ..._util.settings import check_memory

_WORK = "holding the residues"


def _no_inverse(subject: str, denominator: int, modulus: int) -> ValueError:
    return ValueError(
        f"{subject} has a denominator with no inverse modulo {show(modulus)}: {show(denominator)} "
        f"and the modulus share the factor {show(math.gcd(denominator, modulus))}"
    )


def residue(number: Any, modulus: int, name: str = "a value of f") -> int:
    """An int or Fraction in 0..modulus-1. `name` says what it is, should it have no residue."""
    try:
        return int(number.numerator * pow(number.denominator, -1, modulus) % modulus)
    except ValueError:
        raise _no_inverse(name, number.denominator, modulus) from None


def has_residues(values: Array, modulus: int) -> bool:
    """Whether every denominator has an inverse."""
    return values.dtype.kind == "i" or all(math.gcd(q.denominator, modulus) == 1 for q in values)


def _divided(fractions: list[Any], modulus: int) -> list[int]:
    """Their residues, with one inversion: each numerator first gains the denominators before it."""
    residues, product = [], 1
    denominators = [q.denominator for q in fractions]
    for q, denominator in zip(fractions, denominators, strict=True):
        residues.append(q.numerator * product % modulus)
        product = product * denominator % modulus
    if math.gcd(product, modulus) > 1:
        first = next(q for q in denominators if math.gcd(q, modulus) > 1)
        raise _no_inverse("a value of f", first, modulus)
    product = pow(product, -1, modulus)
    for k in reversed(range(len(residues))):
        residues[k], product = residues[k] * product % modulus, product * denominators[k] % modulus
    return residues


def reduced_values(values: Array, modulus: int) -> Array:
    """Whole numbers that are congruent to exact values of f, and no longer than they need be."""
    if values.dtype.kind == "i":
        return values
    if set(map(type, values)) <= {int}:
        return number_array([k if -modulus < k < modulus else k % modulus for k in values.tolist()])
    check_memory(len(values) * (100 + modulus.bit_length() / 7), _WORK)
    return number_array(_divided(values.tolist(), modulus))


def least_residues(numbers: Array, modulus: int) -> Array:
    """A flat array of Python ints and Fractions, as ints in 0..modulus-1."""
    if not set(map(type, numbers)) <= {int}:
        return as_objects(reduced_values(numbers, modulus))
    if modulus >> 64:  # a small negative number has a long residue
        check_memory(np.count_nonzero(numbers < 0) * modulus.bit_length() / 7, _WORK)
    return numbers % modulus


def reduced_vectors(x: Array, modulus: int, name: str = "x") -> Array:
    """The same for x, as a flat array."""
    numbers = x.ravel()
    try:
        return reduced_values(numbers, modulus)
    except ValueError:
        index = next(k for k, q in enumerate(numbers) if math.gcd(q.denominator, modulus) > 1)
    subject = f"{entry_name(name, index, x.shape)} = {show(numbers[index])}"
    raise _no_inverse(subject, numbers[index].denominator, modulus)
