"""How many numbers each form of a tensor keeps."""

import math
from typing import NamedTuple

from .._util.names import public, stored
from ..tensors.tensor import JoinTensor
from .checks import check_tensor


@stored
class Storage(NamedTuple):
    """Counts of stored numbers, as `storage` returns them."""

    dense: int
    symmetric: int
    tt: int
    cp: int


@public
def storage(A: JoinTensor) -> Storage:
    """Count the numbers stored by four forms of A, as the paper does.

    Parameters
    ----------
    A : JoinTensor
        The tensor.

    Returns
    -------
    Storage
        A named tuple. `dense` is n^d, and `symmetric` the C(n + d - 1, d) entries with sorted
        indices. `tt` is the nonzeros of the first d // 2 + 1 cores of `A.tt()`, none of which is
        built. `cp` is the nonzeros of the factor of `A.cp()`, plus one weight for each of its
        columns.

    Raises
    ------
    TooLargeError
        If S^d would pass the memory limit.

    Examples
    --------
    >>> jt.storage(jt.lcm_tensor(10, 4))
    Storage(dense=10000, symmetric=715, tt=3010, cp=306)
    """
    check_tensor(A, "storage")
    n, d = A.dim, A.order
    return Storage(n**d, math.comb(n + d - 1, d), A.tt().nnz, A.cp().nnz)
