"""The elements of S that lie at or below a given element of the lattice."""

import collections
import contextlib
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._numbers.arrays import number_array
from .._util.errors import NotALatticeError
from .closure import Closure

# Told of each piece of work before it is done, in steps of a loop in Python. It may raise.
Spend = Callable[[float], None]
# Gives ascending indices into S.
Search = Callable[[Any], list[int]]

# The items of a pass in NumPy that cost as much as one step in Python.
_ITEMS_A_STEP = 100


def _by_joins(closure: Closure, spend: Spend) -> Search:
    def below(y: Any) -> list[int]:
        spend(closure.dim)
        found = []
        for i, x in enumerate(closure.generators):
            with contextlib.suppress(NotALatticeError):
                if closure.join(y, x) == y:
                    found.append(i)
        return found

    return below


def _among_integers(closure: Closure, spend: Spend) -> Search:
    s, largest = closure.generators, closure.largest
    numbers = number_array(s)
    order = np.argsort(numbers)
    ascending = numbers[order]

    def below(y: int) -> list[int]:
        if max(y, largest) >= 2**63:
            return _by_joins(closure, spend)(y)
        # Trying the possible multiples or divisors of y may be quicker than trying all of S.
        tries = largest // y if closure.dual else math.isqrt(y)
        spend(min(tries, len(s)) / _ITEMS_A_STEP)
        if tries >= len(s):
            return list(
                np.flatnonzero((numbers % y if closure.dual else y % numbers) == 0).tolist()
            )
        wanted = np.arange(1, tries + 1, dtype=np.int64)
        if closure.dual:
            wanted *= y
        else:
            wanted = wanted[y % wanted == 0]
            wanted = np.concatenate([wanted, y // wanted])
        places = np.searchsorted(ascending, wanted).clip(max=len(s) - 1)
        return sorted(set(order[places[ascending[places] == wanted]].tolist()))

    return below


def _among_sets(closure: Closure, spend: Spend) -> Search:
    s = list(closure.generators)
    spend(sum(map(len, s)))
    holders = collections.defaultdict[Any, list[int]](list)
    for i, x in enumerate(s):
        for item in x:
            holders[item].append(i)

    def rarest(items: frozenset[Any]) -> Any:
        return min(items, key=lambda item: len(holders[item]))

    def supersets(y: frozenset[Any]) -> list[int]:
        tried = holders[rarest(y)] if y else range(len(s))
        spend(len(tried))
        return [i for i in tried if y <= s[i]]

    if closure.dual:
        return supersets
    # Each set is filed once, under its rarest item, so that a key meets few that it lacks.
    filed, empty = collections.defaultdict[Any, list[int]](list), list[int]()
    for i, x in enumerate(s):
        (filed[rarest(x)] if x else empty).append(i)

    def subsets(y: frozenset[Any]) -> list[int]:
        tried = functools.reduce(list.__iadd__, (filed.get(item, []) for item in y), empty.copy())
        spend(len(tried))
        return sorted(i for i in tried if s[i] <= y)

    return subsets


def search_below(closure: Closure, spend: Spend) -> Search:
    """A function from y to the elements at or below it; for meets, at or above."""
    if closure.is_divisors:
        return _among_integers(closure, spend)
    return (_among_sets if closure.has_coordinates else _by_joins)(closure, spend)
