"""What a table computes, and the computing of one row."""

import contextlib
import dataclasses
import decimal
import numbers
import time
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from .._numbers.wide import Wide
from .._util.errors import ConvergenceError, show
from .._util.settings import options
from ..eigen.dominant.iteration import dominant_eigenpair
from ..eigen.result import Eigenpair, hits_text, wide_enclosure, wide_value
from ..functions.power import Power
from ..tensors import families
from ..tensors.tensor import JoinTensor
from .dask_worker import within_dask_worker

Cells = dict[str, str]  # a row as it is stored

OK, TOO_LARGE, NOT_CONVERGED, UNDEFINED, FAILED = STATUSES = (
    "ok",
    "too large",
    "not converged",
    "undefined",
    "failed",
)
FAMILIES: dict[str, Callable[..., JoinTensor]] = {
    "lcm": families.lcm_tensor,
    "gcd": families.gcd_tensor,
    "max": families.max_tensor,
    "min": families.min_tensor,
}
# Part of the stored format: a setting with this value is left out of the job's identity.
_DEFAULTS: dict[str, object] = {"method": "auto", "seed": 0}


@dataclasses.dataclass(frozen=True)
class Job:
    """Everything but n and d that decides a row. None leaves a setting to the solver."""

    family: str
    power: Any = None
    kind: str = "H"
    which: str = "largest"
    against: str | None = None
    starts: int | None = None
    seed: int | None = None
    tol: float | None = None
    method: str | None = None

    def identity(self) -> str:
        """The text of the "job" column, which is the same for equal settings."""
        settings = dict(vars(self))
        del settings["family"]
        settings["power"] = None if self.power in (None, 1) else _number_text(self.power)
        settings["tol"] = None if self.tol is None else float(self.tol)
        stated = [f"{k}={v}" for k, v in settings.items() if v not in (None, _DEFAULTS.get(k))]
        return " ".join([self.family, *stated])

    def tensor(self, elements: Any, order: int, values: Any = None) -> JoinTensor:
        """The family's tensor, with f from `power` or else from `values`."""
        f = values if self.power is None else Power(self.power)
        return _family("family", self.family)(elements, order, f)

    def solve(self, tensor: JoinTensor) -> Eigenpair:
        """The eigenpair that the job asks for."""
        tuning: dict[str, Any] = {} if self.tol is None else {"tol": self.tol}
        if self.method not in (None, "auto"):
            tuning["method"] = self.method
        is_dominant = (self.kind, self.which, self.against) == ("H", "largest", None)
        if tuning:
            if not is_dominant:
                raise ValueError(
                    f"{min(tuning)} belongs to the power method, which finds only the largest "
                    "H-eigenvalue: leave it out"
                )
            return dominant_eigenpair(tensor, **tuning)
        # Shortcut: `eigenpair` would start with this, and loading it takes longer than a small job.
        is_plain = is_dominant and self.starts is self.seed is None and tensor.order > 1
        if is_plain and tensor.is_nonnegative():
            with contextlib.suppress(ConvergenceError):
                return dominant_eigenpair(tensor)
        from ..eigen.api import eigenpair

        seed = 0 if self.seed is None else self.seed
        return eigenpair(tensor, self.kind, self.which, self.metric(tensor), self.starts, seed)

    def metric(self, tensor: JoinTensor) -> JoinTensor | None:
        """The B of a generalized problem."""
        if self.against is None:
            return None
        return _family("against", self.against)(tensor.elements, tensor.order)


SETTINGS = [field.name for field in dataclasses.fields(Job) if field.name != "family"]


def _family(what: str, name: str) -> Callable[..., JoinTensor]:
    if not isinstance(name, str) or name not in FAMILIES:
        raise ValueError(f"{what} must be one of {', '.join(FAMILIES)}, got {show(name)}")
    return FAMILIES[name]


def _number_text(number: Any) -> str:
    if isinstance(number, numbers.Rational):
        return str(Fraction(number)) if float(number) != number else _number_text(float(number))
    return repr(float(number)).removesuffix(".0")


def compute_row(
    job: Job, n: int, d: int, chosen_options: dict[str, Any], run_id: str = ""
) -> Cells:
    """One row. Runs in a worker, so it takes and returns plain data.

    `run_id` only makes the tasks of different runs differ, for an executor that caches results.
    """
    start = time.perf_counter()
    try:
        with options(**within_dask_worker(chosen_options)):
            cells = _result_cells(job.solve(job.tensor(n, d)))
    except MemoryError as error:
        cells = unsolved(TOO_LARGE, error)
    except ConvergenceError as error:
        cells = unsolved(NOT_CONVERGED, error)
    except (ValueError, OverflowError) as error:
        cells = unsolved(UNDEFINED, error)
    return cells | {"seconds": f"{time.perf_counter() - start:.3g}"}


def unsolved(status: str, error: BaseException) -> Cells:
    """The cells of a row that has no eigenvalue."""
    reason = f"{type(error).__name__}: {error}" if status == FAILED else str(error)
    return {"status": status, "note": _safe_note(reason or type(error).__name__)}


def _result_cells(pair: Eigenpair) -> Cells:
    notes = [pair.note] if pair.note else []
    if pair.starts is not None:
        notes.insert(0, hits_text(pair))
    cells = {
        "status": OK,
        "value": _text(wide_value(pair)),
        "log10_value": repr(pair.log10_value) if wide_value(pair).mantissa else "",
        "residual": f"{pair.residual:.3g}",
        "iterations": str(pair.iterations),
        "method": pair.method,
        "note": _safe_note("; ".join(notes)),
    }
    if enclosure := wide_enclosure(pair):
        cells["lower"] = enclosure[0].text(17, decimal.ROUND_FLOOR)
        cells["upper"] = enclosure[1].text(17, decimal.ROUND_CEILING)
    return cells


def _text(number: Wide) -> str:
    return repr(float(number.at(0))) if number.fits() else number.text(17)


def _safe_note(text: str) -> str:
    """One line of ASCII, which every reader decodes, and which no spreadsheet runs."""
    line = " ".join(text.split()).encode("ascii", "backslashreplace").decode()[:1000]
    return f"'{line}" if line.startswith(("=", "+", "-", "@")) else line
