"""Turn the ends of the paths into eigenpairs, and fill the gaps of an incomplete list."""

import math
from dataclasses import dataclass, replace
from typing import NoReturn

import numpy as np

from ..._numbers.arrays import Array
from ..._numbers.wide import Wide
from ..._util.errors import ConvergenceError
from ..accuracy import Candidate, assess, digits_note, report, typical_size, with_ties
from ..pencil import EPSILON, Ends, Flags, Floats, Pencil, Sphere, norms
from ..result import PATH_TRACKING, Eigenpair, Spectrum, in_ascending_order
from ..search.newton import is_singular, newton
from .coefficients import attempts_for
from .homotopy import Solutions, count_paths, solve
from .krawczyk import Points
from .multistart import NOT_ISOLATED, Group, distinct_groups, refine

#: The most paths for a whole spectrum, and for one extreme that a descent could also find.
MOST_PATHS = 25_000
CHEAP_PATHS = 1500

# A real pair whose proved error is larger than this gets Newton steps on the tensor itself.
_POLISH_ERROR = 1e-10
# The value at a multiple root has few digits, so singular ends this close count as one value.
_SAME_VALUE = 1e-4
_SAME_VECTOR = 1e-5
_NEARLY_REAL = 0.1
_MOST_REAL_SEEDS = 500
_SOLVED_RESIDUAL = 1e-6
_UNVERIFIED = "singular or ill-conditioned: it stands for all such paths of about this value"
_ISOTROPIC = "x·x is 0, so the vector has unit 2-norm instead, and the value depends on that scale"


def paths_of(pencil: Pencil) -> float:
    """How many paths a problem of order 3 or more has."""
    return count_paths(pencil.dim, pencil.order, isinstance(pencil.right, Sphere))


def track(pencil: Pencil, attempts: int = 2) -> Solutions:
    """The ends of all paths. Raises `NoCoefficientsError` if a side cannot be written out."""
    return solve(pencil.dim, attempts_for(pencil)[:attempts])


@dataclass(frozen=True)
class _Normalised:
    """Points with their vectors scaled as results are. λ = exp(logs) in units of 2**exponent."""

    vectors: Array
    logs: Array
    errors: Floats
    isotropic: Flags


def _normalise(pencil: Pencil, points: Points) -> _Normalised:
    """Scale x to x·x = 1 for a Z-eigenvalue, which depends on the scale, and else to |x| = 1."""
    moduli = np.abs(points.x)
    radii = np.where(points.isolated[:, None], points.radii, _SAME_VALUE * moduli)
    x = np.where(moduli <= np.minimum(radii, EPSILON), 0, points.x)
    logs, errors = points.log_size + 1j * np.angle(points.phase), points.value_radius
    lengths = np.linalg.norm(x, axis=1) + 0j
    if not isinstance(pencil.right, Sphere):
        return _Normalised(x / lengths[:, None], logs, errors, np.zeros(len(x), bool))
    squares, doubt = (x * x).sum(axis=1), 2 * (moduli * (radii + EPSILON * moduli)).sum(axis=1)
    isotropic = np.abs(squares) <= doubt
    lengths = np.where(isotropic, lengths, np.sqrt(squares))
    logs = logs - (pencil.order - 2) * np.log(lengths)
    if pencil.mirrored:
        flipped = np.cos(logs.imag) < 0
        lengths, logs = np.where(flipped, -lengths, lengths), logs + 1j * np.pi * flipped
    errors = errors + (pencil.order / 2 - 1) * doubt / np.abs(lengths) ** 2
    return _Normalised(x / lengths[:, None], logs, errors, isotropic)


def _wide(log_size: float, exponent: int) -> Wide:
    whole = round(log_size / math.log(2))
    return Wide(math.exp(log_size - whole * math.log(2)), whole + exponent)


def _real_groups(pencil: Pencil, solutions: Solutions) -> list[Group]:
    """The real pairs that passed Krawczyk's test, in ascending order."""
    is_real = solutions.isolated.is_real
    points = solutions.isolated.take(is_real)
    ends, found = _normalise(pencil, points), []
    for k, log in enumerate(ends.logs.tolist()):
        size = _wide(log.real, solutions.exponent)
        value = Wide(math.copysign(size.mantissa, math.cos(log.imag)), size.exponent)
        error, residual = float(ends.errors[k] * size.mantissa), float(points.residual[k])
        vector = ends.vectors[k].real.copy()
        found.append(Candidate(vector, value, error, residual, True, int(points.steps[k])))

    # The proved error is a worst case. Rounding that is measured is often far smaller.
    if len(rough := np.flatnonzero(ends.errors > _POLISH_ERROR)):
        polished = assess(pencil, newton(pencil, ends.vectors[rough].real, 3))
        for k, new in zip(rough.tolist(), polished, strict=True):
            old, reach = found[k], 4 * norms(points.radii[[k]])[0] + 1e-13
            stayed = np.linalg.norm(new.vector - old.vector) <= reach and old.agrees(new.value, 0)
            error = Wide(new.error, new.value.exponent).at(old.value.exponent)
            if stayed and new.converged and error < old.error:
                found[k] = replace(new, steps=old.steps + new.steps)
    groups = map(Group, with_ties(found), solutions.hits[is_real].tolist())
    return sorted(groups, key=lambda group: group.best.rank())


def _complex_pair(
    solutions: Solutions, points: Points, ends: _Normalised, k: int, hits: int, is_zero: bool
) -> Eigenpair:
    log, error = complex(ends.logs[k]), float(ends.errors[k])
    notes = [_ISOTROPIC] if ends.isotropic[k] else []
    if not points.isolated[k]:
        notes += [_UNVERIFIED, digits_note(1)]
    elif is_zero:
        notes.append("rounding leaves no digits: the eigenvalue may be 0")
    else:
        notes.append(digits_note(error))
    return Eigenpair(
        Wide(0.0) if is_zero else _wide(log.real, solutions.exponent),
        ends.vectors[k],
        0.0 if is_zero else float(points.residual[k]),
        int(points.steps[k]),
        True,
        PATH_TRACKING,
        starts=solutions.paths,
        hits=hits,
        note="; ".join(filter(None, notes)),
        _phase=1 + 0j if is_zero else complex(math.cos(log.imag), math.sin(log.imag)),
    )


def _complex_pairs(pencil: Pencil, solutions: Solutions) -> list[Eigenpair]:
    is_complex = ~solutions.isolated.is_real
    points = solutions.isolated.take(is_complex)
    ends = _normalise(pencil, points)
    return [
        _complex_pair(solutions, points, ends, k, hits, points.value_radius[k] >= 1)
        for k, hits in enumerate(solutions.hits[is_complex].tolist())
    ]


class _LooseEnds:
    """The ends that failed the test. Each is claimed by at most one listed pair."""

    def __init__(self, pencil: Pencil, solutions: Solutions) -> None:
        self._solutions, self._points = solutions, solutions.loose
        self._ends, self._is_zero = _normalise(pencil, self._points), solutions.loose_is_null
        self._free = self._is_zero | (self._points.residual < _SOLVED_RESIDUAL)

    def real_seeds(self) -> Floats:
        """The ends that are nearest to real, as starts for Newton's method."""
        distance = np.abs(self._points.x.imag).max(axis=1, initial=0)
        nearest = np.argsort(distance, kind="stable")[:_MOST_REAL_SEEDS]
        seeds: Floats = self._points.x[nearest[distance[nearest] < _NEARLY_REAL]].real
        return seeds

    def _with_value(self, log: complex | None) -> Flags:
        if log is None:
            return self._free & self._is_zero
        gap = self._ends.logs - log
        near: Flags = np.hypot(gap.real, np.angle(np.exp(1j * gap.imag))) < _SAME_VALUE
        return self._free & ~self._is_zero & near

    def claim(self, found: Candidate, any_vector: bool) -> int:
        """How many of the free ends are this real pair."""
        log = None
        if not found.is_zero:
            mantissa, shift = found.value.mantissa, found.value.exponent - self._solutions.exponent
            log = complex(math.log(abs(mantissa)) + shift * math.log(2), math.pi * (mantissa < 0))
        rows = self._with_value(log)
        if not any_vector:
            cosines = np.abs(self._points.x @ found.vector) / np.linalg.norm(self._points.x, axis=1)
            rows &= cosines >= 1 - _SAME_VECTOR**2 / 2
        self._free &= ~rows
        return int(rows.sum())

    def unclaimed_pairs(self) -> list[Eigenpair]:
        """One complex pair for each value among the ends that no real pair has claimed."""
        pairs = []
        for k in np.argsort(self._points.residual).tolist():
            if self._free[k]:
                is_zero = bool(self._is_zero[k])
                rows = self._with_value(None if is_zero else self._ends.logs[k])
                self._free &= ~rows
                found = self._solutions, self._points, self._ends, k, int(rows.sum()), is_zero
                pairs.append(_complex_pair(*found))
        return pairs


def _other_pairs(
    pencil: Pencil, solutions: Solutions, known: list[Group], searched: list[Candidate], real: bool
) -> list[Eigenpair]:
    """The pairs that failed the test or that no path reached, from the ends and from a search.

    Marks the `known` pairs that tie with one of them.
    """
    loose, size = _LooseEnds(pencil, solutions), typical_size(pencil)
    seeds = loose.real_seeds()
    refined = refine(pencil, Ends(seeds, np.zeros(len(seeds), np.int64))) if len(seeds) else []
    vectors = np.array([group.best.vector for group in known]).reshape(-1, pencil.dim)
    others = [
        (
            group,
            group.spread or is_singular(pencil, best.vector, size if best.is_zero else best.value),
        )
        for group in distinct_groups(pencil, searched + refined)
        if np.abs(vectors @ (best := group.best).vector).max(initial=0) < 1 - _SAME_VECTOR**2 / 2
    ]
    groups, pairs = known + [group for group, _ in others], []
    for group, marked in zip(groups, with_ties([group.best for group in groups]), strict=True):
        group.best = marked
    for group, singular in sorted(others, key=lambda other: other[1]):
        if hits := loose.claim(group.best, any_vector=singular):
            method, counts = PATH_TRACKING, (solutions.paths, hits)
        else:
            method, counts = "Newton", (len(searched) + len(refined), group.hits)
        pairs.append(report(pencil, group.best, method, counts, NOT_ISOLATED * singular))
    return pairs if real else pairs + loose.unclaimed_pairs()


def extreme_of_paths(pencil: Pencil, sign: int, solutions: Solutions) -> Eigenpair | None:
    """Of the real pairs that passed the test, the one with the least sign * λ."""
    groups = _real_groups(pencil, solutions)
    if not groups:
        return None
    group = groups[0 if sign > 0 and not pencil.mirrored else -1]
    best = group.best
    if sign > 0 and pencil.mirrored:
        best = best.mirrored()
    return report(pencil, best, PATH_TRACKING, (solutions.paths, group.hits))


def no_real_pair(pencil: Pencil, solutions: Solutions) -> NoReturn:
    """Raise for complete solutions of which none is real. The error carries the nearest miss."""
    x = solutions.isolated.x
    nearest = np.abs(x.imag).max(axis=1).argmin(keepdims=True)
    (miss,) = assess(pencil, Ends(x[nearest].real, solutions.isolated.steps[nearest]))
    raise ConvergenceError(
        f"all {solutions.paths:,} eigenpairs are complex: at odd order a real H-eigenvalue need "
        "not exist",
        report(pencil, replace(miss, converged=False), PATH_TRACKING),
    )


def shortfall(solutions: Solutions) -> str:
    """Why the solutions are not complete."""
    return (
        f"{len(solutions.hits):,} of {solutions.paths:,} paths ended at distinct nonsingular "
        "solutions; the others are singular, on a continuum, or too ill-conditioned to check"
    )


def spectrum_of(
    pencil: Pencil, solutions: Solutions, searched: list[Candidate], real: bool
) -> Spectrum:
    """The pairs at the ends of the paths. An incomplete list takes in those of `searched`."""
    known = _real_groups(pencil, solutions)
    pairs = [] if real else _complex_pairs(pencil, solutions)
    if solutions.complete:
        reason = f"all {solutions.paths:,} paths ended at distinct nonsingular solutions"
    else:
        pairs += _other_pairs(pencil, solutions, known, searched, real)
        reason = shortfall(solutions)
    proved = [report(pencil, g.best, PATH_TRACKING, (solutions.paths, g.hits)) for g in known]
    return Spectrum(in_ascending_order(proved + pairs), solutions.complete, reason)
