"""Choose a form by best-first search on bounds, so that the losers are never built."""

import math
from collections.abc import Sequence

import numpy as np

from ..closure import Closure
from ..errors import TooLargeError, show, show_bytes
from ..lazy import lazy
from ..settings import current
from ..values import Values
from .guarded import harmless_cancellation
from .leading import LeadingTerm
from .levels import Levels
from .plan import METHODS, Plan, Verdict, show_seconds, table_of
from .polyadic import Polyadic
from .protocol import Cost, Form, Job
from .running import RunningSums
from .sieve import LcmMatrix, Sieve
from .sweep import Sweep
from .tabled import TabledPolyadic
from .train import Train
from .unrounded import Unrounded

# A solve takes ten contractions or more, so past this a job would look like a hang.
_MOST_SECONDS = 600
# The search for a size that would fit must itself be quick.
_MOST_FORECAST = 1 << 14
# Rows in all, up to which a forced train is built with no estimate.
_SURELY_SMALL = 1 << 20
_NO_SWEEP = (
    "the sweep needs an f that is a product over coordinates: the identity, Power or "
    "Multiplicative on Divisors, or Multiplicative on Subsets"
)


def _excess(cost: Cost, memory_limit: int) -> str:
    if cost.memory > memory_limit:
        return f"past the memory limit of {show_bytes(memory_limit)}"
    if cost.contraction > _MOST_SECONDS:
        return f"past the limit of {show_seconds(_MOST_SECONDS)} a contraction"
    if cost.build > _MOST_SECONDS:
        return f"past the limit of {show_seconds(_MOST_SECONDS)} to build"
    return ""


def _verdict(form: Form, job: Job, refusal: str, won: bool) -> Verdict:
    least, most = form.costs(job)
    if most is not None and won and most != least:
        return Verdict(form.method, form.summary, most, "at most", refusal)
    return Verdict(
        form.method, form.summary, least, "about" if most == least else "at least", refusal
    )


class Planner:
    """The forms of one tensor, with what they have built. One thread at a time."""

    def __init__(self, closure: Closure, values: Values, order: int) -> None:
        self.closure, self.values, self.order = closure, values, order

    @lazy
    def forms(self) -> list[Form]:
        definition = self.closure, self.values, self.order
        levels = Levels(self.closure, self.order)
        forms: list[Form] = [Train(*definition, levels)]
        if self.closure.is_chain:
            forms.append(RunningSums(*definition))
        elif not self.closure.is_known_closed:
            forms.append(TabledPolyadic(*definition, levels))
        forms += [kind(*definition) for kind in (Sieve, LcmMatrix) if kind.serves(*definition)]
        forms += [self._leading] if LeadingTerm.serves(*definition) else []
        return [*forms, self._sweep] if self.values.is_product else forms

    @lazy
    def _leading(self) -> LeadingTerm:
        return LeadingTerm(self.closure, self.values, self.order)

    @lazy
    def _sweep(self) -> Sweep:
        return Sweep(self.closure, self.values, self.order)

    def _outright(self, method: str, job: Job) -> Form | None:
        """A form that takes less than it would to weigh the others and build a table."""
        closure, values = self.closure, self.values
        if job.exact or not values.is_product or closure.is_known_closed:
            return None
        if method in ("auto", "cp") and LeadingTerm.serves(closure, values, self.order):
            return self._leading
        weighing = min(2.5e-5 + 5e-7 * closure.dim, 9e-5)
        is_small = method in ("auto", "sweep") and self._sweep.is_within(job, weighing)
        return self._sweep if is_small else None

    def form_for(self, method: str, job: Job) -> Form:
        """The form that serves a method."""
        if (form := self._outright(method, job)) is not None:
            return form
        forms = [form for form in self.candidates(method) if form.can_be_exact or not job.exact]
        if method == "tt" and 2 ** min(self.closure.dim, 64) * self.order < _SURELY_SMALL:
            return forms[0]
        return self.choose(forms, job)

    @property
    def polyadic(self) -> Polyadic:
        """The form of the paper's theorem."""
        return next(f for f in self.forms if isinstance(f, Polyadic) and f.is_the_papers)

    def candidates(self, method: str) -> list[Form]:
        if method == "auto":
            return self.forms
        if method not in METHODS:
            raise ValueError(f"method must be auto, {', '.join(METHODS)}, got {show(method)}")
        forms = [form for form in self.forms if form.method == method]
        if not forms:
            raise ValueError(
                f"{_NO_SWEEP}; here f={show(self.values.f)} on {show(self.closure.lattice)}"
            )
        return forms

    def _inaccuracy(self, form: Form) -> str:
        """The weights of a table can only be judged by finding them. The sieves' rarely cancel."""
        if not isinstance(form, TabledPolyadic):
            return ""
        cancellation = form.cancellation(np.ones(form.dim), 1, None)
        if cancellation <= harmless_cancellation(self.order):
            return ""
        return f"its terms cancel, and would lose {min(math.log10(cancellation), 16):.1f} digits"

    def _search(self, forms: Sequence[Form], job: Job, refusals: dict[Form, str]) -> Form | None:
        limit, inaccurate = current().memory_limit, None
        while forms := [form for form in forms if form not in refusals]:
            bounds = [form.costs(job) for form in forms]
            scores = [least.score for least, _ in bounds]
            if self.closure.is_known_closed and self.polyadic in forms:
                scores = [0 if form is self.polyadic else math.inf for form in forms]
            index = scores.index(min(scores))
            form, (least, most) = forms[index], bounds[index]
            rival = min(scores[:index] + scores[index + 1 :], default=math.inf)
            try:
                if refusal := _excess(least, limit):
                    refusals[form] = refusal
                elif most is None or (
                    most != least and (most.score > rival or _excess(most, limit))
                ):
                    form.refine(job, 2 * rival)
                elif not job.exact and rival < math.inf and (refusal := self._inaccuracy(form)):
                    refusals[form], inaccurate = refusal, form
                else:
                    if not job.exact:
                        form.kernel()
                    return form
            except TooLargeError as error:
                refusals[form] = str(error)
        if inaccurate is not None:  # its contractions are checked, and redone exactly
            del refusals[inaccurate]
        return inaccurate

    def choose(
        self, forms: Sequence[Form], job: Job, refusals: dict[Form, str] | None = None
    ) -> Form:
        """The cheapest of `forms` that is accurate and fits, built."""
        refusals = {} if refusals is None else refusals
        if (winner := self._search(forms, job, refusals)) is not None:
            return winner
        lines = table_of([_verdict(form, job, refusals[form], False) for form in forms])
        is_plain = job == Job(1, False) and not any(isinstance(f, Unrounded) for f in forms)
        raise TooLargeError(
            f"n={self.closure.dim:,}, d={self.order:,} is too large. {'. '.join(lines)}. "
            f"{self._what_would_fit(forms) if is_plain else ''}".rstrip()
        )

    def _what_would_fit(self, forms: Sequence[Form]) -> str:
        limit = current().memory_limit

        def fits(count: int) -> bool:
            try:
                costs = (form.forecast(count) for form in reversed(forms))
                return any(cost is not None and not _excess(cost, limit) for cost in costs)
            except TooLargeError:
                return False

        low, high = 0, 1
        while high < min(self.closure.dim, _MOST_FORECAST) and fits(high):
            low, high = high, min(2 * high, self.closure.dim)
        while high - low > max(1, low // 20):
            middle = (low + high) // 2
            low, high = (middle, high) if fits(middle) else (low, middle)
        advice = "the memory limit can be raised (memory_limit, or --memory-limit)"
        if not low:
            return f"A lower order might fit, and {advice}."
        return f"At this order the first {low:,} elements would fit, and {advice}."

    def plan(self) -> tuple[Form, Plan]:
        job, refusals = Job(1, False), dict[Form, str]()
        winner = self._outright("auto", job) or self.choose(self.forms, job, refusals)
        verdicts = [_verdict(f, job, refusals.get(f, ""), f is winner) for f in self.forms]
        if not self.values.is_product:
            verdicts.append(Verdict("sweep", "", None, "", _NO_SWEEP))
        reason = "it is the cheapest that keeps the digits and fits the memory limit"
        if self.closure.is_known_closed and winner is self.polyadic:
            reason = "S is closed, so the form has n terms and needs no table"
        return winner, Plan(winner.method, reason, verdicts)
