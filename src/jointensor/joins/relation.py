"""Which of some elements lie below which, found by the cheapest test that the lattice allows."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._numbers.arrays import BLOCK, number_array
from .._util.errors import NotALatticeError
from ..lattices.base import Traits
from ..lattices.laws import operation_of

# Positions (lower, upper) of some related pairs. One `lower` may stand for all.
Pairs = tuple[int | NDArray[Any], NDArray[Any]]


def related_pairs(traits: Traits, elements: Sequence[Any]) -> Iterator[Pairs]:
    """Each pair of positions with elements[i] ≤ elements[j], once, in small pieces."""
    if traits.is_divisibility:
        return _by_division(elements)
    if traits.is_chain:
        order = number_array(traits.ascending(elements))
        return ((int(lower), order[k:]) for k, lower in enumerate(order))
    if not traits.is_trusted:
        return _by_joins(traits, elements)
    if (stored := traits.up_sets(elements)) is not None:
        return stored
    codes = traits.codes(elements, dual=False)
    return _by_joins(traits, elements) if codes is None else _by_codes(codes)


def _by_division(elements: Sequence[int]) -> Iterator[Pairs]:
    """For each number, look up its multiples or divide the larger numbers: whichever is fewer."""
    n, values = len(elements), number_array(elements)
    order = np.argsort(values)
    values = values[order]
    multiples = values[-1] // values
    few = multiples <= n - np.arange(n)

    for k in np.flatnonzero(~few):
        yield int(order[k]), order[k:][values[k:] % values[k] == 0]

    rows = np.flatnonzero(few)
    counts = multiples[rows].astype(np.int64)
    ends = np.cumsum(counts)
    for first in range(0, int(ends[-1]), BLOCK):
        steps = np.arange(first, min(first + BLOCK, ends[-1]))
        row = np.searchsorted(ends, steps, side="right")
        wanted = values[rows[row]] * (ends[row] - steps)
        found = wanted - 1 if values[-1] == n else np.searchsorted(values, wanted)
        present = values[found] == wanted
        yield order[rows[row[present]]], order[found[present]]


def _by_codes(codes: Sequence[int]) -> Iterator[Pairs]:
    """a ≤ b where the bits of a are among those of b."""
    size = 8 * (max(codes).bit_length() // 64 + 1)
    words = np.frombuffer(b"".join(code.to_bytes(size, "little") for code in codes), np.uint64)
    words = words.reshape(len(codes), -1)
    for i, code in enumerate(words):
        above = np.arange(len(codes))
        for k in np.flatnonzero(code):
            above = above[words[above, k] & code[k] == code[k]]
        yield i, above


def _by_joins(traits: Traits, elements: Sequence[Any]) -> Iterator[Pairs]:
    """a ≤ b where a ∨ b = b. A pair without a join is not related."""
    join = operation_of(traits, dual=False)
    for i, a in enumerate(elements):
        above = []
        for j, b in enumerate(elements):
            try:
                if join(a, b) == b:
                    above.append(j)
            except NotALatticeError:
                continue
        yield i, np.array(above, np.intp)
