"""Totally ordered values."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..errors import show
from .base import complements
from .builtin import Parameterless

# A code takes a bit for each element.
_MOST_CODED = 4096


class Chain(Parameterless):
    """Any values that `<` orders totally. The join is the maximum and the meet is the minimum.

    >>> Chain().join(4, 6), Chain().meet("b", "a")
    (6, 'a')
    """

    def join(self, a: Any, b: Any) -> Any:
        return max(a, b)

    def meet(self, a: Any, b: Any) -> Any:
        return min(a, b)

    def _canonical(self, element: Any) -> Any:
        if isinstance(element, np.number | np.str_):
            element = element.item()
        if super()._canonical(element) != element:
            raise ValueError(f"Chain holds ordered values, got NaN: {show(element)}")
        return element

    def _ascending(self, elements: Sequence[Any]) -> Sequence[int]:
        """The indices of distinct elements, from the least up."""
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

    def _join_codes(self, elements: Sequence[Any]) -> list[int] | None:
        distinct = list(dict.fromkeys(elements))
        if len(distinct) > _MOST_CODED:
            return None
        code_of = {distinct[i]: (1 << k) - 1 for k, i in enumerate(self._ascending(distinct))}
        return [code_of[element] for element in elements]

    def _meet_codes(self, elements: Sequence[Any]) -> list[int] | None:
        codes = self._join_codes(elements)
        return codes and complements(codes)
