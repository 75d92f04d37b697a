"""The last resort when floats cancel: exact arithmetic on the floats given, rounded at the end."""

import numpy as np

from ..._numbers.arrays import Array
from ..._util.lazy import lazy
from ..costs import Cost
from ..exact.contraction import ExactContraction
from ..protocol import Arithmetic, Form, Job, Kernel, ScaledKernel, ScaledResult


class ExactFallback(ScaledKernel, Form):
    """Another form's dyadic arithmetic as a float form, so that the planner can weigh it."""

    summary = "in exact arithmetic, since floats cancel for this x"

    def __init__(self, form: Form) -> None:
        super().__init__(form.definition)
        self._form, self.method = form, form.method

    def costs(self, job: Job) -> tuple[Cost, Cost | None]:
        return self._form.costs(Job(job.keep, Arithmetic.DYADIC))

    @lazy
    def _exact(self) -> ExactContraction:
        return ExactContraction(self._form, Job(1, Arithmetic.DYADIC))

    def float_kernel(self) -> Kernel:
        self._roundings = 3 * (self._exact.roundings + 1)
        return self

    def scaled(self, x: Array, keep: int) -> ScaledResult:
        shape = x.shape[:-1] + (self.dim,) * keep
        results = [self._exact.of_floats(row, keep) for row in x.reshape(-1, self.dim)]
        data = np.array([r.data for r in results], complex if self._exact.is_complex else x.dtype)
        exponents = [np.broadcast_to(result.exponent, len(result.data)) for result in results]
        return data.reshape(shape), np.array(exponents, np.int64).reshape(shape)

    def bounded(self, x: Array) -> tuple[Array, Array | int, float]:
        return *self.scaled(x, 1), self._roundings
