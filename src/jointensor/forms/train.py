"""The train with f in its last core: one gather through the join table for each mode."""

import functools

from .. import _core
from .._numbers.arrays import Array
from .._util.lazy import lazy
from . import costs
from .costs import Cost
from .exact.integers import TrainInIntegers
from .exact.powers import values_for
from .exact.sizes import residue_cost, sum_size
from .protocol import Arithmetic, Form, Job, Kernel, ModularKernel
from .table_size import most_sizes, rows_in_all

# Rows in all, up to which a crude bound on the table is good enough to build it by.
_SURELY_SMALL = 1 << 20


class Train(Form):
    method = "tt"
    summary = "gathers through the join table"
    arithmetics = frozenset(Arithmetic)
    is_stable = True

    def _row_seconds(self, dim: int, job: Job) -> float:
        if not job.is_float:
            return residue_cost(job, dim, self.order) * (
                costs.MODULAR_TERM * dim + costs.MODULAR_PRODUCT
            )
        # At a high order most levels are done eight at a time.
        share = costs.STACKED_SHARE if self.order > 16 else 1
        return (costs.GATHER_ROW + costs.GATHER_ENTRY * dim) * share

    def _cost(self, dim: int, sizes: list[int], job: Job) -> Cost:
        table = self.definition.table_size.cost(dim, sizes)
        seconds = rows_in_all(sizes, self.order) * self._row_seconds(dim, job)
        return Cost(table.build, seconds + costs.GATHER_LEVEL * self.order, table.memory)

    def costs(self, job: Job) -> tuple[Cost, Cost | None]:
        sizes, is_settled = self.definition.table_size.bounds()
        cost = self._cost(self.dim, sizes, job)
        if not is_settled and 2 ** min(self.dim, 64) * self.order < _SURELY_SMALL:
            return cost, self._cost(self.dim, most_sizes(self.dim, self.order), job)
        return cost, cost if is_settled else None

    def refine(self, job: Job, score: float) -> None:
        rows = score / (self._row_seconds(self.dim, job) * self.order)
        self.definition.table_size.refine(rows * self.dim)

    def forecast(self, count: int) -> Cost:
        return self._cost(count, self.definition.table_size.forecast(count), Job())

    def _table(self) -> tuple[Array | None, list[int]]:
        sizes = self.closure.grow(self.order)
        return self.closure.table(self.order - 1) if self.order > 1 else None, sizes

    @lazy
    def _kernel(self) -> _core.Form:
        return _core.train(*self._table(), self.order, self.values.rounded(self.order))

    def float_kernel(self) -> Kernel:
        return self._kernel

    def blurred_kernel(self) -> Kernel:
        return _core.train(*self._table(), self.order, self.values.blurred(self.order))

    def exact_kernel(self, job: Job) -> ModularKernel:
        values, shift, roundings = values_for(job, self.values, self.order)
        table, sizes = self._table()
        form = _core.modular_train(table, sizes, self.order)
        size = functools.partial(sum_size, values.bases, 1)
        in_integers = None if table is None else TrainInIntegers(table, sizes, self.order, values)
        return ModularKernel(form, values, size, shift, roundings, in_integers)
