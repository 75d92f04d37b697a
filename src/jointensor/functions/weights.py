"""Calling the g(p, a) of a multiplicative or an additive f."""

from collections.abc import Callable
from typing import Any

from .._numbers.arrays import Number, WideFloat
from .._util.errors import add_context, show
from ..inputs.numbers import checked_value

Weight = Callable[[Any, int], Any]


def checked_weight(g: Weight, base: Any, exponent: int) -> Number | WideFloat:
    """g(base, exponent) as a finite number. An error names the arguments."""
    try:
        value = g(base, exponent)
    except Exception as error:
        add_context(error, f"in g({show(base)}, {exponent})")
        raise
    return checked_value(value, "g", base, exponent)


def remembered(weight: Weight) -> Weight:
    """`weight`, called once for each prime power."""
    known: dict[Any, Any] = {}

    def recall(base: Any, exponent: int) -> Any:
        key = base if exponent == 1 else (base, exponent)  # most keys then need no tuple
        if key not in known:
            known[key] = weight(base, exponent)
        return known[key]

    return recall
