"""What every form gives to the planner: a cost, and a way to contract."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Protocol

from ..arrays import Array
from ..closure import Closure
from ..values import Values
from ..vectors import unscale

# A form is usually built once and contracted about as often as the power method steps.
CONTRACTIONS_PER_BUILD = 10
# One operation on Python ints in an array of objects.
EXACT_SECONDS = 6e-8
INEXACT_MESSAGE = "exact=True needs an f whose values are ints or Fractions, but f gives floats"


class Cost(NamedTuple):
    """Seconds on one core of the machine in docs/performance.md, and bytes."""

    build: float
    contraction: float
    memory: float

    @property
    def score(self) -> float:
        return self.build / CONTRACTIONS_PER_BUILD + self.contraction


class Job(NamedTuple):
    """The kind of contraction that is wanted."""

    keep: int
    exact: bool


class Kernel(Protocol):
    """A contraction in floats. x is checked here, and may be one vector or a batch."""

    def contract(self, x: Any, keep: int) -> Any:
        """The result in plain floats."""

    def scaled(self, x: Any, keep: int) -> tuple[Array, Array | int]:
        """(y, e) for the result y * 2**e, where e broadcasts with y."""

    def bounded(self, x: Array) -> tuple[Array, Array | int, float]:
        """`scaled(x, 1)` for nonnegative data, and its relative error in roundings."""


class FromScaled(ABC):
    """A kernel whose plain results come from its scaled ones."""

    @abstractmethod
    def scaled(self, x: Any, keep: int) -> tuple[Array, Array | int]: ...

    def contract(self, x: Any, keep: int) -> Any:
        return unscale(*self.scaled(x, keep))[()]


class Form(ABC):
    """One way to contract a tensor. Making a form builds nothing."""

    method: str
    summary: str
    can_be_exact = True

    def __init__(self, closure: Closure, values: Values, order: int) -> None:
        self.closure, self.values, self.order = closure, values, order
        self.dim = closure.dim

    @abstractmethod
    def costs(self, job: Job) -> tuple[Cost, Cost | None]:
        """Bounds from what is known so far: the least, and the most if there is one yet."""

    def refine(self, job: Job, score: float) -> None:
        """Tighten the bounds, with no more work than it takes to show a score above `score`."""
        raise NotImplementedError("a form whose bounds can differ must refine them")

    def forecast(self, count: int) -> Cost | None:
        """A bound on the cost for the first `count` elements, found without enumerating."""
        return None

    @abstractmethod
    def kernel(self) -> Kernel:
        """Build the form, or find it built."""

    def contract_exact(self, x: Array, keep: int) -> Any:
        """For one vector of Python ints, and an exact f."""
        raise NotImplementedError("a form that can be exact must say how")
