"""The polyadic form on a forest, where the products with the factor are passes up and down."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from ... import _core
from ..._numbers.arrays import Array, as_objects, largest_magnitude
from ..._numbers.scaled import Scaled
from ..._util.lazy import lazy
from ..._util.settings import check_memory
from ...joins.tree import JoinTree
from .. import costs
from ..checks.cancellation import harmless_cancellation
from ..checks.reported import ReportedCancellation, WithNoiseFloor
from ..costs import Cost
from ..protocol import Check, Definition, Form, Job, Kernel
from .base import Polyadic


class Forest(Polyadic):
    """A node's weight is f(node) - f(parent). The C form takes f itself and not its weights,
    so that nothing cancels for an x >= 0: see docs/trees.md.
    """

    summary = "one pass up the tree and one down"
    can_cancel = False

    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        self._tree = cast(JoinTree, self.closure.tree)

    @property
    def rank(self) -> int:
        return self._tree.count

    @staticmethod
    def serves(definition: Definition) -> bool:
        return definition.order > 1 and definition.closure.tree is not None

    def preference(self, job: Job) -> str:
        return "the order is a forest, so the form has under 2n terms and needs no table"

    def forecast(self, count: int) -> Cost:
        each = costs.FOREST_ELEMENT + 2 * costs.VECTOR_SQUARING * math.log2(self.order)
        build = costs.SET_UP + costs.FOREST_BUILD * count
        return Cost(build, count * each, costs.FOREST_BYTES * count)

    def costs(self, job: Job) -> tuple[Cost, Cost]:
        self._tree.check_joins()
        if job.is_float:
            cost = self.forecast(self.dim)
        else:
            cost = self.exact_cost(self.rank, self.rank, job)
        return cost, cost

    def invert(self, values: Array) -> Array:
        fits = values.dtype.kind == "i" and largest_magnitude(values) < 2**62
        weights = values.copy() if fits else as_objects(values)
        children = self._tree.top_down[1:]
        weights[children] -= weights[self._tree.parents[children]]
        return weights

    def sum_up(self, x: Array) -> Array:
        sums = x.tolist() + [0] * (self.rank - self.dim)
        for child, parent in zip(*map(reversed, self._tree.edges), strict=True):
            sums[parent] += sums[child]
        return np.array(sums, object)

    def spread(self, terms: Array) -> Array:
        totals = terms.tolist()
        for child, parent in zip(*self._tree.edges, strict=True):
            totals[child] += totals[parent]
        return np.array(totals[: self.dim], object)

    @lazy
    def _values(self) -> Scaled:
        return self.rounded_term_values()

    @lazy
    def signed(self) -> _core.Form:
        return self.in_c(self._values)

    def in_c(self, weights: Scaled) -> _core.Form:
        tree, limit = self._tree, harmless_cancellation(self.order)
        return _core.forest(tree.parents, tree.top_down, self.dim, self.order, weights, limit)

    def blurred_kernel(self) -> Kernel:
        return WithNoiseFloor(self.in_c(self.rounded_term_values(is_blurred=True)))

    def in_residues(self) -> _core.ModularForm:
        return _core.modular_tree(self._tree.parents, self._tree.top_down, self.dim, self.order)

    def checks(self) -> list[Check]:
        return [ReportedCancellation]

    def substitutes(self, forms: Sequence[Form]) -> list[Form]:
        """None but exact arithmetic, which needs no table either."""
        return []

    def components(self) -> Array:
        """The number of each index's component. Only an f that is zero at the root gives two."""
        tree, data = self._tree, self._values.data
        if data[tree.top_down[0]]:
            return np.zeros(self.dim, np.int8)
        return _core.tree_components(tree.parents, tree.top_down, self.dim, data == 0)

    @lazy
    def _row_lengths(self) -> Array:
        return self.spread(np.ones(self.rank, np.int64)).astype(np.int64)

    def nonzeros(self) -> int:
        return int(self._row_lengths.sum())

    def sparse_factor(self) -> tuple[Array, Array]:
        check_memory(25 * self.nonzeros(), "the sparse factor")
        starts = np.concatenate([[0], np.cumsum(self._row_lengths)])
        # Each key is a row and one of its columns, so that one sort puts every row in order.
        rows = nodes = np.arange(self.dim)
        keys = []
        while len(nodes):
            keys.append(rows * self.rank + nodes)
            nodes = self._tree.parents[nodes]
            rows, nodes = rows[nodes >= 0], nodes[nodes >= 0]
        return starts, (np.sort(np.concatenate(keys)) % self.rank).astype(np.int32)
