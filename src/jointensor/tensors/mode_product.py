"""The f of a mode product. Contracting a mode with x leaves f'(a) = sum_i x[i] f(a ∨ x_i)."""

import collections
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._core import has_signs
from .._numbers.arrays import Array, is_exact, number_array, read_only
from .._numbers.gaussian import (
    Gaussian,
    as_dyadic,
    from_exact,
    parts,
    rational,
    split_exact,
    to_exact,
)
from .._numbers.scaled import Scaled, from_numbers, from_parts, jitter, unsplit
from .._util.caveats import sure_digits, warn
from .._util.names import stored
from ..forms.exact.integers import gather
from ..forms.exact.powers import exact_values, raised
from ..forms.exact.residues import has_residues, reduced_values
from ..forms.exact.sizes import bits_of
from ..forms.protocol import Powers
from ..functions.additive import Additive
from ..functions.multiplicative import Multiplicative
from ..functions.power import Power
from ..functions.tabulated import Tabulated
from ..joins.closure import Closure
from .index_map import IndexMap
from .internals import Internals, internals

# On a larger set that is known to be closed, a mode product is a product with its matrix.
_MAX_TABLED = 256
# A value whose terms are more than this many times its size is found in exact arithmetic.
_MAX_CANCELLATION = 1024


class _Listed(Tabulated):
    """An f that is known only as its values on a closed set."""

    def __init__(self, values: Array) -> None:
        self._values = values

    def belongs_to(self, closure: Closure) -> bool:
        return True

    def exact(self, depth: int) -> Array | None:
        return self._values if is_exact(self._values) else None

    def rounded(self, depth: int) -> Scaled:
        return from_numbers(self._values)

    def unrounded(self, depth: int) -> tuple[Array, int]:
        return self._values, 0


def _warn_if_lost(bits: float) -> None:
    """For a result that is 2**bits times smaller than the rounded values of f that it sums."""
    if (error := 2.0 ** min(bits - 50, 0)) > 1e-8:
        cause = "its terms cancel, and the values of f are rounded"
        warn(f"the mode product has {sure_digits(error)}: {cause}", RuntimeWarning)


def _bits(numbers: Scaled) -> Array:
    with np.errstate(divide="ignore"):
        return np.asarray(np.log2(abs(numbers.data)) + numbers.exponent)


def _parts(numbers: Array) -> list[Array]:
    """The real parts of exact numbers, and the imaginary parts if there are any."""
    if numbers.dtype.kind != "O" or Gaussian not in set(map(type, numbers)):
        return [numbers]
    return list(parts(numbers))


@stored
class Contracted(Tabulated):
    """The f of `tensor` after a mode product with each of `vectors`.

    `maps` lists (k, places, *factors) where vector k stands for M^T x, with that `IndexMap`.
    The product is left to be taken exactly, since floats would round it.
    """

    maps: tuple[tuple[Any, ...], ...] = ()

    def __init__(self, tensor: Any, vectors: tuple[Array, ...], maps: Any = ()) -> None:
        self.tensor, self.vectors, self.maps = tensor, vectors, maps

    @property
    def _has_exact_vectors(self) -> bool:
        return not self.maps and all(map(is_exact, self.vectors))

    def _dyadic_vectors(self) -> Iterator[tuple[Array, int]]:
        pulls = {k: IndexMap(*arguments).pull_dyadic for k, *arguments in self.maps}
        return (pulls.get(k, as_dyadic)(x) for k, x in enumerate(self.vectors))

    def __call__(self, element: Any) -> Any:
        shares: dict[Any, Any] = {element: 1}
        shift = 0
        for x, own_shift in self._dyadic_vectors():
            reached: dict[Any, Any] = collections.defaultdict(int)
            for a, share in shares.items():
                for other, entry in zip(self.tensor.elements, x, strict=True):
                    reached[self.tensor.join(a, other)] += share * entry
            shares, shift = reached, shift + own_shift
        values = [internals(self.tensor).value_at(a) for a in shares]
        terms = [share * rational(v) for share, v in zip(shares.values(), values, strict=True)]
        total, has_exact_values = sum(terms), is_exact(number_array(values))
        if has_exact_values and self._has_exact_vectors:
            return total
        if not has_exact_values and isinstance(self.tensor.f, Power | Multiplicative | Additive):
            _warn_if_lost(max(map(bits_of, terms)) - bits_of(total))
        return unsplit(*split_exact(total, shift))

    def belongs_to(self, closure: Closure) -> bool:
        inner = internals(self.tensor)
        is_same_order = (
            closure.traits.lattice == inner.traits.lattice and closure.dual == inner.is_meet
        )
        return bool(is_same_order and closure.generators == self.tensor.elements)

    def exact(self, depth: int) -> Array | None:
        level = depth + len(self.vectors)
        values = internals(self.tensor).exact_values(level) if self._has_exact_vectors else None
        return None if values is None else read_only(self._exactly(depth, values, 0)[0])

    def _unrounded_base(self, depth: int) -> tuple[Array, int] | None:
        level = depth + len(self.vectors)
        base = internals(self.tensor).engine.run(lambda planner: planner.values.unrounded(level))
        return base and as_dyadic(*base)

    def unrounded(self, depth: int) -> tuple[Array, int] | None:
        base = self._unrounded_base(depth)
        return None if base is None else self._exactly(depth, *base)

    def rounded(self, depth: int) -> Scaled:
        if (exact := self.exact(depth)) is not None:
            return from_numbers(exact)
        base = internals(self.tensor).rounded_values(depth + len(self.vectors))
        floats, rows = self._in_floats(depth, base)
        if floats is not None and not rows.any():
            return floats
        unrounded = self._unrounded_base(depth)
        values = from_exact(*self._exactly(depth, *(unrounded or to_exact(*base[:2])), rows))
        if unrounded is None:
            sizes = self._term_sizes(depth, base, rows)
            _warn_if_lost(float(_bits(sizes).max()) - float(_bits(floats or values).max()))
            ratios = np.subtract(
                _bits(sizes), _bits(values), where=sizes.data != 0, out=0 * sizes.data
            )
            with np.errstate(over="ignore"):
                values = values.rounded_again(base.roundings * 1.001 * np.exp2(ratios.max()))
        if floats is None:
            return values
        exponent = np.zeros(len(rows), np.int64)
        floats.data[rows], exponent[rows] = values.data, values.exponent
        return from_parts(floats.data, exponent, max(floats.roundings, values.roundings))

    def _term_sizes(self, depth: int, base: Scaled, rows: Any) -> Scaled:
        """The sum of the terms' sizes in each row. It is zero where x cancels whatever f is."""
        vectors = [(abs(x), shift) for x, shift in self._dyadic_vectors()]
        sizes, shift = self._exactly(depth, *to_exact(abs(base.data), base.exponent), rows, vectors)
        any_f = self._exactly(depth, *to_exact(jitter(len(base.data), seed=1), 0), rows)[0]
        return from_exact(np.where(any_f.astype(bool), sizes, 0), shift)

    def blurred(self, depth: int) -> Scaled:
        """Irrational values of f are moved before the product, which may magnify their errors."""
        if self._unrounded_base(depth) is not None:
            return super().blurred(depth)
        base = internals(self.tensor).rounded_values(depth + len(self.vectors)).blurred()
        floats, rows = self._in_floats(depth, base)
        if floats is None or rows.any():
            floats = from_exact(*self._exactly(depth, *to_exact(*base[:2])))
        return floats.blurred()

    def _in_floats(self, depth: int, base: Scaled) -> tuple[Scaled | None, Any]:
        """The values, and where their terms cancel. None and all rows, if floats do not serve."""
        values, sizes, roundings = base, base.magnitudes(), base.roundings
        level, is_signed = depth + len(self.vectors), has_signs(base.data)
        pulled = [from_exact(*x) for x in self._dyadic_vectors()] if self.maps else None
        for x in pulled or map(from_numbers, self.vectors):
            level, is_signed = level - 1, is_signed or has_signs(x.data)
            is_plain = values.is_plain and sizes.is_plain and x.is_plain
            if not is_plain or (is_signed and self._closed_set):
                return None, slice(None)
            if self._closed_set:
                kernel = self._matrix(values.data).kernel("auto", 1)[1].own
                data, exponent, count = kernel.bounded(self._padded(x.data))
                values = from_parts(data, np.broadcast_to(exponent, data.shape).copy(), 0)
            else:
                table, count = self.tensor.join_table(level), len(x.data)
                values = from_numbers(gather(values.data, table, x.data))
                sizes = (
                    from_numbers(gather(sizes.data, table, abs(x.data))) if is_signed else values
                )
            roundings += count + 1
        data, exponent, _ = values
        if not is_signed:
            size = internals(self.tensor).dim if depth == 1 else None
            exponent = exponent if isinstance(exponent, int) else exponent[:size]
            return Scaled(data[:size], exponent, roundings), np.zeros(0, bool)
        if not (values.is_plain and sizes.is_plain):
            return None, slice(None)
        cancels = sizes.data / _MAX_CANCELLATION > abs(data)
        ratio = np.max(sizes.data / np.where(data, abs(data), 1), where=~cancels, initial=1)
        return Scaled(data, 0, roundings * ratio * 1.001), cancels

    def _exactly(
        self, depth: int, values: Array, shift: int, rows: Any = slice(None), vectors: Any = None
    ) -> tuple[Array, int]:
        """Some rows of the values on S^depth, from those of the tensor's f times 2**shift."""
        level = depth + len(self.vectors)
        for x, own_shift in vectors or self._dyadic_vectors():
            level, shift = level - 1, shift + own_shift
            values = self._contract_mode(level, values, x, rows if level == depth else slice(None))
        return values, shift

    def residues(self, depth: int, modulus: int) -> Array | None:
        level, engine = depth + len(self.vectors), internals(self.tensor).engine
        if not self._has_exact_vectors:
            return None
        bases, power = engine.run(lambda planner: exact_values(planner.values, level, modulus))
        # A denominator with no inverse may still cancel in the exact product.
        if not all(has_residues(numbers, modulus) for numbers in (bases, *self.vectors)):
            return None
        values = raised(Powers(reduced_values(bases, modulus), power), modulus)
        for vector in self.vectors:
            level, x = level - 1, reduced_values(vector, modulus)
            values = self._contract_mode(level, values, x, slice(None), modulus)
            values = reduced_values(values, modulus)
        return values

    def _contract_mode(
        self, level: int, values: Array, x: Array, rows: Any, modulus: int | None = None
    ) -> Any:
        """Exact values on S^level, from those on S^(level+1). They may be reduced by `modulus`."""
        if not self._closed_set:
            return gather(values, self.tensor.join_table(level)[rows], x)
        total: Any = None
        for j, matrix in enumerate(map(self._matrix, _parts(values))):
            for k, part in enumerate(_parts(self._padded(x))):
                y = matrix.contract_exact(part, 1, modulus=modulus)
                total = y if total is None else total + y * Gaussian(0, 1) ** (j + k)
        return total if level > 1 else total[: len(x)]

    @property
    def _closed_set(self) -> Any:
        """All the joins, if there are many and they are known without a table."""
        inner = internals(self.tensor)
        if inner.dim <= _MAX_TABLED:
            return None
        return self.tensor.elements if inner.is_known_closed else inner.tree and inner.tree.elements

    def _matrix(self, values: Array) -> Internals:
        inner = internals(self.tensor)
        return Internals(inner.traits, self._closed_set, 2, _Listed(values), inner.is_meet)

    def _padded(self, x: Array) -> Array:
        return np.concatenate([x, np.zeros(len(self._closed_set) - len(x), x.dtype)])

    def __repr__(self) -> str:
        return f"<{self.tensor.f!r} after {len(self.vectors)} mode products>"


def after_product(tensor: Any, x: Array, index_map: IndexMap | None) -> Contracted:
    """The f of a plain tensor after one more mode product, with M^T x if there is a map."""
    f, inner = tensor.f, internals(tensor)
    if not (isinstance(f, Contracted) and inner.engine.run(lambda p: f.belongs_to(p.closure))):
        f = Contracted(tensor, ())
    maps = f.maps
    if index_map is not None and index_map.is_exact and is_exact(x):
        x = number_array(index_map.pull_exact(x).tolist())
    elif index_map is not None:
        maps = (*maps, (len(f.vectors), index_map.places, *index_map.factors))
    return Contracted(f.tensor, (*f.vectors, x), maps)
