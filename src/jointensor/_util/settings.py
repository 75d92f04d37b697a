"""Options local to the context, and the memory limit that they carry."""

import contextlib
import functools
import numbers
import os
from collections.abc import Iterator
from contextvars import ContextVar
from typing import NamedTuple

from .errors import TooLargeError, show, show_bytes
from .machine import usable_memory, usable_processors
from .names import public, stored

SIMD_LEVELS = ("scalar", "avx2", "avx512")
_MOST_THREADS = 256
_MOST_BYTES = 2**62


@stored
class Options(NamedTuple):
    """The options in force."""

    threads: int
    memory_limit: int
    progress: bool
    simd: str


# Holds only what `options` was given, so that worker threads start from the defaults.
CHOSEN: ContextVar[Options | None] = ContextVar("jointensor.options", default=None)


def _positive(name: str, value: object, most: int) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 1:
        raise ValueError(f"{name} must be a positive integer, got {show(value)}")
    return min(int(value), most)


def _simd(name: str, value: str) -> str:
    if value not in SIMD_LEVELS:
        raise ValueError(f"{name} must be one of {', '.join(SIMD_LEVELS)}, got {show(value)}")
    return value


def _openmp_threads() -> int:
    """The first count in OMP_NUM_THREADS, or 0. Other programs share it, so junk is no error."""
    text = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return int(text) if text.isdecimal() else 0


@functools.cache
def defaults() -> Options:
    """The options outside any `with` block. The environment is read once."""
    text = os.environ.get("JOINTENSOR_THREADS", "").strip()
    text = text or str(_openmp_threads() or usable_processors())
    threads = _positive(
        "JOINTENSOR_THREADS", int(text) if text.isdecimal() else text, _MOST_THREADS
    )
    simd = os.environ.get("JOINTENSOR_SIMD", "").strip().lower() or SIMD_LEVELS[-1]
    return Options(threads, usable_memory() // 2, False, _simd("JOINTENSOR_SIMD", simd))


def current() -> Options:
    """The options in force here."""
    return CHOSEN.get() or defaults()


@public
@contextlib.contextmanager
def options(
    *,
    threads: int | None = None,
    memory_limit: int | None = None,
    progress: bool | None = None,
    simd: str | None = None,
) -> Iterator[Options]:
    """Set options for a `with` block, in this thread or task alone.

    What is left out keeps its value.

    Parameters
    ----------
    threads : int, optional
        The most that one call uses. Results do not depend on it.
    memory_limit : int, optional
        In bytes. By default, half of what the process may use.
    progress : bool, optional
        Show a bar on standard error during long work.
    simd : {"scalar", "avx2", "avx512"}, optional
        The widest kernels allowed.

    Yields
    ------
    Options
        A named tuple of the four options in force.

    Raises
    ------
    ValueError
        If an option has a value that it cannot take.

    Examples
    --------
    >>> with options(threads=1) as chosen:
    ...     chosen.threads
    1
    """
    old = current()
    new = Options(
        old.threads if threads is None else _positive("threads", threads, _MOST_THREADS),
        old.memory_limit
        if memory_limit is None
        else _positive("memory_limit", memory_limit, _MOST_BYTES),
        old.progress if progress is None else bool(progress),
        old.simd if simd is None else _simd("simd", simd),
    )
    token = CHOSEN.set(new)
    try:
        yield new
    finally:
        CHOSEN.reset(token)


def check_memory(size: float, what: str) -> None:
    """Raise `TooLargeError` if `what` needs more bytes than the limit allows."""
    limit = current().memory_limit
    if size > limit:
        raise TooLargeError(
            f"{what} needs {show_bytes(size)}, and the memory limit is {show_bytes(limit)}"
        )
