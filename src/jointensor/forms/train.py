"""The train with f in its last core: one gather through the join table for each mode."""

from typing import Any

import numpy as np

from .. import _core
from ..arrays import BLOCK, Array, as_objects, blocks, is_exact, largest_magnitude
from ..closure import Closure
from ..lazy import lazy
from ..values import Values
from .levels import Levels, rows_in_all
from .protocol import EXACT_SECONDS, INEXACT_MESSAGE, Cost, Form, Job, Kernel

_ENTRY_SECONDS = 6e-10
_ROW_SECONDS = 4e-9
_LEVEL_SECONDS = 5e-8


def gather(values: Array, table: Array, x: Array) -> Array:
    """g[a] = sum_i x[i] values[table[a, i]], exactly if both are exact."""
    if values.dtype.kind == "i" and x.dtype.kind in "iO":
        fits = all(type(entry) is int for entry in x.tolist()) and (
            max(largest_magnitude(values), 1) * sum(map(abs, x.tolist())) < 2**63
        )
        values, x = (values, x.astype(np.int64)) if fits else (as_objects(values), as_objects(x))
    result = np.empty(len(table), np.result_type(values, x))
    for block in blocks(len(table), BLOCK // len(x)):
        result[block] = values[table[block]] @ x
    return result


class Train(Form):
    method = "tt"
    summary = "gathers through the join table"

    def __init__(self, closure: Closure, values: Values, order: int, levels: Levels) -> None:
        super().__init__(closure, values, order)
        self._levels = levels

    def _row_seconds(self, dim: int, job: Job) -> float:
        if job.exact:
            return 2 * EXACT_SECONDS * dim * (1 + self.order / 200)
        # At a high order most levels are done eight at a time.
        return (_ROW_SECONDS + _ENTRY_SECONDS * dim) * (0.6 if self.order > 16 else 1)

    def _cost(self, dim: int, sizes: list[int], job: Job) -> Cost:
        table = self._levels.cost(dim, sizes)
        seconds = rows_in_all(sizes, self.order) * self._row_seconds(dim, job)
        return Cost(table.build, seconds + _LEVEL_SECONDS * self.order, table.memory)

    def costs(self, job: Job) -> tuple[Cost, Cost | None]:
        sizes, is_settled = self._levels.bounds()
        cost = self._cost(self.dim, sizes, job)
        return cost, cost if is_settled else None

    def refine(self, job: Job, score: float) -> None:
        self._levels.refine(score / (self._row_seconds(self.dim, job) * self.order) * self.dim)

    def forecast(self, count: int) -> Cost:
        return self._cost(count, self._levels.forecast(count), Job(1, False))

    @lazy
    def _kernel(self) -> _core.Form:
        sizes = self.closure.grow(self.order)
        table = self.closure.table(self.order - 1) if self.order > 1 else None
        return _core.train(table, sizes, self.order, self.values.rounded(self.order))

    def kernel(self) -> Kernel:
        return self._kernel

    def contract_exact(self, x: Array, keep: int) -> Any:
        g = self.values.numbers(self.order)
        if not is_exact(g):
            raise TypeError(INEXACT_MESSAGE)
        for level in range(self.order - 1, max(keep, 1) - 1, -1):
            g = gather(g, self.closure.table(level), x)
        g = as_objects(g)
        return g @ x if keep == 0 else g if keep == 1 else g[self.closure.table(1)]
