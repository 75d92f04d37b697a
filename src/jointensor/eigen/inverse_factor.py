"""Join tensors that are sums of d-th powers, A x^d = Σ w_k y_k^d with every w_k >= 0.

GCD and MIN tensors are. At even order no term cancels another, so a tiny A x^d keeps its digits.
On a closed set there are n terms and y = E^T x has a sparse inverse, the Möbius matrix.
"""

from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._numbers.scaled import frexp, from_numbers, ldexp
from .._util.errors import TooLargeError
from ..joins.incidence import mobius
from ..tensors.internals import internals
from ..tensors.tensor import JoinTensor, plain_tensor
from .operator import Operator
from .pencil import Floats, Integers, Scaled
from .signed_contraction import has_nonnegative_weights

if TYPE_CHECKING:
    from scipy.sparse import csr_array


def split_numbers(numbers: NDArray[Any]) -> Scaled:
    """Mantissas and powers of two, for exact numbers of any size too."""
    if numbers.dtype == object and Decimal in set(map(type, numbers)):
        numbers = np.array([Fraction(number) for number in numbers], object)
    data, exponent, _ = from_numbers(numbers)
    mantissas, exponents = frexp(data.real)
    return mantissas, np.where(mantissas != 0, exponents + exponent, 0)


def scales_of(tensor: JoinTensor) -> Scaled:
    """The scale of each index: ones, unless the tensor is rescaled."""
    index_map = internals(tensor).index_map
    if index_map is None or index_map.scales is None:
        return np.ones(tensor.dim), np.zeros(tensor.dim, np.int64)
    return split_numbers(index_map.scales)


def idle_vector(tensor: JoinTensor) -> Floats | None:
    """A vector with A x^(d-1) = 0 whatever f is: at a scale of zero, or at two equal elements."""
    index_map = internals(tensor).index_map
    if index_map is None:
        return None
    (mantissas, exponents), vector = scales_of(tensor), np.zeros(tensor.dim)
    if not mantissas.all():
        vector[np.abs(mantissas).argmin()] = 1
        return vector
    if index_map.places is None or index_map.most_repeats == 1:
        return None
    twins = np.flatnonzero(index_map.places == np.bincount(index_map.places).argmax())[:2]
    vector[twins[::-1]] = ldexp(mantissas[twins], exponents[twins] - exponents[twins].max())
    vector[twins[1]] *= -1
    return vector


class Root:
    """A sparse K with A (K z)^d = 2^exponent Σ z_k^d, for a closed set and weights >= 0.

    If a weight is zero there is no such K, and `null` is a vector with A x^(d-1) = 0 instead.
    Such vectors span at least `nullity` dimensions.
    """

    def __init__(self, tensor: JoinTensor) -> None:
        from scipy.sparse import csr_array

        self.null, self.is_exact = idle_vector(tensor), True
        if self.null is not None:
            index_map = internals(tensor).index_map
            assert index_map is not None
            self.nullity = tensor.dim - int(np.count_nonzero(index_map.uses()))
            return
        plain, order = plain_tensor(tensor), tensor.order
        inverse = mobius(plain.lattice, plain.elements)
        transposed = csr_array(inverse.T if internals(plain).is_meet else inverse)
        self.signs, self.depths = _walk_to_top(transposed)
        weights = plain.cp().weights
        (mantissas, exponents), (scales, shifts) = split_numbers(weights), scales_of(tensor)
        self.is_exact = weights.dtype.kind not in "fc"
        self.nullity = int((mantissas == 0).sum())
        if self.nullity:
            self.null = transposed[[int(np.abs(mantissas).argmin())]].toarray()[0] / scales
            self.null = ldexp(self.null, shifts[self.null != 0].min() - shifts)
            return
        # Entry (k, i) of K^T is μ(k, i) over the d-th root of weight k and over scale i.
        columns, counts = transposed.indices, np.diff(transposed.indptr)
        wholes, rests = np.divmod(exponents - exponents.min(), order)
        roots = mantissas ** (-1 / order) * np.exp2(-rests / order)
        powers = np.repeat(wholes, counts) + shifts[columns]
        data = transposed.data * np.repeat(roots, counts) / scales[columns]
        self.exponent = int(exponents.min()) + order * int(powers.min())
        self.transposed: csr_array[np.float64] = csr_array(
            (ldexp(data, powers.min() - powers), columns, transposed.indptr), shape=inverse.shape
        )
        self.matrix = self.transposed.T
        # Then a vector with these signs does at least as well as any other of its magnitudes.
        sizes, signed = abs(transposed).dot(np.ones(tensor.dim)), transposed.dot(self.signs)
        self.is_balanced = bool(np.all(sizes == self.signs * signed))
        # A weight is a signed sum of values of f, and inherits the rounding of inexact ones.
        self.amplification = np.ones(tensor.dim)
        if not self.is_exact:
            values = np.abs(plain.closure_values()) * internals(plain).typical_roundings()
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
    if not (operator.is_closed() or idle_vector(operator) is not None):
        return None
    if not has_nonnegative_weights(plain_tensor(operator)):
        return None
    try:
        return Root(operator)
    except (TooLargeError, OverflowError):
        return None
