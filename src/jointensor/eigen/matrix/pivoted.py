"""Factors X diag(w) Y^T of any symmetric matrix, by elimination in as many digits as it needs.

Rook pivoting leaves all the grading in w, and X and Y well conditioned. So the factors can be
rounded to floats and go to Jacobi's method. That is far less work than a QR method in decimals.
"""

import math
from decimal import Decimal

import numpy as np

from ..._numbers.arrays import Array
from ..._numbers.wide import Wide
from ..._util.progress import Progress
from ..pencil import EPSILON, Floats
from .factored import MOST_BITS, signed_singular_pairs
from .high_precision import Precise, decades, decimals, is_affordable, nullity, precision, to_wide

_SPARE_DIGITS = 30
# A pivot must exceed the rounding by this factor.
_MARGIN = 10**17
# The cost of elimination, as a share of that of the QR method.
ELIMINATION_SHARE = 0.05


def _rook_pivot(matrix: Array) -> tuple[int, int]:
    """The place of an entry that is the largest of both its row and its column."""
    j = int(abs(matrix.diagonal()).argmax())
    while True:
        i = int(abs(matrix[:, j]).argmax())
        column = int(abs(matrix[i]).argmax())
        if abs(matrix[i, column]) == abs(matrix[i, j]):
            return i, j
        j = column


def _eliminate(rest: Array, noise: Decimal) -> tuple[Floats, list[Decimal], Floats]:
    """X, the pivots and Y. It stops where `noise` could account for all that is left."""
    dim, pivots = len(rest), list[Decimal]()
    left, right = np.zeros((dim, dim)), np.zeros((dim, dim))
    rows = columns = np.arange(dim)
    with Progress("elimination", dim) as progress:
        for k in range(dim):
            i, j = _rook_pivot(rest)
            if abs(rest[i, j]) <= _MARGIN * dim * noise:
                i, j = divmod(int(abs(rest).argmax()), len(rest))
            if abs(pivot := rest[i, j]) <= noise:
                break
            pivots.append(pivot)
            shares, row = rest[:, j] / pivot, rest[i]
            left[rows, k], right[columns, k] = shares, row / pivot
            rows, columns = np.delete(rows, i), np.delete(columns, j)
            rest = np.delete(np.delete(rest, i, axis=0), j, axis=1)
            rest -= np.outer(np.delete(shares, i), np.delete(row, j))
            progress.update(k)
    return left[:, : len(pivots)], pivots, right[:, : len(pivots)]


def _pairs(left: Floats, pivots: list[Decimal], right: Floats, noise: Decimal) -> Precise | None:
    top = to_wide(max(map(abs, pivots))).exponent
    if top - to_wide(min(map(abs, pivots))).exponent > MOST_BITS:
        return None
    weights = np.array([to_wide(pivot).at(top) for pivot in pivots])
    if (found := signed_singular_pairs(left, weights, right)) is None:
        return None
    (values, vectors), dim = found, len(left)
    condition = max(np.linalg.cond(left), np.linalg.cond(right))
    order = np.argsort(values, kind="stable")
    return Precise(
        [Wide(value, top) for value in values[order].tolist()],
        to_wide(dim * noise),
        vectors[order],
        np.zeros(dim),
        "Jacobi on pivoted factors",
        float(4 * math.sqrt(dim) * EPSILON * condition),
    )


def pivoted_pairs(matrix: Array) -> Precise | None:
    """The eigenpairs of a matrix of Fractions, unless they cost or span too much."""
    dim, digits = len(matrix), int(_SPARE_DIGITS + decades(matrix))
    rank = dim - nullity(matrix)
    while rank and is_affordable(dim, digits, ELIMINATION_SHARE):
        with precision(digits):
            entries = decimals(matrix)
            noise = dim**2 * abs(entries).max() * Decimal(10) ** (2 - digits)
            left, pivots, right = _eliminate(entries, noise)
            if len(pivots) >= rank and min(map(abs, pivots)) > _MARGIN * dim * noise:
                return _pairs(left, pivots, right, noise)
        digits *= 2
    return None
