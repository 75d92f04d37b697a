"""Each kernel beside this machine's limit, by instruction set and by thread count."""

import math
import os

import numpy as np
from timing import heading, in_fresh_process, medians, row, show, times, vector

import jointensor as jt
from jointensor import _core, settings

LIMITS = """
import json, timeit, numpy as np
def best(job): return min(timeit.repeat(job, number=1, repeat=7))
square, long = np.ones((1200, 1200)), np.ones(1 << 25)
print(json.dumps([1200**3 / best(lambda: square @ square), 8 * len(long) / best(long.max)]))
"""


def sweep_products(A):
    """Three products a target, each of d (d + 1) / 2 multiply-adds."""
    takes = A._engine.run(lambda planner: planner.candidates("sweep")[0]._takes)
    return 3 * takes * A.order * (A.order + 1) / 2


def table_entries(A):
    return A.dim * sum(A.closure_sizes()[:-1])


def kernels():
    """Name, tensor, method, vectors, and the multiply-adds or bytes that it cannot avoid."""
    lcm, x = jt.lcm_tensor(40, 20), vector(40)
    terms, sieved = 40 * lcm.closure_sizes()[-1], 10**6
    polyadic = lcm._engine.run(lambda planner: planner.polyadic.kernel())
    yield "Gather, n=40, d=20", lambda: lcm.contract(x, 1, "tt"), table_entries(lcm), 0
    low = jt.lcm_tensor(60, 6)
    yield "Gather, n=60, d=6", lambda: low.contract(vector(60), 1, "tt"), 0, 4 * table_entries(low)
    batch = np.tile(x, (8, 1))
    yield "Gather, 8 vectors", lambda: lcm.contract(batch, 1, "tt"), 8 * table_entries(lcm), 0
    yield "Gather, complex", lambda: lcm.contract(1j * x, 1, "tt"), 4 * table_entries(lcm), 0
    yield "Bit factor, n=40, d=20", lambda: polyadic.contract(x, 1), 2 * terms, 0
    for n, d in ((1000, 20), (300, 100)):
        A, z = jt.lcm_tensor(n, d), vector(n)
        A.contract(z)
        yield f"Sweep, n={n}, d={d}", lambda A=A, z=z: A.contract(z), sweep_products(A), 0
    gcd, chain, z = jt.gcd_tensor(sieved, 4), jt.max_tensor(sieved, 4), vector(sieved)
    lines = sum(
        sieved * min(1 / 8, 1 / p) for p in range(2, 1000) if math.factorial(p - 1) % p == p - 1
    )
    yield "Sieves, n=10^6", lambda: gcd.contract(z), 0, 2 * 64 * lines + 5 * 8 * sieved
    yield "Running sums, n=10^6", lambda: chain.contract(z), 0, 7 * 8 * sieved


def main():
    one_thread = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    rate, bandwidth = in_fresh_process(LIMITS, one_thread)
    levels = settings.SIMD_LEVELS[: settings.SIMD_LEVELS.index(_core.best_simd()) + 1]
    heading(
        f"Kernels. One core does {rate / 1e9:.1f}e9 multiply-adds a second in a matrix product, "
        f"and reads {bandwidth / 1e9:.1f} GB/s from memory",
        "Kernel",
        "One thread",
        "Share of the limit",
        *(f"{level} against scalar" for level in levels[1:]),
        "Two threads against one",
    )

    def under(job, **chosen):
        def run():
            with jt.options(**chosen):
                job()

        return run

    for name, job, products, size in kernels():
        job()
        single = [under(job, threads=1, simd=level) for level in levels]
        *by_level, double = medians(*single, under(job, threads=2), rounds=5)
        best = by_level[-1]
        share = (
            f"{products / best / rate:.0%} of multiply-adds"
            if products
            else f"{size / best / bandwidth:.0%} of bandwidth"
        )
        gains = (times(by_level[0] / t) for t in by_level[1:])
        row(name, show(best), share, *gains, times(best / double))


if __name__ == "__main__":
    main()
