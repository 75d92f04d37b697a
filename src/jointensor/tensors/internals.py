"""The interface to a tensor that solvers and analyses use, beside its public members."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

from .. import _core
from .._numbers.arrays import Array, Number, WideFloat
from .._numbers.scaled import BLUR, Scaled, ldexp
from .._util.lazy import lazy
from ..forms.protocol import Arithmetic, Definition, Job, Kernel
from ..forms.registry import SHORTCUT
from ..functions.registry import evaluator_for
from ..inputs.arguments import check_keep
from ..joins.closure import Closure
from ..joins.tree import JoinTree
from ..lattices.base import Traits
from ..planning.engine import Built, Engine
from ..planning.planner import Planner
from .digits import DigitCheck

# Imported where they are used: loading them would take longer than a small job.
if TYPE_CHECKING:
    from ..forms.exact.contraction import ExactContraction
    from ..forms.polyadic.base import Polyadic
    from .index_map import IndexMap

T = TypeVar("T")

# Each modulus has its own kernel, and a loop over moduli must not keep them all.
_MOST_EXACT_KERNELS = 16


class Internals:
    """Every member may be used from any thread. With `is_meet`, meets stand for joins."""

    # Set for a rescaled tensor, or one whose elements repeat. `elements`, the closure, its values
    # and `with_polyadic` then describe the plain tensor underneath, and the rest this one.
    index_map: "IndexMap | None" = None
    _shortcut: tuple[str, Kernel] | None = None

    def __init__(
        self, traits: Traits, elements: Sequence[Any], order: int, f: Any, is_meet: bool
    ) -> None:
        def define() -> Definition:
            closure = Closure(traits, elements, is_meet)
            return Definition(closure, evaluator_for(f, closure), order)

        self.traits, self.is_meet, self.dim, self.order = traits, is_meet, len(elements), order
        # The identity on divisors cannot be wrong, and a tiny solve never needs its planner.
        self.engine = Engine(define, f is not None or not traits.is_divisibility)
        self.elements, self._f = elements, f
        self.kernels: dict[tuple[str, int], tuple[str, _core.BySign]] = {}
        self._built: dict[tuple[str, int], Built] = {}
        self._exact_kernels: dict[tuple[str, int, int | None], ExactContraction] = {}

    @property
    def plain(self) -> "Internals":
        """The same for the tensor without its `index_map`."""
        return self

    def built(self, method: str, keep: int) -> Built:
        """The form that serves the plain tensor in floats."""
        if (key := (method, keep)) not in self._built:
            self._built[key] = self.engine.run(
                lambda p: self.engine.build(p.choose_in_floats(method, Job(keep)), method)
            )
        return self._built[key]

    def kernel(self, method: str, keep: int) -> tuple[str, _core.BySign]:
        """The method that serves in floats, and its kernel with every accuracy check."""
        key = method, check_keep(keep, self.order)
        if key not in self.kernels:
            built = self.plain.built(*key)
            self.kernels[key] = built.method, self.with_digit_check(built)
        return self.kernels[key]

    def with_digit_check(self, built: Built, warns: bool = True) -> _core.BySign:
        """A form's kernel as one of this tensor. Its `own` leaves out the check of the digits."""
        check = DigitCheck(self.engine, built, self.index_map, self.dim, self.order, warns)
        return _core.BySign(check.own, check, check.is_always_needed)

    def shortcut(self) -> tuple[str, Kernel] | None:
        """What `kernel("auto", 1)` gives, for x >= 0 only, if the tensor is tiny and positive."""
        if self._shortcut is None and self.index_map is None:
            self._shortcut = SHORTCUT(self.traits, self.elements, self.order, self._f, self.is_meet)
        return self._shortcut

    def mapped(self, kernel: Kernel) -> Kernel:
        """A kernel that a form has built, as one of this tensor."""
        return kernel if self.index_map is None else self.index_map.mapped(kernel, self.order)

    def with_polyadic(self, work: Callable[["Polyadic"], T]) -> T:
        """Run `work` on the polyadic form of the paper's theorem, under the lock."""
        return self.engine.run(
            lambda p: work(cast("Polyadic", next(f for f in p.forms if f.is_the_papers)))
        )

    def contract_exact(
        self, x: Array, keep: int, method: str = "auto", modulus: int | None = None
    ) -> Any:
        """For x from `as_exact_vectors`: Python ints and Fractions, or ints in 0..modulus-1."""
        kernel = self._exact_kernels.get(key := (method, keep, modulus))
        if kernel is None:
            kernel = self.engine.exact_kernel(method, Job(keep, Arithmetic.EXACT, modulus))
            if len(self._exact_kernels) >= _MOST_EXACT_KERNELS:
                self._exact_kernels.clear()
            self._exact_kernels[key] = kernel
        return kernel.contract(x, keep)[()]

    def value_at(self, element: Any) -> Number | WideFloat:
        return self.engine.run(lambda planner: planner.values.at(element))

    def join_table(self, depth: int) -> Array:
        return self.engine.run(lambda planner: planner.closure.table(depth))

    def exact_values(self, depth: int) -> Array | None:
        """f on S^depth, if it is exact."""
        return self.engine.run(lambda planner: planner.values.exact(depth))

    def rounded_values(self, depth: int) -> Scaled:
        """f on S^depth, at any magnitude."""
        return self.engine.run(lambda planner: planner.values.rounded(depth))

    def value_errors(self) -> tuple[Scaled, Array]:
        """f on S^d, and a random sample of the errors in its `data`, over the unit roundoff."""
        values = self.rounded_values(self.order)
        moved = self.engine.run(lambda planner: planner.values.blurred(self.order))
        return values, (ldexp(moved.data, moved.exponent - values.exponent) - values.data) / BLUR

    def typical_roundings(self) -> float:
        """About how many the worst value of f has: one, unless a mode product magnifies them."""
        (data, _, _), errors = self.value_errors()
        return float(np.max(abs(errors) / np.where(data, abs(data), np.inf), initial=1))

    def diagonal(self) -> Scaled:
        """The entries A[i, ..., i]."""
        return self.rounded_values(1)

    @property
    def tree(self) -> JoinTree | None:
        """All the joins of the plain tensor, if its order is a forest."""
        return self.engine.run(lambda planner: planner.closure.tree)

    @property
    def is_known_closed(self) -> bool:
        """Whether S is closed, as far as is known without taking a join."""
        return self.engine.run(lambda planner: planner.closure.is_known_closed)

    @property
    def is_known_positive(self) -> bool:
        """Whether every entry is positive, as far as is known without evaluating f."""
        return self.engine.run(lambda planner: planner.values.is_known_positive)

    @lazy
    def components(self) -> Array | None:
        """The number of each index's connected component, where a nonzero entry links its indices.

        None unless a form knows them, or it is quick to see that no entry is zero.
        """

        def find(planner: Planner) -> Array | None:
            for form in planner.forms:
                if hasattr(form, "components") and (numbers := form.components()) is not None:
                    return cast(Array, numbers)
            values = planner.values
            if values.is_known_positive:
                is_dense = True
            elif planner.closure.is_known_closed:
                is_dense = bool(values.rounded(1).data.all())
            else:
                is_dense = values.is_product and bool(values.rounded_mark_weights().data.all())
            return np.zeros(self.dim, np.int8) if is_dense else None

        return self.engine.run(find)

    @lazy
    def negative_entry(self) -> str | None:
        """Words for an entry that is negative or complex, or None."""
        return self.engine.run(lambda p: p.values.counterexample(p.order, need_nonnegative=True))

    @lazy
    def complex_entry(self) -> str | None:
        return self.engine.run(lambda p: p.values.counterexample(p.order, need_nonnegative=False))


def internals(tensor: Any) -> Internals:
    """The internal interface of a `JoinTensor`."""
    inner: Internals = tensor._internals
    return inner


def index_labels(tensor: Any) -> Sequence[Any]:
    """The labels that vectors go by. A subclass may put anything in `labels` itself."""
    labels: Sequence[Any] = tensor._index_labels
    return labels
