"""The direct product of lattices."""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from typing import Any

from .._util.errors import show
from .._util.names import public
from ..inputs.items import listed
from .base import Semilattice

_Encoder = Callable[[Sequence[Any]], list[int] | None]


def _side_by_side(encoders: Sequence[_Encoder], elements: Sequence[Any]) -> list[int] | None:
    """The codes of the components in adjacent bits, or None if some factor has no codes."""
    codes, width = [0] * len(elements), 0
    for encode, column in zip(encoders, zip(*elements, strict=True), strict=True):
        distinct = list(dict.fromkeys(column))
        found = encode(distinct)
        if found is None:
            return None
        shifted = {part: code << width for part, code in zip(distinct, found, strict=True)}
        codes = [code | shifted[part] for code, part in zip(codes, column, strict=True)]
        width += max(found).bit_length()
    return codes


@public
class Product(Semilattice):
    """Tuples with one component from each lattice, joined and met component by component.

    A factor may be any `Semilattice`, a plugin or another product too. Meets need a `meet` in every
    factor.

    Parameters
    ----------
    *lattices : Semilattice
        The factors.

    Raises
    ------
    TypeError, ValueError
        If one is no `Semilattice`, or there are none.

    Examples
    --------
    >>> both = jt.Product(jt.Divisors(), jt.Chain())
    >>> both.join((4, "b"), (6, "a")), both.meet((4, "b"), (6, "a"))
    ((12, 'b'), (2, 'a'))
    """

    _structure = "other"

    def __init__(self, *lattices: Semilattice) -> None:
        if not lattices:
            raise ValueError("a Product needs at least one lattice, got none")
        for lattice in lattices:
            if not isinstance(lattice, Semilattice):
                raise TypeError(
                    "each factor of a Product must be a Semilattice instance, such as "
                    f"Divisors(), got {show(lattice)}"
                )
        self._factors = lattices

    def join(self, a: Any, b: Any) -> tuple[Any, ...]:
        """Join component by component.

        Parameters
        ----------
        a, b : tuple
            One component for each factor.

        Returns
        -------
        tuple
            a ∨ b.

        Raises
        ------
        ValueError
            If a tuple has the wrong length.

        Examples
        --------
        >>> jt.Product(jt.Divisors(), jt.Chain()).join((4, 1), (6, 2))
        (12, 2)
        """
        return tuple([factor.join(x, y) for factor, x, y in self._aligned(a, b)])

    def meet(self, a: Any, b: Any) -> tuple[Any, ...]:
        """Meet component by component.

        Parameters
        ----------
        a, b : tuple
            One component for each factor.

        Returns
        -------
        tuple
            a ∧ b.

        Raises
        ------
        ValueError
            If a tuple has the wrong length.

        Examples
        --------
        >>> jt.Product(jt.Divisors(), jt.Chain()).meet((4, 1), (6, 2))
        (2, 1)
        """
        return tuple([factor.meet(x, y) for factor, x, y in self._aligned(a, b)])

    def _aligned(self, a: Any, b: Any) -> Iterator[tuple[Semilattice, Any, Any]]:
        return zip(self._factors, self._components(a), self._components(b), strict=True)

    def _components(self, element: Any) -> tuple[Any, ...]:
        if not isinstance(element, tuple):
            if isinstance(element, str | Set | Mapping) or not hasattr(element, "__iter__"):
                raise TypeError(f"an element of a Product is a tuple, got {show(element)}")
            element = tuple(listed(element, "an element"))
        if len(element) != len(self._factors):
            raise ValueError(
                f"expected {len(self._factors)} components, one for each factor of the Product, "
                f"got {show(element)}"
            )
        return tuple(element)

    def _trusted(self) -> bool:
        return super()._trusted() and all(factor._trusted() for factor in self._factors)

    def _total(self) -> bool:
        return all(factor._total() for factor in self._factors)

    def _canonical(self, element: Any) -> tuple[Any, ...]:
        parts = zip(self._factors, self._components(element), strict=True)
        return tuple([factor._canonical(part) for factor, part in parts])

    def _join_codes(self, elements: Sequence[Any]) -> list[int] | None:
        return _side_by_side([factor._join_codes for factor in self._factors], elements)

    def _meet_codes(self, elements: Sequence[Any]) -> list[int] | None:
        return _side_by_side([factor._meet_codes for factor in self._factors], elements)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        # By type, since a plugin need not be hashable.
        return hash(tuple(map(type, self._factors)))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self._factors))})"
