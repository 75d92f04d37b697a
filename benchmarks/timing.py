"""Timing that the benchmarks share."""

import json
import statistics
import subprocess
import sys
import time

import numpy as np


def seconds(job, least=0.05):
    """The mean time of a call, over at least `least` seconds."""
    calls, start = 0, time.perf_counter()
    while not calls or (elapsed := time.perf_counter() - start) < least:
        job()
        calls += 1
    return elapsed / calls


def medians(*jobs, rounds=3):
    """The median time of each job, over rounds in which they take turns."""
    times = [[seconds(job) for job in jobs] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def vector(n):
    return np.random.default_rng(0).uniform(0.5, 1.5, n) / n


def show(time_taken):
    for limit, unit in ((1e-3, "µs"), (1, "ms")):
        if time_taken < 0.9995 * limit:
            return f"{time_taken * 1000 / limit:.3g} {unit}"
    return f"{time_taken:.3g} s"


def times(ratio):
    return f"{ratio:,.0f}x" if ratio >= 20 else f"{ratio:.1f}x"


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def heading(title, *columns):
    print(f"\n{title}\n")
    row(*columns)
    print("|" + "---|" * len(columns))


def in_fresh_process(code, environment=None):
    """Run code that prints one JSON value last."""
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=environment
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout.splitlines()[-1])
