"""Newton's step in log x, for when the power method crawls because another eigenvalue is close.

Let u = (d - 1) log x, and f the logarithms of the ratios. The derivative of f is P - I, where P is
A x^(d-2) diag(x) with its rows scaled to sum to one. The step solves ((1 + s) I - P) v = f by
products alone, and adds v to u. The shift s bounds the step: see docs/power_method.md.
"""

import contextlib
import math
from typing import cast

import numpy as np

from ... import _core
from ..._numbers.arrays import Array
from ..._numbers.scaled import ldexp, with_top_exponent
from ..._numbers.wide import Wide
from ..._util.errors import TooLargeError
from ..._util.settings import check_memory
from .source import Source

# The steps hold x above 2**-900, which spoils the entries near that.
LEAST_RESOLVED = 2.0**-800
# An entry whose x^(d-1) is below this share of the largest no longer shows in the residual.
_DEAD = 1e-20
# A step lowers an entry of u by this much at most, and may raise it by ten times that.
_REACH = 100.0
# A solve has to cut its residual to this share, within a budget that grows while it fails to.
_FORCING, _FIRST_ROUNDS, _MOST_ROUNDS = 0.1, 25, 5000
_WORK_VECTORS = 16
_ROUNDOFF, _TINY = 2.0**-53, 2.0**-1000
# The lengths of a difference in u: the best for an uneven v, and the most for a level one.
_FORWARD_LENGTHS, _CENTRAL_LENGTHS = (1e-7, 1e-3), (1e-3, 0.3)
# Up to this size, a solve that products fail at is done on the dense matrix.
_MOST_DENSE = 1500


class _Image:
    """A x^(d-1), as y * 2**unit."""

    def __init__(self, source: Source, x: Array) -> None:
        self._scaled = source.scaled
        self.y, self.unit = source.scaled(x, 1)
        self._zeros = np.flatnonzero(self.y <= 0)
        self.y[self._zeros] = 1

    def growth(self, z: Array) -> None:
        """Replace z by the quotients of A z^(d-1) over A x^(d-1); one where both are zero."""
        y, exponent = self._scaled(z, 1)
        np.divide(y, self.y, z)
        if type(exponent) is not int or type(self.unit) is not int:
            z[:] = ldexp(z, exponent - self.unit)
        elif exponent != self.unit:
            z *= 2.0 ** max(min(exponent - self.unit, 1000), -1000)
        if len(self._zeros):
            z[self._zeros] = 1


class Newton:
    """Takes steps on one tensor, and learns how far they may go and how long a solve may need."""

    def __init__(self, source: Source, is_connected: bool) -> None:
        check_memory(8 * _WORK_VECTORS * source.dim, "Newton's step")
        self.source, self._power = source, source.order - 1
        # Entries below this are not sent lower. Those of a weaker component would fall for ever,
        # and their f would hide what is left to solve in the others.
        self._least = LEAST_RESOLVED if is_connected else _DEAD ** (1 / self._power)
        self._rounds, self._reach, self._quotient = _FIRST_ROUNDS, _REACH, Wide(0.0)
        self._leftover = 0.0  # the size of f that the last solve was allowed to leave
        diagonal = source.diagonal()
        self._diagonal = diagonal if diagonal is not None and diagonal.data.any() else None

    def _pivots(self, x: Array, image: _Image, shift: float) -> Array | None:
        """The system's diagonal, as far as it comes from the entries A[i, ..., i]."""
        if self._diagonal is None:
            return None
        data, exponent, _ = self._diagonal
        bits = np.log2(data) - np.log2(image.y) + self._power * np.log2(x)
        shares = np.exp2(np.minimum(bits + (exponent - image.unit), 0))
        return cast(Array, shift + (1 - shares))

    def _solve_dense(self, x: Array, f: Array, shift: float) -> Array:
        check_memory(64 * len(x) ** 2, "Newton's step")
        system = with_top_exponent(*self.source.scaled(x, 2), 1)[0] * x
        system /= -np.maximum(system.sum(axis=1, keepdims=True), _TINY)
        system[np.diag_indices_from(system)] += 1 + max(shift, 8 * _ROUNDOFF)
        return np.linalg.solve(system, f)

    def _solve(self, x: Array, f: Array, shift: float, tolerance: float) -> Array:
        image, dim, order = _Image(self.source, x), len(x), self.source.order
        pivots = self._pivots(x, image, shift)
        # A difference is long enough for its rounding to stay below the shift, and a long solve
        # needs it central. At order 2 it has no other error.
        is_central = order > 2 and self._rounds > 2 * _FIRST_ROUNDS
        least, most = _CENTRAL_LENGTHS if is_central else _FORWARD_LENGTHS
        length = min(max(3 * _ROUNDOFF * order / shift, least), most) if order > 2 else 0.5
        v, is_solved = _core.newton_solve(
            image.growth, x, order, f, pivots, shift, length, is_central, tolerance, self._rounds
        )
        if not is_solved:
            if self.source.has_matrix and dim <= min(_MOST_DENSE, 8 * self._rounds):
                with contextlib.suppress(TooLargeError, np.linalg.LinAlgError):
                    return self._solve_dense(x, f, shift)
            self._rounds = min(3 * self._rounds // 2, _MOST_ROUNDS, 4 * _FIRST_ROUNDS + dim)
        return v

    def _adapt_reach(self, quotient: Wide, floor: float) -> None:
        """Shorten the steps after one that lowered the Rayleigh quotient, so that none cycle.

        A fall that the last solve's leftover explains is no sign of too long a step.
        """
        slack = floor + self._leftover**2
        has_fallen = quotient.mantissa < self._quotient.at(quotient.exponent) * (1 - slack)
        self._reach = self._reach / 4 if has_fallen else min(1.5 * self._reach, _REACH)
        self._quotient = quotient

    def step(self, state: _core.PowerStep, tol: float) -> Array:
        """The next x, from the last bracket. `tol` is the width that will do."""
        self._adapt_reach(Wide(state.mean, state.exponent), state.floor)
        x, tol = state.x, tol or state.floor
        with np.errstate(all="ignore"):
            ratios = np.clip(state.ratios() / state.mean, _TINY, 1 / _TINY)
            weights, f = (x / x.max()) ** (self._power + 1) * ratios, np.log(ratios)
            # With this mean taken off, f has no part along the direction that only scales x.
            f -= weights @ f / weights.sum()
            f[(x < self._least * x.max()) & (f < 0)] = 0
            low, high = float(f.min()), float(f.max())
            size = max(high, -low, _ROUNDOFF)
            shift = min(min(max(high / 10, -low, _ROUNDOFF), 1) / self._reach, 1)
            tolerance = min(max(math.sqrt(size), 0.1 * tol / size), _FORCING / max(size, 1))
            v, self._leftover = self._solve(x, f, shift, tolerance), tolerance * size
            v[~np.isfinite(v)] = 0
            # The exact v lies between these two, by the maximum principle.
            v = np.clip(v, low / shift, high / shift) / self._power
            if abs(v).max() < 100:  # the sum of logarithms below would cost x its last digits
                return cast(Array, x * np.exp(v))
            v += np.log(x)
            return cast(Array, np.exp(v - v.max()))
