"""Write the sides of an eigenvalue problem as the polynomials that path tracking needs.

The dimension is at most 14 here, so every closure is small, whatever the lattice.
"""

import contextlib
import math
import sys
from fractions import Fraction

import numpy as np

from ..._util.settings import check_memory
from ...tensors.internals import internals
from ...tensors.tensor import JoinTensor, plain_tensor
from ..inverse_factor import scales_of, split_numbers
from ..operator import DenseTensor
from ..pencil import EPSILON, Floats, Pencil, Sphere, Tensor, times_two_to, unit
from .homotopy import Sides
from .polynomials import Identity, Monomials, Polynomial, Powers, multinomials, sorted_indices

# Past this order the monomials of a join tensor cancel more than its powers do.
_LOW_ORDER = 6
# The limits of a list of monomials: its order, its length, and the bits that its entries span.
_HIGHEST_ORDER = 40
_MOST_ENTRIES = 2500
_MOST_BITS = 800
# An operator's products must fit a symmetric tensor this closely.
_MISFIT = 1e-10


class NoCoefficientsError(Exception):
    """A side cannot be written out. The message says why."""


def _has_few_entries(dim: int, order: int) -> bool:
    return order <= _HIGHEST_ORDER and math.comb(dim + order - 1, order) <= _MOST_ENTRIES


def _error_of_f(tensor: JoinTensor) -> float:
    """A bound on the relative error of an inexact value of f, with two more roundings."""
    return EPSILON / 2 * (internals(tensor).rounded_values(tensor.order).roundings + 2)


def _powers_of(tensor: JoinTensor) -> Powers | None:
    """The polyadic form, unless the tensor is zero."""
    cp, members = tensor.cp(), plain_tensor(tensor).cp().factor.toarray().T.astype(float)
    forms = cp.factor.toarray().T.astype(float)
    # The sizes of a rescaled tensor's forms go into the weights.
    shifts = np.frexp(np.abs(forms).max(axis=1))[1] - 1
    forms, is_member = np.ldexp(forms, -shifts[:, None]), forms != 0
    least = np.abs(forms[is_member]).min(initial=1)
    # A scale that underflows would be missing from the forms.
    if least < 2.0 ** (-_MOST_BITS / 8) or scales_of(tensor)[1].min() < -1000:
        return None
    weights, slack = cp.weights, np.zeros(len(forms))
    if weights.dtype.kind in "fc":
        # A weight is a signed sum of the values of f on the larger sets, and has their rounding.
        inside = members @ members.T == members.sum(axis=1)[:, None]
        sizes = np.abs(tensor.closure_values())
        sizes = np.maximum(sizes, sys.float_info.min * (sizes > 0))
        errors = _error_of_f(tensor) * np.abs(np.linalg.inv(inside).round()) @ sizes
        # A weight of zero may hide one as large as its error, and of either sign.
        weights = np.where(weights == 0, errors, weights)
        np.divide(errors * (1 + (cp.weights == 0)), np.abs(weights), slack, where=errors > 0)
    mantissas, exponents = split_numbers(weights)
    exponents = exponents + tensor.order * shifts.astype(np.int64)
    used = (mantissas != 0) & forms.any(axis=1)
    if not used.any() or np.ptp(exponents[used]) > _MOST_BITS * tensor.order / 4:
        return None
    return Powers(tensor.order, forms[used], mantissas[used], exponents[used], slack[used])


def _monomials_of(tensor: JoinTensor) -> Monomials | None:
    """The distinct entries, unless they are too many or span too much."""
    if not _has_few_entries(tensor.dim, tensor.order):
        return None
    indices = sorted_indices(tensor.dim, tensor.order)
    # Without scales, an entry depends only on the set of its indices.
    sets = np.bitwise_or.reduce(1 << indices, axis=1)
    if internals(tensor).index_map is not None:
        sets = np.arange(len(indices))
    _, examples, which = np.unique(sets, return_index=True, return_inverse=True)
    values = np.array([tensor[tuple(index)].real for index in indices[examples].tolist()], object)
    mantissas, exponents = split_numbers(values)
    sizes = exponents[mantissas != 0] if mantissas.any() else exponents
    if np.ptp(sizes) > _MOST_BITS:
        return None
    entries = times_two_to(mantissas, exponents - sizes.max())
    errors = None
    if not set(map(type, values)) <= {int, Fraction}:
        # Each scale is rounded and multiplied in.
        errors = (_error_of_f(tensor) + tensor.order * EPSILON) * np.abs(entries[which])
    return Monomials(tensor.dim, tensor.order, entries[which], int(sizes.max()), errors)


def _gradients(x: Floats, order: int) -> Floats:
    """The gradient of every monomial of this degree, over the degree: (points * n, monomials)."""
    dim = x.shape[1]
    exponents = (sorted_indices(dim, order)[:, :, None] == np.arange(dim)).sum(axis=1)
    monomials = (x[:, None] ** exponents).prod(axis=2)
    gradients: Floats = monomials[:, None] * exponents.T / (order * x[:, :, None])
    return gradients.reshape(-1, len(exponents))


def _fitted(side: Tensor) -> Monomials:
    """The entries of an operator, by least squares on its products with real vectors."""
    from scipy.linalg import qr_multiply, solve_triangular

    dim, order = int(side.operator.dim), int(side.operator.order)
    if not _has_few_entries(dim, order):
        raise NoCoefficientsError("at this order an operator's products do not give its entries")
    # In units of the roots of the multinomials, the fit is well conditioned.
    roots = np.sqrt(multinomials(sorted_indices(dim, order)))
    # Fewer points than this leave the fit undetermined at orders 3 and 4.
    count = 2 * len(roots) // dim + 2 * dim
    check_memory(24 * count * dim * len(roots), "fitting the entries of an operator")
    random = np.random.default_rng(0)
    x = unit(random.standard_normal((count, dim)))
    products, exponents = side.contract(x, 1)
    exponent = int(exponents.max())
    targets = times_two_to(products, exponents - exponent).ravel()
    design = _gradients(x, order) * roots
    # The fit to random noise shows how the errors in the products reach the entries.
    columns = np.stack([targets, random.standard_normal(len(targets))])
    projected, triangle = qr_multiply(design, columns, "right")
    fit, echo = solve_triangular(triangle, projected.T).T
    misfit, size = np.abs(design @ fit - targets).max(), np.abs(targets).max()
    if misfit > _MISFIT * size:
        raise NoCoefficientsError("the operator's products are not those of a symmetric tensor")
    error = 2 * max(misfit, EPSILON * size) * np.abs(echo).max()
    fit[np.abs(fit) < error / 2] = 0
    return Monomials(dim, order, fit / roots, exponent, 1.5 * error / roots)


def _polynomials_of(side: Tensor) -> list[Polynomial]:
    """The ways to write one side, with the one that is likely to keep more digits first."""
    tensor = side.operator
    if isinstance(tensor, DenseTensor):
        entries = tensor.entries[tuple(sorted_indices(tensor.dim, tensor.order).T)]
        sizes = np.frexp(entries[entries != 0])[1]
        if sizes.size and np.ptp(sizes) > _MOST_BITS:
            raise NoCoefficientsError(f"the entries differ by more than 2^{_MOST_BITS}")
        return [Monomials(tensor.dim, tensor.order, entries)]
    if isinstance(tensor, JoinTensor):
        # Values of f past float64 can only be had from the products.
        with contextlib.suppress(OverflowError):
            ways: list[Polynomial | None] = [_powers_of(tensor), _monomials_of(tensor)]
            if tensor.order <= _LOW_ORDER and (np.real(tensor.cp().weights) < 0).any():
                ways.reverse()
            if any(ways):
                return list(filter(None, ways))
    return [_fitted(side)]


def attempts_for(pencil: Pencil) -> list[Sides]:
    """Both sides, twice: the second attempt writes them another way, if there is one."""
    lefts = _polynomials_of(pencil.left)
    if isinstance(pencil.right, Tensor):
        rights = _polynomials_of(pencil.right)
    elif isinstance(pencil.right, Sphere):
        rights = [Identity()]
    else:
        rights = [Powers.diagonal(pencil.dim, pencil.order)]
    return [(lefts[0], rights[0]), (lefts[-1], rights[-1])]
