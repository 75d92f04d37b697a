"""A mapping as f: a callable whose call is a look-up."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from .. import _core
from .._numbers.arrays import Array
from .._numbers.gaussian import as_dyadic
from .._util.errors import show
from .._util.lazy import lazy
from .._util.names import stored
from ..inputs.mappings import FrozenDict, is_mapping
from ..inputs.tables import index_of
from ..joins.closure import Closure
from .callable import CallableValues, MissingValueError


@stored
class Depths(Mapping[int, Any]):
    """The depth of each node of a tree, with the branch lengths that they are sums of."""

    def __init__(self, parents: Array, lengths: Array) -> None:
        self.parents, self.lengths = parents.astype(np.int32), lengths
        if lengths.dtype == np.int64 and abs(lengths * 1.0).sum() > 2**62:  # a sum may overflow
            lengths = lengths.astype(object)
        self.array = _core.path_sums(self.parents, lengths)

    @lazy
    def _dict(self) -> dict[int, Any]:
        return dict(enumerate(self.array.tolist()))

    def __getitem__(self, node: int) -> Any:
        return self._dict[node]

    def __iter__(self) -> Iterator[int]:
        return iter(self._dict)

    def __len__(self) -> int:
        return len(self.array)

    def __repr__(self) -> str:
        return show(self._dict)

    def __reduce__(self) -> tuple[Any, ...]:
        return Depths, (self.parents, self.lengths)


class MappingValues(CallableValues):
    @staticmethod
    def serves(f: Any, closure: Closure) -> bool:
        return is_mapping(f)

    def _evaluate(self, elements: Sequence[Any]) -> Array:
        values = None
        if isinstance(self.f, Depths):
            values = _core.at_indices(self.f.array, elements)
        elif isinstance(self.f, FrozenDict):
            values = _core.looked_up(self.f, elements)
        return super()._evaluate(elements) if values is None else values

    def unrounded(self, depth: int) -> tuple[Array, int] | None:
        if not isinstance(self.f, Depths):
            return super().unrounded(depth)
        lengths, shift = as_dyadic(self.f.lengths)
        return _core.path_sums(self.f.parents, lengths)[list(self.closure.elements(depth))], shift

    def _apply(self, element: Any) -> Any:
        try:
            # A Series of older pandas would take an integer that it lacks for a position.
            if isinstance(self.f, dict) or index_of(self.f) is None or element in self.f.index:
                return self.f[element]
        except KeyError:
            pass
        raise MissingValueError(f"f has no value for the key {show(element)}")
