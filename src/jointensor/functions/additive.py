"""An additive f, and the increments that it is the sum of: one for each item or prime power."""

import contextlib
import functools
import itertools
import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._numbers.arrays import Array, Number, WideFloat, is_exact, number_array
from .._numbers.factoring import factor_all
from .._numbers.gaussian import Gaussian, as_dyadic, from_exact, rational, split_exact, to_exact
from .._numbers.scaled import Scaled, from_numbers, unsplit
from .._util.errors import TooLargeError, show
from .._util.lazy import lazy
from .._util.names import public
from .._util.settings import check_memory
from ..inputs.numbers import as_number, for_user
from ..joins.closure import Closure
from ..lattices.coordinates import Coordinates
from .callable import CallableValues
from .weights import checked_weight, remembered

# Each logarithm that is known to be additive, with one that takes integers of any size.
_LOGARITHMS: list[tuple[Any, Callable[[int], float]]] = [
    (math.log, math.log),
    (math.log2, math.log2),
    (math.log10, math.log10),
    (np.log, math.log),
    (np.log2, math.log2),
    (np.log10, math.log10),
]
# A logarithm is taken to be within 4 units in the last place.
_LOGARITHM_ROUNDINGS = 8


@public
@dataclass(frozen=True, repr=False)
class Additive:
    """f(y) = the sum of g(p, a) over the prime powers p**a that exactly divide y.

    On `Subsets`, it is the sum of g(item, 1) over the items. An empty sum is 0. On these two
    lattices a tensor of any order is then contracted in linear time, for joins and for meets.
    `len`, `math.log` and `numpy.log` are known to be additive as they are.

    Parameters
    ----------
    g : callable
        g(p, a). A tensor calls it once for each prime power.

    Raises
    ------
    TypeError
        If g cannot be called.

    Examples
    --------
    >>> prime_factors = Additive(lambda p, a: a)
    >>> prime_factors(12)
    3
    >>> jt.lcm_tensor([4, 6], 2, prime_factors).contract([1, 1], exact=True).tolist()
    [5, 5]
    """

    g: Callable[[Any, int], Any]

    def __post_init__(self) -> None:
        if not callable(self.g):
            raise TypeError(f"Additive needs a function g(p, a), got {show(self.g)}")

    def __call__(self, y: Any) -> Any:
        return for_user(_sum([checked_weight(self.g, *part) for part in _parts(y)]))

    def __repr__(self) -> str:
        return f"Additive({self.g!r})"


def _parts(y: Any) -> list[tuple[Any, int]]:
    if isinstance(y, set | frozenset):
        return [(item, 1) for item in y]
    if isinstance(number := as_number(y), int) and number >= 1:
        return factor_all([number], need_primes=True)[0]
    raise TypeError(f"Additive takes positive integers or sets, got {show(y)}")


def _sum(terms: list[Any]) -> Number | WideFloat:
    """Exact if all the terms are, and otherwise rounded once, at any magnitude."""
    kinds = set(map(type, terms))
    if kinds <= {int, Fraction}:
        exact: int | Fraction = sum(terms)
        return exact.numerator if exact.denominator == 1 else exact
    if kinds == {float}:
        with contextlib.suppress(OverflowError):
            return math.fsum(terms)
    return unsplit(*split_exact(sum(map(rational, terms))))


class Increments(NamedTuple):
    """What each item adds to f: values * 2**shift, as ints, Fractions or `Gaussian`s.

    If f is not exact, the entries of the tensor are within `roundings` of the sums of these.
    """

    values: Array
    shift: int
    is_exact: bool
    roundings: float


class AdditiveValues(CallableValues):
    """The items are the marks of `points` that are not the bottom of an axis, in their order. An
    element holds those at or below its own marks.
    """

    needs_primes = False

    @lazy
    def points(self) -> Coordinates:
        """Unlike the closure's coordinates, these are not turned over for meets."""
        closure = self.closure
        check_memory(60 * self.pair_count, f"encoding {closure.dim:,} elements")
        return closure.traits.coordinates(closure.generators, self.needs_primes)

    @lazy
    def pair_count(self) -> int:
        """About how many items the elements hold in all. This is found without factoring."""
        if not self.closure.is_divisors:
            return sum(map(len, self.closure.generators))
        return round(self.closure.dim * (1 + math.log(self.closure.largest.bit_length())))

    @lazy
    def item_marks(self) -> Array:
        return self.points.raised_marks()

    @abstractmethod
    def _increments(self) -> Increments: ...

    @lazy
    def increments(self) -> Increments:
        return self._increments()

    @lazy
    def rounded_increments(self) -> Scaled:
        values, shift, _, roundings = self.increments
        is_plain = values.dtype.kind == "i"
        rounded = from_numbers(values, shift) if is_plain else from_exact(values, shift)
        return rounded.rounded_again(roundings)


class LengthValues(AdditiveValues):
    """`len` on `Subsets`."""

    @staticmethod
    def serves(f: Any, closure: Closure) -> bool:
        return f is len and closure.has_coordinates and not closure.is_divisors

    def _increments(self) -> Increments:
        return Increments(np.ones(self.points.axes, np.int64), 0, True, 0)

    def counterexample(self, depth: int, need_nonnegative: bool) -> None:
        return None


class LogarithmValues(AdditiveValues):
    """A logarithm on `Divisors`. It needs no primes: any coprime base will do."""

    def __init__(self, f: Any, closure: Closure) -> None:
        super().__init__(f, closure)
        self._of_any_size = next(other for known, other in _LOGARITHMS if f is known)

    @staticmethod
    def serves(f: Any, closure: Closure) -> bool:
        return closure.is_divisors and any(f is known for known, _ in _LOGARITHMS)

    def _apply(self, element: int) -> Any:
        return self.f(element) if element < 2**64 else self._of_any_size(element)

    def _increments(self) -> Increments:
        sizes = self.points.sizes
        steps = (sizes[self.item_marks] // sizes[self.item_marks - 1]).tolist()
        logarithms = np.fromiter(map(self._of_any_size, steps), float, len(steps))
        # Both the increments and the entries are logarithms.
        return Increments(*to_exact(logarithms, 0), False, 2 * _LOGARITHM_ROUNDINGS)

    def counterexample(self, depth: int, need_nonnegative: bool) -> None:
        return None


class SummedValues(AdditiveValues):
    """An `Additive`."""

    needs_primes = True

    def __init__(self, f: Additive, closure: Closure) -> None:
        super().__init__(f, closure)
        self._weight = remembered(functools.partial(checked_weight, f.g))

    @staticmethod
    def serves(f: Any, closure: Closure) -> bool:
        return type(f) is Additive and closure.has_coordinates

    def _call(self, element: Any) -> Number | WideFloat:
        return _sum(list(itertools.starmap(self._weight, _parts(element))))

    def _at_marks(self, points: Coordinates) -> list[Number | WideFloat]:
        """g at each mark, and 0 at the bottom of each axis."""
        marks = zip(points.bases_of_marks(), points.sizes.tolist(), strict=True)
        if not self.closure.is_divisors:
            return [0 if size == 1 else self._weight(item, 1) for item, size in marks]
        return [0 if size == 1 else self._weight(p, round(math.log(size, p))) for p, size in marks]

    def _evaluate(self, elements: Sequence[Any]) -> Array:
        if not self.closure.is_divisors:
            return super()._evaluate(elements)
        if max(elements) >= 2**32:
            return number_array([self._by_known_primes(y) for y in elements])
        points = self.closure.traits.coordinates(elements, True)
        terms = list(map(self._at_marks(points).__getitem__, points.marks.tolist()))
        spans = itertools.pairwise(points.starts.tolist())
        return number_array([_sum(terms[first:end]) for first, end in spans])

    def _by_known_primes(self, y: int) -> Number | WideFloat:
        """f at a join, which may be too hard to factor without the primes of S."""
        terms = []
        for p in self.points.bases:
            if p * p > y:
                break
            exponent = 0
            while not y % p:
                y, exponent = y // p, exponent + 1
            if exponent:
                terms.append(self._weight(p, exponent))
        return _sum(terms if y == 1 else [*terms, self._weight(y, 1)])

    @lazy
    def _mark_values(self) -> Array:
        return number_array(self._at_marks(self.points))

    def unrounded(self, depth: int) -> tuple[Array, int]:
        def summed(part: str) -> Any:
            f = Additive(lambda p, a: getattr(rational(self._weight(p, a)), part))
            return SummedValues(f, self.closure).exact(depth)

        is_complex = from_numbers(self._mark_values).data.dtype.kind == "c"
        return summed("real") + (summed("imag") * Gaussian(0, 1) if is_complex else 0), 0

    def _increments(self) -> Increments:
        values, shift = as_dyadic(self._mark_values)
        steps = values[self.item_marks] - values[self.item_marks - 1]
        if is_exact(self._mark_values):
            return Increments(number_array(steps.tolist()), 0, True, 0)
        return Increments(steps, shift, False, 1)

    def counterexample(self, depth: int, need_nonnegative: bool) -> str | None:
        data = from_numbers(self._mark_values).data
        if not (data.imag.any() or (need_nonnegative and (data.real < 0).any())):
            return None
        try:  # S itself is quick to check, and may spare a closure that is too large
            found = super().counterexample(1, need_nonnegative)
            return found or super().counterexample(depth, need_nonnegative)
        except TooLargeError:
            return "g has negative or complex values, and the joins are too many to check"
