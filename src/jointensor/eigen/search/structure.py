"""Starts that the tensor itself suggests: unit vectors, polyadic terms and the dominant H-vector.

When the entries vary steeply, an extreme lies near one of these, in a basin too narrow for a random
start. A descent never rises, so with the best unit vector as a start, none beats the result.
"""

import numpy as np

from ..._util.errors import TooLargeError
from ...tensors.internals import internals
from ...tensors.tensor import JoinTensor, plain_tensor
from ..inverse_factor import split_numbers
from ..operator import DenseTensor
from ..pencil import (
    Floats,
    Integers,
    Pencil,
    Side,
    Sphere,
    Tensor,
    rows_per_block,
    signed_power,
    unit,
)
from ..signed_contraction import has_polyadic_form

# An operator's diagonal costs n contractions, and the polyadic factor is written out.
_LARGEST_OPERATOR = 4096
_LARGEST_FACTOR = 2_000_000
_POWER_STEPS = 4


def _sign_and_log(mantissas: Floats, exponents: Integers | int) -> tuple[Floats, Floats]:
    real = np.real(mantissas)
    return np.sign(real), np.log2(np.where(real != 0, np.abs(real), 1)) + exponents


def _least(signs: Floats, logs: Floats, count: int) -> Integers:
    """Where the `count` least of the numbers signs * 2**logs are."""
    keys = signs * (logs - logs.min() + 1)
    chosen = np.argpartition(keys, min(count, len(keys)) - 1)[:count]
    return np.asarray(chosen[np.argsort(keys[chosen], kind="stable")], np.int64)


def _unit_vectors(indices: Integers, dim: int) -> Floats:
    return np.asarray(indices[:, None] == np.arange(dim), float)


def _diagonal(side: Side, dim: int) -> tuple[Floats, Floats] | None:
    """The sign and log2 of each diagonal entry, unless they cost too much."""
    if not isinstance(side, Tensor):
        return np.ones(dim), np.zeros(dim)
    tensor, every = side.operator, np.arange(dim)
    if isinstance(tensor, JoinTensor):
        values = internals(tensor).diagonal()
        return _sign_and_log(values.data, values.exponent)
    if isinstance(tensor, DenseTensor):
        return _sign_and_log(tensor.entries[(every,) * tensor.order], 0)
    if dim > _LARGEST_OPERATOR:
        return None
    mantissas, exponents = np.zeros(dim), np.zeros(dim, np.int64)
    size = rows_per_block(32 * dim, "the diagonal of an operator")
    for block in np.array_split(every, -(-dim // size)):
        products, exponents[block] = side.contract(_unit_vectors(block, dim), 1)
        mantissas[block] = products[np.arange(len(block)), block]
    return _sign_and_log(mantissas, exponents)


def best_unit_vectors(pencil: Pencil, sign: int, count: int) -> Floats:
    """The unit vectors with the least sign * A x^d / B x^d, negated where that helps."""
    left, right = _diagonal(pencil.left, pencil.dim), _diagonal(pencil.right, pencil.dim)
    if left is None or right is None:
        return np.empty((0, pencil.dim))
    signs = sign * left[0]
    flips = np.where(pencil.mirrored & (signs > 0), -1.0, 1.0)
    best = _least(signs * flips, left[1] - right[1], count)
    return _unit_vectors(best, pencil.dim) * flips[best, None]


def _best_terms(pencil: Pencil, sign: int, count: int) -> Floats:
    """The factors of the polyadic terms that would give the best value if they stood alone."""
    tensor, dim, order = pencil.left.operator, pencil.dim, pencil.order
    if not isinstance(tensor, JoinTensor) or not has_polyadic_form(plain_tensor(tensor)):
        return np.empty((0, dim))
    try:
        if dim > _LARGEST_FACTOR / 10 or plain_tensor(tensor).cp().nnz > _LARGEST_FACTOR:
            return np.empty((0, dim))
        weights, terms = tensor.cp().weights, tensor.cp().factor.T.tocsr().astype(float)
    except (TooLargeError, OverflowError):
        return np.empty((0, dim))
    # Hölder's inequality gives the best x for (u · x)^d, where the value is a norm of u to the d.
    power = 2 if isinstance(pencil.right, Sphere) else order / (order - 1)
    terms /= abs(terms).max() or 1
    sizes = abs(terms).power(power).sum(axis=1)
    useful = np.flatnonzero((np.diff(terms.indptr) > 1) & (sizes > 1e-100))
    if not len(useful):
        return np.empty((0, dim))
    signs, logs = _sign_and_log(*split_numbers(weights[useful]))
    signs = -np.abs(signs) if pencil.mirrored else sign * signs
    best = useful[_least(signs, logs + order / power * np.log2(sizes[useful]), count)]
    return signed_power(terms[best].toarray(), power - 1)


def structured_starts(pencil: Pencil, sign: int, count: int) -> Floats:
    """Up to `count` unit vectors and `count` polyadic terms."""
    return unit(
        np.vstack([best_unit_vectors(pencil, sign, count), _best_terms(pencil, sign, count)])
    )


def dominant_starts(pencil: Pencil, count: int) -> Floats:
    """A few power steps towards the dominant H-vector of a nonnegative tensor, as a row.

    With a zero diagonal, as in a hypergraph, the maxima lie around hubs and not at unit vectors.
    Then `count` more rows each stress one of that vector's largest entries.
    """
    x = unit(np.ones((1, pencil.dim)))
    for _ in range(_POWER_STEPS):
        image = np.abs(pencil.left.contract(x, 1)[0])
        x = unit(image ** (1 / (pencil.order - 1))) if image.any() else x
    diagonal = _diagonal(pencil.left, pencil.dim)
    if diagonal is None or diagonal[0].any():
        return x
    hubs = np.argsort(-x[0], kind="stable")[: min(count, max(1, _LARGEST_FACTOR // pencil.dim))]
    return np.vstack([x, unit(_unit_vectors(hubs, pencil.dim) + x / 4)])
