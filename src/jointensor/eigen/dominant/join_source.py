"""A join tensor as the power method sees it."""

from ..._numbers.arrays import Array
from ..._numbers.scaled import Scaled
from ...forms.protocol import Kernel, Rough, ScaledResult
from ...tensors.internals import index_labels, internals
from ...tensors.tensor import JoinTensor
from .source import Source, refusal


class JoinSource(Source):
    _kernel: Kernel

    def __init__(self, tensor: JoinTensor, method: str) -> None:
        self._tensor, self._asked = tensor, method
        self._inner = inner = internals(tensor)
        self.dim, self.order, self.labels = inner.dim, inner.order, index_labels(tensor)
        self._shortcut = inner.shortcut() if method == "auto" else None
        self.is_positive = bool(self._shortcut) or inner.is_known_positive
        self.method, self._kernel = self._shortcut or inner.kernel(method, 1)
        if self.is_positive:  # the weights are real, so a step can go straight to the kernel
            self.bounded = self._kernel.bounded  # type: ignore[method-assign]
        elif inner.negative_entry is not None:
            raise refusal(inner.negative_entry)

    def bounded(self, x: Array) -> tuple[Array, Array | int, float]:
        y, exponent, roundings = found = self._kernel.bounded(x)
        # Values of a complex type can give real entries.
        return (y.real.copy(), exponent, roundings) if y.dtype.kind == "c" else found

    def scaled(self, x: Array, keep: int) -> ScaledResult:
        y, exponent = self._inner.kernel(self._asked, keep)[1].own.scaled(x, keep)
        return y.real, exponent

    def rough(self) -> Rough | None:
        inner = self._inner
        if self._shortcut or inner.index_map is not None:
            return None
        kind = inner.built(self._asked, 1).kind
        return inner.engine.run(lambda planner: planner.form_of(kind).rough_kernel())

    def diagonal(self) -> Scaled:
        data, exponent, roundings = self._inner.diagonal()
        return Scaled(data.real, exponent, roundings)

    def components(self) -> Array | None:
        return self._inner.components

    def is_hub(self, index: int, others: Array) -> bool:
        tensor, inner = self._tensor, self._inner
        # A scale of zero would make a zero row, and those are not among the others.
        hub, members = tensor.elements[index], map(tensor.elements.__getitem__, others.tolist())
        return all(inner.value_at(tensor.join(hub, member)) != 0 for member in members)
