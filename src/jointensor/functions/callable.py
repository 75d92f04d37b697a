"""Any callable as f: it is called once for each join, and its values are checked and kept."""

import contextlib
from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from .._numbers import scaled
from .._numbers.arrays import (
    Array,
    Number,
    WideFloat,
    concatenated,
    is_exact,
    number_array,
    read_only,
)
from .._numbers.scaled import Scaled
from .._util.errors import TooLargeError, add_context, show
from .._util.names import stored
from .._util.progress import Progress
from .._util.settings import check_memory, current
from .._util.tally import Tally
from ..inputs.mappings import is_mapping
from ..inputs.numbers import checked_value
from ..joins.closure import Closure
from .evaluator import Evaluator

CALLS_AT_ONCE = 1 << 12
# Exact objects take ten times the room of floats, so past this many, or past a quarter of the
# memory limit, they are not kept unasked.
_MOST_KEPT_OBJECTS = 1 << 21


@stored
class MissingValueError(KeyError, ValueError):
    """A mapping f lacks a join."""

    def __str__(self) -> str:
        return str(self.args[0])


def faster_f(values: Evaluator) -> str:
    """For a refusal: the kinds of f that would spare an arbitrary one its list of joins."""
    closure = values.closure
    if closure.is_chain or not (type(values) is CallableValues or is_mapping(values.f)):
        return ""
    kinds = (
        "Power, " * closure.is_divisors + "Multiplicative, Additive or " * closure.has_coordinates
    )
    return (
        "An arbitrary f must be evaluated at every join: if you can, give it as "
        f"jointensor's {kinds}Sparse."
    )


class CallableValues(Evaluator):
    def __init__(self, f: Any, closure: Closure) -> None:
        super().__init__(f, closure)
        # Single entries are kept by element; whole levels in `_parts`, in the closure's order.
        self._at_points: dict[Any, Number | WideFloat] = {}
        self._parts: list[Array] = []
        self._indices: dict[Any, int] = {}
        self._count, self._tally = 0, Tally()

    @staticmethod
    def serves(f: Any, closure: Closure) -> bool:
        return callable(f)

    def _apply(self, element: Any) -> Any:
        return self.f(element)

    def _call(self, element: Any) -> Any:
        try:
            return self._apply(element)
        except Exception as error:
            # An f may expect Python's dates and durations, which release 0.1 made of NumPy's.
            if isinstance(element, np.datetime64 | np.timedelta64) and not isinstance(
                element.item(), int
            ):
                with contextlib.suppress(Exception):
                    return self._apply(element.item())
            if not isinstance(error, MissingValueError):
                add_context(error, f"in f({show(element)})")
            raise

    def at(self, element: Any) -> Number | WideFloat:
        if element not in self._at_points:
            index = self._index_of(element)
            value = self._call(element) if index is None else self._kept().item(index)
            self._at_points[element] = checked_value(value, "f", element)
        return self._at_points[element]

    def _index_of(self, element: Any) -> int | None:
        """Where the value at `element` is kept, if it is."""
        if not self._count:
            return None
        elements = self.closure.known_elements()
        if isinstance(elements, range):
            index = elements.index(element) if element in elements else self._count
        else:
            known = len(self._indices)
            self._indices.update(zip(elements[known:], range(known, len(elements)), strict=True))
            index = self._indices.get(element, self._count)
        return index if index < self._count else None

    def _evaluate(self, elements: Sequence[Any]) -> Array:
        known, call = self._at_points, self._call
        values = [known[y] if y in known else call(y) for y in elements]
        if set(map(type, values)) <= {int, float, complex}:
            array = number_array(values)
            if array.dtype.kind == "i" or (array.dtype.kind != "O" and np.isfinite(array).all()):
                return array
        checked: list[Any] = [
            checked_value(v, "f", y) for v, y in zip(values, elements, strict=True)
        ]
        return number_array(checked)

    def _kept(self) -> Array:
        self._parts = [concatenated(self._parts)]
        return self._parts[0]

    def _on_level(self, depth: int, may_round: bool) -> Array | Scaled:
        size = self.closure.size(depth)
        what, tally = f"holding f at {size:,} joins", self._tally
        check_memory(24 * size, what)
        self._count = first = sum(map(len, self._parts))
        elements = self.closure.listed(depth) if first < size else ()
        rounded: list[Scaled] = []
        with Progress("evaluating f", size) as progress:
            while first < size:
                self.closure.check_memory(16 * size + tally.bytes, what)
                part = self._evaluate(elements[first : min(first + tally.batch, size)])
                is_full = first > _MOST_KEPT_OBJECTS or tally.bytes > current().memory_limit / 4
                if rounded or (may_round and is_full and part.dtype.kind == "O"):
                    rounded.append(scaled.from_numbers(part))
                else:
                    self._parts.append(part)
                    self._count += len(part)
                    tally.add(part)
                first += len(part)
                progress.update(first)
        if not rounded:
            return self._kept()[:size]
        rounded.insert(0, scaled.from_numbers(self._kept()))
        exponents = np.concatenate([np.broadcast_to(p.exponent, len(p.data)) for p in rounded])
        return scaled.from_parts(np.concatenate([p.data for p in rounded]), exponents, 1)

    def counterexample(self, depth: int, need_nonnegative: bool) -> str | None:
        try:
            return super().counterexample(depth, need_nonnegative)
        except TooLargeError as error:
            raise TooLargeError(f"{error}. {faster_f(self)}".rstrip()) from None

    def exact(self, depth: int) -> Array | None:
        values = cast(Array, self._on_level(depth, may_round=False))
        return read_only(values) if is_exact(values) else None

    def unrounded(self, depth: int) -> tuple[Array, int] | None:
        return cast(Array, self._on_level(depth, may_round=False)), 0

    def rounded(self, depth: int) -> Scaled:
        values = self._on_level(depth, may_round=True)
        return values if isinstance(values, Scaled) else scaled.from_numbers(values)
