"""A long library call in a child process, where Ctrl-C can end it.

FLINT and LAPACK do not look at signals, and FLINT aborts the process when memory runs out.
"""

import contextlib
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterator
from subprocess import DEVNULL, PIPE, Popen
from typing import Any, TypeVar

_Result = TypeVar("_Result")

# The answer replaces the job in its file, since anything may print to the standard output.
_CHILD = """
import pickle, sys
with open(0, "r+b") as file:
    file.seek(0)
    sys.path[:] = pickle.load(file)
    function, arguments = pickle.load(file)
    result = function(*arguments)
    file.seek(0)
    pickle.dump(result, file)
"""
# Its input closes when the parent ends, in whatever way. A thread of the child could not watch for
# that, since python-flint holds the GIL. On Windows, any signal but 0 and 1 ends a process.
_WATCHER = "import os, sys; os.read(0, 1); os.kill(int(sys.argv[1]), 9)"
# FLINT's message has two lines.
_LAST_LINES = 3


@contextlib.contextmanager
def _python(*arguments: str, **streams: Any) -> Iterator[Popen[bytes]]:
    with Popen([sys.executable, *arguments], **streams) as process:
        try:
            yield process
        finally:
            process.kill()


def call_in_child(function: Callable[..., _Result], *arguments: Any) -> _Result:
    """function(*arguments), for a module's own function and a small result."""
    if not sys.executable or getattr(sys, "frozen", False):
        return function(*arguments)
    with tempfile.TemporaryFile() as job, tempfile.TemporaryFile() as log:
        pickle.dump(sys.path, job)
        pickle.dump((function, arguments), job)
        job.flush()
        # -P keeps files in the working directory from standing in for the first imports.
        with (
            _python("-Pc", _CHILD, stdin=job, stdout=log, stderr=log) as child,
            _python("-PSc", _WATCHER, str(child.pid), stdin=PIPE, stdout=DEVNULL, stderr=DEVNULL),
        ):
            status = child.wait()
        if status:
            log.seek(0)
            lines = log.read().decode(errors="replace").strip().splitlines()
            last_words = " ".join(map(str.strip, lines[-_LAST_LINES:]))
            raise RuntimeError(f"{function.__name__} ended with status {status}: {last_words}")
        job.seek(0)
        result: _Result = pickle.load(job)
    return result
