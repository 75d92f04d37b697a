"""The order that an acyclic graph generates: least upper bounds, up-sets and codes.

Nodes are numbered from the top, so that a node's number is larger than those above it. A bound
takes O(log n) steps in a forest, one AND of bit masks in any other small order, and a walk over
the two up-sets in a large one.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ..lazy import lazy
from ..settings import current
from .widths import WIDEST_CODE

# Masks take n**2 / 16 bytes.
_MOST_MASKS = 2**14


class _Forest:
    """Each node under its lowest parent, with preorder intervals and skew-binary jumps.

    The last slot of each list, index -1, is a root above all the trees.
    """

    def __init__(self, parents: Sequence[Sequence[int]]) -> None:
        count = len(parents)
        self._parent = parent = [max(above) if above else -1 for above in parents]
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
    """Nodes 0..n-1, where `parents[i]` lists nodes above i, all with smaller numbers."""

    def __init__(self, parents: Sequence[Sequence[int]]) -> None:
        self.parents = parents

    @lazy
    def dual(self) -> "Digraph":
        """The order upside down. Node i here is node n-1-i there."""
        last = len(self.parents) - 1
        children: list[list[int]] = [[] for _ in self.parents]
        for node, above in enumerate(self.parents):
            for parent in above:
                children[last - parent].append(last - node)
        dual = Digraph(children)
        vars(dual)["dual"] = self
        return dual

    @lazy
    def _forest(self) -> _Forest | None:
        """The order as a forest, if it is one once the edges that are no covers are left out."""
        forest = _Forest(self.parents)
        edges = ((node, up) for node, ups in enumerate(self.parents) if len(ups) > 1 for up in ups)
        return forest if all(forest.below(*edge) for edge in edges) else None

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
        if self._forest is not None:
            ancestor = self._forest.ancestor(a, b)
            return [ancestor] if ancestor >= 0 else []
        last = len(self.parents) - 1
        if last < _MOST_MASKS:
            shared = self._masks[a] & self._masks[b]
            lowest = shared.bit_length() - 1
            if shared == self._masks[lowest]:
                return [lowest]
        elif self.dual._forest is not None:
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
