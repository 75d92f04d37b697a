"""Local worker processes. Unlike the standard pool, they carry on when one of them dies."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing import resource_tracker
from typing import Any

_ATTEMPTS = 2


class WorkerDiedError(RuntimeError):
    """A task took its process down each time that it was tried."""


class LocalWorkers(ThreadPoolExecutor):
    """Each thread hands its tasks to a process of its own. Shutting down stops them at once."""

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self._thread_state = threading.local()
        self._lock = threading.Lock()
        self._processes: list[Any] = []
        self._closed = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(self._run, (fn, args, kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = True) -> None:
        with self._lock:
            self._closed = True
            for process in self._processes:
                process.kill()
        super().shutdown(wait, cancel_futures=cancel_futures)
        for process in self._processes:
            process.join()

    def _run(self, task: tuple[Any, ...]) -> Any:
        for _ in range(_ATTEMPTS):
            if getattr(self._thread_state, "pipe", None) is None:
                self._start()
            try:
                self._thread_state.pipe.send(task)
                result, error = self._thread_state.pipe.recv()
            except (EOFError, OSError):
                self._thread_state.pipe.close()
                self._thread_state.pipe = None
                continue
            if error is not None:
                raise error
            return result
        raise WorkerDiedError(f"{_ATTEMPTS} workers died on this row, perhaps for lack of memory")

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        with self._lock:
            if self._closed:
                raise WorkerDiedError("the workers were shut down")
            if sys.platform != "win32":
                # The child inherits the mask, so Ctrl-C cannot reach it even while it starts.
                # Starting the tracker clears the mask, so that comes first.
                resource_tracker.ensure_running()
                signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            ours, theirs = context.Pipe()
            with theirs:
                process = context.Process(target=_serve, args=(theirs,), daemon=True)
                process.start()
            self._processes.append(process)
            self._thread_state.pipe = ours


def _serve(pipe: Any) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with contextlib.suppress(EOFError, OSError):
        while True:
            function, args, kwargs = pipe.recv()
            try:
                answer: tuple[Any, Exception | None] = (function(*args, **kwargs), None)
            except Exception as error:
                answer = (None, error)
            pipe.send(answer)


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)
