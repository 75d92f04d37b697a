"""What every elimination gives, and the results that follow from a list of pivots."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..._numbers.arrays import Array, largest_magnitude
from ..._numbers.gaussian import Gaussian, parts
from ..._numbers.scaled import UNIT_ROUNDOFF, Scaled, frexp, from_parts, with_top_exponent
from ..._util.caveats import sure_digits, warn
from .arithmetic import DIGITS, attempt, exactly, in_digits, ratio, rounded

# A determinant or a solution whose relative error may be larger than this comes with a warning.
DET_TOLERANCE, SOLVE_TOLERANCE = 1e-8, 1e-6
# The roundings that a solve allows for each term. It is an estimate: a long sum can have more.
SOLVE_ROUNDINGS = 32
# Up to this many elements a repeat is quick, so a solve asks two more digits of its estimate.
_MAX_CAUTIOUS_DIM = 5000

# Pairs (number, power), which stand for the product of the powers.
Factors = list[tuple[int | Fraction, int]]
# (m, e) for the number m * 2**e.
WideNumber = tuple[float | complex, int]


class Elimination(ABC):
    """A symmetric matrix, reduced by congruence. Right sides are the rows of b."""

    #: Whether the entries are ints and Fractions. Only then is an exact result handed out.
    is_exact: bool
    #: Whether the entries are known with no error. Only then can more digits make a result right.
    is_given: bool

    @abstractmethod
    def exact_det(self, modulus: int | None) -> Factors:
        """The determinant. With a modulus, any factor may be replaced by its residue."""

    @abstractmethod
    def rounded_det(self) -> tuple[WideNumber, float]:
        """The determinant, and its relative error."""

    @abstractmethod
    def inertia(self) -> tuple[int, int]:
        """The numbers of positive and of negative eigenvalues of a real matrix."""

    @abstractmethod
    def exact_solve(self, b: Array) -> Array:
        """For rows of ints and Fractions."""

    def unrounded_solve(self, b: Array, scales: Array | None) -> Array:
        """The exact solutions for the rescaled matrix, for numbers of any kind."""
        factors = 1 if scales is None else Fraction(1) / exactly(scales)
        real, imaginary = parts(exactly(b) * factors)
        x = self.exact_solve(real)
        if imaginary.any():
            x = x + self.exact_solve(imaginary) * np.array(Gaussian(0, 1))
        return np.asarray(x * factors)

    @abstractmethod
    def rounded_solve(self, b: Array, scales: Array | None) -> tuple[Scaled, float]:
        """The same as flat floats; and the worst error, relative to a solution's largest entry."""


class Structured(Elimination):
    """A solve in near-linear time, which is repeated with more digits while it cancels."""

    @abstractmethod
    def solve_in(self, digits: int, unit: Any, b: Array, is_plain: bool) -> tuple[Array, Array]:
        """The solutions and their errors, in an `attempt`. A plain b is real floats, unrounded."""

    def rounded_solve(self, b: Array, scales: Array | None) -> tuple[Scaled, float]:
        tolerance = SOLVE_TOLERANCE / (100 if b.shape[1] <= _MAX_CAUTIOUS_DIM else 1)
        is_plain = b.dtype.kind == "f" or (b.dtype.kind == "i" and largest_magnitude(b) < 2**53)
        for digits in DIGITS:
            with attempt(digits) as unit:
                rows = in_digits(digits, b)
                if scales is None:
                    x, errors = self.solve_in(digits, unit, rows, is_plain and not digits)
                else:
                    w = in_digits(digits, scales)
                    x, errors = self.solve_in(digits, unit, rows / w, False)
                    x, errors = x / w, errors / abs(w)
                error = np.array([*map(ratio, errors.max(1), abs(x).max(1))], float).max()
                if error <= tolerance or (digits and not self.is_given):
                    return rounded(x), error
        return rounded(self.unrounded_solve(b, scales)), 0


class Pivots(NamedTuple):
    """A diagonal matrix, and bounds on the errors of its entries, relative to each."""

    values: Scaled
    errors: Array | float

    def signs(self) -> tuple[int, int]:
        if not np.all(self.errors < 0.5):
            raise undecided_inertia()
        data = self.values.data.real
        return int(np.count_nonzero(data > 0)), int(np.count_nonzero(data < 0))


def differences(values: Scaled, minuends: Array, subtrahends: Array) -> Pivots:
    """Floats, less values[subtrahends] at each of the distinct places `minuends`."""
    data, exponent = frexp(values.data)
    exponent += values.exponent
    pairs = np.stack([minuends, subtrahends], axis=1)
    ends, top = with_top_exponent(data[pairs], exponent[pairs], 1)
    sizes = abs(data)
    data[minuends], exponent[minuends] = ends[:, 0] - ends[:, 1], top[:, 0]
    sizes[minuends] = abs(ends).sum(axis=1)
    errors = relative_errors(data, sizes, values.roundings) + UNIT_ROUNDOFF
    return Pivots(from_parts(data, exponent, 1), errors)


def relative_errors(sums: Array, sizes: Array, roundings: Array | float) -> Array:
    """The errors of `sums`, whose terms have these total `sizes` and this many roundings."""
    with np.errstate(all="ignore"):
        return np.asarray(np.fmax(sizes / abs(sums) * roundings * UNIT_ROUNDOFF, 0))


def warn_of_error(error: float, tolerance: float) -> None:
    if not error <= tolerance:
        warn(
            f"rounding leaves {sure_digits(error)} in the result: for an exact one, give ints or "
            "Fractions, and to solve pass exact=True",
            RuntimeWarning,
        )


def singular_matrix(is_sure: bool = True) -> np.linalg.LinAlgError:
    doubt = "" if is_sure else " to within rounding: give an f whose values are ints or Fractions"
    return np.linalg.LinAlgError(f"the matrix is singular{doubt}")


def undecided_inertia() -> np.linalg.LinAlgError:
    return np.linalg.LinAlgError(
        "the inertia cannot be certified, since rounding the entries could change the sign of an "
        "eigenvalue: give an f whose values are ints or Fractions"
    )
