"""The last check on a float contraction: its largest entry has eight digits, or a warning is given.

Only signs, or a very high order, can cost that many. No cheap bound on the loss is close, so x is
contracted again, moved a little and on another scale. A vector whose two results differ is redone
in exact arithmetic. docs/algorithms.md describes the method under "Accuracy".
"""

import contextlib
import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .. import _core
from .._numbers.arrays import Array
from .._numbers.scaled import BLUR, UNIT_ROUNDOFF, jitter, unscale, with_top_exponent
from .._util.caveats import sure_digits, warn
from .._util.errors import TooLargeError
from .._util.lazy import lazy
from ..forms.checks.cancellation import refusal
from ..forms.protocol import Arithmetic, Job, Kernel, ScaledResult
from ..planning.engine import Built, Engine
from ..planning.planner import Planner

if TYPE_CHECKING:
    from ..forms.checks.exact_fallback import ExactFallback
    from .index_map import IndexMap

# Errors, relative to the largest entry: the promise; an estimate that is taken to keep it; and one
# that is, where exact arithmetic would take under `_QUICK_SECONDS`.
_PROMISED, _ACCEPTED, _ACCEPTED_IF_QUICK = 1e-8, 1e-9, 1e-10
_QUICK_SECONDS = 0.1
# Up to this order, the terms at x = 1 usually bound those at any x closely enough.
_MAX_BOUNDED_ORDER = 8
# The second scale is 2**(-1 / _ROOT).
_ROOT = 4
# Below this n d, there are further contractions in proportion, up to so many.
_SMALL_JOB, _MAX_PROBES = 256, 8


class Given(NamedTuple):
    """The numbers that x was rounded from, which are x * 2**shift."""

    numbers: Array
    shift: int


def _differences(first: ScaledResult, others: ScaledResult, keep: int, bits: float) -> list[float]:
    """`_core.differences`, for results that may have an exponent for each entry."""
    first, others = (
        with_top_exponent(y, e, keep) if keep and getattr(e, "shape", (1,))[-1:] > (1,) else (y, e)
        for y, e in (first, others)
    )
    return _core.differences(first, others, len(first[0]) if np.ndim(first[0]) > keep else 1, bits)


class DigitCheck:
    """`own` is the kernel of `built` for the tensor with this `index_map`, without this check."""

    def __init__(
        self,
        engine: Engine,
        built: Built,
        index_map: "IndexMap | None",
        dim: int,
        order: int,
        warns: bool,
    ) -> None:
        self._engine, self._built, self._map, self._warns = engine, built, index_map, warns
        self._dim, self._order, self.own = dim, order, self._mapped(built.kernel, order)
        self._exact_forms: dict[tuple[int, bool], tuple[ExactFallback, float]] = {}
        self._has_signs = built.has_signs or bool(index_map and index_map.has_signs(order))
        # A d-th power has some d roundings in any method, which no estimate can go below.
        self._accepted = min(max(8 * UNIT_ROUNDOFF * order, _ACCEPTED_IF_QUICK), _PROMISED)
        self.is_always_needed = self._has_signs or self._accepted == _PROMISED

    def _mapped(self, kernel: Kernel, order: int) -> Kernel:
        return kernel if self._map is None else self._map.mapped(kernel, order)

    @lazy
    def _error_at_ones(self) -> float:
        """A bound on the error of any entry of A x^(d-1), where no |x| is above one; or inf."""
        is_rescaled = self._map is not None and self._map.scales is not None
        if self._has_signs or is_rescaled or self._order > _MAX_BOUNDED_ORDER:
            return math.inf
        y, exponent, roundings = self.own.bounded(np.ones(self._dim))
        if isinstance(exponent, int) and abs(exponent) < 500:
            return roundings * UNIT_ROUNDOFF * float(y.max()) * 2.0**exponent
        return math.inf

    def contract(self, x: Array, keep: int, given: Given | None) -> Any:
        try:
            y = self.own.contract(x, keep)
        except OverflowError:  # noise may overflow where the result does not
            return unscale(*self.scaled(x, keep, given))[()]
        if (error := self._error_at_ones) < math.inf:
            # A complex number may pass its largest part, and has more roundings.
            error *= (1 if keep else self._dim) * (4 * 2**self._order if x.dtype.kind == "c" else 1)
            if _core.are_within(x, y, error / _PROMISED, self._order - keep):
                return y
        if all(error <= self._accepted for error in self._errors(x, keep, (y, 0))):
            return y
        return unscale(*self.scaled(x, keep, given))[()]

    @lazy
    def _probe(self) -> tuple[Kernel, Array]:
        """The kernel for the other contractions, and the factors that move x for each."""
        blurred = None
        with contextlib.suppress(TooLargeError):
            blurred = self._engine.run(lambda p: p.form_of(self._built.kind).blurred_kernel())
        # The few roundings of a small job may agree by chance, so it is repeated more often.
        count = min(max(_SMALL_JOB // (self._dim * self._order), 1), _MAX_PROBES)
        moves = jitter(count * self._dim, seed=1).reshape(count, -1)
        moves *= min(BLUR, _ACCEPTED_IF_QUICK / 10 / self._order)
        kernel = self.own if blurred is None else self._mapped(blurred, self._order)
        return kernel, 2 ** (-1 / _ROOT) * (1 + moves)

    def _errors(self, x: Array, keep: int, result: ScaledResult) -> list[float]:
        """An estimate for each vector, relative to the largest entry of its result."""
        (kernel, factors), rows = self._probe, x.reshape(-1, self._dim)
        try:
            others = kernel.scaled((rows[:, None] * factors).reshape(-1, self._dim), keep)
        except FloatingPointError:  # the form saw its terms cancel
            return [math.inf] * len(rows)
        errors = _differences(result, others, keep, (self._order - keep) / _ROOT)
        # Rounded terms may cancel to zero each time. A random x shows whether they all are zero.
        for row in (row for row, error in enumerate(errors) if math.isnan(error)):
            sizes = self.own.scaled((rows[row] != 0) * (2 + jitter(self._dim, seed=1)), keep)[0]
            errors[row] = math.inf if sizes.any() else 0
        return errors

    def _exact_form(self, keep: int, is_blurred: bool = False) -> "tuple[ExactFallback, float]":
        """The quickest exact arithmetic, and its seconds."""
        from ..forms.checks.exact_fallback import ExactFallback

        def choose(planner: Planner) -> tuple[ExactFallback, float]:
            job = Job(keep, Arithmetic.DYADIC)
            form = planner.choose(planner.candidates("auto", job), job)
            fallback = ExactFallback(form, is_blurred)
            fallback.float_kernel()
            return fallback, form.costs(job)[0].contraction

        if (key := (keep, is_blurred)) not in self._exact_forms:
            self._exact_forms[key] = self._engine.run(choose)
        return self._exact_forms[key]

    def _exactly(self, x: Array, keep: int, is_blurred: bool = False) -> ScaledResult:
        x, shift = (x, 0) if self._map is None else self._map.pull_dyadic(x)
        y, exponent = self._exact_form(keep, is_blurred)[0].scaled(x, keep)
        result = y, exponent + shift * (self._order - keep)
        return result if self._map is None else self._map.push(*result, range(keep))

    def scaled(self, x: Array, keep: int, given: Given | None) -> ScaledResult:
        y, exponent = result = self.own.scaled(x, keep)
        errors, accepted = self._errors(x, keep, result), self._accepted
        if max(errors, default=0) <= accepted:
            return result

        numbers, shift = given or Given(x, 0)
        y, exponent = y.copy(), np.broadcast_to(exponent, y.shape).astype(np.int64)
        cause = "the values of f are rounded"
        try:
            exact, seconds = self._exact_form(keep)
            accepted = max(accepted, _ACCEPTED * (seconds > _QUICK_SECONDS))
            for row in (row for row, error in enumerate(errors) if error > accepted):
                index: Any = row if x.ndim == 2 else ...
                redone = self._exactly(numbers[index], keep)
                y[index], exponent[index] = redone[0], redone[1] - shift * (self._order - keep)
                errors[row] = 0
                if exact.exact.roundings:
                    blurred = self._exactly(numbers[index], keep, is_blurred=True)
                    errors[row] = max(0, *_differences(redone, blurred, keep, 0))  # NaN gives 0
        except TooLargeError as error:
            # The sweep's noise says nothing of the result, which may be well conditioned.
            if self._built.method == "sweep" and max(errors) >= 1:
                raise refusal(error) from None
            cause = "exact arithmetic does not fit the limits of time and memory"
        if self._warns and max(errors) > max(accepted, _ACCEPTED):
            loss = "order is very high" if self._accepted == _PROMISED else "terms cancel"
            digits = sure_digits(10 * max(errors))
            warn(f"the contraction has {digits}: its {loss}, and {cause}", RuntimeWarning)
        return y, exponent
