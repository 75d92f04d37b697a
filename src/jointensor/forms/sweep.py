"""The sweep: one step for each element, for an f that is a product over coordinates."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from .. import _core
from ..arrays import Array, is_exact, number_array
from ..closure import Closure
from ..errors import TooLargeError, show_bytes, show_count
from ..lattices.coordinates import Coordinates
from ..scaled import Scaled
from ..settings import current
from ..values import Values
from .exact_sweep import ExactSweep
from .gaussian import exactly, rounded
from .protocol import EXACT_SECONDS, INEXACT_MESSAGE, Cost, Job
from .unrounded import Redoable

# Of the states at a step, about this share are targets, which take a polynomial product.
_TARGET_SHARE = 0.4
_PLAN_SECONDS, _PLAN_BYTES = 2.5e-8, 7  # for each state at each step
_ELEMENT_SECONDS = 1e-6  # factoring and ordering
# Past this, exp(t x) for one element overflows, and the sweep runs in wide numbers.
_MOST_DEGREE_A_STEP, _WIDE_SLOWDOWN = 300, 100
# A longer set is tried on its beginning first, so that a hopeless one is never factored.
_FIRST_TRIAL = 1 << 13


class Sweep(Redoable):
    method = "sweep"
    summary = "one step for each element"

    def __init__(self, closure: Closure, values: Values, order: int) -> None:
        super().__init__(closure, values, order)
        self._schedule: _core.Schedule | None = None
        self._form: _core.Form | None = None
        self._states, self._widest, self._takes = float(self.dim), 1.0, float(self.dim)

    def _cost(self, dim: int, states: float, widest: float, takes: float, job: Job) -> Cost:
        width = self.order + 2
        passes = 1 if job.keep == 0 else 3 * (dim if job.keep == 2 else 1)
        if job.exact:
            seconds = EXACT_SECONDS * width * (1 + width / 100) * (2 * states + takes * width)
            seconds = passes * (seconds + 1e-5 * dim * width) + 1e-6 * states
            return Cost(
                0, seconds, (40 + 2 * width) * width * (takes * bool(job.keep) + 3 * widest)
            )
        seconds = 1e-9 * (states * (2 + width / 8) + takes * width * (width + 16) / 40)
        if self.order > _MOST_DEGREE_A_STEP * dim:
            seconds *= _WIDE_SLOWDOWN
        seconds = passes * (seconds + 1e-9 * dim * (20 + width))
        memory = _PLAN_BYTES * states + 8 * width * (4 * widest + 8) + 400 * dim
        return Cost(4e-5 + _ELEMENT_SECONDS * dim + _PLAN_SECONDS * states, seconds, memory)

    def _bound(self, dim: int, size: tuple[float, float], job: Job) -> Cost:
        return self._cost(dim, *size, max(dim, _TARGET_SHARE * size[0]), job)

    def costs(self, job: Job) -> tuple[Cost, Cost | None]:
        least = self._cost(self.dim, self._states, self._widest, self._takes, job)
        if self._form is not None:
            least = least if job.exact else least._replace(memory=self._form.size)
            return least, least
        return least, self._bound(self.dim, self._schedule.most, job) if self._schedule else None

    def _schedule_for(self, coordinates: Coordinates, weights: Scaled) -> _core.Schedule:
        return _core.Schedule(
            coordinates.starts, coordinates.marks, coordinates.axis_starts, weights, self.order
        )

    def _trial(self, count: int) -> _core.Schedule:
        coordinates = self.closure.coordinates_of(self.closure.generators[:count])
        return self._schedule_for(coordinates, Scaled(np.ones(len(coordinates.sizes)), 0, 0))

    def forecast(self, count: int) -> Cost:
        return self._bound(count, self._trial(count).most, Job(1, False))

    def _note(self, states: float, widest: float, takes: float) -> None:
        self._states, self._widest = max(self._states, states), max(self._widest, widest)
        self._takes = max(self._takes, takes)

    def _find_schedule(self) -> _core.Schedule:
        count = _FIRST_TRIAL
        while self._schedule is None and 4 * count <= self.dim:
            size = self._trial(count).least
            memory = self._bound(count, size, Job(1, False)).memory
            if memory > current().memory_limit:
                raise TooLargeError(
                    f"the first {count:,} elements alone need {show_count(size[0])} states and "
                    f"{show_bytes(memory)}, and the memory limit is "
                    f"{show_bytes(current().memory_limit)}"
                )
            count *= 2
        if self._schedule is None:
            coordinates = self.closure.coordinates
            self._schedule = self._schedule_for(coordinates, self.values.rounded_mark_weights())
            self._note(*self._schedule.least, _TARGET_SHARE / 2 * self._schedule.least[0])
        return self._schedule

    def _plan(self, most_states: float) -> None:
        self._form, states, widest, takes = self._find_schedule().plan(most_states)
        if self._form is not None:
            self._states = self._widest = self._takes = 0
        self._note(states, widest, takes)

    def refine(self, job: Job, score: float) -> None:
        if self._schedule is None:
            self._find_schedule()
        else:
            each = self._bound(1, (1e6, 1), job).score / 1e6
            self._plan(max(score / each, 3 * self._states, 1e4))

    def is_within(self, job: Job, score: float) -> bool:
        """Whether the sweep is sure to cost less. Only a sweep that might is scheduled."""
        if _ELEMENT_SECONDS * self.dim > 2 * score or self.order > _MOST_DEGREE_A_STEP:
            return False
        return self._bound(self.dim, self._find_schedule().most, job).score <= score

    def kernel(self) -> _core.Form:
        while self._form is None:
            self._plan(math.inf)
        return self._form

    def contract_exact(self, x: Array, keep: int) -> Any:
        weights = self.values.mark_weights if self.values.may_be_exact() else None
        if weights is None or not is_exact(number_array(weights)):
            raise TypeError(INEXACT_MESSAGE)
        sweep = ExactSweep(
            self.closure.coordinates, self._find_schedule().order, weights, self.order
        )
        return sweep.contract(x, keep)

    def unrounded_cost(self, keep: int) -> Cost:
        """The numbers gain two words with each degree, which slows their products."""
        _, seconds, memory = self._bound(self.dim, self._find_schedule().most, Job(keep, True))
        return Cost(0, seconds * (1 + math.pow(self.order / 25, 1.6)), 3 * memory)

    def prepare_unrounded(self) -> Scaled:
        weights = self.values.rounded_mark_weights()
        if self.values.may_be_exact():
            exact = self.values.mark_weights
        else:
            whole, shift = exactly(weights.data, weights.exponent)
            exact = [weight * Fraction(2) ** shift for weight in whole]
        order = self._find_schedule().order
        self._exact = ExactSweep(self.closure.coordinates, order, exact, self.order)
        return weights

    def contract_unrounded(self, x: Array, keep: int) -> Scaled:
        whole, shift = exactly(x, 0)
        return rounded(self._exact.contract(whole, keep), shift * (self.order - keep))
