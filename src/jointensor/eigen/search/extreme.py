"""One extreme eigenpair, as the best of many local searches.

`sign` is 1 for the smallest eigenvalue and -1 for the largest: sign * λ is always minimised.
"""

import decimal
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..._numbers.wide import Wide
from ..._util.errors import ConvergenceError
from ..._util.progress import Progress
from ..accuracy import (
    SAME_VALUE,
    TOLERANCE,
    Candidate,
    assess,
    report,
    residual_at_zero,
    snap,
    typical_size,
)
from ..pencil import (
    Diagonal,
    Ends,
    Floats,
    Pencil,
    rows_per_block,
    signed_power,
    times_two_to,
    unit,
)
from ..result import Eigenpair
from .descent import descend, descent_bytes
from .newton import LARGEST_DIM, newton
from .starts import draw_starts
from .structure import structured_starts

# A start stops at this residual, where its value has about twice as many digits.
ROUGH = 1e-6
FINE = 1e-12
_NEAR_VALUE = 1e-6
# Rough ends within an angle of 0.05 count as one vector.
NEAR_COSINE = 1 - 0.05**2 / 2
_CHEAP_NEWTON_DIM = 200


def most_passes(pencil: Pencil) -> int:
    """The contractions that one descent may take."""
    return min(500 + 20 * pencil.dim, 3000)


def _rough_descent(pencil: Pencil, sign: int, starts: Floats) -> Ends:
    """Descend without accuracy checks, and with them only where an end's value proves wrong."""
    if pencil.left.unchecked is None:
        return descend(pencil, sign, starts, ROUGH, most_passes(pencil))
    quick = Pencil(pencil.left.unchecked, pencil.right)
    ends = descend(quick, sign, starts, ROUGH, most_passes(pencil))
    seen, true = quick.balance(ends.vectors), pencil.balance(ends.vectors)
    gaps = times_two_to(seen.value, seen.exponent - true.exponent) - true.value
    if (misled := np.abs(gaps) > _NEAR_VALUE * np.abs(true.value)).any():
        again = descend(pencil, sign, starts[misled], ROUGH, most_passes(pencil))
        ends.vectors[misled], ends.steps[misled] = again
    return ends


def descents(
    pencil: Pencil, sign: int, count: int, random: np.random.Generator, chosen: Floats | None = None
) -> Iterator[Ends]:
    """The rough ends of descents from `count` random starts and the `chosen` ones, in blocks."""
    rows = rows_per_block(descent_bytes(pencil.dim), "one start of the eigenvalue search")
    for starts in draw_starts(pencil, random, count, rows, chosen):
        if pencil.mirrored:
            starts[sign * pencil.balance(starts).value > 0] *= -1
        yield _rough_descent(pencil, sign, starts)


def _order_key(value: Wide, sign: int) -> decimal.Decimal:
    return Wide(sign * value.mantissa, value.exponent).decimal()


class Tally(NamedTuple):
    """The best end of `count` starts, and the values of the ends at its vector and elsewhere."""

    starts: int
    leader: Ends
    near: list[Wide]
    far: list[Wide]

    def result(
        self, pencil: Pencil, best: Candidate, method: str, mirror: bool = False
    ) -> Eigenpair:
        """The result for the pair that the leader converged to, or for its mirror image."""

        def matches(values: list[Wide], tolerance: float) -> int:
            if not best.is_zero:
                return sum(best.agrees(value, tolerance) for value in values)
            size = typical_size(pencil)
            return sum(abs(value.at(size.exponent)) <= 1e-13 * size.mantissa for value in values)

        hits = min(max(matches(self.near, _NEAR_VALUE), 1), self.starts)
        pair = replace(best.mirrored() if mirror else best, tied=matches(self.far, SAME_VALUE) > 0)
        return require_converged(report(pencil, pair, method, (self.starts, hits)))


def best_of(
    rounds: Iterable[tuple[Ends, list[Wide]]], sign: int, count: int, power: float
) -> Tally:
    """Find the end with the best value. Vectors are compared up to sign, raised to `power`."""
    near, far, least, shape = list[Wide](), list[Wide](), Wide(0.0), None
    with Progress("starts", count) as progress:
        for ends, found in rounds:
            x, row = ends.vectors, min(range(len(found)), key=lambda k: _order_key(found[k], sign))
            shapes = unit(signed_power(x / np.abs(x).max(axis=1, keepdims=True), power))
            # A tie does not unseat the leader, whose hits in earlier blocks would be lost.
            gain = sign * (least.mantissa - found[row].at(least.exponent))
            if shape is None or gain > 1e-12 * abs(least.mantissa):
                if shape is not None and abs(shapes[row] @ shape) < NEAR_COSINE:
                    near, far = [], far + near
                least, shape, leader = found[row], shapes[row], Ends(x[[row]], ends.steps[[row]])
            for value, cosine in zip(found, np.abs(shapes @ shape), strict=True):
                (near if cosine >= NEAR_COSINE else far).append(value)
            progress.update(min(len(near) + len(far), count))
    return Tally(count, leader, near, far)


def values_at(pencil: Pencil, x: Floats) -> list[Wide]:
    """The quotient at each row."""
    balance = pencil.balance(x)
    return list(map(Wide, balance.value.tolist(), balance.exponent.tolist()))


def _improved(pencil: Pencil, sign: int, best: Candidate, ends: Ends) -> Candidate:
    """The end of a further iteration from `best`, unless it has left for a worse eigenpair."""
    (found,) = assess(pencil, snap(pencil, ends))
    slack = 1e-13 if best.converged else 1e-9
    better = _order_key(found.value, sign) <= _order_key(best.value, sign)
    level = best.agrees(found.value, slack) or found.agrees(best.value, slack)
    if (better or level) and (found.converged or not best.converged):
        return replace(found, steps=best.steps + found.steps)
    return best


def finish(pencil: Pencil, sign: int, ends: Ends) -> Candidate:
    """Converge from a rough end. Descent goes first: in a flat valley Newton stops anywhere."""
    (best,) = assess(pencil, ends)
    best = replace(best, converged=False)
    for _ in range(2):
        ends = descend(pencil, sign, best.vector[None], FINE, 5 * most_passes(pencil))
        best = _improved(pencil, sign, best, ends)
        if pencil.dim <= _CHEAP_NEWTON_DIM:
            best = _improved(pencil, sign, best, newton(pencil, best.vector[None], 100))
        elif pencil.dim <= LARGEST_DIM and not best.converged:
            best = _improved(pencil, sign, best, newton(pencil, best.vector[None], 20))
        if best.converged:
            return best
    if best.is_zero and residual_at_zero(pencil, best.vector, typical_size(pencil)) <= TOLERANCE:
        return replace(best, converged=True)
    return best


def require_converged(result: Eigenpair) -> Eigenpair:
    """The result, or a `ConvergenceError` that carries it."""
    if not result.converged:
        raise ConvergenceError(
            f"{result.method} did not converge: the best vector has a relative residual of "
            f"{result.residual:.1e} after {result.iterations} steps",
            result,
        )
    return result


def extreme_by_descent(
    pencil: Pencil, sign: int, count: int, random: np.random.Generator, known: Sequence[Floats] = ()
) -> Eigenpair:
    """The best local extreme of A x^d / B x^d from `count` random starts, and a few chosen ones.

    Those are the `known` vectors and the structured starts.
    """
    chosen = np.vstack([structured_starts(pencil, sign, max(1, count // 32)), *known])
    blocks = descents(pencil, sign, count, random, chosen)
    # An H-vector enters the quotient through x^d, so its small entries are left vague.
    power = pencil.order / 2 if isinstance(pencil.right, Diagonal) else 1
    rounds = ((ends, values_at(pencil, ends.vectors)) for ends in blocks)
    tally = best_of(rounds, sign, count, power)
    return tally.result(pencil, finish(pencil, sign, tally.leader), "BFGS")
