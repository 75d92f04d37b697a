"""The methods by which a tensor is contracted with vectors."""

from typing import Any

from .. import _core
from .._numbers.arrays import Array
from .._numbers.scaled import unscale, with_top_exponent
from ..inputs.arguments import check_count, check_keep
from ..inputs.vectors import as_exact_vectors, as_numbers, rounded_vectors
from ..planning.plan import Plan
from .digits import Given
from .internals import Internals, index_labels


def contract_numbers(kernel: _core.BySign, numbers: Array, keep: int, order: int) -> Any:
    """The result in plain floats, for vectors from `as_numbers`."""
    x, shift = rounded_vectors(numbers)
    if not shift:
        return kernel.contract(x, keep, Given(numbers, 0))
    y, exponent = kernel.scaled(x, keep, Given(numbers, shift))
    return unscale(y, exponent + shift * (order - keep))[()]


class Contractions:
    """A base of `JoinTensor`."""

    _internals: Internals
    _order: int

    def contract(
        self,
        x: Any,
        keep: int = 1,
        method: str = "auto",
        exact: bool = False,
        modulus: int | None = None,
    ) -> Any:
        """Contract all but `keep` modes with x: A x^d, A x^(d-1) or A x^(d-2).

        Parameters
        ----------
        x : array_like or mapping
            Real or complex, of shape (n,), or (m, n) for m vectors. A mapping goes by label, and
            so does a Series or a DataFrame with labels of its own, which must match `A.labels`.
        keep : {0, 1, 2}, optional
            The number of modes left.
        method : str, optional
            "auto", or one of those that `plan()` lists, such as "tt", "cp" or "sweep".
        exact : bool, optional
            Take and give ints and Fractions.
        modulus : int, optional
            Give the exact result modulo this, as ints in 0..modulus-1. It may be any positive
            integer, prime or not, and implies `exact`. A Fraction stands for its numerator times
            the inverse of its denominator.

        Returns
        -------
        number or ndarray
            Of shape (n,) * keep, after the axis of the batch if there is one. A float below the
            range of float64 rounds to zero.

        Warns
        -----
        RuntimeWarning
            If the largest entry of a float result may have fewer than eight right digits. It says
            how many are sure.

        Raises
        ------
        OverflowError
            If a float is past the range of float64: see `contract_scaled`.
        TooLargeError
            If no method fits the memory limit, or ends in useful time.
        TypeError, ValueError
            If x is not n finite numbers, if an exact result is asked of floats, or if a denominator
            has no inverse modulo `modulus`.

        Examples
        --------
        >>> A = jt.lcm_tensor([2, 3, 4], 3)
        >>> A.contract([1, 1, 1], exact=True).tolist()
        [56, 81, 76]
        >>> float(A.contract({2: 0.5, 3: 0.5}, keep=0))
        5.125
        >>> A.contract([1, 1, 1], modulus=10).tolist()
        [6, 1, 6]
        """
        inner = self._internals
        if exact or modulus is not None:
            keep = check_keep(keep, self._order)
            modulus = None if modulus is None else check_count("the modulus", modulus, 1)
            x = as_exact_vectors(x, index_labels(self))
            return inner.contract_exact(x, keep, method, modulus)
        built = inner.kernels.get((method, keep)) if type(keep) is int else None
        # Shortcut: a plain array goes straight to a built kernel, which checks that it is finite.
        if built is None or not _core.are_plain_vectors(x, inner.dim):
            numbers = as_numbers(x, index_labels(self))
            return contract_numbers(inner.kernel(method, keep)[1], numbers, keep, self._order)
        return built[1].contract(x, keep)

    def contract_scaled(self, x: Any, keep: int = 1, method: str = "auto") -> tuple[Any, Any]:
        """Contract as `contract` does, at any magnitude.

        Parameters
        ----------
        x, keep, method
            As for `contract`.

        Returns
        -------
        y : number or ndarray
            Its largest entry is near one.
        e : int or ndarray
            The result is y * 2**e. A batch has an e for each vector.

        Raises
        ------
        TooLargeError, TypeError, ValueError
            As for `contract`.

        Examples
        --------
        >>> y, e = jt.max_tensor(1, 5000).contract_scaled([2.0], keep=0)
        >>> float(y), e
        (0.5, 5001)
        """
        x, shift = rounded_vectors(numbers := as_numbers(x, index_labels(self)))
        y, exponent = self._internals.kernel(method, keep)[1].scaled(x, keep, Given(numbers, shift))
        y, exponent = with_top_exponent(y, exponent + shift * (self._order - keep), keep)
        return y[()], exponent.ravel() if y.ndim > keep else exponent.item()

    def plan(self) -> Plan:
        """Say which method "auto" uses for A x^(d-1), and why. This builds that method's form.

        Returns
        -------
        Plan
            With `method` and `reason`. Printing it adds each method's work and memory.

        Raises
        ------
        TooLargeError
            If no method fits.

        Examples
        --------
        >>> jt.gcd_tensor(100, 4).plan().method
        'cp'
        """
        return self._internals.engine.run(lambda planner: planner.plan())
