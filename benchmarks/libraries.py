"""Build and solve with general tensor libraries, at sizes that they can run.

Their contractions go into the paper's plain power method. Ours is timed with the same plain steps,
and with its own extrapolated ones.
"""

import functools

import baselines as b
import numpy as np
import pyttb
import teneva
from tensorly.tenalg import multi_mode_dot
from timing import heading, medians, row, show, times

import jointensor as jt


def dense(n, d):
    """One lcm an entry, on the narrowest integers that hold them."""
    numbers = np.arange(1, n + 1, dtype=np.int16)
    return functools.reduce(np.lcm.outer, [numbers] * d).astype(float)


def by_pyttb(n, d):
    tensor = pyttb.tensor(dense(n, d).T, copy=False)  # symmetric, so Fortran order is free
    return lambda x: tensor.ttsv(x, skip_dim=0)


def by_tensorly(n, d):
    tensor = dense(n, d)
    return lambda x: multi_mode_dot(tensor, [x] * (d - 1), modes=list(range(d - 1)))


def by_teneva(n, d):
    """TT-cross, told the true ranks, which is the best that it could be told."""
    ranks = [1, *jt.lcm_tensor(n, d).tt().ranks, 1]
    cores = teneva.cross(
        lambda indices: np.lcm.reduce(indices + 1, axis=1).astype(float),
        teneva.rand([n] * d, ranks, seed=0),
        e=1e-12,
        nswp=4,
        dr_min=0,
        dr_max=0,
    )

    def contract(x):
        w = np.ones(1)
        for core in cores[:0:-1]:
            w = core @ w @ x
        return cores[0][0] @ w

    return contract


def main():
    columns = "Tensor", "Theirs", "Their error", "Ratio with plain steps", "Ratio"
    heading("Other libraries, build and solve", "Library", *columns)
    for name, build, n, d in (
        ("pyttb, dense `ttsv`", by_pyttb, 10, 7),
        ("TensorLy, dense", by_tensorly, 10, 7),
        ("teneva, TT-cross", by_teneva, 6, 6),
        ("teneva, TT-cross", by_teneva, 8, 6),
    ):
        found = []

        def solve(accelerate, n=n, d=d):
            return jt.dominant_eigenpair(jt.lcm_tensor(n, d), 1e-10, accelerate=accelerate).value

        def theirs(build=build, n=n, d=d, found=found):
            found.append(b.dominant_eigenvalue(build(n, d), n, d))

        slow, *fast = medians(theirs, lambda: solve(False), lambda: solve(True))
        error = f"{abs(found[0] / solve(True) - 1):.0e}"
        row(name, f"LCM n={n}, d={d}", show(slow), error, *(times(slow / t) for t in fast))


if __name__ == "__main__":
    main()
