"""What the polyadic forms share: A = sum_k c_k e_k^⊗d, with weights by Möbius inversion."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from .. import _core, scaled
from ..arrays import Array, as_objects, blocks, is_exact
from ..lazy import lazy
from ..scaled import Scaled
from .protocol import EXACT_SECONDS, INEXACT_MESSAGE, Form, Kernel

_POWERS_AT_ONCE = 1 << 14


def _times(a: list[Array], b: list[Array]) -> list[Array]:
    """The product of exact numbers, each given as [real] or as [real, imaginary]."""
    if len(a) == 2 and len(b) == 2:
        return [a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]]
    return [p * q for p in a for q in b]


def _power(base: list[Array], power: int) -> list[Array]:
    if len(base) == 1 or power == 0:
        return [base[0] ** power]
    half = _power(base, power // 2)
    square = _times(half, half)
    return _times(square, base) if power % 2 else square


class Polyadic(Form):
    """A subclass gives the factor E, as its exact products and as a form in C."""

    method = "cp"
    # Whether the terms are those of the paper's theorem, one for each element of S^d.
    is_the_papers = True

    @property
    @abstractmethod
    def rank(self) -> int:
        """The number of terms."""

    @abstractmethod
    def invert(self, values: Array) -> Array:
        """The exact weights of exact values, which are left as they are."""

    @abstractmethod
    def sum_up(self, x: Array) -> Array:
        """E^T x, on objects."""

    @abstractmethod
    def spread(self, terms: Array) -> Array:
        """E t, on objects. May overwrite t."""

    @abstractmethod
    def in_c(self, weights: Scaled) -> _core.Form:
        """The form with these weights."""

    @abstractmethod
    def factor_size(self) -> float:
        """About how many additions a product with E takes."""

    @abstractmethod
    def nonzeros(self) -> int:
        """The number of ones in E."""

    @abstractmethod
    def sparse_factor(self) -> tuple[Array, Array]:
        """The row starts and column indices of E, with its columns in the closure's order."""

    def in_closure_order(self, terms: Array) -> Array:
        return terms

    def term_values(self) -> Array:
        """The values that the weights invert: exact where f is."""
        return self.values.numbers(self.order)

    def rounded_term_values(self) -> Scaled:
        return self.values.rounded(self.order)

    def exact_seconds(self, rank: float, factor_size: float, bits: float, keep: int) -> float:
        """One exact contraction, for sums of about `bits` bits."""
        words = 1 + bits * self.order / 30
        products = self.dim + 1 if keep == 2 else 1
        return 2 * EXACT_SECONDS * factor_size * products * (
            1 + words / 50
        ) + 4e-9 * rank * math.pow(words, 1.6)

    @lazy
    def exact_weights(self) -> Array | None:
        """The weights, if f is exact."""
        if not self.values.may_be_exact():
            return None
        values = self.term_values()
        return self.invert(values) if is_exact(values) else None

    def _invert_floats(self, values: Scaled) -> tuple[list[Array], int]:
        parts, shift = scaled.to_integers(values.data, values.exponent)
        return [self.invert(part) for part in parts], shift

    def round_weights(self, values: Scaled) -> Scaled:
        """The weights of these floats, rounded once. May overwrite them."""
        weights = scaled.from_exact_parts(*self._invert_floats(values))
        return weights._replace(roundings=values.roundings + 1)

    def rounded_weights(self) -> Scaled:
        if self.exact_weights is not None:
            return scaled.from_numbers(self.exact_weights)
        return self.round_weights(self.rounded_term_values())

    @lazy
    def weights(self) -> Scaled:
        return self.rounded_weights()

    @lazy
    def can_cancel(self) -> bool:
        """Whether the weights differ in sign, so that the sum can lose digits."""
        data = self.weights.data
        return data.dtype.kind == "c" or bool(data.min() < 0 < data.max())

    @lazy
    def signed(self) -> _core.Form:
        return self.in_c(self.weights)

    def kernel(self) -> Kernel:
        return self.signed

    @lazy
    def sizes_of_terms(self) -> _core.Form:
        return self.in_c(self.weights._replace(data=abs(self.weights.data)))

    @lazy
    def sizes_of_entries(self) -> _core.Form:
        """The form of the tensor of absolute values."""
        values = self.rounded_term_values()
        if values.data.dtype.kind != "c" and not values.data.min() < 0:
            return self.signed
        return self.in_c(self.round_weights(values._replace(data=abs(values.data))))

    def cancellation(self, x: Array, keep: int, result: tuple[Array, Array | int] | None) -> float:
        """How much larger the terms are than the tensor's own, at the worst entry of the result.

        Both are taken in absolute value, so cancellation that any method would meet is not counted.
        """
        if not self.can_cancel:
            return 1.0
        if x.dtype.kind == "c" or x.min(initial=0) < 0:
            x, result = abs(x), None
        if result is None or self.sizes_of_entries is not self.signed:
            result = self.sizes_of_entries.scaled(x, keep)
        (terms, above), (entries, below) = self.sizes_of_terms.scaled(x, keep), result
        shift = above - below
        worst, terms, entries = 1.0, terms.ravel(), entries.ravel()
        if not isinstance(shift, int):
            shift = np.broadcast_to(shift, result[0].shape).ravel()
        with np.errstate(all="ignore"):
            for block in blocks(len(terms)):
                ratios = terms[block] / abs(entries[block])
                if not isinstance(shift, int) or shift:
                    ratios = scaled.ldexp(ratios, shift if isinstance(shift, int) else shift[block])
                worst = max(worst, float(np.fmax.reduce(ratios, initial=1)))  # 0/0 loses nothing
        return worst

    def contract_parts(self, weights: list[Array], x: list[Array], keep: int) -> list[Any]:
        """Exactly, with each number as [real] or [real, imaginary]."""
        sums, power = [self.sum_up(part) for part in x], self.order - keep
        terms = [
            np.empty(self.rank, object) for _ in range(max(len(weights), len(x) if power else 1))
        ]
        for block in blocks(self.rank, _POWERS_AT_ONCE):
            raised = _power([part[block] for part in sums], power)
            for part, values in zip(
                terms, _times([w[block].astype(object) for w in weights], raised), strict=True
            ):
                part[block] = values
        if keep == 0:
            return [sum(part.tolist()) for part in terms]
        if keep == 1:
            return [self.spread(part) for part in terms]
        results = [np.empty((self.dim, self.dim), object) for _ in terms]
        for i in range(self.dim):
            row = self.sum_up(as_objects(np.eye(1, self.dim, i, dtype=np.int64)[0]))
            for result, part in zip(results, terms, strict=True):
                result[i] = self.spread(part * row)
        return results

    def contract_exact(self, x: Array, keep: int) -> Any:
        if self.exact_weights is None:
            raise TypeError(INEXACT_MESSAGE)
        return self.contract_parts([self.exact_weights], [x], keep)[0]

    @lazy
    def weights_in_full(self) -> tuple[list[Array], int]:
        weights = self.exact_weights
        if weights is not None and (weights.dtype.kind == "i" or set(map(type, weights)) == {int}):
            return [weights], 0
        # Fractions would drag their denominators through every sum.
        return self._invert_floats(self.rounded_term_values())

    def contract_unrounded(self, x: Array, keep: int) -> Scaled:
        """For one vector of floats: exact on the way, rounded at the end, into a flat array."""
        weights, weight_shift = self.weights_in_full
        parts, shift = scaled.to_integers(x, 0)
        results = self.contract_parts(weights, parts, keep)
        flat = [np.asarray(result, object).ravel() for result in results]
        return scaled.from_exact_parts(flat, weight_shift + shift * (self.order - keep))

    def digits_lost(self, x: Array) -> float:
        return math.log10(self.cancellation(x, 1, None))
