"""Follow a path to every eigenpair, from a system whose solutions are known.

csrc/eigen/tracker.h states the homotopy. Its constants are drawn from a fixed seed, so a problem
always gets the same answer.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ... import _core
from ..._numbers.arrays import Array
from ..pencil import Flags, Floats, Integers
from .krawczyk import Points, first_copies, is_near_null, joined, verify
from .polynomials import Polynomial

Sides = tuple[Polynomial, Polynomial]

# The tracker's tolerance and the evaluations that it may spend on a path, for each try.
_TRIES = ((0.12, 1500), (0.015, 5000), (0.001, 15000))
# A retry goes on to further paths only while a batch of this many finds something new.
_RETRY_BATCH = 128
# A solution that is known less well than this may lie beyond where its path stopped.
_ROUGH_RADIUS = 1e-5


class Solutions(NamedTuple):
    """Where the paths ended, with λ in units of 2**exponent.

    The `isolated` ones are distinct and nonsingular, and `hits` paths reached each of them. The
    `loose` ends are singular, too ill-conditioned to check, or no solutions at all.
    """

    paths: int
    exponent: int
    isolated: Points
    hits: Integers
    loose: Points
    #: Which of the loose ends have the eigenvalue 0.
    loose_is_null: Flags

    @property
    def complete(self) -> bool:
        """Whether there can be no other eigenpair."""
        return len(self.hits) == self.paths


def count_paths(dim: int, order: int, is_z: bool) -> float:
    """The number of eigenpairs of a generic problem of order 3 or more; infinite if it is huge."""
    if (dim - 1) * math.log2(order - 1) > 50:
        return math.inf
    count: int = ((order - 1) ** dim - 1) // (order - 2) if is_z else dim * (order - 1) ** (dim - 1)
    return count


def _tuples(count: int, length: int) -> Integers:
    """Every tuple of numbers below `count`, a row each."""
    return np.asarray(np.arange(count**length)[:, None] // count ** np.arange(length) % count)


def _z_starts(angles: Floats, degree: int) -> Array:
    """The solutions of a_i x_i^m = λ x_i, by their first entry that is not zero."""
    dim, blocks = len(angles), []
    for first in range(dim):
        # Each later entry is 0, or one of the m - 1 roots that go with x[first] = 1.
        choices = _tuples(degree, dim - 1 - first)
        turns = 2 * np.pi * np.arange(degree)[:, None] + angles[first, 0] - angles[:, 0]
        entries = np.exp(1j * turns / (degree - 1))
        entries[0] = 0
        block = np.zeros((len(choices), dim + 1), complex)
        block[:, first + 1 : dim] = entries[choices, np.arange(first + 1, dim)]
        block[:, first], block[:, dim] = 1, 1j * angles[first, 0]
        blocks.append(block)
    return np.concatenate(blocks)


def _cyclic_starts(angles: Floats, degree: int) -> Array:
    """The solutions of (c_i - λ) (a_i x_i^m - b_i x_(i+1)^m) = 0: λ = c_i cuts the cycle at i."""
    dim, blocks = len(angles), []
    turns = 2 * np.pi / degree * _tuples(degree, dim - 1)
    for cut in range(dim):
        chain = (cut + 1 + np.arange(dim)) % dim
        ratios = (angles[chain[:-1], 0] - angles[chain[:-1], 1]) / degree
        block = np.ones((len(turns), dim + 1), complex)
        block[:, chain[1:]] = np.exp(1j * (turns + np.cumsum(ratios)))
        block[:, dim] = 1j * angles[cut, 2]
        blocks.append(block)
    return np.concatenate(blocks)


def _suspects(points: Points, degree: int) -> tuple[Integers, int]:
    """The paths that met, stopped short or failed, and the number of distinct solutions."""
    firsts = first_copies(points)
    met = np.bincount(firsts, minlength=len(firsts))[firsts] > 1
    distinct = int((points.isolated & (firsts == np.arange(len(firsts)))).sum())
    rough = points.isolated & (points.radii.max(axis=1) > _ROUGH_RADIUS / degree)
    failed = np.random.default_rng(0).permutation(np.flatnonzero(~points.isolated))
    return np.concatenate([np.flatnonzero(met | rough), failed]), distinct


def _track(left: Polynomial, right: Polynomial, dim: int, seed: int) -> Points:
    """The end of every path of one homotopy. Paths that fail or meet are tracked again."""
    degree = left.degree
    angles = 2 * np.pi * np.random.default_rng(seed).random((dim, 3))
    # The c_i are kept apart, so that the start is well conditioned.
    angles[:, 2] = 2 * np.pi * np.arange(dim) / dim + angles[:, 2] / (2 * dim)
    starts = (_z_starts if right.degree == 1 else _cyclic_starts)(angles, degree)
    # The range of s: at first G rules every row, and at last only a singular end is still moving.
    first = -max(left.log_bound, right.log_bound, 0) - math.log(1000 * dim)
    last = 2 * (left.log_range + right.log_range) + 3 * degree * math.log(2 * dim) + 60

    def follow(points: Array, tolerance: float, evaluations: int) -> Points:
        homotopy = left.arrays, right.arrays, degree, np.exp(1j * angles)
        budget = int(evaluations * (1 + math.log2(degree) / 4 + math.sqrt(last) / 20))
        ends, steps = _core.track_paths(*homotopy, points, (first, last), tolerance, budget)
        return verify(left, right, ends, steps)

    points = follow(starts, *_TRIES[0])
    suspects, distinct = _suspects(points, degree)
    for care in _TRIES[1:]:
        waiting, size = suspects, _RETRY_BATCH
        while len(waiting):
            batch, waiting, size = waiting[:size], waiting[size:], 4 * size
            again = follow(starts[batch], *care)
            better = again.isolated | ~points.isolated[batch]
            points.put(batch[better], again.take(better))
            before, (suspects, distinct) = distinct, _suspects(points, degree)
            if distinct <= before:
                break
    return points


def solve(dim: int, attempts: Sequence[Sides]) -> Solutions:
    """Track one homotopy for each way to write the problem, until the solutions are complete."""
    exponent = attempts[0][0].exponent - attempts[0][1].exponent
    rounds: list[Points] = []
    for seed, (left, right) in enumerate(attempts):
        ends = _track(left, right, dim, seed)
        shift = (left.exponent - right.exponent - exponent) * math.log(2)
        rounds.append(replace(ends, log_size=ends.log_size + shift))
        points, paths = joined(rounds), len(ends.x)
        firsts = first_copies(points)
        kept = points.isolated & (firsts == np.arange(len(firsts)))
        if kept.sum() == paths:
            break
    # Each solution counts the paths of the homotopy that first reached it.
    same_round = firsts // paths == np.arange(len(firsts)) // paths
    hits = np.bincount(firsts[same_round], minlength=len(firsts))
    best = int(np.argmax([ends.isolated.sum() for ends in rounds]))
    loose = rounds[best].take(~rounds[best].isolated & (kept.sum() < paths))
    is_null = is_near_null(attempts[best][0], loose.x)
    return Solutions(paths, exponent, points.take(kept), hits[kept], loose, is_null)
