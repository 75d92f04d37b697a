"""The polyadic form and the train on Python's ints, for results so long that they beat residues.

Residues take every term to the length of the longest result, and rebuilding costs the square of
that length for each entry. Python's products cost less than the square, and most terms are short.
"""

import collections
import math
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any, Protocol

import numpy as np

from ..._numbers.arrays import BLOCK, Array, as_objects, blocks, largest_magnitude
from ..._util.lazy import lazy
from ..._util.settings import check_memory
from .. import costs
from ..protocol import Powers
from ..table_size import rows_in_all
from .powers import raised
from .sizes import LONGEST_BITS, bits_of, rebuilding_seconds

_TERMS_AT_ONCE = 1 << 10


class Factor(Protocol):
    dim: int
    order: int

    def sum_up(self, x: Array) -> Array: ...

    def spread(self, terms: Array) -> Array: ...


def _total(terms: Any) -> Any:
    """Summed in a balanced tree, so that few sums meet the long denominators."""
    partial: list[Any] = []
    for count, term in enumerate(terms, 1):
        for _ in range((count & -count).bit_length() - 1):
            term = partial.pop() + term
        partial.append(term)
    return sum(reversed(partial))


class InIntegers:
    """`weigh` gives the exact weights. It is called when they are first needed, with no lock."""

    most_bits = LONGEST_BITS

    def __init__(self, factor: Factor, weigh: Callable[[], Array]) -> None:
        self._factor, self._weigh = factor, weigh

    @lazy
    def _weights(self) -> Array:
        return self._weigh()

    def is_faster(self, primes: int, keep: int, x_bits: float) -> bool:
        return primes > costs.MOST_PRIMES[keep]

    def _all_modes(self, sums: Array) -> Any:
        shared: dict[Any, list[Any]] = collections.defaultdict(list)
        for base, weight in zip(sums.tolist(), self._weights.tolist(), strict=True):
            shared[base].append(weight)
        weights = ((_total(own), base) for base, own in shared.items())
        return _total(weight * base**self._factor.order for weight, base in weights if weight)

    def _terms(self, sums: Array, power: int) -> Array:
        bits = power * sum(max(bits_of(base), 0) for base in sums.tolist())
        check_memory(40 * len(sums) + bits / 7, "the exact contraction")
        for block in blocks(len(sums), _TERMS_AT_ONCE):
            bases = sums[block].tolist()
            powers = {base: base**power for base in set(bases)}
            pairs = zip(self._weights[block].tolist(), bases, strict=True)
            sums[block] = [weight * powers[base] for weight, base in pairs]
        return sums

    def __call__(self, x: Array, keep: int) -> Any:
        factor, dim = self._factor, self._factor.dim
        if keep == 0:
            return self._all_modes(factor.sum_up(x))
        terms = self._terms(factor.sum_up(x), factor.order - keep)
        if keep == 1:
            return factor.spread(terms)
        result = np.empty((dim, dim), object)
        for i in range(dim):
            unit = as_objects(np.eye(1, dim, i, dtype=np.int64)[0])
            result[i] = factor.spread(terms * factor.sum_up(unit))
        return result


def gather(values: Array, table: Array, x: Array) -> Array:
    """g[a] = sum_i x[i] values[table[a, i]], exactly if both are exact."""
    if values.dtype.kind == "i" and x.dtype.kind in "iO":
        fits = all(type(entry) is int for entry in x.tolist()) and (
            max(largest_magnitude(values), 1) * sum(map(abs, x.tolist())) < 2**63
        )
        values, x = (values, x.astype(np.int64)) if fits else (as_objects(values), as_objects(x))
    result = np.empty(len(table), np.result_type(values, x))
    for block in blocks(len(table), BLOCK // len(x)):
        result[block] = values[table[block]] @ x
    return result


class TrainInIntegers:
    """The gathers through `table`, which has the rows of S^(order-1). sizes[k] counts S^(k+1)."""

    most_bits = math.inf

    def __init__(self, table: Array, sizes: list[int], order: int, values: Powers) -> None:
        self._table, self._sizes, self._order, self._powers = table, list(sizes), order, values

    @lazy
    def _values(self) -> Array:
        return as_objects(raised(self._powers))

    @lazy
    def _has_fractions(self) -> bool:
        bases = self._powers.bases
        return bases.dtype.kind == "O" and Fraction in set(map(type, bases))

    def is_faster(self, primes: int, keep: int, x_bits: float) -> bool:
        dim, (bases, power) = self._sizes[0], self._powers
        # No level multiplies for the modes that are kept.
        products = dim * (rows_in_all(self._sizes, self._order) - dim * (keep == 2) + (keep == 0))
        residues = costs.MODULAR_TERM * products * primes + rebuilding_seconds(primes, dim**keep)
        residues += costs.MODULAR_PRODUCT * primes * dim * x_bits / 64
        each = costs.EXACT_OPERATION + costs.EXACT_DIGITS * primes * (1 + x_bits / 30) ** 0.6 / 4
        if self._has_fractions:  # each sum and each result takes a gcd
            residues += costs.EXACT_DIGITS * dim**keep * primes**2
            each += costs.PYTHON_ITEM + costs.EXACT_DIGITS * primes**2
        raising = costs.EXACT_DIGITS * len(bases) * primes**1.6 if power > 1 else 0
        return bool(products * each + raising < residues)

    def __call__(self, x: Array, keep: int) -> Any:
        g, x_bytes = self._values, max(0, *map(bits_of, x)) / 7
        for level in range(self._order - 1, max(keep, 1) - 1, -1):
            rows = self._sizes[min(level, len(self._sizes)) - 1]
            each = max(map(sys.getsizeof, g)) + x_bytes
            check_memory((len(g) + rows) * each, "the exact contraction")
            g = gather(g, self._table[:rows], x)
        return g @ x if keep == 0 else g if keep == 1 else g[self._table[: len(x)]]
