"""Order 2, where every kind of eigenvalue is a matrix eigenvalue: LAPACK or ARPACK finds it.

A matrix with a `Root` K has the inverse K K^T, whose largest eigenvalue gives the smallest one of
the matrix to full relative accuracy.
"""

from collections.abc import Callable

import numpy as np

from ..settings import check_memory, current
from .accuracy import assess, report
from .inverse import candidate_from_root
from .pencil import Ends, Floats, Pencil, Side, Tensor, norms, rows_per_block, times_two_to, unit
from .result import Eigenpair
from .root import Root
from .search import require_converged

# LAPACK goes first up to this dimension, and is the last resort up to the next.
_SMALL_DIM = 500
_LARGEST_DENSE_DIM = 8000
_DENSE_COPIES = 6
_LANCZOS_VECTORS = 40
_MOST_PRODUCTS = 20_000

_Product = Callable[[Floats], Floats]


def _dense_bytes(dim: int) -> int:
    return 8 * _DENSE_COPIES * dim**2


def _lapack_can_serve(dim: int) -> bool:
    return dim <= _LARGEST_DENSE_DIM and _dense_bytes(dim) <= current().memory_limit


def _matrix(side: Side, dim: int) -> Floats:
    """The side's matrix, up to a power of two."""
    check_memory(_dense_bytes(dim), f"the dense eigenvalue problem of dimension {dim:,}")
    matrix: Floats = side.contract(np.ones((1, dim)), 2)[0][0]
    return matrix


def _top(matrix: Floats, metric: Floats | None = None) -> Floats:
    """The eigenvector of the largest eigenvalue, as a row."""
    from scipy.linalg import eigh

    last = len(matrix) - 1
    vectors = eigh(matrix, metric, subset_by_index=(last, last))[1]
    if not vectors.size:  # Bisection can come back empty from a tight cluster.
        vectors = eigh(matrix, metric)[1][:, -1:]
    return np.asarray(vectors.T, float)


def _by_lapack(pencil: Pencil, sign: int) -> Floats:
    from scipy.linalg import LinAlgError

    left, right = sign * _matrix(pencil.left, pencil.dim), _matrix(pencil.right, pencil.dim)
    try:
        # Where the left side is definite, the reciprocal problem keeps more digits.
        return _top(right, left)
    except LinAlgError:
        pass
    try:
        return _top(-left, right if isinstance(pencil.right, Tensor) else None)
    except LinAlgError as error:
        raise ValueError("B must be positive definite, but it has no Cholesky factor") from error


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


def extreme_of_matrix(
    pencil: Pencil, sign: int, metric: Root | None, random: np.random.Generator
) -> Eigenpair:
    """The eigenpair with the least sign * λ. `metric` is the root of B, if it has one."""
    if pencil.dim > _SMALL_DIM and (metric or not isinstance(pencil.right, Tensor)):
        ends, converged = _by_arpack(_product(pencil, sign, metric), pencil.dim, random)
        if converged or not _lapack_can_serve(pencil.dim):
            vectors = metric.times(ends.vectors) if metric else ends.vectors
            (found,) = assess(pencil, Ends(vectors, ends.steps))
            return require_converged(report(pencil, found._replace(converged=converged), "ARPACK"))
    (found,) = assess(pencil, _direct(_by_lapack(pencil, sign)))
    return report(pencil, found._replace(converged=True), "LAPACK")


def pairs_of_matrix(pencil: Pencil) -> list[Eigenpair]:
    """All n eigenpairs in ascending order; a multiple eigenvalue has a basis of vectors."""
    from scipy.linalg import LinAlgError, eigh

    right = _matrix(pencil.right, pencil.dim) if isinstance(pencil.right, Tensor) else None
    try:
        vectors = np.asarray(eigh(_matrix(pencil.left, pencil.dim), right)[1].T, float)
    except LinAlgError as error:
        raise ValueError("B must be positive definite, but it has no Cholesky factor") from error
    rows = rows_per_block(8 * 32 * pencil.dim, "checking an eigenvector")
    found = [
        candidate._replace(converged=True)
        for first in range(0, pencil.dim, rows)
        for candidate in assess(pencil, _direct(vectors[first : first + rows]))
    ]
    found.sort(key=lambda candidate: candidate.rank())
    return [report(pencil, candidate, "LAPACK") for candidate in found]
