"""The determinant and the inertia for `info`, where they take about a second or less."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from .._numbers.scaled import frexp
from .._util.errors import TooLargeError
from .._util.lazy import lazy
from ..analysis.elimination.structure import structured, values_on
from ..analysis.matrices import det, inertia, slogdet
from ..tensors.internals import internals
from ..tensors.tensor import JoinTensor

_MOST_STRUCTURED_DIM, _MOST_EXACT_DIM, _MOST_DENSE_DIM = 10**6, 10**4, 300
# An exact determinant has up to about n times the bits of an entry.
_MOST_EXACT_BITS = 500_000
# An exact dense elimination takes time in proportion to n^4 times the bits of an entry.
_MOST_DENSE_WORK = 10**11


class Determinant(NamedTuple):
    """sign * 10**log10, and the same exactly if that can be had."""

    sign: float | complex
    log10: float
    exact: int | Fraction | None

    def rounded_text(self) -> str:
        """Six digits, or as many as a large logarithm leaves sure."""
        places = min(5, 12 - len(str(round(abs(self.log10)))))
        if places < 0:
            return f"{'-' * (self.sign == -1)}10^({self.log10:.9e})"
        exponent = math.floor(self.log10)
        size = round(10 ** (self.log10 - exponent), places)
        size, exponent = (1, exponent + 1) if size == 10 else (size, exponent)
        digits = f"{size * self.sign:.{places}f}"
        return f"({digits}) * 1e{exponent:+}" if "j" in digits else f"{digits}e{exponent:+}"


class Matrix:
    """A tensor of order 2. What would take long raises TooLargeError."""

    def __init__(self, tensor: JoinTensor) -> None:
        self._tensor, self._dim, inner = tensor, tensor.dim, internals(tensor)
        self._values = values_on(tensor, inner.elements, inner.is_meet)

    def inertia(self) -> dict[str, int]:
        self._check_cheap("inertia")
        return inertia(self._tensor)._asdict()

    def determinant(self) -> Determinant:
        self._check_cheap("det or slogdet")
        sign, logarithm = slogdet(self._tensor)
        is_short = self._dim <= _MOST_EXACT_DIM and self._dim * self._entry_bits <= _MOST_EXACT_BITS
        exact = None
        if sign and is_short and self._values.exact(self._depth) is not None:
            try:
                found = det(self._tensor)
                exact = found if isinstance(found, int | Fraction) else None
            except ImportError:  # python-flint is optional
                pass
        return Determinant(sign, logarithm / math.log(10), exact if sign else 0)

    def _check_cheap(self, function: str) -> None:
        if not self._is_structured and (
            self._dim > _MOST_DENSE_DIM or self._dim**4 * self._entry_bits > _MOST_DENSE_WORK
        ):
            raise TooLargeError(f"it could take long; in Python, use jointensor's {function}")

    @lazy
    def _is_structured(self) -> bool:
        is_small = self._dim <= _MOST_STRUCTURED_DIM
        return is_small and structured(self._tensor, self._values) is not None

    @property
    def _depth(self) -> int:
        """The level on which elimination needs f. S^2 may be far larger than S."""
        return 1 if self._is_structured and not self._values.closure.tree else 2

    @lazy
    def _entry_bits(self) -> int:
        """The size of the entries as integers over one denominator, or a size that is too large."""
        data, exponent, _ = self._values.rounded(self._depth)
        span = int(np.abs(frexp(data)[1] + exponent)[data != 0].max(initial=0))
        if self._dim * span > _MOST_EXACT_BITS:
            return span
        if (exact := self._values.exact(self._depth)) is None:
            return span + 53
        common = 1
        for denominator in {number.denominator for number in exact.tolist()}:
            if self._dim * (common := math.lcm(common, denominator)).bit_length() > 10**7:
                break
        return span + common.bit_length()
