"""Finite sets under inclusion."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from .._util.caveats import warn
from .._util.errors import show
from .._util.names import public, stored
from ..inputs.items import as_set
from .base import Semilattice
from .builtin import ProductOfChains
from .coordinates import Coordinates


@stored
class Singletons(Sequence[frozenset[Any]]):
    """The set of each one of some distinct items. It acts as a tuple, and stores no set."""

    are_distinct = True

    def __init__(self, items: tuple[Any, ...]) -> None:
        self.items = items

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Iterator[frozenset[Any]]:
        return map(frozenset, zip(self.items))

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return tuple(Singletons(self.items[index]))
        return frozenset([self.items[index]])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Singletons | tuple) and tuple(self) == tuple(other)

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return show(self[:100])


@public
class Subsets(ProductOfChains):
    """Finite sets of hashable items. The join is the union and the meet is the intersection.

    An element may be given as any iterable of its items, and becomes a frozenset.

    Examples
    --------
    >>> sorted(Subsets().join({1, 2}, {2, 3}))
    [1, 2, 3]
    """

    _structure = "subsets"

    def join(self, a: Iterable[Any], b: Iterable[Any]) -> frozenset[Any]:
        """Give the union.

        Parameters
        ----------
        a, b : iterable
            The items of two sets.

        Returns
        -------
        frozenset
            a ∨ b.

        Raises
        ------
        TypeError
            If an item is not hashable.

        Examples
        --------
        >>> sorted(jt.Subsets().join({1, 2}, [2, 3]))
        [1, 2, 3]
        """
        return frozenset(a).union(b)

    def meet(self, a: Iterable[Any], b: Iterable[Any]) -> frozenset[Any]:
        """Give the intersection.

        Parameters
        ----------
        a, b : iterable
            The items of two sets.

        Returns
        -------
        frozenset
            a ∧ b.

        Raises
        ------
        TypeError
            If an item is not hashable.

        Examples
        --------
        >>> jt.Subsets().meet({1, 2}, [2, 3])
        frozenset({2})
        """
        return frozenset(a).intersection(b)

    def _read(self, elements: Any) -> tuple[Semilattice, Sequence[Any], Sequence[Any] | None]:
        if isinstance(elements, Singletons):
            return self, elements, None
        # The reader of tables takes longer to load than a small job on another lattice.
        from ..reading.sets.family import Family, read_family
        from ..reading.source import IN_MEMORY, Source

        if not isinstance(elements, Family):
            elements = read_family(source := Source(IN_MEMORY, "sets"), elements)
            for note in source.notes:
                warn(f"{note} (union_tensor and intersection_tensor take the options)")
        sets, labels, may_repeat = elements
        if may_repeat and labels is None and len(set(self._all_canonical(sets))) < len(sets):
            labels = range(len(sets))
        return self, sets, labels

    def _all_canonical(self, elements: Sequence[Any]) -> Any:
        return elements if isinstance(elements, Singletons) else super()._all_canonical(elements)

    def _canonical(self, element: Any) -> frozenset[Any]:
        try:
            return as_set(element)
        except TypeError:
            raise TypeError(f"Subsets holds sets of hashable items, got {show(element)}") from None

    def _coordinates(self, elements: Sequence[frozenset[Any]], need_primes: bool) -> Coordinates:
        return Coordinates.of_sets(elements)
