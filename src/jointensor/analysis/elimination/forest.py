"""A forest: elimination from the tips (Ho and Ané 2014), which is that of an electrical network.

The branch above a node has the resistance f(node) - f(parent), and the root's leads to the ground.
Entry (i, j) is then the voltage at i when a unit current enters at j. So A x = b asks for the
currents x that hold the elements of S at the voltages b. docs/determinants.md has the pivots.
"""

import math
import operator
from fractions import Fraction
from typing import Any

import numpy as np

from ..._numbers.arrays import Array
from ..._numbers.products import from_flint, scaled_product
from ..._numbers.scaled import Scaled
from ..._util.optional import installed
from ...joins.tree import JoinTree
from .arithmetic import DIGITS, attempt, ratio, rounded
from .base import (
    DET_TOLERANCE,
    SOLVE_ROUNDINGS,
    Factors,
    Pivots,
    Structured,
    WideNumber,
    singular_matrix,
)
from .closed import ClosedSet

# Pivots are found again with more digits while their mean relative error is above this.
_MAX_PIVOT_ERROR = 1e-13
# Added to the size of b in floats: its rounding error covers whatever underflows on the way.
_UNDERFLOW_FLOOR = 1e-180


class _Network:
    """Each subtree as one resistance, in any kind of number. Index -1 is the ground.

    `doubts` are the relative errors of the weights, and `unit` is that of one rounding, or 0
    to follow no errors.
    """

    def __init__(self, tree: JoinTree, weights: list[Any], doubts: list[Any], unit: Any) -> None:
        self._tree, self._weights = tree, weights
        self._edges = tree.top_down.tolist(), tree.parents[tree.top_down].tolist()
        # A node is held if it is in S, or is joined by no resistance to a node that is held.
        self._is_held = is_held = [True] * tree.dim + [False] * (tree.count - tree.dim) + [True]
        self._conductances = conductances = [0 * weights[0]] * (tree.count + 1)
        # The absolute error of each conductance, and the relative error of each pivot.
        self._slacks = slacks = [0 * unit] * (tree.count + 1)
        self.errors = errors = [unit]
        # None where the conductances cancel: that subtree draws one current at any voltage.
        self._resistances: list[Any] = [None] * tree.count
        self.nullity, resistances = 0, self._resistances
        for node, parent in zip(*map(reversed, self._edges), strict=True):
            resistance, error = weights[node], doubts[node]
            if not is_held[node]:
                conductance = conductances[node]
                errors.append(below := unit and ratio(slacks[node], abs(conductance)))
                if conductance == 0:
                    continue
                inverse = 1 / conductance
                error = unit and error * abs(resistance) + (below + unit) * abs(inverse)
                resistance = resistance + inverse
                error = unit and ratio(error, abs(resistance)) + unit
            resistances[node] = resistance
            errors.append(error)
            if resistance == 0:
                self.nullity += is_held[parent]
                is_held[parent] = True
            else:
                conductances[parent] = total = conductances[parent] + (inverse := 1 / resistance)
                slacks[parent] += unit and (error + unit) * abs(inverse) + unit * abs(total)

    def pivots(self) -> tuple[list[Any], list[Any]]:
        """The pivots are the first numbers, less the reciprocals of the second."""
        pairs = zip(self._conductances, self._is_held, strict=True)
        return [*filter(None, self._resistances)], [g for g, is_held in pairs if g and not is_held]

    def currents(self, b: list[Any], error: Any = 0) -> list[Any]:
        """The solution. b ends with the ground's voltage, and has numbers or arrays of them.

        With the relative `error` of a pivot, and the sizes of b, the sizes of the solution's terms.
        """
        tree, is_held, zero, minus = self._tree, self._is_held, 0 * b[0], operator.sub
        weights, resistances, conductances = self._weights, self._resistances, self._conductances
        if error:
            weights, resistances = [*map(abs, weights)], [r and abs(r) for r in resistances]
            triples, minus = zip(conductances, self._slacks, is_held, strict=True), operator.add
            conductances = [
                abs(g) + slack / error if held else abs(g) for g, slack, held in triples
            ]

        # Going up: the voltage that a subtree shows when it gives no current, and the current that
        # flows into a node at no voltage.
        sources = b[:-1] + [zero] * (tree.count - tree.dim) + b[-1:]
        inflows = [zero] * (tree.count + 1)
        for node, parent in zip(*map(reversed, self._edges), strict=True):
            if (resistance := resistances[node]) is None:
                inflows[parent] = inflows[parent] + inflows[node]
                continue
            if not is_held[node]:
                sources[node] = inflows[node] / conductances[node]
            if resistance == 0:
                sources[parent] = sources[node]
            else:
                inflows[parent] = inflows[parent] + sources[node] / resistance

        # Going down: a branch of no resistance, or an element, gives what the others do not.
        voltages, rests = sources.copy(), [zero] * (tree.count + 1)
        for node, parent in zip(*self._edges, strict=True):
            resistance, source, above = resistances[node], sources[node], voltages[parent]
            if not resistance:
                current = inflows[node] if resistance is None else rests[parent]
            elif is_held[node]:
                current = minus(source, above) / resistance
            else:  # a weighted mean, which cannot cancel as a difference of voltages would
                voltages[node] = (above / conductances[node] + source * weights[node]) / resistance
                continue
            if is_held[node]:
                rests[node] = minus(current, inflows[node]) + source * conductances[node]
            else:
                voltages[node] = above + current * weights[node]
        return rests[: tree.dim]


def _rationals(numbers: Array) -> list[Any]:
    rational = flint.fmpq if (flint := installed("flint")) else Fraction
    return [rational(q.numerator, q.denominator) for q in numbers.tolist()]


class Forest(Structured):
    """For a real f. `branches` is the closed set of the tree's joins, whose weights are needed."""

    def __init__(self, tree: JoinTree, branches: ClosedSet) -> None:
        self._tree, self._branches = tree, branches
        self.is_exact, self.is_given = branches.is_exact, branches.is_given

    @property
    def is_certain(self) -> bool:
        """Whether the signs of the pivots follow from the floats. Those of mixed signs may not."""
        if self.is_given:
            return True
        data = self._branches.rounded_diagonals()[0].values.data
        return not data.min() < 0 < data.max()

    def _weights(self, digits: int, unit: Any) -> tuple[list[Any], list[Any]]:
        weights, doubts, _ = self._branches.diagonals_in(digits)
        if not (digits or rounded(weights).is_plain):  # Python's floats underflow silently
            raise FloatingPointError
        return weights.tolist(), np.broadcast_to(doubts + unit, len(weights)).tolist()

    def _exact_network(self) -> _Network:
        weights = _rationals(self._branches.exact_diagonals()[0])
        return _Network(self._tree, weights, [0] * len(weights), 0)

    def _pivots(self) -> tuple[list[Scaled], int, float]:
        """Both lists of pivots, the nullity, and the sum of the pivots' relative errors."""
        tolerance = min(_MAX_PIVOT_ERROR * self._tree.count, DET_TOLERANCE)
        for digits in DIGITS:
            with attempt(digits) as unit:
                weights, doubts = self._weights(digits, unit)
                # With one sign nothing cancels, and each node adds four roundings to the product.
                is_mixed = min(weights) < 0 < max(weights)
                network = _Network(self._tree, weights, doubts, unit if is_mixed else 0)
                error = float(sum(network.errors) if is_mixed else 5 * sum(doubts))
                if error <= tolerance or (digits and not self.is_given):
                    parts: Any = network.pivots()
                    break
        else:
            network, error = self._exact_network(), 0
            parts = [[*map(from_flint, part)] for part in network.pivots()]
        return (
            [rounded(np.array(part, object if digits else float)) for part in parts],
            network.nullity,
            error,
        )

    def exact_det(self, modulus: int | None) -> Factors:
        """With no division: a subtree has the resistance a / b, where a is its determinant."""
        tree, weights = self._tree, self._branches.exact_diagonals()[0].tolist()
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

    def rounded_det(self) -> tuple[WideNumber, float]:
        pivots, nullity, error = self._pivots()
        (first, above), (second, below) = map(scaled_product, pivots)
        return (0.0 if nullity else first * second, above + below), error

    def inertia(self) -> tuple[int, int]:
        pivots, _, error = self._pivots()
        added, removed = (Pivots(part, error).signs() for part in pivots)
        return added[0] - removed[0], added[1] - removed[1]

    def exact_solve(self, b: Array) -> Array:
        if (network := self._exact_network()).nullity:
            raise singular_matrix()
        rows = map(_rationals, np.c_[b, 0 * b[:, 0]])
        return np.array([[*map(from_flint, network.currents(row))] for row in rows], object)

    @np.errstate(under="ignore")
    def solve_in(self, digits: int, unit: Any, b: Array, is_plain: bool) -> tuple[Array, Array]:
        network = _Network(self._tree, *self._weights(digits, unit), unit)
        error = max(network.errors) + SOLVE_ROUNDINGS * unit
        if self.is_given and not error < 1e-3:  # not even whether it is singular is known
            raise FloatingPointError
        if network.nullity:
            raise singular_matrix(self.is_given)
        # Only differences of voltage count, so a b that is nearly constant need not cancel.
        voltages = np.c_[b, 0 * b[:, 0]] - (np.median(b, 1, keepdims=True) if is_plain else 0)

        def currents(rows: Array, error: Any) -> Array:
            x = network.currents(rows[0].tolist() if len(b) == 1 else list(rows.T), error)
            return np.array(x).T.reshape(b.shape)

        sizes = abs(voltages) + (0 if digits else _UNDERFLOW_FLOOR * b.any(axis=1, keepdims=True))
        return currents(voltages, 0), currents(sizes, error) * error
