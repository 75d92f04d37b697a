"""The form of an additive f, with a term for each item or prime power: see docs/additive.md."""

import functools
import math
from collections.abc import Sequence

import numpy as np

from .. import _core
from .._numbers.arrays import Array, as_objects, blocks
from .._numbers.gaussian import to_exact
from .._numbers.scaled import Scaled, ldexp
from .._util.lazy import lazy
from .._util.settings import check_memory
from ..functions.additive import AdditiveValues
from . import costs
from .checks.cancellation import CancellationCheck, harmless_cancellation
from .checks.reported import ReportedCancellation
from .costs import Cost
from .exact.integers import InIntegers
from .exact.sizes import residue_cost
from .protocol import (
    INEXACT_MESSAGE,
    Arithmetic,
    Check,
    Definition,
    Form,
    Job,
    Kernel,
    ModularKernel,
    ScaledResult,
)

_PAIRS_AT_ONCE = 1 << 10


def _ratios(sizes: ScaledResult, result: ScaledResult) -> Array:
    with np.errstate(all="ignore"):
        ratios = ldexp(np.asarray(sizes[0] / abs(result[0])), sizes[1] - result[1])
    return np.asarray(np.fmax(ratios, 1))  # 0/0 loses nothing


class _ItemFactor:
    """The form as a polyadic one on Python's ints, with a term for each item and one for all of S.

    An item's term takes the elements that hold it in a meet, and those that lack it in a join.
    """

    def __init__(self, starts: Array, items: Array, count: int, is_meet: bool, order: int) -> None:
        self._starts, self._items, self._count, self._is_meet = starts, items, count, is_meet
        self.dim, self.order = len(starts) - 1, order

    def weights(self, increments: Array) -> Array:
        own = as_objects(increments)
        return np.append(own, 0) if self._is_meet else np.array([*(0 - own), sum(own)], object)

    def _add_pairs(self, to: Array, source: Array, is_up: bool) -> None:
        holders = np.repeat(np.arange(self.dim), np.diff(self._starts))
        targets, sources = (self._items, holders) if is_up else (holders, self._items)
        for block in blocks(len(holders), _PAIRS_AT_ONCE):
            np.add.at(to, targets[block], source[sources[block]])

    def sum_up(self, x: Array) -> Array:
        self._add_pairs(sums := np.zeros(self._count + 1, object), x, is_up=True)
        return sums if self._is_meet else np.full(1, sum(x), object) - sums

    def spread(self, terms: Array) -> Array:
        self._add_pairs(held := np.zeros(self.dim, object), terms, is_up=False)
        return held if self._is_meet else np.full(1, sum(terms), object) - held


class AdditiveTerms(Form):
    method = "additive"
    summary = "a term for each item or prime power"
    requirement = (
        "method 'additive' needs an Additive f or len on Subsets, or an Additive f or a logarithm "
        "on Divisors"
    )
    arithmetics = frozenset(Arithmetic)
    values: AdditiveValues
    # Where increments differ in sign, cancellation magnifies even their own rounding.
    entry_roundings = 0.0

    @staticmethod
    def serves(definition: Definition) -> bool:
        return isinstance(definition.values, AdditiveValues)

    def preference(self, job: Job) -> str:
        return "f is additive, so the form has a term for each item and needs no table"

    def _cost(self, dim: int, job: Job) -> Cost:
        pairs = (self.values.pair_count + self.dim) * dim / self.dim
        seconds = pairs * costs.ADDITIVE_PAIR * (1 + dim / 8 if job.keep == 2 else 1)
        if not job.is_float:
            seconds *= residue_cost(job, dim, self.order)
        build = 4 * costs.SET_UP + costs.ADDITIVE_BUILD * pairs
        return Cost(build, seconds, costs.ADDITIVE_BYTES * pairs)

    def costs(self, job: Job) -> tuple[Cost, Cost]:
        cost = self._cost(self.dim, job)
        return cost, cost

    def forecast(self, count: int) -> Cost:
        return self._cost(count, Job())

    @lazy
    def _is_used(self) -> Array:
        """Whether each item adds anything to f."""
        return np.asarray(self.values.rounded_increments.data != 0)

    @lazy
    def _increments(self) -> Scaled:
        data, exponent, roundings = self.values.rounded_increments
        exponent = exponent if isinstance(exponent, int) else exponent[self._is_used]
        return Scaled(data[self._is_used], exponent, roundings)

    @lazy
    def _lists(self) -> tuple[Array, Array]:
        """Where each element's used items start; and those items, ascending for each element."""
        points = self.values.points
        # A mark holds a run of items, from the first of its axis up to its own.
        counts = np.zeros(len(points.sizes), np.int32)
        counts[self.values.item_marks] = self._is_used
        ends = np.cumsum(counts, dtype=np.int32)
        firsts = np.repeat(ends[points.axis_starts[:-1]], np.diff(points.axis_starts))
        marks = points.ascending_marks()
        lengths = (ends - firsts)[marks]
        places = np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])
        check_memory(costs.ADDITIVE_BYTES * int(places[-1]), "the additive form")
        items = np.repeat(firsts[marks] - places[:-1], lengths)
        items += np.arange(len(items))
        return places[points.starts], items.astype(np.int32)

    def _in_c(self, increments: Scaled) -> _core.Form:
        # The C form adds up the sizes of its terms, which is some times more than their errors do.
        limit = 4 * harmless_cancellation(self.order)
        return _core.additive(*self._lists, self.closure.dual, self.order, increments, limit)

    @lazy
    def _kernel(self) -> _core.Form:
        return self._in_c(self._increments)

    def float_kernel(self) -> Kernel:
        return self._kernel

    @lazy
    def _sizes_of_terms(self) -> _core.Form | None:
        """The form with the absolute values of the increments, if those differ in sign."""
        data = self._increments.data
        if data.dtype.kind == "c" or data.min(initial=0) < 0 < data.max(initial=0):
            return self._in_c(self._increments.magnitudes())
        return None

    def checks(self) -> list[Check]:
        if self._sizes_of_terms is None:
            return [ReportedCancellation]
        _ = self._sides  # built now, while the lock is held
        return [ReportedCancellation, CancellationCheck]

    def substitutes(self, forms: Sequence[Form]) -> list[Form]:
        """None but exact arithmetic, which needs no table either."""
        return []

    def cancellation(self, x: Array, keep: int, result: ScaledResult | None) -> float:
        """A bound on the sizes of the terms over the contraction of |A| with |x|, at any entry.

        That contraction is at least the size of A's own with any 0 <= z <= |x|. Where z = |x| gives
        nearly zero, a z that favours the elements with a positive f seldom does too.
        """
        if self._sizes_of_terms is None:
            return 1.0
        if result is None or x.dtype.kind == "c" or x.min(initial=0) < 0:
            x = abs(x)
            result = self._kernel.scaled(x, keep)
        terms = self._sizes_of_terms.scaled(x, keep)
        ratios = _ratios(terms, result)
        for is_damped in self._sides:
            if ratios.max(initial=1) <= harmless_cancellation(self.order):
                break
            z = np.where(is_damped, x * math.exp(-2 / self.order), x)
            ratios = np.minimum(ratios, _ratios(terms, self._kernel.scaled(z, keep)))
        return float(ratios.max(initial=1))

    @lazy
    def _sides(self) -> list[Array]:
        """The elements with a negative f, and the others; or nothing, if f has one sign on S."""
        on_s = _core.additive(*self._lists, False, 1, self._increments, math.inf)
        is_negative = on_s.scaled(np.ones(self.dim), 1)[0].real < 0
        return [is_negative, ~is_negative] if is_negative.any() and not is_negative.all() else []

    def exact_kernel(self, job: Job) -> ModularKernel:
        values, shift, is_exact, roundings = self.values.increments
        if job.arithmetic is Arithmetic.EXACT and not is_exact:
            raise TypeError(INEXACT_MESSAGE)
        values = values[self._is_used]
        if job.is_blurred and roundings > 1:  # a single rounding is only that of the entries
            values, shift = to_exact(*self._increments.blurred()[:2])
        structure = *self._lists, len(values), self.closure.dual, self.order
        form, factor = _core.modular_additive(*structure), _ItemFactor(*structure)
        in_integers = InIntegers(factor, functools.partial(factor.weights, values))
        return ModularKernel(form, np.append(values, 0), None, shift, roundings, in_integers)

    def components(self) -> Array | None:
        """The number of each index's component, if no increment is negative."""
        data = self._increments.data
        if data.dtype.kind == "c" or data.min(initial=0) < 0:
            return None
        if self.closure.dual:
            return _core.additive_components(*self._lists, len(data))
        # An element that holds an item has a positive entry with every other.
        return np.zeros(self.dim, np.int8) if len(data) else np.arange(self.dim)
