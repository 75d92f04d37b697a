"""Tensors and checks that the tests of `eigenpair` and `eigenpairs` share."""

import itertools

import numpy as np
from reference import PUBLISHED, contract


def symmetric(entries, n, order):
    """The array whose entries at sorted indices are given in lexicographic order."""
    indices = itertools.combinations_with_replacement(range(n), order)
    array = np.empty((n,) * order)
    for index, entry in zip(indices, entries, strict=True):
        for permuted in itertools.permutations(index):
            array[permuted] = entry
    return array


def random_symmetric(n, order, seed):
    count = len(list(itertools.combinations_with_replacement(range(n), order)))
    return symmetric(np.random.default_rng(seed).standard_normal(count), n, order)


def diagonal(values, order):
    array = np.zeros((len(values),) * order)
    array[(np.arange(len(values)),) * order] = values
    return array


def kofidis_regalia():
    return symmetric(PUBLISHED["kofidis_regalia_Z"]["entries"], 3, 4)


def true_residual(pair, array, kind="H", metric=None):
    """The relative residual of a pair, from the dense arrays."""
    x = pair.vector
    if metric is not None:
        right = contract(metric, x, 1)
    else:
        right = x if kind == "Z" else x ** (array.ndim - 1)
    left = contract(array, x, 1)
    return np.linalg.norm(left - pair.value * right) / np.linalg.norm(left)


def plane_eigenvalues(array, kind):
    """Every real eigenvalue in dimension 2, from the roots of one polynomial in x = (1, t)."""
    order = array.ndim
    t, one = np.polynomial.Polynomial([0, 1]), np.polynomial.Polynomial([1])
    left = [
        sum(array[(i, *index)] * t ** sum(index) for index in np.ndindex(array.shape[1:]))
        for i in range(2)
    ]
    right = [one, t if kind == "Z" else t ** (order - 1)]
    roots = (left[0] * right[1] - left[1] * right[0]).roots()
    real = roots[np.abs(roots.imag) < 1e-9].real
    values = left[0](real) / ((1 + real**2) ** (order / 2 - 1) if kind == "Z" else 1)
    return np.sort(np.abs(values) if kind == "Z" and order % 2 else values)


class OneAtATime:
    """A user's tensor with nothing but the protocol, and no batches."""

    def __init__(self, array):
        self.dim, self.order, self._array = len(array), array.ndim, array

    def contract(self, x, keep=1):
        return contract(self._array, x, keep)
