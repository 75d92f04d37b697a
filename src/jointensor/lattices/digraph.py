"""The order that an acyclic graph generates: least upper bounds, up-sets and codes.

Nodes are numbered from the top, so that a node's number is larger than those above it. A bound
takes O(log n) steps in a forest, one AND of bit masks in any other small order, and a walk over
the two up-sets in a large one.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._util.lazy import lazy
from .._util.settings import current
from .base import WIDEST_CODE

# Masks take n**2 / 16 bytes.
_MOST_MASKS = 2**14


class _Forest:
    """Each node under its lowest parent, with preorder intervals and skew-binary jumps.

    The last slot of each list, index -1, is a root above all the trees.
    """

    def __init__(self, parent: Sequence[int]) -> None:
        self._parent, count = parent, len(parent)
        self._size = size = [1] * (count + 1)
        for node in reversed(range(count)):
            size[parent[node]] += size[node]
        self._start = start = [0] * (count + 1)
        self._jump = jump = [-1] * (count + 1)
        depth, used = [0] * (count + 1), [1] * (count + 1)
        for node, up in enumerate(parent):
            start[node] = start[up] + used[up]
            used[up] += size[node]
            depth[node] = depth[up] + 1
            far = jump[up]
            even = depth[up] - depth[far] == depth[far] - depth[jump[far]]
            jump[node] = jump[far] if even else up

    def below(self, lower: int, upper: int) -> bool:
        return 0 <= self._start[lower] - self._start[upper] < self._size[upper]

    def ancestor(self, a: int, b: int) -> int:
        """The lowest common ancestor, or -1 for nodes of different trees."""
        while not self.below(b, a):
            a = self._parent[a] if self.below(b, self._jump[a]) else self._jump[a]
        return a


class Digraph:
    """Nodes 0..n-1. Above node i lie uppers[starts[i]:starts[i + 1]], all with smaller numbers."""

    def __init__(self, starts: NDArray[np.int64], uppers: NDArray[np.int32]) -> None:
        self._starts, self._uppers, self.edge_count = starts, uppers, len(uppers)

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
        edges = ((node, up) for node, ups in enumerate(self.parents) if len(ups) > 1 for up in ups)
        return all(itertools.starmap(self._forest.below, edges))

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
        steps = itertools.pairwise((last - kept).tolist())
        is_linked = [False, *itertools.starmap(self.dual._forest.below, steps)]
        return np.where(is_linked, np.arange(len(kept)) - 1, -1).astype(np.int32), kept

    @lazy
    def _forest(self) -> _Forest:
        return _Forest(self._lowest_parents.tolist())

    @lazy
    def _masks(self) -> list[int]:
        masks: list[int] = []
        for node, above in enumerate(self.parents):
            mask = 1 << node
            for parent in above:
                mask |= masks[parent]
            masks.append(mask)
        return masks

    def _reach(self, nodes: Iterable[int]) -> set[int]:
        """These nodes and all above them."""
        seen = set(nodes)
        stack = list(seen)
        while stack:
            for parent in self.parents[stack.pop()]:
                if parent not in seen:
                    seen.add(parent)
                    stack.append(parent)
        return seen

    def minimal_bounds(self, a: int, b: int) -> list[int]:
        """The minimal nodes above both. There is exactly one where the join exists."""
        if self._is_forest:
            ancestor = self._forest.ancestor(a, b)
            return [ancestor] if ancestor >= 0 else []
        last = len(self._starts) - 2
        if last < _MOST_MASKS:
            shared = self._masks[a] & self._masks[b]
            lowest = shared.bit_length() - 1
            if shared == self._masks[lowest]:
                return [lowest]
        elif self.dual._is_forest:
            # Branches that part on the way up never meet again.
            upper, lower = sorted((a, b))
            return [upper] if self.dual._forest.below(last - upper, last - lower) else []
        common = self._reach([a]) & self._reach([b])
        return sorted(common.difference(*(self.parents[node] for node in common)))

    def up_sets(self, nodes: Sequence[int]) -> Iterator[tuple[int, NDArray[np.int32]]]:
        """Pairs of a position in `nodes` and the positions of all nodes at or above that one."""
        position = {node: i for i, node in enumerate(nodes)}
        found: dict[int, NDArray[np.int32]] = {}
        nothing = np.empty(0, np.int32)
        for node in sorted(self._reach(nodes)):
            inherited = [found[parent] for parent in self.parents[node]] or [nothing]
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
        region = sorted(self._reach(nodes))
        if len(nodes) > WIDEST_CODE or len(region) * len(nodes) > current().memory_limit:
            return None
        under = dict.fromkeys(region, 0)
        for i, node in enumerate(nodes):
            under[node] |= 1 << i
        for node in reversed(region):
            for parent in self.parents[node]:
                under[parent] |= under[node]

        everything, width = (1 << len(nodes)) - 1, 0
        bounds: dict[int, int] = {}
        for node in region:
            implied, bits = everything, 0
            for parent in self.parents[node]:
                implied &= under[parent]
                bits = bits | bounds[parent] if bits else bounds[parent]
            if implied != under[node]:
                bits |= 1 << width
                width += 1
                if width > WIDEST_CODE:
                    return None
            bounds[node] = bits
        return [bounds[node] ^ ((1 << width) - 1) for node in nodes]
