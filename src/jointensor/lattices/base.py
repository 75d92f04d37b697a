"""What a lattice gives to the layers above it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from .._numbers.arrays import Array
from .._util.errors import show
from .._util.names import public
from ..inputs.items import listed
from .coordinates import Coordinates

# Past this many bits, OR and hash in C save little over a call of `join`, and cost more memory.
WIDEST_CODE = 2**14


class ForestOrder(NamedTuple):
    """Node v lies just below node parents[v] < v, or -1 for none."""

    parents: Array
    members: Array  # the nodes of the elements that were asked about
    names: Callable[[Array], tuple[Any, ...]]  # gives the elements at some nodes


@public
class Semilattice(ABC):
    """A join semilattice on hashable elements. A plugin needs only `join`.

    Examples
    --------
    >>> class Widest(Semilattice):
    ...     def join(self, a, b):
    ...         return (min(a[0], b[0]), max(a[1], b[1]))
    >>> Widest().join((1, 2), (4, 5))
    (1, 5)
    """

    @abstractmethod
    def join(self, a: Any, b: Any) -> Any:
        """Give the least upper bound. It must be idempotent, commutative and associative.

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
            For a plugin to raise, where this pair has no join.

        Examples
        --------
        >>> jt.Divisors().join(4, 6)
        12
        """

    def meet(self, a: Any, b: Any) -> Any:
        """Give the greatest lower bound. Only meet tensors need it.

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
        TypeError
            Unless a subclass defines it.

        Examples
        --------
        >>> jt.Divisors().meet(4, 6)
        2
        """
        raise TypeError(f"{type(self).__name__} defines no meet, which a meet tensor needs")

    def encode(self, element: Any) -> int | None:
        """Give the element as the bits of an int, which moves enumeration into C. It is optional.

        Distinct elements need distinct codes, and encode(join(a, b)) == encode(a) | encode(b).

        Parameters
        ----------
        element : hashable
            An element of S, or a join of some.

        Returns
        -------
        int or None
            None, the default, says that there are no codes.

        Examples
        --------
        >>> class Flags(jt.Semilattice):
        ...     def join(self, a, b):
        ...         return a | b
        ...     def encode(self, element):
        ...         return element
        >>> jt.JoinTensor(Flags(), [1, 2, 4], 3).closure_sizes()
        [3, 6, 7]
        """
        return None

    # Built-in lattices override the hooks below. Other modules read them through `Traits`.

    # "chain", "divisibility", "subsets" or "other". It counts only in the class that states it,
    # since a user's subclass may have changed `join`.
    _structure: str

    def _trusted(self) -> bool:
        """Whether the laws are known to hold, so that no sample need be checked."""
        return "_structure" in vars(type(self))

    def _total(self) -> bool:
        """Whether every pair has a join. If not, each new code is confirmed through `join`."""
        return True

    def _read(self, elements: Any) -> tuple["Semilattice", Sequence[Any], Sequence[Any] | None]:
        """From a user's collection: the lattice that it implies, its elements, and their labels."""
        return self, listed(elements, "elements"), None

    def _canonical(self, element: Any) -> Any:
        """The element in the form that `join` returns; an error if it is not in the lattice."""
        try:
            hash(element)
        except TypeError:
            raise TypeError(f"elements must be hashable, got {show(element)}") from None
        return element

    def _all_canonical(self, elements: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(map(self._canonical, elements))

    def _forest(self, elements: Sequence[Any], dual: bool) -> ForestOrder | None:
        """A forest with the joins of these elements, or with `dual` the meets, if one is known."""
        return None

    def _join_codes(self, elements: Sequence[Any]) -> list[int] | None:
        """Codes whose ORs tell apart the joins of these elements, or None if there are none."""
        codes = []
        for element in elements:
            code = self.encode(element)
            if code is None:
                return None
            if not hasattr(code, "__index__") or code < 0:
                raise ValueError(
                    f"encode must return a nonnegative int, got {show(code)} for {show(element)}"
                )
            codes.append(int(code))
        return codes

    def _meet_codes(self, elements: Sequence[Any]) -> list[int] | None:
        """Codes whose ORs tell apart the meets of these elements, or None."""
        return None

    def _coordinates(self, elements: Sequence[Any], need_primes: bool) -> Coordinates:
        """The elements as points of a product of chains, for divisibility and subsets."""
        raise NotImplementedError

    def _ascending(self, elements: Sequence[Any]) -> Sequence[int]:
        """On a chain, the indices of distinct elements from the least up."""
        raise NotImplementedError

    def _up_sets(self, elements: Sequence[Any]) -> Iterator[tuple[int, Any]] | None:
        """Each position in `elements` with those at or above it, if the order is stored."""
        return None

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


class Traits:
    """What the rest of the package may ask of a lattice, in place of testing its class."""

    def __init__(self, lattice: Semilattice) -> None:
        if not isinstance(lattice, Semilattice):
            raise TypeError(f"lattice must be an instance of Semilattice, got {show(lattice)}")
        self.lattice, self.is_trusted, self.is_total = lattice, lattice._trusted(), lattice._total()
        structure = lattice._structure if self.is_trusted else "other"
        self.is_chain, self.is_divisibility = structure == "chain", structure == "divisibility"
        self.has_coordinates = structure in ("divisibility", "subsets")
        self.canonical, self.up_sets = lattice._canonical, lattice._up_sets
        self.read, self.coordinates, self.ascending = (
            lattice._read,
            lattice._coordinates,
            lattice._ascending,
        )
        self.all_canonical = lattice._all_canonical

    def forest(self, elements: Sequence[Any], dual: bool) -> ForestOrder | None:
        return self.lattice._forest(elements, dual) if self.is_trusted else None

    def codes(self, elements: Sequence[Any], dual: bool) -> list[int] | None:
        """Bit codes whose ORs are the joins, or with `dual` the meets; None if there are none."""
        if self.is_trusted:
            return (self.lattice._meet_codes if dual else self.lattice._join_codes)(elements)
        return None if dual else Semilattice._join_codes(self.lattice, elements)


def complements(codes: Sequence[int]) -> list[int]:
    """Turn codes whose ANDs are meets into codes whose ORs are."""
    union = 0
    for code in codes:
        union |= code
    return [union ^ code for code in codes]
