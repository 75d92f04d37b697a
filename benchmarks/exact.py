"""Exact and modular contractions, with the build, beside the same methods on Python's ints."""

import functools
import math

import numpy as np
from baselines import primes_to
from timing import heading, medians, row, show, times

import jointensor as jt

PRIME = 10**9 + 7


def gcd_total(n, d, modulus=None):
    """The sum of the GCD tensor's entries: totient(k) (n // k)**d over all k."""
    totients = np.arange(n + 1)
    for p in primes_to(n).tolist():
        totients[p::p] -= totients[p::p] // p
    quotients, starts = np.unique(n // np.arange(1, n + 1), return_index=True)
    weights = np.add.reduceat(totients[1:], starts[::-1])[::-1]
    pairs = zip(weights.tolist(), quotients.tolist(), strict=True)
    total = sum(weight * pow(quotient, d, modulus) for weight, quotient in pairs)
    return total % modulus if modulus else total


def lcm_total(n, d, modulus=None):
    """The sum of the LCM tensor's entries, by counting the tuples with each lcm."""
    counts = {1: 1}
    for _ in range(d):
        longer = {}
        for y, count in counts.items():
            for k in range(1, n + 1):
                join = math.lcm(y, k)
                longer[join] = longer.get(join, 0) + count
        counts = longer
    total = sum(y * count for y, count in counts.items())
    return total % modulus if modulus else total


def total(family, n, d, modulus=None):
    return family(n, d).contract(np.ones(n, int), 0, exact=True, modulus=modulus)


def main():
    heading("The sum of all entries", "Tensor", "jointensor", "Python's ints", "Ratio")
    for name, family, baseline, *size in [
        ("GCD, n=10^6, d=3", jt.gcd_tensor, gcd_total, 10**6, 3),
        ("GCD, n=d=10^4", jt.gcd_tensor, gcd_total, 10**4, 10**4),
        ("GCD, n=d=10^5, modulo 10^9 + 7", jt.gcd_tensor, gcd_total, 10**5, 10**5, PRIME),
        ("LCM, n=30, d=10", jt.lcm_tensor, lcm_total, 30, 10),
    ]:
        ours, theirs = functools.partial(total, family, *size), functools.partial(baseline, *size)
        assert ours() == theirs()
        our_time, their_time = medians(ours, theirs)
        row(name, show(our_time), show(their_time), times(their_time / our_time))

    moduli = {"10^9 + 7": PRIME, "2^64 - 1": 2**64 - 1, "2^127 - 1": 2**127 - 1}
    columns = (f"Modulo {name}" for name in moduli)
    heading("A x^(d-1) on a built tensor", "Tensor", "Floats", "Exact", *columns)
    for name, A in [
        ("GCD, n=10^5, d=10", jt.gcd_tensor(10**5, 10)),
        ("MAX, n=10^5, d=10", jt.max_tensor(10**5, 10)),
        ("LCM, n=300, d=10", jt.lcm_tensor(300, 10)),
        ("LCM, n=12, d=100", jt.lcm_tensor(12, 100)),
    ]:
        x = np.random.default_rng(0).integers(1, 10, A.dim)
        jobs = [functools.partial(A.contract, x / 10), functools.partial(A.contract, x, exact=True)]
        jobs += [functools.partial(A.contract, x, modulus=m) for m in moduli.values()]
        for job in jobs:
            job()
        row(name, *map(show, medians(*jobs)))


if __name__ == "__main__":
    main()
