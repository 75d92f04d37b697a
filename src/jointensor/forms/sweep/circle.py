"""The sweep on a circle, whose time does not grow with the order. See docs/sweep.md."""

from collections.abc import Sequence

from ... import _core
from .. import costs
from ..checks.reported import ReportedCancellation
from ..protocol import Arithmetic, Check, Definition, Form, Job
from .form import Sweep

# Below this order a series is always the faster.
_LEAST_ORDER = 48
# Below this degree a step no node is negligible, and an enclosure would be ten times as wide.
_LEAST_DEGREE_A_STEP = 0.25
# The most numbers in a state's row.
_WIDTH = 64


class CircleSweep(Sweep):
    """Its states carry the values of their series at a few nodes."""

    summary = "one step for each element, at a few points of a circle"
    arithmetics = frozenset([Arithmetic.FLOAT])
    on_circle = True

    @staticmethod
    def serves(definition: Definition) -> bool:
        least = max(_LEAST_ORDER, _LEAST_DEGREE_A_STEP * definition.closure.dim)
        return definition.order >= least and Sweep.serves(definition)

    def pass_cost(self, dim: int, states: float, takes: float) -> tuple[float, int]:
        seconds = _core.sweep_pass_seconds(self.order, True, states, takes)
        # Fewer nodes are negligible until the order is well above n.
        return (seconds + costs.CIRCLE_STEP * dim) * (1 + dim / self.order / 3), _WIDTH

    def preference(self, job: Job) -> str:
        return ""

    def checks(self) -> list[Check]:
        return [ReportedCancellation]

    def substitutes(self, forms: Sequence[Form]) -> list[Form]:
        return [f for f in forms if f is not self and (f.is_stable or f.method == self.method)]
