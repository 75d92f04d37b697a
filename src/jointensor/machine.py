"""What this process may use: processors and memory."""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path


def usable_processors() -> int:
    """The processors in this process's affinity mask."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    else:
        return os.cpu_count() or 1


def usable_memory() -> int:
    """The least of physical memory, the control group's limit and the resource limits."""
    if sys.platform == "win32":
        import ctypes

        status = (ctypes.c_uint64 * 8)(64)  # MEMORYSTATUSEX: its length, then total memory
        ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        return int(status[1])
    else:
        import resource

        limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), *_group_limits()]
        limits += [resource.getrlimit(k)[0] for k in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
        return min(limit for limit in limits if limit > 0)


def _group_limits() -> Iterator[int]:
    """Memory limits of the Linux control group and its ancestors, in either layout."""
    try:
        lines = Path("/proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if controllers not in ("", "memory"):
            continue
        leaf = "memory.limit_in_bytes" if controllers else "memory.max"
        group = Path(name.lstrip("/"))
        for folder in (group, *group.parents):
            with contextlib.suppress(OSError, ValueError):  # absent, or "max"
                yield int(Path("/sys/fs/cgroup", controllers, folder, leaf).read_text())
