"""Write computed.json, the reference values of the tests. It does not use jointensor.

    python tests/data/generate_computed.py      # two minutes; needs an 80-bit long double

Every tensor is on S = {1..n}, with f the identity.
"""

import decimal
import functools
import json
import math
import sys
from decimal import Decimal
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))
import baselines

ABOUT = (
    "Written by generate_computed.py, on S = {1..n} with f the identity. Not published values. "
    "20-digit strings come from 50-digit arithmetic, and 14-digit ones from 80-bit floats; the "
    "last digit may be off by one. 'extremes' are the best of 300 local searches, good to about "
    "1e-7, and no proof that nothing lies beyond."
)
JOINS = {"lcm": math.lcm, "gcd": math.gcd, "max": max, "min": min}
PAPER_ORDERS = (4, 6, 8, 10, 12, 14)
IN_DECIMALS = [
    *(("lcm", n, d) for n, d in ((10, 2), (10, 3), (12, 7), (20, 14), (10, 1000), (16, 100_000))),
    ("max", 50, 6),
    ("min", 50, 5),
]
IN_FLOATS = [
    *(("lcm", n, d) for n, d in ((40, 20), (100, 4), (100, 20), (100, 200), (300, 100))),
    *(("lcm", n, d) for n, d in ((500, 20), (1000, 4), (1000, 20))),
    *(("gcd", n, d) for n, d in ((100, 3), (100_000, 2), (10**6, 4), (1000, 1000))),
]
EXTREMES = [
    {"tensor": tensor, "n": n, "d": d} | problem
    for n, d in ((3, 4), (4, 4), (6, 4), (4, 6))
    for tensor, problem in (
        *((tensor, {"kind": kind}) for tensor in ("gcd", "lcm") for kind in "HZ"),
        ("lcm", {"B": "gcd"}),
    )
]
STARTS = 300


def closures(join, n, depth):
    """The sets S^1, S^2, ... up to S^depth, or until they stop growing."""
    levels = [set(range(1, n + 1))]
    while len(levels) < depth:
        grown = {join(y, i) for y in levels[-1] for i in range(1, n + 1)}
        if grown == levels[-1]:
            break
        levels.append(grown)
    return levels


def polyadic_terms(tensor, n, d):
    """(weight, indices below y) for each y of S^d. The weights at and above y sum to f(y)."""
    join, weights = JOINS[tensor], {}
    for y in sorted(closures(join, n, d)[-1], reverse=tensor in ("lcm", "max")):
        weights[y] = y - sum(weight for z, weight in weights.items() if join(y, z) == z)
    return [(w, [i for i in range(n) if join(i + 1, y) == y]) for y, w in weights.items()]


def dominant_in_decimals(tensor, n, d):
    """The power method on the polyadic form, until its bracket is 1e-25 wide."""
    terms = polyadic_terms(tensor, n, d)
    with decimal.localcontext(prec=50):
        x = [Decimal(1)] * n
        while True:
            y = [Decimal(0)] * n
            for weight, below in terms:
                term = weight * sum(x[i] for i in below) ** (d - 1)
                for i in below:
                    y[i] += term
            ratios = [y[i] / x[i] ** (d - 1) for i in range(n)]
            if max(ratios) - min(ratios) < max(ratios).scaleb(-25):
                return f"{max(ratios):.19e}"
            x = [(entry / y[0]) ** (1 / Decimal(d - 1)) for entry in y]


def dominant_in_floats(tensor, n, d):
    """The power method in float64, then one Rayleigh quotient in long doubles.

    The quotient is stationary at the eigenvector, so a bracket of 1e-9 leaves it about 18 digits.
    """
    contract = {"lcm": baselines.lcm_sweep, "gcd": baselines.gcd_polyadic}[tensor](n, d)
    x = np.full(n, 1 / n)
    while True:
        y, long_x = contract(x), x.astype(np.longdouble)
        ratios = y / long_x ** (d - 1)
        if np.ptp(ratios) < 1e-9 * ratios.max():
            value = long_x @ contract(long_x) / (long_x**d).sum()
            return np.format_float_scientific(value, 13, unique=False)
        x = y ** (1 / (d - 1))
        x /= x.sum()


def paper_row(n, d):
    """The dominant eigenvalue of the LCM tensor, and the right end of the paper's discs."""
    others = closures(math.lcm, n, d - 1)[-1]
    ends = (i + (n ** (d - 1) - 1) * max(math.lcm(i, y) for y in others) for i in range(1, n + 1))
    return {"n": n, "d": d, "value": dominant_in_decimals("lcm", n, d), "bound": max(ends)}


def storage_row(n, d):
    """The numbers that each form of the LCM tensor stores, counted as in the paper."""
    levels = closures(math.lcm, n, d)
    sizes = [len(level) for level in levels] + [len(levels[-1])] * (d - len(levels))
    ranks, half = [1, *sizes], d // 2
    return {
        "n": n,
        "d": d,
        "closure_sizes": sizes,
        "symmetric": math.comb(n + d - 1, d),
        "tt": n * sum(ranks[:half]) + ranks[half] * n * ranks[d - half - 1],
        "cp": sum(1 + sum(y % i == 0 for i in range(1, n + 1)) for y in levels[-1]),
    }


def dense_contraction(tensor, n, d):
    """The function that gives A x^(d-1) for each row x, from the dense array."""
    array = functools.reduce(getattr(np, tensor).outer, [np.arange(1, n + 1)] * d).astype(float)

    def contract(x):
        y = x @ array.reshape(n, -1)
        for _ in range(d - 2):
            y = (x[:, None] @ y.reshape(len(x), n, -1))[:, 0]
        return y

    return contract


def least_quotient(left, right, n, d):
    """The least x·left(x) / x·right(x) found: descents from all starts, and BFGS on the best."""

    def quotient(x):
        top, bottom = left(x), right(x)
        scale = (x * bottom).sum(axis=1, keepdims=True)
        value = (x * top).sum(axis=1, keepdims=True) / scale
        return value, d * (top - value * bottom) / scale

    def unit(x):
        return x / np.linalg.norm(x, axis=1, keepdims=True)

    x = unit(np.random.default_rng(0).standard_normal((STARTS, n)))
    (value, slope), step = quotient(x), np.full((STARTS, 1), 1e-3)
    for _ in range(300):
        trial = unit(x - step * slope)
        new_value, new_slope = quotient(trial)
        lower = new_value < value
        x, slope = np.where(lower, trial, x), np.where(lower, new_slope, slope)
        value, step = np.minimum(value, new_value), step * np.where(lower, 1.5, 0.4)

    def for_scipy(vector):
        value, slope = quotient(vector[None])
        return value.item(), slope[0]

    best = x[np.argsort(value[:, 0])[:10]]
    return min(minimize(for_scipy, start, jac=True, tol=1e-10).fun for start in best)


def extremes_row(problem):
    """The smallest and largest eigenvalues that local searches find."""
    n, d = problem["n"], problem["d"]
    left = dense_contraction(problem["tensor"], n, d)
    right = {
        "H": lambda x: x ** (d - 1),
        "Z": lambda x: x * (x * x).sum(axis=1, keepdims=True) ** (d / 2 - 1),
        None: dense_contraction(problem.get("B", "gcd"), n, d),
    }[problem.get("kind")]
    smallest = least_quotient(left, right, n, d)
    largest = -least_quotient(lambda x: -left(x), right, n, d)
    return problem | {"smallest": float(f"{smallest:.10g}"), "largest": float(f"{largest:.10g}")}


def main():
    if np.finfo(np.longdouble).nmant < 63:
        sys.exit("this platform's long double is too short")
    tables = {
        "lcm_paper_grid": [paper_row(n, d) for d in PAPER_ORDERS for n in range(1, 11)],
        "lcm_storage": [storage_row(n, d) for d in PAPER_ORDERS for n in (2, 5, 10, 15, 20)],
        "dominant": [
            {"tensor": tensor, "n": n, "d": d, "value": solve(tensor, n, d)}
            for solve, cases in (
                (dominant_in_decimals, IN_DECIMALS),
                (dominant_in_floats, IN_FLOATS),
            )
            for tensor, n, d in cases
        ],
        "extremes": [extremes_row(problem) for problem in EXTREMES],
    }
    parts = [f' "about": {json.dumps(ABOUT)}']
    for name, rows in tables.items():
        lines = ",\n".join(f"  {json.dumps(row)}" for row in rows)
        parts.append(f' "{name}": [\n{lines}\n ]')
    Path(__file__).with_name("computed.json").write_text("{\n" + ",\n".join(parts) + "\n}\n")


if __name__ == "__main__":
    main()
