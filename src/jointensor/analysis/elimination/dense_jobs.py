"""LAPACK and python-flint on the matrix values[table]. Each job can run in a child process."""

import itertools
import math
from typing import Any

import numpy as np

from ..._numbers.arrays import Array
from ..._numbers.products import from_flint, scaled_product
from ..._numbers.scaled import Scaled, frexp, ldexp
from ..._util.optional import require
from .base import UNIT_ROUNDOFF, WideNumber

_BALANCING_ROUNDS = 6


def load_flint() -> Any:
    return require("flint", "exact", "exact elimination on a set that is not closed")


def _balanced(values: Scaled, table: Array) -> tuple[Array, Array]:
    """(M, r) with A[i, j] = M[i, j] * 2**(r[i] + r[j]), and the largest of each row near one."""
    data, exponent = frexp(values.data)
    exponents, is_used = (exponent + values.exponent)[table], (data != 0)[table]
    shifts, lowest = np.zeros(len(table), np.int64), -(2**60)
    for _ in range(_BALANCING_ROUNDS):
        tops = exponents.max(axis=1, where=is_used, initial=lowest)
        step = np.where(tops == lowest, 0, -(-tops // 2))
        if not step.any():
            break
        shifts += step
        exponents -= step
        exponents -= step[:, None]
    return ldexp(data[table], exponents), shifts


def by_lapack(values: Scaled, table: Array, b: Array | None) -> tuple[float, Any]:
    """An estimate of the condition number; and the determinant, or else the solutions for b."""
    from scipy.linalg import get_lapack_funcs

    matrix, shifts = _balanced(values, table)
    routines: Any = get_lapack_funcs(("getrf", "gecon", "getrs"), (matrix,))
    factor, estimate, substitute = routines
    norm = abs(matrix).sum(axis=0).max()
    lu, swaps, zero_pivot = factor(matrix.T, overwrite_a=True)
    reciprocal = 0 if zero_pivot else estimate(lu, norm)[0]
    condition = 1 / reciprocal if reciprocal > 1e-300 else math.inf
    if b is None:
        mantissa, exponent = scaled_product(Scaled(lu.diagonal(), 0, 0))
        sign = (-1) ** int(np.count_nonzero(swaps != np.arange(len(swaps))))
        determinant: WideNumber = sign * mantissa, exponent + 2 * int(shifts.sum())
        return condition, determinant
    if condition == math.inf:
        return condition, None
    data, exponents = frexp(b)
    exponents -= shifts
    top = exponents.max(axis=1, where=data != 0, initial=-(2**60), keepdims=True)
    rows = ldexp(data, exponents - top)
    x = substitute(lu, swaps, rows.real.T)[0].T
    if rows.dtype.kind == "c":
        x = x + 1j * substitute(lu, swaps, rows.imag.T)[0].T
    return condition, (x, top - shifts)


def certified_signs(values: Scaled, table: Array) -> tuple[int, int]:
    """Proved lower bounds on the numbers of positive and negative eigenvalues.

    docs/determinants.md has the derivation. It holds for any V, so `eigh` need not be trusted.
    """
    matrix = _balanced(values, table)[0].real
    vectors = np.linalg.eigh(matrix)[1]
    congruent = vectors.T @ (matrix @ vectors)
    sizes = abs(vectors).T @ (abs(matrix) @ abs(vectors).sum(axis=1))
    diagonal = congruent.diagonal().copy()
    np.fill_diagonal(congruent, 0)
    roundings = 2 * len(table) + values.roundings
    radii = 1.01 * (abs(congruent).sum(axis=1) + roundings * UNIT_ROUNDOFF * sizes) + 1e-290
    return int(np.count_nonzero(diagonal > radii)), int(np.count_nonzero(diagonal < -radii))


def _integer_matrix(values: Array, table: Array) -> Any:
    return load_flint().fmpz_mat(*table.shape, values[table].ravel().tolist())


def exact_det(values: Array, table: Array, prime: int | None) -> int:
    """For ints; modulo a prime that fits a word, if one is given."""
    if prime is None:
        return int(_integer_matrix(values, table).det())
    residues = (values % prime)[table].ravel().tolist()
    return int(load_flint().nmod_mat(*table.shape, residues, prime).det())


def exact_signs(values: Array, table: Array) -> tuple[int, int]:
    """Descartes' rule counts the roots of each sign exactly, since they are all real."""
    coefficients = _integer_matrix(values, table).charpoly().coeffs()
    terms = [(k, c > 0) for k, c in enumerate(coefficients) if c != 0]
    positive = sum(a != b for (_, a), (_, b) in itertools.pairwise(terms))
    return positive, len(table) - terms[0][0] - positive


def exact_solve(values: Array, table: Array, b: Array) -> Array | None:
    """For ints, and right sides in rows; None if the matrix is singular."""
    sides = load_flint().fmpz_mat(b.T.tolist())
    try:
        x = _integer_matrix(values, table).solve(sides)
    except ZeroDivisionError:
        return None
    return np.array(list(map(from_flint, x.entries())), object).reshape(b.T.shape).T
