"""The sweep on Python's ints and Fractions.

A row holds k! times the coefficient of t^k, so that whole numbers stay whole.
"""

import bisect
import math
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..arrays import BLOCK, Array, blocks
from ..lattices.coordinates import Coordinates
from ..progress import Progress
from .gaussian import Gaussian


class Step(NamedTuple):
    element: int
    sources: Array  # the states that can take the element
    groups: Array  # for each, its place in `targets`
    targets: Array  # places among the states, the new ones last
    merged: Array  # for each state, where it goes once bits are forgotten
    weights: Array | None  # and its factor on the way
    states_after: int


def _rows(array: Array) -> Any:
    return blocks(len(array), BLOCK // array.shape[1])


def _sum_into(count: int, places: Array, rows: Array) -> Array:
    sums = np.zeros((count, rows.shape[1]), object)
    for block in _rows(rows):
        np.add.at(sums, places[block], rows[block])
    return sums


def _times_series(rows: Array, x: Any) -> Array:
    """The product with exp(t x) - 1."""
    length = rows.shape[1]
    product = np.zeros_like(rows)
    ways = np.ones(length, object)
    for rise in range(1, length if x else 0):
        ways = np.cumsum(ways[:-1])  # C(k, rise) for k from rise up
        factors = ways * x**rise
        for block in _rows(rows):
            product[block, rise:] += rows[block, :-rise] * factors
    return product


class ExactSweep:
    """A state is an int with a bit for each mark at or below its own."""

    def __init__(
        self, points: Coordinates, order: list[int], weights: list[Any], degree: int
    ) -> None:
        self._degree, self._weights = degree, weights
        self._bottoms = points.axis_starts.tolist()
        starts, marks = points.starts.tolist(), points.marks.tolist()
        held = [marks[starts[i] : starts[i + 1]] for i in order]
        self._last = {
            m: step for step, own in enumerate(held) for top in own for m in self._below(top)
        }
        self._live: dict[int, int] = {}
        self._constant = math.prod(
            weights[b] for b in self._bottoms[:-1] if b + 1 not in self._last
        )
        self._fewest = {0: 0}
        self._steps = [self._plan(step, order[step], own) for step, own in enumerate(held)]

    def _below(self, mark: int) -> range:
        return range(self._bottoms[bisect.bisect(self._bottoms, mark) - 1] + 1, mark + 1)

    def _forget(self, mark: int, step: int) -> tuple[int, int]:
        """The marks that go from this axis, as the highest to stay and the highest to go."""
        bottom = self._below(mark).start - 1
        top = max(self._live.get(bottom, bottom), mark)
        needed = max((m for m in self._below(top) if self._last[m] > step), default=bottom)
        # A zero weight cannot be divided by, so the next nonzero one above it stands in.
        usable = (m for m in range(needed, top + 1) if m == bottom or self._weights[m])
        self._live[bottom] = floor = next(usable, needed)
        return floor, top

    def _factor(self, state: int, floor: int, top: int) -> Any:
        mark = floor + (state >> floor + 1 & (1 << top - floor) - 1).bit_length()
        if floor == self._below(top).start - 1:
            return self._weights[mark]
        if mark == floor or not self._weights[floor]:
            return 1
        above, below = self._weights[mark], self._weights[floor]
        if isinstance(below, Gaussian):
            inverse = Fraction(1) / (below.real**2 + below.imag**2)
            return above * Gaussian(below.real * inverse, -below.imag * inverse)
        ratio = Fraction(above) / below
        return ratio.numerator if ratio.denominator == 1 else ratio

    def _plan(self, step: int, element: int, marks: list[int]) -> Step:
        mask = sum(1 << m for top in marks for m in self._below(top))
        fewest, group_of = self._fewest, dict[int, int]()
        able = [
            (k, s, count) for k, (s, count) in enumerate(fewest.items()) if count < self._degree
        ]
        groups = [group_of.setdefault(state | mask, len(group_of)) for _, state, _ in able]
        for _, state, count in able:
            fewest[state | mask] = min(fewest.get(state | mask, count + 1), count + 1)
        place_of = {state: k for k, state in enumerate(fewest)}
        spans = [(f, t) for f, t in (self._forget(mark, step) for mark in marks) if f < t]
        kept = ~sum((1 << top + 1) - (1 << floor + 1) for floor, top in spans)
        self._fewest, index_of = {}, dict[int, int]()
        for state, count in fewest.items():
            self._fewest[state & kept] = min(self._fewest.get(state & kept, count), count)
        merged = [index_of.setdefault(state & kept, len(index_of)) for state in fewest]
        factors = [math.prod(self._factor(state, *span) for span in spans) for state in fewest]
        return Step(
            element,
            np.array([k for k, _, _ in able], np.intp),
            np.array(groups, np.intp),
            np.array([place_of[state] for state in group_of], np.intp),
            np.array(merged, np.intp),
            np.array(factors, object)[:, None] if spans else None,
            len(index_of),
        )

    def _forward(self, x: Array, length: int, forced: int, tape: list[Array] | None) -> Array:
        rows = np.eye(1, length, dtype=np.int64).astype(object)
        with Progress("the exact sweep", len(self._steps)) as progress:
            for done, step in enumerate(self._steps):
                sums = _sum_into(len(step.targets), step.groups, rows[step.sources])
                if tape is not None:
                    tape.append(sums)
                rows = np.concatenate(
                    [rows, np.zeros((len(step.merged) - len(rows), length), object)]
                )
                if step.element == forced:
                    rows[:], rows[step.targets] = 0, sums
                rows[step.targets] += _times_series(sums, x[step.element])
                if step.weights is not None:
                    rows = _sum_into(step.states_after, step.merged, rows * step.weights)
                progress.update(done)
        return rows

    def _slopes(self, x: Array, length: int, forced: int) -> Array:
        tape: list[Array] = []
        self._forward(x, length, forced, tape)
        rows = np.eye(1, length, dtype=np.int64).astype(object) * self._constant
        ways = np.array([math.comb(length - 1, k) for k in range(length)], object)
        slopes = np.zeros(len(x), object)
        for step in reversed(self._steps):
            if step.weights is not None:
                rows = rows[step.merged] * step.weights
            gain, sums = _times_series(rows[step.targets], x[step.element]), tape.pop()
            whole = gain + rows[step.targets]
            slopes[step.element] = sum(
                (sums[b] * whole[b, ::-1]).sum(axis=0) @ ways for b in _rows(sums)
            )
            if step.element == forced:
                rows[:], gain = 0, whole
            rows[step.sources] += gain[step.groups]
        return slopes

    def contract(self, x: Array, keep: int) -> Any:
        length = self._degree - keep + 1
        if keep == 0:
            return self._forward(x, length, -1, None)[0, -1] * self._constant
        if keep == 1:
            return self._slopes(x, length, -1)
        return np.array([self._slopes(x, length, i) for i in range(len(x))], object)
