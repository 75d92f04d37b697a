"""What every elimination gives, and the results that follow from a list of pivots."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..._numbers.arrays import Array
from ..._numbers.products import scaled_product
from ..._numbers.scaled import (
    Scaled,
    frexp,
    from_exact_parts,
    from_parts,
    to_integers,
    with_top_exponent,
)

UNIT_ROUNDOFF = 2.0**-53
# A result whose relative error may be larger than this comes with a warning.
_MOST_SILENT_ERROR = 1e-6

# Pairs (number, power), which stand for the product of the powers.
Factors = list[tuple[int | Fraction, int]]
# (m, e) for the number m * 2**e.
WideNumber = tuple[float | complex, int]


class Elimination(ABC):
    """A symmetric matrix, reduced by congruence. Right sides are the rows of b."""

    #: Whether the entries are ints and Fractions. Only then are the exact methods called.
    is_exact: bool

    @abstractmethod
    def exact_det(self, modulus: int | None) -> Factors:
        """The determinant. With a modulus, any factor may be replaced by its residue."""

    @abstractmethod
    def rounded_det(self) -> WideNumber: ...

    @abstractmethod
    def inertia(self) -> tuple[int, int]:
        """The numbers of positive and of negative eigenvalues of a real matrix."""

    @abstractmethod
    def exact_solve(self, b: Array) -> Array: ...

    @abstractmethod
    def rounded_solve(self, b: Array) -> tuple[Array, Array | int]:
        """(x, e) for the solutions x * 2**e."""


def on_integers(solve: Callable[[Array], Array], b: Array) -> tuple[Array, Array]:
    """Apply a real linear map from rows of ints to rows of rationals to floats, and round."""
    parts, shift = to_integers(b.ravel(), 0)
    x = solve(np.reshape(parts, (-1, b.shape[1])))
    data, exponent, _ = from_exact_parts(list(x.reshape(len(parts), -1)), shift)
    return data.reshape(b.shape), np.broadcast_to(exponent, b.size).reshape(b.shape)


class Pivots(NamedTuple):
    """A diagonal matrix, and a bound on the error of each entry relative to itself."""

    values: Scaled
    error: float

    def det(self) -> WideNumber:
        warn_of_error(self.error)
        return scaled_product(self.values)

    def signs(self) -> tuple[int, int]:
        if not self.error < 0.5:
            raise undecided_inertia()
        data = self.values.data.real
        return int(np.count_nonzero(data > 0)), int(np.count_nonzero(data < 0))


def differences(values: Scaled, minuends: Array, subtrahends: Array) -> Pivots:
    """`values`, less values[subtrahends] at each of the distinct places `minuends`.

    Floats that f gave as they are, with one rounding, define the matrix and so have no error.
    """
    data, exponent = frexp(values.data)
    exponent += values.exponent
    pairs = np.stack([minuends, subtrahends], axis=1)
    ends, top = with_top_exponent(data[pairs], exponent[pairs], 1)
    data[minuends], exponent[minuends] = ends[:, 0] - ends[:, 1], top[:, 0]
    error = 0.0
    if values.roundings > 1:
        error = relative_error(data[minuends], abs(ends).sum(axis=1), values.roundings)
    return Pivots(from_parts(data, exponent, 1), error)


def relative_error(sums: Array, sizes: Array, roundings: float) -> float:
    """The worst error of `sums`, whose terms have these total `sizes` and this many roundings."""
    with np.errstate(all="ignore"):
        return float(np.fmax.reduce(sizes / abs(sums), initial=0)) * roundings * UNIT_ROUNDOFF


def warn_of_error(error: float) -> None:
    if not error <= _MOST_SILENT_ERROR:
        digits = f"only {int(-np.log10(error))} digits" if error < 0.1 else "no digits"
        warnings.warn(
            f"the matrix is so near to singular that rounding its entries leaves {digits} of the "
            "result sure: give an f whose values are ints or Fractions",
            RuntimeWarning,
            stacklevel=2,
        )


def singular_matrix() -> np.linalg.LinAlgError:
    return np.linalg.LinAlgError("the matrix is singular")


def undecided_inertia() -> np.linalg.LinAlgError:
    return np.linalg.LinAlgError(
        "the inertia cannot be certified, since rounding the entries could change the sign of an "
        "eigenvalue: give an f whose values are ints or Fractions"
    )
