"""Steps for when the power method crawls, because the second eigenvalue is close to the first."""

import numpy as np

from ..arrays import Array
from ..scaled import ldexp, with_top_exponent
from .power_source import Source

_SMALLEST = 2.0**-900


def noda_step(source: Source, x: Array) -> Array:
    """Noda's inverse iteration on the linearised map. It converges quadratically.

    Let B = diag(x^(1-d)) A x^(d-2) diag(x), whose row sums are the ratios, and let
    w = (max ratio - B)^-1 1 > 0. By the inequality of the means, each ratio at x w^[1/(d-1)] is at
    most (B w)_i / w_i, which is below the greatest ratio now.
    """
    power = source.order - 1
    rows, exponents = with_top_exponent(*source.scaled(x, 2), 1)
    rows *= x
    sums = rows.sum(axis=1)
    with np.errstate(divide="ignore"):
        logs = np.log2(sums) + (exponents.ravel() - exponents.max()) - power * np.log2(x)
    ratios = np.exp2(logs - logs.max())
    system = rows * -(ratios / np.where(sums > 0, sums, 1))[:, None]
    system[np.diag_indices_from(system)] += 1 + 1e-14 * (power + 10)
    w = np.maximum(abs(np.linalg.solve(system, np.ones(len(x)))), _SMALLEST)
    x = x * (w / w.max()) ** (1 / power)
    return np.maximum(x / x.max(), _SMALLEST)  # type: ignore[no-any-return]


def without_diagonal(source: Source, x: Array, diagonal: Array, exponent: int) -> Array | None:
    """An image of x whose power step is Jacobi's: x_i^(d-1) <- (the rest of row i) / (λ - A_i..i).

    That is quick where the diagonal is what makes the plain step slow. The largest entry of x
    stands still if its own quotient would be noise. `diagonal` is in units of 2**exponent.
    """
    with np.errstate(under="ignore"):
        powers = x ** (source.order - 1)
        if powers.min() < _SMALLEST:
            return None
        y, own = source.scaled(x, 1)
        y = ldexp(y, own - exponent)
        mean = (x * y).sum() / (x * powers).sum()
        value = max(mean, diagonal.max())
        slack = 1e-9 * value
        gains = (np.maximum(y / powers - diagonal, 0) + slack) / (value - diagonal + slack)
        if value <= mean * (1 + 1e-13) and diagonal[x.argmax()] > 0.999 * value:
            gains[x.argmax()] = 1
        return gains * powers  # type: ignore[no-any-return]


def lanczos_vector(source: Source, x: Array) -> Array:
    """At order 2, the dominant vector by ARPACK, or x if that fails. Tiny entries are noise."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    y, exponent, _ = source.bounded(x)
    unit = with_top_exponent(y, exponent, 1)[1].item()

    def multiply(v: Array) -> Array:
        y, exponent = source.scaled(v.ravel(), 1)
        return ldexp(y, exponent - unit)

    matrix = LinearOperator((len(x), len(x)), multiply, dtype=float)
    try:
        vector = abs(eigsh(matrix, 1, which="LA", v0=x, ncv=12, maxiter=300, tol=1e-15)[1].ravel())
    except ArpackError:
        return x
    return np.maximum(vector / vector.max(), _SMALLEST)  # type: ignore[no-any-return]
