"""What the power method needs of a tensor: contractions of any magnitude, with their error."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ..._numbers.arrays import Array
from ..._numbers.scaled import Scaled
from ..._numbers.wide import Wide
from ...forms.protocol import Rough, ScaledResult
from ...inputs.arrays import as_number_array
from ...inputs.vectors import Labels, as_vectors
from ..operator import Operator

# An operator's result may be negative by this share of its largest entry, from rounding.
_NOISE = 1e-13


def refusal(cause: str) -> ValueError:
    return ValueError(
        f"the power method needs real nonnegative entries, but {cause}; "
        "eigenpair takes real entries of any sign"
    )


class Source(ABC):
    """A nonnegative symmetric tensor. Every x has entries of at least zero."""

    dim: int
    order: int
    method: str
    labels: Labels
    # Whether every entry is known to be positive.
    is_positive = False
    # Whether the count of roundings is a proof, and whether A x^(d-2) can be asked for.
    is_proved = has_matrix = True
    # How far the eigenvalue that was asked for may lie above this tensor's.
    excess: Wide | None = None

    @abstractmethod
    def bounded(self, x: Array) -> tuple[Array, Array | int, float]:
        """(y, e, k) in new arrays: A x^(d-1) is y * 2**e, to within k roundings."""

    @abstractmethod
    def scaled(self, x: Array, keep: int) -> ScaledResult:
        """A x^(d-keep) at any magnitude."""

    def rough(self) -> Rough | None:
        """A cheap stand-in for A x^(d-1), if there is one."""
        return None

    def diagonal(self) -> Scaled | None:
        """The entries A[i, ..., i], if they are known."""
        return None

    def components(self) -> Array | None:
        """The number of each index's connected component, if that is known without contracting."""
        return None

    def is_hub(self, index: int, others: Array) -> bool:
        """Whether it is known that A[i, index, ..., index] > 0 for each i of the others."""
        return False


class Restricted(Source):
    """The tensor on some of its indices, which no nonzero entry links with the rest."""

    def __init__(self, whole: Source, indices: Array) -> None:
        self._whole, self._indices = whole, indices
        self.dim, self.order, self.has_matrix = len(indices), whole.order, whole.has_matrix
        # The matrix is formed whole before it is cut down.
        self.has_matrix &= whole.dim <= 2 * self.dim + 500

    def extended(self, x: Array) -> Array:
        vector = np.zeros(self._whole.dim)
        vector[self._indices] = x
        return vector

    def _cut(self, y: Array, exponent: Array | int) -> ScaledResult:
        place: Any = self._indices if y.ndim == 1 else np.ix_(self._indices, self._indices)
        if isinstance(exponent, np.ndarray):
            exponent = np.broadcast_to(exponent, y.shape)[place]
        return y[place], exponent

    def bounded(self, x: Array) -> tuple[Array, Array | int, float]:
        y, exponent, roundings = self._whole.bounded(self.extended(x))
        return *self._cut(y, exponent), roundings

    def scaled(self, x: Array, keep: int) -> ScaledResult:
        return self._cut(*self._whole.scaled(self.extended(x), keep))

    def diagonal(self) -> Scaled | None:
        whole = self._whole.diagonal()
        return whole and Scaled(*self._cut(whole.data, whole.exponent), whole.roundings)


class OperatorSource(Source):
    """Any object with `dim`, `order` and `contract`. Its rounding is not known."""

    method = "operator"
    is_proved = has_matrix = False

    def __init__(self, operator: Operator) -> None:
        self._operator, self.dim, self.order = operator, int(operator.dim), int(operator.order)
        self.labels = getattr(operator, "labels", self.dim)

    def _contract(self, x: Array) -> Array:
        name = "the result of the operator's contract"
        y = as_vectors(as_number_array(self._operator.contract(x, 1), name), self.dim, name)
        if y.ndim != 1:
            raise ValueError(f"{name} must have shape ({self.dim},), got {y.shape}")
        if y.imag.any() or y.real.min() < -_NOISE * y.real.max():
            raise refusal(
                f"{name} with a positive x is {'complex' if y.imag.any() else 'negative'}"
            )
        return np.where(y.real > 0, y.real, 0.0)

    def scaled(self, x: Array, keep: int) -> ScaledResult:
        # The operator works in plain floats, and the sum of x enters to the power d - 1.
        power, bits = self.order - 1, math.log2(x.sum())
        shift = round(bits) if power * bits > 500 else 0
        return self._contract(np.ldexp(x, -shift)), shift * power

    def bounded(self, x: Array) -> tuple[Array, Array | int, float]:
        return *self.scaled(x, 1), self.order * (math.sqrt(self.dim) + 20)
