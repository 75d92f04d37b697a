"""The smallest H-eigenvalue of the GCD tensor, against SciPy's BFGS on the dense array.

python benchmarks/smallest.py            # n = 10, d = 6
python benchmarks/smallest.py --reach    # the largest n that takes under a minute, for each d
"""

import argparse
import functools
import statistics
import time

import numpy as np
from scipy.optimize import minimize

import jointensor as jt

N, ORDER, GOAL = 10, 6, 30
REACH_ORDERS = (4, 6, 20, 100)
REACH_DIMS = [factor * 10**power for power in range(2, 7) for factor in (1, 3)]


def by_bfgs(array, starts):
    """The least quotient that BFGS finds. One contraction gives the value and the gradient."""
    n, order = len(array), array.ndim

    def quotient(x):
        left = array
        for _ in range(order - 1):
            left = x @ left.reshape(n, -1)
        right = x ** (order - 1)
        value = (left @ x) / (right @ x)
        return value, order * (left - value * right) / (right @ x)

    vectors = np.random.default_rng(0).standard_normal((starts, n))
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return min(minimize(quotient, x, jac=True, method="BFGS").fun for x in vectors)


def by_jointensor(n, order, starts=None):
    """The tensor is built afresh, so that nothing cached is left out of the time."""
    return jt.eigenpair(jt.gcd_tensor(n, order), which="smallest", starts=starts)


def timed(job, repeats):
    """The median time in seconds, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = job()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def race(starts, repeats):
    """Print both medians and their ratio, and tell whether the goal is met."""
    array = functools.reduce(np.gcd.outer, [np.arange(1, N + 1)] * ORDER).astype(float)
    by_jointensor(N, ORDER, starts)  # SciPy is imported on first use
    ours, pair = timed(lambda: by_jointensor(N, ORDER, starts), repeats)
    theirs, value = timed(lambda: by_bfgs(array, starts), repeats)
    # Cancellation in the dense quotient can put it a little below the true minimum.
    as_low = pair.value <= value * (1 + 1e-9)
    print(f"smallest H-eigenvalue of the GCD tensor, n={N}, d={ORDER}, {starts} starts")
    print(f"  SciPy BFGS, dense  {theirs:9.4f} s  {value:.15g}")
    print(f"  jointensor         {ours:9.4f} s  {pair.value:.15g}")
    print(f"  ratio {theirs / ours:.0f}x (goal {GOAL}x); value at least as low: {as_low}")
    return theirs / ours >= GOAL and as_low


def reach(seconds):
    """Raise n at each order until a run takes too long, or the next one clearly would."""
    for order in REACH_ORDERS:
        best = "none"
        for n in REACH_DIMS:
            try:
                took, pair = timed(functools.partial(by_jointensor, n, order), 1)
            except (jt.TooLargeError, jt.ConvergenceError):
                break
            if took <= seconds:
                best = (
                    f"n={n:<9,} {took:5.1f} s  log10(value)={pair.log10_value:.9f}  "
                    f"residual={pair.residual:.0e}  starts={pair.starts}"
                )
            if took > seconds / 3:
                break
        print(f"d={order:<5} {best}", flush=True)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--reach", action="store_true", help="find how far a minute goes")
    parser.add_argument("--seconds", type=float, default=60, help="the limit for --reach")
    parser.add_argument("--starts", type=int, default=32, help="on both sides")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args(arguments)
    if options.reach:
        reach(options.seconds)
        return 0
    return 0 if race(options.starts, options.repeats) else 1


if __name__ == "__main__":
    raise SystemExit(main())
