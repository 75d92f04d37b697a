"""The smallest H- or Z-eigenvalue by inverse iteration, for a tensor that has a `Root` K.

With x = K z the quotient is Σ z^d / B (K z)^d, so its minimum is the reciprocal of a matrix norm,
and the power method for that norm solves A x^(d-1) = B x_old^(d-1) at each step. A step costs two
sparse products at any order. Momentum takes the n^2 steps of a long chain down to about n.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..._numbers.wide import Wide
from ..._util.progress import Progress
from ..accuracy import Candidate, assess, report
from ..inverse_factor import Root
from ..pencil import EPSILON, Ends, Floats, Pencil, dots, norms, rows_per_block, signed_power, unit
from ..result import Eigenpair
from .extreme import ROUGH, best_of
from .starts import draw_starts
from .structure import best_unit_vectors

_METHOD = "inverse iteration"
_PATIENCE = 8


def _normalised(z: Floats) -> Floats:
    scaled: Floats = z / np.abs(z).max(axis=1, keepdims=True)
    return scaled


def _iterate(
    pencil: Pencil, root: Root, starts: Floats, tolerance: float, most_steps: int
) -> tuple[Ends, float]:
    """Iterate on z. Also gives the largest residual, as measured in z."""
    degree, count = pencil.order - 1, len(starts)
    z = previous = _normalised(starts)
    index, run = np.arange(count), np.zeros(count)
    least, idle = np.full(count, np.inf), np.zeros(count)
    ends, worst = Ends(z.copy(), np.zeros(count, np.int64)), 0.0
    with Progress(_METHOD, count) as progress:
        for done in range(1, most_steps + 1):
            ahead = _normalised(z + (run / (run + 3))[:, None] * (z - previous))
            right = pencil.right.contract(root.times(ahead), 1)[0]
            image = _normalised(root.transposed_times(right))
            slope = unit(image) - unit(signed_power(ahead, degree))
            previous, z = z, signed_power(image, 1 / degree)
            # Momentum starts afresh when it points downhill.
            run = np.where(dots(slope, z - previous) > 0, run + 1, 0)
            residual = norms(slope)
            idle = np.where(residual < least, 0, idle + 1)
            least = np.minimum(least, residual)
            at_floor = (idle > _PATIENCE) & (residual < _floor(pencil))
            moving = (residual > tolerance) & ~at_floor & (done < most_steps)
            if not moving.all():
                ends.vectors[index[~moving]], ends.steps[index[~moving]] = z[~moving], done
                worst = max(worst, residual[~moving].max())
                if not moving.any():
                    break
                z, previous, index = z[moving], previous[moving], index[moving]
                run, least, idle = run[moving], least[moving], idle[moving]
            progress.update(count - len(z))
    return ends, worst


def _floor(pencil: Pencil) -> float:
    """A residual in z that rounding may not let an iteration pass."""
    return 100 * pencil.order * EPSILON


def _values(pencil: Pencil, root: Root, z: Floats) -> list[Wide]:
    """The quotient at x = K z, from sums of positive terms."""
    x = root.times(z)
    right, exponents = pencil.right.contract(x, 1)
    quotients = (np.abs(z) ** pencil.order).sum(axis=1) / (x * right).sum(axis=1)
    return list(map(Wide, quotients.tolist(), (root.exponent - exponents).tolist()))


def candidate_from_root(pencil: Pencil, root: Root, ends: Ends, converged: bool) -> Candidate:
    """The pair at x = K z for the first z; any other ties with it. Rounding x spares its value."""
    z = _normalised(ends.vectors)
    value = _values(pencil, root, z)[0]
    found = replace(assess(pencil, Ends(root.times(z), ends.steps))[0], tied=len(z) > 1)
    shares = np.abs(z[0]) ** pencil.order
    error = EPSILON * (pencil.order + shares @ root.amplification / shares.sum()) * value.mantissa
    return replace(found, value=value, error=float(error), converged=converged or found.converged)


def null_pair(pencil: Pencil, vector: Floats, root: Root) -> Eigenpair:
    """The eigenvalue 0 of a tensor with a zero weight and no negative one."""
    (found,) = assess(pencil, Ends(vector[None], np.zeros(1, np.int64)))
    exact = replace(found, value=Wide(0.0), error=0.0, converged=True, tied=root.nullity > 1)
    doubt = "rounding leaves no digits: a polyadic weight is 0 as far as f tells"
    return report(pencil, exact, "polyadic weights", note="" if root.is_exact else doubt)


def smallest_by_inverse(
    pencil: Pencil, root: Root, count: int, random: np.random.Generator
) -> Eigenpair:
    """The least of the local minima that `count` starts reach."""
    rows = rows_per_block(8 * 16 * pencil.dim, "one start of the eigenvalue search")
    # One step from the best unit vector, which the result must not fall short of.
    image = root.transposed_times(best_unit_vectors(pencil, 1, 1))
    chosen = signed_power(_normalised(image), 1 / (pencil.order - 1))

    def rounds() -> Iterator[tuple[Ends, list[Wide]]]:
        for block, starts in enumerate(draw_starts(pencil, random, count, rows, chosen)):
            if block == 0:
                starts[0] = root.signs
            ends = _iterate(pencil, root, starts, ROUGH, 500)[0]
            yield ends, _values(pencil, root, ends.vectors)

    tally = best_of(rounds(), 1, count, pencil.order / 2)
    rough = tally.leader
    # Only chains need a number of steps that grows with n.
    most_steps = min(2000 + 50 * int(root.depths.max()), 200_000)
    start = np.copysign(rough.vectors, root.signs) if root.is_balanced else rough.vectors
    ends, residual = _iterate(pencil, root, start, EPSILON, most_steps)
    ends = Ends(ends.vectors, ends.steps + rough.steps)
    best = candidate_from_root(pencil, root, ends, residual < _floor(pencil))
    return tally.result(pencil, best, _METHOD)
