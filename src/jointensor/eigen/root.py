"""Join tensors that are sums of d-th powers, A x^d = Σ w_k y_k^d with every w_k >= 0.

GCD and MIN tensors are. At even order no term cancels another, so a tiny A x^d keeps its digits.
On a closed set there are n terms and y = E^T x has a sparse inverse, the Möbius matrix.
"""

from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..errors import TooLargeError
from ..incidence import mobius
from ..tensor import JoinTensor, MeetTensor
from .operator import Operator
from .pencil import Floats, Integers, Scaled
from .sides import has_nonnegative_weights

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def _split(numbers: NDArray[Any]) -> Scaled:
    """Mantissas and powers of two, for exact numbers of any size too."""
    if numbers.dtype != object:
        mantissas, exponents = np.frexp(np.real(numbers).astype(float))
        return mantissas, exponents.astype(np.int64)
    exact = [Fraction(number) for number in numbers]
    powers = [q.numerator.bit_length() - q.denominator.bit_length() for q in exact]
    scaled = [float(q / Fraction(2) ** power) for q, power in zip(exact, powers, strict=True)]
    return np.array(scaled), np.array(powers, np.int64)


class Root:
    """A sparse K with A (K z)^d = 2^exponent Σ z_k^d, for a closed set and weights >= 0.

    If a weight is zero there is no such K, and `null` is a vector with A x^(d-1) = 0 instead.
    """

    def __init__(self, tensor: JoinTensor) -> None:
        from scipy.sparse import csr_array

        inverse = mobius(tensor.lattice, tensor.elements)
        transposed = csr_array(inverse.T if isinstance(tensor, MeetTensor) else inverse)
        self.signs, self.depths = _walk_to_top(transposed)
        weights = tensor.cp().weights
        mantissas, exponents = _split(weights)
        self.is_exact = weights.dtype.kind not in "fc"
        self.null: Floats | None = None
        if not mantissas.all():
            self.null = transposed[[int(mantissas.argmin())]].toarray()[0].astype(float)
            return
        self.exponent = int(exponents.min())
        roots = mantissas ** (-1 / tensor.order) * np.exp2(
            (self.exponent - exponents) / tensor.order
        )
        data = transposed.data * np.repeat(roots, np.diff(transposed.indptr))
        self.transposed: csr_array[np.float64] = csr_array(
            (data, transposed.indices, transposed.indptr), shape=transposed.shape
        )
        self.matrix = self.transposed.T
        # Then a vector with these signs does at least as well as any other of its magnitudes.
        sizes, signed = abs(transposed).dot(np.ones(tensor.dim)), transposed.dot(self.signs)
        self.is_balanced = bool(np.all(sizes == self.signs * signed))
        # A weight is a signed sum of values of f, and inherits the rounding of inexact ones.
        self.amplification = np.ones(tensor.dim)
        if not self.is_exact:
            values = np.abs(tensor.closure_values())
            with np.errstate(over="ignore"):
                self.amplification = np.minimum(abs(transposed) @ values / np.abs(weights), 1e100)

    def times(self, z: Floats) -> Floats:
        """K z for each row."""
        return np.ascontiguousarray((self.matrix @ z.T).T)

    def transposed_times(self, x: Floats) -> Floats:
        """K^T x for each row."""
        return np.ascontiguousarray((self.transposed @ x.T).T)


def _walk_to_top(transposed: "csr_array[np.int64]") -> tuple[Floats, Integers]:
    """The sign and the length of a path from each element to the top, along Möbius entries.

    For 1..n under gcd, and for chains, these signs make every entry of K positive.
    """
    own = np.arange(transposed.shape[0])
    first, last = transposed.indptr[:-1], transposed.indptr[1:] - 1
    chosen = np.where(transposed.indices[first] != own, first, last)
    parents, signs = transposed.indices[chosen], np.sign(transposed.data[chosen]).astype(float)
    depths = (parents != own).astype(np.int64)
    while depths[parents].any():
        parents, signs, depths = parents[parents], signs * signs[parents], depths + depths[parents]
    return signs, depths


def root_of(operator: Operator) -> Root | None:
    """The `Root`, if the order is even, no weight is negative, the set is closed and it fits."""
    if not isinstance(operator, JoinTensor) or operator.order % 2:
        return None
    if not (operator.is_closed() and has_nonnegative_weights(operator)):
        return None
    try:
        return Root(operator)
    except (TooLargeError, OverflowError):
        return None
