"""The incidence algebra of a finite set of elements: zeta and Möbius as sparse matrices."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._numbers.arrays import number_array
from .._util.errors import NotALatticeError, show
from .._util.names import public
from .._util.progress import Progress
from .._util.settings import check_memory
from ..lattices.base import Semilattice, Traits
from ..lattices.elements import checked_elements
from ..lattices.laws import check_laws, operation_of
from .relation import related_pairs

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    Matrix = csr_array[np.int64]

# Bytes that an entry takes at the peak, while coordinates are sorted into rows.
_ENTRY_BYTES = 40
# Multiplications in one sparse product, so that Ctrl-C is answered between them.
_BLOCK_WORK = 2**22


@public
def zeta(lattice: Semilattice, elements: int | Iterable[Any]) -> "Matrix":
    """Make the matrix Z with Z[i, j] = 1 where x_i ≤ x_j, and 0 elsewhere.

    The sum, product and convolution of incidence functions are then `+`, `*` and `@`.

    Parameters
    ----------
    lattice : Semilattice
        Gives the order. No join need exist.
    elements : int or collection
        Distinct elements; n stands for 1..n.

    Returns
    -------
    scipy.sparse.csr_array
        Of int64, in the order of `elements`.

    Raises
    ------
    TooLargeError
        If it would pass the memory limit.

    Examples
    --------
    >>> jt.zeta(jt.Divisors(), [6, 2, 3]).toarray()
    array([[1, 0, 0],
           [1, 1, 0],
           [1, 0, 1]])
    """
    return _zeta(*_checked(lattice, elements))


@public
def mobius(lattice: Semilattice, elements: int | Iterable[Any]) -> "Matrix":
    """Make the Möbius matrix of the elements, the exact inverse of `zeta`.

    This is the function of the order on these elements alone. It agrees with that of the whole
    lattice if they include all that lies between any two of them, as 1..n does in `Divisors`.

    Parameters
    ----------
    lattice : Semilattice
        Gives the order. No join need exist.
    elements : int or collection
        Distinct elements; n stands for 1..n.

    Returns
    -------
    scipy.sparse.csr_array
        Of int64, in the order of `elements`.

    Raises
    ------
    TooLargeError
        If it would pass the memory limit.
    OverflowError
        If a value is past int64.

    Examples
    --------
    >>> jt.mobius(jt.Divisors(), 10).toarray()[0]
    array([ 1, -1, -1,  0, -1,  1, -1,  0,  0,  1])
    """
    traits, elements = _checked(lattice, elements)
    n = len(elements)
    if traits.is_chain:
        order = number_array(traits.ascending(elements))
        signs = np.repeat([1, -1], [n, n - 1])
        return _matrix(signs, np.r_[order, order[:-1]], np.r_[order, order[1:]], n)
    matrix = _zeta(traits, elements)
    if traits.is_divisibility and max(elements) == n:
        values = number_array(elements)
        quotients = values[matrix.indices] // np.repeat(values, np.diff(matrix.indptr))
        signs = np.eye(1, n)[0]
        _core.mobius_sieve(signs)  # μ is the Möbius inverse of 1, 0, 0, ...
        matrix.data = signs.astype(np.int64)[quotients - 1]
        matrix.eliminate_zeros()
        return matrix
    return _inverse(matrix, elements)


def _checked(lattice: Semilattice, elements: Any) -> tuple[Traits, Sequence[Any]]:
    traits, checked, _, _, places = checked_elements(Traits(lattice), elements)
    if places is not None:  # an order has no equal elements, whatever their labels
        checked = checked_elements(traits, checked).members
    check_memory(3 * _ENTRY_BYTES * len(checked), f"a sparse matrix on {len(checked):,} elements")
    if not traits.is_trusted:
        check_laws(operation_of(traits, dual=False), "join", checked)
    return traits, checked


def _matrix(data: NDArray[Any], rows: NDArray[Any], columns: NDArray[Any], n: int) -> "Matrix":
    from scipy.sparse import csr_array

    return csr_array((data.astype(np.int64, copy=False), (rows, columns)), shape=(n, n))


def _zeta(traits: Traits, elements: Sequence[Any]) -> "Matrix":
    n = len(elements)
    what = f"the zeta matrix of {n:,} elements"
    if traits.is_chain:
        check_memory(_ENTRY_BYTES * n * (n + 1) // 2, what)
    rows, columns, count = [], [], 0
    with Progress("comparing elements") as progress:
        for lower, upper in related_pairs(traits, elements):
            count += len(upper)
            check_memory(_ENTRY_BYTES * count, f"{what}, at {count:,} entries so far,")
            rows.append(np.full(len(upper), lower, np.int32))
            columns.append(upper.astype(np.int32, copy=False))
            progress.update(count)
    return _matrix(np.ones(count, np.int64), np.concatenate(rows), np.concatenate(columns), n)


def _inverse(matrix: "Matrix", elements: Sequence[Any]) -> "Matrix":
    """Solve μ(x, ·) = δ(x, ·) - Σ μ(z, ·) over z > x, for many x at once, from the top down."""
    from scipy.sparse import csr_array, eye_array

    n = len(elements)
    # An element has more elements above it than any of those has.
    order = np.argsort(np.diff(matrix.indptr), kind="stable")
    identity = eye_array(n, dtype=np.int64, format="csr")
    strict = matrix[order][:, order] - identity
    # Rows up to k need only the rows before needs[k].
    needs = np.zeros(n, np.int64)
    filled = np.flatnonzero(np.diff(strict.indptr))
    needs[filled] = np.maximum.reduceat(strict.indices, strict.indptr[filled]) + 1
    for k in np.flatnonzero(needs > np.arange(n))[:1]:
        raise NotALatticeError(
            f"join is no semilattice operation: it gives no partial order at "
            f"{show(elements[order[k]])}"
        )
    needs = np.maximum.accumulate(needs)

    # μ is zero wherever ζ is.
    data, indices = np.empty(matrix.nnz, np.int64), np.empty(matrix.nnz, strict.indices.dtype)
    indptr = np.zeros(n + 1, strict.indptr.dtype)
    start, widest, largest = 0, 1, 1
    with Progress("inverting zeta", n) as progress:
        while start < n:
            affordable = int(strict.indptr[start]) + _BLOCK_WORK // widest
            stop = min(
                int(np.searchsorted(needs, start, side="right")),
                max(start + 1, int(np.searchsorted(strict.indptr, affordable, side="right")) - 1),
            )
            used = indptr[start]
            known = csr_array((data[:used], indices[:used], indptr[: start + 1]), shape=(start, n))
            block = identity[start:stop] - _sums(strict[start:stop, :start], known, largest)
            indptr[start + 1 : stop + 1] = used + block.indptr[1:]
            data[used : indptr[stop]], indices[used : indptr[stop]] = block.data, block.indices
            widest = max(widest, int(np.diff(block.indptr).max()))
            largest = max(largest, int(np.abs(block.data).max()))
            start = stop
            progress.update(start)
    used = indptr[n]
    return _matrix(data[:used], np.repeat(order, np.diff(indptr)), order[indices[:used]], n)


def _sums(chosen: "Matrix", rows: "Matrix", largest: int) -> "Matrix":
    """chosen @ rows, for a Boolean `chosen` and entries of `rows` no larger than `largest`."""
    if largest * chosen.shape[1] < 2**63:
        return chosen @ rows
    # Unsigned sums are right modulo 2**64, and a float sum shows whether they went around.
    sums = (chosen.astype(np.uint64) @ rows.astype(np.uint64)).astype(np.int64)
    rough = chosen.astype(np.float64) @ rows.astype(np.float64)
    if (np.abs((rough - sums).data) > 2.0**62).any() or (sums.data == -(2**63)).any():
        raise OverflowError(
            f"the Möbius function reaches {np.abs(rough.data).max():.1e}, which is past int64"
        )
    return sums
