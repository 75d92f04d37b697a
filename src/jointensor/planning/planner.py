"""Choose a form by best-first search on bounds, so that the losers are never built."""

import math
from collections.abc import Sequence

from .._util.errors import TooLargeError, show, show_bytes
from .._util.lazy import lazy
from .._util.settings import current
from ..forms.costs import MOST_SECONDS, TIGHTER_SECONDS, Cost
from ..forms.protocol import Definition, Form, Job
from ..forms.registry import ASKED_FIRST, all_forms, all_methods
from ..functions.callable import faster_f
from .plan import Plan, Verdict, show_seconds, table_of

# The most elements tried in the search for a size that would fit, which must itself be quick.
_MOST_FORECAST = 1 << 14


def _excess(cost: Cost, memory_limit: int) -> str:
    if cost.memory > memory_limit:
        return f"past the memory limit of {show_bytes(memory_limit)}"
    if cost.contraction > MOST_SECONDS:
        return f"past the limit of {show_seconds(MOST_SECONDS)} a contraction"
    if cost.build > MOST_SECONDS:
        return f"past the limit of {show_seconds(MOST_SECONDS)} to build"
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

    def __init__(self, definition: Definition) -> None:
        self.definition = definition
        self.closure, self.values, self.order = (
            definition.closure,
            definition.values,
            definition.order,
        )
        self._made: dict[type[Form], Form] = {}

    def form_of(self, kind: type[Form]) -> Form:
        """The one form of this kind, which must serve the tensor."""
        if kind not in self._made:
            self._made[kind] = kind(self.definition)
        return self._made[kind]

    @lazy
    def forms(self) -> list[Form]:
        return [self.form_of(kind) for kind in all_forms() if kind.serves(self.definition)]

    def _unserved(self) -> dict[str, str]:
        """Each method that has no form for this tensor, with what it requires."""
        served = {form.method for form in self.forms}
        return {kind.method: kind.requirement for kind in all_forms() if kind.method not in served}

    def candidates(self, method: str, job: Job) -> list[Form]:
        forms = [form for form in self.forms if method in ("auto", form.method)]
        if forms:
            return [form for form in forms if job.arithmetic in form.arithmetics]
        if requirement := self._unserved().get(method):
            lattice = self.closure.traits.lattice
            raise ValueError(f"{requirement}; here f={show(self.values.f)} on {show(lattice)}")
        raise ValueError(f"method must be {', '.join(all_methods())}, got {show(method)}")

    def _search(self, forms: Sequence[Form], job: Job, refusals: dict[Form, str]) -> Form | None:
        limit, inaccurate = current().memory_limit, None
        loose: dict[Form, str] = {}
        while forms := [form for form in forms if form not in refusals]:
            bounds = [form.costs(job) for form in forms]
            scores = [
                least.score + (TIGHTER_SECONDS if form in loose else 0)
                for form, (least, _) in zip(forms, bounds, strict=True)
            ]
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
                elif job.is_float and rival < math.inf and (refusal := form.inaccuracy()):
                    refusals[form], inaccurate = refusal, form
                elif (
                    job.is_float
                    and rival < TIGHTER_SECONDS
                    and form not in loose
                    and (reason := form.looseness())
                ):
                    loose[form] = reason
                else:
                    if job.is_float:
                        form.float_kernel()
                    refusals.update(
                        {other: why for other, why in loose.items() if other is not form}
                    )
                    return form
            except TooLargeError as error:
                refusals[form] = str(error)
        if inaccurate is not None:  # no other is left, and this one's checks will fall back
            del refusals[inaccurate]
        return inaccurate

    def _decide(
        self, forms: Sequence[Form], job: Job, refusals: dict[Form, str]
    ) -> tuple[Form, str]:
        for form in forms:
            if (reason := form.preference(job)) and self._search([form], job, refusals):
                return form, reason
        if (winner := self._search(forms, job, refusals)) is not None:
            return winner, "it is the cheapest that keeps the digits and fits the memory limit"
        lines = table_of([_verdict(form, job, refusals[form], False) for form in forms])
        is_first_choice = job == Job() and set(forms) <= set(self.forms)
        cheapest = min(forms, key=lambda form: form.costs(job)[0].score)
        sentences = [
            f"n={self.closure.dim:,}, d={self.order:,} is too large: {refusals[cheapest]}.",
            faster_f(self.values),
            self._what_would_fit(forms) if is_first_choice else "",
            f"Estimates for {'. '.join(lines)}.",
        ]
        raise TooLargeError(" ".join(filter(None, sentences)))

    def choose(self, forms: Sequence[Form], job: Job) -> Form:
        """The cheapest of `forms` that is accurate and fits. A float kernel is left built."""
        return self._decide(forms, job, {})[0]

    def choose_in_floats(self, method: str, job: Job) -> Form:
        """`choose` among the candidates. For a tiny tensor, the others are not even made."""
        if method == "auto" and ASKED_FIRST.serves(self.definition):
            form = self.form_of(ASKED_FIRST)
            try:
                if form.preference(job):
                    form.float_kernel()
                    return form
            except TooLargeError:
                pass  # the full search finds another form, or says why there is none
        return self.choose(self.candidates(method, job), job)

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

    def plan(self) -> Plan:
        job, refusals = Job(), dict[Form, str]()
        winner, reason = self._decide(self.candidates("auto", job), job, refusals)
        verdicts = [_verdict(f, job, refusals.get(f, ""), f is winner) for f in self.forms]
        verdicts += [Verdict(method, "", None, "", why) for method, why in self._unserved().items()]
        return Plan(winner.method, reason, verdicts)
