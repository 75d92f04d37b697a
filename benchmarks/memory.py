"""Time and peak memory of large jobs, each in a fresh process. Linux only."""

from timing import heading, in_fresh_process, row, show

HARNESS = """
import json, math, time, jointensor as jt
def status(key):
    return 1024 * int(next(l for l in open("/proc/self/status") if l.startswith(key)).split()[1])
def solve(A):
    return jt.dominant_eigenpair(A).to_dict()["value_text"] if A.dim < 10**5 else repr(
        jt.dominant_eigenpair(A)).split("=")[1].split(",")[0]
def within(limit, A):
    with jt.options(memory_limit=limit):
        return solve(A)
def refused(A):
    try:
        return solve(A)
    except jt.TooLargeError:
        return "TooLargeError"
def many(count):
    def work(count):
        for k in range(count):
            family = (jt.lcm_tensor, jt.gcd_tensor, jt.max_tensor)[k % 3]
            jt.dominant_eigenpair(family(8, 4), method=("auto", "tt")[k % 2])
    work(1000)
    before = status("VmRSS")
    work(count)
    return f"grew by {{(status('VmRSS') - before) / 1e3:.0f}} kB"
start = time.perf_counter()
result = {}
print(json.dumps([result, time.perf_counter() - start, status("VmHWM")]))
"""

JOBS = {
    "Import alone": "''",
    "LCM n=1000, d=20": "solve(jt.lcm_tensor(1000, 20))",
    "LCM n=2000, d=20, limit 400 MB": "within(4 * 10**8, jt.lcm_tensor(2000, 20))",
    "LCM n=300, d=100": "solve(jt.lcm_tensor(300, 100))",
    "LCM n=10^6, d=2": "solve(jt.lcm_tensor(10**6, 2))",
    "GCD n=10^7, d=4": "solve(jt.gcd_tensor(10**7, 4))",
    "GCD n=10^6, d=4, f a lambda": "solve(jt.gcd_tensor(10**6, 4, lambda y: 1 / y))",
    "MAX n=10^7, d=4": "solve(jt.max_tensor(10**7, 4))",
    "Enumerate LCM n=50, d=30": "f'{jt.lcm_tensor(50, 30).closure_sizes()[-1]:,} joins'",
    "Polyadic form, LCM n=50, d=30": "f'{jt.lcm_tensor(50, 30).cp().factor.nnz:,} ones'",
    "LCM n=20000, d=50": "refused(jt.lcm_tensor(20000, 50))",
    "10,000 small builds and solves": "many(10_000)",
}

# Each prints its peak above that of the imports and its input, as a multiple of the limit.
LIMITED = """
import json, random, numpy as np, jointensor as jt
def status(key):
    return 1024 * int(next(l for l in open("/proc/self/status") if l.startswith(key)).split()[1])
class Unions(jt.Semilattice):
    def join(self, a, b):
        return a | b
def sets(count, size, universe, draw=random.Random(0).sample):
    return [frozenset(draw(range(universe), size)) for _ in range(count)]
table = np.random.default_rng(0).integers(5, size=(5000, 2000), dtype=np.int8) < 2
jt.lcm_tensor(5, 3, float).contract(np.ones(5))
before, result = status("VmRSS"), "done"
try:
    with jt.options(memory_limit=10**8):
        A = {}
        A.contract_scaled(np.ones(A.dim))
except jt.TooLargeError:
    result = "TooLargeError"
print(json.dumps([result, (status("VmHWM") - before) / 10**8]))
"""

NEAR_THE_LIMIT = {
    "LCM n=50, d=4, f(y) = y**3000": "jt.lcm_tensor(50, 4, lambda y: y**3000)",
    "50 sets, d=4": "jt.JoinTensor(jt.Subsets(), sets(50, 20, 300), 4, min)",
    "The same by a plugin": "jt.JoinTensor(Unions(), sets(50, 20, 300), 4, min)",
    "A sparse f on a plugin": (
        "jt.JoinTensor(Unions(), sets(60, 10, 60), 12, jt.Sparse({frozenset(range(60)): 1}))"
    ),
    "An incidence table": "jt.JoinTensor(jt.Subsets(), table, 3, len)",
}


def main():
    heading("Large jobs", "Job", "Result", "Time", "Peak memory")
    for name, job in JOBS.items():
        result, time_taken, peak = in_fresh_process(HARNESS.format(job))
        row(name, result, show(time_taken) if result else "", f"{peak / 1e6:,.0f} MB")
    heading("Under a limit of 100 MB", "Job", "Result", "Peak over limit")
    for name, tensor in NEAR_THE_LIMIT.items():
        result, ratio = in_fresh_process(LIMITED.format(tensor))
        row(name, result, f"{ratio:.1f}x")


if __name__ == "__main__":
    main()
