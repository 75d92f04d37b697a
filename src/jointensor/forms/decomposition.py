"""The polyadic decomposition, as the user sees it."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array, read_only
from ..lazy import lazy
from ..optional import require
from ..settings import check_memory
from ..vectors import as_vectors, check_keep, to_floats, unscale
from .engine import Engine
from .planner import Planner
from .protocol import Kernel

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def _weights(planner: Planner) -> Array:
    form = planner.polyadic
    weights = form.exact_weights
    if weights is None:
        weights = unscale(*form.weights[:2], "a polyadic weight overflows float64")
    return read_only(form.in_closure_order(weights))


class PolyadicDecomposition:
    """A[i1, ..., id] = sum over k of weights[k] factor[i1, k] ... factor[id, k].

    There is a term for each element of S^d. On a closed set that is n terms, and at order 2 the
    decomposition is factor @ diag(weights) @ factor.T.

    >>> import jointensor as jt
    >>> cp = jt.lcm_tensor(3, 2).cp()
    >>> cp.elements, cp.weights.tolist()
    ([1, 2, 3, 6], [2, -4, -3, 6])
    """

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._dim, self._order = engine.run(lambda planner: (planner.closure.dim, planner.order))
        #: Exact where f is exact (int64, or Python ints and Fractions), else floats.
        self.weights = engine.run(_weights)

    @property
    def rank(self) -> int:
        """The number of terms, those of weight zero included."""
        return len(self.weights)

    @lazy
    def elements(self) -> Sequence[Any]:
        """The element of S^d that each term belongs to."""
        return self._engine.run(lambda planner: planner.closure.elements(planner.order))

    @lazy
    def factor(self) -> "csr_array[np.bool_]":
        """A sparse Boolean n-by-rank matrix: whether x_i lies below element k.

        For a meet tensor, whether it lies above.
        """
        from scipy.sparse import csr_array

        starts, columns = self._engine.run(lambda planner: planner.polyadic.sparse_factor())
        starts = starts.astype(np.int32 if len(columns) < 2**31 else np.int64)
        ones = read_only(np.ones(len(columns), bool))
        return csr_array((ones, columns, starts), (self._dim, self.rank))

    @property
    def nnz(self) -> int:
        """The numbers stored, as the paper counts them: the factor's ones and the weights."""
        return self._engine.run(lambda planner: planner.polyadic.nonzeros()) + self.rank

    @lazy
    def _kernel(self) -> Kernel:
        return self._engine.run(lambda planner: self._engine.guard(planner.polyadic, "cp"))

    def contract(self, x: Any, keep: int = 1) -> Any:
        """As `JoinTensor.contract` with method="cp"."""
        return self._kernel.contract(x, check_keep(keep, self._order))

    def digits_lost(self, x: Any = None) -> float:
        """The decimal digits that cancellation costs A x^(d-1) in floats; by default at x = 1.

        A contraction that would lose more than half of its digits is redone in exact arithmetic.
        """
        vectors = np.ones(self._dim) if x is None else as_vectors(x, self._dim)
        return self._engine.run(lambda planner: planner.polyadic.digits_lost(vectors))

    def _dense(self, copies: int) -> tuple[Array, list[Array]]:
        check_memory(8.0 * self._dim * self.rank * copies + 8 * self._order, "the dense factors")
        weights = to_floats(self.weights, "a polyadic weight").copy()
        return weights, [self.factor.astype(float).toarray()] * self._order

    def to_tensorly(self) -> Any:
        """A TensorLy `CPTensor`, with the weights rounded to floats."""
        tensorly = require("tensorly", "tensorly", "to_tensorly")
        weights, factors = self._dense(2)
        factor = tensorly.tensor(factors[0].astype(weights.dtype, copy=False))
        return tensorly.cp_tensor.CPTensor((tensorly.tensor(weights), [factor] * self._order))

    def to_pyttb(self) -> Any:
        """A pyttb `ktensor`, with the weights rounded to floats. pyttb takes only real ones."""
        pyttb = require("pyttb", "pyttb", "to_pyttb")
        weights, factors = self._dense(self._order + 1)
        if weights.dtype.kind == "c":
            raise TypeError("pyttb's ktensor holds real weights, but f is complex")
        return pyttb.ktensor(factors, weights)

    def __repr__(self) -> str:
        return f"<PolyadicDecomposition n={self._dim}, d={self._order}, rank={self.rank}>"
