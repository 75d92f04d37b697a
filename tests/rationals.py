"""Contractions from the definition, in exact arithmetic on any numbers."""

import collections
from dataclasses import dataclass
from fractions import Fraction

import numpy as np


@dataclass(frozen=True)
class Complex:
    real: Fraction
    imag: Fraction

    def __add__(self, other):
        return Complex(self.real + other.real, self.imag + other.imag)

    def __mul__(self, other):
        real = self.real * other.real - self.imag * other.imag
        return Complex(real, self.real * other.imag + self.imag * other.real)

    __radd__, __rmul__ = __add__, __mul__


def exact(number):
    """A float is the Fraction that it stands for."""
    if isinstance(number, complex):
        return Complex(Fraction(number.real), Fraction(number.imag))
    return Fraction(number) if isinstance(number, float) else number


def contraction(join, elements, f, vectors, keep, scales=None):
    """The flat result with one of the exact `vectors` in each mode. `scales` go on those kept."""
    shares = {None: 1}
    for x in vectors:
        reached = collections.defaultdict(int)
        for a, share in shares.items():
            for element, entry in zip(elements, x, strict=True):
                if entry:
                    reached[element if a is None else join(a, element)] += share * entry
        shares = reached

    def entries(shares, keep):
        if not keep:
            return [sum(share * exact(f(a)) for a, share in shares)]
        found = []
        for element, w in zip(elements, scales or [1] * len(elements), strict=True):
            joined = [(element if a is None else join(a, element), s * w) for a, s in shares]
            found += entries(joined, keep - 1)
        return found

    return entries(list(shares.items()), keep)


def size(number):
    return max(abs(number.real), abs(number.imag))


def errors(y, exponent, expected):
    """The size of the error in each entry of y * 2**exponent."""
    found = zip(*(a.ravel().tolist() for a in np.broadcast_arrays(y, exponent)), strict=True)
    return [
        size(exact(a) * -(Fraction(2) ** shift) + true)
        for (a, shift), true in zip(found, expected, strict=True)
    ]
