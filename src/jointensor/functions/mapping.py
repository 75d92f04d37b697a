"""A mapping as f: a callable whose call is a look-up."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from .._numbers.arrays import Array
from .._numbers.gaussian import as_dyadic
from .._util.errors import show
from .._util.names import stored
from ..inputs.mappings import FrozenDict, is_mapping
from ..inputs.tables import index_of
from ..joins.closure import Closure
from .callable import CallableValues, MissingValueError


@stored
class Depths(FrozenDict):
    """The rounded depth of each node of a tree, with the branch lengths that they are sums of."""

    def __init__(self, depths: Any, parents: Array, lengths: Array) -> None:
        super().__init__(depths)
        self.parents, self.lengths = parents, lengths

    def __reduce__(self) -> tuple[Any, ...]:
        return Depths, (dict(self), self.parents, self.lengths)


class MappingValues(CallableValues):
    @staticmethod
    def serves(f: Any, closure: Closure) -> bool:
        return is_mapping(f)

    def _evaluate(self, elements: Sequence[Any]) -> Array:
        values = _core.looked_up(self.f, elements) if isinstance(self.f, FrozenDict) else None
        return super()._evaluate(elements) if values is None else values

    def unrounded(self, depth: int) -> tuple[Array, int] | None:
        if not isinstance(self.f, Depths):
            return super().unrounded(depth)
        sums, shift = as_dyadic(self.f.lengths)
        sums = np.array(_core.path_sums(self.f.parents.astype(np.int32), sums), object)
        return sums[list(self.closure.elements(depth))], shift

    def _apply(self, element: Any) -> Any:
        try:
            # A Series of older pandas would take an integer that it lacks for a position.
            if isinstance(self.f, dict) or index_of(self.f) is None or element in self.f.index:
                return self.f[element]
        except KeyError:
            pass
        raise MissingValueError(f"f has no value for the key {show(element)}")
