"""A tensor's planner behind a lock, and the kernels that it builds, with their accuracy checks."""

import functools
import os
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from .._util.errors import TooLargeError
from ..forms.checks.cancellation import HALF_THE_DIGITS, harmless_cancellation, refusal
from ..forms.costs import UNNOTICED_SECONDS
from ..forms.protocol import Arithmetic, Definition, Fallback, Form, Job, Kernel
from .planner import Planner

# Imported where they are used: loading them would take longer than a small job.
if TYPE_CHECKING:
    from ..forms.exact.contraction import ExactContraction

T = TypeVar("T")

_in_use: list["Engine"] = []


def _after_fork() -> None:
    """A thread that held a lock is gone in the child, and its work may be half done."""
    for engine in _in_use:
        engine.reset()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


class Built(NamedTuple):
    """A form's float kernel inside its accuracy checks, with what the form says of itself."""

    kind: type[Form]
    method: str
    kernel: Kernel
    has_signs: bool


class Engine:
    """Building takes the lock. The kernels that come out are then used without it."""

    def __init__(self, define: Callable[[], Definition], at_once: bool) -> None:
        """`at_once` makes the definition now, and so raises now if it is wrong."""
        self._define = define
        self.reset()
        if at_once:
            self._planners.append(Planner(define()))

    def reset(self) -> None:
        self._planners: list[Planner] = []
        self._lock, self._depth = threading.RLock(), 0

    def run(self, work: Callable[[Planner], T]) -> T:
        """Give `work` a planner to itself.

        A signal handler, or f, may use the tensor while this thread is halfway through building
        it. Such a call gets a second planner, which shares nothing with the one in use.
        """
        _in_use.append(self)
        try:
            with self._lock:
                depth = self._depth
                try:
                    self._depth = depth + 1
                    while len(self._planners) <= depth:
                        self._planners.append(Planner(self._define()))
                    return work(self._planners[depth])
                finally:
                    self._depth = depth
        finally:
            _in_use.remove(self)

    def build(self, form: Form, method: str) -> Built:
        """Call this within `run`."""
        return Built(type(form), form.method, self._checked(form, method), form.has_signs)

    def exact_kernel(self, method: str, job: Job) -> "ExactContraction":
        from ..forms.exact.contraction import ExactContraction

        return self.run(lambda p: ExactContraction(p.choose(p.candidates(method, job), job), job))

    def _checked(self, form: Form, method: str) -> Kernel:
        kernel, limit = form.float_kernel(), harmless_cancellation(form.error_growth)
        checks, has_exact = form.checks(), Arithmetic.DYADIC in form.arithmetics
        if checks and has_exact and method != "auto":
            is_slow = form.costs(Job(1, Arithmetic.DYADIC))[0].score > UNNOTICED_SECONDS
            limit = HALF_THE_DIGITS if is_slow else limit

        def substitute(keep: int, planner: Planner) -> Kernel:
            from ..forms.checks.exact_fallback import ExactFallback

            own = planner.form_of(type(form))
            others = own.substitutes(planner.candidates(method, Job(keep)))
            others = [ExactFallback(own), *others] if has_exact else others
            try:
                return self._checked(planner.choose(others, Job(keep)), method)
            except TooLargeError as error:
                raise refusal(error) from None

        built = _Substitutes(lambda keep: self.run(functools.partial(substitute, keep)))
        for check in checks:
            kernel = check(form, kernel, Fallback(limit, built.__getitem__))
        return kernel


class _Substitutes(dict[int, Kernel]):
    """The fallback kernel for each `keep`, built when first needed."""

    def __init__(self, build: Callable[[int], Kernel]) -> None:
        self._build = build

    def __missing__(self, keep: int) -> Kernel:
        return self.setdefault(keep, self._build(keep))
