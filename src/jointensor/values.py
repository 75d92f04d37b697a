"""f on the closure: evaluated once for each join, checked, and kept."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, cast

import numpy as np

from . import scaled
from .arrays import Array, Number, as_number, blocks, is_exact, joined, number_array, read_only
from .closure import Closure
from .errors import TooLargeError, add_context, show
from .functions import Multiplicative, Power, checked_value
from .lattices.builtin import ProductOfChains
from .lazy import lazy
from .products import ProductValues
from .progress import Progress
from .scaled import Scaled
from .settings import check_memory
from .vectors import to_floats, unscale

_IDENTITY = Power(1)
_PLAIN_TYPES = {int, float, Fraction, complex}
_CALLS_AT_ONCE = 1 << 12
# Exact objects take ten times the room of floats, so past this many they are not kept unasked.
_MOST_KEPT_OBJECTS = 1 << 21


class MissingValueError(KeyError, ValueError):
    """A mapping f lacks a join."""

    def __str__(self) -> str:
        return str(self.args[0])


class Values:
    """The values of `f`, which is None, a callable or a mapping."""

    def __init__(self, f: Any, closure: Closure) -> None:
        self.f: Any = _IDENTITY if f is None else f
        self._closure = closure
        self.power: Number | None = self.f.s if type(self.f) is Power else None
        self._is_multiplicative = type(f) is Multiplicative and closure.has_coordinates
        self.is_product = self._is_multiplicative or (
            self.power is not None and closure.is_divisors
        )
        self._is_mapping = isinstance(f, Mapping) or (f is not None and not callable(f))
        self._at_points: dict[Any, Number] = {}
        self._parts: list[Array] = []
        self._count = 0

    def _call(self, element: Any) -> Any:
        try:
            return self.f[element] if self._is_mapping else self.f(element)
        except Exception as error:
            if self._is_mapping and isinstance(error, KeyError):
                raise MissingValueError(f"f has no value for the key {show(element)}") from None
            add_context(error, f"in f({show(element)})")
            raise

    def at(self, element: Any) -> Number:
        """f at one join."""
        if self.power is not None or self._is_multiplicative:
            return checked_value(self._call(element), "f", element)
        if element not in self._at_points:
            index = self._index_of(element)
            value = self._call(element) if index is None else self._kept().item(index)
            self._at_points[element] = checked_value(value, "f", element)
        return self._at_points[element]

    def _index_of(self, element: Any) -> int | None:
        """Where the value at `element` is kept, if it is."""
        if not self._count:
            return None
        elements = self._closure.known_elements()
        if isinstance(elements, range):
            index = elements.index(element) if element in elements else self._count
        else:
            known = len(self._indices)
            self._indices.update(zip(elements[known:], range(known, len(elements)), strict=True))
            index = self._indices.get(element, self._count)
        return index if index < self._count else None

    @lazy
    def _indices(self) -> dict[Any, int]:
        return {}

    def _evaluate(self, elements: Sequence[Any]) -> Array:
        known, call = self._at_points, self._call
        values = [known[y] if y in known else call(y) for y in elements]
        if set(map(type, values)) <= _PLAIN_TYPES:
            array = number_array(values)
            if array.dtype.kind == "i" or (array.dtype.kind != "O" and np.isfinite(array).all()):
                return array
        checked = [checked_value(v, "f", y) for v, y in zip(values, elements, strict=True)]
        return number_array(checked)

    def _kept(self) -> Array:
        self._parts = [joined(self._parts)]
        return self._parts[0]

    def _called(self, depth: int, may_round: bool) -> Array | Scaled:
        elements = self._closure.elements(depth)
        size = len(elements)
        check_memory(24 * size, f"holding f at {size:,} joins")
        self._count = sum(map(len, self._parts))
        rounded: list[Scaled] = []
        with Progress("evaluating f", size) as progress:
            for first in range(self._count, size, _CALLS_AT_ONCE):
                part = self._evaluate(elements[first : first + _CALLS_AT_ONCE])
                if rounded or (may_round and first > _MOST_KEPT_OBJECTS and part.dtype.kind == "O"):
                    rounded.append(scaled.from_numbers(part))
                else:
                    self._parts.append(part)
                    self._count += len(part)
                progress.update(first)
        if not rounded:
            return self._kept()[:size]
        rounded.insert(0, scaled.from_numbers(self._kept()))
        exponents = np.concatenate([np.broadcast_to(p.exponent, len(p.data)) for p in rounded])
        return scaled.from_parts(np.concatenate([p.data for p in rounded]), exponents, 1)

    def _bases(self, depth: int) -> Array | None:
        """The joins as an array of numbers, if f is a power that can be taken of all at once."""
        if self.power is None:
            return None
        if (integers := self._closure.machine_integers(depth)) is not None:
            return integers
        elements = self._closure.elements(depth)
        check_memory(24 * len(elements), f"holding f at {len(elements):,} joins")
        if not isinstance(elements, range) and not set(map(type, elements)) <= _PLAIN_TYPES:
            return None
        bases = number_array(elements)
        if bases.dtype.kind == "c" or (bases.dtype.kind == "f" and not np.isfinite(bases).all()):
            return None
        is_mixed = bases.dtype.kind == "O" and complex in set(map(type, bases))
        return None if is_mixed else bases

    def _products(self, depth: int) -> ProductValues:
        size = self._closure.size(depth)
        check_memory(32 * size, f"holding f at {size:,} joins")
        weights = self.f._weight if self._closure.is_known_closed else self.mark_weights
        return ProductValues(self._closure, size, weights)

    def may_be_exact(self) -> bool:
        """False where f is known to give floats, which may be past their range."""
        if self._is_multiplicative and not self._closure.is_known_closed:
            return is_exact(number_array(self.mark_weights))
        return self.power is None or isinstance(self.power, int)

    def numbers(self, depth: int) -> Array:
        """f on S^depth: exact where f is, and otherwise floats."""
        if hasattr(self.f, "_on_closure"):
            values = self.f._on_closure(depth)
            return read_only(values if self.f.is_exact else to_floats(values))
        bases, s = self._bases(depth), self.power
        if bases is not None and isinstance(s, int) and is_exact(bases):
            if s == 1:
                return bases
            if s < 0 and not bases.all():
                raise ValueError(f"the element 0 cannot be raised to the power {s}")
            digits = abs(s) * math.log10(2) * abs(scaled.split(as_number(bases.max()) or 1)[1])
            check_memory(len(bases) * (60 + digits / 2), "holding the exact powers")
            parts = [bases[block].astype(object) for block in blocks(len(bases), _CALLS_AT_ONCE)]
            powers = [part**s if s >= 0 else Fraction(1) / part**-s for part in parts]
            return joined([number_array(part.tolist()) for part in powers])
        exact = self._products(depth).exact() if self._is_multiplicative else None
        if exact is not None:
            return exact
        if bases is None and not self._is_multiplicative:
            called = cast(Array, self._called(depth, may_round=False))
            if called.dtype.kind != "O" or is_exact(called):
                return read_only(called)
        data, exponent, _ = self.rounded(depth)
        floats = unscale(data, exponent, "a value of f overflows float64")
        if data[floats == 0].any():
            raise OverflowError("a value of f is below the range of float64")
        return floats

    def rounded(self, depth: int) -> Scaled:
        """f on S^depth as floats of any magnitude, in a new array."""
        if self._is_multiplicative:
            return self._products(depth).rounded()
        if hasattr(self.f, "_on_closure"):
            return scaled.from_numbers(self.f._on_closure(depth))
        if self.power is not None and (bases := self._bases(depth)) is not None:
            return scaled.power_of(scaled.from_numbers(bases), self.power)
        values = self._called(depth, may_round=True)
        return values if isinstance(values, Scaled) else scaled.from_numbers(values)

    @lazy
    def mark_weights(self) -> list[Number]:
        """For a product f, its factor at each mark of the coordinates."""
        points = self._closure.coordinates
        if not self._is_multiplicative:
            return [self.f(size) for size in points.sizes.tolist()]
        exponent_of = cast(ProductOfChains, self._closure.lattice)._exponent
        marks = zip(points.bases_of_marks(), points.sizes.tolist(), strict=True)
        return [self.f._weight(base, exponent_of(base, size)) for base, size in marks]

    def rounded_mark_weights(self) -> Scaled:
        """The same as floats. Their `roundings` are those of a whole product."""
        coordinates = self._closure.coordinates
        if self.power is None:
            weights = scaled.from_numbers(number_array(self.mark_weights))
        else:
            weights = scaled.power_of(scaled.from_numbers(coordinates.sizes), self.power)
        return Scaled(weights.data, weights.exponent, weights.roundings * coordinates.axes)

    def _rule_out(self, weights: Array, need_nonnegative: bool) -> int | None:
        """The index of the first that is complex or, if that matters, negative."""
        is_bad = weights.imag != 0 if weights.dtype.kind == "c" else np.zeros(len(weights), bool)
        if need_nonnegative:
            is_bad |= weights.real < 0
        return int(is_bad.argmax()) if is_bad.any() else None

    def is_positive_power(self) -> bool:
        """Whether f is a real power of positive numbers, which needs no look at the values."""
        closure = self._closure
        if self.power is None or self.power.imag:
            return False
        s = closure.generators
        return closure.is_divisors or (
            closure.is_chain and isinstance(s, range) and min(s[0], s[-1]) > 0
        )

    def counterexample(self, depth: int, need_nonnegative: bool) -> str | None:
        """Words for a value on S^depth that is complex, or negative; None if there is none."""
        closure = self._closure
        if self.is_positive_power():
            return None
        if self.is_product and not closure.is_known_closed:
            weights = self.rounded_mark_weights().data
            if self._rule_out(weights, need_nonnegative) is None:
                return None
        # S itself is quick to check, and may spare a closure that is too large.
        for level in (1, depth) if self.is_product and not closure.is_known_closed else (depth,):
            try:
                data = self.rounded(level).data
            except TooLargeError:
                if not self.is_product:
                    raise
                return "g has negative or complex values, and the joins are too many to check"
            if (index := self._rule_out(data, need_nonnegative)) is not None:
                element = closure.elements(level)[index]
                kind = "complex" if data[index].imag else "negative"
                return f"f({show(element)}) = {show(self.at(element))} is {kind}"
        return None
