"""The two sides of A x^(d-1) = λ B x^(d-1), on batches of vectors and at any magnitude.

H- and Z-eigenvalues are the cases B x^(d-1) = x^[d-1] and B x^(d-1) = |x|^(d-2) x. Every batch is
an (m, n) array, and every result carries one power of two for each of its m rows.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .._util.settings import check_memory, current
from .operator import DenseTensor, Operator

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
Scaled = tuple[Floats, Integers]
ScaledProduct = Callable[[Floats, int], tuple[Any, Any]]

EPSILON = float(np.finfo(float).eps)
_BLOCK_BYTES = 2**25


def dots(x: Floats, y: Floats) -> Floats:
    """The inner product of each row of x with the same row of y."""
    products: Floats = np.einsum("ij,ij->i", x, y)
    return products


def norms(x: Floats) -> Floats:
    """The 2-norm of each row."""
    return np.sqrt(dots(x, x))


def unit(x: Floats) -> Floats:
    """The rows, scaled to unit 2-norm."""
    return x / norms(x)[:, None]


def signed_power(x: Floats, exponent: float) -> Floats:
    """sign(x) |x|^exponent."""
    return np.copysign(np.abs(x) ** exponent, x)


def times_two_to(y: Floats, exponents: Integers) -> Floats:
    """Each row times its power of two, which stops well short of overflow."""
    bounded = np.clip(exponents, -1200, 400).astype(np.intc)
    return np.ldexp(y, bounded.reshape(-1, *[1] * (y.ndim - 1)))


def _power_of(base: Floats, exponent: int) -> Scaled:
    logarithm = exponent * np.log2(base)
    whole = np.floor(logarithm)
    return np.exp2(logarithm - whole), whole.astype(np.int64)


def rows_per_block(row_bytes: float, what: str) -> int:
    """How many starts to work on together: few enough for the cache, Ctrl-C and the limit."""
    check_memory(row_bytes, what)
    return max(1, int(min(_BLOCK_BYTES, current().memory_limit / 4) // row_bytes))


class Ends(NamedTuple):
    """Where some starts ended, and how many steps each took."""

    vectors: Floats
    steps: Integers


class Side(Protocol):
    """One side of the equation."""

    def contract(self, x: Floats, keep: int) -> Scaled:
        """T x^(d-keep) for each row of x; `keep` is 1 or 2."""


@dataclass(frozen=True)
class Diagonal:
    """The unit tensor: the right side for H-eigenvalues."""

    order: int

    def contract(self, x: Floats, keep: int) -> Scaled:
        """The entrywise power x^[d-keep], as a vector or on a diagonal."""
        degree = self.order - keep
        magnitudes = np.abs(x)
        largest = magnitudes.max(axis=1)
        factor, exponents = _power_of(largest, degree)
        powers = (magnitudes / largest[:, None]) ** degree * factor[:, None]
        if degree % 2:
            powers = np.copysign(powers, x)
        if keep == 2:
            return powers[:, None] * np.eye(x.shape[1]), exponents
        return powers, exponents


@dataclass(frozen=True)
class Sphere:
    """The form |x|^d: the right side for Z-eigenvalues."""

    order: int

    def contract(self, x: Floats, keep: int) -> Scaled:
        """The derivatives of |x|^d, scaled as a tensor's contractions are."""
        factor, exponents = _power_of(norms(x), self.order - keep)
        u = unit(x)
        if keep == 1:
            return u * factor[:, None], exponents
        matrices = np.eye(x.shape[1]) + (self.order - 2) * u[:, None] * u[:, :, None]
        return matrices * (factor / (self.order - 1))[:, None, None], exponents


class Tensor:
    """An `Operator` as a side.

    `product`, if given, replaces its `contract`. `blur()` times `EPSILON` is a sample of the
    rounding errors in its entries, or None. `unchecked` is the same tensor without the accuracy
    checks of its contraction, which double the cost for an x of mixed signs.
    """

    def __init__(
        self,
        operator: Operator,
        product: ScaledProduct | None = None,
        blur: "Callable[[], Tensor | None]" = lambda: None,
        unchecked: "Tensor | None" = None,
    ) -> None:
        self.operator, self._product = operator, product
        self.blur, self.unchecked = blur, unchecked
        self._shift = 0
        if isinstance(operator, DenseTensor):
            # Scaling x keeps the products of very large or very small entries in range.
            self._shift = int(math.frexp(operator.largest_entry)[1] / operator.order)
        self._batches = {1: True, 2: True} if isinstance(operator, DenseTensor) else {}

    def contract(self, x: Floats, keep: int) -> Scaled:
        """A x^(d-keep), with each row's largest entry near 1."""
        if self._product:
            y, exponents = self._product(x, keep)
        else:
            y = self._plain(np.ldexp(x, -self._shift), keep)
            exponents = self._shift * (self.operator.order - keep)
        y = np.real(y)
        shifts = np.frexp(np.abs(y).reshape(len(x), -1).max(axis=1))[1]
        return np.ldexp(y, -shifts.reshape(-1, *[1] * keep)), shifts.astype(np.int64) + exponents

    def _plain(self, x: Floats, keep: int) -> Floats:
        if len(x) > 1 and keep not in self._batches:
            self._batches[keep] = self._takes_batches(keep)
        if self._batches.get(keep):
            y = np.asarray(self.operator.contract(x, keep=keep))
        else:
            y = np.array([self.operator.contract(row, keep=keep) for row in x])
        shape = (self.operator.dim,) * keep
        if y.shape[1:] != shape:
            raise ValueError(f"contract(x, keep={keep}) must give shape {shape}, got {y.shape[1:]}")
        if np.iscomplexobj(y) and y.imag.any():
            raise ValueError("the tensor must be real, but contract gave complex numbers")
        real = np.real(y).astype(float, copy=False)
        if not np.isfinite(real).all():
            raise OverflowError("contract gave an infinity or a NaN for a finite vector")
        return real

    def _takes_batches(self, keep: int) -> bool:
        """Whether a caller's `contract` treats the rows of a matrix as vectors."""
        n, contract = self.operator.dim, self.operator.contract
        x = unit(np.cos(np.arange((3 if n == 2 else 2) * n)).reshape(-1, n))
        single = np.array([contract(row, keep=keep) for row in x])
        try:
            batch = np.asarray(contract(x, keep=keep))
        except Exception:  # Code written for one vector may fail in any way.
            return False
        with np.errstate(invalid="ignore"):
            tolerance = 1e-9 * np.abs(single).max()
            return batch.shape == single.shape and bool(np.abs(batch - single).max() <= tolerance)


class Balance(NamedTuple):
    """Both sides at some vectors, with defect = left - value * right.

    λ is value * 2^exponent, and B x^(d-1) is right * 2^right_exponent.
    """

    left: Floats
    right: Floats
    value: Floats
    defect: Floats
    exponent: Integers
    right_exponent: Integers

    def take(self, rows: Flags) -> "Balance":
        """The chosen rows."""
        return Balance(*(np.asarray(part[rows]) for part in list[Any](self)))

    def residual(self) -> Floats:
        """|A x^(d-1) - λ B x^(d-1)| over the larger of its two terms; 0 where both vanish."""
        size = np.maximum(norms(self.left), np.abs(self.value) * norms(self.right))
        return norms(self.defect) / np.where(size > 0, size, 1)


@dataclass(frozen=True)
class Pencil:
    """An eigenvalue problem."""

    left: Tensor
    right: Side

    @property
    def dim(self) -> int:
        """The length of a vector."""
        return int(self.left.operator.dim)

    @property
    def order(self) -> int:
        """The order of both sides."""
        return int(self.left.operator.order)

    @property
    def definite(self) -> bool:
        """Whether B x^d is positive, so that the extreme eigenvalues are those of A x^d / B x^d."""
        return self.order % 2 == 0 or isinstance(self.right, Sphere)

    @property
    def mirrored(self) -> bool:
        """Whether -x has the eigenvalue -λ, as for Z-eigenvalues of odd order."""
        return self.order % 2 == 1 and isinstance(self.right, Sphere)

    def balance(self, x: Floats) -> Balance:
        """Both sides at each row of x, with the value that fits them."""
        left, left_exponent = self.left.contract(x, 1)
        right, right_exponent = self.right.contract(x, 1)
        # Without a quotient the value is a least-squares fit.
        probe = x if self.definite else right
        weight = dots(probe, right)
        if not (weight > 0).all():
            raise ValueError("B must be positive definite, but B x^d rounds to <= 0 for some x")
        value = dots(probe, left) / weight
        defect = left - value[:, None] * right
        return Balance(left, right, value, defect, left_exponent - right_exponent, right_exponent)

    def jacobian(self, x: Floats, balance: Balance) -> Floats:
        """The derivative of `balance.defect` with the value held fixed."""
        left, left_exponent = self.left.contract(x, 2)
        right, right_exponent = self.right.contract(x, 2)
        left = times_two_to(left, left_exponent - balance.right_exponent - balance.exponent)
        right = times_two_to(right, right_exponent - balance.right_exponent)
        return (self.order - 1) * (left - balance.value[:, None, None] * right)
