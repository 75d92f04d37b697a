"""Seeded starting vectors for the local searches."""

from collections.abc import Iterator

import numpy as np

from ..pencil import Floats, Integers, Pencil, Tensor, unit

_WHITENED_DIM = 100


def default_starts(dim: int, most: int) -> int:
    """`most` starts up to dimension 32, and fewer as each one costs more."""
    return max(2, min(most, 32 * most // dim))


def _whitener(pencil: Pencil) -> Floats | None:
    """A map from round vectors to those that are round as B measures them.

    The quotient is extreme where B is small, and round starts seldom lead there.
    """
    dim = pencil.dim
    if not isinstance(pencil.right, Tensor) or dim > _WHITENED_DIM:
        return None
    mean = np.zeros((dim, dim))
    for probes in np.random.default_rng(0).standard_normal((8, 4, dim)):
        matrices = pencil.right.contract(unit(probes), 2)[0]
        mean += matrices.sum(axis=0)
    values, axes = np.linalg.eigh(mean)
    if values[-1] <= 0:
        return None
    whitener: Floats = axes / np.sqrt(np.maximum(values / values[-1], 1e-12)) @ axes.T
    return whitener


def _lean(x: Floats, numbers: Integers, heaviest: Integers) -> None:
    """Make every fourth start mostly positive.

    A tensor of one sign has its other extreme where a few heavy rows oppose the rest, so the first
    of these starts have one negative entry each.
    """
    for row in np.flatnonzero(numbers % 4 == 2):
        turn = numbers[row] // 4
        if turn < len(heaviest) and turn % 4 != 3:
            x[row] = 1 + x[row] / 8
            x[row, heaviest[turn - turn // 4]] *= -1
        else:
            x[row] += 1 + turn % 3


def draw_starts(
    pencil: Pencil, random: np.random.Generator, count: int, rows: int, chosen: Floats | None = None
) -> Iterator[Floats]:
    """`count` random unit vectors and then the `chosen` ones, in blocks of at most `rows`.

    The random ones vary in shape, and the first is positive.
    """
    waiting = np.empty((0, pencil.dim)) if chosen is None else chosen
    whitener = _whitener(pencil)
    row_sums = pencil.left.contract(unit(np.ones((1, pencil.dim))), 1)[0][0]
    heaviest = np.argsort(-np.abs(row_sums), kind="stable")
    for first in range(0, count, rows):
        numbers = np.arange(first, min(first + rows, count))
        x = random.standard_normal((len(numbers), pencil.dim))
        spiky = numbers % 2 == 1
        x[spiky] *= x[spiky] ** 2
        if whitener is not None:
            whitened = numbers % 4 != 3
            x[whitened] = x[whitened] @ whitener
        else:
            _lean(x, numbers, heaviest)
        if first == 0:
            x[0] = 1 + np.tanh(x[0]) / 8
        spare = rows - len(x)
        yield unit(np.vstack([x, waiting[:spare]]))
        waiting = waiting[spare:]
    for first in range(0, len(waiting), rows):
        yield unit(waiting[first : first + rows])
