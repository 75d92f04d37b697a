"""The forms. Where two have a `preference`, the earlier is taken."""

from .._util.lazy import load
from .protocol import Form
from .sweep.form import Sweep
from .sweep.tiny import tiny_kernel

# Given by name, since a tiny job needs only one and would take less time than loading them all.
FORMS = [
    "train.Train",
    "polyadic.chain.RunningSums",
    "polyadic.forest.Forest",
    "additive.AdditiveTerms",
    "sparse.form.SparseKeys",
    "polyadic.table.TabledPolyadic",
    "polyadic.sieve.Sieve",
    "shared.SharedPowers",
    "leading_term.LeadingTerm",
    "sweep.form.Sweep",
    "sweep.circle.CircleSweep",
]

# Asked before the others are made. It must have no `preference` where an earlier form has one.
ASKED_FIRST: type[Form] = Sweep
# Asked by the power method before there is a planner at all.
SHORTCUT = tiny_kernel


def all_forms() -> list[type[Form]]:
    return [load("jointensor.forms", path) for path in FORMS]


def all_methods() -> list[str]:
    return ["auto", *dict.fromkeys(kind.method for kind in all_forms())]
