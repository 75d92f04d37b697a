"""A finite order given by pairs, such as a taxonomy."""

from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from ..errors import NotALatticeError, show
from .base import Semilattice
from .digraph import Digraph

_MOST_NAMED = 12
# Of length two these would unpack, but they say nothing of lower and upper.
_NO_PAIRS = (str, bytes, set, frozenset)
_UNSEEN, _ON_PATH = -1, -2


def _names(elements: Sequence[Any], separator: str) -> str:
    names = [show(element) for element in elements[:_MOST_NAMED]]
    if len(elements) > _MOST_NAMED:
        names.append(f"... ({len(elements) - _MOST_NAMED:,} more)")
    return separator.join(names)


def _read(pairs: Iterable[Any], elements: Iterable[Any]) -> tuple[tuple[Any, ...], list[list[int]]]:
    """All elements, and for each the positions of those that are stated to lie above it."""
    # The edge view of a graph is a mapping too, but its keys are the pairs.
    if isinstance(pairs, Mapping) and not isinstance(pairs, Set):
        raise TypeError("a Poset takes (lower, upper) pairs, got a mapping: pass its items()")
    if hasattr(pairs, "is_directed"):
        raise TypeError("a Poset takes (lower, upper) pairs, got a graph: use Poset.from_networkx")
    position: dict[Any, int] = {}
    lowers, uppers = [], []
    for pair in pairs.tolist() if isinstance(pairs, np.ndarray) else pairs:
        ends: Any = None if isinstance(pair, _NO_PAIRS) else pair
        try:
            lower, upper = ends
        except (TypeError, ValueError):
            raise ValueError(f"expected a (lower, upper) pair, got {show(pair)}") from None
        try:
            lowers.append(position.setdefault(lower, len(position)))
            uppers.append(position.setdefault(upper, len(position)))
        except TypeError:
            raise TypeError(f"elements must be hashable, got the pair {show(pair)}") from None
    for element in elements:
        try:
            position.setdefault(element, len(position))
        except TypeError:
            raise TypeError(f"elements must be hashable, got {show(element)}") from None
    if not position:
        raise ValueError("a Poset needs at least one pair or element, got none")
    above: list[list[int]] = [[] for _ in position]
    for lower, upper in zip(lowers, uppers, strict=True):
        if lower != upper:
            above[lower].append(upper)
    return tuple(position), above


def _numbers(elements: Sequence[Any], above: list[list[int]]) -> list[int]:
    """Number the elements so that each comes after all that lie above it.

    This depth-first search is several times as fast as graphlib, which would set the load time.
    """
    number, searched, count = [_UNSEEN] * len(above), [0] * len(above), 0
    for start in range(len(above)):
        path = [start] if number[start] == _UNSEEN else []
        while path:
            node = path[-1]
            if searched[node] == len(above[node]):
                number[path.pop()] = count
                count += 1
                continue
            upper = above[node][searched[node]]
            searched[node] += 1
            number[node] = _ON_PATH
            if number[upper] == _UNSEEN:
                path.append(upper)
            elif number[upper] == _ON_PATH:
                cycle = _names([elements[i] for i in (*path[path.index(upper) :], upper)], " < ")
                raise ValueError(f"the pairs are no order, for they hold the cycle {cycle}")
    return number


class Poset(Semilattice):
    """The finite order in which lower ≤ upper for each (lower, upper) pair, and what follows.

    The pairs need not be covers, and may be repeated or reflexive. A cycle is a `ValueError`.
    `elements` adds any that occur in no pair. The order need not be a lattice: a join or meet
    that does not exist raises `NotALatticeError` when it is needed. Two posets are equal if they
    order the same elements in the same way.

    >>> import jointensor as jt
    >>> animals = jt.Poset(
    ...     [("cat", "mammal"), ("dog", "mammal"), ("mammal", "animal"), ("owl", "animal")]
    ... )
    >>> animals.join("cat", "dog"), animals.join("cat", "owl"), animals.meet("cat", "animal")
    ('mammal', 'animal', 'cat')
    """

    def __init__(self, pairs: Iterable[Any], elements: Iterable[Any] = ()) -> None:
        self._elements, above = _read(pairs, elements)
        numbers = _numbers(self._elements, above)
        order = np.argsort(numbers).tolist()
        self._from_top = tuple(map(self._elements.__getitem__, order))
        self._number = dict(zip(self._elements, numbers, strict=True))
        self._graph = Digraph([tuple(map(numbers.__getitem__, above[i])) for i in order])

    @classmethod
    def from_networkx(cls, graph: Any, direction: Literal["up", "down"] = "up") -> Self:
        """The order on all nodes of a directed networkx graph.

        With direction="up" an edge points from the lower element to the upper, as from a child
        to its parent. With "down" it points from the upper to the lower.

        >>> import jointensor as jt, networkx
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
        """The least upper bound of `a` and `b`, or `NotALatticeError` if there is none."""
        bounds = self._graph.minimal_bounds(self._node(a), self._node(b))
        if len(bounds) != 1:
            raise self._no_bound(a, b, bounds, "least", "upper", "minimal")
        return self._from_top[bounds[0]]

    def meet(self, a: Any, b: Any) -> Any:
        """The greatest lower bound of `a` and `b`, or `NotALatticeError` if there is none."""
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
            return self._number[element]
        except (KeyError, TypeError):
            raise ValueError(f"{show(element)} is not an element of the poset") from None

    def _dual_node(self, element: Any) -> int:
        return len(self._from_top) - 1 - self._node(element)

    def _pairs(self) -> Iterator[tuple[Any, Any]]:
        for lower, parents in zip(self._from_top, self._graph.parents, strict=True):
            for parent in parents:
                yield lower, self._from_top[parent]

    def _up_sets(self, elements: Sequence[Any]) -> Iterator[tuple[int, NDArray[np.int32]]]:
        """Each position in `elements`, with the positions of those at or above it."""
        return self._graph.up_sets([self._node(element) for element in elements])

    def _total(self) -> bool:
        return False

    def _canonical(self, element: Any) -> Any:
        return self._from_top[self._node(element)]

    def _join_codes(self, elements: Sequence[Any]) -> list[int] | None:
        return self._graph.codes([self._node(element) for element in elements])

    def _meet_codes(self, elements: Sequence[Any]) -> list[int] | None:
        return self._graph.dual.codes([self._dual_node(element) for element in elements])

    def _implies(self, other: "Poset") -> bool:
        """Whether every pair of `other` holds here."""
        nodes = ((self._node(a), self._node(b)) for a, b in set(other._pairs()) - {*self._pairs()})
        return all(self._graph.minimal_bounds(lower, upper) == [upper] for lower, upper in nodes)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Poset) or type(other) is not type(self):
            return NotImplemented
        return self is other or (
            self._number.keys() == other._number.keys()
            and self._implies(other)
            and other._implies(self)
        )

    def __hash__(self) -> int:
        return hash(frozenset(self._elements))

    def __getstate__(self) -> dict[str, Any]:
        state = vars(self) | {"_graph": self._graph.parents}
        del state["_number"]
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _graph=Digraph(state["_graph"]))
        self._number = {element: i for i, element in enumerate(self._from_top)}

    def __repr__(self) -> str:
        name, count = type(self).__name__, sum(map(len, self._graph.parents))
        if max(count, len(self._elements)) > _MOST_NAMED:
            return f"<{name} of {len(self._elements):,} elements, from {count:,} pairs>"
        pairs = list(self._pairs())
        paired = {element for pair in pairs for element in pair}
        alone = [element for element in self._elements if element not in paired]
        return f"{name}({pairs!r}, elements={alone!r})" if alone else f"{name}({pairs!r})"
