"""The child process that runs long calls into FLINT and LAPACK."""

import math
import os
import select
import signal
import subprocess
import sys

import pytest

from jointensor._util.child_process import call_in_child

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's pidfd or rlimits")


def test_output_does_not_spoil_the_answer(tmp_path, monkeypatch):
    noise = "import atexit, os; os.write(1, b'\\x80 hello'); atexit.register(print, 'goodbye')"
    (tmp_path / "sitecustomize.py").write_text(noise)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    assert call_in_child(math.comb, 10, 3) == 120
    assert call_in_child(print, "during the call") is None
    assert call_in_child(bytes, 10**6) == bytes(10**6)  # an answer longer than its job


@linux_only
def test_flint_says_that_memory_ran_out():
    job = """
import flint, resource
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_AS, (2**33, 2**33))
flint.fmpz_mat(10**5, 10**5)
"""
    with pytest.raises(RuntimeError, match="Unable to allocate memory"):
        call_in_child(exec, job)


@linux_only
@pytest.mark.parametrize("name", ["SIGTERM", "SIGKILL", "SIGINT"])
def test_the_child_ends_with_its_parent(name, tmp_path):
    os.mkfifo(fifo := tmp_path / "pid")
    # The sum holds the GIL, as python-flint does.
    job = f"import os, pathlib; pathlib.Path({str(fifo)!r}).write_text(str(os.getpid()))\n"
    job += "sum(range(10**12))"
    program = f"""
import signal
from jointensor._util.child_process import call_in_child
signal.signal(signal.SIGINT, signal.default_int_handler)
call_in_child(exec, {job!r})
"""
    with subprocess.Popen([sys.executable, "-c", program], stderr=subprocess.DEVNULL) as parent:
        child = os.pidfd_open(int(fifo.read_text()))
        parent.send_signal(getattr(signal, name))
    has_ended = select.select([child], [], [], 60)[0]
    if not has_ended:
        signal.pidfd_send_signal(child, signal.SIGKILL)
    os.close(child)
    assert has_ended
