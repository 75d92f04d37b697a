"""The f of a mode product. Contracting a mode with x leaves f'(a) = sum_i x[i] f(a ∨ x_i)."""

import collections
from typing import TYPE_CHECKING, Any

import numpy as np

from .arrays import Array, is_exact
from .forms.train import gather
from .vectors import to_floats

if TYPE_CHECKING:
    from .tensor import JoinTensor


# On a larger set that is known to be closed, a mode product is a product with its matrix.
_MOST_TABLED = 256


class _Listed:
    """An f that is known only as its values on a closed set."""

    def __init__(self, values: Array) -> None:
        self._values = values

    def _on_closure(self, depth: int) -> Array:
        return self._values


class Contracted:
    """The f of `tensor` after a mode product with each of `vectors`."""

    def __init__(self, tensor: "JoinTensor", vectors: tuple[Array, ...]) -> None:
        self.tensor, self.vectors = tensor, vectors

    def __call__(self, element: Any) -> Any:
        shares: dict[Any, Any] = {element: 1}
        for x in self.vectors:
            reached: dict[Any, Any] = collections.defaultdict(int)
            for a, share in shares.items():
                for other, entry in zip(self.tensor.elements, x.tolist(), strict=True):
                    reached[self.tensor.join(a, other)] += share * entry
            shares = reached
        return sum(share * self.tensor._value_at(a) for a, share in shares.items())

    def _on_closure(self, depth: int) -> Array:
        level = depth + len(self.vectors)
        values = self.tensor.closure_values(level)
        for x in self.vectors:
            level -= 1
            exact = is_exact(values) and is_exact(x)
            if self.tensor.dim > _MOST_TABLED and self.tensor._needs_no_table():
                values = self.tensor._with(2, _Listed(values)).contract(x, exact=exact)
                continue
            if not exact:
                values, x = to_floats(values), to_floats(x, "x")
            with np.errstate(over="ignore", invalid="ignore"):
                values = gather(values, self.tensor.join_table(level), x)
            if values.dtype.kind in "fc" and not np.isfinite(values).all():
                raise OverflowError("the mode product overflows float64: use exact x and f")
        return values

    def __repr__(self) -> str:
        return f"<{self.tensor.f!r} after {len(self.vectors)} mode products>"
