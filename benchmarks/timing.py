"""Timing that the benchmarks share."""

import functools
import json
import statistics
import subprocess
import sys
import time

import numpy as np
from baselines import dominant_eigenvalue

import jointensor as jt

RACE_COLUMNS = "Build and solve", "Ratio", "Ratio with plain steps", "One contraction", "Ratio"


def seconds(job, least=0.02):
    """The mean time of a call, over at least `least` seconds."""
    calls, start = 0, time.perf_counter()
    while not calls or (elapsed := time.perf_counter() - start) < least:
        job()
        calls += 1
    return elapsed / calls


def medians(*jobs, rounds=3, budget=3):
    """The median time of each job, over rounds in which they take turns.

    No round starts after `budget` seconds, so a long job is timed once.
    """
    times, start = [], time.perf_counter()
    while len(times) < rounds and time.perf_counter() - start < budget:
        times.append([seconds(job) for job in jobs])
    return [statistics.median(column) for column in zip(*times, strict=True)]


def race(name, ours, theirs):
    """Print a row of RACE_COLUMNS. `ours` builds a tensor, and each of `theirs` a contraction."""
    tensor, contractions = ours(), [build() for build in theirs]
    n, d, x = tensor.dim, tensor.order, vector(tensor.dim)
    np.testing.assert_allclose(tensor.contract(x), contractions[-1](x), rtol=1e-9)
    warm, *their_warm = medians(
        lambda: tensor.contract(x), *(functools.partial(c, x) for c in contractions)
    )
    cold, plain, *their_cold = medians(
        lambda: jt.dominant_eigenpair(ours(), 1e-10),
        lambda: jt.dominant_eigenpair(ours(), 1e-10, max_iter=100_000, accelerate=False),
        *(lambda build=build: dominant_eigenvalue(build(), n, d) for build in theirs),
    )
    ratios = (times(min(their_cold) / t) for t in (cold, plain))
    row(name, show(cold), *ratios, show(warm), times(min(their_warm) / warm))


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


def in_fresh_process(code, environment=None, python=sys.executable):
    """Run code that prints one JSON value last."""
    done = subprocess.run([python, "-c", code], capture_output=True, text=True, env=environment)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return json.loads(done.stdout.splitlines()[-1])
