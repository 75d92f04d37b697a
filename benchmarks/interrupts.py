"""The longest that a signal waits during long calls. A timer fires every 5 ms throughout."""

import contextlib
import itertools
import math
import signal
import time

import numpy as np
from timing import heading, row, show

import jointensor as jt

solve = jt.dominant_eigenpair
JOBS = {
    "Enumerate LCM n=60, d=8": lambda: jt.lcm_tensor(60, 8).closure_sizes(),
    "Train, LCM n=50, d=30": lambda: jt.lcm_tensor(50, 30).contract(np.ones(50), method="tt"),
    "Polyadic form, LCM n=50, d=30": lambda: jt.lcm_tensor(50, 30).cp().factor,
    "Sweep, LCM n=2000, d=20": lambda: jt.lcm_tensor(2000, 20).contract(np.ones(2000)),
    "Sweep, LCM n=100, d=3000": lambda: solve(jt.lcm_tensor(100, 3000)),
    "Exact sweep, LCM n=400, d=20": lambda: jt.lcm_tensor(400, 20).contract([1] * 400, exact=True),
    "GCD n=10^7, d=4": lambda: solve(jt.gcd_tensor(10**7, 4)),
    "GCD n=2,000,000, f a callable": lambda: solve(jt.gcd_tensor(2 * 10**6, 4, math.sqrt)),
    "GCD n=10^7, complex x": lambda: jt.gcd_tensor(10**7, 4).contract(np.full(10**7, 1j)),
    "MIN n=10^7, d=4": lambda: solve(jt.min_tensor(10**7, 4)),
    "Dense array, 10^8 entries": lambda: jt.lcm_tensor(10, 8).to_dense(),
    "Refusing LCM n=20000, d=50": lambda: solve(jt.lcm_tensor(20000, 50)),
    "All 17,496 pairs of LCM n=8, d=4": lambda: jt.eigenpairs(jt.lcm_tensor(8, 4)),
    "Smallest of GCD n=100, d=6": lambda: jt.eigenpair(jt.gcd_tensor(100, 6), which="smallest"),
}


def longest_wait(job):
    moments = [time.perf_counter()]
    signal.signal(signal.SIGALRM, lambda *_: moments.append(time.perf_counter()))
    signal.setitimer(signal.ITIMER_REAL, 0.005, 0.005)
    with contextlib.suppress(jt.TooLargeError):
        job()
    signal.setitimer(signal.ITIMER_REAL, 0)
    moments.append(time.perf_counter())
    return moments[-1] - moments[0], max(b - a for a, b in itertools.pairwise(moments))


def main():
    heading("Ctrl-C", "Job", "Time", "Longest wait")
    for name, job in JOBS.items():
        row(name, *map(show, longest_wait(job)))


if __name__ == "__main__":
    main()
