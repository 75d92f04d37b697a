"""The methods by which a tensor of order 2 acts as a matrix, for NumPy's users and for SciPy."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from .._numbers.arrays import Array
from .._util.caveats import warn
from ..inputs.tables import index_of
from ..inputs.vectors import as_numbers, as_rows
from .internals import Internals, index_labels

# The products of a matrix with the rows of an (m, n) array.
RowProduct = Callable[[Array], Array]


def _along(product: RowProduct, dim: int, is_matrix: bool) -> Callable[[Any], Array]:
    """SciPy's `matvec` or `matmat`. From SciPy 1.18 both may be given leading batch axes."""

    def multiply(x: Any) -> Array:
        x = np.asarray(x)
        axis = -2 if is_matrix or x.shape[-1] != dim else -1  # older SciPy passes (n, 1) too
        rows = np.moveaxis(x, axis, -1)
        return np.moveaxis(product(rows.reshape(-1, dim)).reshape(rows.shape), -1, axis)

    return multiply


def _by_label(method: Callable[[Any], Any], labels: Sequence[Any]) -> Callable[[Any], Any]:
    """SciPy's method, for a Series or a DataFrame too, whose index it would drop."""
    return lambda x: method(x if index_of(x) is None else as_rows(x, labels).T)


def _linear_operator(product: RowProduct, labels: Sequence[Any], dtype: np.dtype[Any]) -> Any:
    from scipy.sparse.linalg import LinearOperator

    def adjoint(rows: Array) -> Array:
        return product(rows.conj()).conj()  # the matrix is symmetric

    dim = len(labels)
    products = {"matvec": product, "matmat": product, "rmatvec": adjoint, "rmatmat": adjoint}
    named: Any = {name: _along(own, dim, name.endswith("mat")) for name, own in products.items()}
    operator = LinearOperator((dim, dim), dtype=dtype, **named)
    for name in (*products, "dot"):
        setattr(operator, name, _by_label(getattr(operator, name), labels))
    return operator


def _warn_if_square(product: Array, prefix: str) -> Array:
    if product.ndim == 2 and product.shape[0] == product.shape[1] > 1:
        warn(
            f"{prefix}vec took the columns of a square array as vectors, where SciPy 1.18 means "
            f"the rows: use {prefix}mat for columns, or as_linear_operator() for SciPy"
        )
    return product


class MatrixMethods:
    """A base of `JoinTensor`."""

    _internals: Internals

    @abstractmethod
    def contract(self, x: Any) -> Any:
        """A x^(d-1), for one vector or for rows of them."""

    @property
    def dtype(self) -> np.dtype[Any]:
        """float64, or complex128 if an entry is complex."""
        return np.dtype(float if self._internals.complex_entry is None else complex)

    def _check_is_matrix(self) -> None:
        if self._internals.order != 2:
            raise ValueError(
                f"only a tensor of order 2 is a matrix, but the order is {self._internals.order}"
            )

    def matmat(self, x: Any) -> Any:
        """Compute A @ x, at order 2.

        Parameters
        ----------
        x : array_like or mapping
            Of shape (n,), or (n, m) for m columns.

        Returns
        -------
        ndarray
            Of the same shape.

        Raises
        ------
        ValueError
            If the order is not 2.

        Examples
        --------
        >>> jt.gcd_tensor(2, 2).matmat([[1, 0], [0, 2]]).tolist()
        [[1.0, 2.0], [1.0, 4.0]]
        """
        self._check_is_matrix()
        return self.contract(as_rows(x, index_labels(self))).T

    __matmul__ = matmat

    def rmatmat(self, x: Any) -> Any:
        """Multiply x by the conjugate transpose of A, at order 2.

        Parameters
        ----------
        x : array_like or mapping
            Of shape (n,), or (n, m) for m columns.

        Returns
        -------
        ndarray
            Of the same shape.

        Raises
        ------
        ValueError
            If the order is not 2.

        Examples
        --------
        >>> jt.gcd_tensor(2, 2, {1: 1, 2: 1j}).rmatmat([[0], [1]]).imag.tolist()
        [[-0.0], [-1.0]]
        """
        self._check_is_matrix()
        numbers = as_numbers(as_rows(x, index_labels(self)), self._internals.dim)
        return self.contract(numbers.conj()).T.conj()

    def matvec(self, x: Any) -> Any:
        """Compute A @ x, at order 2. For SciPy, prefer `as_linear_operator`.

        Parameters
        ----------
        x : array_like or mapping
            As for `matmat`. A square one gets a warning, since SciPy 1.18 would mean its rows.

        Returns
        -------
        ndarray
            Of the same shape.

        Raises
        ------
        ValueError
            If the order is not 2.

        Examples
        --------
        >>> jt.gcd_tensor(3, 2).matvec([1, 1, 1]).tolist()
        [3.0, 4.0, 5.0]
        """
        return _warn_if_square(self.matmat(x), "mat")

    def rmatvec(self, x: Any) -> Any:
        """Multiply x by the conjugate transpose of A, at order 2.

        Parameters
        ----------
        x : array_like or mapping
            As for `matvec`.

        Returns
        -------
        ndarray
            Of the same shape.

        Raises
        ------
        ValueError
            If the order is not 2.

        Examples
        --------
        >>> jt.gcd_tensor(3, 2).rmatvec([1, 1, 1]).tolist()
        [3.0, 4.0, 5.0]
        """
        return _warn_if_square(self.rmatmat(x), "rmat")

    def as_linear_operator(self) -> Any:
        """Wrap a tensor of order 2 for SciPy's iterative solvers.

        Returns
        -------
        scipy.sparse.linalg.LinearOperator
            It reads a batch as the installed SciPy documents.

        Raises
        ------
        ValueError
            If the order is not 2.

        Examples
        --------
        >>> from scipy.sparse.linalg import eigsh
        >>> eigsh(jt.min_tensor(3, 2).as_linear_operator(), k=1)[0].round(6).tolist()
        [5.048917]
        """
        self._check_is_matrix()
        return _linear_operator(self.contract, index_labels(self), self.dtype)
