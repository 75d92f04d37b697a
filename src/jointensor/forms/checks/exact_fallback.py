"""The last resort when floats cancel: exact arithmetic on the numbers given, rounded at the end."""

import numpy as np

from ..._numbers.arrays import Array
from ..._util.errors import TooLargeError
from ..._util.lazy import lazy
from ..costs import Cost
from ..exact.contraction import ExactContraction
from ..protocol import Arithmetic, Form, Job, Kernel, ScaledKernel, ScaledResult
from .cancellation import refusal


class ExactFallback(ScaledKernel, Form):
    """Another form's dyadic arithmetic as a float form, so that the planner can weigh it."""

    summary = "in exact arithmetic, since floats cancel for this x"

    def __init__(self, form: Form, is_blurred: bool = False) -> None:
        super().__init__(form.definition)
        self.form, self.method, self._is_blurred = form, form.method, is_blurred

    def costs(self, job: Job) -> tuple[Cost, Cost | None]:
        return self.form.costs(Job(job.keep, Arithmetic.DYADIC))

    def refine(self, job: Job, score: float) -> None:
        self.form.refine(Job(job.keep, Arithmetic.DYADIC), score)

    @lazy
    def exact(self) -> ExactContraction:
        return ExactContraction(self.form, Job(1, Arithmetic.DYADIC, None, self._is_blurred))

    def float_kernel(self) -> Kernel:
        _ = self.exact  # built now, while the lock is held
        return self

    def scaled(self, x: Array, keep: int) -> ScaledResult:
        """x may hold any numbers, as from `number_array`."""
        shape = x.shape[:-1] + (self.dim,) * keep
        try:
            results = [self.exact.of_floats(row, keep) for row in x.reshape(-1, self.dim)]
        except TooLargeError as error:
            raise refusal(error) from None
        is_complex = self.exact.is_complex or x.dtype.kind == "c"
        data = np.array([result.data for result in results], complex if is_complex else None)
        exponents = [np.broadcast_to(result.exponent, len(result.data)) for result in results]
        return data.reshape(shape), np.array(exponents, np.int64).reshape(shape)

    def bounded(self, x: Array) -> tuple[Array, Array | int, float]:
        return *self.scaled(x, 1), 3 * (self.exact.roundings + 1)
