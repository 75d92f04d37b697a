"""Where pickles find their classes: the private ones of today, and the modules of release 0.1."""

import importlib
import sys
import types
from typing import Any

# The module that now defines each class marked `@stored`.
_HOMES = {
    "Adjacency": "functions.adjacency",
    "Categories": "lattices.chain",
    "Contracted": "tensors.mode_product",
    "Depths": "functions.mapping",
    "FrozenDict": "inputs.mappings",
    "Inertia": "analysis.matrices",
    "LogDeterminant": "analysis.matrices",
    "MissingValueError": "functions.callable",
    "Options": "_util.settings",
    "Plan": "planning.plan",
    "PolyadicDecomposition": "tensors.polyadic",
    "RankBounds": "analysis.ranks",
    "SeriesLabels": "inputs.labels",
    "Singletons": "lattices.subsets",
    "Spectrum": "eigen.result",
    "Storage": "analysis.storage",
    "TensorTrain": "tensors.train",
    "Wide": "_numbers.wide",
    "WideFloat": "_numbers.arrays",
}
# Modules that pickles of 0.1 name, and that are gone.
_MODULES_OF_0_1 = (
    "contracted errors families forms.balanced forms.plan incidence settings tensor values wide"
)


def __getattr__(name: str) -> Any:
    package = sys.modules["jointensor"]
    if name in _HOMES:
        return getattr(importlib.import_module(f"jointensor.{_HOMES[name]}"), name)
    if name in package.__all__:
        return getattr(package, name)
    raise AttributeError(f"no stored name of jointensor is {name!r}")


def register_old_modules() -> None:
    """Stand in for the modules of 0.1. Nothing is imported until a pickle asks for it."""
    for name in _MODULES_OF_0_1.split():
        module = sys.modules[f"jointensor.{name}"] = types.ModuleType(f"jointensor.{name}")
        vars(module)["__getattr__"] = __getattr__
