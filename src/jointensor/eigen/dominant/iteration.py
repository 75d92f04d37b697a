"""The dominant eigenvalue of a nonnegative tensor, by the paper's power method."""

import math
from typing import Any

import numpy as np

from ..._numbers.arrays import Array, WideFloat
from ..._util.errors import ConvergenceError, show
from ..._util.names import public
from ..._util.progress import Progress
from ..._util.settings import current
from ...inputs.arguments import check_count
from ...inputs.arrays import is_array
from ...inputs.numbers import as_number
from ...inputs.vectors import as_scaled_vectors
from ...tensors.tensor import JoinTensor
from ..result import Eigenpair
from .join_source import JoinSource
from .power import PowerIteration
from .source import OperatorSource, Source

_MOST_EASY_STEPS = 10


def _source_of(tensor: Any, method: str) -> Source:
    """Check that the tensor suits the power method, and build its contraction."""
    source: Source
    if isinstance(tensor, JoinTensor):
        source = JoinSource(tensor, method)
    elif method != "auto":
        raise ValueError(f"a dense array or an operator has only method='auto', got {method!r}")
    elif all(hasattr(tensor, name) for name in ("dim", "order", "contract")):
        from ..operator import as_operator  # a join tensor need not load it

        source = OperatorSource(as_operator(tensor))
    elif isinstance(tensor, list | tuple) or (is_array(tensor) and hasattr(tensor, "__len__")):
        from .array_source import ArraySource  # a join tensor need not load it

        source = ArraySource(tensor)
    else:
        raise TypeError(
            "expected a JoinTensor, a symmetric array, or an object with dim, order and "
            f"contract, got {show(tensor)}"
        )
    if source.order < 2:
        raise ValueError("an eigenvalue needs a tensor of order 2 or more, got order 1")
    return source


def _tolerance(tol: Any) -> float:
    number = as_number(tol)
    if number is None or isinstance(number, complex | WideFloat) or not 0 <= number < math.inf:
        raise ValueError(f"tol must be a finite number, at least zero, got {show(tol)}")
    return float(number)


def _start(x0: Any, source: Source) -> Array:
    x = as_scaled_vectors(x0, source.labels, "x0")[0]
    if x.ndim != 1 or x.dtype.kind == "c" or x.min() < 0 or not x.any():
        raise ValueError(f"x0 must be one real vector, nonnegative and not zero, got {show(x0)}")
    # The upper bound holds only for x > 0.
    return np.where(x > 0, np.maximum(x / x.max(), 2.0**-900), 1e-3)


@public
def dominant_eigenpair(
    A: Any,
    tol: float = 1e-12,
    x0: Any = None,
    max_iter: int = 1000,
    method: str = "auto",
    *,
    accelerate: bool = True,
) -> Eigenpair:
    """Find the largest λ with A x^(d-1) = λ x^[d-1], for a tensor with nonnegative entries.

    A disconnected tensor gives the eigenvalue of its strongest component, and a vector that is
    zero elsewhere. The result's `note` says so, and says when the vector is not unique.

    Parameters
    ----------
    A : JoinTensor, array_like or operator
        Symmetric, and of order 2 or more. An operator is any object with `dim`, `order` and
        `contract`; its signs and its symmetry are taken on trust.
    tol : float, optional
        Stop when the ratios (A x^(d-1))_i / x_i^(d-1) agree to this relative width, or to the
        rounding floor, which grows with the order.
    x0 : array_like or mapping, optional
        A nonnegative start, given as x is to `JoinTensor.contract`. By default, all ones.
    max_iter : int, optional
        The most steps.
    method : str, optional
        How a `JoinTensor` is contracted: "auto", or one of those that its `plan()` lists.
    accelerate : bool, optional
        With False the steps are the paper's plain ones, shifted if an entry may be zero.

    Returns
    -------
    Eigenpair
        `lower` and `upper` allow for rounding, and hold the true value. For an operator, whose
        rounding is not known, they are None.

    Raises
    ------
    ConvergenceError
        After `max_iter` steps. Its `result` has the last vector, and an enclosure that holds.
    TooLargeError
        If no method fits the memory limit, or ends in useful time.
    TypeError, ValueError
        If an entry is negative, complex or masked, or an array is not symmetric.

    Examples
    --------
    >>> pair = jt.dominant_eigenpair(jt.lcm_tensor(20, 14))
    >>> print(f"{pair.value:.11e}")
    5.10107784607e+23
    >>> print(f"{pair.lower:.9e} {pair.upper:.9e}")
    5.101077846e+23 5.101077846e+23
    >>> pair.lower < pair.value < pair.upper
    True
    """
    if not (type(tol) is float and 0 <= tol < math.inf):
        tol = _tolerance(tol)
    max_iter = check_count("max_iter", max_iter, 1)
    source = _source_of(A, method)
    iteration = PowerIteration(source, None if x0 is None else _start(x0, source), accelerate)
    # A progress bar has to see each step.
    iteration.begin(tol, 1 if current().progress else min(max_iter, _MOST_EASY_STEPS))
    if iteration.has_converged(tol):
        return iteration.result(True, tol)
    with Progress("the power method") as progress:
        while iteration.steps < max_iter:
            progress.update(iteration.steps)
            iteration.advance(tol)
            iteration.measure()
            if iteration.has_converged(tol):
                return iteration.result(True, tol)
    holds = "; the enclosure in .result still holds" if source.is_proved else ""
    raise ConvergenceError(
        f"the power method did not converge in max_iter={max_iter} steps: its bracket has "
        f"relative width {iteration.step.width:.1e}, and tol is {tol:.1e}{holds}",
        iteration.result(False, tol),
    )
