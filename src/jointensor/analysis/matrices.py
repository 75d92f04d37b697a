"""The determinant, the inertia and linear systems of a tensor of order 2."""

import contextlib
import math
import sys
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._numbers.arrays import Array, simplest
from .._numbers.products import exact_product, scaled_product
from .._numbers.scaled import UNIT_ROUNDOFF, from_numbers, ldexp, split, unscale
from .._util.errors import show
from .._util.names import public, stored
from ..inputs.arguments import check_count
from ..inputs.vectors import as_exact_vectors, as_numbers, as_rows
from ..tensors.internals import index_labels, internals
from ..tensors.tensor import JoinTensor
from .checks import check_tensor
from .elimination.arithmetic import ratio
from .elimination.base import (
    DET_TOLERANCE,
    SOLVE_TOLERANCE,
    Elimination,
    Factors,
    WideNumber,
    singular_matrix,
    warn_of_error,
)
from .elimination.dense import Dense
from .elimination.structure import structured, values_on


@stored
class Inertia(NamedTuple):
    """How many eigenvalues have each sign."""

    positive: int
    negative: int
    zero: int


@stored
class LogDeterminant(NamedTuple):
    """The determinant sign * exp(logabsdet)."""

    sign: float | complex
    logabsdet: float


def _check_matrix(A: JoinTensor, caller: str) -> None:
    check_tensor(A, caller)
    if A.order != 2:
        hint = ": see hyperdeterminant" if caller == "det" else ""
        raise ValueError(f"{caller} needs a tensor of order 2, got order {A.order}{hint}")


def _eliminate(A: JoinTensor, elements: Any = None) -> Elimination:
    """For the plain matrix underneath, or for its part on some elements."""
    inner = internals(A)
    values = values_on(A, inner.elements if elements is None else elements, inner.is_meet)
    return structured(A, values) or Dense(values)


def has_dependent_slices(A: JoinTensor) -> bool:
    """Whether an element is repeated, or has the scale zero."""
    index_map = internals(A).index_map
    return index_map is not None and (index_map.most_repeats > 1 or not index_map.uses().all())


def _scales(A: JoinTensor) -> Array | None:
    return None if (index_map := internals(A).index_map) is None else index_map.scales


def has_exact_scales(A: JoinTensor) -> bool:
    return (index_map := internals(A).index_map) is None or index_map.is_exact


def _check_exact(A: JoinTensor, elimination: Elimination, argument: str) -> None:
    if not (elimination.is_exact and has_exact_scales(A)):
        raise TypeError(f"{argument} needs entries that are ints or Fractions, but they are floats")


def scale_factors(A: JoinTensor) -> Factors:
    """What rescaling does to the determinant, or to the hyperdeterminant."""
    return [] if (scales := _scales(A)) is None else [(w, A.order) for w in scales.tolist()]


def _with_scales(A: JoinTensor, determinant: WideNumber) -> WideNumber:
    """The same in floats."""
    mantissa, exponent = determinant
    factor, shift = (1, 0) if (w := _scales(A)) is None else scaled_product(from_numbers(w))
    for bit in bin(A.order)[:1:-1]:
        if bit == "1":
            mantissa, carry = split(mantissa * factor)
            exponent += shift + carry
        factor, carry = split(factor * factor)
        shift = 2 * shift + carry
    return mantissa, exponent


def as_float(A: JoinTensor, determinant: WideNumber, error: float, advice: str) -> float | complex:
    """The plain tensor's determinant, rescaled. Zero would mean singular, so underflow raises."""
    if _scales(A) is not None:
        error += A.order * A.dim * UNIT_ROUNDOFF
    warn_of_error(error, DET_TOLERANCE)
    mantissa, exponent = _with_scales(A, determinant)
    if mantissa and not sys.float_info.min_exp < exponent < sys.float_info.max_exp:
        size = round(exponent * math.log10(2))
        raise OverflowError(f"the result, about 1e{size:+}, is past the range of float64: {advice}")
    return ldexp(np.array(mantissa), exponent).item() + 0.0  # type: ignore[no-any-return]


def _residue(factors: Factors, modulus: int) -> int:
    """Raises ValueError if a denominator has no inverse."""
    result = 1 % modulus
    for number, power in factors:
        result = result * pow(number.numerator, power, modulus) % modulus
        if number.denominator != 1:
            result = result * pow(number.denominator, -power, modulus) % modulus
    return result


@public
def det(A: JoinTensor, modulus: int | None = None) -> int | Fraction | float | complex:
    """Compute the determinant of a tensor of order 2, exactly where its entries are exact.

    Closed sets, chains, forests and the LCM matrix on a gcd-closed set need no dense matrix.

    Parameters
    ----------
    A : JoinTensor or MeetTensor
        Of order 2.
    modulus : int, optional
        Reduce the result to 0..modulus-1. Any integer from 1 up.

    Returns
    -------
    int, Fraction, float or complex
        A float or a complex number only if f or the scales give floats.

    Raises
    ------
    TypeError, ValueError
        If the order is not 2; or if there is a modulus, and the entries are floats or the
        determinant's denominator has no inverse.
    OverflowError
        If a float result is outside the range of float64: see `slogdet`.
    TooLargeError
        If a dense matrix is needed, and would pass the memory limit.
    ImportError
        If an exact dense determinant needs the extra `exact`, and it is missing.

    Warns
    -----
    RuntimeWarning
        If rounding leaves under eight digits of a float result sure.

    Examples
    --------
    >>> jt.det(jt.gcd_tensor(10, 2)), jt.det(jt.lcm_tensor(10, 2), modulus=1009)
    (18432, 140)
    """
    _check_matrix(A, "det")
    modulus = None if modulus is None else check_count("the modulus", modulus, 1)
    if has_dependent_slices(A):
        return 0
    elimination = _eliminate(A)
    if modulus is None:
        if elimination.is_exact and has_exact_scales(A):
            return exact_product(elimination.exact_det(None) + scale_factors(A))
        return as_float(A, *elimination.rounded_det(), "use slogdet")
    _check_exact(A, elimination, "a modulus")
    factors = elimination.exact_det(modulus) + scale_factors(A)
    with contextlib.suppress(ValueError):
        return _residue(factors, modulus)
    # The factors' denominators may cancel.
    exact = exact_product(elimination.exact_det(None) + scale_factors(A))
    if (common := math.gcd(exact.denominator, modulus)) > 1:
        raise ValueError(
            f"the determinant's denominator has no inverse modulo {show(modulus)}: "
            f"they share the factor {show(common)}"
        )
    return _residue([(exact, 1)], modulus)


@public
def slogdet(A: JoinTensor) -> LogDeterminant:
    """Compute the sign of the determinant, and the natural logarithm of its absolute value.

    Parameters
    ----------
    A : JoinTensor or MeetTensor
        Of order 2.

    Returns
    -------
    sign : float or complex
        Of absolute value one; zero for a singular matrix.
    logabsdet : float
        Minus infinity for a singular matrix.

    Raises
    ------
    TypeError, ValueError, TooLargeError, ImportError
        As for `det`.

    Warns
    -----
    RuntimeWarning
        If rounding leaves under eight digits of the logarithm sure, or six of the determinant.

    Examples
    --------
    >>> sign, logabsdet = jt.slogdet(jt.lcm_tensor(10, 2))
    >>> sign, round(logabsdet, 6)
    (-1.0, 21.748202)
    """
    _check_matrix(A, "slogdet")
    if has_dependent_slices(A):
        return LogDeterminant(0.0, -math.inf)
    determinant, error = _eliminate(A).rounded_det()
    mantissa, exponent = _with_scales(A, determinant)
    size = abs(mantissa)
    logarithm = math.log(size) + exponent * math.log(2) if size else -math.inf
    # The determinant's relative error is the logarithm's absolute one.
    warn_of_error(error, DET_TOLERANCE * min(max(abs(logarithm), 1), 100))
    return LogDeterminant(mantissa / size if size else 0.0, logarithm)


@public
def inertia(A: JoinTensor) -> Inertia:
    """Count the positive, negative and zero eigenvalues. The counts are exact or certified.

    Parameters
    ----------
    A : JoinTensor or MeetTensor
        Real, and of order 2.

    Returns
    -------
    positive, negative, zero : int
        As a named tuple.

    Raises
    ------
    numpy.linalg.LinAlgError
        If f gives floats, and their rounding could change a sign.
    ValueError
        If the order is not 2, or an entry is complex.
    TooLargeError, ImportError
        As for `det`.

    Examples
    --------
    >>> jt.inertia(jt.lcm_tensor(100, 2, jt.Power(5)))
    Inertia(positive=57, negative=43, zero=0)
    """
    _check_matrix(A, "inertia")
    inner, elements = internals(A), None
    if inner.complex_entry is not None:
        raise ValueError(f"inertia needs a real matrix, but {inner.complex_entry}")
    if inner.index_map is not None and not (uses := inner.index_map.uses()).all():
        elements = tuple(inner.elements[k] for k in np.flatnonzero(uses).tolist())
    positive, negative = (0, 0) if elements == () else _eliminate(A, elements).inertia()
    return Inertia(positive, negative, A.dim - positive - negative)


@public
def solve(A: JoinTensor, b: Any, exact: bool = False) -> Array:
    """Solve A x = b, for one right side or many.

    Parameters
    ----------
    A : JoinTensor or MeetTensor
        Of order 2.
    b : array_like or mapping
        Of shape (n,), or (n, m) with a right side in each column, as in `numpy.linalg.solve`. A
        mapping goes by label, and so does a Series or a DataFrame with an index of its own.
    exact : bool, optional
        Take and give ints and Fractions.

    Returns
    -------
    ndarray
        x, of the shape of b, in the order of `A.labels`.

    Raises
    ------
    numpy.linalg.LinAlgError
        If the matrix is singular.
    TypeError, ValueError
        If the order is not 2, b is not n finite numbers, or an exact result is asked of floats.
    OverflowError
        If x is past the range of float64.
    TooLargeError, ImportError
        As for `det`.

    Warns
    -----
    RuntimeWarning
        If rounding leaves under six digits sure in the largest entry of a solution.

    Examples
    --------
    >>> jt.solve(jt.gcd_tensor(3, 2), [1, 0, 0], exact=True).tolist()
    [Fraction(5, 2), -1, Fraction(-1, 2)]
    """
    _check_matrix(A, "solve")
    sides = as_rows(b, index_labels(A), "b")
    shape = sides.shape[::-1]
    if shape[:1] != (A.dim,) or len(shape) > 2:
        raise ValueError(
            f"b must have shape ({A.dim},), or ({A.dim}, m) with a right side in each column, "
            f"got shape {shape}"
        )
    sides = (as_exact_vectors if exact else as_numbers)(sides, A.dim, "b")
    if has_dependent_slices(A):
        raise singular_matrix()
    elimination, scales = _eliminate(A), _scales(A)
    # With no right side at all, a zero one shows whether the matrix is singular.
    rows = sides.reshape(-1, A.dim) if sides.size else np.zeros((1, A.dim), int)
    if exact:
        _check_exact(A, elimination, "exact=True")
        x = simplest(elimination.unrounded_solve(rows, scales))
    else:
        (data, exponent, _), error = elimination.rounded_solve(rows, scales)
        x = unscale(data, exponent, "the solution overflows float64").reshape(rows.shape)
        # A solution below the range of float64 loses digits too.
        least = abs(x).max(axis=1)[data.reshape(rows.shape).any(axis=1)].min(initial=1)
        warn_of_error(error + ratio(math.ulp(0), float(least)), SOLVE_TOLERANCE)
        x = x.astype(complex) if sides.dtype.kind == "c" else x
    return np.ascontiguousarray(x.ravel()[: sides.size].reshape(sides.shape).T)
