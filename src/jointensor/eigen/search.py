"""One extreme eigenpair, as the best of many local searches.

`sign` is 1 for the smallest eigenvalue and -1 for the largest: sign * λ is always minimised.
"""

import decimal
from collections.abc import Iterable, Iterator

import numpy as np

from ..errors import ConvergenceError
from ..progress import Progress
from ..wide import Wide
from .accuracy import TOLERANCE, Candidate, assess, report, residual_at_zero, snap, typical_size
from .descent import descend, descent_bytes
from .newton import LARGEST_DIM, newton
from .pencil import Ends, Pencil, rows_per_block
from .result import Eigenpair
from .starts import draw_starts

# A start stops at this residual, where its value has about twice as many digits.
ROUGH = 1e-6
_FINE = 1e-12
_SAME_VALUE = 1e-6
_CHEAP_NEWTON_DIM = 200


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


def _improved(pencil: Pencil, sign: int, best: Candidate, ends: Ends) -> Candidate:
    """The end of a further iteration from `best`, unless it has left for a worse eigenpair."""
    (found,) = assess(pencil, snap(pencil, ends))
    slack = 1e-13 if best.converged else 1e-9
    better = _order_key(found.value, sign) <= _order_key(best.value, sign)
    level = best.agrees(found.value, slack) or found.agrees(best.value, slack)
    if (better or level) and (found.converged or not best.converged):
        return found._replace(steps=best.steps + found.steps)
    return best


def _finish(pencil: Pencil, sign: int, ends: Ends) -> Candidate:
    """Converge from a rough end. Descent goes first: in a flat valley Newton stops anywhere."""
    (best,) = assess(pencil, ends)
    best = best._replace(converged=False)
    for _ in range(2):
        ends = descend(pencil, sign, best.vector[None], _FINE, 5 * _most_passes(pencil))
        best = _improved(pencil, sign, best, ends)
        if pencil.dim <= _CHEAP_NEWTON_DIM:
            best = _improved(pencil, sign, best, newton(pencil, best.vector[None], 100))
        elif pencil.dim <= LARGEST_DIM and not best.converged:
            best = _improved(pencil, sign, best, newton(pencil, best.vector[None], 20))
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
