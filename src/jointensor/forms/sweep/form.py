"""The sweep: one step for each element, for an f that is a product over coordinates."""

import math

import numpy as np

from ... import _core
from ..._numbers.scaled import Scaled
from ..._util.errors import TooLargeError, show_bytes, show_count
from ..._util.settings import current
from ...lattices.coordinates import Coordinates
from .. import costs
from ..checks.time_limit import TimeLimit
from ..costs import Cost
from ..exact.sizes import residue_cost
from ..protocol import Arithmetic, Check, Definition, Form, Job, ModularKernel, Rough

# Below this many terms of polynomial products, a sweep needs no time limit.
_LEAST_LARGE_TERMS = 1e6
# Past this, exp(t x) for one element overflows, and a series runs in wide numbers.
_MOST_DEGREE_A_STEP = 300
# A rough contraction is offered from this order on, if a full one takes this many seconds.
_LEAST_ROUGH_ORDER, _LEAST_ROUGH_SECONDS = 16, 3e-4
# Up to this order for each element, the leading term never serves.
_BELOW_LEADING_TERM = 32
# A longer set is tried on its beginning first, so that a hopeless one is never factored.
_FIRST_TRIAL = 1 << 13


class Sweep(Form):
    """Its states carry power series."""

    method = "sweep"
    summary = "one step for each element"
    requirement = (
        "the sweep needs an f that is a product over coordinates: the identity, Power or "
        "Multiplicative on Divisors, or Multiplicative on Subsets"
    )
    arithmetics = frozenset(Arithmetic)
    on_circle = False

    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        self._schedule: _core.Schedule | None = None
        self._form: _core.Form | None = None
        self._states, self._widest, self._takes = float(self.dim), 1.0, float(self.dim)

    @staticmethod
    def serves(definition: Definition) -> bool:
        return definition.values.is_product

    def pass_cost(self, dim: int, states: float, takes: float) -> tuple[float, int]:
        """The seconds of one pass in floats, and the numbers in a state's row."""
        seconds, width = _core.sweep_pass_seconds(self.order, False, states, takes), self.order + 2
        if self.order > _MOST_DEGREE_A_STEP * dim:
            seconds *= costs.WIDE_SLOWDOWN
        return seconds + costs.SERIES_DEGREE * dim * (20 + width), width

    def _cost(self, dim: int, states: float, widest: float, takes: float, job: Job) -> Cost:
        width = self.order + 2
        passes = 1 if job.keep == 0 else 3 * (dim if job.keep == 2 else 1)
        planned = min(states, costs.UNSHARED_STATES + costs.PLANNED_SHARE * states)
        if not job.is_float:
            terms = width * (states + (takes + 4 * dim) * width / 2)
            seconds = passes * costs.MODULAR_TERM * terms
            return Cost(
                5 * costs.SET_UP + costs.PYTHON_ITEM * dim + costs.PLANNED_STATE * planned,
                seconds * residue_cost(job, dim, self.order, math.log2(dim)),
                costs.PLANNED_STATE_BYTES * planned + 8 * width * (4 * widest + 8),
            )
        seconds, width = self.pass_cost(dim, states, takes)
        return Cost(
            costs.SET_UP + costs.PYTHON_ITEM * dim + costs.PLANNED_STATE * planned,
            passes * seconds,
            costs.PLANNED_STATE_BYTES * planned
            + 8 * width * (4 * widest + 8)
            + costs.COORDINATE_BYTES * dim,
        )

    def _bound(self, dim: int, size: tuple[float, float], job: Job) -> Cost:
        return self._cost(dim, *size, max(dim, costs.TARGET_SHARE * size[0]), job)

    def costs(self, job: Job) -> tuple[Cost, Cost | None]:
        least = self._cost(self.dim, self._states, self._widest, self._takes, job)
        if self._form is not None:
            least = Cost(*least[:2], self._form.size) if job.is_float else least
            return least, least
        return least, self._bound(self.dim, self._schedule.most, job) if self._schedule else None

    def _schedule_for(self, coordinates: Coordinates, weights: Scaled) -> _core.Schedule:
        return _core.Schedule(
            coordinates.starts,
            coordinates.marks,
            coordinates.axis_starts,
            weights,
            self.order,
            self.on_circle,
        )

    def _trial(self, count: int) -> _core.Schedule:
        coordinates = self.closure.coordinates_of(self.closure.generators[:count])
        return self._schedule_for(coordinates, Scaled(np.ones(len(coordinates.sizes)), 0, 0))

    def forecast(self, count: int) -> Cost:
        return self._bound(count, self._trial(count).most, Job())

    def _raise_bounds(self, states: float, widest: float, takes: float) -> None:
        self._states, self._widest = max(self._states, states), max(self._widest, widest)
        self._takes = max(self._takes, takes)

    def _find_schedule(self) -> _core.Schedule:
        count = _FIRST_TRIAL
        while self._schedule is None and 4 * count <= self.dim:
            size = self._trial(count).least
            memory = self._bound(count, size, Job()).memory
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
            self._raise_bounds(
                *self._schedule.least, costs.TARGET_SHARE / 2 * self._schedule.least[0]
            )
        return self._schedule

    def _plan(self, most_states: float) -> None:
        self._form, states, widest, takes = self._find_schedule().plan(most_states)
        if self._form is not None:
            self._states = self._widest = self._takes = 0
        self._raise_bounds(states, widest, takes)

    def refine(self, job: Job, score: float) -> None:
        if self._schedule is None:
            self._find_schedule()
        else:
            each = self._bound(1, (1e6, 1), job).score / 1e6
            self._plan(max(score / each, 3 * self._states, 1e4))

    def preference(self, job: Job) -> str:
        planning = min(costs.PLANNING + costs.PLANNING_ELEMENT * self.dim, costs.MOST_PLANNING)
        # The first tests spare a sweep that cannot be that cheap the cost of its schedule.
        is_cheap = (
            job.is_float
            and costs.PYTHON_ITEM * self.dim <= 2 * planning
            and self.order <= min(_MOST_DEGREE_A_STEP, _BELOW_LEADING_TERM * self.dim)
            and not self.closure.is_known_closed
            and self._bound(self.dim, self._find_schedule().most, job).score <= planning
        )
        return "comparing it with the others would cost more than running it" if is_cheap else ""

    def float_kernel(self) -> _core.Form:
        while self._form is None:
            self._plan(math.inf)
        return self._form

    def rough_kernel(self) -> Rough | None:
        if self.order < _LEAST_ROUGH_ORDER:
            return None
        if self.costs(Job())[0].contraction < _LEAST_ROUGH_SECONDS:
            return None
        rough = _core.rough_sweep(self.float_kernel())
        share = 0.1 if self.on_circle else min(4 / self.order, 0.3)
        return None if rough is None else Rough(rough, share, 1e-14 * self.order)

    def checks(self) -> list[Check]:
        return [] if self._takes * self.order**2 < _LEAST_LARGE_TERMS else [TimeLimit]

    def exact_kernel(self, job: Job) -> ModularKernel:
        from ..exact.sweep import sweep_kernel  # a float job need not load it

        return sweep_kernel(self.values, self.order, job)
