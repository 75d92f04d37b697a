"""The package against the fastest NumPy statement of any of its methods.

Cold: build the tensor and find its dominant eigenvalue to 1e-10. Warm: one A x^(d-1).
A size between two with goals must meet the lower of their goals.
"""

import functools
import sys

import baselines as b
import numpy as np
from timing import heading, medians, row, show, times, vector

import jointensor as jt

SMALL = (b.lcm_train, b.lcm_polyadic, b.lcm_sweep)
CASES = [
    ("lcm", 10, 14, SMALL[:2], 4, 2),
    ("lcm", 15, 14, SMALL, 4, 2),
    ("lcm", 20, 14, SMALL, 10, 2),
    ("lcm", 30, 17, SMALL, 10, 2),
    ("lcm", 40, 20, SMALL[1:], 20, 10),
    ("lcm", 70, 20, SMALL[2:], 20, 10),
    ("lcm", 100, 20, SMALL[2:], 20, 10),
    ("lcm", 300, 20, SMALL[2:], 10, 4),
    ("lcm", 1000, 20, SMALL[2:], 10, 4),
    ("gcd", 10**6, 4, (b.gcd_polyadic,), 10, 6),
]


def run(kind, n, d, builders, cold_goal, warm_goal):
    make, x = getattr(jt, f"{kind}_tensor"), vector(n)
    tensor, contractions = make(n, d), [build(n, d) for build in builders]
    np.testing.assert_allclose(tensor.contract(x), contractions[-1](x), rtol=1e-9)
    warm = medians(*(functools.partial(c, x) for c in (tensor.contract, *contractions)))
    cold = medians(
        lambda: jt.dominant_eigenpair(make(n, d), tol=1e-10),
        *(lambda m=m: b.dominant_eigenvalue(m(n, d), n, d) for m in builders),
    )
    cells, has_won = [], True
    for (ours, *theirs), goal in ((cold, cold_goal), (warm, warm_goal)):
        cells += [show(ours), f"{times(min(theirs) / ours)} ({goal}x)"]
        has_won &= min(theirs) / ours >= goal
    row(f"{kind.upper()} n={n}, d={d}", *cells)
    return has_won


def main():
    columns = "Build and solve", "Ratio (goal)", "One contraction", "Ratio (goal)"
    heading("Against NumPy and SciPy", "Tensor", *columns)
    results = [run(*case) for case in CASES]
    return all(results)


if __name__ == "__main__":
    sys.exit(not main())
