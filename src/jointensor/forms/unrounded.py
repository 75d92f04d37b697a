"""The last resort when floats cancel: exact arithmetic on the floats given."""

from abc import abstractmethod
from typing import Any

import numpy as np

from ..arrays import Array
from ..scaled import Scaled
from ..settings import check_memory
from ..vectors import as_vectors
from .protocol import Cost, Form, FromScaled, Job, Kernel


class Redoable(Form):
    """A form that can take floats as the rationals that they are."""

    @abstractmethod
    def unrounded_cost(self, keep: int) -> Cost:
        """Of `contract_unrounded`."""

    @abstractmethod
    def prepare_unrounded(self) -> Scaled:
        """Build what `contract_unrounded` reads, so that it needs no lock. Gives the weights."""

    @abstractmethod
    def contract_unrounded(self, x: Array, keep: int) -> Scaled:
        """For one vector: exact on the way, and rounded at the end into a flat array."""


class Unrounded(FromScaled, Form):
    """Slow, and right to the last digit."""

    summary = "in exact arithmetic, since floats cancel for this x"
    can_be_exact = False

    def __init__(self, form: Redoable) -> None:
        super().__init__(form.closure, form.values, form.order)
        self._form, self.method = form, form.method

    def costs(self, job: Job) -> tuple[Cost, Cost]:
        cost = self._form.unrounded_cost(job.keep)
        return cost, cost

    def kernel(self) -> Kernel:
        self._weights = self._form.prepare_unrounded()
        return self

    def scaled(self, x: Any, keep: int) -> tuple[Array, Array | int]:
        x = as_vectors(x, self.dim)
        shape = x.shape[:-1] + (self.dim,) * keep
        check_memory(self.dim**keep * (200 + 8 * self.order), "the exact contraction")
        results = [self._form.contract_unrounded(row, keep) for row in x.reshape(-1, self.dim)]
        data = np.array([result.data for result in results], np.result_type(x, self._weights.data))
        exponents = [np.broadcast_to(result.exponent, len(result.data)) for result in results]
        return data.reshape(shape), np.array(exponents, np.int64).reshape(shape)

    def bounded(self, x: Array) -> tuple[Array, Array | int, float]:
        return *self.scaled(x, 1), 3 * (self._weights.roundings + 1)
