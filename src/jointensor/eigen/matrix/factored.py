"""All eigenpairs of a graded matrix to high relative accuracy, from factors that are not graded.

One-sided Jacobi finds every singular value of (well conditioned) x (diagonal) to digits of its own
(Demmel and Veselić 1992). A closed set has such factors, A = E diag(w) E^T, and so has a positive
definite matrix that is well conditioned once its diagonal is scaled to 1.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._numbers.wide import Wide
from ..._util.errors import TooLargeError
from ...joins.incidence import mobius
from ...tensors.internals import internals
from ...tensors.tensor import JoinTensor
from ..inverse_factor import split_numbers
from ..operator import Operator
from ..pencil import EPSILON, Floats, Integers, Pencil, Tensor

# Jacobi's method is many times slower than the QR method, and cannot be interrupted.
_LARGEST_JACOBI_DIM = 1500
MOST_BITS = 900
_TIED = 1 - 1e-5


class Factored(NamedTuple):
    """Eigenvalues in any order, their relative errors, and the vectors as rows."""

    values: list[Wide]
    errors: Floats
    vectors: Floats
    method: str


class _Factors(NamedTuple):
    """A = E diag(w) E^T on a closed set. `inverse` is E^-1, and `errors` are those of w."""

    inverse: Floats
    mantissas: Floats
    exponents: Integers
    errors: Floats


def _factors_of(tensor: Operator) -> _Factors | None:
    if not isinstance(tensor, JoinTensor) or internals(tensor).index_map is not None:
        return None
    try:
        if not tensor.is_closed():
            return None
        inverse = mobius(tensor.lattice, tensor.elements).toarray().astype(float)
        weights = tensor.cp().weights
    except (TooLargeError, OverflowError):
        return None
    inverse = inverse.T if internals(tensor).is_meet else inverse
    errors = np.full(tensor.dim, EPSILON)
    if weights.dtype.kind in "fc":
        # A weight is a signed sum of values of f, and inherits their rounding.
        sums = np.abs(inverse) @ np.abs(tensor.closure_values())
        errors *= internals(tensor).typical_roundings()
        errors *= sums / np.maximum(np.abs(weights), np.maximum(EPSILON * sums / 4, 1e-300))
    return _Factors(inverse, *split_numbers(weights), errors)


def _by_weights(left: _Factors, right: _Factors) -> Factored | None:
    """With one E on both sides, the rows of E^-1 are the vectors, and the values are quotients."""
    if not np.array_equal(left.inverse, right.inverse) or not (right.mantissas > 0).all():
        return None
    mantissas, exponents = left.mantissas / right.mantissas, left.exponents - right.exponents
    values = list(map(Wide, mantissas.tolist(), exponents.tolist()))
    return Factored(values, left.errors + right.errors, left.inverse, "polyadic weights")


def _jacobi(matrix: Floats) -> tuple[Floats, Floats, Floats] | None:
    """U, the singular values and V of a matrix whose columns may have any scales."""
    from scipy.linalg.lapack import dgejsv

    # joba=0 asks for accuracy under column scaling; jobr=0 and jobp=0 keep tiny values as they are.
    values, left, right, scales, _, failed = dgejsv(matrix, joba=0, jobr=0, jobp=0)
    return None if failed else (left, values * (scales[0] / scales[1]), right)


def signed_singular_pairs(
    left: Floats, weights: Floats, right: Floats
) -> tuple[Floats, Floats] | None:
    """The eigenvalues and the vectors, as rows, of the symmetric left diag(weights) right^T.

    This is the rank-revealing method of Demmel et al. (1999), with signs for the singular values.
    """
    from scipy.linalg import qr

    dim, rank = left.shape
    basis, triangle, order = qr(left * weights, pivoting=True)
    if (found := _jacobi(right[:, order] @ triangle[:rank].T)) is None:
        return None
    vectors, sizes, rotation = found
    projected, values = vectors.T @ (basis[:, :rank] @ rotation) * sizes, np.zeros(dim)
    # Where λ and about -λ are both eigenvalues, the singular vectors mix them.
    for tied in np.split(np.arange(rank), 1 + np.flatnonzero(sizes[1:] < _TIED * sizes[:-1])):
        block = projected[np.ix_(tied, tied)]
        values[tied], turn = np.linalg.eigh((block + block.T) / 2)
        vectors[:, tied] = vectors[:, tied] @ turn
    if np.abs(np.sort(np.abs(values[:rank])) / np.sort(sizes) - 1).max() > 1e-11:
        return None
    return values, np.vstack([vectors.T, basis[:, rank:].T])


def _by_closed_set(factors: _Factors) -> Factored | None:
    dim, used = len(factors.inverse), factors.mantissas != 0
    if not used.any() or np.ptp(factors.exponents[used]) > MOST_BITS:
        return None
    top = int(factors.exponents[used].max())
    weights = np.ldexp(factors.mantissas[used], (factors.exponents[used] - top).astype(np.intc))
    factor = np.rint(np.linalg.inv(factors.inverse))[:, used]
    if (found := signed_singular_pairs(factor, weights, factor)) is None:
        return None
    condition = np.linalg.norm(factor, 2) * np.linalg.norm(factors.inverse, 2)
    error = 4 * math.sqrt(dim) * EPSILON * condition + factors.errors.max()
    values = [Wide(value, top) for value in found[0].tolist()]
    return Factored(values, np.full(dim, error), found[1], "Jacobi on the factors")


def _by_cholesky(side: Tensor, dim: int) -> Factored | None:
    matrices, exponents = side.contract(np.ones((1, dim)), 2)
    sign = math.copysign(1, matrices[0, 0, 0])
    matrix = sign * matrices[0]
    if not matrix.diagonal().min() > 2.0**-MOST_BITS:
        return None
    roots = np.sqrt(matrix.diagonal())
    balanced = matrix / roots / roots[:, None]
    least, *_, largest = np.repeat(np.linalg.eigvalsh(balanced), 2)
    if least < 1e-10 * largest:
        return None
    if (found := _jacobi(np.linalg.cholesky(balanced).T * roots)) is None:
        return None
    _, sizes, vectors = found
    values = [Wide(sign * size**2, int(exponents[0])) for size in sizes.tolist()]
    errors = np.full(dim, 4 * math.sqrt(dim) * EPSILON * largest / least)
    return Factored(values, errors, vectors.T, "Jacobi on the Cholesky factor")


def factored_pairs(pencil: Pencil) -> Factored | None:
    """The eigenpairs by whichever factors the problem has, if any."""
    if isinstance(pencil.right, Tensor):
        left, right = _factors_of(pencil.left.operator), _factors_of(pencil.right.operator)
        return _by_weights(left, right) if left and right else None
    if pencil.dim > _LARGEST_JACOBI_DIM:
        return None
    left = _factors_of(pencil.left.operator)
    return (_by_closed_set(left) if left else None) or _by_cholesky(pencil.left, pencil.dim)
