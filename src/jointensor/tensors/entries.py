"""The methods by which a tensor shows all its entries, which are read off the join table."""

import contextlib
import math
from typing import Any

import numpy as np

from .._numbers.arrays import BLOCK, Array, as_objects, blocks, simplest
from .._numbers.scaled import unscale
from .._util.errors import show_count
from .._util.settings import check_memory
from ..forms.protocol import INEXACT_MESSAGE
from .internals import Internals

_MOST_NUMPY_MODES = 64


def _spread(tensor: Internals, entries: Array) -> Array:
    """From an entry for each join to one for each tuple of the distinct elements."""
    dim, order = len(tensor.elements), tensor.order
    joins: Array = np.arange(dim, dtype=np.int32)
    for level in range(1, order):
        table = tensor.join_table(level)
        rows = entries[table] if level == order - 1 else table
        reached = np.empty((len(joins), dim), rows.dtype)
        for block in blocks(len(joins), 8 * BLOCK // dim):
            np.take(rows, joins[block], axis=0, out=reached[block], mode="clip")
        joins = reached.ravel()
    return joins.reshape((dim,) * order) if order > 1 else entries


def _to_dense(tensor: Internals, exact: bool) -> Array:
    dim, order, index_map = tensor.dim, tensor.order, tensor.index_map
    size = dim**order if order * math.log10(dim) < 300 else math.inf
    what, copies = f"a dense array of {show_count(size)} entries", 1 if index_map is None else 6
    check_memory(size * (8 + 4 / dim) * copies, what)
    if order > _MOST_NUMPY_MODES:
        raise ValueError(f"a NumPy array has at most 64 modes, but the order is {order}")
    if exact:
        if (values := tensor.exact_values(order)) is None:
            raise TypeError(INEXACT_MESSAGE)
        entries = _spread(tensor, as_objects(values))
        return (
            entries if index_map is None else simplest(index_map.push_exact(entries, range(order)))
        )
    data, exponent, _ = tensor.rounded_values(order)
    check_memory(size * (data.itemsize + 4 / dim) * copies, what)
    if index_map is None:
        return _spread(tensor, unscale(data, exponent, "a value of f overflows float64"))
    exponent = exponent if isinstance(exponent, int) else _spread(tensor, exponent)
    return unscale(
        *index_map.push(_spread(tensor, data), exponent, range(order)), "an entry overflows float64"
    )


class EntryMethods:
    """A base of `JoinTensor`."""

    _internals: Internals

    def is_real(self) -> bool:
        """Tell whether every entry is real.

        Returns
        -------
        bool
            False after rescaling by complex numbers, even if their products are real.

        Examples
        --------
        >>> jt.lcm_tensor(3, 2, jt.Power(1j)).is_real()
        False
        """
        return self._internals.complex_entry is None

    def is_nonnegative(self) -> bool:
        """Tell whether every entry is real and at least zero.

        Returns
        -------
        bool
            For a rescaled tensor, whether f and the scales each keep it so.

        Examples
        --------
        >>> jt.lcm_tensor(3, 2, lambda y: 5 - y).is_nonnegative()
        False
        """
        return self._internals.negative_entry is None

    def to_dense(self, exact: bool = False) -> Array:
        """Form all n**d entries. `numpy.asarray(A)` does the same.

        Parameters
        ----------
        exact : bool, optional
            Give Python ints and Fractions, not floats.

        Returns
        -------
        ndarray
            Of shape `A.shape`.

        Raises
        ------
        TooLargeError
            If it would pass the memory limit.
        TypeError
            If `exact` is set and f gives floats.

        Examples
        --------
        >>> jt.lcm_tensor([2, 3], 2).to_dense(exact=True).tolist()
        [[2, 6], [6, 3]]
        """
        return _to_dense(self._internals, exact)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        if copy is False:
            raise ValueError("a join tensor stores no entries, so its array is always a copy")
        if dtype is not None and np.dtype(dtype).kind in "iuO":
            with contextlib.suppress(TypeError):  # floats would round large entries
                return self.to_dense(exact=True).astype(dtype, copy=False)
        return np.asarray(self.to_dense(), dtype)
