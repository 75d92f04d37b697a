"""Order 2, where every kind of eigenvalue is a matrix eigenvalue: LAPACK or ARPACK finds it.

A matrix with a `Root` K has the inverse K K^T, whose largest eigenvalue gives the smallest one of
the matrix to full relative accuracy.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..._util.settings import check_memory, current
from ..accuracy import SAME_VALUE, Candidate, assess, report, typical_size
from ..inverse_factor import Root
from ..pencil import EPSILON, Ends, Floats, Pencil, Tensor, norms, times_two_to, unit
from ..result import Eigenpair
from ..search.extreme import require_converged
from ..search.inverse_iteration import candidate_from_root
from .all_pairs import NO_CHOLESKY, all_pairs, dense_bytes, lost_digits, matrix_of

# LAPACK goes first up to this dimension, and is the last resort up to the next.
_SMALL_DIM = 500
_LARGEST_DENSE_DIM = 8000
_LANCZOS_VECTORS = 40
_MOST_PRODUCTS = 20_000

_Product = Callable[[Floats], Floats]


def _lapack_can_serve(dim: int) -> bool:
    return dim <= _LARGEST_DENSE_DIM and dense_bytes(dim) <= current().memory_limit


def _top(matrix: Floats, metric: Floats | None = None) -> Floats:
    """The eigenvector of the largest eigenvalue as a row, and a second one if that is multiple."""
    from scipy.linalg import eigh

    last = len(matrix) - 1
    values, vectors = eigh(matrix, metric, subset_by_index=(max(last - 1, 0), last))
    if len(values) < 2:  # Bisection can come back short from a tight cluster.
        values, vectors = eigh(matrix, metric)
    is_top = values[-1] - values <= SAME_VALUE * abs(values[-1])
    return np.asarray(vectors.T[is_top][::-1][:2], float)


def _by_lapack(pencil: Pencil, sign: int) -> tuple[Floats, bool]:
    """The extreme vectors as from `_top`, and whether it came from the reciprocal problem."""
    from scipy.linalg import LinAlgError

    left, right = sign * matrix_of(pencil.left, pencil.dim), matrix_of(pencil.right, pencil.dim)
    try:
        # Where the left side is definite, the reciprocal problem keeps more digits.
        return _top(right, left), True
    except LinAlgError:
        pass
    try:
        return _top(-left, right if isinstance(pencil.right, Tensor) else None), False
    except LinAlgError as error:
        raise ValueError(NO_CHOLESKY) from error


def _by_arpack(product: _Product, dim: int, random: np.random.Generator) -> tuple[Ends, bool]:
    """The vector of the largest eigenvalue, and whether it converged."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    check_memory(8 * 2 * _LANCZOS_VECTORS * dim, "the Lanczos vectors")
    start = unit(random.standard_normal((1, dim)))
    # ARPACK can miss a zero eigenvalue. This shift makes the largest one positive.
    shift = 2 * float(norms(product(start))[0])
    products = 0

    def shifted(x: Floats) -> Floats:
        nonlocal products
        products += 1
        row = x.reshape(1, dim)
        return (product(row) / shift + row).reshape(x.shape)

    if not shift:
        return Ends(start, np.array([0])), True
    budget = max(dim // 2, 400) if _lapack_can_serve(dim) else _MOST_PRODUCTS
    operator = LinearOperator((dim, dim), matvec=shifted, dtype=float)
    try:
        vectors = eigsh(
            operator,
            k=1,
            which="LA",
            v0=start[0],
            ncv=min(dim, _LANCZOS_VECTORS),
            maxiter=2 * budget // _LANCZOS_VECTORS,
        )[1]
    except ArpackError:
        return Ends(start, np.array([products])), False
    return Ends(np.asarray(vectors.T, float), np.array([products])), True


def _top_of_chain(root: Root) -> Floats:
    """The top eigenvector of a tridiagonal K^T K. Its eigenvalues lie too close for ARPACK."""
    from scipy.linalg import eigh_tridiagonal

    order = np.argsort(root.depths)
    gram = (root.transposed @ root.matrix)[order][:, order]
    last = len(order) - 1
    vectors = eigh_tridiagonal(
        gram.diagonal(), gram.diagonal(1), select="i", select_range=(last, last)
    )[1]
    return np.asarray(vectors.T[:, root.depths], float)


def _direct(vectors: Floats) -> Ends:
    return Ends(vectors, np.zeros(len(vectors), np.int64))


def smallest_of_root(pencil: Pencil, root: Root, random: np.random.Generator) -> Eigenpair:
    """The smallest eigenvalue of a matrix, from the largest of its sparse inverse."""
    dim, method, converged = pencil.dim, "LAPACK", True
    if dim <= _SMALL_DIM:
        ends = _direct(_top((root.transposed @ root.matrix).toarray()))
    elif root.depths.max() == dim - 1:
        ends = _direct(_top_of_chain(root))
    else:
        ends, converged = _by_arpack(lambda z: root.transposed_times(root.times(z)), dim, random)
        if converged or not _lapack_can_serve(dim):
            method = "ARPACK"
        else:
            ends, converged = _direct(_top((root.transposed @ root.matrix).toarray())), True
    found = candidate_from_root(pencil, root, ends, converged)
    return require_converged(report(pencil, found, f"{method} on the inverse"))


def _product(pencil: Pencil, sign: int, metric: Root | None) -> _Product:
    """x -> -sign A x up to a fixed factor, in coordinates that make B the identity."""
    reference: list[int] = []

    def product(z: Floats) -> Floats:
        image, exponents = pencil.left.contract(metric.times(z) if metric else z, 1)
        if not reference:
            reference.append(int(exponents[0]))
        image = -sign * times_two_to(image, exponents - reference[0])
        return metric.transposed_times(image) if metric else image

    return product


def _beside_the_largest(pencil: Pencil, found: Candidate) -> Candidate:
    """An eigenvalue within the rounding of the largest may be true, and yet not the extreme one."""
    blur = EPSILON * min(typical_size(pencil).at(found.value.exponent), 1e300)
    return replace(found, error=max(found.error, blur))


def extreme_of_matrix(
    pencil: Pencil, sign: int, metric: Root | None, random: np.random.Generator
) -> Eigenpair:
    """The eigenpair with the least sign * λ. `metric` is the root of B, if it has one."""
    if pencil.dim > _SMALL_DIM and (metric or not isinstance(pencil.right, Tensor)):
        ends, converged = _by_arpack(_product(pencil, sign, metric), pencil.dim, random)
        if converged or not _lapack_can_serve(pencil.dim):
            vectors = metric.times(ends.vectors) if metric else ends.vectors
            (found,) = assess(pencil, Ends(vectors, ends.steps))
            found = replace(_beside_the_largest(pencil, found), converged=converged)
            return require_converged(report(pencil, found, "ARPACK"))
    is_small = pencil.dim <= _SMALL_DIM
    # With a B, only all the vectors together show how far a residual moves the value.
    if not (is_small and isinstance(pencil.right, Tensor)):
        vectors, is_reciprocal = _by_lapack(pencil, sign)
        found = replace(assess(pencil, _direct(vectors))[0], tied=len(vectors) > 1)
        if is_small or not is_reciprocal:
            found = _beside_the_largest(pencil, found)
        if not (is_small and lost_digits(found)):
            return report(pencil, replace(found, converged=True), "LAPACK")
    (found,), method = all_pairs(pencil, sign)
    return report(pencil, found, method)


def pairs_of_matrix(pencil: Pencil) -> list[Eigenpair]:
    """All n eigenpairs in ascending order; a multiple eigenvalue has a basis of vectors."""
    found, method = all_pairs(pencil)
    return [report(pencil, candidate, method) for candidate in found]
