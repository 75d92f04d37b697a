"""What the polyadic forms share: A = sum_k c_k e_k^⊗d, with weights by Möbius inversion."""

import math
from abc import abstractmethod
from typing import Any

import numpy as np

from .. import _core, scaled
from ..arrays import Array, as_objects, blocks, is_exact
from ..lazy import lazy
from ..scaled import Scaled
from .gaussian import exactly, rounded
from .protocol import EXACT_SECONDS, INEXACT_MESSAGE, Cost, Kernel
from .unrounded import Redoable

_POWERS_AT_ONCE = 1 << 14


class Polyadic(Redoable):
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

    def _invert_floats(self, values: Scaled) -> tuple[Array, int]:
        whole, shift = exactly(values.data, values.exponent)
        return self.invert(whole), shift

    def round_weights(self, values: Scaled) -> Scaled:
        """The weights of these floats, rounded once. May overwrite them."""
        weights = rounded(*self._invert_floats(values))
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

    def _contract_objects(self, weights: Array, x: Array, keep: int) -> Any:
        terms = self.sum_up(x)
        for block in blocks(self.rank, _POWERS_AT_ONCE):
            terms[block] = weights[block].astype(object) * terms[block] ** (self.order - keep)
        if keep == 0:
            return sum(terms.tolist())
        if keep == 1:
            return self.spread(terms)
        result = np.empty((self.dim, self.dim), object)
        for i in range(self.dim):
            unit = as_objects(np.eye(1, self.dim, i, dtype=np.int64)[0])
            result[i] = self.spread(terms * self.sum_up(unit))
        return result

    def contract_exact(self, x: Array, keep: int) -> Any:
        if self.exact_weights is None:
            raise TypeError(INEXACT_MESSAGE)
        return self._contract_objects(self.exact_weights, x, keep)

    def unrounded_cost(self, keep: int) -> Cost:
        seconds = 1e-4 + self.exact_seconds(self.rank, self.factor_size(), 64, keep)
        return Cost(0, seconds, self.rank * (200.0 + 8 * self.order))

    def prepare_unrounded(self) -> Scaled:
        weights = self.exact_weights
        if weights is not None and (weights.dtype.kind == "i" or set(map(type, weights)) == {int}):
            self._whole_weights = weights, 0
        else:  # Fractions would drag their denominators through every sum
            self._whole_weights = self._invert_floats(self.rounded_term_values())
        return self.weights

    def contract_unrounded(self, x: Array, keep: int) -> Scaled:
        (weights, weight_shift), (whole, shift) = self._whole_weights, exactly(x, 0)
        result = self._contract_objects(weights, whole, keep)
        return rounded(result, weight_shift + shift * (self.order - keep))

    def digits_lost(self, x: Array) -> float:
        return math.log10(self.cancellation(x, 1, None))
