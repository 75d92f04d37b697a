"""The kinds of f."""

from typing import Any

from .._util.errors import show
from .._util.lazy import load
from ..joins.closure import Closure
from .evaluator import Evaluator

# The first that serves is taken, so the plain callable comes last. Each is loaded when reached.
EVALUATORS = [
    "power.PowerValues",
    "multiplicative.MultiplicativeValues",
    "additive.SummedValues",
    "additive.LengthValues",
    "additive.LogarithmValues",
    "adjacency.AdjacencyValues",
    "sparse.SparseValues",
    "tabulated.TabulatedValues",
    "mapping.MappingValues",
    "callable.CallableValues",
]


def evaluator_for(f: Any, closure: Closure) -> Evaluator:
    for path in EVALUATORS:
        kind: type[Evaluator] = load("jointensor.functions", path)
        if kind.serves(f, closure):
            return kind(f, closure)
    raise TypeError(f"f must be None, a callable or a mapping, got {show(f)}")
