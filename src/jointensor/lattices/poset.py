"""A finite order given by pairs, such as a taxonomy."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._numbers.arrays import inverse_permutation
from .._util.errors import NotALatticeError, show
from .._util.lazy import lazy
from .._util.names import public
from ..inputs.items import listed
from ..reading.pairs import read_pairs
from .base import ForestOrder, Semilattice
from .digraph import Digraph

_MOST_NAMED = 12


def _names(elements: Sequence[Any], separator: str) -> str:
    names = [show(element) for element in elements[:_MOST_NAMED]]
    if len(elements) > _MOST_NAMED:
        names.append(f"... ({len(elements) - _MOST_NAMED:,} more)")
    return separator.join(names)


def _positions(pairs: Any, elements: Any) -> tuple[_core.Numbering, NDArray[np.int32]]:
    """The position of each element, by first appearance, and the pairs as rows of positions."""
    items = read_pairs(pairs)
    count = len(items)
    items += listed(elements, "elements")
    try:
        position, places = _core.number_items(items)
    except TypeError:
        for item in items:
            try:
                hash(item)
            except TypeError:
                raise TypeError(f"elements must be hashable, got {show(item)}") from None
        raise
    if not items:
        raise ValueError("a Poset needs at least one pair or element, got none")
    return position, places[:count].reshape(-1, 2)


@public
class Poset(Semilattice):
    """The finite order in which lower ≤ upper for each (lower, upper) pair, and what follows.

    The order need not be a lattice: a join or meet that does not exist raises `NotALatticeError`
    when it is needed. On a forest, a tensor of any order is contracted in linear time. Two posets
    are equal if they order the same elements in the same way.

    Parameters
    ----------
    pairs : iterable or table
        The (lower, upper) pairs, as (child, parent) in a tree. They need not be covers, and may be
        repeated or reflexive.
    elements : iterable, optional
        Any elements that occur in no pair.

    Raises
    ------
    ValueError
        If the pairs hold a cycle, a row is not a pair, or there is no element.
    TypeError
        If an element is not hashable.

    Examples
    --------
    >>> animals = jt.Poset(
    ...     [("cat", "mammal"), ("dog", "mammal"), ("mammal", "animal"), ("owl", "animal")]
    ... )
    >>> animals.join("cat", "dog"), animals.join("cat", "owl"), animals.meet("cat", "animal")
    ('mammal', 'animal', 'cat')
    """

    _structure = "other"

    def __init__(self, pairs: Iterable[Any], elements: Iterable[Any] = ()) -> None:
        self._position, ends = _positions(pairs, elements)
        self._elements = self._position.items
        numbered = _core.number_from_top(ends, len(self._elements))
        if isinstance(numbered, list):
            cycle = _names([self._elements[i] for i in numbered], " < ")
            raise ValueError(f"the pairs are no order, for they hold the cycle {cycle}")
        # The element at each position is node `_numbers[position]` of the graph.
        self._numbers, self._graph = numbered[0], Digraph(*numbered[1:])

    @lazy
    def _from_top(self) -> tuple[Any, ...]:
        """The element at each node of the graph."""
        return _core.taken(self._elements, inverse_permutation(self._numbers))

    @classmethod
    def from_networkx(cls, graph: Any, direction: Literal["up", "down"] = "up") -> Self:
        """Make the order on all nodes of a directed networkx graph.

        Parameters
        ----------
        graph : networkx.DiGraph
            With no cycle.
        direction : {"up", "down"}, optional
            With "up" an edge points from the lower element to the upper, as from a child to its
            parent. With "down" it points from the upper to the lower.

        Returns
        -------
        Poset
            The order that the edges generate.

        Raises
        ------
        TypeError, ValueError
            If `graph` is not a directed graph without cycles.

        Examples
        --------
        >>> import networkx
        >>> tree = networkx.DiGraph([("root", "left"), ("root", "right")])
        >>> jt.Poset.from_networkx(tree, direction="down").join("left", "right")
        'root'
        """
        if direction not in ("up", "down"):
            raise ValueError(
                "direction must be 'up' (edges point from lower to upper) or 'down', "
                f"got {show(direction)}"
            )
        if not hasattr(graph, "is_directed"):
            raise TypeError(f"expected a networkx graph, got {show(graph)}")
        if not graph.is_directed():
            raise ValueError(f"an order needs a directed graph, got a {type(graph).__name__}")
        step = 1 if direction == "up" else -1
        return cls((edge[::step] for edge in graph.edges()), graph.nodes)

    @property
    def elements(self) -> tuple[Any, ...]:
        """All elements, in the order in which they were first named."""
        return self._elements

    def join(self, a: Any, b: Any) -> Any:
        """Give the least upper bound.

        Parameters
        ----------
        a, b : hashable
            Two elements.

        Returns
        -------
        hashable
            a ∨ b.

        Raises
        ------
        NotALatticeError
            If there is none.
        ValueError
            If `a` or `b` is not in the poset.

        Examples
        --------
        >>> jt.Poset([("left", "root"), ("right", "root")]).join("left", "right")
        'root'
        """
        bounds = self._graph.minimal_bounds(self._node(a), self._node(b))
        if len(bounds) != 1:
            raise self._no_bound(a, b, bounds, "least", "upper", "minimal")
        return self._from_top[bounds[0]]

    def meet(self, a: Any, b: Any) -> Any:
        """Give the greatest lower bound.

        Parameters
        ----------
        a, b : hashable
            Two elements.

        Returns
        -------
        hashable
            a ∧ b.

        Raises
        ------
        NotALatticeError
            If there is none.
        ValueError
            If `a` or `b` is not in the poset.

        Examples
        --------
        >>> jt.Poset([("left", "root"), ("right", "root")]).meet("left", "root")
        'left'
        """
        bounds = self._graph.dual.minimal_bounds(self._dual_node(a), self._dual_node(b))
        if len(bounds) != 1:
            raise self._no_bound(a, b, [~i for i in bounds], "greatest", "lower", "maximal")
        return self._from_top[~bounds[0]]

    def _no_bound(
        self, a: Any, b: Any, bounds: list[int], best: str, side: str, extreme: str
    ) -> NotALatticeError:
        names = _names([self._from_top[i] for i in bounds], ", ")
        cause = f"their {extreme} {side} bounds are {names}" if bounds else "they have none at all"
        return NotALatticeError(f"{show(a)} and {show(b)} have no {best} {side} bound: {cause}")

    def _node(self, element: Any) -> int:
        try:
            return self._numbers.item(self._position.place(element))  # type: ignore[no-any-return]
        except (KeyError, TypeError):
            raise ValueError(f"{show(element)} is not an element of the poset") from None

    def _places(self, elements: Sequence[Any]) -> NDArray[np.int32]:
        try:
            return self._position.places(elements)
        except (KeyError, TypeError):
            for element in elements:
                self._node(element)  # names the stranger
            raise

    def _nodes(self, elements: Sequence[Any]) -> NDArray[np.int32]:
        return self._numbers.take(self._places(elements))

    def _dual_node(self, element: Any) -> int:
        return len(self._elements) - 1 - self._node(element)

    def _pairs(self) -> Iterator[tuple[Any, Any]]:
        for lower, parents in zip(self._from_top, self._graph.parents, strict=True):
            for parent in parents:
                yield lower, self._from_top[parent]

    def _up_sets(self, elements: Sequence[Any]) -> Iterator[tuple[int, NDArray[np.int32]]]:
        """Each position in `elements`, with the positions of those at or above it."""
        return self._graph.up_sets(self._nodes(elements).tolist())

    def _all_canonical(self, elements: Sequence[Any]) -> tuple[Any, ...]:
        return _core.taken(self._elements, self._places(elements))

    def _forest(self, elements: Sequence[Any], dual: bool) -> ForestOrder | None:
        graph, nodes = self._graph, self._nodes(elements)
        places = inverse_permutation(self._numbers)
        if dual:
            graph, places, nodes = graph.dual, places[::-1], len(places) - 1 - nodes
        if (forest := graph.forest_of(nodes)) is None:
            return None
        parents, kept = forest
        if kept is not None:
            places, nodes = places[kept], np.searchsorted(kept, nodes).astype(np.int32)
        return ForestOrder(
            parents, nodes, lambda own: _core.taken(self._elements, places.take(own))
        )

    def _total(self) -> bool:
        return False

    def _canonical(self, element: Any) -> Any:
        return self._from_top[self._node(element)]

    def _join_codes(self, elements: Sequence[Any]) -> list[int] | None:
        return self._graph.codes(self._nodes(elements).tolist())

    def _meet_codes(self, elements: Sequence[Any]) -> list[int] | None:
        return self._graph.dual.codes(list(map(self._dual_node, elements)))

    def _implies(self, other: "Poset") -> bool:
        """Whether every pair of `other` holds here."""
        nodes = ((self._node(a), self._node(b)) for a, b in set(other._pairs()) - {*self._pairs()})
        return all(self._graph.minimal_bounds(lower, upper) == [upper] for lower, upper in nodes)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Poset) or type(other) is not type(self):
            return NotImplemented
        return self is other or (
            set(self._elements) == set(other._elements)
            and self._implies(other)
            and other._implies(self)
        )

    def __hash__(self) -> int:
        return hash(frozenset(self._elements))

    def __getstate__(self) -> dict[str, Any]:
        state = vars(self) | {"_graph": self._graph.parents, "_from_top": self._from_top}
        del state["_position"], state["_numbers"]
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(
            state, _graph=Digraph.of_lists(state["_graph"]), _from_top=tuple(state["_from_top"])
        )
        self._position = _core.number_items(list(self._elements))[0]
        self._numbers = inverse_permutation(self._position.places(self._from_top))

    def __repr__(self) -> str:
        name, count = type(self).__name__, self._graph.edge_count
        if max(count, len(self._elements)) > _MOST_NAMED:
            return f"<{name} of {len(self._elements):,} elements, from {count:,} pairs>"
        pairs = list(self._pairs())
        paired = {element for pair in pairs for element in pair}
        alone = [element for element in self._elements if element not in paired]
        return f"{name}({pairs!r}, elements={alone!r})" if alone else f"{name}({pairs!r})"


def tree_poset(parents: NDArray[np.int32]) -> Poset:
    """The tree on 0..n-1 with these parents. The root is 0, and parents come first."""
    poset = object.__new__(Poset)
    poset._position, poset._numbers = _core.number_items(list(range(len(parents))))
    poset._elements = poset._position.items
    poset._graph = Digraph(np.r_[0, : len(parents)], parents[1:])
    return poset
