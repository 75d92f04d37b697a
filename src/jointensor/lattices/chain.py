"""Totally ordered values."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._util.errors import show
from .._util.names import public, stored
from ..inputs.tables import is_missing, ordered_categories
from .base import Semilattice, complements
from .builtin import Parameterless

# The most elements that get bit codes: each code has a bit for every element.
_MOST_CODED = 4096


@public
class Chain(Parameterless):
    """Any values that `<` orders totally. The join is the maximum and the meet is the minimum.

    Examples
    --------
    >>> Chain().join(4, 6), Chain().meet("b", "a")
    (6, 'a')
    """

    _structure = "chain"

    def join(self, a: Any, b: Any) -> Any:
        """Give the greater of two values.

        Parameters
        ----------
        a, b : hashable
            Values that `<` can compare.

        Returns
        -------
        hashable
            a ∨ b.

        Raises
        ------
        TypeError
            If they cannot be compared.

        Examples
        --------
        >>> jt.Chain().join(4, 6)
        6
        """
        return max(a, b)

    def meet(self, a: Any, b: Any) -> Any:
        """Give the lesser of two values.

        Parameters
        ----------
        a, b : hashable
            Values that `<` can compare.

        Returns
        -------
        hashable
            a ∧ b.

        Raises
        ------
        TypeError
            If they cannot be compared.

        Examples
        --------
        >>> jt.Chain().meet(4, 6)
        4
        """
        return min(a, b)

    def _canonical(self, element: Any) -> Any:
        if isinstance(element, np.number | np.str_) and not isinstance(element, np.timedelta64):
            element = element.item()
        if is_missing(element) or super()._canonical(element) != element:
            raise ValueError(
                f"Chain holds ordered values, got NaN or a missing one: {show(element)}"
            )
        return element

    def _ascending(self, elements: Sequence[Any]) -> Sequence[int]:
        if isinstance(elements, range):
            return range(len(elements))[:: 1 if elements.step > 0 else -1]
        try:
            order = sorted(range(len(elements)), key=elements.__getitem__)
        except TypeError as error:
            raise TypeError(f"Chain holds values that can be compared: {error}") from None
        for i, j in itertools.pairwise(order):
            if not elements[i] < elements[j]:
                raise ValueError(
                    f"Chain needs a total order, but neither of {show(elements[i])} and "
                    f"{show(elements[j])} is below the other"
                )
        return order

    def _read(self, elements: Any) -> tuple[Semilattice, Sequence[Any], Sequence[Any] | None]:
        categories = ordered_categories(elements) if self._trusted() else None
        return self if categories is None else Categories(categories), *super()._read(elements)[1:]

    def _join_codes(self, elements: Sequence[Any]) -> list[int] | None:
        distinct = list(dict.fromkeys(elements))
        if len(distinct) > _MOST_CODED:
            return None
        code_of = {distinct[i]: (1 << k) - 1 for k, i in enumerate(self._ascending(distinct))}
        return [code_of[element] for element in elements]

    def _meet_codes(self, elements: Sequence[Any]) -> list[int] | None:
        codes = self._join_codes(elements)
        return codes and complements(codes)


@stored
class Categories(Chain):
    """The chain of an ordered Categorical or an Enum, whose order is not that of `<`."""

    _structure = "chain"

    def __init__(self, categories: Sequence[Any]) -> None:
        self._rank = {category: rank for rank, category in enumerate(categories)}

    def join(self, a: Any, b: Any) -> Any:
        return max(a, b, key=self._rank_of)

    def meet(self, a: Any, b: Any) -> Any:
        return min(a, b, key=self._rank_of)

    def _rank_of(self, element: Any) -> int:
        if is_missing(element) or element not in self._rank:
            raise ValueError(
                f"{show(element)} is not among the categories {show(list(self._rank))}"
            )
        return self._rank[element]

    def _canonical(self, element: Any) -> Any:
        self._rank_of(element)
        return element

    def _ascending(self, elements: Sequence[Any]) -> Sequence[int]:
        return super()._ascending([self._rank[element] for element in elements])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Categories) and self._rank == other._rank

    def __hash__(self) -> int:
        return hash(tuple(self._rank))

    def __repr__(self) -> str:
        return f"<Chain of {show(list(self._rank))}>"
