"""Any set: LAPACK where the matrix is well conditioned, and exact arithmetic where it is not."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from ..._numbers.arrays import Array
from ..._numbers.gaussian import parts, split_exact
from ..._numbers.scaled import UNIT_ROUNDOFF, Scaled, with_top_exponent
from ..._util.child_process import call_in_child
from ..._util.errors import TooLargeError
from ..._util.lazy import lazy
from ..._util.optional import installed
from ..._util.settings import check_memory
from ...functions.evaluator import Evaluator
from . import dense_jobs
from .arithmetic import given_values, ratio, rounded, whole
from .base import (
    DET_TOLERANCE,
    SOLVE_TOLERANCE,
    Elimination,
    Factors,
    WideNumber,
    singular_matrix,
    undecided_inertia,
)
from .closed import divided

T = TypeVar("T")

# Work is counted in multiplications of words. Past about a second it goes to a child process,
# where Ctrl-C can end it; past about a day it is refused.
_LONG_WORK, _MOST_WORK = 2e9, 2e14
# LAPACK does this many in the time of one of python-flint's.
_LAPACK_GAIN = 30
# Exact elimination is taken past this error if it is quick, and past this condition at any cost.
_POOR_ERROR, _BAD_CONDITION = 1e-11, 1e9
# The work that it may take, about a minute, to spare a warning.
_WORTHWHILE_WORK = 1e11
# Peak bytes for an entry: as floats, and in python-flint before its digits.
_FLOAT_BYTES, _FLINT_BYTES = 64, 48


def _over_one_denominator(numbers: Array) -> tuple[Array, int]:
    """Ints, and the denominator that they share."""
    fractions = numbers.ravel().tolist()
    common = math.lcm(*{number.denominator for number in fractions})
    return np.array([int(q * common) for q in fractions], object).reshape(numbers.shape), common


class Dense(Elimination):
    def __init__(self, values: Evaluator) -> None:
        self._dim = values.closure.dim
        self._what = f"elimination on {self._dim:,} elements that are not closed"
        check_memory(_FLOAT_BYTES * self._dim**2, self._what)
        self._table = values.closure.table(1)
        self._values, self.is_exact = given_values(values, 2)
        self.is_given = not self._values.roundings
        self._are_floats = self._values.data.dtype.kind in "fc"

    @lazy
    def _rounded(self) -> Scaled:
        return self._values if self._are_floats else rounded(*self._values[:2])

    @lazy
    def _integers(self) -> tuple[Array, int | Fraction]:
        """The values as ints over one denominator: a row, and a second of any imaginary parts."""
        numbers, shift = whole(self._values)
        if not self.is_exact:
            real, imaginary = parts(numbers)
            numbers = np.array([real, imaginary]) if imaginary.any() else real
        integers, common = _over_one_denominator(np.atleast_2d(numbers))
        return integers, common * Fraction(2) ** -shift if shift else common

    @lazy
    def _words(self) -> float:
        """The size of the largest entry, with what elimination adds to it for each row."""
        return (int(abs(self._integers[0]).max()).bit_length() + math.log2(self._dim) / 2) / 60

    def _run(self, job: Callable[..., T], work: float, values: Any, *arguments: Any) -> T:
        if work > _MOST_WORK:
            raise TooLargeError(f"{self._what} would take days")
        if work < _LONG_WORK:
            return job(values, self._table, *arguments)
        return call_in_child(job, values, self._table, *arguments)

    def _exactly(self, job: Callable[..., T], passes: float, *arguments: Any) -> T:
        """A job of python-flint's that costs about `passes` eliminations modulo a prime."""
        dense_jobs.load_flint()
        check_memory(self._dim**2 * (_FLINT_BYTES + 24 * self._words), self._what)
        return self._run(job, passes * self._dim**3, self._integers[0], *arguments)

    def _by_lapack(self, b: tuple[Array, Array] | None) -> tuple[float, Any]:
        work = self._dim**2 * (self._dim + (0 if b is None else 3 * len(b[0]))) / _LAPACK_GAIN
        return self._run(dense_jobs.by_lapack, work, self._rounded, b)

    def _wants_exact(self, condition: float, error: float, tolerance: float, passes: float) -> bool:
        """Whether to replace LAPACK's result, by work of `passes` eliminations for each word."""
        if self.is_exact and condition > _BAD_CONDITION:
            return True
        if error <= _POOR_ERROR or not (self.is_given and installed("flint")):
            return False
        is_real = len(self._integers[0]) == 1
        work = passes * self._words * self._dim**3 * (1 if is_real else self._dim)
        limit = _LONG_WORK if error <= tolerance else _WORTHWHILE_WORK
        return work < limit or (is_real and condition > _BAD_CONDITION)

    def _noise(self, condition: float) -> float:
        """The error of an exact result: none, unless one rounding of f's floats decides it."""
        return math.inf if self._are_floats and condition * UNIT_ROUNDOFF > 1 else 0

    def exact_det(self, modulus: int | None) -> Factors:
        is_word = modulus and modulus < 2**63 and dense_jobs.load_flint().fmpz(modulus).is_prime()
        passes = 1 if is_word else 1 + self._dim * self._words / 3
        passes *= self._dim ** (len(self._integers[0]) - 1)
        top = self._exactly(dense_jobs.exact_det, passes, modulus if is_word else None)
        return [(top, 1), (self._integers[1], -self._dim)]

    def rounded_det(self) -> tuple[WideNumber, float]:
        condition, (result, error) = self._by_lapack(None)
        if not self._wants_exact(condition, error, DET_TOLERANCE, self._dim / 3):
            return result, error
        (top, _), (bottom, power) = self.exact_det(None)
        result = split_exact(top * Fraction(bottom) ** power)
        return result, self._noise(condition) if top else 0

    def inertia(self) -> tuple[int, int]:
        signs = self._run(
            dense_jobs.certified_signs, 12 * self._dim**3 / _LAPACK_GAIN, self._rounded
        )
        if sum(signs) == self._dim:
            return signs
        # Floats that f gave as they are define the matrix, so their rank is its rank.
        if self.is_exact or (self.is_given and installed("flint")):
            passes = self._dim * self._words
            if sum(signs) == self._exactly(dense_jobs.real_rank, 1 + passes / 3):
                return signs
            if not self._are_floats:
                return self._exactly(dense_jobs.exact_signs, 3 * passes)
        raise undecided_inertia()

    def exact_solve(self, b: Array) -> Array:
        sides, common = _over_one_denominator(b)
        check_memory(b.size * self._dim * self._words * 48, "the exact solutions")
        x = self._exactly(dense_jobs.exact_solve, 1 + 10 * len(b) * self._words, sides)
        if x is None:
            raise singular_matrix()
        factor = Fraction(self._integers[1]) / common
        return x if factor == 1 else x * factor

    def rounded_solve(self, b: Array, scales: Array | None) -> tuple[Scaled, float]:
        data, exponent, _ = rounded(b)
        divisors = None if scales is None else rounded(scales)
        exponent = np.broadcast_to(exponent, b.size).reshape(b.shape)
        condition, result = self._by_lapack(divided(data.reshape(b.shape), exponent, divisors))
        error = math.inf
        if result is not None:  # the solutions and their errors, on top of each other
            data, exponent = divided(result[0], result[1], divisors)
            pairs = with_top_exponent(np.hstack([*data]), np.hstack([*exponent]), 1)[0]
            sizes, errors = abs(pairs).reshape(len(b), 2, -1).max(axis=2).T.tolist()
            error = max(map(ratio, errors, sizes))
        if self._wants_exact(condition, error, SOLVE_TOLERANCE, 10 * len(b)):
            return rounded(self.unrounded_solve(b, scales)), self._noise(condition)
        if result is None:
            raise singular_matrix(is_sure=False)
        return Scaled(data[0].ravel(), exponent[0].ravel(), 0), error
