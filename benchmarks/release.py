"""This release against an older one, on the LCM tensor.

    python benchmarks/release.py OLD_PYTHON [WORD ...]

OLD_PYTHON is an interpreter that has the older release installed. With words, only the jobs whose
names hold one of them are run. Each job builds its tensor afresh, in a new process, and the two
sides take turns. All of them take some minutes, and up to 12 GB.
"""

import math
import os
import statistics
import subprocess
import sys

from timing import heading, in_fresh_process, medians, row, show, times

RUNNER = """
import json, math, time, numpy as np, jointensor as jt
def dominant(n, d): return jt.dominant_eigenpair(jt.lcm_tensor(n, d)).log10_value
def largest_z(n, d): return jt.eigenpair(jt.lcm_tensor(n, d), kind="Z").log10_value
def exact(A): return int(A.contract(np.ones(A.dim, int), 0, exact=True) % 1_000_000_007)
def turned(n, d):
    return math.log10(abs(jt.lcm_tensor(n, d).contract(np.exp(0.1j * np.arange(n) / n), 0)))
dominant(3, 3), largest_z(3, 4), exact(jt.gcd_tensor(3, 3))  # loads what is loaded on first use
calls, start = 0, time.perf_counter()
while not calls or time.perf_counter() - start < 0.3:
    result, calls = {}, calls + 1
print(json.dumps([(time.perf_counter() - start) / calls, result]))
"""
SOLVES = [(10, 14), (100, 20), (1000, 20), (2000, 20), (1000, 100), (300, 1000), (10_000, 3)]
JOBS = {
    **{f"LCM n={n}, d={d}": f"dominant({n}, {d})" for n, d in SOLVES},
    "A complex contraction, n=1000, d=20": "turned(1000, 20)",
    "The largest Z-eigenvalue, n=300, d=20": "largest_z(300, 20)",
    "The exact sum, LCM n=600, d=20": "exact(jt.lcm_tensor(600, 20))",
    "The exact sum, GCD n=1000000, d=3": "exact(jt.gcd_tensor(10**6, 3))",
}
# Sizes that 0.1.0 cannot solve, each with the one that the older release is given instead.
REACH = [((1000, 20_000), (1000, 20)), ((100_000, 3), (10_000, 3)), ((4000, 20), (3000, 20))]
COMMAND = "-m", "jointensor", "eig", "lcm", "-n", "20", "-d", "14"

# A path to this release's source must not reach the older interpreter.
OLD_ENVIRONMENT = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def take_turns(old_python, job, old_job):
    """For each side, the median time and the result."""
    new, old = [], []
    while len(new) < 3 and sum(taken for taken, _ in new + old) < 8:
        new.append(in_fresh_process(RUNNER.format(job)))
        old.append(in_fresh_process(RUNNER.format(old_job), OLD_ENVIRONMENT, old_python))
    return [(statistics.median(taken for taken, _ in side), side[0][1]) for side in (new, old)]


def start_up(old_python):
    def process(*command, environment=None):
        return lambda: subprocess.run(command, env=environment, check=True, capture_output=True)

    ratios = []
    for python, environment in ((sys.executable, None), (old_python, OLD_ENVIRONMENT)):
        whole, numpy = medians(
            process(python, *COMMAND, environment=environment),
            process(python, "-c", "import numpy", environment=environment),
            rounds=15,
        )
        ratios.append(f"{show(whole)}, {whole / numpy:.2f} times `import numpy`")
    row(f"`{' '.join(COMMAND[1:])}`", *ratios, "")


def main(old_python, *words):
    def is_wanted(name):
        return not words or any(word in name for word in words)

    version = "import json, jointensor; print(json.dumps(jointensor.__version__))"
    old_name = in_fresh_process(version, OLD_ENVIRONMENT, old_python)
    heading(f"Against {old_name}, with the building", "Job", "This release", old_name, "Ratio")
    for name in filter(is_wanted, JOBS):
        (new, result), (old, old_result) = take_turns(old_python, JOBS[name], JOBS[name])
        if not math.isclose(result, old_result, rel_tol=1e-11):
            sys.exit(f"{name}: this release gives {result}, and {old_name} gives {old_result}")
        row(name, show(new), show(old), times(old / new))
    for size, smaller in REACH:
        if is_wanted(name := "LCM n={}, d={}".format(*size)):
            (new, _), (old, _) = take_turns(old_python, f"dominant{size}", f"dominant{smaller}")
            row(name, show(new), "{} at n={}, d={}".format(show(old), *smaller), "")
    if is_wanted("start-up"):
        start_up(old_python)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
