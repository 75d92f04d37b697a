"""The methods by which a tensor shows its closure S^k."""

from collections.abc import Sequence
from typing import Any

from .._numbers.arrays import Array, read_only
from .._util.settings import check_memory
from ..inputs.arguments import check_count
from .internals import Internals


class ClosureMethods:
    """A base of `JoinTensor`."""

    _internals: Internals

    def closure(self, k: int) -> Sequence[Any]:
        """List S^k, the joins of k elements.

        Parameters
        ----------
        k : int
            At least 1.

        Returns
        -------
        sequence
            It starts with the distinct elements of S, and is a prefix of S^(k+1).

        Raises
        ------
        TooLargeError
            If it would pass the memory limit.

        Examples
        --------
        >>> jt.lcm_tensor([2, 3, 5], 2).closure(2)
        [2, 3, 5, 6, 10, 15]
        """
        depth = check_count("k", k, 1)
        return self._internals.engine.run(lambda planner: planner.closure.elements(depth))

    def closure_sizes(self, k: int | None = None) -> list[int]:
        """Count the joins of 1 to k elements.

        Parameters
        ----------
        k : int, optional
            By default the order.

        Returns
        -------
        list of int
            [r_1, ..., r_k], the sizes of S^1 to S^k.

        Raises
        ------
        TooLargeError
            If the join table would pass the memory limit.

        Examples
        --------
        >>> jt.lcm_tensor(10, 5).closure_sizes()
        [10, 29, 44, 48, 48]
        """
        depth = self._internals.order if k is None else check_count("k", k, 1)
        check_memory(8 * depth, "the list of sizes")
        sizes = self._internals.engine.run(lambda planner: planner.closure.grow(depth))
        return sizes + sizes[-1:] * (depth - len(sizes))

    def closure_values(self, k: int | None = None) -> Array:
        """Evaluate f on `closure(k)`. The scales of `rescaled` play no part.

        Parameters
        ----------
        k : int, optional
            By default the order.

        Returns
        -------
        ndarray
            int64, or Python ints and Fractions, where f is exact; otherwise floats.

        Raises
        ------
        OverflowError
            If an inexact value is outside the range of float64.

        Examples
        --------
        >>> jt.lcm_tensor([2, 3], 2, jt.Power(2)).closure_values().tolist()
        [4, 9, 36]
        """
        depth = self._internals.order if k is None else check_count("k", k, 1)
        return self._internals.engine.run(lambda planner: planner.values.numbers(depth))

    def join_table(self, k: int) -> Array:
        """Tabulate the joins of S^k with S.

        Parameters
        ----------
        k : int
            At least 1.

        Returns
        -------
        ndarray
            Read-only. J[a, i] is the index in `closure(k + 1)` of closure(k)[a] ∨ x_i.

        Raises
        ------
        TooLargeError
            If it would pass the memory limit.

        Examples
        --------
        >>> jt.lcm_tensor([2, 3], 2).join_table(1).tolist()
        [[0, 2], [2, 1]]
        """
        table = self._internals.join_table(check_count("k", k, 1))
        index_map = self._internals.index_map
        if index_map is None or index_map.places is None:
            return table
        return read_only(table[:, index_map.places])

    def is_closed(self) -> bool:
        """Tell whether S holds the join of any two of its elements.

        Returns
        -------
        bool
            For a `MeetTensor`, whether it holds the meet.

        Examples
        --------
        >>> jt.gcd_tensor(6, 2).is_closed(), jt.lcm_tensor(6, 2).is_closed()
        (True, False)
        """
        return self._internals.engine.run(lambda planner: planner.closure.is_closed())
