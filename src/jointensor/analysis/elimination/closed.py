"""A closed set: A = F E D Eᵀ F, with E unit triangular and D and F diagonal.

D holds the Möbius weights of f, and F is the identity. For a multiplicative f on a set that is
closed under the other operation, f(a ∨ b) = f(a) f(b) / f(a ∧ b): then F holds f, and D the weights
of 1/f.
"""

import functools
from abc import abstractmethod
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from ..._numbers.arrays import Array, as_objects, is_exact, number_array
from ..._numbers.gaussian import from_exact, to_exact
from ..._numbers.products import scaled_product
from ..._numbers.scaled import (
    Scaled,
    frexp,
    from_numbers,
    from_parts,
    power_of,
    with_shared_exponent,
    with_top_exponent,
)
from ..._util.lazy import lazy
from ...functions.evaluator import Evaluator
from ...joins.inversion import Steps, apply_steps, transposed
from .base import (
    UNIT_ROUNDOFF,
    Elimination,
    Factors,
    Pivots,
    WideNumber,
    differences,
    on_integers,
    relative_error,
    singular_matrix,
    warn_of_error,
)

# Weights whose terms are larger than they are by more than this are found exactly.
_MOST_CANCELLATION = 2.0**10
# A solve on n elements may lose this many bits to cancellation, and log2(n) more.
_HARMLESS_BITS = 12


def _inverses(numbers: Array) -> Array:
    return np.array([Fraction(1, number) for number in numbers.tolist()], object)


def _bits(data: Array, exponent: Array) -> Array:
    """The exponent of the largest entry in each row."""
    return np.max(exponent, axis=1, where=data != 0, initial=-(2**60))  # type: ignore[no-any-return]


def divided(data: Array, exponent: Array | int, divisors: Scaled | None) -> tuple[Array, Array]:
    """data * 2**exponent over `divisors`, along the last axis, at any magnitude."""
    data, shift = frexp(data)
    if divisors is None:
        return data, shift + exponent
    mantissas, shifts = frexp(divisors.data)
    return data / mantissas, shift + exponent - shifts - divisors.exponent


class _Congruence(Elimination):
    """A subclass finds D and F. Each F is None for the identity."""

    def __init__(self, steps: Callable[[], Steps]) -> None:
        self._steps = functools.cache(steps)

    @abstractmethod
    def exact_diagonals(self) -> tuple[Array, Array | None]: ...

    @abstractmethod
    def rounded_diagonals(self) -> tuple[Pivots, Scaled | None]: ...

    def rounded_det(self) -> WideNumber:
        pivots, scales = self.rounded_diagonals()
        mantissa, exponent = pivots.det()
        factor, shift = (1, 0) if scales is None else scaled_product(scales)
        return mantissa * factor**2, exponent + 2 * shift

    def inertia(self) -> tuple[int, int]:
        return self.rounded_diagonals()[0].signs()

    def exact_solve(self, b: Array) -> Array:
        weights, scales = self.exact_diagonals()
        if not weights.all():
            raise singular_matrix()
        inverses, steps = _inverses(weights), self._steps()
        factors = 1 if scales is None else _inverses(scales)
        x = b.astype(object) * factors
        for row in x:
            row[:] = apply_steps(transposed(steps), apply_steps(steps, row) * inverses)
        return np.asarray(x * factors)

    def _substitute(
        self, b: Array, weights: Scaled, scales: Scaled | None, operation: np.ufunc
    ) -> tuple[Array, Array]:
        x, exponent = divided(b, 0, scales)
        for steps, divisors in ((self._steps(), weights), (transposed(self._steps()), scales)):
            # Far out of range, a row comes back centred on one, where its sums cannot overflow.
            shifts = np.empty((len(x), 1), np.int64)
            for k, row in enumerate(x):
                row[:], shifts[k] = with_shared_exponent(row, exponent[k] + 2**40, "the solution")
                apply_steps(steps, row, operation)
            x, exponent = divided(x, shifts - 2**40, divisors)
        return x, exponent

    def rounded_solve(self, b: Array) -> tuple[Array, Array | int]:
        (weights, error), scales = self.rounded_diagonals()
        if not weights.data.all():
            raise singular_matrix()
        warn_of_error(error)
        try:
            return self._solve_checked(b, weights, scales)
        except OverflowError:  # one solution spans more than the range of float64
            if not self.is_exact:
                raise
            return on_integers(self.exact_solve, b)

    def _solve_checked(
        self, b: Array, weights: Scaled, scales: Scaled | None
    ) -> tuple[Array, Array | int]:
        x = self._substitute(b, weights, scales, np.subtract)
        if weights.data.dtype.kind != "c" and not weights.data.min() < 0 < weights.data.max():
            return x
        # Weights of both signs can cancel. That counts only past what rounding b would do to x,
        # which the solution for random signs shows.
        terms = self._substitute(
            abs(b), weights.magnitudes(), scales and scales.magnitudes(), np.add
        )
        lost, harmless = _bits(*terms) - _bits(*x), _HARMLESS_BITS + b.shape[1].bit_length()
        if lost.max() > harmless:
            signs = np.random.default_rng(0).choice([-1, 1], b.shape)
            other = self._substitute(b * signs, weights, scales, np.subtract)
            lost = np.minimum(lost, _bits(*terms) - _bits(*other))
        if lost.max() > harmless:
            if self.is_exact:
                return on_integers(self.exact_solve, b)
            warn_of_error(UNIT_ROUNDOFF * 2.0 ** min(lost.max(), 99))
        return x


class ClosedSet(_Congruence):
    """Any f, from its values on S."""

    def __init__(self, steps: Steps, values: Evaluator, is_reciprocal: bool = False) -> None:
        super().__init__(lambda: steps)
        self._values, self._is_reciprocal = values, is_reciprocal
        self._exact = values.exact(1)
        self.is_exact = self._exact is not None

    def exact_diagonals(self) -> tuple[Array, Array | None]:
        values, steps = self._exact, self._steps()
        assert values is not None
        if self._is_reciprocal:
            return apply_steps(steps, _inverses(values)), values
        fits = values.dtype.kind == "i" and self._sizes(values.astype(float)).max() < 2**62
        return apply_steps(steps, values.copy() if fits else as_objects(values)), None

    def _sizes(self, values: Array) -> Array:
        """For each weight, the sum of the absolute values of its terms."""
        return apply_steps(self._steps(), abs(values), np.add)

    def exact_det(self, modulus: int | None) -> Factors:
        weights, scales = self.exact_diagonals()
        weights = weights if scales is None else weights * as_objects(scales) ** 2
        return [(weight, 1) for weight in weights.tolist()]

    def rounded_diagonals(self) -> tuple[Pivots, Scaled | None]:
        if self.is_exact:
            weights, scales = self.exact_diagonals()
            rounded_scales = None if scales is None else from_numbers(scales)
            return Pivots(from_numbers(weights), 0), rounded_scales
        values = self._values.rounded(1)
        if not self._is_reciprocal:
            return self._round_weights(values), None
        inverses = from_parts(*divided(np.ones(len(values.data)), 0, values), values.roundings + 4)
        return self._round_weights(inverses), values

    def _round_weights(self, values: Scaled) -> Pivots:
        steps, (data, exponent, roundings) = self._steps(), values
        if len(steps) == 1 and np.bincount(steps[0][0]).max(initial=0) <= 1:
            return differences(values, *steps[0])
        if isinstance(exponent, int):
            weights, sizes = apply_steps(steps, data.copy()), self._sizes(data)
            if (sizes <= _MOST_CANCELLATION * abs(weights)).all():
                terms = self._sizes(np.ones(len(data))).max()
                error = relative_error(weights, sizes, roundings + terms)
                return Pivots(Scaled(weights, exponent, 0), error)
        whole, shift = to_exact(data, exponent)
        exact = from_exact(apply_steps(steps, whole), shift)
        whole, shift = to_exact(abs(data), exponent)
        total = from_exact(apply_steps(steps, whole, np.add), shift)
        # Floats that f gave as they are define the matrix, so a weight that they make zero is zero.
        counted = (exact.data != 0) | (roundings > 1)
        shifts = [np.broadcast_to(part.exponent, len(data)) for part in (exact, total)]
        pairs = with_top_exponent(np.c_[exact.data, total.data], np.column_stack(shifts), 1)[0]
        return Pivots(exact, relative_error(pairs[counted, 0], abs(pairs[counted, 1]), roundings))


class PowersOnChain(_Congruence):
    """A real power of positive floats, whose differences need neither cancel nor be exact."""

    def __init__(self, steps: Steps, values: Evaluator, numbers: Array, power: float) -> None:
        super().__init__(lambda: steps)
        self._values, self._numbers, self._power = values, numbers, power
        self.is_exact = type(power) is int

    @lazy
    def _plain(self) -> ClosedSet:
        return ClosedSet(self._steps(), self._values)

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
        weights = as_objects(values)
        weights[self._raised] -= weights[self._raised - 1]
        return weights

    def _exact_mark_weights(self) -> Array:
        return self._exact_differences(_inverses(self._g) if self._is_reciprocal else self._g)

    def exact_diagonals(self) -> tuple[Array, Array | None]:
        scales = self._multiplied(np.multiply, as_objects(self._g)) if self._is_reciprocal else None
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
        return Scaled(self._multiplied(np.multiply, data), exponent, 0)

    def rounded_diagonals(self) -> tuple[Pivots, Scaled | None]:
        power, raised = self._values.power, self._raised
        g = power_of(from_numbers(self._points.sizes), power) if power else from_numbers(self._g)
        if self.is_exact and not power:
            steps = Pivots(from_numbers(number_array(self._exact_differences(self._g).tolist())), 0)
        else:
            steps = differences(g, raised, raised - 1)
        data, exponent, _ = steps.values
        if self._is_reciprocal:  # 1/a - 1/b = -(a - b) / (a b)
            below = Scaled(
                np.roll(g.data, 1), np.roll(np.broadcast_to(g.exponent, len(data)), 1), 0
            )
            data, exponent = divided(*divided(-data, exponent, g), below)
        scales = self._products(g.data, g.exponent) if self._is_reciprocal else None
        return Pivots(self._products(data, exponent), steps.error), scales
