"""The set S, checked."""

import numbers
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from .errors import TooLargeError, show
from .lattices.base import Semilattice
from .lattices.chain import Chain
from .lattices.divisors import Divisors

_MOST_ELEMENTS = 2**31 - 1


def checked_elements(lattice: Semilattice, elements: int | Iterable[Any]) -> Sequence[Any]:
    """Distinct elements of the lattice, in the caller's order. An int n means 1..n."""
    if isinstance(elements, numbers.Integral) and not isinstance(elements, bool):
        if int(elements) < 1:
            raise ValueError(f"S must not be empty: n must be at least 1, got {show(elements)}")
        elements = range(1, int(elements) + 1)
    if isinstance(elements, range) and elements and type(lattice) in (Chain, Divisors):
        if elements[_MOST_ELEMENTS:]:
            raise TooLargeError(f"S may have {_MOST_ELEMENTS:,} elements, got {show(elements)}")
        lattice._canonical(min(elements[0], elements[-1]))
        return elements
    if isinstance(elements, np.ndarray) and elements.ndim == 1:
        elements = elements.tolist()
    if not isinstance(elements, Iterable):
        raise TypeError(f"elements must be an integer n or a collection, got {show(elements)}")
    checked = tuple([lattice._canonical(element) for element in elements])
    if not checked:
        raise ValueError("S must not be empty, got no elements")
    if len(set(checked)) < len(checked):
        seen: dict[Any, int] = {}
        for index, element in enumerate(checked):
            if seen.setdefault(element, index) != index:
                raise ValueError(
                    f"the elements must be distinct, but {show(element)} is repeated, at "
                    f"positions {seen[element]} and {index}"
                )
    return checked
