"""The package's exceptions, and the wording that their messages share."""

import math
import reprlib
from typing import Any

from .names import public


@public
class NotALatticeError(ValueError):
    """A join that is needed does not exist, or `join` breaks a semilattice law.

    Examples
    --------
    >>> jt.Poset([], elements=["a", "b"]).join("a", "b")
    Traceback (most recent call last):
    jointensor.NotALatticeError: 'a' and 'b' have no least upper bound: they have none at all
    """


class Hint(str):
    """A note that is shown only if a join turns out to be missing, which it may explain."""


@public
class TooLargeError(MemoryError):
    """The job would pass the memory limit, or could not finish in any useful time.

    Examples
    --------
    >>> try:
    ...     jt.lcm_tensor(20, 14).to_dense()
    ... except jt.TooLargeError as error:
    ...     print(str(error).partition(",")[0])
    a dense array of 1.6e+18 entries needs 1.3e+19 bytes
    """


@public
class ConvergenceError(ArithmeticError):
    """An iteration ran out of steps.

    Parameters
    ----------
    message : str
        What did not converge, and how far it got.
    result : Eigenpair, optional
        The last pair, which is kept as `result`.

    Examples
    --------
    >>> try:
    ...     jt.dominant_eigenpair(jt.lcm_tensor(9, 3), max_iter=1)
    ... except jt.ConvergenceError as error:
    ...     print(error.result.iterations)
    1
    """

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class _Brief(reprlib.Repr):
    def repr_int(self, x: int, level: int) -> str:
        # Python refuses to print an integer of more than 4300 digits.
        return repr(x) if x.bit_length() < 400 else f"about {show_count(x)}"


_BRIEF = _Brief()
_BRIEF.maxstring = _BRIEF.maxother = 80


def show(value: object) -> str:
    """A repr short enough for a message."""
    return _BRIEF.repr(value)


def show_typed(value: object) -> str:
    """`show`, with the name of the type, for a value that is refused because of it."""
    return f"{show(value)}, of type {type(value).__name__}"


def show_count(count: float) -> str:
    """A count of any size: in full up to a billion, else to two digits."""
    if abs(count) < 10**9:
        return f"{round(count):,}"
    if count == math.inf:
        return "over 1e+300"
    exponent, fraction = divmod(math.log10(abs(count)), 1)
    return f"{'-' * (count < 0)}{10**fraction:.1f}e+{int(exponent):02d}"


def show_bytes(size: float) -> str:
    """A size in the largest unit that suits it."""
    for power, unit in enumerate(("bytes", "kB", "MB", "GB", "TB")):
        if size < 999.5 * 1000**power:
            return f"{size / 1000**power:.3g} {unit}"
    return f"{show_count(size)} bytes"


def add_context(error: Exception, context: str) -> None:
    """Say where a caller's own function failed. The exception keeps its type."""
    if len(error.args) == 1 and isinstance(error.args[0], str) and str(error) == error.args[0]:
        error.args = (f"{error.args[0]} ({context})",)
    elif not error.args:
        error.args = (context,)
    else:
        error.add_note(context)
