"""A long library call in a child process, where Ctrl-C can end it.

FLINT and LAPACK do not look at signals, and FLINT aborts the process when memory runs out.
"""

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Callable
from typing import Any, TypeVar

_Result = TypeVar("_Result")

_CHILD = """
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
function, arguments = pickle.load(sys.stdin.buffer)
pickle.dump(function(*arguments), sys.stdout.buffer)
"""


def call_in_child(function: Callable[..., _Result], *arguments: Any) -> _Result:
    """function(*arguments), for a module's own function and a small result."""
    if not sys.executable or getattr(sys, "frozen", False):
        return function(*arguments)
    with tempfile.TemporaryFile() as job, tempfile.TemporaryFile() as errors:
        pickle.dump(sys.path, job)
        pickle.dump((function, arguments), job)
        job.seek(0)
        # -P keeps files in the working directory from standing in for the first imports.
        command = [sys.executable, "-P", "-c", _CHILD]
        with subprocess.Popen(command, stdin=job, stdout=subprocess.PIPE, stderr=errors) as child:
            try:
                answer = child.stdout.read() if child.stdout else b""
                status = child.wait()
            finally:
                child.kill()
        if status:
            errors.seek(0)
            last_words = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise RuntimeError(f"{function.__name__} ended with status {status}: {last_words}")
    result: _Result = pickle.loads(answer)
    return result
