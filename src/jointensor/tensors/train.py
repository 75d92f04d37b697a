"""The paper's balanced tensor train: Boolean cores from both ends, and f in the middle.

With q = d // 2 and p = d - q - 1, there are q Boolean cores, then the middle core of shape
(r_q, n, r_p), then the first p cores again, transposed and in reverse. A Boolean core is applied
through the join table, and the middle core a block at a time, so none of them is stored.
"""

import itertools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._core import has_signs
from .._numbers.arrays import BLOCK
from .._numbers.scaled import ldexp, to_floats, unscale
from .._util.lazy import lazy
from .._util.names import stored
from .._util.optional import require
from .._util.progress import Progress
from .._util.settings import check_memory
from ..inputs.arguments import check_keep
from ..inputs.vectors import as_numbers, as_vectors
from ..joins.pairs import TensorWithTable, pair_joins, row_blocks
from .internals import index_labels, internals

# Running vectors lie between 2**-480 and 2**480, so sums of products of two stay in range.
_PEAK = 480


class _TooWide(ArithmeticError):
    """Numbers too far apart to share one exponent."""


def _rescaled(columns: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """(scaled, e) with columns = scaled * 2**e, one exponent for each column."""
    sizes = np.maximum(np.abs(columns.real), np.abs(columns.imag))
    exponents = np.frexp(sizes.max(axis=0))[1].astype(np.int64) - _PEAK
    if ((np.frexp(sizes)[1] - exponents < -_PEAK) & (sizes > 0)).any():
        raise _TooWide
    return ldexp(columns, -exponents), exponents


def _scatter(table: NDArray[np.int32], w: NDArray[Any], x: NDArray[Any], size: int) -> NDArray[Any]:
    """A mirrored core, contracted with x, times w: from one level to the next larger."""
    count = x.shape[1]
    result = np.zeros(size * count, x.dtype)
    for rows in row_blocks(len(w), x.size):
        cells = table[rows, :, None] * np.intp(count) + np.arange(count)
        np.add.at(result, cells.ravel(), (w[rows, None, :] * x).ravel())
    return result.reshape(size, count)


def _gather(table: NDArray[np.int32], g: NDArray[Any], x: NDArray[Any]) -> NDArray[Any]:
    """A Boolean core, contracted with x, times g: from one level to the next smaller."""
    return np.concatenate(
        [np.einsum("aim,im->am", g[table[rows]], x) for rows in row_blocks(len(table), x.size)]
    )


@stored
class TensorTrain:
    """The train A[i1, ..., id] = G_1(i1) G_2(i2) ... G_d(id), as `A.tt()` returns it.

    Up to k = d // 2, G_k(i)[a, b] is 1 where b = a ∨ x_i, for a in S^(k-1) and b in S^k. The next
    core holds f(a ∨ x_i ∨ b), and the rest mirror the first. At order 1 there is only the core that
    holds f. Rows and columns follow `A.closure(k)`.

    Examples
    --------
    >>> train = jt.lcm_tensor(5, 4).tt()
    >>> train.ranks, train.nnz
    ((5, 10, 5), 280)
    >>> [core.shape for core in train.to_cores()]
    [(1, 5, 5), (5, 5, 10), (10, 5, 5), (5, 5, 1)]
    """

    # For a rescaled tensor, or one whose elements repeat: that tensor. `_tensor` is the plain one.
    _mapped: Any = None

    def __init__(self, tensor: TensorWithTable, mapped: Any = None) -> None:
        self._tensor, self._mapped = tensor, mapped
        self._left = tensor.order // 2
        self._right = tensor.order - self._left - 1
        # r_0 = 1, r_1, ..., r_q
        self._sizes = [1, *(tensor.closure_sizes(self._left) if self._left else ())]

    @property
    def ranks(self) -> tuple[int, ...]:
        """The d-1 sizes between neighbouring cores. `tt_ranks` gives the least possible."""
        return (*self._sizes[1:], *self._sizes[self._right : 0 : -1])

    @lazy
    def nnz(self) -> int:
        """The nonzero entries of the first d // 2 + 1 cores; the others are their transposes."""
        uses = np.ones((self._tensor.dim, 1))  # how many indices stand for each element
        if self._mapped is not None:
            uses = internals(self._mapped).index_map.uses()[:, None]  # type: ignore[union-attr]
        return int(uses.sum()) * sum(self._sizes[:-1]) + self._middle_nonzeros(uses)

    def _middle_nonzeros(self, ways: NDArray[Any]) -> int:
        tensor, left, right = self._tensor, self._left, self._right
        entries = self._sizes[left] * int(ways.sum()) * self._sizes[right]
        if internals(tensor).is_known_positive:
            return entries
        nonzero = tensor.closure_values(tensor.order) != 0
        if nonzero.all():
            return entries
        if not left:
            return int(nonzero @ ways[:, 0])
        # An element of S^(p+1) stands for every pair (i, b) that joins to it.
        if right:
            size = tensor.closure_sizes(right + 1)[-1]
            ways = _scatter(tensor.join_table(right), np.ones((self._sizes[right], 1)), ways, size)
        counts = ways[:, 0].astype(np.int64)
        pairs = pair_joins(tensor, left, right + 1)
        return sum(int(nonzero[index].sum(axis=0) @ counts) for _, index in pairs)

    @lazy
    def _values(self) -> NDArray[Any]:
        return to_floats(self._tensor.closure_values(self._tensor.order))

    @lazy
    def _scaled_values(self) -> tuple[NDArray[Any], NDArray[np.int64]]:
        tiny = np.abs(self._values) < np.finfo(float).tiny
        if tiny.any() and self._tensor.closure_values(self._tensor.order)[tiny].any():
            raise _TooWide
        return _rescaled(self._values[:, None])

    def contract(self, x: ArrayLike, keep: int = 1) -> Any:
        """Contract all but `keep` modes with x, core by core.

        The middle core costs about r_q**2 steps, so `A.contract` is faster.

        Parameters
        ----------
        x, keep
            As for `JoinTensor.contract`.

        Returns
        -------
        number or ndarray
            As from `JoinTensor.contract`.

        Raises
        ------
        OverflowError
            If the result is past float64.

        Examples
        --------
        >>> jt.lcm_tensor(3, 4).tt().contract([1, 0, 1])
        array([22., 44., 24.])
        """
        if self._mapped is not None:
            return self._mapped.contract(x, keep, "tt")
        n, order = self._tensor.dim, self._tensor.order
        keep, numbers = check_keep(keep, order), as_numbers(x, index_labels(self._tensor))
        vectors = as_vectors(numbers, n)
        batch = vectors.reshape(-1, n)
        try:
            dtype = np.result_type(batch, self._values)
        except OverflowError:  # the middle core is past float64, but the result need not be
            return self._tensor.contract(vectors, keep, "tt")
        if has_signs(vectors) or has_signs(self._values):  # the digits then need a check
            return self._tensor.contract(numbers, keep, "tt")
        check_memory(3 * len(batch) * n**keep * dtype.itemsize, "the contraction's result")
        result = np.empty((len(batch), *(n,) * keep), dtype)
        step = max(1, min(64, 8 * BLOCK // len(self._values)))
        for start in range(0, len(batch), step):
            part = slice(start, start + step)
            try:
                result[part] = np.moveaxis(self._multiply(batch[part].T, keep), -1, 0)
            except _TooWide:
                result[part] = self._tensor.contract(batch[part], keep, "tt")
        return result if vectors.ndim == 2 else result[0]

    def _multiply(self, x: NDArray[Any], keep: int) -> NDArray[Any]:
        """The product of the cores from the right, for the vectors in the columns of x."""
        tensor = self._tensor
        # Below order 4, a mode that stays open may be the middle core's own.
        left = max(self._left, keep, 1)
        right = tensor.order - left
        sizes = tensor.closure_sizes(max(left, right))
        table = tensor.join_table(tensor.order - 1) if tensor.order > 1 else np.empty(0, np.int32)
        x, x_exponents = _rescaled(np.ascontiguousarray(x))
        values, exponents = self._scaled_values
        exponents = exponents + x_exponents * (tensor.order - keep)

        with Progress("multiplying cores", tensor.order) as progress:
            # The last of these steps contracts the middle core's own mode.
            w = x if right else np.ones_like(x[:1])
            for k in range(1, right):
                w, shift = _rescaled(_scatter(table, w, x, sizes[k]))
                exponents += shift
                progress.update(k)
            pairs = pair_joins(tensor, left, right)
            g, shift = _rescaled(np.concatenate([values.take(index) @ w for _, index in pairs]))
            exponents += shift
            for k in range(left - 1, max(keep, 1) - 1, -1):
                g, shift = _rescaled(_gather(table[: sizes[k - 1]], g, x))
                exponents += shift
                progress.update(tensor.order - k)
        if keep == 0:
            return unscale((g * x).sum(axis=0), exponents)
        g = unscale(g, exponents)
        return g if keep == 1 else g[table[: tensor.dim]]

    def to_cores(self) -> list[NDArray[Any]]:
        """Form the d dense cores, as teneva takes them.

        Returns
        -------
        list of ndarray
            Of shape (r, n, r'), and of one dtype. The mirrored cores are transposed views of the
            first ones, and so all are read-only.

        Raises
        ------
        TooLargeError
            If it would pass the memory limit.

        Examples
        --------
        >>> jt.lcm_tensor([2, 3], 2).tt().to_cores()[1][:, :, 0].tolist()
        [[2.0, 6.0], [6.0, 3.0]]
        """
        self._check_room(copies=1)
        cores = [self._boolean_core(k) for k in range(1, self._left + 1)]
        cores.append(self._middle_core())
        if self._mapped is not None and (index_map := internals(self._mapped).index_map):
            cores = [
                unscale(*index_map.push(core, 0, range(1, 2)), "a core overflows float64")
                for core in cores
            ]
        for core in cores:
            core.flags.writeable = False
        return cores + [core.transpose(2, 1, 0) for core in reversed(cores[: self._right])]

    def to_tensorly(self) -> Any:
        """Hand the train to TensorLy.

        Returns
        -------
        tensorly.tt_tensor.TTTensor
            With cores of its own.

        Raises
        ------
        ImportError
            If the extra `tensorly` is missing.
        TooLargeError
            If it would pass the memory limit.

        Examples
        --------
        >>> jt.lcm_tensor(5, 4).tt().to_tensorly().rank
        (1, 5, 10, 5, 1)
        """
        tensorly = require("tensorly", "tensorly", "to_tensorly")
        self._check_room(copies=3)
        cores = [tensorly.tensor(core) for core in self.to_cores()]
        return tensorly.tt_tensor.TTTensor(cores)

    def _check_room(self, copies: int) -> None:
        n, sizes = self._tensor.dim, self._sizes
        if self._mapped is not None:
            n, copies = self._mapped.dim, copies + 5
        boolean = n * sum(a * b for a, b in itertools.pairwise(sizes))
        middle = n * sizes[self._left] * sizes[self._right]
        what = "the train with dense cores"
        # The first check comes before f is evaluated on all of S^d.
        check_memory(copies * 8 * (boolean + middle), what)
        check_memory(copies * self._values.itemsize * (boolean + middle), what)

    def _boolean_core(self, k: int) -> NDArray[Any]:
        n = self._tensor.dim
        core = np.zeros((self._sizes[k - 1], n, self._sizes[k]), self._values.dtype)
        table = self._tensor.join_table(k - 1) if k > 1 else np.arange(n)[None]
        for rows in row_blocks(len(core), core[0].size):
            np.put_along_axis(core[rows], table[rows, :, None], 1, axis=2)
        return core

    def _middle_core(self) -> NDArray[Any]:
        tensor, left, right = self._tensor, self._left, self._right
        if not left:
            return self._values.reshape(1, -1, 1).copy()
        core = np.empty((self._sizes[left], tensor.dim, self._sizes[right]), self._values.dtype)
        joins = tensor.join_table(right).T if right else np.arange(tensor.dim)[:, None]
        for rows, index in pair_joins(tensor, left, right + 1):
            values, target = self._values[index], core[rows]
            for part in row_blocks(len(values), joins.size):
                target[part] = values[part][:, joins]
        return core

    def __repr__(self) -> str:
        A = self._mapped or self._tensor
        return f"<TensorTrain of dim {A.dim}, order {A.order}, rank {self._sizes[-1]}>"
