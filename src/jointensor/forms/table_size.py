"""Bounds on the sizes of S^1..S^d, for the forms that need the join table."""

import itertools
import math

from ..joins.closure import Closure
from . import costs
from .costs import Cost

_HUGE = 10**200


def most_sizes(dim: int, order: int, cap: int = _HUGE) -> list[int]:
    """Upper bounds on r_1, r_2, ...: a join in S^k is made by a choice of at most k elements."""
    choices = itertools.accumulate(math.comb(dim, k) for k in range(1, min(dim, order, 40) + 1))
    sizes = [min(count, cap) for count in choices]
    return sizes if min(dim, order) <= 40 else [*sizes, min(2 ** min(dim, 600), cap)]


def rows_in_all(sizes: list[int], order: int) -> float:
    """r_1 + ... + r_(d-1), where levels past the list equal its last."""
    listed = sizes[: order - 1]
    return float(sum(listed) + (order - 1 - len(listed)) * sizes[-1])


class TableSize:
    """What is known of r_1..r_d. A list stops at `order`, or where they begin to repeat."""

    def __init__(self, closure: Closure, order: int) -> None:
        self._closure, self._order = closure, order
        self._proved: list[int] | None = None
        self._entries = 0.0

    def bounds(self) -> tuple[list[int], bool]:
        """Lower bounds on the sizes, and whether they are the sizes."""
        sizes, count, is_complete = self._closure.progress()
        if is_complete or len(sizes) >= self._order:
            return sizes[: self._order], True
        sizes, proved = [*sizes, count], self._proved or [0]
        pairs = itertools.zip_longest(sizes, proved, fillvalue=0)
        return list(itertools.accumulate(map(max, pairs), max)), False

    def refine(self, entries: float) -> None:
        """Raise the lower bounds: first by counting, then by enumerating about `entries` more."""
        if self._proved is None and self._closure.is_worth_counting:
            self._proved = self._closure.least_sizes(self._order)
        else:
            self._entries = max(entries, 2 * self._entries, 2e4)
            self._closure.grow(self._order, self._entries)

    def forecast(self, count: int) -> list[int]:
        """Upper bounds for the first `count` elements."""
        closure = self._closure
        if closure.is_known_closed:
            return [count]
        if not closure.has_coordinates:
            return most_sizes(count, self._order)
        cap = closure.coordinates_of(closure.generators[:count]).most_joins()
        return most_sizes(count, self._order, cap)

    def cost(self, dim: int, sizes: list[int]) -> Cost:
        """The cost of building the table, and of evaluating f on the last level."""
        entries = dim * sizes[min(self._order - 1, len(sizes)) - 1] if self._order > 1 else 0
        closure = self._closure
        has_codes = closure.has_coordinates or closure.is_chain or closure.is_coded()
        each = costs.CODED_ENTRY if has_codes else costs.JOINED_ENTRY
        seconds = costs.TABLE_SET_UP + entries * each + sizes[-1] * costs.LISTED_JOIN
        each_join = max(costs.LISTED_JOIN_BYTES, closure.join_bytes)
        return Cost(seconds, 0, 4.0 * entries + each_join * sizes[-1])
