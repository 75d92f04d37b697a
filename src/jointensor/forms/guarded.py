"""A polyadic form whose weights differ in sign, checked for cancellation at every contraction."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array
from ..settings import check_memory
from ..vectors import as_vectors, unscale
from .polyadic import Polyadic
from .protocol import Cost, Form, Job, Kernel

# A forced "cp" may lose half of its digits before it is redone.
HALF_THE_DIGITS = 1e8


def harmless_cancellation(order: int) -> float:
    """The most that leaves an error under 1e-12, or near the d roundings that any method has."""
    return max(4, 2000 / order)


class _FromScaled:
    def scaled(self, x: Any, keep: int) -> tuple[Array, Array | int]:
        raise NotImplementedError

    def contract(self, x: Any, keep: int) -> Any:
        return unscale(*self.scaled(x, keep))[()]


class Guarded(_FromScaled):
    """Past `limit`, the job goes to the kernel that `fallback(keep)` gives."""

    def __init__(self, form: Polyadic, limit: float, fallback: Callable[[int], Kernel]) -> None:
        self._form, self._limit, self._fallback = form, limit, fallback
        # Built now, under the tensor's lock, so that contractions need none.
        self._kernels = form.signed, form.sizes_of_terms, form.sizes_of_entries

    def scaled(self, x: Any, keep: int) -> tuple[Array, Array | int]:
        x = as_vectors(x, self._form.dim)
        result = self._form.signed.scaled(x, keep)
        if self._form.cancellation(x, keep, result) <= self._limit:
            return result
        return self._fallback(keep).scaled(x, keep)

    def bounded(self, x: Array) -> tuple[Array, Array | int, float]:
        y, exponent, roundings = self._form.signed.bounded(x)
        cancellation = self._form.cancellation(x, 1, (y, exponent))
        if cancellation <= self._limit:
            return y, exponent, roundings * cancellation * (1 + 1e-3)
        return self._fallback(1).bounded(x)


class Unrounded(_FromScaled, Form):
    """The same form in exact arithmetic on the floats given: slow, and right to the last digit."""

    method = "cp"
    summary = "the polyadic form in exact arithmetic, since floats would cancel"
    can_be_exact = False

    def __init__(self, form: Polyadic) -> None:
        super().__init__(form.closure, form.values, form.order)
        self._form = form

    def costs(self, job: Job) -> tuple[Cost, Cost]:
        form = self._form
        seconds = 1e-4 + form.exact_seconds(form.rank, form.factor_size(), 64, job.keep)
        cost = Cost(0, seconds, form.rank * (200.0 + 8 * self.order))
        return cost, cost

    def kernel(self) -> Kernel:
        self._roundings = self._form.weights.roundings + 1
        self._form.weights_in_full  # noqa: B018 - built under the tensor's lock
        return self

    def scaled(self, x: Any, keep: int) -> tuple[Array, Array | int]:
        x = as_vectors(x, self.dim)
        shape = x.shape[:-1] + (self.dim,) * keep
        check_memory(self.dim**keep * (200 + 8 * self.order), "the exact contraction")
        results = [self._form.contract_unrounded(row, keep) for row in x.reshape(-1, self.dim)]
        kind = np.result_type(x, self._form.weights.data)
        data = np.array([result.data for result in results], kind).reshape(shape)
        exponents = [np.broadcast_to(result.exponent, len(result.data)) for result in results]
        return data, np.array(exponents, np.int64).reshape(shape)

    def bounded(self, x: Array) -> tuple[Array, Array | int, float]:
        return *self.scaled(x, 1), 3 * self._roundings
