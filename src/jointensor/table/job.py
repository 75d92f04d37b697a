"""What a table computes, and the computing of one row."""

import decimal
import numbers
import time
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

from .. import families
from ..eigen.api import eigenpair
from ..eigen.dominant import dominant_eigenpair
from ..eigen.result import Eigenpair
from ..errors import ConvergenceError, show
from ..functions import Power
from ..settings import options
from ..tensor import JoinTensor
from ..wide import Wide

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
_UNSTATED: dict[str, object] = {"method": "auto", "seed": 0}


class Job(NamedTuple):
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
        """The job in words that are the same for equal settings."""
        settings = self._asdict()
        del settings["family"]
        settings["power"] = None if self.power in (None, 1) else _number_text(self.power)
        settings["tol"] = None if self.tol is None else float(self.tol)
        stated = [f"{k}={v}" for k, v in settings.items() if v not in (None, _UNSTATED.get(k))]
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
        if tuning:
            if (self.kind, self.which, self.against) != ("H", "largest", None):
                raise ValueError(
                    f"{min(tuning)} belongs to the power method, which finds only the largest "
                    "H-eigenvalue: leave it out"
                )
            return dominant_eigenpair(tensor, **tuning)
        metric = None
        if self.against is not None:
            metric = _family("against", self.against)(tensor.elements, tensor.order)
        seed = 0 if self.seed is None else self.seed
        return eigenpair(tensor, self.kind, self.which, metric, self.starts, seed)


def _family(what: str, name: str) -> Callable[..., JoinTensor]:
    if not isinstance(name, str) or name not in FAMILIES:
        raise ValueError(f"{what} must be one of {', '.join(FAMILIES)}, got {show(name)}")
    return FAMILIES[name]


def _number_text(number: Any) -> str:
    if isinstance(number, numbers.Rational):
        return str(Fraction(number)) if float(number) != number else _number_text(float(number))
    return repr(float(number)).removesuffix(".0")


def compute_row(job: Job, n: int, d: int, chosen_options: dict[str, Any]) -> Cells:
    """One row. Runs in a worker, so it takes and returns plain data."""
    start = time.perf_counter()
    try:
        with options(**chosen_options):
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
    return {"status": status, "note": _note(reason or type(error).__name__)}


def _result_cells(pair: Eigenpair) -> Cells:
    notes = [pair.note] if pair.note else []
    if pair.starts is not None:
        notes.insert(0, f"best found; {pair.hits} of {pair.starts} starts reached it")
    cells = {
        "status": OK,
        "value": _text(pair._value),
        "log10_value": repr(pair.log10_value) if pair._value.mantissa else "",
        "residual": f"{pair.residual:.3g}",
        "iterations": str(pair.iterations),
        "method": pair.method,
        "note": _note("; ".join(notes)),
    }
    if pair._enclosure:
        cells["lower"] = pair._enclosure[0].text(17, decimal.ROUND_FLOOR)
        cells["upper"] = pair._enclosure[1].text(17, decimal.ROUND_CEILING)
    return cells


def _text(number: Wide) -> str:
    return repr(float(number.at(0))) if number.fits() else number.text(17)


def _note(text: str) -> str:
    """One line of ASCII, which every reader decodes, and which no spreadsheet runs."""
    line = " ".join(text.split()).encode("ascii", "backslashreplace").decode()[:1000]
    return f"'{line}" if line.startswith(("=", "+", "-", "@")) else line
