"""Join and meet tensors: an immutable definition, with its cached plan."""

import functools
import operator
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .._numbers.arrays import Array, is_exact
from .._util.errors import TooLargeError, show
from .._util.lazy import lazy
from .._util.names import public
from ..inputs.arguments import check_count
from ..inputs.mappings import own_copy
from ..inputs.numbers import for_user
from ..inputs.vectors import as_one_vector
from ..lattices.base import Semilattice, Traits
from ..lattices.elements import checked_elements
from ..lattices.laws import check_laws, operation_of
from .closure_methods import ClosureMethods
from .contractions import Contractions
from .entries import EntryMethods
from .internals import Internals, internals
from .matrix import MatrixMethods

# These and a few more are imported where they are used, so that a small job starts quickly.
if TYPE_CHECKING:
    from .polyadic import PolyadicDecomposition
    from .train import TensorTrain

_LARGEST_ORDER = 10**9
# The attributes of a tensor itself. Any others belong to a subclass, and are pickled as they are.
_OWN = {"_lattice", "_elements", "_given_labels", "_order", "_f", "_join"}
_OWN |= {"_internals", "_decomposition"}


@public
class JoinTensor(ClosureMethods, Contractions, EntryMethods, MatrixMethods):
    """A[i1, ..., id] = f(x_i1 ∨ ... ∨ x_id), for elements x_i of a semilattice.

    Nothing is built until it is needed. One tensor can serve many threads, and it pickles as its
    definition.

    Parameters
    ----------
    lattice : Semilattice
        Gives the join.
    elements : int or collection
        The distinct x_i, in any order; n stands for 1..n. A pandas Series may hold equal ones, and
        its index gives the `labels`. On `Subsets` this may also be a mapping from names to sets,
        or an incidence table with a row for each set.
    order : int
        d, the number of modes.
    f : callable or mapping, optional
        By default the element itself. `Power`, `Multiplicative`, `Additive` and `Sparse` allow
        faster methods. A mapping is copied.

    Raises
    ------
    TypeError, ValueError
        If an argument is of the wrong kind, or an element is repeated or not in the lattice.
    NotALatticeError
        If a plugin's `join` is seen to break a law.

    Examples
    --------
    >>> A = jt.JoinTensor(jt.Divisors(), [2, 3, 4], 3)
    >>> A[0, 1, 2], A.closure(2)
    (12, [2, 3, 4, 6, 12])
    """

    _dual = False

    def __init__(self, lattice: Semilattice, elements: Any, order: int, f: Any = None) -> None:
        self._define(lattice, elements, order, f)

    def _define(
        self,
        lattice: Semilattice,
        elements: Any,
        order: int,
        f: Any,
        labels: Any = None,
        scales: Array | None = None,
        more_scales: Sequence[Array] = (),
    ) -> None:
        traits = Traits(lattice)
        self._order, self._f = check_count("the order", order, 1), own_copy(f)
        if self._order > _LARGEST_ORDER:
            raise TooLargeError(f"the order may be at most {_LARGEST_ORDER:,}, got {show(order)}")
        traits, self._elements, self._given_labels, distinct, places = checked_elements(
            traits, elements, labels
        )
        self._lattice, self._join = traits.lattice, operation_of(traits, self._dual)
        if not traits.is_trusted:
            check_laws(self._join, "meet" if self._dual else "join", distinct)
        self._internals = Internals(traits, distinct, self._order, self._f, self._dual)
        if places is not None or scales is not None:
            from .index_map import IndexMap
            from .mapped import MappedInternals

            index_map = IndexMap(places, *([] if scales is None else [scales, *more_scales]))
            self._internals = MappedInternals(self._internals, index_map, self.dim)

    @property
    def _scales(self) -> dict[str, Any]:
        """The arguments of `_define` that rescale."""
        factors = self._internals.index_map.factors if self._internals.index_map else ()
        return {"scales": factors[0], "more_scales": factors[1:]} if factors else {}

    def __getstate__(self) -> dict[str, Any]:
        slots = object.__getstate__(self)
        others = {name: value for name, value in vars(self).items() if name not in _OWN}
        optional = {
            "labels": self._given_labels,
            "attributes": others | (slots[1] if isinstance(slots, tuple) else {}) or None,
        }
        state = {
            "lattice": self._lattice,
            "elements": self._elements,
            "order": self._order,
            "f": self._f,
            **self._scales,
        }
        return state | {name: value for name, value in optional.items() if value is not None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._define(**{name: value for name, value in state.items() if name != "attributes"})
        for name, value in state.get("attributes", {}).items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        f = "" if self._f is None else f", f={show(self._f)}"
        text = f"{type(self).__name__}({self._lattice!r}, {show(self._elements)}, {self._order}{f})"
        return f"{text}.rescaled(...)" if self._scales else text

    @property
    def lattice(self) -> Semilattice:
        """The lattice, as given. For ordered categories it is their own `Chain`."""
        return self._lattice

    @property
    def elements(self) -> Sequence[Any]:
        """S, in the caller's order: a tuple, or a range."""
        return self._elements

    @property
    def labels(self) -> Sequence[Any]:
        """A name for each index: the nodes, tips or row names given, or else `elements`."""
        own = vars(self)  # a subclass may set its labels before the tensor is defined
        return own["labels"] if "labels" in own else self._index_labels  # noqa: SIM401

    @labels.setter
    def labels(self, value: Any) -> None:
        vars(self)["labels"] = value

    @property
    def _index_labels(self) -> Sequence[Any]:
        """The labels that the package goes by, since a subclass may put anything in `labels`."""
        return self._elements if self._given_labels is None else self._given_labels

    @property
    def f(self) -> Any:
        """The function. A mapping comes back read-only, or as a copy."""
        return own_copy(self._f)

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
        """Take the lattice's join; its meet, for a `MeetTensor`.

        Parameters
        ----------
        a, b : hashable
            Elements of the lattice.

        Returns
        -------
        hashable
            a ∨ b.

        Raises
        ------
        NotALatticeError
            If it does not exist.

        Examples
        --------
        >>> jt.gcd_tensor(5, 2).join(4, 6)
        2
        """
        return self._join(a, b)

    def __getitem__(self, index: Any) -> Any:
        """One entry, exact where f is. Indices count from 0, or back from -1."""
        indices = tuple(index) if isinstance(index, tuple | list | np.ndarray) else (index,)
        try:
            positions = list(map(operator.index, indices))
        except TypeError:
            raise TypeError(
                f"an index must be an integer, got {show(index)}: a tensor gives one entry at a "
                "time, so for slices or arrays of indices use to_dense()"
            ) from None
        if len(positions) != self._order:
            raise IndexError(f"the tensor takes {self._order} indices, got {len(positions)}")
        for i in positions:
            if not -self.dim <= i < self.dim:
                raise IndexError(f"index {show(i)} is out of range for dimension {self.dim}")
        index_map = self._internals.index_map
        members = map(self._elements.__getitem__, dict.fromkeys(positions))
        value = self._internals.value_at(functools.reduce(self._join, members))
        return for_user(value if index_map is None else index_map.scale_entry(value, positions))

    __iter__ = None

    def mode_product(self, x: Any) -> Any:
        """Contract one mode with x. The result is exact if f and x are.

        Parameters
        ----------
        x : array_like or mapping
            One vector, as for `contract`.

        Returns
        -------
        JoinTensor or number
            A tensor of order d - 1 on the same S, or a number if d = 1.

        Raises
        ------
        TypeError, ValueError
            If x is not n finite numbers.

        Examples
        --------
        >>> jt.lcm_tensor([2, 3], 3).mode_product([1, 1])[0, 0]
        8
        """
        vector, index_map = as_one_vector(x, self._index_labels, "x"), self._internals.index_map
        if self._order == 1:
            is_rescaled_inexactly = index_map is not None and not index_map.is_exact
            exact = (
                is_exact(vector)
                and not is_rescaled_inexactly
                and self._internals.exact_values(1) is not None
            )
            return self.contract(vector, 0, exact=exact)
        from .mode_product import after_product

        f = after_product(plain_tensor(self), vector, index_map)
        product = object.__new__(MeetTensor if self._dual else JoinTensor)
        product._define(
            self._lattice,
            self._elements,
            self._order - 1,
            f,
            self._given_labels,
            **self._scales,
        )
        return product

    def rescaled(self, w: Any) -> Self:
        """Multiply each entry A[i1, ..., id] by w[i1] ... w[id].

        The result shares the forms of A, and so its speed. It is exact if f and w are.

        Parameters
        ----------
        w : array_like or mapping
            One vector, as for `contract`.

        Returns
        -------
        JoinTensor
            Of the same class, on the same S and with the same f.

        Raises
        ------
        TypeError, ValueError
            If w is not n finite numbers.

        Examples
        --------
        >>> from fractions import Fraction
        >>> B = jt.gcd_tensor(6, 2, jt.Power(2)).rescaled([Fraction(1, k) for k in range(1, 7)])
        >>> B[3, 5]  # gcd(4, 6)**2 / (4 * 6)
        Fraction(1, 6)
        """
        from .index_map import IndexMap
        from .mapped import MappedInternals

        inner, scales = self._internals, as_one_vector(w, self._index_labels, "w")
        index_map = (inner.index_map or IndexMap(None)).rescaled(scales)
        return self._with(_internals=MappedInternals(inner.plain, index_map, self.dim))

    def _with(self, **changes: Any) -> Self:
        """A copy with some attributes changed, which shares what has been built."""
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), **changes)
        vars(twin).pop("_decomposition", None)
        return twin

    def tt(self) -> "TensorTrain":
        """Give the paper's balanced tensor train.

        Returns
        -------
        TensorTrain
            With `ranks`, `nnz`, `contract`, `to_cores` and `to_tensorly`.

        Raises
        ------
        TooLargeError
            If S^(d/2) would pass the memory limit.

        Examples
        --------
        >>> jt.lcm_tensor(5, 4).tt().ranks
        (5, 10, 5)
        """
        from .train import TensorTrain

        plain = plain_tensor(self)
        return TensorTrain(plain, None if plain is self else self)

    @lazy
    def _decomposition(self) -> "PolyadicDecomposition":
        from .polyadic import PolyadicDecomposition

        return PolyadicDecomposition(self._with())

    def cp(self) -> "PolyadicDecomposition":
        """Give the paper's polyadic decomposition.

        Returns
        -------
        PolyadicDecomposition
            With `weights`, `factor`, `elements`, `contract` and hand-overs to other libraries.

        Raises
        ------
        TooLargeError
            If S^d would pass the memory limit.

        Examples
        --------
        >>> jt.gcd_tensor(5, 3).cp().weights.tolist()
        [1, 1, 2, 2, 4]
        """
        return self._decomposition


@public
class MeetTensor(JoinTensor):
    """A[i1, ..., id] = f(x_i1 ∧ ... ∧ x_id): the join tensor of the dual order.

    Parameters
    ----------
    lattice, elements, order, f
        As for `JoinTensor`. The lattice must have a `meet`.

    Raises
    ------
    TypeError, ValueError, NotALatticeError
        As for `JoinTensor`.

    Examples
    --------
    >>> jt.MeetTensor(jt.Divisors(), [4, 6], 2).to_dense().tolist()
    [[4.0, 2.0], [2.0, 6.0]]
    """

    _dual = True


def tensor_like(tensor: JoinTensor, order: int, f: Any) -> JoinTensor:
    """A plain tensor on the same distinct elements and the same side of the lattice."""
    inner = internals(tensor)
    return (MeetTensor if inner.is_meet else JoinTensor)(tensor.lattice, inner.elements, order, f)


def plain_tensor(tensor: JoinTensor) -> JoinTensor:
    """The tensor before any rescaling, and with each element once."""
    inner = internals(tensor)
    if inner.index_map is None:
        return tensor
    return tensor._with(_internals=inner.plain, _elements=inner.elements, _given_labels=None)


def with_labels(tensor: JoinTensor, labels: Sequence[Any]) -> JoinTensor:
    """The same tensor, with these names for its indices."""
    return tensor._with(_given_labels=tuple(labels))
