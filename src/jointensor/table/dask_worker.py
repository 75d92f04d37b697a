"""The limits of the Dask worker that runs a row."""

import sys
from typing import Any

from .._util.settings import defaults


def within_dask_worker(chosen: dict[str, Any]) -> dict[str, Any]:
    """The options `chosen`, held to the limits of this task's Dask worker, if there is one."""
    if "distributed" not in sys.modules:
        return chosen
    try:
        worker = sys.modules["distributed"].get_worker()
    except ValueError:
        return chosen
    slots, running = worker.state.nthreads, max(worker.state.executing_count, 1)
    share = max(min(slots, defaults().threads) // running, 1)
    limits = {"threads": min(chosen.get("threads", share), slots)}
    if memory := worker.memory_manager.memory_limit:
        # Dask kills a worker near its limit, and the interpreter needs room too. By default each
        # slot gets an equal part, so that a row's outcome does not depend on what else is running.
        half = memory // 2
        limits["memory_limit"] = min(chosen.get("memory_limit", half // slots), half)
    return chosen | limits
