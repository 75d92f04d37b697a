"""Running the command line from tests."""

import contextlib
import io
import json
import subprocess
import sys
import time
from typing import NamedTuple

from jointensor.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def _words(arguments):
    """Strings are split at spaces; paths and numbers stay whole."""
    return [w for a in arguments for w in (a.split() if isinstance(a, str) else [str(a)])]


def run(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main(_words(arguments))
    return Outcome(status, out.getvalue(), err.getvalue())


def run_json(*arguments):
    outcome = run(*arguments, "--json")
    assert outcome.status == 0, outcome.err
    return json.loads(outcome.out)


def failure(*arguments):
    """The single line that a failing command prints."""
    outcome = run(*arguments)
    assert outcome.status != 0
    assert outcome.out == ""
    assert outcome.err.startswith("jointensor: error: ")
    assert outcome.err.count("\n") == 1
    return outcome.err


def start(*arguments, **settings):
    """The command in a process of its own."""
    settings = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | settings
    return subprocess.Popen([sys.executable, "-m", "jointensor", *_words(arguments)], **settings)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.005)
