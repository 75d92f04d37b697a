"""One extreme eigenpair, as the best of many local searches.

`sign` is 1 for the smallest eigenvalue and -1 for the largest: sign * λ is always minimised.
"""

import decimal
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..._numbers.wide import Wide
from ..._util.errors import ConvergenceError
from ..._util.progress import Progress
from ..accuracy import TOLERANCE, Candidate, assess, report, residual_at_zero, snap, typical_size
from ..pencil import Ends, Floats, Pencil, rows_per_block, times_two_to
from ..result import Eigenpair
from .descent import descend, descent_bytes
from .newton import LARGEST_DIM, newton
from .starts import draw_starts
from .structure import structured_starts

# A start stops at this residual, where its value has about twice as many digits.
ROUGH = 1e-6
FINE = 1e-12
_SAME_VALUE = 1e-6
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
    if (misled := np.abs(gaps) > _SAME_VALUE * np.abs(true.value)).any():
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
            progress.update(min(len(values), count))
    return leaders[0][1], values


def count_hits(pencil: Pencil, best: Candidate, values: list[Wide]) -> int:
    """How many of the starts' values are the best one."""
    if best.is_zero:
        size = typical_size(pencil)
        hits = sum(abs(value.at(size.exponent)) <= 1e-13 * size.mantissa for value in values)
    else:
        hits = sum(best.agrees(value, _SAME_VALUE) for value in values)
    return max(hits, 1)


def values_at(pencil: Pencil, ends: Ends) -> list[Wide]:
    """The quotient at each end."""
    balance = pencil.balance(ends.vectors)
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
    ends, values = best_of(((ends, values_at(pencil, ends)) for ends in blocks), sign, count)
    best = finish(pencil, sign, ends)
    hits = min(count_hits(pencil, best, values), count)
    return require_converged(report(pencil, best, "BFGS", (count, hits)))
