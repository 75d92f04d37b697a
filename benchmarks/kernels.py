"""Each kernel beside this machine's limit, by instruction set and by thread count.

A share counts only what the method cannot avoid: its multiply-adds, or one pass over each array
that it must read or write. Bytes are set against the fastest pass over as many bytes, since a
small array comes from the cache and a large one from memory.
"""

import os

import numpy as np
from baselines import lcm_steps
from timing import heading, in_fresh_process, medians, row, show, times, vector

import jointensor as jt
from jointensor import _core
from jointensor._util.settings import SIMD_LEVELS

LEVELS = SIMD_LEVELS[: SIMD_LEVELS.index(_core.best_simd()) + 1]
LIMITS = """
import json, timeit, numpy as np
def best(job): return min(timeit.repeat(job, number=1, repeat=7))
def one_pass(size):
    a, b = np.ones((2, size // 16))
    return min(best(lambda: a @ b), best(lambda: np.copyto(a, b)), best(a.base.max))
square = np.ones((1200, 1200))
print(json.dumps([1200**3 / best(lambda: square @ square), [one_pass(size) for size in {}]]))
"""


def table_entries(A):
    return A.dim * sum(A.closure_sizes()[:-1])


def kernels():
    """Name, tensor, x, method, and either the multiply-adds or the bytes that it cannot avoid."""
    lcm, x = jt.lcm_tensor(40, 20), vector(40)
    entries = table_entries(lcm)
    yield "Gather, n=40, d=20", lcm, x, "tt", entries, 0
    low = jt.lcm_tensor(60, 6)
    yield "Gather, n=60, d=6", low, vector(60), "tt", 0, 4 * table_entries(low)
    yield "Gather, 8 vectors", lcm, np.tile(x, (8, 1)), "tt", 8 * entries, 0
    yield "Gather, complex", lcm, 1j * x, "tt", 4 * entries, 0
    inverse = jt.lcm_tensor(40, 20, jt.Power(-1))  # its polyadic weights do not cancel
    yield "Bit factor, n=40, d=20", inverse, x, "cp", 2 * 40 * inverse.closure_sizes()[-1], 0
    # A sweep of polynomials with d + 1 coefficients: three products for each element and target.
    n, d = 500, 12
    targets = sum(len(np.unique(take.indices)) for _, _, take, _, _ in lcm_steps(n))
    products = 3 * targets * d * (d + 1) // 2
    yield f"Sweep, n={n}, d={d}", jt.lcm_tensor(n, d), vector(n), "sweep", products, 0
    # These read x and the weights, and write y.
    n = 10**6
    yield "Sieves, n=10^6", jt.gcd_tensor(n, 4), vector(n), "auto", 0, 3 * 8 * n
    yield "Running sums, n=10^6", jt.max_tensor(n, 4), vector(n), "auto", 0, 3 * 8 * n


def main():
    cases = list(kernels())
    sizes = [size for *_, size in cases if size]
    one_thread = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    rate, passes = in_fresh_process(LIMITS.format(sizes), one_thread)
    pass_time = dict(zip(sizes, passes, strict=True))
    heading(
        f"Kernels. One core does {rate / 1e9:.1f}e9 multiply-adds a second in a matrix product",
        "Kernel",
        "One thread",
        "Share of the limit",
        *(f"{level} against scalar" for level in LEVELS[1:]),
        "Two threads against one",
    )
    for name, A, x, method, products, size in cases:

        def under(A=A, x=x, method=method, **chosen):
            def run():
                with jt.options(**chosen):
                    A.contract(x, method=method)

            return run

        under()()
        single = [under(threads=1, simd=level) for level in LEVELS]
        *by_level, double = medians(*single, under(threads=2), rounds=5)
        best = by_level[-1]
        share = (
            f"{products / best / rate:.0%} of multiply-adds"
            if products
            else f"{pass_time[size] / best:.0%} of {size / pass_time[size] / 1e9:.0f} GB/s"
        )
        gains = (times(by_level[0] / t) for t in by_level[1:])
        row(name, show(best), share, *gains, times(best / double))


if __name__ == "__main__":
    main()
