"""A forest: elimination from the tips (Ho and Ané 2014), which is that of an electrical network.

The branch above a node has the resistance f(node) - f(parent), and the root's leads to the ground.
Entry (i, j) is then the voltage at i when a unit current enters at j. So A x = b asks for the
currents x that hold the elements of S at the voltages b. docs/determinants.md has the pivots.
"""

import functools
import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from ..._numbers.arrays import Array, as_objects, number_array
from ..._numbers.products import from_flint, scaled_product
from ..._numbers.scaled import Scaled, from_numbers, to_integers, with_top_exponent
from ..._util.lazy import lazy
from ..._util.optional import installed
from ...functions.evaluator import Evaluator
from ...joins.tree import JoinTree
from .base import (
    Elimination,
    Factors,
    Pivots,
    WideNumber,
    differences,
    on_integers,
    singular_matrix,
    warn_of_error,
)

# A fraction longer than this becomes a ball of this precision, so that each step takes equal time.
_BALL_BITS = 256
# A pivot that is a ball must keep this many.
_SURE_BITS = 128


def _as_it_is(number: Any) -> Any:
    return number


class _Network:
    """Each subtree as one resistance, in any kind of number. Index -1 is the ground."""

    def __init__(
        self, tree: JoinTree, weights: list[Any], shorten: Callable[[Any], Any] = _as_it_is
    ) -> None:
        self._tree, self._weights, self._shorten = tree, weights, shorten
        self._edges = tree.top_down.tolist(), tree.parents[tree.top_down].tolist()
        # A node is held if it is in S, or is joined by no resistance to a node that is held.
        self._is_held = is_held = [True] * tree.dim + [False] * (tree.count - tree.dim) + [True]
        self._conductances = conductances = [0 * weights[0]] * (tree.count + 1)
        # None where the conductances cancel: that subtree draws one current at any voltage.
        self.resistances: list[Any] = [None] * tree.count
        self.nullity, resistances = 0, self.resistances
        for node, parent in zip(*map(reversed, self._edges), strict=True):
            if is_held[node]:
                resistance = weights[node]
            elif conductances[node] == 0:
                continue
            else:
                resistance = weights[node] + 1 / conductances[node]
            resistances[node] = resistance
            if resistance == 0:
                self.nullity += is_held[parent]
                is_held[parent] = True
            else:
                conductances[parent] = shorten(conductances[parent] + 1 / resistance)

    def pivots(self) -> tuple[list[Any], list[Any]]:
        """The pivots are the first numbers, less the reciprocals of the second."""
        # Of a ball, `!= 0` would mean "surely not zero", and drop one that is in doubt.
        resistances = [r for r in self.resistances if not (r is None or r == 0)]
        pairs = zip(self._conductances, self._is_held, strict=True)
        return resistances, [g for g, is_held in pairs if not (is_held or g == 0)]

    def currents(self, b: list[Any]) -> list[Any]:
        """The solution. Each entry of b is a number, or an array with one for each right side."""
        if self.nullity:
            raise singular_matrix()
        tree, resistances, zero = self._tree, self.resistances, 0 * b[0]

        def shorten(number: Any) -> Any:
            """Radii would grow on each branch, and a wide ball is computed with few bits."""
            number = self._shorten(number)
            return number.mid() if hasattr(number, "mid") else number

        # Going up: the voltage that a subtree shows when it gives no current, and the current that
        # flows into a node at no voltage.
        sources, inflows = b + [zero] * (tree.count + 1 - tree.dim), [zero] * (tree.count + 1)
        for node, parent in zip(*map(reversed, self._edges), strict=True):
            if (resistance := resistances[node]) is None:
                inflows[parent] = inflows[parent] + inflows[node]
                continue
            if not self._is_held[node]:
                sources[node] = inflows[node] / self._conductances[node]
            if resistance == 0:
                sources[parent] = sources[node]
            else:
                inflows[parent] = shorten(inflows[parent] + sources[node] / resistance)

        # Going down: a branch of no resistance, or an element, gives what the others do not.
        voltages, rests = sources.copy(), [zero] * (tree.count + 1)
        for node, parent in zip(*self._edges, strict=True):
            if (resistance := resistances[node]) is None:
                current = inflows[node]
            elif resistance == 0:
                current = rests[parent]
            else:
                current = (sources[node] - voltages[parent]) / resistance
            if self._is_held[node]:
                rests[node] = current - inflows[node] + self._conductances[node] * sources[node]
            else:
                voltages[node] = shorten(voltages[parent] + self._weights[node] * current)
        return rests[: tree.dim]


def _rational(number: Any) -> int | Fraction:
    """A rational as it is, and the middle of a ball."""
    if not hasattr(number, "mid"):
        return from_flint(number)
    mantissa, exponent = map(int, number.mid().man_exp())
    return mantissa << exponent if exponent >= 0 else Fraction(mantissa, 1 << -exponent)


def _rounded(numbers: list[Any]) -> Scaled:
    is_float = not numbers or type(numbers[0]) is float
    return from_numbers(
        np.array(numbers, float) if is_float else number_array(list(map(_rational, numbers)))
    )


class Forest(Elimination):
    """For a real f."""

    def __init__(self, tree: JoinTree, values: Evaluator) -> None:
        self._tree, self._values, self._exact = tree, values, values.exact(2)
        self._children = tree.top_down[1:]
        self.is_exact = self._exact is not None

    @lazy
    def _exact_weights(self) -> tuple[Array, int]:
        """Exact numbers, and their power of two. Floats count as the fractions that they are."""
        if self._exact is None:
            (weights,), shift = to_integers(*self._values.rounded(2)[:2])
        else:
            weights, shift = as_objects(self._exact), 0
        weights[self._children] -= weights[self._tree.parents[self._children]]
        return weights, shift

    @lazy
    def _rounded_weights(self) -> Pivots:
        if self.is_exact:
            return Pivots(from_numbers(number_array(self._exact_weights[0].tolist())), 0)
        children = self._children
        return differences(self._values.rounded(2), children, self._tree.parents[children])

    @property
    def _has_one_sign(self) -> bool:
        """Whether floats serve: the weights are in range, and no sum of them can cancel."""
        data, exponent, _ = self._rounded_weights.values
        return isinstance(exponent, int) and not data.min() < 0 < data.max()

    @property
    def is_certain(self) -> bool:
        """Whether the signs of the pivots follow from the floats. Those of mixed signs may not."""
        return self._has_one_sign or not self._rounded_weights.error

    def _rationals(self, numbers: Array) -> list[Any]:
        rational = flint.fmpq if (flint := installed("flint")) else Fraction
        return [rational(q.numerator, q.denominator) for q in numbers.tolist()]

    def _on_network(self, work: Callable[[_Network], Any]) -> tuple[Any, int]:
        """`work` in the cheapest numbers that keep every digit; and the weights' power of two."""
        if self._has_one_sign:
            data, exponent, _ = self._rounded_weights.values
            return work(_Network(self._tree, data.tolist())), int(exponent)
        weights, shift = self._rationals(self._exact_weights[0]), self._exact_weights[1]
        if flint := installed("flint"):

            def shorten(number: Any) -> Any:
                is_long = type(number) is flint.fmpq and number.height_bits() > _BALL_BITS
                return flint.arb(number) if is_long else number

            precision = flint.ctx.prec
            try:
                flint.ctx.prec = _BALL_BITS
                network = _Network(self._tree, weights, shorten)
                balls = (p for part in network.pivots() for p in part if type(p) is flint.arb)
                if all(ball.rel_accuracy_bits() >= _SURE_BITS for ball in balls):
                    return work(network), shift
            finally:
                flint.ctx.prec = precision
        return work(_Network(self._tree, weights)), shift

    def exact_det(self, modulus: int | None) -> Factors:
        """With no division: a subtree has the resistance a / b, where a is its determinant."""
        tree, weights = self._tree, self._exact_weights[0].tolist()
        common = math.lcm(*{weight.denominator for weight in weights})
        one = (
            flint.fmpz(1)
            if not modulus and tree.count > 999 and (flint := installed("flint"))
            else 1
        )
        pairs = [(0, one)] * tree.dim + [(one, 0)] * (tree.count + 1 - tree.dim)
        for node in tree.top_down[::-1].tolist():
            (a, b), parent = pairs[node], tree.parents.item(node)
            (c, d), pairs[node] = pairs[parent], (0, 0)
            a += int(weights[node] * common) * b
            a, b = a * c, a * d + b * c
            pairs[parent] = (a % modulus, b % modulus) if modulus else (a, b)
        return [(int(pairs[-1][0]), 1), (common, -tree.dim)]

    def rounded_det(self) -> WideNumber:
        (nullity, pivots), shift = self._on_network(lambda net: (net.nullity, net.pivots()))
        warn_of_error(self._rounded_weights.error)
        (first, above), (second, below) = (scaled_product(_rounded(part)) for part in pivots)
        return 0.0 if nullity else first * second, above + below + shift * self._tree.dim

    def inertia(self) -> tuple[int, int]:
        error, pivots = self._rounded_weights.error, self._on_network(_Network.pivots)[0]
        added, removed = (Pivots(_rounded(part), error).signs() for part in pivots)
        return added[0] - removed[0], added[1] - removed[1]

    def _solve_rationals(self, network: _Network, b: Array) -> Array:
        rows = [list(map(_rational, network.currents(self._rationals(row)))) for row in b]
        return np.array(rows, object)

    def exact_solve(self, b: Array) -> Array:
        return self._solve_rationals(
            _Network(self._tree, self._rationals(self._exact_weights[0])), b
        )

    def rounded_solve(self, b: Array) -> tuple[Array, Array | int]:
        warn_of_error(self._rounded_weights.error)

        def solve(network: _Network) -> tuple[Array, Array]:
            if not self._has_one_sign:
                return on_integers(functools.partial(self._solve_rationals, network), b)
            rows, top = with_top_exponent(b, 0, 1)
            x = network.currents(rows[0].tolist() if len(b) == 1 else list(rows.T))
            return np.array(x).T.reshape(b.shape), top

        (x, exponent), shift = self._on_network(solve)
        return x, exponent - shift
