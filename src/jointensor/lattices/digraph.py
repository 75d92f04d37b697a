"""The order that an acyclic graph generates: least upper bounds, up-sets and codes.

Nodes are numbered from the top, so that a node's number is larger than those above it. A bound
takes O(log n) steps in a forest, one AND of bit masks in any other small order, and a search of
the two up-sets in a large one.
"""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.lazy import lazy
from .._util.settings import current
from .base import WIDEST_CODE

# Nodes that get bit masks, which take n**2 / 15 bytes.
MAX_MASKS = 2**14
# Nodes that Python walks in the time that SciPy takes to start a search.
MAX_WALKED = 200
# Memory that `codes` takes for each node above the elements, beside its bits.
_CODED_BYTES = 250


class _Forest:
    """Each node under its lowest parent, with its ancestors 1, 2, 4, ... steps up.

    The last slot of each array, index -1, lies above all the trees.
    """

    def __init__(self, parents: NDArray[np.int32]) -> None:
        jump = np.append(parents, np.int32(-1))
        depths = (jump >= 0).astype(np.int32)
        self._jumps, self._depths = [jump.data], depths.data  # views give ints quickly
        while jump.max() >= 0:
            depths += depths[jump]
            jump = jump[jump]
            self._jumps.append(jump.data)

    def are_below(self, lowers: NDArray[Any], uppers: NDArray[Any]) -> NDArray[np.bool_]:
        for jump in reversed(self._jumps):
            ancestors = np.take(jump, lowers)
            lowers = np.where(ancestors >= uppers, ancestors, lowers)
        return np.asarray(lowers == uppers)

    def ancestor(self, a: int, b: int) -> int:
        """The lowest common ancestor, or -1 for nodes of different trees."""
        if (steps := self._depths[a] - self._depths[b]) < 0:
            a, b, steps = b, a, -steps
        for power, jump in enumerate(self._jumps):
            if steps >> power & 1:
                a = jump[a]
        if a == b:
            return a
        for jump in reversed(self._jumps):
            if jump[a] != jump[b]:
                a, b = jump[a], jump[b]
        return self._jumps[0][a]


class Digraph:
    """Nodes 0..n-1. Above node i lie uppers[starts[i]:starts[i + 1]], all with smaller numbers."""

    def __init__(self, starts: NDArray[np.int64], uppers: NDArray[np.int32]) -> None:
        self._starts, self._uppers, self.edge_count = starts, uppers, len(uppers)
        self._views = starts.data, uppers.data  # they give ints quickly

    @classmethod
    def of_lists(cls, parents: Sequence[Sequence[int]]) -> "Digraph":
        uppers = np.fromiter(itertools.chain.from_iterable(parents), np.int32)
        return cls(np.cumsum([0, *map(len, parents)], dtype=np.int64), uppers)

    @lazy
    def parents(self) -> list[tuple[int, ...]]:
        uppers = tuple(self._uppers.tolist())
        return [uppers[first:end] for first, end in itertools.pairwise(self._starts.tolist())]

    @lazy
    def dual(self) -> "Digraph":
        """The order upside down. Node i here is node n-1-i there."""
        count = len(self._starts) - 1
        lowers = np.repeat(np.arange(count, dtype=np.int32)[::-1], np.diff(self._starts))
        flipped = count - 1 - self._uppers
        starts = np.cumsum(np.bincount(flipped + 1, minlength=count + 1), dtype=np.int64)
        dual = Digraph(starts, lowers[np.argsort(flipped, kind="stable")])
        vars(dual)["dual"] = self
        return dual

    @lazy
    def _lowest_parents(self) -> NDArray[np.int32]:
        """Of the nodes stated to lie above each node, the one with the largest number; or -1."""
        lowest = np.full(len(self._starts) - 1, -1, np.int32)
        has_parents = self._starts[1:] > self._starts[:-1]
        if np.count_nonzero(has_parents) == self.edge_count:
            lowest[has_parents] = self._uppers
        else:
            lowest[has_parents] = np.maximum.reduceat(self._uppers, self._starts[:-1][has_parents])
        return lowest

    @lazy
    def _is_forest(self) -> bool:
        """Whether each node has one parent, once the edges that are no covers are left out."""
        if np.count_nonzero(self._lowest_parents >= 0) == self.edge_count:
            return True
        lowest = np.repeat(self._lowest_parents, np.diff(self._starts))
        return bool(_Forest(self._lowest_parents).are_below(lowest, self._uppers).all())

    def forest_of(
        self, nodes: NDArray[np.int32]
    ) -> tuple[NDArray[np.int32], NDArray[Any] | None] | None:
        """A forest that has the joins of `nodes`: its parents, and its nodes unless it has all."""
        if self._is_forest:
            return self._lowest_parents, None
        if not self.dual._is_forest:
            return None
        # Branches that part on the way up never meet again, so only a chain has joins.
        kept, last = np.sort(nodes), len(self._starts) - 2
        is_linked = np.append(False, self.dual._forest.are_below(last - kept[:-1], last - kept[1:]))
        return np.where(is_linked, np.arange(len(kept)) - 1, -1).astype(np.int32), kept

    @lazy
    def _forest(self) -> _Forest:
        return _Forest(self._lowest_parents)

    @lazy
    def _masks(self) -> list[int]:
        """The up-set of each node as bits, or nothing in a large order."""
        masks: list[int] = []
        count = len(self._starts) - 1
        if count <= MAX_MASKS and count**2 / 15 < current().memory_limit / 2:
            for node in range(count):
                mask = 1 << node
                for parent in self._above(node):
                    mask |= masks[parent]
                masks.append(mask)
        return masks

    @lazy
    def _matrix(self) -> Any:
        from scipy.sparse import csr_array

        # These are the types that csgraph takes without a copy.
        arrays = np.ones(self.edge_count), self._uppers, self._starts.astype(np.int32)
        return csr_array(arrays, (len(self._starts) - 1,) * 2)

    def _above(self, node: int) -> memoryview:
        starts, uppers = self._views
        return uppers[starts[node] : starts[node + 1]]

    def _reach(self, nodes: Iterable[int], limit: float = math.inf) -> set[int]:
        """These nodes and all above them; or nothing, past the limit."""
        seen = set(nodes)
        stack = list(seen)
        while stack and len(seen) <= limit:
            for parent in self._above(stack.pop()):
                if parent not in seen:
                    seen.add(parent)
                    stack.append(parent)
        return set() if stack else seen

    def minimal_bounds(self, a: int, b: int) -> list[int]:
        """The minimal nodes above both. There is exactly one where the join exists."""
        if self._is_forest:
            ancestor = self._forest.ancestor(a, b)
            return [ancestor] if ancestor >= 0 else []
        if masks := self._masks:
            # The lowest shared node is minimal, and nothing above it is.
            shared, bounds = masks[a] & masks[b], []
            while shared:
                bounds.append(shared.bit_length() - 1)
                shared &= ~masks[bounds[-1]]
            return bounds[::-1]
        if self.dual._is_forest:
            # Branches that part on the way up never meet again.
            last = len(self._starts) - 2
            lower = last - max(a, b)
            return [min(a, b)] if self.dual._forest.ancestor(last - a, last - b) == lower else []
        if (first := self._reach([a], MAX_WALKED)) and (second := self._reach([b], MAX_WALKED)):
            common = first & second
            return sorted(common.difference(*map(self._above, common)))
        from scipy.sparse.csgraph import breadth_first_order as search

        up_sets = [search(self._matrix, node, return_predecessors=False) for node in (a, b)]
        is_bound = np.bincount(np.concatenate(up_sets)) == 2
        is_bound[self._matrix[np.flatnonzero(is_bound)].indices] = False
        return np.flatnonzero(is_bound).tolist()

    def up_sets(self, nodes: Sequence[int]) -> Iterator[tuple[int, NDArray[np.int32]]]:
        """Pairs of a position in `nodes` and the positions of all nodes at or above that one."""
        position = {node: i for i, node in enumerate(nodes)}
        found: dict[int, NDArray[np.int32]] = {}
        nothing = np.empty(0, np.int32)
        for node in sorted(self._reach(nodes)):
            inherited = [found[parent] for parent in self._above(node)] or [nothing]
            above = inherited[0] if len(inherited) == 1 else np.unique(np.concatenate(inherited))
            if node in position:
                above = np.append(above, np.int32(position[node]))
                yield position[node], above
            found[node] = above

    def codes(self, nodes: Sequence[int]) -> list[int] | None:
        """For each node, the bounds that it is not below, as bits. None if they are too many.

        A bound gets no bit if the nodes below it are just those below all its parents, since
        their bits then imply its own.
        """
        limit = current().memory_limit / (len(nodes) + _CODED_BYTES)
        if len(nodes) > WIDEST_CODE or not (region := sorted(self._reach(nodes, limit))):
            return None
        under = dict.fromkeys(region, 0)
        for i, node in enumerate(nodes):
            under[node] |= 1 << i
        for node in reversed(region):
            for parent in self._above(node):
                under[parent] |= under[node]

        everything, width = (1 << len(nodes)) - 1, 0
        bounds: dict[int, int] = {}
        for node in region:
            implied, bits = everything, 0
            for parent in self._above(node):
                implied &= under[parent]
                bits = bits | bounds[parent] if bits else bounds[parent]
            if implied != under[node]:
                bits |= 1 << width
                width += 1
                if width > WIDEST_CODE:
                    return None
            bounds[node] = bits
        return [bounds[node] ^ ((1 << width) - 1) for node in nodes]
