"""The dominant eigenvalue of a nonnegative tensor, by the paper's power method."""

import contextlib
import math
import numbers
from typing import Any

import numpy as np

from .. import _core
from ..arrays import Array
from ..errors import ConvergenceError, TooLargeError, show
from ..lazy import lazy
from ..progress import Progress
from ..scaled import Scaled, ldexp
from ..settings import check_memory, current
from ..vectors import as_vectors, check_count
from ..wide import Wide
from .noda import lanczos_vector, noda_step, without_diagonal
from .power_bracket import best_so_far, relative_error
from .power_source import Source, source_of
from .result import Eigenpair

# After this many steps the iteration counts as slow, and stronger steps are worth their cost.
_PATIENCE = 25
# A dense solve takes 0.1 s at the first size, and seconds at the second.
_MOST_DENSE_SOON, _MOST_DENSE, _LAST_RESORT = 1200, 6000, 400
# Extrapolation is given up once it has made the bracket much worse this often.
_MOST_SETBACKS = 6


def _start(x0: Any, dim: int) -> Array:
    if x0 is None:
        x = np.empty(dim)
        x.fill(1)  # a third of the time of np.ones, which counts at small sizes
        return x
    x = as_vectors(x0, dim)
    if x.ndim != 1 or x.dtype.kind == "c" or x.min() < 0 or not x.any():
        raise ValueError(f"x0 must be one real vector, nonnegative and not zero, got {show(x0)}")
    # The upper bound holds only for x > 0.
    return np.where(x > 0, np.maximum(x / x.max(), 2.0**-900), 1e-3)


def _caveat(floor: float) -> str:
    if floor < 1e-10:
        return ""
    return f"rounding leaves about {int(-math.log10(min(floor, 1)))} digits that are sure"


class _Iteration:
    """The state of one solve. Bounds are in units of 2**exponent."""

    def __init__(self, source: Source, x: Array, accelerate: bool) -> None:
        self.source, self.accelerate = source, accelerate
        # Long vectors make each remembered step cost as much as it saves.
        self.depth = (4 if source.dim <= 2**17 else 2) if accelerate else 0
        check_memory(source.dim * (28 + 8 * self.depth), "the power method")
        self.step = _core.PowerStep(x, source.order, self.depth)
        self.bounds: list[tuple[float, float, int]] = []
        self.roundings = -1.0
        # The linearised step has eigenvalues down to -1/(d-1); a shift keeps x positive besides.
        self.shift = 0.0 if source.is_positive else 0.25 / (source.order - 1)
        self.width = self.best_width = math.inf
        self.setbacks, self.peak = 0, -1

    def measure(self) -> None:
        y, exponent, roundings = self.source.bounded(self.step.x)
        low, high, mean, self.exponent, summing = self.step.measure(y, exponent)
        if roundings != self.roundings:
            self.roundings = roundings
            roundings += self.source.order + 4  # for x^(d-1), the ratio, and the widening itself
            self.error = relative_error(roundings)
            self.mean_error = relative_error(roundings + summing)
            # x itself is rounded, which moves x^(d-1) by d roundings.
            self.floor = 2 * self.error + relative_error(4 * self.source.order)
        lower = max(low * (1 - self.error), mean * (1 - self.mean_error))
        self.bounds.append((lower, high * (1 + self.error), self.exponent))
        self.low, self.high, self.mean = low, high, mean
        self.best_width = min(self.best_width, self.width)
        self.width = 1 - low / high if high else 0.0

    def has_converged(self, tol: float) -> bool:
        if self.width <= tol or self.floor >= self.width > 0.9 * self.best_width:
            return True
        # In a reducible tensor the least ratio stays low, but its entries of x die away.
        if self.source.is_positive and len(self.bounds) < _PATIENCE:
            return False
        tol = max(tol, self.floor)
        return self.high - self.mean <= tol * self.mean and self.step.residual() <= tol

    def _restart(self, x: Array) -> bool:
        self.step, self.peak = _core.PowerStep(x, self.source.order, self.depth), -1
        return True

    def _take_strong_step(self, steps: int) -> bool:
        """Whether there was one to take. Larger tensors try the cheaper ones first."""
        source, x = self.source, self.step.x
        most = _MOST_DENSE_SOON if steps < _LAST_RESORT else _MOST_DENSE
        if source.dim <= most and 64 * source.dim**2 <= current().memory_limit:
            with contextlib.suppress(TooLargeError):
                return self._restart(noda_step(source, x))
        if source.order == 2 and steps % _LAST_RESORT == _PATIENCE:
            return self._restart(lanczos_vector(source, x))
        data, exponent, _ = self.diagonal
        diagonal = ldexp(data.real, exponent - self.exponent)
        if diagonal.max() < self.mean / 2:
            return False
        if (image := without_diagonal(source, x, diagonal, self.exponent)) is None:
            return False
        peak, self.peak = self.peak, int(x.argmax())
        self.step.measure(image, 0)
        self.step.advance(0, peak == self.peak and self.width < min(4 * self.best_width, 0.5))
        return True

    @lazy
    def diagonal(self) -> Scaled:
        return self.source.diagonal()

    def advance(self) -> None:
        source, steps = self.source, len(self.bounds)
        if self.accelerate and steps >= _PATIENCE and self._take_strong_step(steps):
            return
        if not self.low:
            self.shift = 0.25 / (source.order - 1)
        is_setback = self.width > 4 * self.best_width
        self.setbacks += is_setback
        is_linear = self.width < 0.9 or steps > 3
        self.step.advance(
            self.shift, is_linear and not is_setback and self.setbacks < _MOST_SETBACKS
        )

    def _without_dying_entries(self, residual: float) -> tuple[Array, float]:
        """Entries outside the dominant block are small only in x^(d-1). Make them zero."""
        x, power = self.step.x, self.source.order - 1

        def errors(vector: Array) -> Array:
            y, exponent = self.source.scaled(vector, 1)
            return ldexp(y, exponent - self.exponent) / self.mean - vector**power  # type: ignore[no-any-return]

        with np.errstate(under="ignore"):
            weights = (x / x.max()) ** power
            is_dying = (weights < 1e-6) & (errors(x / x.max()) <= -1e-6 * weights)
            trimmed = np.where(is_dying, 0, x / x.max())
            trimmed_residual = float(abs(errors(trimmed)).max())
        is_as_good = trimmed_residual <= max(2 * residual, self.floor)
        return (trimmed, trimmed_residual) if is_as_good else (x, residual)

    def result(self, converged: bool) -> Eigenpair:
        residual, history = self.step.residual(), best_so_far(self.bounds)
        if converged and self.width > 1e-3 and not self.source.is_positive:
            self.step.x[:], residual = self._without_dying_entries(residual)
        lower, upper = history[-1]
        value = min(max(self.mean, lower.at(self.exponent)), upper.at(self.exponent))
        return Eigenpair(
            Wide(value, self.exponent),
            self.step.unit_vector(),
            residual,
            len(history),
            converged,
            self.source.method,
            (lower, upper),
            history,
            note=_caveat(self.floor),
        )


def dominant_eigenpair(
    A: Any,
    tol: float = 1e-12,
    x0: Any = None,
    max_iter: int = 1000,
    method: str = "auto",
    *,
    accelerate: bool = True,
) -> Eigenpair:
    """The largest λ with A x^(d-1) = λ x^[d-1], for a tensor with nonnegative entries.

    The iteration stops when its bracket has relative width `tol`, or at the rounding floor, which
    grows with the order. `lower` and `upper` allow for rounding, and hold the true value. With
    `accelerate=False` the steps are the paper's plain ones, shifted if an entry may be zero.
    `A` may also be a dense symmetric array. Raises `ConvergenceError` after `max_iter` steps.

    >>> import jointensor as jt
    >>> pair = jt.dominant_eigenpair(jt.lcm_tensor(20, 14))
    >>> f"{pair.value:.11e}", pair.lower <= pair.value <= pair.upper
    ('5.10107784607e+23', True)
    """
    if not (type(tol) is float or isinstance(tol, numbers.Real)) or not 0 <= tol < math.inf:
        raise ValueError(f"tol must be a finite number, at least zero, got {show(tol)}")
    max_iter = check_count("max_iter", max_iter, 1)
    source = source_of(A, method)
    iteration = _Iteration(source, _start(x0, source.dim), accelerate)
    with Progress("the power method") as progress:
        for steps in range(1, max_iter + 1):
            iteration.measure()
            if iteration.has_converged(tol):
                return iteration.result(converged=True)
            if steps < max_iter:
                iteration.advance()
            progress.update(steps)
    raise ConvergenceError(
        f"the power method did not converge in max_iter={max_iter} steps: its bracket has "
        f"relative width {iteration.width:.1e}, and tol is {float(tol):.1e}; "
        "the enclosure in .result still holds",
        iteration.result(converged=False),
    )
