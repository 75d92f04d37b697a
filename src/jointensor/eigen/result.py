"""The result that every eigenvalue solver returns."""

import decimal
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..wide import Wide

Bracket = tuple[Wide, Wide]


def _to_float(number: Wide, name: str) -> float:
    if not number.fits():
        raise OverflowError(
            f"{name} is {number.text()}, past the range of float64: read log10_value instead"
        )
    return number.at(0)


def _any_size(number: Wide) -> float | decimal.Decimal:
    return number.at(0) if number.fits() else number.decimal()


def _or_null(number: Wide | None) -> float | None:
    return number.at(0) if number is not None and number.fits() else None


@dataclass(frozen=True, eq=False, repr=False)
class Eigenpair:
    """An eigenvalue with its vector, and what is known of its accuracy.

    `vector` has unit 2-norm and a fixed sign. `residual` is relative. `lower` and `upper` are a
    proved enclosure, or None where there is no proof. A local search sets `starts` and `hits`:
    how many starts it made, and how many of them reached this pair. `note` holds any caveat.
    """

    _value: Wide
    vector: NDArray[np.float64]
    residual: float
    iterations: int
    converged: bool
    method: str
    _enclosure: Bracket | None = None
    _history: Sequence[Bracket] = field(default=())
    starts: int | None = None
    hits: int | None = None
    note: str = ""

    @property
    def value(self) -> float:
        """The eigenvalue. Raises `OverflowError` past the range of float64."""
        return _to_float(self._value, "the eigenvalue")

    @property
    def log10_value(self) -> float:
        """log10 of the eigenvalue's absolute value, at any size."""
        return self._value.log10()

    @property
    def lower(self) -> float | None:
        """A proved lower bound, rounding included."""
        return _to_float(self._enclosure[0], "the lower bound") if self._enclosure else None

    @property
    def upper(self) -> float | None:
        """A proved upper bound, rounding included."""
        return _to_float(self._enclosure[1], "the upper bound") if self._enclosure else None

    @property
    def history(self) -> list[tuple[float | decimal.Decimal, float | decimal.Decimal]]:
        """(lower, upper) after each step: floats, or `Decimal`s past the range of float64."""
        return [(_any_size(low), _any_size(high)) for low, high in self._history]

    def to_dict(self) -> dict[str, Any]:
        """The fields as JSON types. Numbers past float64 are None; `value_text` has any size."""
        lower, upper = self._enclosure or (None, None)
        return {
            "value": _or_null(self._value),
            "value_text": self._value.text(15),
            "log10_value": self.log10_value if math.isfinite(self.log10_value) else None,
            "lower": _or_null(lower),
            "upper": _or_null(upper),
            "residual": float(self.residual),
            "iterations": self.iterations,
            "converged": bool(self.converged),
            "method": self.method,
            "starts": self.starts,
            "hits": self.hits,
            "note": self.note,
            "history": [[_or_null(low), _or_null(high)] for low, high in self._history],
            "vector": self.vector.tolist(),
        }

    def __str__(self) -> str:
        rows = [("eigenvalue", self._value.text())]
        if self._enclosure:
            low, high = self._enclosure
            ends = low.text(15, decimal.ROUND_FLOOR), high.text(15, decimal.ROUND_CEILING)
            rows.append(("enclosure", "[{}, {}]".format(*ends)))
        if self.starts is not None:
            rows.append(("search", f"best found; {self.hits} of {self.starts} starts reached it"))
        rows.append(("residual", f"{self.residual:.1e}"))
        rows.append(
            ("iterations", f"{self.iterations}{'' if self.converged else ', not converged'}")
        )
        rows.append(("method", self.method))
        if self.note:
            rows.append(("note", self.note))
        return "\n".join(f"{name:<11} {text}" for name, text in rows)

    def __repr__(self) -> str:
        return (
            f"Eigenpair(value={self._value.text()}, residual={self.residual:.1e}, "
            f"iterations={self.iterations}, converged={self.converged}, method={self.method!r})"
        )
