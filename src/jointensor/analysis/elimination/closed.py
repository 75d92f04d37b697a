"""A closed set: A = F E D Eᵀ F, with E unit triangular and D and F diagonal.

D holds the Möbius weights of f, and F is the identity. For a multiplicative f on a set that is
closed under the other operation, f(a ∨ b) = f(a) f(b) / f(a ∧ b): then F holds f, and D the weights
of 1/f.
"""

import functools
from abc import abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ..._numbers.arrays import Array, as_objects, is_exact
from ..._numbers.products import scaled_product
from ..._numbers.scaled import (
    UNIT_ROUNDOFF,
    Scaled,
    frexp,
    from_numbers,
    from_parts,
    ldexp,
    power_of,
)
from ..._util.lazy import lazy
from ...functions.evaluator import Evaluator
from ...joins.inversion import Steps, apply_steps, transposed
from .arithmetic import as_given, exactly, given_values, in_digits, rounded, whole
from .base import (
    SOLVE_ROUNDINGS,
    Factors,
    Pivots,
    Structured,
    WideNumber,
    differences,
    relative_errors,
    singular_matrix,
)

# Weights that floats would give with a larger relative error are found exactly.
_MAX_WEIGHT_ERROR = 1e-12
# Added to sizes in floats: even its rounding error covers that of a step that underflows.
_UNDERFLOW_FLOOR = 1e-300


def _inverses(numbers: Array) -> Array:
    return np.asarray(Fraction(1) / as_objects(numbers))


def _swept(steps: Steps, rows: Array, operation: np.ufunc = np.subtract) -> Array:
    """`apply_steps` on each row, in place."""
    for row in rows:
        apply_steps(steps, row, operation)
    return rows


def divided(data: Array, exponent: Array | int, divisors: Scaled | None) -> tuple[Array, Array]:
    """data * 2**exponent over `divisors`, along the last axis, at any magnitude."""
    data, shift = frexp(data)
    if divisors is None:
        return data, shift + exponent
    mantissas, shifts = frexp(divisors.data)
    return data / mantissas, shift + exponent - shifts - divisors.exponent


class _Congruence(Structured):
    """A subclass finds D and F. Each F is None for the identity."""

    def __init__(self, steps: Callable[[], Steps]) -> None:
        self._steps = functools.cache(steps)

    @abstractmethod
    def exact_diagonals(self) -> tuple[Array, Array | None]: ...

    @abstractmethod
    def rounded_diagonals(self) -> tuple[Pivots, Scaled | None]: ...

    def diagonals_in(self, digits: int) -> tuple[Array, Any, Array | None]:
        """D; its relative errors, beyond one rounding to these digits; and F."""
        if digits and self.is_given:
            weights, exact = self.exact_diagonals()
            factors = None if exact is None else in_digits(digits, exact)
            return in_digits(digits, weights), 0, factors
        (values, errors), scales = self.rounded_diagonals()
        # A weight that may be zero has an infinite error, which no fraction holds.
        errors = in_digits(digits, np.fmin(errors, 2.0**99)) if digits else errors
        return in_digits(digits, *values[:2]), errors, scales and in_digits(digits, *scales[:2])

    def rounded_det(self) -> tuple[WideNumber, float]:
        pivots, scales = self.rounded_diagonals()
        mantissa, exponent = scaled_product(pivots.values)
        factor, shift = (1, 0) if scales is None else scaled_product(scales)
        error = np.broadcast_to(pivots.errors, len(pivots.values.data)).sum()
        return (mantissa * factor**2, exponent + 2 * shift), error

    def inertia(self) -> tuple[int, int]:
        return self.rounded_diagonals()[0].signs()

    def exact_solve(self, b: Array) -> Array:
        weights, scales = self.exact_diagonals()
        if not weights.all():
            raise singular_matrix()
        factors, steps = 1 if scales is None else _inverses(scales), self._steps()
        y = _swept(steps, b * factors) * _inverses(weights)
        return np.asarray(_swept(transposed(steps), y) * factors)

    @np.errstate(under="ignore")
    def solve_in(self, digits: int, unit: Any, b: Array, is_plain: bool) -> tuple[Array, Array]:
        weights, doubts, scales = self.diagonals_in(digits)
        if not weights.all():
            raise singular_matrix(self.is_given)
        steps, slack = self._steps(), SOLVE_ROUNDINGS * unit
        floor = 0 if digits else _UNDERFLOW_FLOOR * b.any(axis=1, keepdims=True)
        y = b if scales is None else b / scales
        errors = _swept(steps, abs(y) + floor, np.add)
        if scales is not None:  # whose errors are at most those of the weights
            errors *= slack + doubts
        else:  # sums of small whole numbers are exact
            errors *= 0 if is_plain and errors.max() < 2**53 and (b == b.round()).all() else slack
        y = _swept(steps, y) / weights
        errors = errors / abs(weights) + abs(y) * (slack + doubts) + floor
        x, errors = _swept(transposed(steps), y), _swept(transposed(steps), errors, np.add)
        return (x, errors) if scales is None else (x / scales, errors / abs(scales) + floor)


class ClosedSet(_Congruence):
    """Any f, from its values on S, as from `given_values`."""

    def __init__(
        self, steps: Steps, values: Scaled, is_exact: bool, is_reciprocal: bool = False
    ) -> None:
        super().__init__(lambda: steps)
        self._values, self._is_reciprocal, self.is_exact = values, is_reciprocal, is_exact
        self.is_given = is_exact or not (
            values.roundings or np.max(self._diagonals[0].errors) > 0.5
        )

    @lazy
    def _exact_weights(self) -> tuple[Array, int]:
        (values, shift), steps = whole(self._values), self._steps()
        if self._is_reciprocal:
            return apply_steps(steps, _inverses(values)), -shift
        fits = values.dtype.kind == "i" and self._sizes(values.astype(float)).max() < 2**62
        return apply_steps(steps, values.copy() if fits else as_objects(values)), shift

    def exact_diagonals(self) -> tuple[Array, Array | None]:
        scales = exactly(*self._values[:2]) if self._is_reciprocal else None
        return exactly(*self._exact_weights), scales

    def _sizes(self, values: Array) -> Array:
        """For each weight, the sum of the absolute values of its terms."""
        return apply_steps(self._steps(), abs(values), np.add)

    def exact_det(self, modulus: int | None) -> Factors:
        weights, scales = self.exact_diagonals()
        weights = weights if scales is None else weights * scales**2
        return [(weight, 1) for weight in weights.tolist()]

    def rounded_diagonals(self) -> tuple[Pivots, Scaled | None]:
        return self._diagonals

    @lazy
    def _diagonals(self) -> tuple[Pivots, Scaled | None]:
        values = self._values
        if values.data.dtype.kind in "iO":
            scales = rounded(*values[:2]) if self._is_reciprocal else None
            return Pivots(rounded(*self._exact_weights), UNIT_ROUNDOFF), scales
        if not self._is_reciprocal:
            return self._round_weights(values), None
        inverses = from_parts(*divided(np.ones(len(values.data)), 0, values), values.roundings + 4)
        return self._round_weights(inverses), values

    def _round_weights(self, values: Scaled) -> Pivots:
        steps, (data, exponent, roundings) = self._steps(), values
        if len(steps) == 1 and np.bincount(steps[0][0]).max(initial=0) <= 1:
            return differences(values, *steps[0])
        if isinstance(exponent, int):
            weights, terms = apply_steps(steps, data.copy()), self._sizes(np.ones(len(data)))
            errors = relative_errors(weights, self._sizes(data), roundings + terms)
            if errors.max() <= _MAX_WEIGHT_ERROR:
                return Pivots(Scaled(weights, exponent, 0), errors)
        weights, shift = whole(values)
        exact = rounded(apply_steps(steps, weights), shift)
        sizes, shift = whole(values.magnitudes())
        total = rounded(apply_steps(steps, sizes, np.add), shift)
        sums, shifts = divided(
            exact.data, exact.exponent, total._replace(data=total.data + (total.data == 0))
        )
        errors = relative_errors(ldexp(sums, shifts), total.data != 0, roundings or 1)
        if not roundings:
            # Floats that f gave define the matrix, so these weights are right. But one that is
            # smaller than the rounding of its terms is most likely a zero that f has spoiled.
            errors[(errors < 0.5) | (exact.data == 0)] = 0
        return Pivots(exact, errors + UNIT_ROUNDOFF)


class PowersOnChain(_Congruence):
    """A real power of positive floats, whose differences need neither cancel nor be exact."""

    def __init__(self, steps: Steps, values: Evaluator, numbers: Array, power: float) -> None:
        super().__init__(lambda: steps)
        self._values, self._numbers, self._power = values, numbers, power
        self.is_exact = self.is_given = type(power) is int

    @lazy
    def _plain(self) -> ClosedSet:
        return ClosedSet(self._steps(), *given_values(self._values, 1))

    def exact_diagonals(self) -> tuple[Array, Array | None]:
        return self._plain.exact_diagonals()

    def exact_det(self, modulus: int | None) -> Factors:
        return self._plain.exact_det(modulus)

    def rounded_diagonals(self) -> tuple[Pivots, Scaled | None]:
        [(targets, sources)], (data, exponent, roundings) = self._steps(), self._values.rounded(1)
        data, exponent = data.copy(), np.broadcast_to(exponent, len(data)).copy()
        a, b = self._numbers[targets], self._numbers[sources]
        # a**p - b**p is the larger of the two, times 1 - exp(-|p log(a / b)|), with a sign.
        logarithms = np.log1p(abs(a - b) / np.minimum(a, b))
        signs = np.sign(a - b) * np.sign(self._power)
        larger = np.where(signs > 0, targets, sources)
        data[targets] = data[larger] * signs * -np.expm1(-abs(self._power) * logarithms)
        exponent[targets] = exponent[larger]
        return Pivots(from_parts(data, exponent, 0), (roundings + 12) * UNIT_ROUNDOFF), None


class FactorClosedSet(_Congruence):
    """A multiplicative f, whose weights are products of one difference for each prime power.

    `values` is f on the joins, whose coordinates are sparse. With `is_reciprocal`, A has joins too.
    """

    def __init__(self, steps: Callable[[], Steps], values: Evaluator, is_reciprocal: bool) -> None:
        super().__init__(steps)
        self._values, self._is_reciprocal = values, is_reciprocal
        self._points = values.closure.coordinates
        self._raised = self._points.raised_marks()
        self.is_exact = is_exact(self._g) if values.power is None else type(values.power) is int
        self.is_given = self.is_exact or values.power is None

    @lazy
    def _g(self) -> Array:
        return self._values.mark_weights()

    def _multiplied(self, operation: np.ufunc, at_marks: Array) -> Array:
        """For each element, `operation` over its marks."""
        starts = self._points.starts
        terms = np.append(
            at_marks[self._points.marks], np.array([operation.identity], at_marks.dtype)
        )
        results = operation.reduceat(terms, starts[:-1])
        results[starts[:-1] == starts[1:]] = operation.identity
        return results

    def _exact_differences(self, values: Array) -> Array:
        weights = exactly(values)
        weights[self._raised] -= weights[self._raised - 1]
        return weights

    def _exact_mark_weights(self) -> Array:
        g = exactly(self._g)
        return self._exact_differences(_inverses(g) if self._is_reciprocal else g)

    def exact_diagonals(self) -> tuple[Array, Array | None]:
        scales = self._multiplied(np.multiply, exactly(self._g)) if self._is_reciprocal else None
        return self._multiplied(np.multiply, self._exact_mark_weights()), scales

    def exact_det(self, modulus: int | None) -> Factors:
        weights = self._exact_mark_weights()
        weights = weights * as_objects(self._g) ** 2 if self._is_reciprocal else weights
        counts = np.bincount(self._points.marks, minlength=len(weights))
        return list(zip(weights[self._raised].tolist(), counts[self._raised].tolist(), strict=True))

    def _products(self, data: Array, exponent: Array | int) -> Scaled:
        """An element of a factor-closed set has under 64 marks, so no product leaves the range."""
        data, shifts = frexp(data)
        exponent = self._multiplied(np.add, shifts + exponent)
        return from_parts(self._multiplied(np.multiply, data), exponent, 0)

    def rounded_diagonals(self) -> tuple[Pivots, Scaled | None]:
        power, raised = self._values.power, self._raised
        g = power_of(from_numbers(self._points.sizes), power) if power else from_numbers(self._g)
        if power or self._g.dtype.kind in "fc":
            steps = differences(g if power else as_given(self._g), raised, raised - 1)
        else:
            steps = Pivots(rounded(self._exact_differences(self._g)), 0)
        # Each mark adds a product, and up to three uses of g, to the error of its difference.
        errors = steps.errors + np.full(len(g.data), (3 * g.roundings + 9) * UNIT_ROUNDOFF)
        data, exponent, _ = steps.values
        if self._is_reciprocal:  # 1/a - 1/b = -(a - b) / (a b)
            below = Scaled(
                np.roll(g.data, 1), np.roll(np.broadcast_to(g.exponent, len(data)), 1), 0
            )
            data, exponent = divided(*divided(-data, exponent, g), below)
        scales = self._products(g.data, g.exponent) if self._is_reciprocal else None
        return Pivots(self._products(data, exponent), self._multiplied(np.add, errors)), scales
