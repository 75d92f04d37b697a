"""Quasi-Newton descent on the quotient A x^d / B x^d, from many starts at once.

The objective is the signed d-th root of the quotient: a ratio of norms, which stays well scaled at
any order. Each pass costs one batched A x^(d-1). Every start is at its own stage of its own line
search, so none waits for another.
"""

from collections import deque
from dataclasses import dataclass, fields

import numpy as np

from ..._util.progress import Progress
from ..pencil import EPSILON, Ends, Flags, Floats, Integers, Pencil, dots, norms, unit

_FULL_MEMORY_DIM = 100
_HISTORY = 12
_PATIENCE = 40


class _FullMemory:
    """BFGS: an inverse Hessian for each start."""

    def __init__(self, scale: Floats, dim: int) -> None:
        self._inverse = scale[:, None, None] * np.eye(dim)

    def learn(self, step: Floats, change: Floats, weight: Floats) -> None:
        image = self.apply(change)
        half = weight[:, None] * (
            (0.5 + 0.5 * weight * dots(change, image))[:, None] * step - image
        )
        self._inverse += np.stack([half, step], axis=2) @ np.stack([step, half], axis=1)

    def apply(self, gradient: Floats) -> Floats:
        return (self._inverse @ gradient[:, :, None])[:, :, 0]

    def keep(self, rows: Flags) -> None:
        self._inverse = self._inverse[rows]


class _LimitedMemory:
    """L-BFGS: the last few steps of each start."""

    def __init__(self, scale: Floats) -> None:
        self._scale = scale
        self._pairs: deque[tuple[Floats, Floats, Floats]] = deque(maxlen=_HISTORY)

    def learn(self, step: Floats, change: Floats, weight: Floats) -> None:
        self._pairs.append((step, change, weight))
        np.divide(1, weight * dots(change, change), out=self._scale, where=weight > 0)

    def apply(self, gradient: Floats) -> Floats:
        result, shares = gradient.copy(), []
        for step, change, weight in reversed(self._pairs):
            shares.append(weight * dots(step, result))
            result -= shares[-1][:, None] * change
        result *= self._scale[:, None]
        for step, change, weight in self._pairs:
            result += (shares.pop() - weight * dots(change, result))[:, None] * step
        return result

    def keep(self, rows: Flags) -> None:
        self._scale = self._scale[rows]
        kept = [(step[rows], change[rows], weight[rows]) for step, change, weight in self._pairs]
        self._pairs = deque(kept, maxlen=_HISTORY)


@dataclass
class _Walkers:
    """The starts that are still moving, a row each."""

    index: Integers
    x: Floats
    height: Floats
    gradient: Floats
    residual: Floats
    direction: Floats
    # The step length to try next, and the lengths known to be too short and too long.
    length: Floats
    short: Floats
    long: Floats
    # The best so far, and the passes since either was bettered.
    least_height: Floats
    least_residual: Floats
    idle: Integers

    def keep(self, rows: Flags) -> None:
        for field in fields(self):
            setattr(self, field.name, getattr(self, field.name)[rows])


class _Objective:
    def __init__(self, pencil: Pencil, sign: int) -> None:
        self._pencil, self._sign = pencil, sign
        self._reference: int | None = None

    def __call__(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """The height, its gradient and the relative residual at each row of x."""
        balance, order = self._pencil.balance(x), self._pencil.order
        if self._reference is None:
            self._reference = int(balance.exponent.max())
        size = np.abs(balance.value)
        shift = np.clip((balance.exponent - self._reference) / order, -300, 300)
        scale = np.exp2(shift)
        height = np.copysign(size ** (1 / order) * scale, self._sign * balance.value)
        # The root has an infinite slope at zero.
        slope = np.maximum(size, EPSILON**2) ** (1 / order - 1) * scale
        gradient = balance.defect * (self._sign * slope / dots(x, balance.right))[:, None]
        return height, gradient, balance.residual()


def descent_bytes(dim: int) -> int:
    """The working memory of one start."""
    return 8 * dim * (20 + (3 * dim if dim <= _FULL_MEMORY_DIM else 4 * _HISTORY))


def descend(pencil: Pencil, sign: int, starts: Floats, tolerance: float, passes: int) -> Ends:
    """Lower sign * quotient from each start, until the residual meets `tolerance` or it stalls."""
    objective = _Objective(pencil, sign)
    count, dim = starts.shape
    x = unit(starts)
    height, gradient, residual = objective(x)
    scale = 0.5 / np.maximum(norms(gradient), np.abs(height) + 1e-150)
    memory = _FullMemory(scale, dim) if dim <= _FULL_MEMORY_DIM else _LimitedMemory(scale)
    walkers = _Walkers(
        *(np.arange(count), x, height, gradient, residual, -memory.apply(gradient)),
        *(np.ones(count), np.zeros(count), np.full(count, np.inf)),
        *(height, residual, np.zeros(count, np.int64)),
    )
    ends = Ends(x.copy(), np.zeros(count, np.int64))
    # Near a zero eigenvalue the curvature can overflow, which ends that start where it stands.
    with Progress("descent", count) as progress, np.errstate(over="ignore", invalid="ignore"):
        for done in range(passes + 1):
            reach = norms(walkers.direction) / norms(walkers.x)
            moving = (walkers.residual > tolerance) & (walkers.idle < _PATIENCE) & (done < passes)
            moving &= (walkers.length * reach > EPSILON / 4) & np.isfinite(reach)
            if not moving.all():
                ends.vectors[walkers.index[~moving]] = unit(walkers.x[~moving])
                ends.steps[walkers.index[~moving]] = done
                if not moving.any():
                    break
                walkers.keep(moving)
                memory.keep(moving)
            _advance(walkers, objective, memory, 0.9 / reach[moving])
            progress.update(count - len(walkers.x))
    return ends


def _advance(
    walkers: _Walkers, objective: _Objective, memory: _FullMemory | _LimitedMemory, longest: Floats
) -> None:
    """Try one step for each walker, under the weak Wolfe conditions."""
    length = np.minimum(walkers.length, longest)
    step = length[:, None] * walkers.direction
    trial = walkers.x + step
    height, gradient, residual = objective(trial)
    before, after = dots(walkers.gradient, step), dots(gradient, step)
    rise = height - walkers.height
    # Near the end rounding hides the fall in height, but the slopes still show it.
    level = np.abs(rise) <= 1e-13 * np.abs(height)
    lower = np.where(level, after < -0.9 * before, rise <= 1e-4 * before)
    steep = (after < 0.9 * before) & (length < longest) & (length < 0.9 * walkers.long)
    taken = lower & ~steep

    short = np.where(lower, length, walkers.short)
    long = np.where(lower, walkers.long, length)
    parabola = np.clip(-before / np.maximum(2 * (rise - before), 1e-300), 0.1, 0.5)
    retry = np.where(short > 0, np.minimum((short + long) / 2, 4 * short), parabola * length)
    walkers.length = np.where(taken, 1, retry)
    walkers.short = np.where(taken, 0, short)
    walkers.long = np.where(taken, np.inf, long)
    walkers.idle += 1
    if not taken.any():
        return

    curvature = after - before
    useful = taken & (curvature > 1e-6 * np.abs(before)) & (curvature > 1e-150)
    weight = np.divide(1, curvature, out=np.zeros(len(step)), where=useful)
    memory.learn(step, (gradient - walkers.gradient) * useful[:, None], weight)
    rows = taken[:, None]
    walkers.x = np.where(rows, trial, walkers.x)
    walkers.gradient = np.where(rows, gradient, walkers.gradient)
    # The quotient is constant along x, so that part of a step could only do harm.
    direction = -memory.apply(gradient)
    direction -= (dots(direction, trial) / dots(trial, trial))[:, None] * trial
    walkers.direction = np.where(rows, direction, walkers.direction)
    walkers.height = np.where(taken, height, walkers.height)
    walkers.residual = np.where(taken, residual, walkers.residual)
    fell = walkers.height < walkers.least_height - 4 * EPSILON * np.abs(walkers.height)
    walkers.idle[fell | (walkers.residual < 0.9 * walkers.least_residual)] = 0
    walkers.least_height = np.minimum(walkers.least_height, walkers.height)
    walkers.least_residual = np.minimum(walkers.least_residual, walkers.residual)
