"""The package against the fastest NumPy statement of any of its methods.

To build and solve is to make the tensor and find its dominant eigenvalue to 1e-10. NumPy's side
takes the paper's plain steps, and ours extrapolates, so the ratio is also given with plain steps
on both sides.
"""

import functools

import baselines as b
from timing import RACE_COLUMNS, heading, race

import jointensor as jt

SMALL = (b.lcm_train, b.lcm_polyadic, b.lcm_sweep)
CASES = [
    ("lcm", 10, 14, SMALL[:2]),
    ("lcm", 20, 14, SMALL),
    ("lcm", 30, 17, SMALL[1:]),
    ("lcm", 40, 20, SMALL[1:]),
    ("lcm", 100, 20, SMALL[2:]),
    ("lcm", 300, 20, SMALL[2:]),
    ("lcm", 1000, 20, SMALL[2:]),
    ("gcd", 10**6, 4, (b.gcd_polyadic,)),
]


def main():
    heading("Against NumPy and SciPy", "Tensor", *RACE_COLUMNS)
    for kind, n, d, builders in CASES:
        ours = functools.partial(getattr(jt, f"{kind}_tensor"), n, d)
        theirs = [functools.partial(build, n, d) for build in builders]
        race(f"{kind.upper()} n={n}, d={d}", ours, theirs)


if __name__ == "__main__":
    main()
