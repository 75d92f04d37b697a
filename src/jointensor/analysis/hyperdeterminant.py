"""Cayley's first hyperdeterminant: in closed form, by its definition, or by the polyadic form."""

import itertools
import math
from collections import Counter, defaultdict
from fractions import Fraction
from typing import Any

import numpy as np

from .._numbers.arrays import Array, as_objects
from .._numbers.gaussian import split_exact
from .._numbers.products import exact_product
from .._numbers.scaled import UNIT_ROUNDOFF
from .._util.errors import TooLargeError
from .._util.names import public
from ..joins.closure import Closure
from ..joins.inversion import apply_steps, strict_pairs, substitution_steps
from ..tensors.internals import internals
from ..tensors.tensor import JoinTensor
from .checks import check_tensor
from .elimination.arithmetic import given_values, whole
from .elimination.structure import structured, values_on
from .matrices import (
    as_float,
    det,
    has_dependent_slices,
    has_exact_scales,
    scale_factors,
)

# Products of Python numbers that a sum may take: several seconds.
_MOST_PRODUCTS = 10**7
# Past this many joins, even finding the polyadic form's terms takes longer than that.
_MOST_JOINS = 5000
_ADVICE = "give an f whose values are ints or Fractions"


def _too_large(closure: Closure) -> TooLargeError:
    return TooLargeError(
        f"the hyperdeterminant has no closed form, since S is not closed, and on {closure.dim:,} "
        f"elements its sum has over {_MOST_PRODUCTS:,} terms"
    )


def _products_by_definition(dim: int, order: int) -> float:
    if dim > 20 or order > 20:
        return math.inf
    modes = order - 1
    return sum(
        math.comb(math.comb(dim, k) + modes - 1, modes) * (dim - k) ** modes for k in range(dim)
    )


def _by_definition(closure: Closure, values: list[Any], order: int) -> Any:
    """Expand along the first mode. A state is the set of indices that each other mode has used.

    The tensor is symmetric, so a state need not say which mode has which set.
    """
    table = closure.table(order - 1).tolist()
    sums: dict[tuple[int, ...], Any] = {(0,) * (order - 1): 1}
    for first in range(closure.dim):
        following: dict[tuple[int, ...], Any] = defaultdict(int)
        for state, total in sums.items():
            paths: list[tuple[int, int, tuple[int, ...]]] = [(first, 1, ())]
            for used in state:
                free = [
                    (i, (-1) ** (used >> i).bit_count())
                    for i in range(closure.dim)
                    if not used >> i & 1
                ]
                paths = [
                    (table[join][i], sign * turn, (*sets, used | 1 << i))
                    for join, sign, sets in paths
                    for i, turn in free
                ]
            for join, sign, sets in paths:
                following[tuple(sorted(sets))] += sign * total * values[join]
        sums = following
    return sum(sums.values())


def _wedge(form: tuple[tuple[int, int], ...], column: list[tuple[int, int]]) -> dict[int, int]:
    """The minors of some columns and one more. A minor is keyed by the bits of its rows."""
    minors: Counter[int] = Counter()
    for (rows, minor), (i, entry) in itertools.product(form, column):
        if not rows >> i & 1:
            minors[rows | 1 << i] += (-1) ** (rows >> i).bit_count() * minor * entry
    return {rows: minor for rows, minor in minors.items() if minor}


def _by_terms(closure: Closure, values: Array, order: int) -> Any:
    """The sum over each n terms of their weights, times the d-th power of their factors' minor.

    Row operations turn the columns of S into the identity, so only the other columns are chosen.
    Choices that span one subspace have proportional minors, and are summed as one.
    """
    dim = closure.dim
    lower, upper = strict_pairs(closure.traits, closure.elements(order), closure.dual)
    weights = apply_steps(substitution_steps(lower, upper), values.copy()).tolist()
    inside = substitution_steps(
        lower[(lower < dim) & (upper < dim)], upper[(lower < dim) & (upper < dim)]
    )
    sums: dict[tuple[tuple[int, int], ...], Any] = {((0, 1),): 1}
    products = 0
    for term in filter(weights.__getitem__, range(dim, len(weights))):
        column = np.zeros(dim, object)
        column[lower[(upper == term) & (lower < dim)]] = 1
        entries = [
            (i, entry) for i, entry in enumerate(apply_steps(inside, column).tolist()) if entry
        ]
        products += sum(len(form) * len(entries) + 8 for form in sums)
        if products > _MOST_PRODUCTS:
            raise _too_large(closure)
        for form, total in list(sums.items()):
            if minors := sorted(_wedge(form, entries).items()):
                common = math.gcd(*(minor for _, minor in minors)) * (1 if minors[0][1] > 0 else -1)
                span = tuple((rows, minor // common) for rows, minor in minors)
                sums[span] = sums.get(span, 0) + total * weights[term] * common**order
    by_rows: dict[int, Any] = defaultdict(int)
    for form, total in sums.items():
        for rows, minor in form:
            by_rows[rows] += total * minor**order
    if len(by_rows) * dim > 10 * _MOST_PRODUCTS:
        raise _too_large(closure)
    return sum(
        math.prod((weights[i] for i in range(dim) if not rows >> i & 1), start=total)
        for rows, total in by_rows.items()
    )


def _summed(closure: Closure, values: Array, order: int) -> Any:
    products = _products_by_definition(closure.dim, order)
    if products > _MOST_PRODUCTS / 100:
        try:
            return _by_terms(closure, values, order)
        except TooLargeError:
            if products > _MOST_PRODUCTS:
                raise
    return _by_definition(closure, values.tolist(), order)


@public
def hyperdeterminant(A: JoinTensor) -> int | Fraction | float | complex:
    """Compute Cayley's first hyperdeterminant, divided by n!, so that at order 2 it is `det`.

    It is the sum over permutations s_2, ..., s_d of their signs times the product of the entries
    A[i, s_2(i), ..., s_d(i)]. On a closed set or a forest it does not depend on the order.

    Parameters
    ----------
    A : JoinTensor or MeetTensor
        Of even order.

    Returns
    -------
    int, Fraction, float or complex
        Exact if f and any scales are.

    Raises
    ------
    ValueError
        If the order is odd.
    TooLargeError
        If there is no closed form, and the sum is too long.
    OverflowError
        If a float result is outside the range of float64.

    Warns
    -----
    RuntimeWarning
        As for `det`.

    Examples
    --------
    >>> jt.hyperdeterminant(jt.gcd_tensor(4, 4)), jt.hyperdeterminant(jt.gcd_tensor([4, 6, 9], 4))
    (4, 150)
    """
    check_tensor(A, "hyperdeterminant")
    if A.order % 2:
        raise ValueError(f"the hyperdeterminant needs an even order, got order {A.order}")
    if A.order == 2:
        return det(A)
    if has_dependent_slices(A):
        return 0
    inner = internals(A)
    values = values_on(A, inner.elements, inner.is_meet)
    if elimination := structured(A, values):
        if elimination.is_exact and has_exact_scales(A):
            return exact_product(elimination.exact_det(None) + scale_factors(A))
        return as_float(A, *elimination.rounded_det(), _ADVICE)
    closure = values.closure
    if A.dim > _MOST_JOINS or any(
        closure.size(k) > _MOST_JOINS for k in range(2, min(A.order, A.dim) + 1)
    ):
        raise _too_large(closure)
    given, is_exact = given_values(values, A.order)
    numbers, shift = whole(given)
    total, error = _summed(closure, as_objects(numbers), A.order), 0.0
    if is_exact and has_exact_scales(A):
        return exact_product([(total, 1), *scale_factors(A)])
    if given.roundings:
        # The sum is exact on the rounded values. A second, on values moved at random by up to
        # 2^-50 of themselves, shows what their rounding does to it.
        moves = np.random.default_rng(0).integers(-(2**20), 2**20, len(numbers)).astype(object)
        change = _summed(closure, numbers * (2**70 + moves), A.order) - total * 2 ** (70 * A.dim)
        size = abs(total) << 70 * A.dim
        share = abs(change) / size if abs(change) < size else bool(change)
        error = share * 2**56 * given.roundings * UNIT_ROUNDOFF  # 64 times, in case of bad luck
    return as_float(A, split_exact(total, shift * A.dim), error, _ADVICE)
