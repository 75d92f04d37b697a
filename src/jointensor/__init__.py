"""Join and meet tensors: A[i1, ..., id] = f(x_i1 ∨ ... ∨ x_id) on a semilattice.

The names in `__all__` are the public interface. The submodules are private. Each is loaded
when a name in it is first used, so that a small job starts quickly.
"""

import importlib
from typing import TYPE_CHECKING

from . import _stored

__version__ = "0.2.0"

_HOMES = {
    "Additive": "functions.additive",
    "Chain": "lattices.chain",
    "ConvergenceError": "_util.errors",
    "Divisors": "lattices.divisors",
    "Eigenpair": "eigen.result",
    "JoinTensor": "tensors.tensor",
    "MeetTensor": "tensors.tensor",
    "Multiplicative": "functions.multiplicative",
    "NotALatticeError": "_util.errors",
    "Partitions": "lattices.partitions",
    "Poset": "lattices.poset",
    "Power": "functions.power",
    "Product": "lattices.product",
    "Semilattice": "lattices.base",
    "Sparse": "functions.sparse",
    "Subsets": "lattices.subsets",
    "TooLargeError": "_util.errors",
    "det": "analysis.matrices",
    "dominant_eigenpair": "eigen.dominant.iteration",
    "eigenpair": "eigen.api",
    "eigenpairs": "eigen.api",
    "eigenvalue_bound": "analysis.bounds",
    "eigenvalue_discs": "analysis.bounds",
    "eigenvalue_table": "table.grid",
    "gcd_tensor": "tensors.families",
    "hyperdeterminant": "analysis.hyperdeterminant",
    "hypergraph_tensor": "files.hypergraphs",
    "inertia": "analysis.matrices",
    "intersection_tensor": "files.sets",
    "lcm_tensor": "tensors.families",
    "max_tensor": "tensors.families",
    "min_tensor": "tensors.families",
    "mobius": "joins.incidence",
    "options": "_util.settings",
    "rank_bounds": "analysis.ranks",
    "slogdet": "analysis.matrices",
    "solve": "analysis.matrices",
    "storage": "analysis.storage",
    "tree_tensor": "files.trees",
    "tt_ranks": "analysis.ranks",
    "union_tensor": "files.sets",
    "zeta": "joins.incidence",
}

if TYPE_CHECKING:
    from ._util.errors import ConvergenceError as ConvergenceError
    from ._util.errors import NotALatticeError as NotALatticeError
    from ._util.errors import TooLargeError as TooLargeError
    from ._util.settings import options as options
    from .analysis.bounds import eigenvalue_bound as eigenvalue_bound
    from .analysis.bounds import eigenvalue_discs as eigenvalue_discs
    from .analysis.hyperdeterminant import hyperdeterminant as hyperdeterminant
    from .analysis.matrices import det as det
    from .analysis.matrices import inertia as inertia
    from .analysis.matrices import slogdet as slogdet
    from .analysis.matrices import solve as solve
    from .analysis.ranks import rank_bounds as rank_bounds
    from .analysis.ranks import tt_ranks as tt_ranks
    from .analysis.storage import storage as storage
    from .eigen.api import eigenpair as eigenpair
    from .eigen.api import eigenpairs as eigenpairs
    from .eigen.dominant.iteration import dominant_eigenpair as dominant_eigenpair
    from .eigen.result import Eigenpair as Eigenpair
    from .files.hypergraphs import hypergraph_tensor as hypergraph_tensor
    from .files.sets import intersection_tensor as intersection_tensor
    from .files.sets import union_tensor as union_tensor
    from .files.trees import tree_tensor as tree_tensor
    from .functions.additive import Additive as Additive
    from .functions.multiplicative import Multiplicative as Multiplicative
    from .functions.power import Power as Power
    from .functions.sparse import Sparse as Sparse
    from .joins.incidence import mobius as mobius
    from .joins.incidence import zeta as zeta
    from .lattices.base import Semilattice as Semilattice
    from .lattices.chain import Chain as Chain
    from .lattices.divisors import Divisors as Divisors
    from .lattices.partitions import Partitions as Partitions
    from .lattices.poset import Poset as Poset
    from .lattices.product import Product as Product
    from .lattices.subsets import Subsets as Subsets
    from .table.grid import eigenvalue_table as eigenvalue_table
    from .tensors.families import gcd_tensor as gcd_tensor
    from .tensors.families import lcm_tensor as lcm_tensor
    from .tensors.families import max_tensor as max_tensor
    from .tensors.families import min_tensor as min_tensor
    from .tensors.tensor import JoinTensor as JoinTensor
    from .tensors.tensor import MeetTensor as MeetTensor
else:
    __all__ = list(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'jointensor' has no attribute {name!r}")
        home = importlib.import_module(f"jointensor.{_HOMES[name]}")
        return globals().setdefault(name, getattr(home, name))

    def __dir__() -> list[str]:
        return sorted({*globals(), *_HOMES})


_stored.register_old_modules()
