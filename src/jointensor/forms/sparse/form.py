"""A sum over the keys of a `Sparse` f, with a product of series for each: see docs/sparse.md."""

import contextlib
import functools
from typing import NamedTuple, cast

import numpy as np

from ... import _core
from ..._numbers.arrays import Array
from ..._util.lazy import lazy
from ...functions.sparse import SparseValues
from ...joins.diagrams import Keys
from .. import costs
from ..costs import Cost
from ..exact.sizes import residue_cost, sum_size
from ..protocol import INEXACT_MESSAGE, Arithmetic, Definition, Form, Job, Kernel, ModularKernel

_KEYS_A_BLOCK = 8


class _OverBudgetError(Exception):
    pass


class _Family(NamedTuple):
    """Keys with one diagram, whose series have `width` terms. An edge counts no arcs."""

    keys: int
    layers: int
    arcs: int
    width: int


def _fewest_takes(arcs: Array) -> int:
    fewest = {0: 0}
    for _, source, target, takes in arcs.tolist():
        fewest[target] = min(fewest[source] + takes, fewest.get(target, len(arcs)))
    return fewest[arcs[-1, 2]]


class SparseKeys(Form):
    method = "sparse"
    summary = "a product of series for each key of f"
    requirement = "method 'sparse' needs a Sparse f"
    arithmetics = frozenset(Arithmetic)
    is_stable = True
    values: SparseValues

    def __init__(self, definition: Definition) -> None:
        super().__init__(definition)
        self._keys = self.values.edges
        # The seconds that laying out the keys is known to take.
        self._seconds = 0.0 if self._keys else costs.KEY_ANALYSIS * self.values.key_count

    @staticmethod
    def serves(definition: Definition) -> bool:
        return isinstance(definition.values, SparseValues)

    def preference(self, job: Job) -> str:
        if self.values.edges is None or self.order > self.dim:
            return ""
        return "every key is an edge, so the form needs no table"

    def refine(self, job: Job, score: float) -> None:
        budget = max(score * costs.CONTRACTIONS_PER_BUILD, 4 * self._seconds, costs.SET_UP)
        budget, spent = min(budget, costs.MOST_SECONDS), 0.0

        def spend(steps: float) -> None:
            nonlocal spent
            spent += steps * costs.PYTHON_ITEM
            if spent > budget:
                raise _OverBudgetError

        if not self.closure.traits.is_total:
            self.closure.grow(self.order)  # a missing join is an error, and not a zero
        with contextlib.suppress(_OverBudgetError):
            self._keys = self.values.layout(self.order, spend)
        self._seconds = max(self._seconds, spent)

    @lazy
    def _families(self) -> list[_Family]:
        keys, order = cast(Keys, self._keys), self.order
        counts = keys.size_counts[1 : order + 1]
        families = [_Family(n, size, 0, order - size + 1) for size, n in enumerate(counts, 1) if n]
        if keys.diagram_of is not None:
            for index, count in enumerate(np.bincount(keys.diagram_of + 1)[1:].tolist()):
                arcs = keys.diagram(index)
                width = order - _fewest_takes(arcs) + 1
                families.append(_Family(count, int(arcs[-1, 0]) + 1, len(arcs), width))
        return families

    @lazy
    def _float_cost(self) -> Cost:
        keys = cast(Keys, self._keys)
        seconds, terms, scratch = costs.C_ITEM * len(keys.members), 0, 0
        for count, layers, arcs, width in self._families:
            seconds += -(-count // _KEYS_A_BLOCK) * _core.sparse_block_seconds(layers, arcs, width)
            terms += 6 * width
            scratch = max(scratch, width * max(layers + 7, 3 * arcs))
        items = len(keys.nodes) + len(keys.members) + self.dim + terms
        build = costs.SET_UP + self._seconds + costs.KEY_NODE * items
        return Cost(build, seconds, costs.KEY_NODE_BYTES * items + 64.0 * scratch)

    def costs(self, job: Job) -> tuple[Cost, Cost | None]:
        if self._keys is None:
            return Cost(self._seconds, 0, 0), None
        cost = self._float_cost
        if not job.is_float:
            # Each arc shifts a series forward and backward: see csrc/forms/sparse/modular.c.
            terms = sum(f.keys * (f.arcs or f.layers) * (f.width + 2) for f in self._families)
            seconds = costs.MODULAR_PRODUCT * (terms * self.order + self.dim)
            cost = Cost(cost.build, seconds * residue_cost(job, self.dim, self.order), cost.memory)
        return cost, cost

    @lazy
    def _kernel(self) -> _core.Form:
        keys = self.values.layout(self.order)
        return _core.sparse(keys, self.dim, self.order, self.values.rounded_at_keys())

    def float_kernel(self) -> Kernel:
        return self._kernel

    def exact_kernel(self, job: Job) -> ModularKernel:
        takes_floats = job.arithmetic is Arithmetic.DYADIC
        if (found := self.values.exact_at_keys(self.order, takes_floats)) is None:
            raise TypeError(INEXACT_MESSAGE)
        (values, value_of), keys = found, self.values.layout(self.order)
        form = _core.modular_sparse(keys, value_of, len(values), self.dim, self.order)
        return ModularKernel(form, values, functools.partial(sum_size, values, 1))

    def components(self) -> Array | None:
        """Known for edges that are laid out. Two elements below another key may share no entry."""
        if self._keys is None or self.values.edges is None:
            return None
        return _core.sparse_components(self._kernel)
