"""Any set: LAPACK where the matrix is well conditioned, and exact arithmetic where it is not."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from ..._numbers.arrays import Array, as_objects
from ..._numbers.products import exact_product
from ..._numbers.scaled import Scaled, split, to_integers
from ..._util.child_process import call_in_child
from ..._util.errors import TooLargeError
from ..._util.lazy import lazy
from ..._util.optional import installed
from ..._util.settings import check_memory
from ...functions.evaluator import Evaluator
from ..matrix_rank import exact_rank
from . import dense_jobs
from .base import (
    UNIT_ROUNDOFF,
    Elimination,
    Factors,
    WideNumber,
    on_integers,
    singular_matrix,
    undecided_inertia,
    warn_of_error,
)

T = TypeVar("T")

# Work is counted in multiplications of words. Past about a second it goes to a child process,
# where Ctrl-C can end it; past about a day it is refused.
_LONG_WORK, _MOST_WORK = 2e9, 2e14
# LAPACK does this many in the time of one of python-flint's.
_LAPACK_GAIN = 30
# Past the first condition number a quick exact elimination is taken, and past the second any.
_POOR_CONDITION, _BAD_CONDITION = 1e4, 1e9
# Peak bytes for an entry: as floats, and in python-flint before its digits.
_FLOAT_BYTES, _FLINT_BYTES = 64, 48


def _whole(numbers: Array) -> tuple[Array, int]:
    """Ints, and the denominator that they share."""
    fractions = numbers.ravel().tolist()
    common = math.lcm(*{number.denominator for number in fractions})
    return np.array([int(q * common) for q in fractions], object).reshape(numbers.shape), common


class Dense(Elimination):
    def __init__(self, values: Evaluator) -> None:
        self._dim = values.closure.dim
        self._what = f"elimination on {self._dim:,} elements that are not closed"
        check_memory(_FLOAT_BYTES * self._dim**2, self._what)
        self._values, self._table, self._exact = values, values.closure.table(1), values.exact(2)
        self.is_exact = self._exact is not None

    @lazy
    def _rounded(self) -> Scaled:
        return self._values.rounded(2)

    @lazy
    def _integers(self) -> tuple[Array, int | Fraction]:
        """The real values as ints over one denominator. Floats are the fractions that they are."""
        if self._exact is not None:
            return _whole(as_objects(self._exact))
        (integers, *_), shift = to_integers(*self._rounded[:2])
        return integers, Fraction(2) ** -shift

    @lazy
    def _words(self) -> float:
        """The size of the largest entry, with what elimination adds to it for each row."""
        return (int(max(abs(self._integers[0]))).bit_length() + math.log2(self._dim) / 2) / 60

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

    def _by_lapack(self, b: Array | None, passes: float) -> tuple[Any, float]:
        """LAPACK's result, and the error that comes of rounding an inexact f.

        The result is None if exact elimination is called for, which takes `passes` for each word.
        """
        work = self._dim**2 * (self._dim + (0 if b is None else 3 * len(b))) / _LAPACK_GAIN
        condition, result = self._run(dense_jobs.by_lapack, work, self._rounded, b)
        can_be_exact = self._rounded.data.dtype.kind != "c" and (
            self.is_exact or installed("flint")
        )
        is_exact_wanted = can_be_exact and (
            condition > _BAD_CONDITION
            or (
                condition > _POOR_CONDITION
                and passes * self._words * self._dim**3 < _LONG_WORK
                and installed("flint")
            )
        )
        if result is None and not is_exact_wanted:
            raise singular_matrix()
        error = 0 if self.is_exact else condition * self._rounded.roundings * UNIT_ROUNDOFF
        return None if is_exact_wanted else result, error

    def exact_det(self, modulus: int | None) -> Factors:
        is_word = modulus and modulus < 2**63 and dense_jobs.load_flint().fmpz(modulus).is_prime()
        passes = 1 if is_word else 1 + self._dim * self._words / 3
        whole = self._exactly(dense_jobs.exact_det, passes, modulus if is_word else None)
        return [(whole, 1), (self._integers[1], -self._dim)]

    def rounded_det(self) -> WideNumber:
        result: WideNumber | None
        result, error = self._by_lapack(None, self._dim / 3)
        if result is None:
            result = split(exact_product(self.exact_det(None)))
        if result[0] or self._rounded.roundings > 1:
            warn_of_error(error)
        return result

    def inertia(self) -> tuple[int, int]:
        signs = self._run(
            dense_jobs.certified_signs, 12 * self._dim**3 / _LAPACK_GAIN, self._rounded
        )
        if sum(signs) == self._dim:
            return signs
        # Floats that f gave as they are define the matrix, so their rank is its rank.
        if self.is_exact or (self._rounded.roundings <= 1 and installed("flint")):
            passes = self._dim * self._words
            if sum(signs) == self._exactly(exact_rank, 1 + passes / 3):
                return signs
            if self.is_exact:
                return self._exactly(dense_jobs.exact_signs, 3 * passes)
        raise undecided_inertia()

    def exact_solve(self, b: Array) -> Array:
        whole, common = _whole(b)
        check_memory(b.size * self._dim * self._words * 48, "the exact solutions")
        x = self._exactly(dense_jobs.exact_solve, 1 + 10 * len(b) * self._words, whole)
        if x is None:
            raise singular_matrix()
        factor = Fraction(self._integers[1]) / common
        return x if factor == 1 else x * factor

    def rounded_solve(self, b: Array) -> tuple[Array, Array | int]:
        result: tuple[Array, Array | int] | None
        result, error = self._by_lapack(b, 10 * len(b))
        result = result or on_integers(self.exact_solve, b)
        warn_of_error(error)
        return result
