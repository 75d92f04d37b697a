"""A tensor's caches, behind a lock that a fork cannot leave held."""

import functools
import math
import os
import threading
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from .. import _core
from ..arrays import Array
from ..settings import check_memory
from .confirmed import Confirmed
from .guarded import HALF_THE_DIGITS, Guarded, harmless_cancellation
from .leading import CheckedLeadingTerm, LeadingTerm
from .planner import Planner
from .polyadic import Polyadic
from .protocol import Form, Job, Kernel
from .sweep import Sweep
from .tabled import TabledPolyadic
from .unrounded import Redoable, Unrounded

T = TypeVar("T")

# An exact redo this quick is made even where a forced method would be allowed to lose digits.
_UNNOTICED_SECONDS = 2e-2

_in_use: list["Engine"] = []


def _after_fork() -> None:
    """A thread that held a lock is gone in the child, and its work may be half done."""
    for engine in _in_use:
        engine.reset()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


class Engine:
    """`run(work)` gives `work` the planner, to itself. Built kernels are then used freely."""

    def __init__(self, make_planner: Callable[[], Planner]) -> None:
        self._make_planner = make_planner
        self.reset()

    def reset(self) -> None:
        self._lock, self._planner = threading.RLock(), self._make_planner()

    def run(self, work: Callable[[Planner], T]) -> T:
        _in_use.append(self)
        try:
            with self._lock:
                return work(self._planner)
        finally:
            _in_use.remove(self)

    def guard(self, form: Form, method: str) -> Kernel:
        """The form's kernel, checked at each contraction if its accuracy depends on x."""
        own = form.kernel()
        if isinstance(form, LeadingTerm):
            return CheckedLeadingTerm(form, self._fallbacks(form, method))
        if not (isinstance(form, Sweep) or (isinstance(form, Polyadic) and form.can_cancel)):
            return own
        fallback, limit = self._fallbacks(form, method), harmless_cancellation(form.order)
        if method != "auto" and form.unrounded_cost(1).score > _UNNOTICED_SECONDS:
            limit = HALF_THE_DIGITS
        tolerance = min(limit * form.order * 2.5e-16, 1e-8)
        if isinstance(form, Sweep):
            return _core.BySign(form.kernel(), Confirmed(form, own, tolerance, fallback))
        own = Guarded(form, limit, fallback)
        return (
            Confirmed(form, own, tolerance, fallback) if isinstance(form, TabledPolyadic) else own
        )

    def _fallbacks(self, form: Form, method: str) -> Callable[[int], Kernel]:
        return functools.cache(functools.partial(self._fallback, form, method))

    def _fallback(self, form: Form, method: str, keep: int) -> Kernel:
        def choose(planner: Planner) -> Kernel:
            others = [f for f in planner.candidates(method) if not isinstance(f, LeadingTerm)]
            if isinstance(form, Redoable):
                others = [Unrounded(form), *(f for f in others if not isinstance(f, Redoable))]
            return self.guard(planner.choose(others, Job(keep, False)), method)

        return self.run(choose)

    def kernel(self, method: str, keep: int) -> tuple[str, Kernel]:
        """The method that serves, and its kernel."""

        def choose(planner: Planner) -> tuple[str, Kernel]:
            form = planner.form_for(method, Job(keep, False))
            return form.method, self.guard(form, method)

        return self.run(choose)

    def contract_exact(self, x: Array, keep: int, method: str) -> Any:
        """For ints and Fractions. Each vector is brought to one denominator first."""

        def contract(planner: Planner) -> Any:
            dim, power = planner.closure.dim, planner.order - keep
            shape = x.shape[:-1] + (dim,) * keep
            check_memory(math.prod(shape) * (40.0 + power), "the exact contraction")
            form = planner.form_for(method, Job(keep, True))
            results = np.empty((x.size // dim, dim**keep), object)
            for result, row in zip(results, x.reshape(-1, dim), strict=True):
                common = math.lcm(*{entry.denominator for entry in row})
                whole = np.array([int(entry * common) for entry in row], object)
                scale = Fraction(1, common**power) if common > 1 else 1
                found = np.asarray(form.contract_exact(whole, keep), object).ravel()
                result[:] = [_simplest(entry * scale) for entry in found]
            return results.reshape(shape)[()]

        return self.run(contract)


def _simplest(number: int | Fraction) -> int | Fraction:
    return number.numerator if number.denominator == 1 else number
