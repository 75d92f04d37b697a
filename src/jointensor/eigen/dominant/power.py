"""The state of one run of the power method: its steps, and when to stop."""

import math
from typing import cast

import numpy as np

from ... import _core
from ..._numbers.arrays import Array
from ..._numbers.scaled import ldexp
from ..._numbers.wide import Wide
from ..._util.errors import TooLargeError
from ..._util.settings import check_memory
from ..result import Eigenpair
from .components import Parts, Rivals, is_seen_connected, parts_of
from .newton import LEAST_RESOLVED, Newton
from .source import Restricted, Source
from .steering import Steering

# From this step on, a bracket that narrows by less than _HEADWAY in _SPAN steps calls for Newton's.
_PATIENCE, _SPAN, _HEADWAY = 10, 5, 3
# Power steps between two of Newton's, which smooth what a rough solve leaves.
_SMOOTHING = 2
# Extrapolation is given up once it has made the bracket much worse this often.
_MOST_SETBACKS = 6
# Steps without a narrower bracket, after which a small residual has to do.
_LONGEST_STALL = 300
# Below this dimension a contraction is too quick to be worth a rough one.
_LEAST_STEERED = 32
_CONNECTED = Parts(None, True)


class PowerIteration:
    """`step` has x and its last bracket. `value` is the estimate, in units of 2**exponent."""

    rivals: Rivals | None = None
    parts = _CONNECTED
    steering: Steering | None = None
    newton: Newton | None = None
    newton_due: float = math.inf
    shift, setbacks, best_step = 0.0, 0, 0
    # The least width before the last bracket, and what that was at the end of the last span.
    best_width = span_width = math.inf

    def __init__(self, source: Source, start: Array | None, accelerate: bool) -> None:
        self.whole = self.source = source
        # Long vectors make each remembered step cost as much as it saves.
        self.depth = (4 if source.dim <= 2**17 else 2) if accelerate else 0
        check_memory(source.dim * (28 + 8 * self.depth), "the power method")
        self.enclosure = _core.Enclosure(source.excess)
        if not source.is_positive:
            # The linearised step has eigenvalues down to -1/(d-1), which a shift moves inwards.
            self.parts, self.shift = parts_of(source), 0.25 / (source.order - 1)
        if (x := start) is None:
            x = np.empty(source.dim)
            x.fill(1)  # a third of the time of np.ones, which counts at small sizes
        if self.parts.numbers is None:
            if accelerate and source.dim >= _LEAST_STEERED and (rough := source.rough()):
                self.steering = Steering(rough, source.order)
                x = self.steering.start(x) if start is None else x
            self.step = _core.PowerStep(x, source.order, self.depth)
        else:
            check_memory(source.dim * (100 + 8 * self.depth), "the power method")
            self.rivals = Rivals.of(self.parts.numbers)
            self.source = Restricted(source, self.rivals.indices)
            self._restart(x[self.rivals.indices])

    @property
    def steps(self) -> int:
        return len(self.enclosure.history)

    def _restart(self, x: Array) -> None:
        x = x / x.max() if self.rivals is None else self.rivals.normalised(x)
        self.step = _core.PowerStep(x, self.source.order, self.depth)

    def begin(self, tol: float, most: int) -> None:
        """Take the first bracket, and up to `most` in all while the steps are easy."""
        if self.rivals is not None or self.steering is not None:
            return self.measure()
        step = self.step
        shift = 0 if self.depth and self.parts.are_connected else self.shift
        self.best_width = step.narrow(self.source.bounded, self.enclosure, shift, tol, most)
        self.value, self.exponent = step.mean, step.exponent

    def measure(self) -> None:
        """Contract, and take the bracket."""
        step = self.step
        y, exponent, roundings = self.source.bounded(step.x)
        image = None
        if self.rivals is not None and len(self.rivals.sizes) > 1:
            image = y.copy(), np.copy(exponent) if isinstance(exponent, np.ndarray) else exponent
        step.measure(y, exponent, roundings)
        lower, upper, self.value, self.exponent = step.lower, step.upper, step.mean, step.exponent
        if image is not None and step.high:
            lower = self._compare_rivals(*image, roundings)
        self.enclosure.add(lower, upper, self.exponent)

    def _compare_rivals(self, y: Array, exponent: Array | int, roundings: float) -> float:
        """Drop each part that is proved weaker, and give the lower bound.

        The rest are measured again, scaled to one Rayleigh quotient, so that each converges.
        """
        assert self.rivals is not None
        step, rivals, order = self.step, self.rivals, self.source.order
        ratios = step.ratios()
        quotients = rivals.quotients(step.x, ratios, order)
        self.value = float(quotients.max())
        error = _core.relative_error(step.roundings + rivals.quotient_roundings(order))
        lower = self.value * (1 - error)
        is_kept = rivals.greatest(ratios) * (1 + step.error) >= lower
        y /= rivals.spread(np.clip(quotients / self.value, 2.0**-20, 1))
        if not is_kept.all():
            places = np.flatnonzero(rivals.spread(is_kept))
            y = y[places]
            exponent = exponent[places] if isinstance(exponent, np.ndarray) else exponent
            self.rivals = rivals.only(is_kept)
            self.source = Restricted(self.whole, self.rivals.indices)
            self.step = _core.PowerStep(step.x[places], order, self.depth)
            self.best_width = math.inf
        self.step.measure(y, exponent, roundings)
        return lower

    def has_converged(self, tol: float) -> bool:
        step = self.step
        if step.width <= tol:
            return True
        if step.width <= 0.9 * self.best_width:
            return False
        if step.width <= step.floor:
            return True
        tol = max(tol, step.floor)
        if step.high - step.mean > tol * step.mean or step.residual() > tol:
            return False
        # Only small entries are unsettled. In a weaker component they never settle, but die away.
        if not self.parts.are_connected or self.steps > self.best_step + _LONGEST_STALL:
            return True
        return bool(step.ratios()[step.x > LEAST_RESOLVED].min() >= step.high * (1 - tol))

    def _take_newton_step(self, tol: float) -> None:
        try:
            if self.newton is None or self.newton.source is not self.source:
                self.newton = Newton(self.source, self.parts.are_connected)
        except TooLargeError:
            self.newton_due = math.inf
            return self.step.advance(self.shift, True)
        x = self.newton.step(self.step, tol)
        self.depth, self.newton_due = 0, self.steps + 1 + _SMOOTHING
        self._restart(x)

    def advance(self, tol: float) -> None:
        steps, width = self.steps, self.step.width
        is_setback = width > 4 * self.best_width
        if width < self.best_width:
            self.best_width, self.best_step = width, steps
        if self.depth and steps % _SPAN == 0:
            if steps >= _PATIENCE and _HEADWAY * self.best_width > self.span_width:
                self.newton_due = steps
            self.span_width = self.best_width
        if steps >= self.newton_due:
            return self._take_newton_step(tol)
        self.setbacks += is_setback
        is_linear = width < 0.9 or steps > 3
        # While extrapolation works, it does better without the shift.
        is_trusted = self.depth and self.setbacks < _MOST_SETBACKS
        if self.steering is not None and not self.steering.lengthen(self.step):
            self.steering, is_linear = None, False  # the steps remembered were of another kind
        self.step.advance(
            0 if is_trusted and self.step.low else self.shift,
            bool(is_trusted) and is_linear and not is_setback,
        )

    def _without_dying_entries(self, residual: float) -> float:
        """Entries of a weaker component are small only in x^(d-1). Make them zero."""
        x, power = self.step.x / self.step.x.max(), self.source.order - 1
        with np.errstate(under="ignore"):
            is_dying = (x**power < 1e-6) & (self.step.ratios() <= (1 - 1e-6) * self.step.mean)
            trimmed = np.where(is_dying, 0, x)
            y, exponent = self.source.scaled(trimmed, 1)
            errors = ldexp(y, exponent - self.exponent) / self.value - trimmed**power
        if abs(errors).max() > max(2 * residual, self.step.floor):
            return residual
        self.step.x[:] = trimmed
        return float(abs(errors).max())

    def _caveats(self, converged: bool, unsettled: float) -> str:
        """`unsettled` is the greatest entry whose ratio is still off, over the greatest of all."""
        notes, numbers = [], self.parts.numbers
        rivals = 1 if self.rivals is None else len(self.rivals.sizes)
        if converged and rivals > 1:
            notes.append(
                f"the vector is not unique: the tensor is reducible, and {rivals:,} of its "
                "components share this eigenvalue, as far as the bracket can tell"
            )
        elif converged and not (
            self.parts.are_connected or is_seen_connected(self.source, self.step.x)
        ):
            notes.append("the vector may not be unique, since the tensor may be reducible")
        if numbers is not None and rivals == 1:
            notes.append(
                "the tensor is disconnected: the vector is zero outside its strongest component, "
                f"which has {np.count_nonzero(self.step.x):,} of the {self.whole.dim:,} indices"
            )
        if unsettled:
            doubt = "" if self.parts.are_connected else ", and may belong to a weaker component"
            # The factor keeps the statement true when it is rounded to one digit.
            notes.append(
                f"entries below {1.5 * unsettled:.0e} of the largest have not converged{doubt}"
            )
        if self.step.floor >= 1e-10:
            digits = int(-math.log10(min(self.step.floor, 1)))
            notes.append(f"rounding leaves about {digits} digits that are sure")
        if not self.whole.is_proved:
            notes.append("nothing is proved: the operator is taken to be symmetric and nonnegative")
        return "; ".join(notes)

    def result(self, converged: bool, tol: float) -> Eigenpair:
        whole, residual = self.whole, self.step.residual()
        tol, unsettled = max(tol, self.step.floor), 0.0
        if converged and self.step.width > tol:
            is_off = self.step.ratios() < self.step.high * (1 - tol)
            unsettled = self.step.x[is_off].max(initial=0) / self.step.x.max()
            if not self.parts.are_connected:
                residual = self._without_dying_entries(residual)
        history, note = self.enclosure.history, self._caveats(converged, unsettled)
        vector = self.step.unit_vector()
        return Eigenpair(
            (self.enclosure.nearest if whole.is_proved else Wide)(self.value, self.exponent),
            vector if self.source is whole else cast(Restricted, self.source).extended(vector),
            residual,
            len(history),
            converged,
            whole.method,
            self.enclosure.bounds() if whole.is_proved else None,
            history if whole.is_proved else (),
            note=note,
        )
