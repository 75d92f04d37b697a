"""The distinct real eigenpairs that many starts lead to, saddle points included."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..errors import ConvergenceError, TooLargeError
from ..progress import Progress
from ..wide import Wide
from .accuracy import Candidate, assess, report, snap, typical_size
from .newton import LARGEST_DIM, is_singular, newton, newton_bytes
from .pencil import Diagonal, Ends, Pencil, Sphere, rows_per_block
from .result import Eigenpair
from .search import descents
from .starts import draw_starts

_NEWTON_STEPS = 150
_LEADERS = 4
_SAME_VALUE = 1e-9
_SAME_VECTOR = 1e-5
_NOT_ISOLATED = (
    "the vector is not isolated or is a multiple root: it stands for others of this value"
)


@dataclass
class _Group:
    """The starts that reached one pair."""

    best: Candidate
    hits: int = 1
    # Whether it took in vectors that differ from its own.
    spread: bool = False


def _seeds(pencil: Pencil, count: int, rows: int, random: np.random.Generator) -> Iterator[Ends]:
    """Starts for Newton's method. Some descend first, as it seldom finds the extremes unaided."""
    share = (count + 5) // 8
    # Without a quotient of its own, a problem borrows that of the Z-eigenvalues.
    guide = pencil if pencil.definite else Pencil(pencil.left, Sphere(pencil.order))
    for sign in (1, -1):
        for ends in descents(guide, sign, share, random):
            for first in range(0, len(ends.steps), rows):
                yield Ends(ends.vectors[first : first + rows], ends.steps[first : first + rows])
    for starts in draw_starts(pencil, random, count - 2 * share, rows):
        if isinstance(pencil.right, Diagonal):
            # Large H-eigenvalues have vectors whose entries are all of about one size.
            starts[::2] = np.copysign(1 + np.abs(starts[::2]) / 4, starts[::2])
        yield Ends(starts, np.zeros(len(starts), np.int64))


def _solve(pencil: Pencil, seeds: Ends) -> list[Candidate]:
    ends = snap(pencil, newton(pencil, seeds.vectors, _NEWTON_STEPS))
    if pencil.mirrored:
        ends.vectors[pencil.balance(ends.vectors).value < 0] *= -1
    return assess(pencil, Ends(ends.vectors, ends.steps + seeds.steps))


def _candidates(pencil: Pencil, count: int, random: np.random.Generator) -> list[Candidate]:
    if pencil.dim > LARGEST_DIM:
        raise TooLargeError(
            f"this search needs Newton's method, which serves dimensions up to {LARGEST_DIM}, "
            f"got {pencil.dim}"
        )
    rows = rows_per_block(newton_bytes(pencil.dim), "one Newton step")
    found: list[Candidate] = []
    with Progress("starts", count) as progress:
        for seeds in _seeds(pencil, count, rows, random):
            found += _solve(pencil, seeds)
            progress.update(len(found))
    return found


def _same_value(a: Candidate, b: Candidate) -> bool:
    if a.is_zero or b.is_zero:
        return a.is_zero and b.is_zero
    return a.agrees(b.value, _SAME_VALUE) or b.agrees(a.value, _SAME_VALUE)


def _merge(pencil: Pencil, run: list[Candidate], size: Wide) -> list[_Group]:
    """Group candidates of one value by vector, up to sign. The singular ones form one group."""
    groups: list[_Group] = []
    vectors = np.empty((len(run), pencil.dim))
    for found in sorted(run, key=lambda found: found.residual):
        cosines = np.abs(vectors[: len(groups)] @ found.vector)
        if groups and cosines.max() >= 1 - _SAME_VECTOR**2 / 2:
            groups[cosines.argmax()].hits += 1
        else:
            vectors[len(groups)] = found.vector
            groups.append(_Group(found))
    if len(groups) == 1:
        return groups
    isolated, singular = list[_Group](), list[_Group]()
    for group in groups:
        scale = size if group.best.is_zero else group.best.value
        (singular if is_singular(pencil, group.best.vector, scale) else isolated).append(group)
    if singular:
        hits = sum(group.hits for group in singular)
        isolated.append(_Group(singular[0].best, hits, spread=len(singular) > 1))
    return isolated


def _runs(candidates: list[Candidate]) -> list[list[Candidate]]:
    """The converged candidates, grouped by value in ascending order."""
    runs: list[list[Candidate]] = []
    for found in sorted((found for found in candidates if found.converged), key=Candidate.rank):
        if runs and _same_value(runs[-1][0], found):
            runs[-1].append(found)
        else:
            runs.append([found])
    return runs


def _pairs(pencil: Pencil, candidates: list[Candidate]) -> list[Eigenpair]:
    runs, count = _runs(candidates), len(candidates)
    if not runs:
        nearest = min(candidates, key=lambda found: found.residual)
        reason = "" if pencil.definite else "; at odd order a real H-eigenvalue need not exist"
        raise ConvergenceError(
            f"none of {count} starts converged to a real eigenpair{reason}",
            report(pencil, nearest, "Newton"),
        )
    size = typical_size(pencil)
    return [
        report(pencil, group.best, "Newton", (count, group.hits), _NOT_ISOLATED * group.spread)
        for run in runs
        for group in _merge(pencil, run, size)
    ]


def distinct_pairs(pencil: Pencil, count: int, random: np.random.Generator) -> list[Eigenpair]:
    """The pairs that `count` starts converge to, in ascending order of value."""
    return _pairs(pencil, _candidates(pencil, count, random))


def extreme_by_newton(
    pencil: Pencil, sign: int, count: int, random: np.random.Generator
) -> Eigenpair:
    """The H-eigenvalue of odd order with the least sign * λ found. No quotient leads to it.

    The right side ignores the signs of x, so pairs come in families that differ in sign. Most
    starts are therefore the best vectors so far, with a few signs changed.
    """
    found = _candidates(pencil, -(-count // 3), random)
    rows = min(-(-count // 15), rows_per_block(newton_bytes(pencil.dim), "one Newton step"))
    while len(found) < count:
        shape = min(rows, count - len(found)), pencil.dim
        starts = random.standard_normal(shape)
        if leaders := [run[0].vector for run in _runs(found)[::sign][:_LEADERS]]:
            flips = np.where(random.random(shape) < 1.5 / pencil.dim, -1, 1)
            starts = random.choice(np.array(leaders), len(starts)) * (flips + starts / 8)
        found += _solve(pencil, Ends(starts, np.zeros(len(starts), np.int64)))
    pair = _pairs(pencil, found)[0 if sign > 0 else -1]
    caveat = "at odd order this is only the extreme of the real pairs that Newton's method found"
    return replace(pair, note="; ".join(filter(None, (caveat, pair.note))))
