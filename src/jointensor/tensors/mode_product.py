"""The f of a mode product. Contracting a mode with x leaves f'(a) = sum_i x[i] f(a ∨ x_i)."""

import collections
import operator
from fractions import Fraction
from typing import Any

import numpy as np

from .._numbers.arrays import Array, Number, WideFloat, is_exact, number_array
from .._numbers.scaled import Scaled, from_numbers, split, to_integers, unsplit
from .._util.names import stored
from ..forms.exact.integers import gather
from ..forms.exact.powers import exact_values, raised
from ..forms.exact.residues import has_residues, reduced_values
from ..forms.protocol import Powers
from ..functions.tabulated import Tabulated
from ..inputs.vectors import as_exact_vectors, as_vectors
from ..joins.closure import Closure
from .internals import Internals, internals

# On a larger set that is known to be closed, a mode product is a product with its matrix.
_MOST_TABLED = 256


def _rational(number: Number | WideFloat) -> Any:
    """A real float as the Fraction that it is, so that sums of them lose nothing."""
    if not isinstance(number, WideFloat):
        return Fraction(number) if isinstance(number, float) else number
    return _as_fractions(from_numbers(number_array([number])))[0]


class _Listed(Tabulated):
    """An f that is known only as its values on a closed set."""

    def __init__(self, values: Array) -> None:
        self._values = values

    def belongs_to(self, closure: Closure) -> bool:
        return True

    def on_level(self, depth: int) -> tuple[Array, bool]:
        return self._values, True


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


@stored
class Contracted(Tabulated):
    """The f of `tensor` after a mode product with each of `vectors`."""

    def __init__(self, tensor: Any, vectors: tuple[Array, ...]) -> None:
        self.tensor, self.vectors = tensor, vectors

    def __call__(self, element: Any) -> Any:
        shares: dict[Any, Any] = {element: 1}
        for x in self.vectors:
            entries = list(map(_rational, x.tolist()))
            reached: dict[Any, Any] = collections.defaultdict(int)
            for a, share in shares.items():
                for other, entry in zip(self.tensor.elements, entries, strict=True):
                    reached[self.tensor.join(a, other)] += share * entry
            shares = reached
        values = [internals(self.tensor).value_at(a) for a in shares]
        total = sum(map(operator.mul, shares.values(), map(_rational, values)))
        stays_exact = all(map(is_exact, (*self.vectors, number_array(values))))
        return total if stays_exact else unsplit(*split(total))

    def belongs_to(self, closure: Closure) -> bool:
        inner = internals(self.tensor)
        is_same_order = (
            closure.traits.lattice == inner.traits.lattice and closure.dual == inner.is_meet
        )
        return bool(is_same_order and closure.generators == self.tensor.elements)

    def on_level(self, depth: int) -> tuple[Array, bool]:
        level, inner = depth + len(self.vectors), internals(self.tensor)
        try:
            values = self.tensor.closure_values(level)
            stays_exact = all(map(is_exact, (values, *self.vectors)))
        except OverflowError:
            values, stays_exact = _as_fractions(inner.rounded_values(level)), False
        for vector in self.vectors:
            level -= 1
            values = self._contract_mode(level, *_in_one_type(values, vector))
        return values, stays_exact

    def residues_on_level(self, depth: int, modulus: int) -> Array | None:
        level, engine = depth + len(self.vectors), internals(self.tensor).engine
        if not all(map(is_exact, self.vectors)):
            return None
        bases, power = engine.run(lambda planner: exact_values(planner.values, level, modulus))
        # A denominator with no inverse may still cancel in the exact product.
        if not all(has_residues(numbers, modulus) for numbers in (bases, *self.vectors)):
            return None
        values = raised(Powers(reduced_values(bases, modulus), power), modulus)
        for vector in self.vectors:
            level -= 1
            values = self._contract_mode(level, values, reduced_values(vector, modulus), modulus)
            values = reduced_values(values, modulus)
        return values

    def _contract_mode(
        self, level: int, values: Array, x: Array, modulus: int | None = None
    ) -> Any:
        """The values on S^level, from those on S^(level+1). They may be reduced by `modulus`."""
        inner = internals(self.tensor)
        if inner.dim > _MOST_TABLED and inner.is_known_closed:
            return self._times_matrix(self.tensor.elements, values, x, modulus)
        if inner.dim > _MOST_TABLED and (tree := inner.tree):  # whose joins are a closed set
            padded = np.concatenate([x, np.zeros(tree.count - inner.dim, x.dtype)])
            values = self._times_matrix(tree.elements, values, padded, modulus)
            return values if level > 1 else values[: inner.dim]
        return gather(values, self.tensor.join_table(level), x)

    def _times_matrix(self, closed: Any, values: Array, x: Array, modulus: int | None) -> Any:
        inner = internals(self.tensor)
        matrix = Internals(inner.traits, closed, 2, _Listed(values), inner.is_meet)
        if is_exact(x):
            return matrix.contract_exact(as_exact_vectors(x, len(x)), 1, modulus=modulus)
        return matrix.kernel("auto", 1)[1].contract(as_vectors(x, len(x)), 1)

    def __repr__(self) -> str:
        return f"<{self.tensor.f!r} after {len(self.vectors)} mode products>"


def after_product(tensor: Any, x: Array) -> Contracted:
    """The f of a plain tensor after one more mode product."""
    f, inner = tensor.f, internals(tensor)
    if isinstance(f, Contracted) and inner.engine.run(
        lambda planner: f.belongs_to(planner.closure)
    ):
        return Contracted(f.tensor, (*f.vectors, x))
    return Contracted(tensor, (x,))
