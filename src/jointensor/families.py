"""The four classical families. In each, an int n stands for the elements 1..n."""

from collections.abc import Iterable
from typing import Any

from .lattices.chain import Chain
from .lattices.divisors import Divisors
from .tensor import JoinTensor, MeetTensor


def lcm_tensor(elements: int | Iterable[int], order: int, f: Any = None) -> JoinTensor:
    """f(lcm(x_i1, ..., x_id)), on positive integers.

    >>> lcm_tensor(10, 3)[3, 5, 9]
    60
    """
    return JoinTensor(Divisors(), elements, order, f)


def gcd_tensor(elements: int | Iterable[int], order: int, f: Any = None) -> MeetTensor:
    """f(gcd(x_i1, ..., x_id)), on positive integers.

    >>> gcd_tensor(10, 3)[3, 5, 9]
    2
    """
    return MeetTensor(Divisors(), elements, order, f)


def max_tensor(elements: int | Iterable[Any], order: int, f: Any = None) -> JoinTensor:
    """f(max(x_i1, ..., x_id)), on any totally ordered values.

    >>> max_tensor(10, 3)[3, 5, 9]
    10
    """
    return JoinTensor(Chain(), elements, order, f)


def min_tensor(elements: int | Iterable[Any], order: int, f: Any = None) -> MeetTensor:
    """f(min(x_i1, ..., x_id)), on any totally ordered values.

    >>> min_tensor(10, 3)[3, 5, 9]
    4
    """
    return MeetTensor(Chain(), elements, order, f)
