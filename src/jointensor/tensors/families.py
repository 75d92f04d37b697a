"""The four classical families. In each, an int n stands for the elements 1..n."""

from collections.abc import Iterable
from typing import Any

from .._util.names import public
from ..lattices.chain import Chain
from ..lattices.divisors import Divisors
from .tensor import JoinTensor, MeetTensor


@public
def lcm_tensor(elements: int | Iterable[int], order: int, f: Any = None) -> JoinTensor:
    """Make the tensor with the entries f(lcm(x_i1, ..., x_id)).

    Parameters
    ----------
    elements : int or collection
        Positive integers; n stands for 1..n.
    order : int
        d, the number of modes.
    f : callable or mapping, optional
        By default the lcm itself.

    Returns
    -------
    JoinTensor
        On `Divisors`.

    Raises
    ------
    TypeError, ValueError
        If an element is repeated, or is not of this kind.

    Examples
    --------
    >>> lcm_tensor(10, 3)[3, 5, 9]
    60
    """
    return JoinTensor(Divisors(), elements, order, f)


@public
def gcd_tensor(elements: int | Iterable[int], order: int, f: Any = None) -> MeetTensor:
    """Make the tensor with the entries f(gcd(x_i1, ..., x_id)).

    Parameters
    ----------
    elements : int or collection
        Positive integers; n stands for 1..n.
    order : int
        d, the number of modes.
    f : callable or mapping, optional
        By default the gcd itself.

    Returns
    -------
    MeetTensor
        On `Divisors`.

    Raises
    ------
    TypeError, ValueError
        If an element is repeated, or is not of this kind.

    Examples
    --------
    >>> gcd_tensor(10, 3)[3, 5, 9]
    2
    """
    return MeetTensor(Divisors(), elements, order, f)


@public
def max_tensor(elements: int | Iterable[Any], order: int, f: Any = None) -> JoinTensor:
    """Make the tensor with the entries f(max(x_i1, ..., x_id)).

    Parameters
    ----------
    elements : int or collection
        Values that `<` orders totally, or ordered categories; n stands for 1..n.
    order : int
        d, the number of modes.
    f : callable or mapping, optional
        By default the max itself.

    Returns
    -------
    JoinTensor
        On `Chain`.

    Raises
    ------
    TypeError, ValueError
        If an element is repeated, or is not of this kind.

    Examples
    --------
    >>> max_tensor(10, 3)[3, 5, 9]
    10
    """
    return JoinTensor(Chain(), elements, order, f)


@public
def min_tensor(elements: int | Iterable[Any], order: int, f: Any = None) -> MeetTensor:
    """Make the tensor with the entries f(min(x_i1, ..., x_id)).

    Parameters
    ----------
    elements : int or collection
        Values that `<` orders totally, or ordered categories; n stands for 1..n.
    order : int
        d, the number of modes.
    f : callable or mapping, optional
        By default the min itself.

    Returns
    -------
    MeetTensor
        On `Chain`.

    Raises
    ------
    TypeError, ValueError
        If an element is repeated, or is not of this kind.

    Examples
    --------
    >>> min_tensor(10, 3)[3, 5, 9]
    4
    """
    return MeetTensor(Chain(), elements, order, f)
