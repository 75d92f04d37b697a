"""Join and meet tensors: an immutable definition, with its cached plan."""

import functools
import math
import operator
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from .arrays import BLOCK, Array, Number, as_objects, blocks, is_exact
from .closure import Closure, operation_of
from .contracted import Contracted
from .elements import checked_elements
from .errors import TooLargeError, show, show_count
from .forms.balanced import TensorTrain
from .forms.decomposition import PolyadicDecomposition
from .forms.engine import Engine
from .forms.plan import Plan
from .forms.planner import Planner
from .forms.protocol import INEXACT_MESSAGE, Kernel
from .functions import Multiplicative
from .lattices.base import Semilattice
from .lattices.laws import check_laws
from .lazy import lazy
from .scaled import Scaled, with_top_exponent
from .settings import check_memory
from .values import Values
from .vectors import as_exact_vectors, as_numbers, as_vectors, check_count, check_keep, unscale

_LARGEST_ORDER = 10**9
_MOST_NUMPY_MODES = 64


def _make_planner(
    lattice: Semilattice, elements: Sequence[Any], order: int, f: Any, dual: bool
) -> Planner:
    closure = Closure(lattice, elements, dual, need_primes=isinstance(f, Multiplicative))
    return Planner(closure, Values(f, closure), order)


class JoinTensor:
    """A[i1, ..., id] = f(x_i1 ∨ ... ∨ x_id), for distinct `elements` x_i of `lattice`.

    An int n stands for the elements 1..n. `f` is None (the element itself), a callable, a
    mapping, `Power` or `Multiplicative`. Nothing is built until it is needed. One tensor can
    serve many threads, and it pickles as its definition.

    >>> import jointensor as jt
    >>> A = jt.JoinTensor(jt.Divisors(), [2, 3, 4], 3)
    >>> A[0, 1, 2], A.closure(2)
    (12, [2, 3, 4, 6, 12])
    >>> A.contract([1, 1, 1], exact=True).tolist()
    [56, 81, 76]
    """

    _dual = False

    def __init__(
        self, lattice: Semilattice, elements: int | Iterable[Any], order: int, f: Any = None
    ) -> None:
        if not isinstance(lattice, Semilattice):
            raise TypeError(f"lattice must be an instance of Semilattice, got {show(lattice)}")
        if not (f is None or callable(f) or hasattr(f, "keys") or hasattr(f, "_on_closure")):
            raise TypeError(f"f must be None, a callable or a mapping, got {show(f)}")
        self._order = check_count("the order", order, 1)
        if self._order > _LARGEST_ORDER:
            raise TooLargeError(f"the order may be at most {_LARGEST_ORDER:,}, got {show(order)}")
        self._lattice, self._elements = lattice, checked_elements(lattice, elements)
        self._f = f.copy() if type(f) is dict else f  # later changes must not reach half of it
        self._join = operation_of(lattice, self._dual)
        if not lattice._trusted():
            check_laws(self._join, "meet" if self._dual else "join", self._elements)
        definition = lattice, self._elements, self._order, self._f, self._dual
        self._engine = Engine(functools.partial(_make_planner, *definition))
        self._kernels: dict[tuple[str, int], tuple[str, Kernel]] = {}
        self._usual: Callable[[Any, int], Any] | None = None  # saves a look-up at small sizes

    def __getstate__(self) -> dict[str, Any]:
        return {
            "lattice": self._lattice,
            "elements": self._elements,
            "order": self._order,
            "f": self._f,
        }

    def __setstate__(self, definition: dict[str, Any]) -> None:
        JoinTensor.__init__(self, **definition)

    def __repr__(self) -> str:
        f = "" if self._f is None else f", f={show(self._f)}"
        return f"{type(self).__name__}({self._lattice!r}, {show(self._elements)}, {self._order}{f})"

    @property
    def lattice(self) -> Semilattice:
        """The lattice, as given."""
        return self._lattice

    @property
    def elements(self) -> Sequence[Any]:
        """S, in the caller's order: a tuple, or a range."""
        return self._elements

    @property
    def f(self) -> Any:
        """The function, as given."""
        return self._f

    @property
    def dim(self) -> int:
        """n, the number of elements."""
        return len(self._elements)

    @property
    def order(self) -> int:
        """d, the number of modes."""
        return self._order

    @property
    def shape(self) -> tuple[int, ...]:
        """(n, ..., n)."""
        return (self.dim,) * self._order

    def join(self, a: Any, b: Any) -> Any:
        """The lattice's join; its meet, for a `MeetTensor`."""
        return self._join(a, b)

    def _value_at(self, element: Any) -> Number:
        return self._engine.run(lambda planner: planner.values.at(element))

    def __getitem__(self, index: Any) -> Number:
        """One entry, exact where f is. Indices count from 0, or back from -1."""
        indices = tuple(index) if isinstance(index, tuple | list | np.ndarray) else (index,)
        if len(indices) != self._order:
            raise IndexError(f"the tensor takes {self._order} indices, got {len(indices)}")
        for i in indices:
            if not hasattr(i, "__index__"):
                raise TypeError(f"an index must be an integer, got {show(i)}")
            if not -self.dim <= i < self.dim:
                raise IndexError(f"index {show(i)} is out of range for dimension {self.dim}")
        distinct = dict.fromkeys(map(operator.index, indices))
        return self._value_at(
            functools.reduce(self._join, map(self._elements.__getitem__, distinct))
        )

    __iter__ = None

    def closure(self, k: int) -> Sequence[Any]:
        """S^k, the joins of k elements. It starts with S, and is a prefix of S^(k+1)."""
        depth = check_count("k", k, 1)
        return self._engine.run(lambda planner: planner.closure.elements(depth))

    def closure_sizes(self, k: int | None = None) -> list[int]:
        """[r_1, ..., r_k], the sizes of S^1 to S^k. By default k is the order."""
        depth = self._order if k is None else check_count("k", k, 1)
        check_memory(8 * depth, "the list of sizes")
        sizes = self._engine.run(lambda planner: planner.closure.grow(depth))
        return sizes + sizes[-1:] * (depth - len(sizes))

    def closure_values(self, k: int | None = None) -> Array:
        """f on `closure(k)`: int64, or Python ints and Fractions, where f is exact, else floats."""
        depth = self._order if k is None else check_count("k", k, 1)
        return self._engine.run(lambda planner: planner.values.numbers(depth))

    def join_table(self, k: int) -> Array:
        """J[a, i], the index in `closure(k + 1)` of closure(k)[a] ∨ x_i."""
        depth = check_count("k", k, 1)
        return self._engine.run(lambda planner: planner.closure.table(depth))

    def is_closed(self) -> bool:
        """Whether S holds the join of any two of its elements; the meet, for a `MeetTensor`."""
        return self._engine.run(lambda planner: planner.closure.is_closed())

    def _find_entry(self, need_nonnegative: bool) -> str | None:
        return self._engine.run(lambda p: p.values.counterexample(p.order, need_nonnegative))

    @lazy
    def _negative_entry(self) -> str | None:
        return self._find_entry(need_nonnegative=True)

    @lazy
    def _complex_entry(self) -> str | None:
        return self._find_entry(need_nonnegative=False)

    def is_real(self) -> bool:
        """Whether every entry is real."""
        return self._complex_entry is None

    def is_nonnegative(self) -> bool:
        """Whether every entry is real and at least zero."""
        return self._negative_entry is None

    def _rounded_values(self, depth: int) -> Scaled:
        return self._engine.run(lambda planner: planner.values.rounded(depth))

    def _needs_no_table(self) -> bool:
        return self._engine.run(lambda planner: planner.closure.is_known_closed)

    def _with(self, order: int, f: Any) -> "JoinTensor":
        return (MeetTensor if self._dual else JoinTensor)(self._lattice, self._elements, order, f)

    def _is_known_positive(self) -> bool:
        return self._engine.run(lambda planner: planner.values.is_positive_power())

    def to_dense(self, exact: bool = False) -> Array:
        """All n**d entries: floats, or with `exact` Python ints and Fractions."""
        dim, order = self.dim, self._order
        size = dim**order if order * math.log10(dim) < 300 else math.inf
        check_memory(size * (8 + 4 / dim), f"a dense array of {show_count(size)} entries")
        if order > _MOST_NUMPY_MODES:
            raise ValueError(f"a NumPy array has at most 64 modes, but the order is {order}")
        if not exact:
            entries = unscale(*self._rounded_values(order)[:2], "a value of f overflows float64")
        elif is_exact(values := self.closure_values()):
            entries = as_objects(values)
        else:
            raise TypeError(INEXACT_MESSAGE)
        check_memory(size * (entries.itemsize + 4 / dim), f"a dense array of {size:,} entries")
        joins = np.arange(dim, dtype=np.int32)
        for level in range(1, order):
            table = self.join_table(level)
            rows = entries[table] if level == order - 1 else table
            reached = np.empty((len(joins), dim), rows.dtype)
            for block in blocks(len(joins), 8 * BLOCK // dim):
                np.take(rows, joins[block], axis=0, out=reached[block], mode="clip")
            joins = reached.ravel()
        return joins.reshape(self.shape) if order > 1 else entries

    def _kernel(self, method: str, keep: int) -> tuple[str, Kernel]:
        key = method, check_keep(keep, self._order)
        if key not in self._kernels:
            self._kernels[key] = self._engine.kernel(*key)
        return self._kernels[key]

    def contract(self, x: Any, keep: int = 1, method: str = "auto", exact: bool = False) -> Any:
        """Contract all but `keep` modes with x: A x^d, A x^(d-1) or A x^(d-2).

        x has shape (n,), or (m, n) for m vectors, and is real or complex. `method` is "auto",
        "tt", "cp" or "sweep". With `exact`, x and the result are ints and Fractions. A result past
        float64 raises `OverflowError`, and one below its range rounds to zero.
        """
        if self._usual is not None and keep == 1 and method == "auto" and not exact:
            return self._usual(x, 1)
        if exact:
            keep = check_keep(keep, self._order)
            return self._engine.contract_exact(as_exact_vectors(x, self.dim), keep, method)
        found = self._kernels.get((method, keep))
        if found is None:
            x = as_vectors(x, self.dim)  # before any long build
            found = self._kernel(method, keep)
        if keep == 1 and method == "auto":
            self._usual = found[1].contract
        return found[1].contract(x, keep)

    def contract_scaled(self, x: Any, keep: int = 1, method: str = "auto") -> tuple[Any, Any]:
        """(y, e) such that `contract` would give y * 2**e, at any magnitude.

        e is an int, or one for each vector of a batch. The largest entry of y is near one.

        >>> import jointensor as jt
        >>> y, e = jt.max_tensor(1, 5000).contract_scaled([2.0], keep=0)
        >>> float(y), e
        (0.5, 5001)
        """
        y, exponent = with_top_exponent(*self._kernel(method, keep)[1].scaled(x, keep), keep)
        return y[()], exponent.ravel() if y.ndim > keep else exponent.item()

    def mode_product(self, x: Any) -> Any:
        """Contract one mode with x: a tensor of order d - 1 on the same S, or a number if d = 1.

        It is exact if f and x are.
        """
        vector = as_numbers(x, self.dim)
        if vector.ndim != 1:
            raise ValueError(f"x must be one vector of length {self.dim}, got shape {vector.shape}")
        vector = vector.copy() if is_exact(vector) else as_vectors(vector, self.dim).copy()
        if self._order == 1:
            return self.contract(
                vector, 0, exact=is_exact(vector) and is_exact(self.closure_values())
            )
        f = self._f
        root, earlier = (f.tensor, f.vectors) if isinstance(f, Contracted) else (self, ())
        return self._with(self._order - 1, Contracted(root, (*earlier, vector)))

    def plan(self) -> Plan:
        """The method that "auto" uses for A x^(d-1). Print it for the estimates and the reason."""
        return self._engine.run(lambda planner: planner.plan()[1])

    def tt(self) -> TensorTrain:
        """The paper's balanced tensor train."""
        return TensorTrain(self)

    @lazy
    def _decomposition(self) -> PolyadicDecomposition:
        return PolyadicDecomposition(self._engine)

    def cp(self) -> PolyadicDecomposition:
        """The paper's polyadic decomposition."""
        return self._decomposition

    @property
    def dtype(self) -> np.dtype[Any]:
        """float64, or complex128 if an entry is complex."""
        return np.dtype(float if self.is_real() else complex)

    def _columns(self, x: Any) -> Array:
        if self._order != 2:
            raise ValueError(
                f"only a tensor of order 2 is a matrix, but the order is {self._order}"
            )
        return np.transpose(x)

    def matvec(self, x: Any) -> Any:
        """At order 2, A @ x, for a vector or columns. SciPy's `aslinearoperator` relies on it."""
        return self.contract(self._columns(x)).T

    def rmatvec(self, x: Any) -> Any:
        """At order 2, the conjugate transpose times x."""
        return self.contract(np.conj(self._columns(x))).T.conj()

    __matmul__ = matmat = matvec
    rmatmat = rmatvec


class MeetTensor(JoinTensor):
    """A[i1, ..., id] = f(x_i1 ∧ ... ∧ x_id): the join tensor of the dual order.

    >>> import jointensor as jt
    >>> jt.MeetTensor(jt.Divisors(), [4, 6], 2).to_dense().tolist()
    [[4.0, 2.0], [2.0, 6.0]]
    """

    _dual = True
