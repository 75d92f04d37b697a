"""How far rounding scatters a multiple H-eigenvalue of odd order.

Every number within about 1e-16^(1/k) of a k-fold eigenvalue fits some vector to within rounding, so
Newton's method stops at a different one from each start. Hypergraphs have k = 7 and more at 0. The
sign of this is that Σ x^d vanishes. The test is whether a neighbouring value fits as well.
"""

from dataclasses import replace

import numpy as np

from ..accuracy import Candidate, rounding_noise
from ..pencil import Balance, Flags, Floats, Integers, Pencil, dots, norms, times_two_to, unit

# Σ x^d counts as vanishing below this share of |x^[d-1]|.
_LEAST_COSINE = 1e-4
_SHIFTS = 10.0 ** np.arange(-7, 0)
_STEPS = 5
_SLIGHT_MOVE = 0.01


def _held_at(balance: Balance, values: Floats, exponents: Integers) -> Balance:
    """The balance with the value values * 2^exponents in place of the one that fits best."""
    value = times_two_to(values, exponents - balance.exponent)
    return balance._replace(value=value, defect=balance.left - value[:, None] * balance.right)


def _least_defects(pencil: Pencil, x: Floats, values: Floats, exponents: Integers) -> Floats:
    """|defect| / |B x^(d-1)| after Gauss-Newton steps in x alone, in units of 2^exponents."""
    for _ in range(_STEPS):
        held = _held_at(pencil.balance(x), values, exponents)
        jacobians = pencil.jacobian(x, held)
        sizes = np.maximum(np.abs(jacobians).max(axis=(1, 2)), 1e-100)
        systems = np.concatenate([jacobians / sizes[:, None, None], x[:, None]], axis=1)
        steps = np.einsum("nij,nj->ni", np.linalg.pinv(systems)[:, :, :-1], held.defect)
        x = unit(x - np.clip(steps / sizes[:, None], -0.5, 0.5))
    held = _held_at(pencil.balance(x), values, exponents)
    return times_two_to(norms(held.defect) / norms(held.right), held.exponent - exponents)


def _is_nearly_null(pencil: Pencil, x: Floats, balance: Balance) -> Flags:
    """Whether a slight move of x changes A x^(d-1) by more than its size."""
    wobble = _SLIGHT_MOVE / pencil.order * np.sin(np.arange(1.0, pencil.dim + 1) ** 2)
    left, exponents = pencil.left.contract(x + wobble, 1)
    left = times_two_to(left, exponents - balance.exponent - balance.right_exponent)
    return norms(left - balance.left) > norms(balance.left)


def with_scatter(pencil: Pencil, found: list[Candidate]) -> list[Candidate]:
    """The candidates, each with an error that covers the other values that fit as well."""
    x = np.array([candidate.vector for candidate in found])
    balance = pencil.balance(x)
    suspect = np.abs(dots(x, balance.right)) < _LEAST_COSINE * norms(balance.right)
    rows = np.flatnonzero(suspect & [each.converged and not each.is_zero for each in found])
    if not len(rows):
        return found
    lengths, sizes = norms(balance.right), np.abs(balance.value)
    allowed = 8 * (norms(balance.defect) + rounding_noise(pencil, x, balance, 2)[1]) / lengths
    # Close to a null vector the steps converge too slowly, so the first-order estimate decides.
    is_vague = allowed * lengths > 0.01 * sizes * np.abs(dots(x, balance.right))
    shares = np.zeros(len(x))
    shares[rows] = (is_vague & _is_nearly_null(pencil, x, balance))[rows]
    rows = rows[shares[rows] == 0]
    for shift in _SHIFTS:
        if len(rows):
            values, exponents = balance.value[rows], balance.exponent[rows]
            below = _least_defects(pencil, x[rows], values * (1 - shift), exponents)
            above = _least_defects(pencil, x[rows], values * (1 + shift), exponents)
            rows = rows[np.minimum(below, above) <= allowed[rows]]
            shares[rows] = 10 * shift
    return [
        replace(each, error=each.error + share * abs(each.value.mantissa))
        for each, share in zip(found, shares.tolist(), strict=True)
    ]
