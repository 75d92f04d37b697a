"""The partitions of a finite set, ordered by refinement."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .._util.errors import show
from .._util.names import public
from ..inputs.items import as_set
from .base import WIDEST_CODE
from .builtin import Parameterless

Partition = frozenset[frozenset[Any]]


def _labels(partition: Partition) -> dict[Any, int]:
    return {item: label for label, block in enumerate(partition) for item in block}


def _check_same_items(first: Mapping[Any, int], second: Mapping[Any, int]) -> None:
    if first.keys() != second.keys():
        stray = next(iter(first.keys() ^ second.keys()))
        raise ValueError(
            f"partitions must be of the same set, but {show(stray)} is in one and not in "
            "another: blocks of one item must be written too"
        )


def _join(a: Partition, b: Partition) -> Partition:
    labels = _labels(a)
    _check_same_items(labels, _labels(b))
    leader = list(range(len(a)))

    def find(label: int) -> int:
        while leader[label] != label:
            leader[label] = leader[leader[label]]
            label = leader[label]
        return label

    for block in b:
        first, *others = {find(labels[item]) for item in block}
        for other in others:
            leader[other] = first
    merged: dict[int, list[Any]] = {}
    for label, block in enumerate(a):
        merged.setdefault(find(label), []).extend(block)
    return frozenset(map(frozenset, merged.values()))


def _atoms(partitions: Sequence[Partition]) -> list[list[tuple[int, ...]]]:
    """The blocks of the meet of all, grouped by the blocks of the join of all.

    An atom is written as the label of its block in each partition. No join or meet of these
    partitions splits an atom, or links two groups.
    """
    labels = [_labels(partition) for partition in partitions]
    top = functools.reduce(_join, partitions)
    return [sorted({tuple(label[item] for label in labels) for item in block}) for block in top]


def _sides(count: int) -> list[int]:
    """For each of `count` atoms, a bit for each cut into two: whether it parts from the first."""
    sides, cuts = [0], 1
    for _ in range(count - 1):
        sides = [side | side << cuts for side in sides] + [((1 << cuts) - 1) << cuts]
        cuts *= 2
    # Cut 0 leaves all atoms together.
    return [side >> 1 for side in sides]


@public
class Partitions(Parameterless):
    """The partitions of a finite set, the finer below the coarser.

    The join merges blocks that overlap, and the meet intersects them. A partition is written as any
    iterable of blocks, and becomes a frozenset of frozensets. All must be of the same set, so
    blocks of one item are written too.

    Examples
    --------
    >>> a, b = [[1, 2], [3], [4]], [[1], [2, 3], [4]]
    >>> sorted(map(sorted, jt.Partitions().join(a, b)))
    [[1, 2, 3], [4]]
    >>> jt.MeetTensor(jt.Partitions(), [a, b], 2, f=len)[0, 1]
    4
    """

    _structure = "other"

    def join(self, a: Iterable[Iterable[Any]], b: Iterable[Iterable[Any]]) -> Partition:
        """Give the finest partition that both refine.

        Parameters
        ----------
        a, b : iterable of iterables
            The blocks of two partitions of one set.

        Returns
        -------
        frozenset of frozensets
            a ∨ b.

        Raises
        ------
        ValueError
            If they are not partitions of the same set.

        Examples
        --------
        >>> len(jt.Partitions().join(["ab", "c"], ["a", "bc"]))
        1
        """
        return _join(self._canonical(a), self._canonical(b))

    def meet(self, a: Iterable[Iterable[Any]], b: Iterable[Iterable[Any]]) -> Partition:
        """Give the coarsest partition that refines both.

        Parameters
        ----------
        a, b : iterable of iterables
            The blocks of two partitions of one set.

        Returns
        -------
        frozenset of frozensets
            a ∧ b.

        Raises
        ------
        ValueError
            If they are not partitions of the same set.

        Examples
        --------
        >>> len(jt.Partitions().meet(["ab", "c"], ["a", "bc"]))
        3
        """
        first, second = _labels(self._canonical(a)), _labels(self._canonical(b))
        _check_same_items(first, second)
        blocks: dict[tuple[int, int], list[Any]] = {}
        for item, label in first.items():
            blocks.setdefault((label, second[item]), []).append(item)
        return frozenset(map(frozenset, blocks.values()))

    def _canonical(self, element: Any) -> Partition:
        try:
            # These can be iterated, but what comes out is not their blocks.
            blocks = None if isinstance(element, str | Mapping) else [*map(as_set, element)]
        except TypeError:
            blocks = None
        if blocks is None:
            raise TypeError(
                "a partition is an iterable of blocks of hashable items, such as [[1, 2], [3]], "
                f"got {show(element)}"
            )
        if not all(blocks):
            raise ValueError(f"a partition has no empty block, got {show(element)}")
        seen: set[Any] = set()
        for block in blocks:
            if not seen.isdisjoint(block):
                raise ValueError(
                    f"blocks must be disjoint, but {show((seen & block).pop())} is in two blocks "
                    f"of the partition {show(element)}"
                )
            seen |= block
        return frozenset(blocks)

    def _join_codes(self, elements: Sequence[Any]) -> list[int] | None:
        # A bit for each cut of a group into two, set where the cut breaks a block.
        groups = _atoms(elements)
        if sum(2 ** (len(atoms) - 1) - 1 for atoms in groups) > WIDEST_CODE:
            return None
        codes, width = [0] * len(elements), 0
        for atoms in groups:
            sides = _sides(len(atoms))
            for i, labels in enumerate(zip(*atoms, strict=True)):
                first: dict[int, int] = {}
                for label, side in zip(labels, sides, strict=True):
                    codes[i] |= (first.setdefault(label, side) ^ side) << width
            width += 2 ** (len(atoms) - 1) - 1
        return codes

    def _meet_codes(self, elements: Sequence[Any]) -> list[int] | None:
        # A bit for each pair of atoms in a group, set where they lie in different blocks.
        groups = _atoms(elements)
        if sum(len(atoms) * (len(atoms) - 1) // 2 for atoms in groups) > WIDEST_CODE:
            return None
        codes, width = [0] * len(elements), 0
        for atoms in groups:
            for i, labels in enumerate(zip(*atoms, strict=True)):
                together: dict[int, int] = {}
                code = 0
                for k, label in enumerate(labels):
                    earlier = together.get(label, 0)
                    code = code << k | earlier ^ ((1 << k) - 1)
                    together[label] = earlier | 1 << k
                codes[i] |= code << width
            width += len(atoms) * (len(atoms) - 1) // 2
        return codes
