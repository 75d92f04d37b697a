"""The internal interface of a tensor with an `IndexMap`. It shares the plain tensor's forms."""

from typing import Any

import numpy as np

from .._numbers.arrays import Array, simplest
from .._numbers.scaled import Scaled, frexp, from_numbers, from_parts, power_of
from .._util.lazy import lazy
from ..forms.exact.residues import least_residues, reduced_vectors
from .index_map import IndexMap
from .internals import Internals


class MappedInternals(Internals):
    index_map: IndexMap

    def __init__(self, plain: Internals, index_map: IndexMap, dim: int) -> None:
        self._plain, self.index_map, self.dim, self.kernels = plain, index_map, dim, {}
        self.traits, self.is_meet, self.order = plain.traits, plain.is_meet, plain.order
        self.engine, self.elements = plain.engine, plain.elements
        scales = index_map.scales
        self._scales = Scaled(np.ones(1), 0, 0) if scales is None else from_numbers(scales)

    @property
    def plain(self) -> Internals:
        return self._plain

    def contract_exact(
        self, x: Array, keep: int, method: str = "auto", modulus: int | None = None
    ) -> Any:
        index_map, scales = self.index_map, self.index_map.scales
        if modulus:
            x = reduced_vectors(x, modulus).reshape(x.shape)
        if modulus and scales is not None and index_map.is_exact:
            index_map = IndexMap(index_map.places, reduced_vectors(scales, modulus, "w"))
        y = np.asarray(
            self.plain.contract_exact(index_map.pull_exact(x), keep, method, modulus), object
        )
        y = index_map.push_exact(y, range(y.ndim - keep, y.ndim))
        return (least_residues(y.ravel(), modulus).reshape(y.shape) if modulus else simplest(y))[()]

    def diagonal(self) -> Scaled:
        data, exponent, roundings = self.plain.diagonal()
        data, exponent = IndexMap(self.index_map.places).push(data, exponent, range(1))
        sizes = self._scales.magnitudes().rounded_again(self.index_map.scale_roundings)
        sizes = power_of(sizes, self.order)
        (data, own), (powers, shift) = frexp(data), frexp(sizes.data)
        data = data * powers * np.sign(self._scales.data) ** self.order
        return from_parts(
            data, own + shift + exponent + sizes.exponent, roundings + sizes.roundings + 1
        )

    @property
    def is_known_closed(self) -> bool:
        return False

    @lazy
    def _has_one_sign(self) -> bool:
        return not self.index_map.has_signs(self.order)

    @property
    def is_known_positive(self) -> bool:
        return self._has_one_sign and bool(self._scales.data.all()) and self.plain.is_known_positive

    @lazy
    def components(self) -> Array | None:
        numbers, places = self.plain.components, self.index_map.places
        if numbers is None or not self._scales.data.all():  # a scale of zero cuts links
            return None
        return numbers if places is None else numbers[places]

    @lazy
    def negative_entry(self) -> str | None:
        return self.plain.negative_entry if self._has_one_sign else "a scale is negative or complex"

    @lazy
    def complex_entry(self) -> str | None:
        return (
            "a scale is complex"
            if self._scales.data.dtype.kind == "c"
            else self.plain.complex_entry
        )
