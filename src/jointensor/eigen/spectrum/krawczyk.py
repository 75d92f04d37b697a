"""Krawczyk's test: whether a small polydisc around a point holds exactly one eigenpair.

One coordinate of x is held at 1, and its place among the unknowns goes to the relative change in
λ. With F the equations and Y near the inverse of their Jacobian J, the test is

    |Y F| + |I - Y J(z)| r < r    for every z within the radii r.

Then z -> z - Y F(z) contracts the polydisc into itself. So it holds one solution, which is
nonsingular, and real if the centre is. docs/eigenpairs.md derives the bounds on rounding.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from ..._numbers.arrays import Array
from ..._util.settings import current
from ..pencil import EPSILON, Flags, Floats, Integers, rows_per_block
from .polynomials import Polynomial

_INFLATIONS = 3
_LEAST_RADIUS = 1e-200
# Within these sizes of x and of the radius for λ, the least radius covers every underflow.
_LARGEST_ENTRY = 4
_LARGEST_VALUE_RADIUS = 1e70
_SLIGHT_MOVE = 1e-3
_LONG_MOVE = 0.3
_VANISHING = 1e-7
# Small blocks stay in the cache.
_MOST_POINTS_AT_ONCE = 512
_MOST_PAIRS_AT_ONCE = 8192
# Each thread holds a block, and a block may take a quarter of the memory limit.
_MOST_THREADS = 4


@dataclass(frozen=True)
class Points:
    """Approximate eigenpairs, a row each. One entry of x is 1, and λ = phase * exp(log_size)."""

    x: Array
    log_size: Floats
    phase: Array
    #: Whether the pair passed the test. Only then do the radii mean anything.
    isolated: Flags
    radii: Floats
    #: The radius for λ, relative to |λ|.
    value_radius: Floats
    residual: Floats
    steps: Integers

    def take(self, rows: Array) -> "Points":
        """The chosen rows."""
        return Points(*(column[rows] for column in vars(self).values()))

    def put(self, rows: Array, points: "Points") -> None:
        """Overwrite the chosen rows."""
        for column, new in zip(vars(self).values(), vars(points).values(), strict=True):
            column[rows] = new

    @property
    def is_real(self) -> Flags:
        """Whether each x is real."""
        return np.asarray(~np.any(self.x.imag, axis=1))


def joined(parts: Sequence[Points]) -> Points:
    """The rows of all parts."""
    columns = zip(*(vars(part).values() for part in parts), strict=True)
    return Points(*map(np.concatenate, columns))


def _times(matrices: Array, vectors: Array) -> Array:
    products: Array = np.einsum("nij,nj->ni", matrices, vectors)
    return products


def _inverses(matrices: Array) -> Array:
    """The inverses, with the identity in place of those that do not exist."""
    identity = np.eye(matrices.shape[1])
    usable = np.where(np.isfinite(matrices).all(axis=(1, 2), keepdims=True), matrices, identity)
    try:
        return np.linalg.inv(usable)
    except np.linalg.LinAlgError:
        usable[np.linalg.slogdet(usable)[0] == 0] = identity
        return np.linalg.inv(usable)


def _residuals(log_scales: Floats, left: Array, right: Array) -> Floats:
    """|left - right| over the larger of the two, where row i is in units of exp(log_scales)."""
    units = np.exp(log_scales - log_scales.max(axis=1, keepdims=True))
    sizes = np.maximum(np.abs(left), np.abs(right)) * units
    units = units / np.maximum(sizes.max(axis=1, keepdims=True), 1e-300)
    gap, *sides = (np.linalg.norm(side * units, axis=1) for side in (left - right, left, right))
    residuals: Floats = gap / np.maximum(np.maximum(*sides), 1e-300)
    return residuals


def _test(left: Polynomial, right: Polynomial, points: Points) -> Points:
    x, moduli, every = points.x, np.abs(points.x), np.arange(len(points.x))
    chart = (x == 1).argmax(axis=1)
    a, b = left.rows(x), right.rows(x)
    log_b = b.log_scales + points.log_size[:, None]
    top = np.maximum(a.log_scales, log_b)
    weight_a, weight_b = np.exp(a.log_scales - top), np.exp(log_b - top)
    signed_b = weight_b * points.phase[:, None]
    size_a, size_b = np.abs(a.matrices), np.abs(b.matrices)
    # The weights are exponentials, so their relative error is that of their logarithms.
    logs = np.abs(a.log_scales) + np.abs(b.log_scales) + np.abs(points.log_size)[:, None]
    slack = EPSILON * (1.5 * x.shape[1] + 8 + 6 * logs)

    side_a, side_b = weight_a * _times(a.matrices, x), signed_b * _times(b.matrices, x)
    error_a = _times(a.spread(0 * moduli), moduli) + slack * _times(size_a, moduli)
    error_b = _times(b.spread(0 * moduli), moduli) + slack * _times(size_b, moduli)
    jacobians = (left.degree * weight_a)[:, :, None] * a.matrices
    jacobians = jacobians - (right.degree * signed_b)[:, :, None] * b.matrices
    jacobians[every, :, chart] = -side_b
    # A weight may have underflowed, so the bounds take a larger one.
    weight_a, weight_b = weight_a + 1e-280, weight_b + 1e-280
    # Rows of one size give the best pivots.
    row_sizes = weight_a * error_a + weight_b * error_b + _LEAST_RADIUS
    inverses = _inverses(jacobians / row_sizes[:, :, None]) / row_sizes[:, None]
    gain, leftover = np.abs(inverses), np.abs(np.eye(x.shape[1]) - inverses @ jacobians)
    newton_step = _times(gain, np.abs(side_a - side_b) + row_sizes)

    def image(radii: Floats) -> Array:
        """The left side of the test."""
        value_radius, moves = radii[every, chart][:, None], radii.copy()
        moves[every, chart] = 0
        change_a = _times(a.spread(moves), moves) + 2 * slack * _times(size_a, moves)
        plain_b = _times(size_b, moves)
        change_b = _times(b.spread(moves), moves) + 2 * slack * plain_b
        # The Jacobian's columns for x hold λ, and its column for λ holds x: hence the factor 2.
        change_b += 2 * value_radius * (plain_b + change_b)
        change = left.degree * weight_a * change_a
        change += weight_b * (right.degree * change_b + 2 * value_radius * error_b)
        return np.asarray(newton_step + _times(leftover, radii) + _times(gain, change))

    radii, isolated = 1.5 * newton_step + _LEAST_RADIUS, np.zeros(len(x), bool)
    for _ in range(_INFLATIONS):
        reached = image(radii)
        isolated[:] = (1.01 * reached < radii).all(axis=1)
        if isolated.all():
            break
        radii = np.where(isolated[:, None], radii, 2 * reached + _LEAST_RADIUS)
    value_radius = radii[every, chart]
    radii[every, chart] = 0
    isolated &= (moduli + radii < _LARGEST_ENTRY).all(axis=1)
    isolated &= value_radius < _LARGEST_VALUE_RADIUS
    return replace(
        points,
        isolated=isolated,
        radii=radii,
        value_radius=value_radius,
        residual=_residuals(top, side_a, side_b),
    )


def _test_in_blocks(left: Polynomial, right: Polynomial, points: Points) -> Points:
    count, dim = points.x.shape
    point_bytes = 16 * (left.width + right.width + 12 * dim**2)
    size = min(rows_per_block(point_bytes, "checking an eigenpair"), _MOST_POINTS_AT_ONCE)
    blocks = np.array_split(np.arange(count), -(-count // size))

    def test(block: Integers) -> Points:
        # An overflow or a NaN fails the test, as it should.
        with np.errstate(all="ignore"):
            return _test(left, right, points.take(block))

    threads = min(current().threads, len(blocks), _MOST_THREADS)
    if threads == 1:
        return joined(list(map(test, blocks)))
    with ThreadPoolExecutor(threads) as pool:
        return joined(list(pool.map(test, blocks)))


def verify(left: Polynomial, right: Polynomial, ends: Array, steps: Integers) -> Points:
    """Test the ends of paths: rows of x and then log λ. A real solution gets a real centre."""
    x, logs, blank = ends[:, :-1], ends[:, -1], np.zeros(len(ends))
    points = Points(x, logs.real, np.exp(1j * logs.imag), blank > 0, x.real, blank, blank, steps)
    points = _test_in_blocks(left, right, points)
    may_be_real = points.isolated & (np.abs(x.imag) <= points.radii).all(axis=1)
    if may_be_real.any():
        near = points.take(may_be_real)
        near = replace(near, x=near.x.real.copy(), phase=np.copysign(1.0, near.phase.real))
        points.put(may_be_real, _test_in_blocks(left, right, near))
    return points


def is_near_null(left: Polynomial, x: Array) -> Flags:
    """Whether a slight move of each x could make A x^(d-1) zero, as at a singular eigenvalue 0.

    Where x·A x^(d-1) vanishes the value is multiple, and its paths stop further from their end.
    """
    near_null = np.zeros(len(x), bool)
    for first in range(0, len(x), _MOST_POINTS_AT_ONCE):
        block = x[first : first + _MOST_POINTS_AT_ONCE]
        with np.errstate(all="ignore"):
            rows = left.rows(block)
            products = _times(rows.matrices, block)
            terms = (
                block * products * np.exp(rows.log_scales - rows.log_scales.max(axis=1)[:, None])
            )
            is_multiple = np.abs(terms.sum(axis=1)) < _VANISHING * np.abs(terms).sum(axis=1)
            moves = np.where(is_multiple, _LONG_MOVE, _SLIGHT_MOVE) / left.degree
            moves = np.repeat(moves[:, None], block.shape[1], axis=1)
            change = left.degree * _times(np.abs(rows.matrices) + rows.spread(moves), moves)
        reached = np.abs(products) <= change
        near_null[first : first + len(block)] = reached.all(axis=1)
    return near_null


def _pairs_ahead(counts: Integers) -> Iterator[tuple[Integers, Integers]]:
    """Each place k with each of the counts[k] places after it, in blocks."""
    totals = np.cumsum(counts)
    for first in range(0, int(counts.sum()), _MOST_PAIRS_AT_ONCE):
        pairs = np.arange(first, min(first + _MOST_PAIRS_AT_ONCE, totals[-1]))
        places = np.searchsorted(totals, pairs, side="right")
        yield places, places + totals[places] - pairs


def first_copies(points: Points) -> Integers:
    """For each isolated point, the first one that it cannot be told from; else its own index."""
    firsts = np.arange(len(points.x))
    rows = np.flatnonzero(points.isolated)
    x, radii = points.x[rows], points.radii[rows] + 32 * EPSILON * np.abs(points.x[rows])
    # Sort by a number that ignores the scale of x, and moves by less than 4 |radii| in a polydisc.
    probe = np.exp(1j * np.arange(1, x.shape[1] + 1) ** 2) * np.sqrt(np.arange(2, x.shape[1] + 2))
    # Not x @ probe, after which the threads of BLAS would spin on the tracker's cores.
    keys = np.abs((x * probe).sum(axis=1)) / (np.linalg.norm(x, axis=1) * np.linalg.norm(probe))
    reach = 4 * np.linalg.norm(radii, axis=1)
    order = np.argsort(keys - reach)
    lows, highs = (keys - reach)[order], (keys + reach)[order]
    neighbours = np.searchsorted(lows, highs, side="right") - np.arange(len(rows))
    for places, others in _pairs_ahead(neighbours - 1):
        one, other = order[places], order[others]
        # Compare in the chart of `one`: other = pivot * one, if they are the same.
        at_chart = other, (x[one] == 1).argmax(axis=1)
        pivot, pivot_radius = x[at_chart][:, None], radii[at_chart][:, None]
        allowed = radii[other] + (np.abs(pivot) + pivot_radius) * radii[one]
        allowed += pivot_radius * np.abs(x[one])
        same = (np.abs(x[other] - pivot * x[one]) <= allowed).all(axis=1)
        np.minimum.at(
            firsts, rows[np.maximum(one, other)[same]], rows[np.minimum(one, other)[same]]
        )
    return firsts
