"""The f of a mode product. Contracting a mode with x leaves f'(a) = sum_i x[i] f(a ∨ x_i)."""

import collections
import operator
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from .arrays import Array, Number, is_exact, number_array
from .forms.train import gather
from .scaled import Scaled, from_numbers, to_integers

if TYPE_CHECKING:
    from .tensor import JoinTensor


# On a larger set that is known to be closed, a mode product is a product with its matrix.
_MOST_TABLED = 256


def _rational(number: Number) -> Number:
    return Fraction(number) if isinstance(number, float) else number


class _Listed:
    """An f that is known only as its values on a closed set."""

    def __init__(self, values: Array) -> None:
        self._values, self.is_exact = values, is_exact(values)

    def _on_closure(self, depth: int) -> Array:
        return self._values


def _as_fractions(numbers: Scaled) -> Array:
    if numbers.data.dtype.kind == "c":
        raise OverflowError("a complex mode product must stay well within the range of float64")
    (whole,), shift = to_integers(numbers.data, numbers.exponent)
    return np.asarray(whole * Fraction(2) ** shift)


def _in_one_type(values: Array, x: Array) -> tuple[Array, Array]:
    """Floats where their products stay in range, and otherwise Fractions."""
    if is_exact(values) and is_exact(x):
        return values, x
    both = from_numbers(values), from_numbers(x)
    if all(part.is_plain for part in both):
        return both[0].data, both[1].data
    return values if is_exact(values) else _as_fractions(both[0]), _as_fractions(both[1])


class Contracted:
    """The f of `tensor` after a mode product with each of `vectors`."""

    def __init__(self, tensor: "JoinTensor", vectors: tuple[Array, ...]) -> None:
        self.tensor, self.vectors = tensor, vectors

    @property
    def is_exact(self) -> bool:
        return all(map(is_exact, self.vectors)) and self._root_values(self.tensor.order)[1]

    def __call__(self, element: Any) -> Any:
        shares: dict[Any, Any] = {element: 1}
        for x in self.vectors:
            entries = list(map(_rational, x.tolist()))
            reached: dict[Any, Any] = collections.defaultdict(int)
            for a, share in shares.items():
                for other, entry in zip(self.tensor.elements, entries, strict=True):
                    reached[self.tensor.join(a, other)] += share * entry
            shares = reached
        values = [self.tensor._value_at(a) for a in shares]
        total = sum(map(operator.mul, shares.values(), map(_rational, values)))
        stays_exact = all(map(is_exact, (*self.vectors, number_array(values))))
        return total if stays_exact or isinstance(total, complex) else float(total)

    def _root_values(self, level: int) -> tuple[Array, bool]:
        try:
            values = self.tensor.closure_values(level)
        except OverflowError:
            return _as_fractions(self.tensor._rounded_values(level)), False
        return values, is_exact(values)

    def _on_closure(self, depth: int) -> Array:
        level = depth + len(self.vectors)
        values = self._root_values(level)[0]
        for vector in self.vectors:
            level -= 1
            values, x = _in_one_type(values, vector)
            if self.tensor.dim > _MOST_TABLED and self.tensor._needs_no_table():
                values = self.tensor._with(2, _Listed(values)).contract(x, exact=is_exact(x))
            else:
                values = gather(values, self.tensor.join_table(level), x)
        return values

    def __repr__(self) -> str:
        return f"<{self.tensor.f!r} after {len(self.vectors)} mode products>"
