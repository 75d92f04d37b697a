"""What a lattice gives to the layers above it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from ..errors import show


class Semilattice(ABC):
    """A join semilattice on hashable elements. A plugin needs only `join`.

    >>> class Widest(Semilattice):
    ...     def join(self, a, b):
    ...         return (min(a[0], b[0]), max(a[1], b[1]))
    >>> Widest().join((1, 2), (4, 5))
    (1, 5)
    """

    @abstractmethod
    def join(self, a: Any, b: Any) -> Any:
        """The least upper bound of `a` and `b`."""

    def meet(self, a: Any, b: Any) -> Any:
        """The greatest lower bound of `a` and `b`. Only meet tensors need it."""
        raise TypeError(f"{type(self).__name__} defines no meet, which a meet tensor needs")

    def encode(self, element: Any) -> int | None:
        """Optional: the element as the bits of an int, which moves enumeration into C.

        Distinct elements need distinct codes, and encode(join(a, b)) == encode(a) | encode(b).
        """
        return None

    # The hooks below are for the built-in lattices.

    def _trusted(self) -> bool:
        """Whether the laws are known to hold, so that no sample need be checked."""
        return type(self).__module__.startswith(f"{__package__}.")

    def _total(self) -> bool:
        """Whether every pair has a join. If not, each new code is confirmed through `join`."""
        return True

    def _canonical(self, element: Any) -> Any:
        """The element in the form that `join` returns; an error if it is not in the lattice."""
        try:
            hash(element)
        except TypeError:
            raise TypeError(f"elements must be hashable, got {show(element)}") from None
        return element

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

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"


def complements(codes: Sequence[int]) -> list[int]:
    """Turn codes whose ANDs are meets into codes whose ORs are."""
    union = 0
    for code in codes:
        union |= code
    return [union ^ code for code in codes]
