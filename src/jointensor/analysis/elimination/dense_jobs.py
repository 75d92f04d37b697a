"""LAPACK and python-flint on the matrix values[table]. Each job can run in a child process."""

import itertools
import math
from typing import Any

import numpy as np

from ..._numbers.arrays import Array
from ..._numbers.gaussian import Gaussian
from ..._numbers.products import from_flint, scaled_product
from ..._numbers.scaled import UNIT_ROUNDOFF, Scaled, frexp, ldexp, with_top_exponent
from ..._util.optional import require
from ..matrix_rank import exact_rank
from .base import WideNumber

_BALANCING_ROUNDS = 6
# The roundings that LAPACK's elimination is taken to add to an entry. It is an estimate.
_LAPACK_ROUNDINGS = 8
# Below this, an error that follows from the condition number alone is not worth sharpening.
_SMALL_ERROR = 1e-9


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


def by_lapack(values: Scaled, table: Array, b: tuple[Array, Array] | None) -> tuple[float, Any]:
    """An estimate of the condition number, and a result with an estimate of its error.

    That is the determinant and its relative error. For b as (data, exponents), it is the solutions
    on top of their absolute errors, in the same form; or None if the matrix seems singular.
    """
    from scipy.linalg import get_lapack_funcs

    matrix, shifts = _balanced(values, table)
    routines: Any = get_lapack_funcs(("getrf", "gecon", "getrs"), (matrix,))
    factor, estimate, substitute = routines
    sizes = abs(matrix)
    lu, swaps, zero_pivot = factor(matrix.T)
    reciprocal = 0 if zero_pivot else estimate(lu, sizes.sum(axis=0).max())[0]
    condition = 1 / reciprocal if reciprocal > 1e-100 else math.inf
    unit = (_LAPACK_ROUNDINGS + values.roundings) * UNIT_ROUNDOFF
    error = condition * unit

    def solved(rows: Array) -> Any:
        x = substitute(lu, swaps, rows.real.T)[0].T
        return x + 1j * solved(rows.imag) if rows.dtype.kind == "c" else x

    if b is None:
        mantissa, exponent = scaled_product(Scaled(lu.diagonal(), 0, 0))
        sign = (-1) ** int(np.count_nonzero(swaps != np.arange(len(swaps))))
        determinant: WideNumber = sign * mantissa, exponent + 2 * int(shifts.sum())
        return condition, (determinant, error)
    if condition == math.inf:
        return condition, None
    rows, top = with_top_exponent(b[0], b[1] - shifts, 1)
    x = solved(rows)
    errors = np.broadcast_to(error * abs(x).max(axis=1, keepdims=True), x.shape)
    # Undoing the balance can make a small entry the largest, so each needs an error of its own.
    if math.log2(error / _SMALL_ERROR) + np.ptp(shifts) > 0:
        residuals = abs(rows - x @ matrix) + unit * (abs(x) @ sizes + abs(rows))
        errors = residuals @ abs(solved(np.eye(len(table)))) + error * errors
    return condition, (np.array([x, errors]), top - shifts)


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


def exact_det(values: Array, table: Array, prime: int | None) -> Any:
    """Modulo a prime that fits a word, if one is given.

    Here and below, `values` has a row of ints, and for a complex matrix a row of imaginary parts.
    """
    if prime is not None:
        residues = (values[0] % prime)[table].ravel().tolist()
        return int(load_flint().nmod_mat(*table.shape, residues, prime).det())
    if len(values) == 1:
        return int(_integer_matrix(values[0], table).det())
    # Modulo B² + 1 the number B is a square root of -1, so the determinant is real + B imag there.
    # Hadamard's bound keeps both parts below B / 2.
    base = 1 << len(table) * (2 * len(table) * abs(values).max()).bit_length() + 2
    offset = base // 2 * (base + 1)
    total = int(_integer_matrix(values[0] + base * values[1], table).det())
    imaginary, real = divmod((total + offset) % (base**2 + 1), base)
    return Gaussian(real - base // 2, imaginary - base // 2)


def real_rank(values: Array, table: Array) -> int:
    return exact_rank(values[0], table)


def exact_signs(values: Array, table: Array) -> tuple[int, int]:
    """Descartes' rule counts the roots of each sign exactly, since they are all real."""
    coefficients = _integer_matrix(values[0], table).charpoly().coeffs()
    terms = [(k, c > 0) for k, c in enumerate(coefficients) if c != 0]
    positive = sum(a != b for (_, a), (_, b) in itertools.pairwise(terms))
    return positive, len(table) - terms[0][0] - positive


def exact_solve(values: Array, table: Array, b: Array) -> Array | None:
    """For ints, and right sides in rows; None if the matrix is singular."""
    if len(values) == 2:  # a real system of twice the size
        count, (real, imaginary) = values.shape[1], values
        blocks = np.block([[table, table + 2 * count], [table + count, table]])
        x = exact_solve(
            np.array([[*real, *imaginary, *-imaginary]], object), blocks, np.c_[b, 0 * b]
        )
        return x if x is None else np.frompyfunc(Gaussian, 2, 1)(*np.hsplit(x, 2))
    sides = load_flint().fmpz_mat(b.T.tolist())
    try:
        x = _integer_matrix(values[0], table).solve(sides)
    except ZeroDivisionError:
        return None
    return np.array(list(map(from_flint, x.entries())), object).reshape(b.T.shape).T
