"""The f of a hypergraph's adjacency tensor, held as arrays and not as a set for each edge."""

import itertools
import math
from fractions import Fraction
from typing import Any

import numpy as np

from .._numbers.arrays import Array, Number, WideFloat, is_exact, number_array
from .._numbers.gaussian import rational
from .._numbers.scaled import Scaled, from_numbers, from_parts, product_of
from .._util.lazy import lazy
from .._util.names import stored
from .._util.settings import check_memory
from ..joins.closure import Closure
from ..joins.diagrams import Keys
from ..lattices.subsets import Singletons
from .sparse import Sparse, SparseValues


def surjections(order: int, size: int) -> int:
    """The number of maps from `order` things onto `size` things."""
    if size == order:
        return math.factorial(size)
    check_memory(order * math.log2(size), "counting the tuples of an edge")
    total, choices = 0, 1
    for left_out in range(size):
        total += choices * (size - left_out) ** order
        choices = -choices * (size - left_out) // (left_out + 1)
    return total


@stored
class Adjacency(Sparse):
    """f(e) = w |e| / surjections(order, |e|) at an edge e of weight w.

    Edge k is the labels at nodes[starts[k]:starts[k + 1]], which ascend. No edge is repeated.
    No `weights` means ones.
    """

    def __init__(
        self,
        labels: tuple[Any, ...],
        starts: Array,
        nodes: Array,
        weights: Array | None,
        order: int,
    ) -> None:
        self.labels, self.starts, self.nodes = labels, starts, nodes
        self.weights, self.order = weights, order
        self._shares: dict[int, Fraction] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Adjacency, (self.labels, self.starts, self.nodes, self.weights, self.order)

    def __repr__(self) -> str:
        return f"Sparse(<{len(self.starts) - 1:,} edges>)"

    def share(self, size: int) -> Fraction:
        """f at an edge of this size and of weight one."""
        if size not in self._shares:
            self._shares[size] = Fraction(size, surjections(self.order, size))
        return self._shares[size]

    def nodes_of(self, edge: int) -> tuple[int, ...]:
        return tuple(self.nodes[self.starts[edge] : self.starts[edge + 1]].tolist())

    def key(self, edge: int) -> frozenset[Any]:
        return frozenset(map(self.labels.__getitem__, self.nodes_of(edge)))

    def factors(self, edge: int) -> list[Any]:
        """The edge's weight and its share."""
        weight = 1 if self.weights is None else self.weights.item(edge)
        return [weight, self.share(int(self.starts[edge + 1] - self.starts[edge]))]

    def value(self, edge: int) -> Number | WideFloat:
        return product_of(self.factors(edge))

    @lazy
    def _values(self) -> dict[Any, Any]:
        check_memory(400 * len(self.starts) + 60 * len(self.nodes), "listing the edges")
        return {self.key(edge): self.value(edge) for edge in range(len(self.starts) - 1)}


class AdjacencyValues(SparseValues):
    f: Adjacency

    def __init__(self, f: Adjacency, closure: Closure) -> None:
        super().__init__(f, closure)
        self._edges_ending_at: dict[int, dict[tuple[int, ...], int]] = {}

    @staticmethod
    def serves(f: Any, closure: Closure) -> bool:
        s, is_union = closure.generators, closure.has_coordinates and not closure.dual
        return type(f) is Adjacency and is_union and type(s) is Singletons and s.items is f.labels

    def _count_keys(self) -> int:
        return len(self.f.starts) - 1

    @lazy
    def _number_of(self) -> dict[Any, int]:
        return dict(zip(self.f.labels, itertools.count()))

    @lazy
    def _by_last_node(self) -> tuple[Array, Array]:
        last = self.f.nodes[self.f.starts[1:] - 1]
        edges = np.argsort(last, kind="stable")
        return edges, last[edges]

    def _apply(self, element: Any) -> Any:
        nodes = tuple(sorted(map(self._number_of.__getitem__, element)))
        # Edges are indexed a node at a time, so that one entry does not cost a set for each.
        if nodes[-1] not in self._edges_ending_at:
            edges, last = self._by_last_node
            first, end = np.searchsorted(last, np.array([nodes[-1], nodes[-1] + 1], last.dtype))
            found = {self.f.nodes_of(edge): edge for edge in edges[first:end].tolist()}
            self._edges_ending_at[nodes[-1]] = found
        edge = self._edges_ending_at[nodes[-1]].get(nodes)
        return 0 if edge is None else self.f.value(edge)

    def _key(self, index: int) -> Any:
        return self.f.key(index)

    @lazy
    def edges(self) -> Keys:
        return Keys(self.f.starts, self.f.nodes)

    def _numbers(self) -> Array:
        """The weights, which have the signs of the values."""
        return np.ones(1, np.int64) if self.f.weights is None else self.f.weights

    def rounded_at_keys(self) -> Scaled:
        return self._rounded_at(slice(None), self.edges.size_counts)

    def _rounded_at(self, edges: slice | Array, size_counts: list[int]) -> Scaled:
        shares: list[Any] = [self.f.share(k) if n else 0 for k, n in enumerate(size_counts)]
        data, exponent, _ = from_numbers(number_array(shares))
        sizes = self.edges.edge_sizes[edges]
        data, exponent = data[sizes], exponent if isinstance(exponent, int) else exponent[sizes]
        if self.f.weights is None:
            return Scaled(data, exponent, 1)
        # Both factors lie within 2**400 of one, so their product is in range.
        weights = from_numbers(self.f.weights[edges])
        return Scaled(data * weights.data, exponent + weights.exponent, 6)

    def exact_at_keys(self, order: int, takes_floats: bool) -> tuple[Array, Array] | None:
        if not (takes_floats or is_exact(self._numbers())):
            return None
        # Edges of one size and weight share a value, since a Fraction for each would be slow.
        kinds = self.edges.edge_sizes
        if self.f.weights is not None:
            kinds = np.unique(self.f.weights, return_inverse=True)[1] * (kinds.max() + 1) + kinds
        _, firsts, value_of = np.unique(kinds, return_index=True, return_inverse=True)
        pairs = map(self.f.factors, firsts.tolist())
        values = [rational(weight) * share for weight, share in pairs]
        return number_array(values), value_of.astype(np.int32)

    def rounded(self, depth: int) -> Scaled:
        if depth > 1:
            return super().rounded(depth)
        loops = np.flatnonzero(self.edges.edge_sizes == 1)
        values, exponent, roundings = self._rounded_at(loops, [0, 1])
        nodes, dim = self.f.nodes[self.f.starts[loops]], self.closure.dim
        data, shifts = np.zeros(dim, values.dtype), np.zeros(dim, np.int64)
        data[nodes], shifts[nodes] = values, exponent
        return from_parts(data, shifts, roundings)
