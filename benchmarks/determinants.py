"""Exact determinants beside python-flint's dense one, and the structured jobs at a million."""

import functools

import flint
import numpy as np
from timing import heading, medians, row, show, times

import jointensor as jt

LARGE = 10**6


def dense_det(operation, elements):
    return int(flint.fmpz_mat(operation.outer(elements, elements).tolist()).det())


def on_fresh_tensor(job, family, elements, *arguments):
    return job(family(elements, 2), *arguments)


def main():
    heading("Exact determinants, with the build", "Matrix", "det", "python-flint", "Ratio")
    for name, family, operation, elements in [
        ("GCD on 1..300", jt.gcd_tensor, np.gcd, range(1, 301)),
        ("LCM on 1..300", jt.lcm_tensor, np.lcm, range(1, 301)),
        ("LCM on 2..300, which has no structure", jt.lcm_tensor, np.lcm, range(2, 301)),
    ]:
        ours = functools.partial(on_fresh_tensor, jt.det, family, elements)
        theirs = functools.partial(dense_det, operation, np.array(elements))
        assert ours() == theirs()
        our_time, their_time = medians(ours, theirs)
        row(name, show(our_time), show(their_time), times(their_time / our_time))

    heading(f"On 1..{LARGE:,}, with the build", "Matrix", "inertia", "slogdet", "solve")
    b = np.random.default_rng(0).normal(size=LARGE)
    for name, family in [("GCD", jt.gcd_tensor), ("LCM", jt.lcm_tensor), ("MAX", jt.max_tensor)]:
        jobs = [
            functools.partial(on_fresh_tensor, job, family, LARGE, *arguments)
            for job, *arguments in [(jt.inertia,), (jt.slogdet,), (jt.solve, b)]
        ]
        row(name, *map(show, medians(*jobs, budget=6)))


if __name__ == "__main__":
    main()
