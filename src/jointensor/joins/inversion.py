"""Möbius inversion on a set of elements, as a short list of subtractions on whole arrays."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._numbers.arrays import Array, number_array
from .._util.settings import check_memory
from ..lattices.base import Traits
from .closure import Closure
from .relation import related_pairs

# Each step subtracts values[sources] from values[targets]. A target may repeat.
Steps = list[tuple[Array, Array]]


def apply_steps(steps: Steps, values: Array, operation: np.ufunc = np.subtract) -> Array:
    """Turn f into the weights whose sums over the elements above give f. Works in place."""
    for targets, sources in steps:
        operation.at(values, targets, values[sources])
    return values


def transposed(steps: Steps) -> Steps:
    """The steps of the transposed matrix, which are those of the dual order."""
    return [(sources, targets) for targets, sources in reversed(steps)]


def _grouped(keys: Array, targets: Array, sources: Array) -> Steps:
    """A step for each key, in ascending order."""
    order = np.argsort(keys.astype(np.min_scalar_type(keys.max(initial=0))), kind="stable")
    ends = np.flatnonzero(np.diff(keys[order])) + 1
    return list(zip(np.split(targets[order], ends), np.split(sources[order], ends), strict=True))


def strict_pairs(traits: Traits, elements: Sequence[Any], dual: bool) -> tuple[Array, Array]:
    """The positions (lower, upper) of every two distinct elements that are related."""
    pieces, count = [], 0
    for lower, upper in related_pairs(traits, elements):
        count += len(upper)
        check_memory(64 * count, f"the order relation, at {count:,} pairs so far,")
        pieces.append(np.stack(np.broadcast_arrays(lower, upper)))
    pairs = np.concatenate(pieces, axis=1)
    lower, upper = pairs[:, pairs[0] != pairs[1]]
    return (upper, lower) if dual else (lower, upper)


def substitution_steps(lower: Array, upper: Array) -> Steps:
    """Back substitution from the top down. Elements with equally many above them are unrelated."""
    return _grouped(np.bincount(lower)[lower], lower, upper)


def axis_steps(closure: Closure) -> Steps | None:
    """The steps for meets, a difference along each prime or item; None unless S is factor-closed.

    `closure` is that of the joins, whose coordinates are sparse.
    """
    points, elements = closure.coordinates, closure.generators
    owners, axes = points.owners(), points.axis_of(points.marks)
    if closure.is_divisors:
        numbers, ratios = number_array(elements), points.sizes // np.roll(points.sizes, 1)
        lowered, order = numbers[owners] // ratios[points.marks], np.argsort(numbers)
        is_dense = closure.is_one_to_n
        below = order[lowered - 1 if is_dense else np.searchsorted(numbers[order], lowered)]
        if not is_dense and (numbers[below] != lowered).any():
            return None
        # No number has two of the primes above the square root, so those share a step.
        axes = np.minimum(axes, np.searchsorted(points.bases, math.isqrt(closure.largest), "right"))
    else:
        places = {element: place for place, element in enumerate(elements)}
        pairs = zip(owners.tolist(), axes.tolist(), strict=True)
        below = np.array([places.get(elements[i] - {points.bases[c]}, -1) for i, c in pairs], int)
        if (below < 0).any():
            return None
    return _grouped(axes, owners, below)
