"""Which sets of elements join to a key, as a decision diagram. docs/sparse.md has the method.

A set of elements below a key joins to it exactly if it meets each of some lists, its requirements.
An element's signature has a bit for each requirement that lists it.
"""

import collections
import functools
import itertools
import operator
import sys
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from .._numbers.arrays import Array
from .._util.lazy import lazy
from .._util.settings import check_memory
from .._util.tally import Tally
from .below import Spend, search_below
from .closure import Closure
from .enumeration import INDEX_BYTES

# (layer, from, to, takes)
Arc = tuple[int, int, int, int]
EDGE = -1
_ARC_BYTES = 200


def _starts(lists: Iterable[Sequence[Any]]) -> Array:
    return np.fromiter(itertools.accumulate(map(len, lists), initial=0), np.int64)


def _entries(lists: Iterable[Iterable[int]]) -> Array:
    return np.fromiter(itertools.chain.from_iterable(lists), np.int32)


class Keys:
    """The arrays of `jt_keys` in jointensor.h. A key with no node is not a join of S."""

    def __init__(
        self,
        starts: Array,
        nodes: Array,
        diagram_of: Array | None = None,
        diagrams: Sequence[Sequence[Arc]] = (),
        groups: Sequence[Sequence[int]] = (),
    ) -> None:
        self.starts, self.nodes, self.diagram_of = starts, nodes, diagram_of
        self.arc_starts, self.arcs = _starts(diagrams), _entries(itertools.chain(*diagrams))
        self.group_starts, self.members = _starts(groups), _entries(groups)

    @classmethod
    def of_edges(cls, edges: Sequence[Sequence[int]]) -> "Keys":
        return cls(_starts(edges), _entries(edges))

    def diagram(self, index: int) -> Array:
        """Its arcs, one in each row."""
        return self.arcs.reshape(-1, 4)[self.arc_starts[index] : self.arc_starts[index + 1]]

    @lazy
    def edge_sizes(self) -> Array:
        """The number of nodes of each key that is an edge, and zero for the others."""
        sizes = np.diff(self.starts)
        return sizes if self.diagram_of is None else np.where(self.diagram_of == EDGE, sizes, 0)

    @lazy
    def size_counts(self) -> list[int]:
        """The number of edges of each size, from zero."""
        return list(np.bincount(self.edge_sizes).tolist())

    def are_entries(self, order: int) -> Array:
        """For each key, whether it is the join of `order` elements, with repeats."""
        sizes = self.edge_sizes
        is_edge = (sizes > 0) & (sizes <= order)
        return is_edge if self.diagram_of is None else is_edge | (self.diagram_of != EDGE)


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield (mask & -mask).bit_length() - 1
        mask &= mask - 1


def _from_codes(codes: list[int], needed: list[int], spend: Spend) -> list[int]:
    """A requirement for each bit that the needed elements lack: the elements that have it."""
    given = functools.reduce(operator.or_, map(codes.__getitem__, needed), 0)
    holders = collections.defaultdict[int, int](int)
    for i, code in enumerate(codes):
        spend((code & ~given).bit_count())
        for bit in _bits(code & ~given):
            holders[bit] |= 1 << i
    return [holders[bit] for bit in sorted(holders)]


def _from_joins(
    closure: Closure, key: Any, elements: list[Any], given: list[Any], spend: Spend
) -> list[int]:
    """A requirement for each join short of the key: the elements that are not below it."""
    joins, requirements = list(given or elements), []
    seen, tally = {key, *joins}, Tally(len(joins))
    for join in joins:  # the list grows on the way
        spend(len(elements))
        if len(joins) >= tally.count + tally.batch:
            tally.add(joins[tally.count :])
            check_memory(tally.bytes + INDEX_BYTES * len(joins), "listing the joins below a key")
        above = [closure.join(join, x) for x in elements]
        if join != key and all(z in (join, key) for z in above):
            requirements.append(sum(1 << i for i, z in enumerate(above) if z != join))
        for z in above:
            if z not in seen:
                seen.add(z)
                joins.append(z)
    return requirements


def _signatures(closure: Closure, key: Any, elements: list[Any], spend: Spend) -> list[int] | None:
    """For the elements below a key. None if even all of them do not reach it."""
    spend(3 * len(elements))
    check_memory(2 * len(elements) * sys.getsizeof(key), "joining the elements below a key")
    join, traits = closure.join, closure.traits
    before = list(itertools.accumulate(elements, join))
    if not before or before[-1] != key:
        return None
    if len(elements) == 1:
        return [1]
    after = list(itertools.accumulate(elements[::-1], join))[::-1]
    without = [after[1], *map(join, before[:-2], after[2:]), before[-2]]
    needed = [i for i, rest in enumerate(without) if rest != key]
    given = [functools.reduce(join, map(elements.__getitem__, needed))] if needed else []
    requirements = []
    if given != [key]:
        if traits.is_trusted and (codes := traits.codes(elements, closure.dual)):
            requirements = _from_codes(codes, needed, spend)
        else:
            requirements = _from_joins(closure, key, elements, given, spend)
    # A requirement that holds another is met whenever that one is.
    distinct, least = dict.fromkeys(requirements), set[int]()
    for holders in sorted(distinct, key=int.bit_count):
        spend(len(least) / 10)
        if not any(other & holders == other for other in least):
            least.add(holders)
    lists = [[i] for i in needed] + [list(_bits(mask)) for mask in distinct if mask in least]
    signatures = [0] * len(elements)
    for bit, listed in enumerate(lists):
        for i in listed:
            signatures[i] |= 1 << bit
    return signatures


def _diagram(signatures: Sequence[int], order: int, spend: Spend) -> list[Arc]:
    """A state is the requirements met so far. Only paths of at most `order` takes are kept."""
    # still_open[k] has the requirements that layer k or a later one can meet.
    still_open = list(itertools.accumulate(signatures[::-1], operator.or_, initial=0))[::-1]
    everything, levels, count = still_open[0], [{0: 0}], 0
    for layer, signature in enumerate(signatures):
        spend(4 * len(levels[-1]))
        count += 2 * len(levels[-1])
        check_memory(count * (_ARC_BYTES + everything.bit_length() / 8), "a key's diagram")
        fewest: dict[int, int] = {}
        for met, taken in levels[-1].items():
            for state, takes in (met, taken), (met | signature, taken + 1):
                if state | still_open[layer + 1] == everything and takes <= order:
                    fewest[state] = min(takes, fewest.get(state, takes))
        levels.append(fewest)

    # Going backward, states are numbered down from -1, and `ahead` has the takes left to each.
    ahead, arcs, states = {everything: (-1, 0)}, [], 1
    for layer in reversed(range(len(signatures))):
        later, ahead = ahead, {}
        for met, taken in levels[layer].items():
            ways = [
                (takes, *later[state])
                for takes, state in enumerate([met, met | signatures[layer]])
                if state in later and taken + takes + later[state][1] <= order
            ]
            if ways:
                states += 1
                ahead[met] = -states, min(takes + left for takes, _, left in ways)
                arcs += [(layer, -states, to, takes) for takes, to, _ in ways]
    return [(layer, a + states, b + states, takes) for layer, a, b, takes in reversed(arcs)]


def lay_out(closure: Closure, keys: Iterable[Any], order: int, spend: Spend) -> Keys:
    """Elements with one signature share a layer, and keys with the same signatures a diagram."""
    below, s = search_below(closure, spend), closure.generators
    groups: dict[tuple[int, ...], int] = {}
    index_of: dict[tuple[int, ...], int | None] = {}
    diagrams: list[list[Arc]] = []
    nodes: list[list[int]] = []
    diagram_of, held = [], 0

    def diagram_for(signatures: tuple[int, ...]) -> int | None:
        if all(signature == 1 << k for k, signature in enumerate(signatures)):
            return EDGE
        if not (arcs := _diagram(signatures, order, spend)):
            return None
        diagrams.append(arcs)
        return len(diagrams) - 1

    def node_for(members: tuple[int, ...]) -> int:
        return members[0] if len(members) == 1 else groups.setdefault(members, len(s) + len(groups))

    for key in keys:
        spend(20)
        indices, layers = below(key), collections.defaultdict[int, list[int]](list)
        check_memory(held := held + 40 * len(indices), "listing the elements below the keys")
        found = _signatures(closure, key, [s[i] for i in indices], spend)
        for i, signature in zip(indices, found or (), strict=False):
            layers[signature].append(i)
        # By the lowest bit first, so that requirements close early and few states are open.
        signatures = tuple(sorted(layers, key=lambda bits: (bits & -bits, bits)))
        if signatures not in index_of:
            index_of[signatures] = diagram = diagram_for(signatures)
            held += 0 if diagram in (None, EDGE) else _ARC_BYTES * len(diagrams[-1])
        diagram = index_of[signatures]
        diagram_of.append(EDGE if diagram is None else diagram)
        nodes.append([] if diagram is None else [node_for(tuple(layers[k])) for k in signatures])
    return Keys(
        _starts(nodes), _entries(nodes), np.array(diagram_of, np.int32), diagrams, [*groups]
    )
