"""All eigenpairs of a small symmetric pencil, in decimal arithmetic of as many digits as it needs.

The steps are Cholesky's factor of B, Householder's reduction, and the shifted QR method. Their
error is small beside the largest eigenvalue, so the precision rises until the least is clear.
"""

import decimal
import math
from contextlib import AbstractContextManager
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..._numbers.arrays import Array
from ..._numbers.wide import Wide
from ..._util.progress import Progress
from ..pencil import Floats

_SPARE_DIGITS = 40
_WANTED_ERROR = Decimal("1e-14")
# The most work to take on, in units of n^3 at a low precision: some seconds.
_MOST_WORK = 5e6
_PRIME = 2**31 - 1


class Precise(NamedTuple):
    """Eigenvalues in ascending order, a bound on their errors, and the vectors as rows."""

    values: list[Wide]
    error: Wide
    vectors: Floats
    #: log2 of x^T B x for each vector.
    log_squares: Floats
    method: str = "QR in high precision"
    #: A further error, relative to each value.
    relative_error: float = 0.0


def is_affordable(dim: int, digits: int = _SPARE_DIGITS + 20, share: float = 1) -> bool:
    """Whether to take on this share of the work of the QR method."""
    return share * (dim + 3) ** 3 * (1 + (digits / 100) ** 2) <= _MOST_WORK


def precision(digits: int) -> AbstractContextManager[decimal.Context]:
    """Decimal arithmetic with this many digits, and the widest range."""
    return decimal.localcontext(
        decimal.Context(digits, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)
    )


def nullity(matrix: Array) -> int:
    """The nullity modulo a prime. It is at least the true one, and almost always equal."""
    scale = math.lcm(*{entry.denominator for entry in matrix.flat})
    rows = np.array([[int(entry * scale) % _PRIME for entry in row] for row in matrix], np.int64)
    for column in range(len(matrix)):
        if rows[:, column].any():
            place = int(rows[:, column].argmax())
            pivot = rows[place] * pow(int(rows[place, column]), -1, _PRIME) % _PRIME
            rows = np.delete(rows, place, axis=0)
            rows = (rows - np.outer(rows[:, column], pivot)) % _PRIME
    return len(rows)


def decimals(matrix: Array) -> Array:
    """The Fractions, rounded to the current precision."""
    return np.array([[Decimal(q.numerator) / q.denominator for q in row] for row in matrix], object)


def _identity(dim: int) -> Array:
    return np.where(np.eye(dim, dtype=bool), np.array(Decimal(1)), np.array(Decimal(0)))


def _inverse_cholesky(metric: Array) -> Array | None:
    """W with W B W^T = I, or None if B is not positive definite at this precision."""
    metric, inverse = metric.copy(), _identity(len(metric))
    for k in range(len(metric)):
        if metric[k, k] <= 0:
            return None
        shares = metric[k + 1 :, k] / metric[k, k]
        metric[k + 1 :, k + 1 :] -= np.outer(shares, metric[k, k + 1 :])
        inverse[k + 1 :, : k + 1] -= np.outer(shares, inverse[k, : k + 1])
        inverse[k] /= metric[k, k].sqrt()
    return inverse


def _tridiagonalize(matrix: Array, basis: Array) -> tuple[list[Decimal], list[Decimal]]:
    """The diagonal and the subdiagonal. The rows of `basis` are reflected along, in place."""
    below = []
    for k in range(len(matrix) - 1):
        mirror, rest = matrix[k + 1 :, k].copy(), matrix[k + 1 :, k + 1 :]
        length = Decimal(mirror.dot(mirror)).sqrt().copy_sign(mirror[0])
        below.append(-length)
        if length:
            mirror[0] += length
            scaled = mirror / (length * mirror[0])
            image = rest @ scaled
            update = np.outer(image - (image @ scaled / 2) * mirror, mirror)
            rest -= update + update.T
            basis[k + 1 :] -= np.outer(scaled, mirror @ basis[k + 1 :])
    return list(matrix.diagonal()), below


def _qr_sweep(diagonal: list[Decimal], below: list[Decimal], basis: Array, rows: range) -> None:
    """One implicit step with Wilkinson's shift, which chases a bulge down an unreduced block."""
    last = rows.stop
    half, coupling = (diagonal[last - 1] - diagonal[last]) / 2, below[last - 1] ** 2
    shift = diagonal[last] - coupling / (half + (half * half + coupling).sqrt().copy_sign(half))
    lead, bulge = diagonal[rows.start] - shift, below[rows.start]
    for k in rows:
        length = (lead * lead + bulge * bulge).sqrt()
        cos, sin = (lead / length, bulge / length) if length else (Decimal(1), Decimal(0))
        if k > rows.start:
            below[k - 1] = length
        turn = sin * (diagonal[k + 1] - diagonal[k]) + 2 * cos * below[k]
        diagonal[k], diagonal[k + 1] = diagonal[k] + sin * turn, diagonal[k + 1] - sin * turn
        lead = below[k] = cos * turn - below[k]
        if k + 1 < last:
            bulge, below[k + 1] = sin * below[k + 1], cos * below[k + 1]
        basis[k], basis[k + 1] = (
            cos * basis[k] + sin * basis[k + 1],
            cos * basis[k + 1] - sin * basis[k],
        )


def _solve(left: Array, right: Array | None) -> tuple[list[Decimal], Decimal, Array] | None:
    """The values, their error and the vectors, at the current precision."""
    dim, matrix = len(left), decimals(left)
    size, unit = abs(matrix).sum(), Decimal(10) ** (1 - decimal.getcontext().prec)
    basis, condition = _identity(dim), Decimal(1)
    if right is not None:
        metric = decimals(right)
        if (inverse := _inverse_cholesky(metric)) is None:
            return None
        basis, matrix, growth = inverse, inverse @ matrix @ inverse.T, (inverse * inverse).sum()
        size, condition = size * growth, metric.trace() * growth
    diagonal, below = _tridiagonalize(matrix, basis)
    with Progress("high precision", dim) as progress:
        for last in range(dim - 1, 0, -1):
            while abs(below[last - 1]) > unit * size:
                first = last - 1
                while first and abs(below[first - 1]) > unit * size:
                    first -= 1
                _qr_sweep(diagonal, below, basis, range(first, last))
            progress.update(dim - last)
    return diagonal, 10 * dim**2 * unit * size * condition, basis


def to_wide(number: Decimal) -> Wide:
    """The number, rounded to 53 bits."""
    exponent = round(number.adjusted() * math.log2(10)) if number else 0
    return Wide(float(number / Decimal(2) ** exponent), exponent)


def decades(matrix: Array | None) -> float:
    """How many decimal digits lie between the largest and the least nonzero entry."""
    entries = [] if matrix is None else [Fraction(q) for q in set(matrix.flat) if q]
    bits = [q.numerator.bit_length() - q.denominator.bit_length() for q in entries]
    return (max(bits, default=0) - min(bits, default=0)) * math.log10(2)


def precise_pairs(left: Array, right: Array | None) -> Precise | None:
    """The eigenpairs of matrices of Fractions, as precisely as can be afforded, if at all."""
    digits, zeros = int(_SPARE_DIGITS + decades(left) + 2 * decades(right)), nullity(left)
    best = None
    while is_affordable(len(left), digits):
        with precision(digits):
            if (found := _solve(left, right)) is not None:
                values, error, basis = found
                order = sorted(range(len(left)), key=values.__getitem__)
                tops = abs(basis[order]).max(axis=1)
                vectors = (basis[order] / tops[:, None]).astype(float)
                logs = -2 * math.log2(10) * np.array([to_wide(top).log10() for top in tops])
                best = Precise([to_wide(values[k]) for k in order], to_wide(error), vectors, logs)
                if sum(error > _WANTED_ERROR * abs(value) for value in values) <= zeros:
                    break
        digits *= 2
    return best
