"""A plan, as the user sees it."""

from collections.abc import Sequence
from typing import NamedTuple

from .._util.errors import show_bytes, show_count
from .._util.names import stored
from ..forms.costs import Cost


def show_seconds(seconds: float) -> str:
    for limit, unit in ((1e-3, "us"), (1, "ms"), (1e3, "s")):
        if seconds < 0.9995 * limit:
            return f"{seconds * 1000 / limit:.3g} {unit}"
    return f"{show_count(seconds)} s"


class Verdict(NamedTuple):
    """What the planner knew of one form when it stopped."""

    method: str
    summary: str
    cost: Cost | None
    qualifier: str  # "about", "at least" or "at most"
    refusal: str

    def __str__(self) -> str:
        if self.cost is None:
            return self.refusal
        figures = (
            f"{self.summary}; work {self.qualifier} {show_seconds(self.cost.build)} to build and "
            f"{show_seconds(self.cost.contraction)} a contraction, "
            f"memory {show_bytes(self.cost.memory)}"
        )
        return f"{figures}; {self.refusal}" if self.refusal else figures


def table_of(verdicts: Sequence[Verdict]) -> list[str]:
    return [f"{verdict.method}: {verdict}" for verdict in verdicts]


@stored
class Plan:
    """The `method` that "auto" uses, and the `reason`. Printing it adds each method's estimates.

    Examples
    --------
    >>> jt.max_tensor(100, 4).plan().reason
    'S is closed, so the form has n terms and needs no table'
    """

    def __init__(self, method: str, reason: str, verdicts: Sequence[Verdict]) -> None:
        self.method, self.reason = method, reason
        self._lines = table_of(verdicts)

    def __str__(self) -> str:
        return "\n  ".join([f"{self.method}, because {self.reason}", *self._lines])

    __repr__ = __str__
