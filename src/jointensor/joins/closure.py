"""S^k, the joins of k elements, and the table that leads from each level to the next."""

import contextlib
import functools
import itertools
import math
from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from .. import _core
from .._numbers.arrays import BLOCK, Array, blocks, inverse_permutation, number_array
from .._util.errors import NotALatticeError, TooLargeError, show, show_count
from .._util.lazy import lazy
from .._util.progress import Progress
from .._util.settings import check_memory
from .._util.tally import Tally
from ..lattices.base import Traits
from ..lattices.coordinates import Coordinates
from ..lattices.laws import operation_of
from .enumeration import ClosedEnumeration, JoinEnumeration
from .tree import JoinTree

Enumeration = _core.Enumeration | JoinEnumeration | ClosedEnumeration | JoinTree

# The least memory for a join that is listed, and that for one in C beside its code.
_LISTED_BYTES, _CODED_BYTES = 40, 20
# Up to this many elements, enumerating S^k is quicker than bounding its size first.
_FEW = 16
_TABLE_SAMPLE = 1024


def _words(codes: list[int]) -> Array:
    size = 8 * max(1, -(-max(codes).bit_length() // 64))
    check_memory(3 * size * len(codes), "encoding the elements")
    data = b"".join([code.to_bytes(size, "little") for code in codes])
    return np.frombuffer(data, "<u8").astype(np.uint64).reshape(len(codes), -1)


def _chain_rows(ranks: Array, block: slice) -> Array:
    indices = np.arange(len(ranks))
    return np.where(ranks[block, None] >= ranks, indices[block, None], indices)


def _gcd_rows(numbers: Array, index_of: Array, block: slice) -> Array:
    return index_of[np.gcd.outer(numbers[block], numbers) - 1]  # type: ignore[no-any-return]


class Closure:
    """Every level is a prefix of the next, and starts with S in the caller's order.

    Nothing is enumerated until it is asked for. With `dual`, meets stand for joins.
    """

    def __init__(self, traits: Traits, generators: Sequence[Any], dual: bool) -> None:
        self.traits, self.generators, self.dual = traits, generators, dual
        self.dim = len(generators)
        self.join = operation_of(traits, dual)
        self.is_chain, self.is_divisors = traits.is_chain, traits.is_divisibility
        self.has_coordinates = traits.has_coordinates
        self.is_worth_counting = self.has_coordinates and self.dim > _FEW
        # Set by an f that must see primes. Otherwise any coprime base serves for coordinates.
        self.needs_primes = False
        self._elements: list[Any] = []
        self._checked_levels, self._tally = 1, Tally()
        # On a chain, the indices from the bottom up; None if they are in that order.
        self.ascending = self._sort() if self.is_chain else None

    @lazy
    def largest(self) -> int:
        """The greatest element of a set of integers."""
        s = self.generators
        return max(s[0], s[-1]) if isinstance(s, range) else max(s)

    @lazy
    def is_one_to_n(self) -> bool:
        """Whether S is the integers 1..n under divisibility, in any order."""
        return self.is_divisors and self.largest == self.dim

    @property
    def is_known_closed(self) -> bool:
        return self.is_chain or (self.dual and self.is_one_to_n)

    def _sort(self) -> Array | None:
        order = self.traits.ascending(self.generators)
        order = order[::-1] if self.dual else order
        return None if order == range(self.dim) else number_array(order)

    def bottom_up(self) -> Array:
        """`ascending`, always as an array."""
        return np.arange(self.dim) if self.ascending is None else self.ascending

    def coordinates_of(self, elements: Sequence[Any]) -> Coordinates:
        check_memory(400 * len(elements), f"encoding {len(elements):,} elements")
        points = self.traits.coordinates(elements, self.needs_primes)
        return points.dual() if self.dual else points

    @lazy
    def coordinates(self) -> Coordinates:
        return self.coordinates_of(self.generators)

    def prime_powers(self) -> list[tuple[Any, int]]:
        """(p, a) for each mark of the coordinates. For sets, it is (item, 0) or (item, 1)."""
        marks = zip(self.coordinates.bases_of_marks(), self.coordinates.sizes.tolist(), strict=True)
        return [(p, round(math.log(size, p if self.is_divisors else 2))) for p, size in marks]

    def _codes(self) -> list[int] | None:
        if self.has_coordinates:
            return self.coordinates.codes()
        elements = self.generators
        codes = self.traits.codes(elements, self.dual)
        if self.traits.is_trusted:
            return codes
        owners: dict[int, Any] = {}
        for code, element in zip(codes or (), elements, strict=False):
            if owners.setdefault(code, element) != element:
                raise ValueError(
                    f"encode gives {show(owners[code])} and {show(element)} the same code, {code}"
                )
        return codes

    @lazy
    def tree(self) -> JoinTree | None:
        """All the joins, if the order is a forest."""
        forest = self.traits.forest(self.generators, self.dual)
        return forest and JoinTree(forest, self.generators, self.join)

    @lazy
    def enumeration(self) -> Enumeration:
        if self.tree:
            return self.tree
        if self.is_chain:
            ranks = inverse_permutation(self.bottom_up())
            return ClosedEnumeration(self.dim, functools.partial(_chain_rows, ranks))
        if self.is_known_closed:
            numbers = number_array(self.generators)
            rows = functools.partial(_gcd_rows, numbers, inverse_permutation(numbers - 1))
            return ClosedEnumeration(self.dim, rows)
        codes = self._codes()
        if codes is None:
            return JoinEnumeration(self.join, self.generators)
        return _core.Enumeration(_words(codes))

    def is_coded(self) -> bool:
        """Whether the enumeration runs in C."""
        return isinstance(self.enumeration, _core.Enumeration)

    def progress(self) -> tuple[list[int], int, bool]:
        """The sizes of the finished levels, the count of joins found, and whether that is all."""
        if self.is_known_closed or not ("enumeration" in self.__dict__ or self.tree):
            return [self.dim], self.dim, self.is_known_closed
        return self.enumeration.sizes, self.enumeration.count, self.enumeration.is_complete

    def least_sizes(self, depth: int) -> list[int]:
        """Lower bounds on r_1, r_2, ..., up to `depth`; later ones are at least the last."""
        if self.has_coordinates and not self.is_known_closed:
            return self.coordinates.least_joins(depth)
        return [self.dim]

    @property
    def join_bytes(self) -> float:
        """The mean size of the joins that are Python objects by now."""
        tally = getattr(self.__dict__.get("enumeration"), "tally", self._tally)
        return tally.bytes / max(tally.count, 1)

    def check_memory(self, size: float, what: str) -> None:
        """Refuse `size` bytes that do not fit beside the join table and the listed joins."""
        enumeration, size = self.__dict__.get("enumeration"), size + self._tally.bytes
        if isinstance(enumeration, _core.Enumeration):
            size += (enumeration.codes(0, 1).nbytes + _CODED_BYTES) * enumeration.count
        elif isinstance(enumeration, JoinEnumeration):
            size += enumeration.element_bytes()
        else:
            return check_memory(size, what)
        rows = [0, *enumeration.sizes][-1 if enumeration.is_complete else -2]
        return check_memory(size + 4 * self.dim * rows, what)

    def _refuse_hopeless(self, depth: int) -> None:
        check_memory(4 * self.dim**2, f"the join table of {self.dim:,} elements")
        if self.is_worth_counting and depth > 2:
            rows = self.least_sizes(depth - 1)[-1]
            check_memory(4 * self.dim * rows, f"the table of at least {show_count(rows)} joins")

    def grow(self, depth: int, most_entries: float = math.inf) -> list[int]:
        """Enumerate up to S^depth, or that many table entries. Gives the sizes up to `depth`."""
        sizes, _, is_complete = self.progress()
        if not is_complete and len(sizes) < depth:
            try:
                if most_entries == math.inf and not self.tree:
                    self._refuse_hopeless(depth)
                self.enumeration.grow(min(depth, self.dim + 1), most_entries)
            except TooLargeError as error:
                sizes, count, _ = self.progress()
                raise TooLargeError(
                    f"{error}; S^{len(sizes)} has {sizes[-1]:,} elements, and the enumeration "
                    f"reached {count:,} on the way to S^{depth}"
                ) from None
            sizes = self.enumeration.sizes
        sizes = sizes[:depth]
        if not (self.traits.is_trusted and self.traits.is_total):
            self._decode(sizes[-1])  # listing the joins checks that they exist and fit their codes
            self._check_table(sizes, len(sizes) + (len(sizes) < depth and self.progress()[2]))
        return sizes

    def _check_table(self, sizes: list[int], levels: int) -> None:
        """Compare a sample of the table with `join`: a plugin's codes might merge two joins."""
        if self.traits.is_trusted or levels <= self._checked_levels or not self.is_coded():
            return
        import random  # slow to load, and only a plugin is checked

        table, elements = self.enumeration.table(sizes[levels - 2]), self._decode(sizes[-1])
        for entry in random.Random(0).sample(range(table.size), min(table.size, _TABLE_SAMPLE)):
            a, i = divmod(entry, self.dim)
            join, listed = self.join(elements[a], elements[i]), elements[table[a, i]]
            if join != listed:
                raise ValueError(
                    f"encode must tell elements apart and turn join into OR, but it gives "
                    f"{show(join)} and {show(listed)} the same code"
                )
        self._checked_levels = levels

    def size(self, depth: int) -> int:
        return self.grow(depth)[-1]

    def is_closed(self) -> bool:
        """Whether S holds its joins. Stops at the first that it lacks, and builds no table."""
        if self.is_known_closed:
            return True
        if self.tree:
            return self.tree.is_closed
        members = set(self.generators)
        try:
            for k, a in enumerate(self.generators):
                if not members.issuperset(map(self.join, itertools.repeat(a, k), self.generators)):
                    return False
        except NotALatticeError:
            if self.traits.is_total:
                raise
            return False
        return True

    def _decode(self, size: int) -> Sequence[Any]:
        """At least the first `size` elements. Each new one is a known one joined with one of S."""
        if size == self.dim:
            return self.generators
        enumeration = self.enumeration
        if not isinstance(enumeration, _core.Enumeration):
            return enumeration.elements  # type: ignore[union-attr]
        known = self._elements = self._elements or list(self.generators)
        if len(known) >= size:
            return known
        what = f"listing {size:,} joins"
        with Progress("listing the joins", size) as progress:
            for end in (level for level in enumeration.sizes if level <= size):
                while (first := len(known)) < end:
                    self.check_memory(_LISTED_BYTES * (size - first), what)
                    last = min(first + self._tally.batch, end)
                    parents, others = enumeration.origins(first, last).T.tolist()
                    pick = known.__getitem__
                    joins = list(map(self.join, map(pick, parents), map(pick, others)))
                    if not self.traits.is_trusted:
                        self._check_codes(joins, enumeration.codes(first, last))
                    known += joins
                    self._tally.add(joins)
                    progress.update(last)
        return known

    def _check_codes(self, joins: list[Any], codes: Array) -> None:
        for element, words in zip(joins, codes.astype("<u8"), strict=True):
            expected, code = (
                int.from_bytes(words.tobytes(), "little"),
                self.traits.lattice.encode(element),
            )
            if code != expected:
                raise NotALatticeError(
                    f"encode does not turn join into OR: the join {show(element)} has the code "
                    f"{show(code)}, and the OR of its parts is {show(expected)}"
                )

    def known_elements(self) -> Sequence[Any]:
        """All the elements that are listed so far."""
        enumeration = self.__dict__.get("enumeration")
        if isinstance(enumeration, JoinEnumeration | JoinTree):
            return enumeration.elements
        return self._elements or self.generators

    def listed(self, depth: int) -> Sequence[Any]:
        """A sequence that starts with S^depth. It is no copy, and must not be changed."""
        return self._decode(self.size(depth))

    def elements(self, depth: int) -> Sequence[Any]:
        elements = self.listed(depth)[: self.size(depth)]
        return list(elements) if isinstance(elements, tuple) else elements

    def machine_integers(self, depth: int) -> Array | None:
        """S^depth as int64, with no loop in Python; None unless it holds lcms that fit."""
        if not self.is_divisors or self.dual or depth == 1:
            return None
        fits = depth * math.log2(self.largest) < 63
        if not (fits or (self.dim <= 64 and math.lcm(*self.generators) < 2**63)):
            return None
        sizes = self.grow(depth)
        check_memory(8 * sizes[-1], f"listing {sizes[-1]:,} joins")
        numbers = np.empty(sizes[-1], np.int64)
        numbers[: self.dim] = self.generators
        for first, end in itertools.pairwise(sizes):
            for start in range(first, end, BLOCK):
                stop = min(start + BLOCK, end)
                parents, others = numbers[
                    cast(_core.Enumeration, self.enumeration).origins(start, stop).T
                ]
                np.lcm(parents, others, out=numbers[start:stop])
        return numbers

    def table(self, depth: int) -> Array:
        """J[a, i], the index of a ∨ x_i, for a in S^depth."""
        sizes = self.grow(depth + 1)
        return self.enumeration.table(sizes[min(depth, len(sizes)) - 1])

    def factor_bits(self, depth: int) -> Array:
        """Bit k of row i says whether x_i lies below element k of S^depth."""
        size, enumeration = self.size(depth), self.enumeration
        check_memory(self.dim * size / 8, "the polyadic factor")
        rows = np.zeros((self.dim, 8 * -(-size // 64)), np.uint8)
        if isinstance(enumeration, _core.Enumeration):
            own = enumeration.codes(0, self.dim).T[:, :, None]
            for block in blocks(size, 8 * -(-BLOCK // own.size)):
                absent = np.ascontiguousarray(~enumeration.codes(block.start, block.stop).T)
                missing = functools.reduce(np.bitwise_or, map(np.bitwise_and, own, absent))
                bits = np.packbits(missing == 0, axis=1, bitorder="little")
                rows[:, block.start // 8 : block.start // 8 + bits.shape[1]] = bits
        else:
            elements = self.elements(depth)
            for row, x in zip(rows, self.generators, strict=True):
                bits = np.packbits([self._is_below(x, y) for y in elements], bitorder="little")
                row[: len(bits)] = bits
        return rows.view("<u8").astype(np.uint64, copy=False)

    def _is_below(self, x: Any, y: Any) -> bool:
        with contextlib.suppress(NotALatticeError):
            return bool(self.join(y, x) == y)
        return False
