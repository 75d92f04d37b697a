"""The rank of the matrix values[index], exact or numerical."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.optional import require

# The largest prime below 2**62. Primes of special form divide too many natural values of f.
_PRIME = 2**62 - 57


def load_flint() -> Any:
    """python-flint, or an error that names its extra."""
    return require("flint", "exact", "tt_ranks of a tensor with exact entries")


def exact_rank(values: NDArray[Any], index: NDArray[np.int32]) -> int:
    """The rank over the rationals, for values that are ints or Fractions."""
    flint = load_flint()
    numbers = values.tolist()
    scale = math.lcm(*{number.denominator for number in numbers})
    integers = np.array([int(number * scale) for number in numbers], object)
    # Reduction modulo a prime can only lower the rank, so a full rank there is proof.
    rank = flint.nmod_mat(*index.shape, (integers % _PRIME)[index].ravel().tolist(), _PRIME).rank()
    if rank < min(index.shape):
        rank = flint.fmpz_mat(*index.shape, integers[index].ravel().tolist()).rank()
    return int(rank)


def numerical_rank(values: NDArray[Any], index: NDArray[np.int32], tol: float | None) -> int:
    """The number of singular values above `tol` times the largest."""
    peak = max(np.abs(values.real).max(), np.abs(values.imag).max())
    return int(np.linalg.matrix_rank((values / peak)[index], rtol=tol)) if peak else 0
