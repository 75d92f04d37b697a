"""One extreme eigenpair, as the best of many local searches.

`sign` is 1 for the smallest eigenvalue and -1 for the largest: sign * λ is always minimised.
"""

import decimal
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from ..errors import ConvergenceError
from ..progress import Progress
from ..wide import Wide
from .accuracy import TOLERANCE, Candidate, assess, report, residual_at_zero, snap, typical_size
from .descent import descend, descent_bytes
from .newton import LARGEST_DIM, newton
from .pencil import Ends, Floats, Pencil, rows_per_block
from .result import Eigenpair
from .starts import draw_starts

# A start stops at this residual, where its value has about twice as many digits.
ROUGH = 1e-6
_SAME_VALUE = 1e-6
_CHEAP_NEWTON_DIM = 200
_NEWTON_STEPS = 100


def _most_passes(pencil: Pencil) -> int:
    return min(500 + 20 * pencil.dim, 3000)


def descents(pencil: Pencil, sign: int, count: int, random: np.random.Generator) -> Iterator[Ends]:
    """The rough ends of `count` descents, in blocks."""
    rows = rows_per_block(descent_bytes(pencil.dim), "one start of the eigenvalue search")
    for starts in draw_starts(pencil, random, count, rows):
        if pencil.mirrored:
            starts[sign * pencil.balance(starts).value > 0] *= -1
        yield descend(pencil, sign, starts, ROUGH, _most_passes(pencil))


def _order_key(value: Wide, sign: int) -> decimal.Decimal:
    return Wide(sign * value.mantissa, value.exponent).decimal()


def best_of(
    rounds: Iterable[tuple[Ends, list[Wide]]], sign: int, count: int
) -> tuple[Ends, list[Wide]]:
    """The end with the best value, and the values of all ends."""
    leaders: list[tuple[decimal.Decimal, Ends]] = []
    values: list[Wide] = []
    with Progress("starts", count) as progress:
        for ends, found in rounds:
            key, row = min((_order_key(value, sign), row) for row, value in enumerate(found))
            leaders.append((key, Ends(ends.vectors[[row]], ends.steps[[row]])))
            leaders = [min(leaders, key=lambda leader: leader[0])]
            values += found
            progress.update(len(values))
    return leaders[0][1], values


def count_hits(pencil: Pencil, best: Candidate, values: list[Wide]) -> int:
    """How many of the starts' values are the best one."""
    if best.is_zero:
        size = typical_size(pencil)
        hits = sum(abs(value.at(size.exponent)) <= 1e-13 * size.mantissa for value in values)
    else:
        hits = sum(best.agrees(value, _SAME_VALUE) for value in values)
    return max(hits, 1)


def _values(pencil: Pencil, ends: Ends) -> list[Wide]:
    balance = pencil.balance(ends.vectors)
    return list(map(Wide, balance.value.tolist(), balance.exponent.tolist()))


def _finishers(pencil: Pencil, sign: int) -> list[Callable[[Floats], Ends]]:
    further = partial(descend, pencil, sign, tolerance=1e-14, passes=5 * _most_passes(pencil))
    if pencil.dim > LARGEST_DIM:
        return [further, further]
    if pencil.dim > _CHEAP_NEWTON_DIM:
        return [further, partial(newton, pencil, most_steps=_NEWTON_STEPS // 5)]
    polish = partial(newton, pencil, most_steps=_NEWTON_STEPS)
    return [polish, further, polish]


def _finish(pencil: Pencil, sign: int, ends: Ends) -> Candidate:
    """Converge from a rough end, without leaving for a worse eigenpair."""
    (best,) = assess(pencil, ends)
    for finisher in _finishers(pencil, sign):
        (found,) = assess(pencil, snap(pencil, finisher(best.vector[None])))
        better = _order_key(found.value, sign) <= _order_key(best.value, sign)
        level = best.agrees(found.value, 1e-9) or found.agrees(best.value, 1e-9)
        if better or level:
            best = found._replace(steps=best.steps + found.steps)
            if best.converged:
                return best
    if best.is_zero and residual_at_zero(pencil, best.vector, typical_size(pencil)) <= TOLERANCE:
        return best._replace(converged=True)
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
    pencil: Pencil, sign: int, count: int, random: np.random.Generator
) -> Eigenpair:
    """The best local extreme of A x^d / B x^d that `count` descents reach."""
    rounds = ((ends, _values(pencil, ends)) for ends in descents(pencil, sign, count, random))
    ends, values = best_of(rounds, sign, count)
    best = _finish(pencil, sign, ends)
    return require_converged(
        report(pencil, best, "BFGS", (count, count_hits(pencil, best, values)))
    )
