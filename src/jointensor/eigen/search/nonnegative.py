"""The largest Z-eigenvalue of a nonnegative tensor, by power steps from nonnegative starts.

|A x^d| <= A |x|^d, so the maximum has a nonnegative vector. There nothing cancels: a contraction is
at its cheapest, and its rounding is known without being measured. The step from x towards
A x^(d-1) is often far quicker than a descent, but need not rise. So a start takes it only while it
works, and then goes on by descent. Starts that come together go on as one.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ..._numbers.wide import Wide
from ...tensors.internals import internals
from ...tensors.tensor import JoinTensor
from ..accuracy import Candidate
from ..pencil import (
    EPSILON,
    Ends,
    Flags,
    Floats,
    Integers,
    Pencil,
    dots,
    norms,
    rows_per_block,
    unit,
)
from ..result import Eigenpair
from .descent import descend, descent_bytes
from .extreme import FINE, NEAR_COSINE, ROUGH, best_of, finish, most_passes, values_at
from .starts import default_starts, draw_starts
from .structure import dominant_starts, structured_starts

# A basin is about 1 / sqrt(d) wide. Starts within this share of that are taken as one.
_SAME_BASIN = 0.1
# A step that shrinks the residual by less than this factor is a setback.
_SLOWEST_RATE = 0.7
_MOST_SETBACKS = 5
_MOST_STEPS = 200
# The least and the largest share of a power step.
_LENGTHS = (0.02, 4.0)
_LEAST_STRUCTURED = 4
_LEAST_HUBS = 16
_SIGN_PATTERNS = 256


@dataclass
class _Climbers:
    """Starts on their way up, a row each. `members` counts the starts that a row stands for."""

    x: Floats
    log_values: Floats
    residuals: Floats
    steps: Integers
    members: Integers


def _merge(climbers: _Climbers, rows: Integers, ahead: Floats, radius: float) -> Flags:
    """Give each row that heads for the same point as a better one to that. Says which remain."""
    ranks = np.argsort(-climbers.log_values[rows], kind="stable")
    near = ahead[ranks] @ ahead[ranks].T >= 1 - radius**2 / 2
    leaders = near.argmax(axis=1)
    remains = np.ones(len(rows), bool)
    for place in np.flatnonzero(leaders < np.arange(len(rows)))[::-1]:
        follower, leader = rows[ranks[place]], rows[ranks[leaders[place]]]
        climbers.members[leader] += climbers.members[follower]
        climbers.members[follower], remains[ranks[place]] = 0, False
    return remains


def _lengths(moves: Floats, changes: Floats) -> Floats:
    """The share of a power step to take, from how the last move changed that step.

    This is Barzilai and Borwein's length. It damps the swing of an LCM tensor's steps.
    """
    curvatures, squares = -dots(moves, changes), dots(changes, changes)
    lengths = np.divide(curvatures, squares, out=np.ones(len(moves)), where=curvatures > 1e-100)
    return np.clip(lengths, *_LENGTHS)


def _climb(pencil: Pencil, starts: Floats, tolerance: float) -> _Climbers:
    """Take power steps from each start while they raise the value and converge quickly."""
    count, slack = len(starts), 16 * pencil.order * EPSILON
    climbers = _Climbers(
        starts.copy(),
        np.full(count, -np.inf),
        np.full(count, np.inf),
        np.zeros(count, np.int64),
        np.ones(count, np.int64),
    )
    rows, ahead = np.arange(count), starts
    # The whole power step from each row's best point, and its recent setbacks.
    pulls, setbacks = np.zeros_like(starts), np.zeros(count)
    while len(rows):
        balance = pencil.balance(ahead)
        with np.errstate(divide="ignore"):
            log_values = np.log2(np.abs(balance.value)) + balance.exponent
        residuals, sizes = balance.residual(), norms(balance.left)
        pull = np.abs(balance.left) / np.maximum(sizes, 1e-300)[:, None] - ahead
        lengths = _lengths(ahead - climbers.x[rows], pull - pulls[rows])
        rose = log_values >= climbers.log_values[rows] - slack * (1 + np.abs(balance.exponent))
        quick = rose & (residuals < _SLOWEST_RATE * climbers.residuals[rows])
        setbacks[rows] = np.where(quick, np.maximum(setbacks[rows] - 0.5, 0), setbacks[rows] + 1)
        lengths = np.where(rose, lengths, np.minimum(lengths, 0.5))
        taken = rows[rose]
        climbers.x[taken], climbers.log_values[taken] = ahead[rose], log_values[rose]
        climbers.residuals[taken], pulls[taken] = residuals[rose], pull[rose]
        climbers.steps[rows] += 1
        going = (setbacks[rows] < _MOST_SETBACKS) & (climbers.residuals[rows] > tolerance)
        going &= climbers.steps[rows] < _MOST_STEPS
        rows, lengths = rows[going], lengths[going, None]
        ahead = unit(np.abs(climbers.x[rows] + lengths * pulls[rows]))
        if len(rows) > 1:
            remains = _merge(climbers, rows, ahead, _SAME_BASIN / math.sqrt(pencil.order))
            rows, ahead = rows[remains], ahead[remains]
    return climbers


def _starts(pencil: Pencil, count: int, random: np.random.Generator) -> Iterator[Floats]:
    """The structured starts and `count` random ones, in blocks."""
    rows = rows_per_block(descent_bytes(pencil.dim), "one start of the eigenvalue search")
    rows = min(rows, 1024)  # merging compares every two rows of a block
    structured = structured_starts(pencil, -1, max(_LEAST_STRUCTURED, count // 8))
    chosen = np.vstack([structured, dominant_starts(pencil, max(_LEAST_HUBS, 2 * count))])
    return map(np.abs, draw_starts(pencil, random, count, rows, chosen))


def _converge(pencil: Pencil, start: Ends) -> Candidate:
    """The pair near a rough end."""
    top = _climb(pencil, start.vectors, FINE / 10)
    ends = Ends(top.x, start.steps + top.steps)
    if top.residuals[0] > FINE:
        return finish(pencil, -1, ends)
    (value,) = values_at(pencil, top.x)
    error = 16 * pencil.order * EPSILON * value.mantissa
    return Candidate(top.x[0], value, error, float(top.residuals[0]), True, int(ends.steps[0]))


def _rounds(
    pencil: Pencil, count: int, random: np.random.Generator
) -> Iterator[tuple[Ends, list[Wide]]]:
    """The rough end of each start, and its value, in blocks."""
    for starts in _starts(pencil, count, random):
        top = _climb(pencil, starts, ROUGH)
        slow = np.flatnonzero((top.members > 0) & (top.residuals > ROUGH))
        if len(slow):
            further = descend(pencil, -1, top.x[slow], ROUGH, most_passes(pencil))
            top.x[slow], top.steps[slow] = np.abs(further.vectors), top.steps[slow] + further.steps
        rows = np.flatnonzero(top.members)
        found = values_at(pencil, top.x[rows])
        each = np.repeat(np.arange(len(rows)), top.members[rows])
        yield Ends(top.x[rows[each]], top.steps[rows[each]]), [found[k] for k in each]


def _with_other_signs(pencil: Pencil, x: Floats, random: np.random.Generator) -> list[Wide]:
    """The values at x with random signs. Where entries are zero, some may tie with that at x."""
    tensor = pencil.left.operator
    if isinstance(tensor, JoinTensor) and internals(tensor).is_known_positive:
        return []
    flipped = x * random.choice([-1, 1], (default_starts(pencil.dim, _SIGN_PATTERNS), pencil.dim))
    quick = Pencil(pencil.left.unchecked or pencil.left, pencil.right)
    return list(compress(values_at(quick, flipped), np.abs(flipped @ x) < NEAR_COSINE))


def extreme_of_nonnegative(
    pencil: Pencil, sign: int, count: int, random: np.random.Generator
) -> Eigenpair:
    """The largest Z-eigenvalue found. With `sign` 1, at odd order, its mirror image."""
    tally = best_of(_rounds(pencil, count, random), -1, count, 1)
    best = _converge(pencil, tally.leader)
    tally.far.extend(_with_other_signs(pencil, best.vector, random))
    return tally.result(pencil, best, "power steps and BFGS", sign > 0)
