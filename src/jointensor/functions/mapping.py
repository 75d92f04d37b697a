"""A mapping as f: a callable whose call is a look-up."""

from collections.abc import Sequence
from typing import Any

from .. import _core
from .._numbers.arrays import Array
from .._util.errors import show
from ..inputs.mappings import FrozenDict, is_mapping
from ..inputs.tables import index_of
from ..joins.closure import Closure
from .callable import CallableValues, MissingValueError


class MappingValues(CallableValues):
    @staticmethod
    def serves(f: Any, closure: Closure) -> bool:
        return is_mapping(f)

    def _evaluate(self, elements: Sequence[Any]) -> Array:
        values = _core.looked_up(self.f, elements) if type(self.f) is FrozenDict else None
        return super()._evaluate(elements) if values is None else values

    def _apply(self, element: Any) -> Any:
        try:
            # A Series of older pandas would take an integer that it lacks for a position.
            if isinstance(self.f, dict) or index_of(self.f) is None or element in self.f.index:
                return self.f[element]
        except KeyError:
            pass
        raise MissingValueError(f"f has no value for the key {show(element)}")
