"""What this process may use: processors and memory."""

import contextlib
import os
import sys
from collections.abc import Iterator

# Paths are plain text here, since importing pathlib would take longer than a small job.
_MEMBERSHIP = "/proc/self/cgroup"
_GROUPS = "/sys/fs/cgroup"


def usable_processors() -> int:
    """The processors in this process's affinity mask, or its control group's quota if less."""
    if sys.platform == "linux":
        return min([len(os.sched_getaffinity(0)), *_processor_quotas()])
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

        limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), *_memory_limits()]
        limits += [resource.getrlimit(k)[0] for k in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
        return min(limit for limit in limits if limit > 0)


def _read(path: str) -> str:
    with open(path, "rb") as file:
        return os.fsdecode(file.read())


def _group_folders(controller: str) -> Iterator[str]:
    """The folders of this process's Linux control group and its ancestors, in version 1 or 2."""
    try:
        lines = _read(_MEMBERSHIP).splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            parts = [part for part in name.split("/") if part]
            for depth in range(len(parts) + 1):
                yield os.path.join(_GROUPS, controllers and controller, *parts[:depth])


def _numbers(folder: str, *names: str) -> list[int]:
    """The numbers in these files; none if a file is absent or says "max"."""
    with contextlib.suppress(OSError, ValueError):
        return [int(word) for name in names for word in _read(f"{folder}/{name}").split()]
    return []


def _memory_limits() -> Iterator[int]:
    for folder in _group_folders("memory"):
        for name in "memory.max", "memory.high", "memory.limit_in_bytes":
            yield from _numbers(folder, name)


def _processor_quotas() -> Iterator[int]:
    """Each quota of processor time, rounded up to whole processors."""
    for folder in _group_folders("cpu"):
        version_1 = "cpu.cfs_quota_us", "cpu.cfs_period_us"
        match _numbers(folder, "cpu.max") or _numbers(folder, *version_1):
            case [quota, period] if quota > 0 and period > 0:
                yield -(-quota // period)
