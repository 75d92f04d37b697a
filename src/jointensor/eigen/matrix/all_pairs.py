"""All eigenpairs at order 2, each to digits of its own.

LAPACK's errors are small beside the largest eigenvalue only. Where that leaves too few digits, the
matrix's factors are tried, and then higher precision.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..._numbers.arrays import Array
from ..._numbers.wide import Wide
from ..._util.settings import check_memory
from ...inputs.numbers import as_rational
from ...tensors.internals import internals
from ...tensors.tensor import JoinTensor
from ..accuracy import Candidate, assess, with_ties
from ..inverse_factor import split_numbers
from ..operator import DenseTensor
from ..pencil import EPSILON, Ends, Floats, Pencil, Side, Tensor, dots, rows_per_block, times_two_to
from .factored import factored_pairs
from .high_precision import Precise, is_affordable, precise_pairs
from .pivoted import ELIMINATION_SHARE, pivoted_pairs

NO_CHOLESKY = "B must be positive definite, but it has no Cholesky factor"
# The errors are estimates, so the aim is a digit more than the nine that are promised.
_WANTED_ERROR = 1e-10
_DENSE_COPIES = 6

# The candidates in ascending order, and the method that gave them.
Solved = tuple[list[Candidate], str]


def dense_bytes(dim: int) -> int:
    """The working memory of a dense eigenvalue problem."""
    return 8 * _DENSE_COPIES * dim**2


def matrix_of(side: Side, dim: int) -> Floats:
    """The side's matrix, up to a power of two."""
    check_memory(dense_bytes(dim), f"the dense eigenvalue problem of dimension {dim:,}")
    matrix: Floats = side.contract(np.ones((1, dim)), 2)[0][0]
    return matrix


def _in_blocks(vectors: Floats) -> list[Floats]:
    size = rows_per_block(8 * 32 * vectors.shape[1], "checking an eigenvector")
    return [vectors[first : first + size] for first in range(0, len(vectors), size)]


def _assessed(pencil: Pencil, vectors: Floats) -> list[Candidate]:
    """The Rayleigh quotients, with the errors of their rounding alone."""
    return [
        replace(candidate, converged=True)
        for block in _in_blocks(vectors)
        for candidate in assess(pencil, Ends(block, np.zeros(len(block), np.int64)), False)
    ]


def _quotient_errors(pencil: Pencil, found: list[Candidate]) -> tuple[Floats, int]:
    """How far each Rayleigh quotient may be from its eigenvalue, and the power of two for those.

    In the basis of the computed vectors, entry (i, j) moves eigenvalue i by its square over the gap
    to j, and never by more than its size.
    """
    x = np.array([candidate.vector for candidate in found])
    top = max(candidate.value.exponent for candidate in found)
    values = np.array([candidate.value.at(top) for candidate in found])
    balances = [pencil.balance(block) for block in _in_blocks(x)]
    least = min(int(balance.right_exponent.min()) for balance in balances)
    right = np.vstack([times_two_to(b.right, b.right_exponent - least) for b in balances])
    defects = np.vstack(
        [times_two_to(b.defect, b.exponent - top + b.right_exponent - least) for b in balances]
    )
    del balances
    lengths = np.sqrt(dots(x, right))
    x /= lengths[:, None]
    if isinstance(pencil.right, Tensor):
        overlaps = np.abs(right @ x.T).sum(axis=1) / lengths - 1
        if overlaps.max() > 0.1:  # B is too ill-conditioned for these vectors to be a basis.
            return np.full(len(x), np.abs(values).max()), top
    couplings = np.abs(defects @ x.T) / lengths[:, None]
    radii = np.linalg.norm(couplings, axis=1)
    gaps = np.abs(values[:, None] - values) - radii[:, None] - radii
    shifts = (couplings * (couplings / np.maximum(gaps, couplings + 1e-300))).sum(axis=1)
    return np.minimum(2 * shifts, radii), top


def _by_lapack(pencil: Pencil) -> Solved | None:
    from scipy.linalg import LinAlgError, eigh

    right = matrix_of(pencil.right, pencil.dim) if isinstance(pencil.right, Tensor) else None
    try:
        vectors = np.asarray(eigh(matrix_of(pencil.left, pencil.dim), right)[1].T, float)
    except LinAlgError:
        return None
    found = _assessed(pencil, vectors)
    errors, top = _quotient_errors(pencil, found)
    return [
        replace(pair, error=pair.error + min(Wide(error, top).at(pair.value.exponent), 1e300))
        for pair, error in zip(found, errors.tolist(), strict=True)
    ], "LAPACK"


def _by_factors(pencil: Pencil) -> Solved | None:
    if (found := factored_pairs(pencil)) is None:
        return None
    pairs = zip(_assessed(pencil, found.vectors), found.values, found.errors.tolist(), strict=True)
    # A weight that is 0 only as far as an inexact f tells keeps the error that was measured.
    return [
        replace(pair, value=value, error=error * abs(value.mantissa))
        if value.mantissa or error < _WANTED_ERROR
        else replace(pair, error=pair.error + abs(pair.value.mantissa))
        for pair, value, error in pairs
    ], found.method


def _entries(side: Tensor, dim: int, trust_arrays: bool) -> tuple[Array, float]:
    """The matrix as ints and Fractions, and about how often those were rounded."""
    tensor, fractions = side.operator, np.vectorize(Fraction, otypes=[object])
    if isinstance(tensor, DenseTensor):
        is_whole = bool((tensor.entries == np.rint(tensor.entries)).all())
        given = [[as_rational(q.real) for q in row] for row in np.asarray(tensor.given, object)]
        return fractions(np.array(given, object)), 0 if trust_arrays or is_whole else 1
    if isinstance(tensor, JoinTensor):
        try:
            entries = np.array(
                [[tensor[i, j].real for j in range(dim)] for i in range(dim)], object
            )
        except OverflowError:
            pass
        else:
            is_exact = set(map(type, entries.flat)) <= {int, Fraction}
            return fractions(entries), 0 if is_exact else internals(tensor).typical_roundings()
    matrices, exponents = side.contract(np.ones((1, dim)), 2)
    return fractions((matrices[0] + matrices[0].T) / 2) * Fraction(2) ** int(exponents[0]), 1


def _rounding_of_entries(matrix: Array, roundings: float, vectors: Floats) -> Floats:
    """log2 of how far the rounding of the entries can move x^T M x, for each row x."""
    mantissas, exponents = split_numbers(matrix.ravel())
    with np.errstate(divide="ignore"):
        logs = (np.log2(np.abs(mantissas)) + exponents).reshape(matrix.shape)
        sizes = np.log2(np.abs(vectors))
    sums = [np.logaddexp2.reduce(logs + size + size[:, None], axis=None) for size in sizes]
    return np.asarray(np.array(sums) + math.log2(roundings * EPSILON), float)


def _precise(left: Array, right: Array | None) -> Precise | None:
    """By elimination, which takes no B, or else by the dearer QR method."""
    found = pivoted_pairs(left) if right is None else None
    if found and found.relative_error < _WANTED_ERROR:
        return found
    return precise_pairs(left, right) or found


def _in_high_precision(pencil: Pencil, trust_arrays: bool) -> Solved | None:
    share = 1 if isinstance(pencil.right, Tensor) else ELIMINATION_SHARE
    if not is_affordable(pencil.dim, share=share):
        return None
    left, left_roundings = _entries(pencil.left, pencil.dim, trust_arrays)
    right, right_roundings = None, 0.0
    if isinstance(pencil.right, Tensor):
        right, right_roundings = _entries(pencil.right, pencil.dim, trust_arrays)
    # An array may be symmetric only to within rounding.
    left, right = (left + left.T) / 2, None if right is None else (right + right.T) / 2
    if (found := _precise(left, right)) is None:
        return None
    logs = np.full(pencil.dim, found.error.log10() * math.log2(10))
    sizes = np.array([value.log10() for value in found.values]) * math.log2(10)
    if found.relative_error:
        logs = np.logaddexp2(logs, sizes + math.log2(found.relative_error))
    for matrix, roundings, factor in (left, left_roundings, 0), (right, right_roundings, sizes):
        if matrix is not None and roundings:
            moves = _rounding_of_entries(matrix, roundings, found.vectors) - found.log_squares
            logs = np.logaddexp2(logs, moves + factor)
    pairs = []
    for pair, value, log in zip(_assessed(pencil, found.vectors), found.values, logs, strict=True):
        exponent = max(value.exponent, int(log)) if math.isfinite(log) else value.exponent
        error = 2.0 ** float(log - exponent)
        pairs.append(replace(pair, value=Wide(value.at(exponent), exponent), error=error))
    return pairs, found.method


def lost_digits(found: Candidate) -> bool:
    """Whether the value may have fewer digits than are promised."""
    return found.error > _WANTED_ERROR * abs(found.value.mantissa)


def _extreme(found: list[Candidate], sign: int) -> Candidate:
    """The pair with the least sign * λ. Its error covers each value that may lie beyond it."""
    best = found[0 if sign > 0 else -1]
    rivals = [best, *filter(lost_digits, found)]
    unit = max(pair.value.exponent for pair in rivals)
    reach = max(
        sign * (best.value.at(unit) - pair.value.at(unit))
        + Wide(pair.error, pair.value.exponent).at(unit)
        for pair in rivals
    )
    return replace(
        best, error=max(best.error, min(Wide(reach, unit).at(best.value.exponent), 1e300))
    )


def all_pairs(pencil: Pencil, sign: int = 0) -> Solved:
    """All n pairs in ascending order; a multiple value has a basis of vectors.

    With a `sign`, only the pair with the least sign * λ. Then an array's entries count as exact
    only if they are whole.
    """
    methods: list[Callable[[Pencil], Solved | None]] = [_by_lapack, _by_factors]
    methods.append(functools.partial(_in_high_precision, trust_arrays=not sign))
    results: list[tuple[float, Solved]] = []
    for method in methods:
        if (solved := method(pencil)) is not None:
            found = sorted(with_ties(solved[0]), key=Candidate.rank)
            found = [_extreme(found, sign)] if sign else found
            if not any(map(lost_digits, found)):
                return found, solved[1]
            lost = sum(min(pair.error / (abs(pair.value.mantissa) or 1e-300), 1) for pair in found)
            results.append((lost, (found, solved[1])))
    if not results:
        raise ValueError(NO_CHOLESKY)
    return min(reversed(results), key=lambda result: result[0])[1]
