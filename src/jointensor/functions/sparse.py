"""An f that is zero except at some listed elements, its keys."""

import types
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from .._numbers.arrays import Array, Number, WideFloat, is_exact, number_array
from .._numbers.gaussian import rational
from .._numbers.scaled import Scaled, from_numbers
from .._util.errors import add_context, show
from .._util.lazy import lazy
from .._util.names import public
from ..inputs.items import as_item
from ..inputs.mappings import is_mapping
from ..inputs.numbers import checked_value, for_user
from ..joins.below import Spend
from ..joins.closure import Closure
from ..joins.diagrams import Keys, lay_out
from .callable import CallableValues


@public
class Sparse:
    """An f with the given values at some elements of the lattice, and zero at every other.

    The cost of a tensor then follows these keys and the elements of S below them, and not S^d.

    Parameters
    ----------
    values : mapping
        From elements of the lattice to numbers. It is copied. A key need not be a join of S. On
        `Subsets` a key is a frozenset or a tuple of items.

    Raises
    ------
    TypeError, ValueError
        If `values` is not a mapping to finite numbers.

    Examples
    --------
    >>> A = jt.lcm_tensor(1000, 3, jt.Sparse({6: 1, 35: 2}))
    >>> A[0, 1, 2], A[1, 2, 3]
    (1, 0)
    >>> float(A.contract(np.ones(1000), keep=0))
    147.0
    """

    def __init__(self, values: Mapping[Any, Any]) -> None:
        if not is_mapping(values):
            raise TypeError(f"Sparse needs a mapping from elements to numbers, got {show(values)}")
        pairs = [(as_item(key), value) for key, value in values.items()]
        self._values = {key: checked_value(value, "f", key) for key, value in pairs}
        if len(self._values) < len(pairs):
            raise ValueError("Sparse needs distinct keys, but one is repeated")

    @property
    def values(self) -> Mapping[Any, Any]:
        """The keys and their values, read-only."""
        return types.MappingProxyType(self._values)

    def __call__(self, y: Any) -> Any:
        if not isinstance(y, Set):
            return for_user(self.values.get(as_item(y), 0))
        return for_user(self._of_sets.get(frozenset(y), 0))

    @lazy
    def _of_sets(self) -> dict[frozenset[Any], Any]:
        pairs = self.values.items()
        return {frozenset(y): value for y, value in pairs if isinstance(y, Set | tuple | str)}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sparse) and self.values == other.values

    def __hash__(self) -> int:
        return hash(frozenset(self.values))

    def __repr__(self) -> str:
        return f"Sparse({show(self._values)})"


class SparseValues(CallableValues):
    """Beside the values on the closure, this gives those at the keys, and the keys' layout."""

    def __init__(self, f: Sparse, closure: Closure) -> None:
        super().__init__(f, closure)
        self._layouts: dict[int, Keys] = {}
        self.key_count = self._count_keys()

    @staticmethod
    def serves(f: Any, closure: Closure) -> bool:
        return isinstance(f, Sparse) and type(f).__call__ is Sparse.__call__

    def _count_keys(self) -> int:
        return len(self._table)

    @lazy
    def _table(self) -> dict[Any, Number | WideFloat]:
        """The values, by the keys in the lattice's own form."""
        table, canonical = {}, self.closure.traits.canonical
        for given, value in self.f.values.items():
            try:
                key = canonical(given)
            except (TypeError, ValueError) as error:
                add_context(error, "in a key of Sparse")
                raise
            if key in table:
                raise ValueError(f"two keys of Sparse are the same element, {show(key)}")
            table[key] = value
        return table

    def _apply(self, element: Any) -> Any:
        return self._table.get(element, 0)

    def _key(self, index: int) -> Any:
        return list(self._table)[index]

    @lazy
    def edges(self) -> Keys | None:
        """The layout, if S is sets of one item each, so that every key is an edge."""
        closure, s = self.closure, self.closure.generators
        is_subsets = closure.has_coordinates and not closure.is_divisors
        if not is_subsets or closure.dual or any(len(x) != 1 for x in s):
            return None
        index = {item: i for i, (item,) in enumerate(s)}
        edges = [sorted([index.get(item, -1) for item in key]) for key in self._table]
        return Keys.of_edges([[] if -1 in edge[:1] else edge for edge in edges])

    def layout(self, order: int, spend: Spend = lambda steps: None) -> Keys:
        """How tuples of this length reach each key. `spend` may stop the search by raising."""
        if self.edges is None and order not in self._layouts:
            self._layouts[order] = lay_out(self.closure, self._table, order, spend)
        return self.edges or self._layouts[order]

    def _numbers(self) -> Array:
        return number_array(list(self._table.values()))

    def rounded_at_keys(self) -> Scaled:
        return from_numbers(self._numbers())

    def exact_at_keys(self, order: int, takes_floats: bool) -> tuple[Array, Array] | None:
        """Values, and the index in them of each key's; None if an entry is a float not taken."""
        pairs = zip(self._table.values(), self.layout(order).are_entries(order), strict=True)
        values = [value if is_entry else 0 for value, is_entry in pairs] or [0]
        numbers = number_array(list(map(rational, values)) if takes_floats else values)
        return (numbers, np.arange(self.key_count, dtype=np.int32)) if is_exact(numbers) else None

    def counterexample(self, depth: int, need_nonnegative: bool) -> str | None:
        data = self._numbers()
        data = from_numbers(data).data if data.dtype.kind == "O" else data
        is_bad = (data.imag != 0) | (need_nonnegative & (data.real < 0))
        if not is_bad.any():
            return None
        sizes, _, is_complete = self.closure.progress()
        if is_complete or len(sizes) >= depth:
            return super().counterexample(depth, need_nonnegative)
        for index in np.flatnonzero(is_bad & self.layout(depth).are_entries(depth))[:1].tolist():
            key, kind = self._key(index), "complex" if data[index].imag else "negative"
            return f"f({show(key)}) = {show(self.at(key))} is {kind}"
        return None
