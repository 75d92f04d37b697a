"""The smallest H-eigenvalue of the GCD tensor, against SciPy's BFGS on the dense array.

python benchmarks/smallest.py            # n = 10, d = 6
python benchmarks/smallest.py --reach    # the largest n that takes under a minute, for each d
"""

import argparse
import functools
import time

import numpy as np
from scipy.optimize import minimize
from timing import heading, medians, row, show, times

import jointensor as jt

N, ORDER = 10, 6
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
    # The minimum is near 1e-4, so SciPy's default of 1e-5 for the gradient stops well short of it.
    settings = {"jac": True, "method": "BFGS", "options": {"gtol": 1e-10}}
    return min(minimize(quotient, x, **settings).fun for x in vectors)


def by_jointensor(n, order, starts=None):
    """The tensor is built afresh, so that nothing cached is left out of the time."""
    return jt.eigenpair(jt.gcd_tensor(n, order), which="smallest", starts=starts)


def race(starts):
    array = functools.reduce(np.gcd.outer, [np.arange(1, N + 1)] * ORDER).astype(float)
    found = {}
    jobs = {
        "jointensor": lambda: by_jointensor(N, ORDER, starts).value,
        "SciPy's BFGS, dense": lambda: by_bfgs(array, starts),
    }
    jobs["jointensor"]()  # SciPy is imported on first use
    taken = medians(*(lambda name=name: found.update({name: jobs[name]()}) for name in jobs))
    title = f"The smallest H-eigenvalue of the GCD tensor, n={N}, d={ORDER}, {starts} starts"
    heading(title, "Solver", "Value", "Time", "Against ours")
    for name, time_taken in zip(jobs, taken, strict=True):
        row(name, f"{found[name]:.10g}", show(time_taken), times(time_taken / taken[0]))


def reach(seconds):
    """Raise n at each order until a run takes too long, or the next one clearly would."""
    for order in REACH_ORDERS:
        best = "none"
        for n in REACH_DIMS:
            start = time.perf_counter()
            try:
                pair = by_jointensor(n, order)
            except (jt.TooLargeError, jt.ConvergenceError):
                break
            took = time.perf_counter() - start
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
    parser.add_argument("--starts", type=int, default=16, help="on both sides")
    options = parser.parse_args(arguments)
    if options.reach:
        reach(options.seconds)
    else:
        race(options.starts)


if __name__ == "__main__":
    main()
