"""One writer at a time. The system drops the lock when its holder dies, so none goes stale."""

import contextlib
import errno
import os
import sys
import threading
from collections.abc import Iterator
from pathlib import Path

# A POSIX record lock is not inherited by forked workers, which may outlive a killed run. But it
# belongs to the whole process, so threads need a register of their own.
_held: set[tuple[int, Path]] = set()
_held_guard = threading.Lock()


@contextlib.contextmanager
def exclusive(target: Path) -> Iterator[None]:
    """Hold `target` for the block, through a file beside it, or raise `BlockingIOError`."""
    busy = BlockingIOError(f"another run is writing {target}: let it finish, or use another file")
    claim = (os.getpid(), target)
    with _held_guard:
        if claim in _held:
            raise busy
        _held.add(claim)
    try:
        path = target.with_name(f".{target.name}.lock")
        descriptor = _acquire(path)
        if descriptor is None:
            raise busy
        try:
            yield
        finally:
            _release(path, descriptor)
    finally:
        _held.discard(claim)


def _acquire(path: Path) -> int | None:
    while True:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            _lock(descriptor)
        except OSError as error:
            os.close(descriptor)
            if error.errno in (errno.EACCES, errno.EAGAIN):
                return None
            raise OSError(error.errno, f"cannot lock: {error.strerror}", str(path)) from error
        # The last holder may have removed the file between our opening and locking it.
        with contextlib.suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        os.close(descriptor)


if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

    def _release(path: Path, descriptor: int) -> None:
        os.close(descriptor)
        with contextlib.suppress(OSError):  # the next run has it open
            path.unlink()

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _release(path: Path, descriptor: int) -> None:
        with contextlib.suppress(OSError):
            path.unlink()
        os.close(descriptor)
