"""What the eigenvalue solvers return: one pair, or a list of them."""

import decimal
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from numpy.typing import NDArray

from .._numbers.wide import Wide
from .._util.names import public, stored

Bracket = tuple[Wide, Wide]

PATH_TRACKING = "path tracking"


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


@public
@dataclass(frozen=True, eq=False, repr=False)
class Eigenpair:
    """An eigenvalue with its vector, and what is known of its accuracy.

    The solvers make these. Printing one gives a summary.

    Attributes
    ----------
    vector : numpy.ndarray
        The eigenvector, with unit 2-norm and a fixed sign. A complex Z-eigenvector has x·x = 1.
    residual : float
        |A x^(d-1) - λ B x^(d-1)|, relative to the larger of its two terms.
    iterations : int
        The steps that led to this pair.
    converged : bool
        False only in the result that a `ConvergenceError` carries.
    method : str
        The algorithm that found it.
    starts, hits : int or None
        The starts of a search or the paths tracked, and how many of them reached this pair.
    note : str
        Any caveat, such as lost digits.

    Examples
    --------
    >>> import jointensor as jt
    >>> pair = jt.eigenpair(jt.gcd_tensor(2, 4))
    >>> round(pair.value, 4), pair.vector.round(2).tolist()
    (8.5208, [0.69, 0.72])
    """

    _value: Wide
    vector: NDArray[Any]
    residual: float
    iterations: int
    converged: bool
    method: str
    _enclosure: Bracket | None = None
    _history: Sequence[tuple[tuple[float, int], tuple[float, int]]] = field(default=())
    starts: int | None = None
    hits: int | None = None
    note: str = ""
    # A complex eigenvalue is its modulus, `_value`, times this.
    _phase: complex | None = None

    @property
    def value(self) -> Any:
        """The eigenvalue: a float, or a complex number if the vector is complex.

        Raises
        ------
        OverflowError
            If it is past the range of float64. `log10_value` works at any size.
        """
        return _to_float(self._value, "the eigenvalue") * (self._phase or 1)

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
        return [(_any_size(Wide(*low)), _any_size(Wide(*high))) for low, high in self._history]

    def to_dict(self) -> dict[str, Any]:
        """Give the fields as JSON types.

        Returns
        -------
        dict
            Numbers past float64 are None, but "value_text" has any size. For a complex pair,
            "value" and "vector" are the real parts, beside "value_imag" and "vector_imag".

        Examples
        --------
        >>> import jointensor as jt
        >>> jt.eigenpair(jt.lcm_tensor([6], 3)).to_dict()["vector"]
        [1.0]
        """
        lower, upper = self._enclosure or (None, None)
        real, imaginary = wide_parts(self)
        fields = {
            "value": _or_null(real),
            "value_text": value_text(self, 15),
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
            "history": [[_or_null(Wide(*end)) for end in ends] for ends in self._history],
            "vector": self.vector.real.tolist(),
        }
        if self._phase is not None:
            fields |= {"value_imag": _or_null(imaginary), "vector_imag": self.vector.imag.tolist()}
        return fields

    def __str__(self) -> str:
        rows = [("eigenvalue", value_text(self))]
        if self._enclosure:
            low, high = self._enclosure
            ends = low.text(15, decimal.ROUND_FLOOR), high.text(15, decimal.ROUND_CEILING)
            rows.append(("enclosure", "[{}, {}]".format(*ends)))
        if self.starts is not None:
            rows.append(("search", hits_text(self)))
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
            f"Eigenpair(value={value_text(self)}, residual={self.residual:.1e}, "
            f"iterations={self.iterations}, converged={self.converged}, method={self.method!r})"
        )


@stored
class Spectrum(list[Eigenpair]):
    """A list of eigenpairs. `complete` says whether it is proved to be whole, and `reason` why."""

    def __init__(self, pairs: Iterable[Eigenpair], complete: bool, reason: str) -> None:
        super().__init__(pairs)
        self.complete, self.reason = complete, reason

    @property
    def summary(self) -> str:
        """One line: how many pairs there are, and whether they are all."""
        count = f"{len(self):,} eigenpair{'' if len(self) == 1 else 's'}"
        return f"{count}, {'complete' if self.complete else 'not proved complete'}: {self.reason}"

    def __repr__(self) -> str:
        return f"{self.summary}\n[" + ",\n ".join(map(repr, self)) + "]"


def wide_value(pair: Eigenpair) -> Wide:
    """The eigenvalue at any magnitude; for a complex pair, its modulus."""
    return pair._value


def wide_enclosure(pair: Eigenpair) -> Bracket | None:
    """The proved enclosure at any magnitude, if there is one."""
    return pair._enclosure


def wide_parts(pair: Eigenpair) -> tuple[Wide, Wide]:
    """The real and the imaginary part of the eigenvalue, at any magnitude."""
    mantissa, exponent = wide_value(pair)
    value = mantissa * (pair._phase or 1)
    return Wide(value.real, exponent), Wide(value.imag, exponent)


def value_text(pair: Eigenpair, digits: int = 12) -> str:
    """The eigenvalue in decimals, at any magnitude."""
    real, imaginary = (part.text(digits) for part in wide_parts(pair))
    if pair._phase is None:
        return real
    return f"{real}{'' if imaginary.startswith('-') else '+'}{imaginary}j"


def hits_text(pair: Eigenpair) -> str:
    """How many starts or paths reached the pair, in words; empty if there were none."""
    if pair.starts is None:
        return ""
    if pair.method == PATH_TRACKING:
        return f"{pair.hits} of {pair.starts} paths reached it"
    return f"best found; {pair.hits} of {pair.starts} starts reached it"


def in_ascending_order(pairs: Iterable[Eigenpair]) -> list[Eigenpair]:
    """The pairs, by the real part of the value."""

    def key(pair: Eigenpair) -> tuple[float, float, float]:
        real = wide_parts(pair)[0]
        mantissa, exponent = math.frexp(real.mantissa)
        sign = (mantissa > 0) - (mantissa < 0)
        return sign, sign * (exponent + real.exponent), mantissa

    return sorted(pairs, key=key)


def with_note(pair: Eigenpair, note: str) -> Eigenpair:
    """The pair, with one more note in front."""
    return replace(pair, note="; ".join(filter(None, (note, pair.note))))
