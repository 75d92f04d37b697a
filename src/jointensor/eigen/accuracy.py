"""How good a candidate eigenpair is, and the `Eigenpair` that says so.

Rounding is measured, not assumed: the vector is stretched and moved by a few units in its last
place, which changes nothing but the rounding errors. That works for any operator, and gives an
estimate, never a proof.
"""

import decimal
import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from .._numbers.wide import Wide
from .pencil import (
    EPSILON,
    Balance,
    Ends,
    Flags,
    Floats,
    Pencil,
    Tensor,
    dots,
    norms,
    times_two_to,
    unit,
)
from .result import Eigenpair

TOLERANCE = 1e-10
_STRETCHES = (1.1, 0.93, 1.03)
_SAFETY = 4
_ENOUGH_DIGITS = 9
#: Eigenvalues within this relative distance count as one.
SAME_VALUE = 1e-9
_TIED = "the vector is not unique: another has the same value, to within 1e-9 or its error"


@dataclass(frozen=True)
class Candidate:
    """A vector and its value. `error` is an estimate, in units of 2^value.exponent."""

    vector: Floats
    value: Wide
    error: float
    residual: float
    converged: bool
    steps: int
    #: Whether another vector is known to have this value.
    tied: bool = False

    @property
    def is_zero(self) -> bool:
        """Whether rounding may account for the whole value."""
        return abs(self.value.mantissa) <= self.error

    def rank(self) -> decimal.Decimal:
        """A sort key for the value as reported."""
        return decimal.Decimal(0) if self.is_zero else self.value.decimal()

    def mirrored(self) -> "Candidate":
        """(-λ, -x), which at odd order is a Z-eigenpair too."""
        value = Wide(-self.value.mantissa, self.value.exponent)
        return replace(self, vector=-self.vector, value=value)

    def agrees(self, value: Wide, tolerance: float) -> bool:
        """Whether `value` is this one, within rounding and a relative tolerance."""
        gap = abs(value.at(self.value.exponent) - self.value.mantissa)
        return gap <= tolerance * abs(self.value.mantissa) + 2 * self.error


def same_value(a: Candidate, b: Candidate) -> bool:
    """Whether the two values, as reported, cannot be told apart."""
    if a.is_zero or b.is_zero:
        return a.is_zero and b.is_zero
    return a.agrees(b.value, SAME_VALUE) or b.agrees(a.value, SAME_VALUE)


def with_ties(found: list[Candidate]) -> list[Candidate]:
    """The same distinct pairs, with those that share a value marked as `tied`."""
    neighbours = itertools.pairwise(sorted(range(len(found)), key=lambda k: found[k].rank()))
    tied = {k for j, i in neighbours if same_value(found[j], found[i]) for k in (j, i)}
    return [replace(pair, tied=True) if k in tied else pair for k, pair in enumerate(found)]


def rounding_noise(
    pencil: Pencil, x: Floats, balance: Balance, probes: int
) -> tuple[Floats, Floats]:
    """How far rounding moves the value and the defect, in the units of `balance`."""
    # Above order 2 a zero eigenvalue can be approached for ever without any cancellation, so
    # small entries must move as much as large ones.
    spacing = np.abs(x) if pencil.order == 2 else np.abs(x).max(axis=1, keepdims=True)
    value_noise = defect_noise = np.zeros(len(x))
    for probe, stretch in enumerate(_STRETCHES[:probes], 1):
        wobble = np.sin(probe * np.arange(1.0, pencil.dim + 1) ** 2)
        other = pencil.balance(stretch * (x + 2 * EPSILON * wobble * spacing))
        shift = other.exponent - balance.exponent
        growth = norms(other.right) / norms(balance.right)
        defect = times_two_to(other.defect / growth[:, None], shift)
        value = times_two_to(other.value, shift)
        value_noise = np.maximum(value_noise, np.abs(value - balance.value))
        defect_noise = np.maximum(defect_noise, norms(defect - balance.defect))
    return value_noise, defect_noise


def _blur_of_defect(pencil: Pencil, x: Floats, balance: Balance) -> Floats:
    """A sample of what the rounding of both sides' entries adds to the defect."""
    moved = np.zeros_like(x)
    sides = (pencil.left, 1, balance.exponent), (pencil.right, balance.value[:, None], 0)
    for side, factor, shift in sides:
        if isinstance(side, Tensor) and (blur := side.blur()):
            y, exponents = blur.contract(x, 1)
            moved += EPSILON * factor * times_two_to(y, exponents - balance.right_exponent - shift)
    return moved


def at_rounding_level(pencil: Pencil, x: Floats, balance: Balance) -> Flags:
    """Whether rounding alone accounts for each row's residual."""
    noise = rounding_noise(pencil, x, balance, 1)[1]
    return (norms(balance.defect) <= 2 * noise) | (balance.residual() <= 2 * EPSILON)


def _error_without_quotient(x: Floats, balance: Balance, noise: Floats) -> Floats:
    """How far an H-eigenvalue of odd order may be from the value that fits x.

    A defect moves it by x·defect / Σ x^d. That sum vanishes at a multiple eigenvalue, and a double
    one moves by the root of the defect times the size of the terms, which their noise shows.
    """
    lengths = norms(balance.right)
    defect = _SAFETY * (norms(balance.defect) + noise) / lengths
    cosines = np.maximum(np.abs(dots(x, balance.right)) / lengths, EPSILON)
    terms = np.maximum(np.abs(balance.value), noise / lengths / EPSILON)
    return np.minimum(defect / cosines, defect + np.sqrt(defect * terms))


def assess(pencil: Pencil, ends: Ends, count_residual: bool = True) -> list[Candidate]:
    """The value, error and residual at each vector.

    Without `count_residual` the error is that of rounding alone, as if the vector were exact.
    """
    x = unit(ends.vectors)
    balance = pencil.balance(x)
    value_noise, defect_noise = rounding_noise(pencil, x, balance, len(_STRETCHES))
    residuals = balance.residual()
    converged = (residuals <= TOLERANCE) | (norms(balance.defect) <= _SAFETY * defect_noise)
    errors = _SAFETY * value_noise
    moved = _blur_of_defect(pencil, x, balance)
    if pencil.definite:
        # The terms' norm guards against a sample whose sum happens to cancel.
        errors += _SAFETY * (np.abs(dots(x, moved)) + norms(x * moved)) / dots(x, balance.right)
    if count_residual and pencil.order == 2:
        # A symmetric matrix has an eigenvalue within this distance.
        errors += norms(balance.defect) / norms(balance.right)
    elif count_residual and pencil.definite:
        errors += converged * np.minimum(_SAFETY * residuals**2, 1) * np.abs(balance.value)
    elif count_residual:
        errors += converged * _error_without_quotient(x, balance, defect_noise + norms(moved))
    columns = (balance.value, balance.exponent, errors, residuals, converged, ends.steps)
    return [
        Candidate(vector, Wide(value, exponent), *rest)
        for vector, value, exponent, *rest in zip(x, *(c.tolist() for c in columns), strict=True)
    ]


def snap(pencil: Pencil, ends: Ends) -> Ends:
    """Set small entries to zero where that lowers the residual.

    A zero entry is often a multiple root, which Newton's method finds to few digits.
    """
    x = ends.vectors
    for threshold in (1e-12, 1e-6, 1e-3, 0.03, 0.3):
        small = np.abs(x) < threshold * np.abs(x).max(axis=1, keepdims=True)
        if x[small].any():
            snapped = unit(np.where(small, 0, x))
            old, new = pencil.balance(x), pencil.balance(snapped)
            shift = new.exponent - old.exponent
            defect = times_two_to(norms(new.defect) / norms(new.right), shift)
            better = defect <= norms(old.defect) / norms(old.right) / 2
            # The snapped vector may be exact, but for another eigenvalue.
            slack = _SAFETY * rounding_noise(pencil, x, old, 2)[0] + 1e-13 * np.abs(old.value)
            better &= np.abs(times_two_to(new.value, shift) - old.value) <= slack
            x = np.where(better[:, None], snapped, x)
    return Ends(x, ends.steps)


def typical_size(pencil: Pencil) -> Wide:
    """The largest |A x^(d-1)| / |B x^(d-1)| at a few fixed vectors."""
    waves = np.cos(np.outer(np.arange(3), np.arange(1.0, pencil.dim + 1) ** 2))
    balance = pencil.balance(unit(waves))
    sizes = norms(balance.left) / norms(balance.right)
    return max(map(Wide, sizes.tolist(), balance.exponent.tolist()), key=Wide.log10)


def residual_at_zero(pencil: Pencil, vector: Floats, size: Wide) -> float:
    """The residual of the eigenvalue 0, relative to the `typical_size` of the tensor."""
    balance = pencil.balance(vector[None])
    left = float(norms(balance.left)[0] / norms(balance.right)[0])
    if not left or not size.mantissa:
        return float(left > 0)
    return min(1.0, Wide(left / size.mantissa, int(balance.exponent[0])).at(size.exponent))


def with_fixed_sign(vector: Floats) -> Floats:
    """The vector or its negative: the first of its largest entries is positive."""
    magnitudes = np.abs(vector)
    leader = np.argmax(magnitudes >= (1 - 1e-6) * magnitudes.max())
    return vector * math.copysign(1, vector[leader]) + 0.0


def digits_note(error: float) -> str:
    """The note for a relative error; empty if it leaves enough digits."""
    if error <= 10.0**-_ENOUGH_DIGITS:
        return ""
    digits = int(-math.log10(min(error, 1)))
    return f"rounding leaves {f'about {digits}' if digits else 'no sure'} digits"


def report(
    pencil: Pencil,
    found: Candidate,
    method: str,
    search: tuple[int, int] | None = None,
    note: str = "",
) -> Eigenpair:
    """The result for a candidate. `search` is the number of starts and of hits."""
    value, residual, notes = found.value, found.residual, [note, _TIED if found.tied else ""]
    if found.is_zero:
        residual = residual_at_zero(pencil, found.vector, typical_size(pencil))
        if found.error:
            bound = Wide(abs(value.mantissa) + found.error, value.exponent)
            notes.append(
                "rounding leaves no digits: the eigenvalue is 0, or within about "
                f"{bound.text(1, decimal.ROUND_CEILING)} of it"
            )
        value = Wide(0.0)
    elif lost := digits_note(found.error / abs(value.mantissa)):
        notes.append(lost)
    elif found.converged and residual > 10.0**-_ENOUGH_DIGITS:
        notes.append("the residual comes from rounding the vector; the value keeps its digits")
    signed = pencil.mirrored and not found.is_zero
    starts, hits = search or (None, None)
    return Eigenpair(
        value,
        found.vector + 0.0 if signed else with_fixed_sign(found.vector),
        residual,
        found.steps,
        found.converged,
        method,
        starts=starts,
        hits=hits,
        note="; ".join(filter(None, notes)),
    )
