"""The polyadic decomposition, as the user sees it."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core import BySign
from .._numbers.arrays import Array, read_only
from .._numbers.gaussian import from_exact
from .._numbers.scaled import to_floats, unscale
from .._util.lazy import lazy
from .._util.names import stored
from .._util.optional import require
from .._util.settings import check_memory
from ..forms.polyadic.base import Polyadic
from ..forms.protocol import Arithmetic, Job
from ..inputs.arguments import check_keep
from ..inputs.vectors import as_numbers, as_vectors
from .contractions import contract_numbers
from .internals import index_labels, internals

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def _weights(form: Polyadic) -> Array:
    weights = form.exact_weights
    if weights is None:
        if form.values.is_product:
            rounded = form.weights
        else:  # the difference of two values may be below their rounding
            (values, _), shift, _ = form.exact_numbers(Job(1, Arithmetic.DYADIC))
            rounded = from_exact(form.invert(values), shift)
        weights = unscale(*rounded[:2], "a polyadic weight overflows float64")
    return read_only(form.in_closure_order(weights))


@stored
class PolyadicDecomposition:
    """A[i1, ..., id] = sum over k of weights[k] factor[i1, k] ... factor[id, k].

    There is a term for each element of S^d. On a closed set that is n terms, and at order 2 the
    decomposition is factor @ diag(weights) @ factor.T.

    Examples
    --------
    >>> cp = jt.lcm_tensor(3, 2).cp()
    >>> cp.elements, cp.weights.tolist()
    ([1, 2, 3, 6], [2, -4, -3, 6])
    """

    def __init__(self, tensor: Any) -> None:
        self._source, self._tensor = tensor, internals(tensor)
        self._dim, self._order = self._tensor.dim, self._tensor.order
        #: Exact where f is exact (int64, or Python ints and Fractions), else floats.
        self.weights = self._tensor.with_polyadic(_weights)

    def __reduce__(self) -> tuple[Any, ...]:
        return PolyadicDecomposition, (self._source,)

    @property
    def rank(self) -> int:
        """The number of terms, those of weight zero included."""
        return len(self.weights)

    @lazy
    def elements(self) -> Sequence[Any]:
        """The element of S^d that each term belongs to."""
        return self._tensor.with_polyadic(lambda form: form.closure.elements(form.order))

    @lazy
    def factor(self) -> "csr_array[Any]":
        """A sparse Boolean n-by-rank matrix: whether x_i lies below element k.

        For a meet tensor, whether it lies above. Rescaling multiplies row i by the float w[i].
        """
        from scipy.sparse import csr_array

        starts, columns = self._tensor.with_polyadic(lambda form: form.sparse_factor())
        starts = starts.astype(np.int32 if len(columns) < 2**31 else np.int64)
        ones = read_only(np.ones(len(columns), bool))
        factor: Any = csr_array((ones, columns, starts), (len(starts) - 1, self.rank))
        if (index_map := self._tensor.index_map) is not None:
            factor = factor if index_map.places is None else factor[index_map.places]
            if index_map.scales is not None:
                factor = factor.multiply(to_floats(index_map.scales, "a scale")[:, None]).tocsr()
        return factor  # type: ignore[no-any-return]

    @property
    def nnz(self) -> int:
        """The numbers stored, as the paper counts them: the factor's ones and the weights."""
        if self._tensor.index_map is not None:
            return self.factor.nnz + self.rank
        return self._tensor.with_polyadic(lambda form: form.nonzeros()) + self.rank

    @lazy
    def _kernel(self) -> BySign:
        tensor = self._tensor
        built = tensor.with_polyadic(lambda form: tensor.engine.build(form, "cp"))
        return tensor.with_digit_check(built)

    def contract(self, x: Any, keep: int = 1) -> Any:
        """Contract all but `keep` modes with x, by this form.

        Parameters
        ----------
        x, keep
            As for `JoinTensor.contract`.

        Returns
        -------
        number or ndarray
            As from `JoinTensor.contract`.

        Raises
        ------
        OverflowError
            If the result is past float64.

        Examples
        --------
        >>> jt.gcd_tensor(3, 2).cp().contract([1, 1, 1]).tolist()
        [3.0, 4.0, 5.0]
        """
        numbers = as_numbers(x, index_labels(self._source))
        return contract_numbers(self._kernel, numbers, check_keep(keep, self._order), self._order)

    def digits_lost(self, x: Any = None) -> float:
        """Measure what cancellation costs A x^(d-1) in floats.

        A contraction that would lose more than half of its digits is redone in exact arithmetic.

        Parameters
        ----------
        x : array_like, optional
            By default all ones.

        Returns
        -------
        float
            Decimal digits.

        Raises
        ------
        TypeError, ValueError
            If x is not n finite numbers.

        Examples
        --------
        >>> jt.gcd_tensor(10, 4).cp().digits_lost()
        0.0
        """
        vectors = np.ones(self._dim) if x is None else as_vectors(x, index_labels(self._source))
        if self._tensor.index_map is not None:
            vectors = self._tensor.index_map.pull(vectors)[0]
        return math.log10(
            self._tensor.with_polyadic(lambda form: form.cancellation(vectors, 1, None))
        )

    def _dense(self, copies: int) -> tuple[Array, Array]:
        check_memory(8.0 * self._dim * self.rank * copies + 8 * self._order, "the dense factors")
        weights = to_floats(self.weights, "a polyadic weight").copy()
        return weights, self.factor.toarray() * 1.0

    def to_tensorly(self) -> Any:
        """Hand the decomposition to TensorLy, with the weights rounded to floats.

        Returns
        -------
        tensorly.cp_tensor.CPTensor
            With an array of its own for each factor.

        Raises
        ------
        ImportError
            If the extra `tensorly` is missing.
        TooLargeError
            If it would pass the memory limit.

        Examples
        --------
        >>> jt.gcd_tensor(5, 3).cp().to_tensorly().rank
        5
        """
        tensorly = require("tensorly", "tensorly", "to_tensorly")
        weights, factor = self._dense(2 * self._order + 2)
        dtype = np.result_type(weights, factor)
        # TensorLy writes into factors, so each is an array of its own.
        factors = [tensorly.tensor(factor.astype(dtype)) for _ in range(self._order)]
        return tensorly.cp_tensor.CPTensor((tensorly.tensor(weights.astype(dtype)), factors))

    def to_pyttb(self) -> Any:
        """Hand the decomposition to pyttb, with the weights rounded to floats.

        Returns
        -------
        pyttb.ktensor
            A copy.

        Raises
        ------
        ImportError
            If the extra `pyttb` is missing.
        TooLargeError
            If it would pass the memory limit.
        TypeError
            If the tensor is complex.

        Examples
        --------
        >>> jt.gcd_tensor(5, 3).cp().to_pyttb().ncomponents
        5
        """
        pyttb = require("pyttb", "pyttb", "to_pyttb")
        weights, factor = self._dense(self._order + 1)
        if np.result_type(weights, factor).kind == "c":
            raise TypeError("pyttb's ktensor holds real numbers, but the tensor is complex")
        return pyttb.ktensor([factor] * self._order, weights)

    def __repr__(self) -> str:
        return f"<PolyadicDecomposition n={self._dim}, d={self._order}, rank={self.rank}>"
