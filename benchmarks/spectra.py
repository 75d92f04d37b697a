"""Whole spectra: path tracking against the same method in batched NumPy, and how far it reaches."""

import functools
import itertools

import numpy as np
from numpy_tracker import z_eigenpairs
from timing import heading, medians, row, show, times

import jointensor as jt


def random_symmetric(n, d):
    array = np.random.default_rng(0).standard_normal((n,) * d)
    return sum(array.transpose(axes) for axes in itertools.permutations(range(d)))


def real_values(ends, d):
    """The Z-eigenvalues of the baseline's real ends, as `eigenpairs` lists them."""
    x, values = ends[:, :-1], ends[:, -1]
    squares = (x * x).sum(axis=1)
    values = (values / np.sqrt(squares) ** (d - 2)).real[np.abs(squares) > 1 - 1e-10]
    return np.sort(np.abs(values) if d % 2 else values)


def main():
    heading("Z-eigenpairs of a random array", "n", "d", "Paths", "Real", "Time", "NumPy", "Ratio")
    for n, d in ((6, 4), (8, 4), (10, 3), (5, 6)):
        array = random_symmetric(n, d)
        pairs = jt.eigenpairs(array, "Z")
        assert pairs.complete
        expected = real_values(z_eigenpairs(array), d)
        np.testing.assert_allclose([pair.value for pair in pairs], expected, rtol=1e-7)
        jobs = functools.partial(jt.eigenpairs, array, "Z"), functools.partial(z_eigenpairs, array)
        ours, theirs = medians(*jobs, budget=10)
        row(
            n, d, f"{pairs[0].starts:,}", len(pairs), show(ours), show(theirs), times(theirs / ours)
        )

    heading("H-eigenpairs of the LCM tensor", "n", "d", "Paths", "Real", "Complete", "Time")
    for n, d in ((5, 4), (8, 4), (11, 3), (3, 60)):
        pairs = jt.eigenpairs(jt.lcm_tensor(n, d))
        (taken,) = medians(lambda n=n, d=d: jt.eigenpairs(jt.lcm_tensor(n, d)))
        row(
            n, d, f"{pairs[0].starts:,}", len(pairs), "yes" if pairs.complete else "no", show(taken)
        )


if __name__ == "__main__":
    main()
