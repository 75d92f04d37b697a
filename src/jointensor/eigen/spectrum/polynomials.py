"""The sides of an eigenvalue problem as explicit polynomials, with bounds on their rounding.

A side is P(x) = M(x) x, where M(x) = A x^(d-2), so that its Jacobian is `degree` times M(x). Each
row of M comes with its own scale, as rows can differ by more than the range of float64.
docs/eigenpairs.md derives the counts of roundings.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._numbers.arrays import Array
from ..pencil import EPSILON, Floats, Integers

# The C kernel takes this many entries of M at once, and its table is padded to suit.
_ENTRIES_AT_ONCE = 4
_TINY = 1e-300
# Past about this many multiply-adds BLAS wakes its threads, which then spin on the tracker's cores.
_MOST_SERIAL_PRODUCTS = 2e5


def _product(left: Array, right: Array) -> Array:
    """left @ right, in pieces that BLAS does on the calling thread."""
    result = np.empty((len(left), right.shape[1]), np.result_type(left, right))
    step = max(int(_MOST_SERIAL_PRODUCTS / right.size / (8 if result.dtype.kind == "c" else 1)), 8)
    for first in range(0, len(left), step):
        np.matmul(left[first : first + step], right, result[first : first + step])
    return result


def _power(base: Array, exponent: int) -> Array:
    """By products alone, whose roundings can be counted. NumPy's may go through a logarithm."""
    if exponent < 2:
        return base if exponent else np.ones_like(base)
    half = _power(base, exponent // 2)
    result: Array = half * half * base if exponent % 2 else half * half
    return result


class Rows(NamedTuple):
    """M at each of N points: row i is exp(log_scales[:, i]) times matrices[:, i].

    `spread(radii)` bounds |M(z) - matrices| in the same units, rounding included, for every z
    within those radii of the point.
    """

    log_scales: Floats
    matrices: Array
    spread: Callable[[Floats], Floats]


class Polynomial(ABC):
    """One side of the equation, divided by 2**exponent so that its largest term is near 1."""

    degree: int
    exponent = 0
    #: The natural logarithm of the ratio between the largest and the least nonzero coefficient.
    log_range = 0.0
    #: The natural logarithm of a bound on |P(x)| where every |x_i| <= 1.
    log_bound = 0.0
    #: The numbers that one point needs as working memory.
    width = 0
    #: What `_core.track_paths` takes for this side.
    arrays: tuple[Array, ...] = ()

    @abstractmethod
    def rows(self, x: Array) -> Rows:
        """M at each row of x."""


class Identity(Polynomial):
    """P(x) = x, the right side for Z-eigenvalues."""

    degree = 1

    def rows(self, x: Array) -> Rows:
        """The identity matrix, which has no rounding."""
        count, dim = x.shape
        matrices = np.broadcast_to(np.eye(dim), (count, dim, dim))
        return Rows(np.zeros(x.shape), matrices, lambda _: np.zeros((1, dim, dim)))


class Powers(Polynomial):
    """A x^d = Σ_k w_k (forms[k] · x)^d, which stays accurate and small at any order.

    Weight k is mantissas[k] * 2**exponents[k], and is known to a relative error of slack[k].
    """

    def __init__(
        self, order: int, forms: Floats, mantissas: Floats, exponents: Integers, slack: Floats
    ) -> None:
        self.degree, self.exponent = order - 1, int(exponents.max())
        log2_weights = np.log2(np.abs(mantissas)) + (exponents - self.exponent)
        # Each form takes in the d-th root of its weight, which is in range where that is not.
        self._forms = forms * np.exp2(log2_weights / order)[:, None]
        self._signs = np.sign(mantissas)
        roundings = order * (forms.shape[1] + 32) + len(forms) + 2 * np.abs(log2_weights)
        self._growth = (1 + slack) * (1 + EPSILON / 2 * roundings)
        sizes = np.abs(self._forms)
        self.log_range = order * math.log(sizes.max() / sizes[sizes > 0].min())
        self.log_bound = order * math.log(sizes.sum(axis=1).max()) + math.log(len(forms))
        self.width = 4 * forms.size
        self.arrays = (np.ascontiguousarray(np.column_stack([self._forms, self._signs])),)

    @classmethod
    def diagonal(cls, dim: int, order: int) -> "Powers":
        """Σ x_i^d, the right side for H-eigenvalues."""
        return cls(order, np.eye(dim), np.ones(dim), np.zeros(dim, np.int64), np.zeros(dim))

    def rows(self, x: Array) -> Rows:
        """M, with each row divided by the m-th power of the largest form in that row."""
        forms, sizes, degree = self._forms, np.abs(self._forms), self.degree
        values = _product(x, forms.T)
        rows, terms = np.nonzero(forms.T)
        moduli = np.abs(values)
        roots = np.maximum((moduli[:, None] * (forms.T != 0)).max(axis=2), _TINY**0.5)

        def assemble(shares: Array, factors: Floats) -> Array:
            """Σ_k shares[i, k] factors[k, i] factors[k, j], from the nonzero (i, k) alone."""
            full = np.zeros((*x.shape, len(forms)), shares.dtype)
            full[:, rows, terms] = shares * (factors[terms, rows] / roots[:, rows])
            return _product(full.reshape(-1, len(forms)), factors).reshape(*x.shape, -1)

        def spread(radii: Floats) -> Floats:
            reach = moduli + _product(radii + (x.shape[1] + 3) * EPSILON * np.abs(x), sizes.T)
            far = _power((reach[:, terms] + _TINY) / roots[:, rows], degree - 1)
            return assemble(far * self._growth[terms] - np.abs(powers) + _TINY, sizes)

        powers = _power(values[:, terms] / roots[:, rows], degree - 1)
        return Rows(degree * np.log(roots), assemble(powers * self._signs[terms], forms), spread)


def sorted_indices(dim: int, length: int) -> Integers:
    """Every ascending tuple of indices, a row each: one for each monomial of this degree."""
    tuples = list(itertools.combinations_with_replacement(range(dim), length))
    return np.array(tuples, np.int64).reshape(len(tuples), length)


def multinomials(indices: Integers) -> Floats:
    """How many orderings each ascending tuple has."""
    counts, run = np.ones(len(indices)), np.ones(len(indices))
    for k in range(1, indices.shape[1]):
        run = np.where(indices[:, k] == indices[:, k - 1], run + 1, 1)
        counts = counts * (k + 1) / run
    return counts


class Monomials(Polynomial):
    """A symmetric tensor by its distinct entries, in the order of `sorted_indices`.

    `errors`, if given, bounds the absolute error of each entry.
    """

    def __init__(
        self, dim: int, order: int, entries: Floats, exponent: int = 0, errors: Floats | None = None
    ) -> None:
        shift = math.frexp(np.abs(entries).max())[1]
        entries = np.ldexp(entries, -shift)
        self.degree, self.exponent = order - 1, exponent + shift
        self.log_range = -math.log(np.abs(entries[entries != 0]).min(initial=1))
        self.log_bound = self.degree * math.log(dim)

        # Each monomial is an earlier one times a variable.
        levels = [sorted_indices(dim, length) for length in range(order - 1)]
        numbers = {tuple(index): k for k, index in enumerate(itertools.chain(*levels))}
        self._parents = np.array([numbers[index[:-1]] for index in numbers], np.int32)
        self._variables = np.array([index[-1] if index else 0 for index in numbers], np.int32)
        self._level_ends = np.cumsum([len(level) for level in levels]).tolist()

        pairs = sorted_indices(dim, 2)
        self._pair_of = np.zeros((dim, dim), np.int64)
        self._pair_of[tuple(pairs.T)] = self._pair_of[tuple(pairs.T[::-1])] = np.arange(len(pairs))
        # The exponents of a monomial, read as digits, give a key that descends as the tuples rise.
        digits = (order + 1) ** np.arange(dim)[::-1]
        keys = digits[pairs].sum(axis=1)[:, None] + digits[levels[-1]].sum(axis=1)
        places = np.searchsorted(-digits[sorted_indices(dim, order)].sum(axis=1), -keys)
        counts = multinomials(levels[-1])
        self._table = entries[places] * counts
        self._slack = EPSILON / 2 * (3 * len(counts) + 8 * order)
        self._errors = 0 if errors is None else np.ldexp(errors, -shift)[places] * counts
        self.width = 2 * len(numbers)
        padded = np.pad(self._table, ((0, -len(pairs) % _ENTRIES_AT_ONCE), (0, 0)))
        self.arrays = (padded, self._parents, self._variables)

    def _evaluate(self, table: Floats, x: Array) -> Array:
        columns = np.ascontiguousarray(x.T)
        monomials = np.ones((len(self._parents), len(x)), x.dtype)
        for first, end in itertools.pairwise(self._level_ends):
            level = slice(first, end)
            monomials[level] = monomials[self._parents[level]] * columns[self._variables[level]]
        sums = _product(monomials[-table.shape[1] :].view(float).T, table.T)
        if x.dtype.kind == "c":
            sums = sums[::2] + 1j * sums[1::2]
        matrices: Array = sums[:, self._pair_of]
        return matrices

    def rows(self, x: Array) -> Rows:
        """M, with no scales: the order is low, and the entries are within range."""
        sizes = np.abs(self._table)
        near = self._evaluate(sizes, np.abs(x))

        def spread(radii: Floats) -> Floats:
            far = self._evaluate(sizes * (1 + self._slack) + self._errors, np.abs(x) + radii)
            bound: Floats = far - near
            return bound

        return Rows(np.zeros(x.shape), self._evaluate(self._table, x), spread)
