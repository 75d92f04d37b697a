"""What a form gives to the planner and the engine. docs/contributing.md has an example."""

import enum
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol

from .. import _core
from .._numbers.arrays import Array
from .._numbers.scaled import unscale
from .._util.lazy import lazy
from ..functions.evaluator import Evaluator
from ..joins.closure import Closure
from .costs import Cost
from .table_size import TableSize

INEXACT_MESSAGE = "exact=True needs an f whose values are ints or Fractions, but f gives floats"

# (y, e) for the numbers y * 2**e, where e broadcasts with y.
ScaledResult = tuple[Array, Array | int]


class Arithmetic(enum.Enum):
    FLOAT = "real or complex floats of any magnitude"
    EXACT = "ints and Fractions, for an exact f; or their residues, if the job has a modulus"
    DYADIC = "exact arithmetic on floats, which are integers times powers of two"

    __hash__ = object.__hash__  # an Enum's own is written in Python, and shows in a small solve


class Job(NamedTuple):
    """The contraction that is wanted: how many modes it leaves, and in what arithmetic.

    A dyadic job that `is_blurred` moves the values of f that had to be rounded, by a little more.
    """

    keep: int = 1
    arithmetic: Arithmetic = Arithmetic.FLOAT
    modulus: int | None = None
    is_blurred: bool = False

    @property
    def is_float(self) -> bool:
        return self.arithmetic is Arithmetic.FLOAT


class Kernel(Protocol):
    """A contraction in floats, which needs no lock. x has passed `as_vectors`."""

    def contract(self, x: Array, keep: int) -> Any:
        """The result in plain floats."""

    def scaled(self, x: Array, keep: int) -> ScaledResult:
        """The result at any magnitude."""

    def bounded(self, x: Array) -> tuple[Array, Array | int, float]:
        """`scaled(x, 1)` for nonnegative entries and x, and its relative error in roundings.

        The count is that of the path taken, and infinite for a path that has none.
        """


class ScaledKernel(ABC):
    """A kernel whose plain results come from its scaled ones."""

    @abstractmethod
    def scaled(self, x: Array, keep: int) -> ScaledResult: ...

    def contract(self, x: Array, keep: int) -> Any:
        return unscale(*self.scaled(x, keep))[()]


class Rough(NamedTuple):
    """A cheap stand-in for A x^(d-1) at a positive x, which steers the power method.

    `contract(x)` needs no lock, and gives new arrays that are right up to any common factor.
    `share` is its time over a full contraction's, and `noise` its relative rounding error. A bias
    that is smooth in x is no noise: the power method uses differences, in which it cancels.
    """

    contract: Callable[[Array], ScaledResult]
    share: float
    noise: float


class Size(NamedTuple):
    """Every entry is at most 2**bits in size, and is whole once multiplied by `denominator`.

    A kernel that has `in_integers` may give 0 for a denominator that is very long. `by_index`
    may give a second bound (base, gains): the entry at i1..id is at most 2**(base + its d gains).
    """

    bits: float
    denominator: int
    by_index: tuple[float, Array] | None = None


class Powers(NamedTuple):
    """The exact numbers bases**power, for a power of at least zero."""

    bases: Array
    power: int = 1


class Integers(Protocol):
    """A contraction on Python's ints and Fractions, which takes the longest results."""

    # Residues take no job whose entries have a common denominator of more bits than this.
    most_bits: float

    def __call__(self, x: Array, keep: int) -> Any:
        """The result for one vector of objects."""

    def is_faster(self, primes: int, keep: int, x_bits: float) -> bool:
        """Whether it beats that many primes, for an x whose sizes sum to 2**x_bits."""


class ModularKernel(NamedTuple):
    """A contraction over residues in C, which serves every exact job: see docs/exact.md.

    `values` are the numbers that `form` reads: all exact.
    `size` bounds the entries that exact values give, before any power;
    by default an entry adds or subtracts each value at most once. In dyadic arithmetic the result
    is to be multiplied by 2**shift, and the values were rounded `roundings` times.

    Neither `size` nor `in_integers` may need the lock. `reduces_last` says that the values have no
    residues for the job's modulus, though the entries have: the exact result is then found first.
    """

    form: _core.ModularForm
    values: Array | Powers
    size: Callable[[], Size] | None = None
    shift: int = 0
    roundings: float = 0
    in_integers: Integers | None = None
    reduces_last: bool = False


class Fallback(NamedTuple):
    """For an accuracy check: the cancellation that it accepts, and the kernel for any more."""

    limit: float
    kernel: Callable[[int], Kernel]


# An accuracy check wraps the kernel of a form.
Check = Callable[[Any, Kernel, Fallback], Kernel]


class Definition:
    """A tensor as the forms see it, with what they share."""

    def __init__(self, closure: Closure, values: Evaluator, order: int) -> None:
        self.closure, self.values, self.order = closure, values, order

    @lazy
    def table_size(self) -> TableSize:
        return TableSize(self.closure, self.order)


class Form(ABC):
    """One way to contract a tensor. Making a form builds nothing."""

    # The `method=` that selects it, and its line in `plan()`.
    method: str
    summary: str
    # Said when no form of this method serves a tensor.
    requirement: ClassVar[str] = ""
    arithmetics: ClassVar[frozenset[Arithmetic]] = frozenset([Arithmetic.FLOAT])
    # Whether it keeps its digits for every x, so that it can take a job from a form that cannot.
    is_stable = False
    # Whether it is the polyadic form of the paper's theorem, which `A.cp()` shows.
    is_the_papers = False

    def __init__(self, definition: Definition) -> None:
        self.definition, self.closure, self.values = (
            definition,
            definition.closure,
            definition.values,
        )
        self.dim, self.order = self.closure.dim, definition.order

    @property
    def error_growth(self) -> int:
        """About how many roundings a term's error comes to in practice, against which cancellation
        is judged. A d-th power multiplies the error of its base by d.
        """
        return self.order

    @staticmethod
    def serves(definition: Definition) -> bool:
        """Whether the form can contract this tensor. This must be quick."""
        return True

    @abstractmethod
    def costs(self, job: Job) -> tuple[Cost, Cost | None]:
        """Bounds from what is known so far: the least, and the most if there is one yet."""

    def refine(self, job: Job, score: float) -> None:
        """Tighten the bounds, with no more work than it takes to show a score above `score`."""
        raise NotImplementedError("a form whose bounds can differ must refine them")

    def forecast(self, count: int) -> Cost | None:
        """A bound on the cost for the first `count` elements, found without enumerating."""
        return None

    def preference(self, job: Job) -> str:
        """Why this form should be taken without comparing it with the others, or ""."""
        return ""

    def inaccuracy(self) -> str:
        """Why this form would lose digits on an ordinary x, or "". May build it to find out."""
        return ""

    def looseness(self) -> str:
        """Why its enclosures would be far wider than a stable form's, or "". May build it."""
        return ""

    @abstractmethod
    def float_kernel(self) -> Kernel:
        """Build the kernel, or find it built. It has no accuracy check."""

    @property
    def has_signs(self) -> bool:
        """Whether f may be negative or complex, so that a positive x can cancel. Builds it."""
        return not self.values.is_known_positive and getattr(self.float_kernel(), "has_signs", True)

    def blurred_kernel(self) -> Kernel | None:
        """The float kernel with its values blurred, if it can cancel them without a trace."""
        return None

    def rough_kernel(self) -> Rough | None:
        """A stand-in for the float kernel, which is built, if one would save time."""
        return None

    def exact_kernel(self, job: Job) -> ModularKernel:
        """Build the kernel for a job in any other of the form's `arithmetics`."""
        raise NotImplementedError("a form must have a kernel for each of its arithmetics")

    def checks(self) -> Sequence[Check]:
        """The accuracy checks that its float kernel needs, innermost first."""
        return ()

    def substitutes(self, forms: Sequence["Form"]) -> list["Form"]:
        """Those of `forms` that may take a job which a check rejects."""
        return [form for form in forms if form.is_stable]
