"""Join and meet tensors: A[i1, ..., id] = f(x_i1 ∨ ... ∨ x_id) on a semilattice.

The names in `__all__` are the public interface. The submodules are private.
"""

from .eigen.result import Eigenpair
from .errors import ConvergenceError, NotALatticeError, TooLargeError
from .lattices.base import Semilattice
from .settings import options

__version__ = "0.1.0"

__all__ = [
    "ConvergenceError",
    "Eigenpair",
    "NotALatticeError",
    "Semilattice",
    "TooLargeError",
    "options",
]
