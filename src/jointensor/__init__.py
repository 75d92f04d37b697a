"""Join and meet tensors: A[i1, ..., id] = f(x_i1 ∨ ... ∨ x_id) on a semilattice.

The names in `__all__` are the public interface. The submodules are private.
"""

from .analysis.bounds import eigenvalue_bound, eigenvalue_discs
from .analysis.ranks import rank_bounds, tt_ranks
from .analysis.storage import storage
from .eigen.api import eigenpair, eigenpairs
from .eigen.dominant import dominant_eigenpair
from .eigen.result import Eigenpair
from .errors import ConvergenceError, NotALatticeError, TooLargeError
from .families import gcd_tensor, lcm_tensor, max_tensor, min_tensor
from .functions import Multiplicative, Power
from .incidence import mobius, zeta
from .lattices.base import Semilattice
from .lattices.chain import Chain
from .lattices.divisors import Divisors
from .lattices.partitions import Partitions
from .lattices.poset import Poset
from .lattices.product import Product
from .lattices.subsets import Subsets
from .settings import options
from .table import eigenvalue_table
from .tensor import JoinTensor, MeetTensor

__version__ = "0.1.0"

__all__ = [
    "Chain",
    "ConvergenceError",
    "Divisors",
    "Eigenpair",
    "JoinTensor",
    "MeetTensor",
    "Multiplicative",
    "NotALatticeError",
    "Partitions",
    "Poset",
    "Power",
    "Product",
    "Semilattice",
    "Subsets",
    "TooLargeError",
    "dominant_eigenpair",
    "eigenpair",
    "eigenpairs",
    "eigenvalue_bound",
    "eigenvalue_discs",
    "eigenvalue_table",
    "gcd_tensor",
    "lcm_tensor",
    "max_tensor",
    "min_tensor",
    "mobius",
    "options",
    "rank_bounds",
    "storage",
    "tt_ranks",
    "zeta",
]
