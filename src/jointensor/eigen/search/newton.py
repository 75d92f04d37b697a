"""Newton's method for A x^(d-1) = λ B x^(d-1) on the unit sphere, from many starts at once.

A step costs one A x^(d-2) and a dense solve, O(n^3). It is drawn to saddle points as much as to
extremes, and converges quadratically at a simple eigenpair and linearly at any other.
"""

import numpy as np

from ..._numbers.wide import Wide
from ..._util.progress import Progress
from ..accuracy import at_rounding_level
from ..pencil import Balance, Ends, Floats, Pencil, norms, unit

# Past this dimension one solve takes too long to interrupt.
LARGEST_DIM = 1500
# Longer steps drift towards the small eigenvalues, whose basins fill most of the sphere.
_LONGEST_STEP = 0.25


def newton_bytes(dim: int) -> int:
    """The working memory of one start."""
    return 64 * (dim + 1) ** 2


def _bordered(pencil: Pencil, x: Floats, balance: Balance, least: float) -> tuple[Floats, Floats]:
    """The matrices for a step in x and λ, and the size that their Jacobians were divided by."""
    count, dim = x.shape
    jacobians = pencil.jacobian(x, balance)
    sizes = np.maximum(np.abs(jacobians).max(axis=(1, 2)), least)
    systems = np.zeros((count, dim + 1, dim + 1))
    systems[:, :dim, :dim] = jacobians / sizes[:, None, None]
    systems[:, :dim, dim] = unit(balance.right)
    systems[:, dim, :dim] = x
    return systems, sizes


def _steps(pencil: Pencil, x: Floats, balance: Balance) -> Floats:
    systems, sizes = _bordered(pencil, x, balance, 1e-100)
    targets = np.zeros((*systems.shape[:2], 1))
    targets[:, :-1, 0] = -balance.defect / sizes[:, None]
    try:
        solutions = np.linalg.solve(systems, targets)
    except np.linalg.LinAlgError:
        solutions = np.linalg.pinv(systems) @ targets
    steps = np.clip(np.nan_to_num(solutions[:, :-1, 0]), -1e100, 1e100)
    bounded: Floats = steps / np.maximum(norms(steps) / _LONGEST_STEP, 1)[:, None]
    return bounded


def newton(pencil: Pencil, starts: Floats, most_steps: int) -> Ends:
    """Step from each start until rounding accounts for its residual."""
    x, index = unit(starts), np.arange(len(starts))
    ends = Ends(x.copy(), np.zeros(len(x), np.int64))
    with Progress("Newton", len(starts)) as progress:
        for done in range(most_steps + 1):
            ends.vectors[index], ends.steps[index] = x, done
            balance = pencil.balance(x)
            moving = ~at_rounding_level(pencil, x, balance)
            if done == most_steps or not moving.any():
                break
            x, index = x[moving], index[moving]
            x = unit(x + _steps(pencil, x, balance.take(moving)))
            progress.update(len(starts) - len(x))
    return ends


def is_singular(pencil: Pencil, vector: Floats, size: Wide) -> bool:
    """Whether an eigenvector is a multiple root or one of a continuum, for values of that size."""
    balance = pencil.balance(vector[None])
    least = abs(size.at(int(balance.exponent[0]))) * norms(balance.right)[0]
    system = _bordered(pencil, vector[None], balance, float(np.clip(least, 1e-100, 1e100)))[0][0]
    return bool(np.linalg.svd(system, compute_uv=False)[-1] < 1e-7)
