"""The distinct real eigenpairs that many starts lead to, saddle points included."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..._numbers.wide import Wide
from ..._util.errors import ConvergenceError, TooLargeError
from ..._util.progress import Progress
from ..accuracy import SAME_VALUE, Candidate, assess, report, same_value, snap, typical_size
from ..pencil import Diagonal, Ends, Pencil, Sphere, rows_per_block
from ..result import Eigenpair
from ..search.extreme import descents
from ..search.newton import LARGEST_DIM, is_singular, newton, newton_bytes
from ..search.starts import draw_starts
from .scatter import with_scatter

_NEWTON_STEPS = 150
_LEADERS = 4
_SAME_VECTOR = 1e-5
NOT_ISOLATED = (
    "the vector is not isolated or is a multiple root, so it need not be unique: it stands for "
    "others of this value"
)


@dataclass
class Group:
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


def refine(pencil: Pencil, seeds: Ends) -> list[Candidate]:
    """Where Newton's method leads from each seed."""
    ends = snap(pencil, newton(pencil, seeds.vectors, _NEWTON_STEPS))
    if pencil.mirrored:
        ends.vectors[pencil.balance(ends.vectors).value < 0] *= -1
    found = assess(pencil, Ends(ends.vectors, ends.steps + seeds.steps))
    return found if pencil.definite else with_scatter(pencil, found)


def search_all(pencil: Pencil, count: int, random: np.random.Generator) -> list[Candidate]:
    """Where each of `count` starts ends, converged or not."""
    if pencil.dim > LARGEST_DIM:
        raise TooLargeError(
            f"this search needs Newton's method, which serves dimensions up to {LARGEST_DIM}, "
            f"got {pencil.dim}"
        )
    rows = rows_per_block(newton_bytes(pencil.dim), "one Newton step")
    found: list[Candidate] = []
    with Progress("starts", count) as progress:
        for seeds in _seeds(pencil, count, rows, random):
            found += refine(pencil, seeds)
            progress.update(len(found))
    return found


def _doubt(found: Candidate) -> float:
    """A sort key that puts the best of the candidates for one value first."""
    if not found.is_zero:
        return found.residual
    # The residual is relative to the value, so it says nothing at 0.
    return Wide(abs(found.value.mantissa) + found.error, found.value.exponent).log10()


def _merge(pencil: Pencil, run: list[Candidate], size: Wide) -> list[Group]:
    """Group candidates of one value by vector, up to sign. The singular ones form one group."""
    groups: list[Group] = []
    vectors = np.empty((len(run), pencil.dim))
    for found in sorted(run, key=_doubt):
        cosines = np.abs(vectors[: len(groups)] @ found.vector)
        if groups and cosines.max() >= 1 - _SAME_VECTOR**2 / 2:
            groups[cosines.argmax()].hits += 1
        else:
            vectors[len(groups)] = found.vector
            groups.append(Group(found))
    if len(groups) == 1:
        return groups
    isolated, singular = list[Group](), list[Group]()
    for group in groups:
        scale = size if group.best.is_zero else group.best.value
        (singular if is_singular(pencil, group.best.vector, scale) else isolated).append(group)
    if singular:
        hits = sum(group.hits for group in singular)
        isolated.append(Group(singular[0].best, hits, spread=len(singular) > 1))
    return [replace(group, best=replace(group.best, tied=len(isolated) > 1)) for group in isolated]


def _runs(candidates: list[Candidate]) -> list[list[Candidate]]:
    """The converged candidates, grouped by value in ascending order."""
    runs: list[list[Candidate]] = []
    for found in sorted((found for found in candidates if found.converged), key=Candidate.rank):
        if runs and same_value(runs[-1][0], found):
            runs[-1].append(found)
        else:
            runs.append([found])
    return runs


def _without_false_values(candidates: list[Candidate], size: Wide) -> list[Candidate]:
    """Rounding scatters a singular eigenvalue 0 into tiny values that seem to have a few digits.

    Such a value gets an error of its own size if it has hardly any digits, or if about the same
    vector gave a value of quite another size.
    """
    result = list(candidates)
    tiny = [
        k
        for k, found in enumerate(candidates)
        if found.converged
        and abs(found.value.mantissa) <= 1e-13 * size.at(found.value.exponent)
        and abs(found.value.mantissa) <= found.error / SAME_VALUE
    ]
    vectors = np.array([candidates[k].vector for k in tiny])
    logs = np.array([candidates[k].value.log10() for k in tiny])
    for k, vector, log in zip(tiny, vectors, logs, strict=True):
        found, near = candidates[k], logs[np.abs(vectors @ vector) >= 1 - _SAME_VECTOR**2 / 2]
        value = abs(found.value.mantissa)
        if value <= 100 * found.error or near.min() < log - 0.1 or near.max() > log + 0.1:
            result[k] = replace(found, error=max(found.error, value))
    return result


def distinct_groups(pencil: Pencil, candidates: list[Candidate]) -> list[Group]:
    """The converged candidates, one group for each pair, in ascending order of value."""
    size = typical_size(pencil)
    runs = _runs(_without_false_values(candidates, size))
    return [group for run in runs for group in _merge(pencil, run, size)]


def distinct_pairs(pencil: Pencil, candidates: list[Candidate]) -> list[Eigenpair]:
    """The results of a search, in ascending order. Raises `ConvergenceError` if it has none."""
    groups, count = distinct_groups(pencil, candidates), len(candidates)
    if not groups:
        nearest = min(candidates, key=lambda found: found.residual)
        reason = "" if pencil.definite else "; at odd order a real H-eigenvalue need not exist"
        raise ConvergenceError(
            f"none of {count} starts converged to a real eigenpair{reason}",
            report(pencil, nearest, "Newton"),
        )
    return [
        report(pencil, group.best, "Newton", (count, group.hits), NOT_ISOLATED * group.spread)
        for group in groups
    ]


def search_towards(
    pencil: Pencil, sign: int, count: int, random: np.random.Generator
) -> list[Candidate]:
    """Seek the H-eigenvalue of odd order with the least sign * λ. No quotient leads to it.

    The right side ignores the signs of x, so pairs come in families that differ in sign. Most
    starts are therefore the best vectors so far, with a few signs changed.
    """
    found = search_all(pencil, -(-count // 3), random)
    rows = min(-(-count // 15), rows_per_block(newton_bytes(pencil.dim), "one Newton step"))
    while len(found) < count:
        shape = min(rows, count - len(found)), pencil.dim
        starts = random.standard_normal(shape)
        if leaders := [run[0].vector for run in _runs(found)[::sign][:_LEADERS]]:
            flips = np.where(random.random(shape) < 1.5 / pencil.dim, -1, 1)
            starts = random.choice(np.array(leaders), len(starts)) * (flips + starts / 8)
        found += refine(pencil, Ends(starts, np.zeros(len(starts), np.int64)))
    return found
