"""How many numbers each form of a tensor keeps."""

import math
from typing import NamedTuple

from ..tensor import JoinTensor
from .checks import check_tensor


class Storage(NamedTuple):
    """Counts of stored numbers, as `storage` returns them."""

    dense: int
    symmetric: int
    tt: int
    cp: int


def storage(A: JoinTensor) -> Storage:
    """The numbers stored by four forms of A, counted as in the paper.

    `dense` is n^d, and `symmetric` the C(n + d - 1, d) entries with sorted indices. `tt` is the
    nonzeros of the first d // 2 + 1 cores of `A.tt()`, none of which is built. `cp` is the nonzeros
    of the factor of `A.cp()`, plus one weight for each of its columns.

    >>> import jointensor as jt
    >>> jt.storage(jt.lcm_tensor(10, 4))
    Storage(dense=10000, symmetric=715, tt=3010, cp=306)
    """
    check_tensor(A, "storage")
    n, d = A.dim, A.order
    return Storage(n**d, math.comb(n + d - 1, d), A.tt().nnz, A.cp().nnz)
