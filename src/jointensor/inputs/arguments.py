"""Checks of the small integer arguments."""

import operator
from typing import Any

from .._util.errors import show


def check_count(name: str, value: Any, least: int) -> int:
    """An integer argument that must be at least `least`."""
    try:
        count = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, got {show(value)}") from None
    if isinstance(value, bool):
        raise TypeError(f"{name} must be an integer, got {value}")
    if count < least:
        raise ValueError(f"{name} must be at least {least}, got {show(count)}")
    return count


def check_keep(keep: Any, order: int) -> int:
    """The number of modes that a contraction leaves."""
    if hasattr(keep, "__len__") and not isinstance(keep, str) and getattr(keep, "ndim", True):
        raise TypeError(
            f"keep must be 0, 1 or 2, got {show(keep)}: a contraction takes one x for all its "
            "modes, and mode_product takes another vector for one mode"
        )
    if keep not in (0, 1, 2):
        raise ValueError(f"keep must be 0, 1 or 2, got {show(keep)}")
    if keep > order:
        raise ValueError(f"keep={keep} needs a tensor of order {keep} or more, got order {order}")
    return int(keep)
