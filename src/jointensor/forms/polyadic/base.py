"""What the polyadic forms share: A = sum_k c_k e_k^⊗d, with weights by Möbius inversion."""

import functools
import math
from abc import abstractmethod

from ... import _core
from ..._numbers import scaled
from ..._numbers.arrays import Array
from ..._numbers.gaussian import from_exact, to_exact
from ..._numbers.scaled import Scaled
from ..._util.lazy import lazy
from .. import costs
from ..checks.cancellation import CancellationCheck, TermSizes
from ..costs import Cost
from ..exact.integers import InIntegers
from ..exact.powers import raised, values_for
from ..exact.sizes import entry_size, residue_cost
from ..protocol import (
    Arithmetic,
    Check,
    Form,
    Job,
    Kernel,
    ModularKernel,
    Powers,
    ScaledResult,
)


class Polyadic(Form):
    """A subclass gives the factor E, as its exact products and as a form in C."""

    method = "cp"
    arithmetics = frozenset(Arithmetic)
    is_the_papers = True
    entry_roundings = 0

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
    def in_residues(self) -> _core.ModularForm:
        """The form over residues. It reads the values that the weights invert."""

    @abstractmethod
    def nonzeros(self) -> int:
        """The number of ones in E."""

    @abstractmethod
    def sparse_factor(self) -> tuple[Array, Array]:
        """The row starts and column indices of E, with its columns in the closure's order."""

    def build_factor(self) -> None:
        """Build whatever `invert`, `sum_up` and `spread` read, so that they need no lock."""

    def preference(self, job: Job) -> str:
        is_closed = self.closure.is_known_closed
        return "S is closed, so the form has n terms and needs no table" if is_closed else ""

    def in_closure_order(self, terms: Array) -> Array:
        return terms

    def exact_term_values(self) -> Array | None:
        """The values that the weights invert, if f is exact."""
        return self.values.exact(self.order)

    def rounded_term_values(self, is_blurred: bool = False) -> Scaled:
        return (self.values.blurred if is_blurred else self.values.rounded)(self.order)

    def exact_cost(self, rank: float, factor_size: float, job: Job) -> Cost:
        """The cost of a contraction over residues, or on Python's ints where those are taken."""
        additions = 2 * factor_size * (self.dim + 1 if job.keep == 2 else 1)
        products = rank * (1 + math.log2(self.order))
        rings = residue_cost(job, self.dim, self.order)
        if job.modulus or rings <= costs.MOST_PRIMES[job.keep]:
            seconds = rings * (costs.MODULAR_TERM * additions + costs.MODULAR_PRODUCT * products)
            return Cost(0, costs.SET_UP + seconds, 48.0 * rank)
        digits = 2 * rings
        seconds = costs.EXACT_OPERATION * additions * (1 + digits / 50)
        return Cost(0, seconds + costs.EXACT_DIGITS * rank * digits**1.6, costs.EXACT_BYTES * rank)

    @lazy
    def exact_weights(self) -> Array | None:
        """The weights, if f is exact."""
        values = self.exact_term_values()
        return None if values is None else self.invert(values)

    def round_weights(self, values: Scaled) -> Scaled:
        """The weights of these floats, rounded once. May overwrite them."""
        whole, shift = to_exact(values.data, values.exponent)
        return from_exact(self.invert(whole), shift).rounded_again(values.roundings)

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

    def float_kernel(self) -> Kernel:
        return self.signed

    @property
    def has_signs(self) -> bool:
        return super().has_signs if self._sizes is None else self._sizes.has_signs

    def blurred_kernel(self) -> Kernel | None:
        return self.in_c(self.round_weights(self.rounded_term_values(is_blurred=True)))

    def checks(self) -> list[Check]:
        return [] if self._sizes is None else [CancellationCheck]

    @lazy
    def _sizes(self) -> TermSizes | None:
        if not self.can_cancel:
            return None
        values, entries = self.rounded_term_values(), None
        if values.data.dtype.kind == "c" or values.data.min() < 0:
            entries = self.in_c(self.round_weights(values.magnitudes()))
        return TermSizes(self.signed, self.in_c(self.weights.magnitudes()), entries)

    def cancellation(self, x: Array, keep: int, result: ScaledResult | None) -> float:
        """How much larger the terms are than the tensor's own, at the worst entry of the result."""
        return 1.0 if self._sizes is None else self._sizes.cancellation(x, keep, result)

    def exact_numbers(self, job: Job) -> tuple[Powers, int, float]:
        """The values that the weights invert, their power of two, and their roundings."""
        return values_for(job, self.values, self.order)

    def exact_kernel(self, job: Job) -> ModularKernel:
        values, shift, roundings = self.exact_numbers(job)
        self.build_factor()
        in_integers = InIntegers(self, lambda: self.invert(raised(values)))
        size = functools.partial(entry_size, values.bases)
        return ModularKernel(self.in_residues(), values, size, shift, roundings, in_integers)
