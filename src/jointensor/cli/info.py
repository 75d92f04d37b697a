"""Show the closure sizes, ranks, storage, eigenvalue bound, determinant, inertia and plan."""

import argparse
import itertools
import json
import math
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeVar

import numpy as np

from .._util.errors import NotALatticeError, TooLargeError, show_bytes
from .._util.settings import current, options
from ..analysis.bounds import eigenvalue_bound
from ..analysis.ranks import rank_bounds, tt_ranks
from ..reading.numerals import exact_text, scientific_text
from ..tensors.internals import internals
from ..tensors.tensor import JoinTensor
from .arguments import add_json
from .definition import add_definition, build_tensor, describe
from .matrix_facts import Determinant, Matrix

T = TypeVar("T")

# This allows about a second of enumerating joins, so that the summary comes at once.
_DEFAULT_MEMORY_LIMIT = 256 * 10**6
_MOST_COUNT_DIGITS = 200_000
_MOST_SHOWN_DIGITS = 10_000
_FORMS = ("dense", "symmetric", "tt", "cp")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_definition(parser)
    add_json(parser)
    parser.add_argument(
        "--tt-ranks", action="store_true", help="also compute the true ranks of the unfoldings"
    )


def run(args: argparse.Namespace, notes: list[str]) -> None:
    tensor = build_tensor(args, notes)
    survey = _Survey(tensor)
    plan = survey.attempt("plan", tensor.plan)
    limit = args.memory_limit or min(current().memory_limit, _DEFAULT_MEMORY_LIMIT)
    with options(memory_limit=limit):
        facts = describe(args, tensor) | survey.facts()
    facts |= _edge_facts(tensor) if args.family == "hypergraph" else {}
    facts |= survey.matrix_facts() if tensor.order == 2 else {}
    facts["tt_ranks"] = None
    if args.tt_ranks:
        facts["tt_ranks"] = survey.attempt("tt_ranks", lambda: tt_ranks(tensor))
    facts["plan"] = plan and {"method": plan.method, "text": str(plan)}
    facts["unavailable"] = survey.unavailable
    if args.json:
        print(json.dumps(_for_json(facts), allow_nan=False))
        return
    print(_as_text(facts) + "\n", end="")  # one write, so that `| head` is no error
    if survey.hit_memory_limit and limit < current().memory_limit:
        notes.append(f"info stops at {show_bytes(limit)} to be quick; --memory-limit goes further")


def _edge_facts(tensor: JoinTensor) -> dict[str, Any]:
    sizes, components = np.diff(tensor.f.starts), internals(tensor).components
    return {
        "edges": len(sizes),
        "edge_sizes": [int(sizes.min()), int(sizes.max())],
        "incidences": int(sizes.sum()),
        "components": None if components is None else len(np.unique(components)),
    }


class _Survey:
    """Finds each fact that can be had, and keeps the reason for each that cannot."""

    def __init__(self, tensor: JoinTensor) -> None:
        self._tensor = tensor
        self.unavailable: dict[str, str] = {}
        self.hit_memory_limit = False

    def attempt(self, name: str, compute: Callable[[], T]) -> T | None:
        """The result, or None if it is too large."""
        try:
            return compute()
        except (MemoryError, OverflowError) as error:
            self.unavailable[name] = str(error) or "out of memory"
            self.hit_memory_limit |= "memory limit" in str(error)
            return None

    def facts(self) -> dict[str, Any]:
        """The facts that need the closure of S."""
        tensor, n, d = self._tensor, self._tensor.dim, self._tensor.order
        sizes = self._closure_sizes()

        def with_closure(name: str, level: int, compute: Callable[[], T]) -> T | None:
            if len(sizes) >= level:
                return self.attempt(name, compute)
            self.unavailable[name] = f"needs S^{level}"
            return None

        ranks = with_closure("rank_bounds", d, lambda: rank_bounds(tensor))
        return {
            "closed": self.attempt("closed", self._is_closed),
            "closure_sizes": sizes,
            "rank_bounds": ranks
            and {"tt": ranks.tt, "cp": ranks.cp, "hypothesis_holds": ranks.hypothesis_holds},
            "storage": {
                "dense": self._count("dense", d * math.log10(n), lambda: n**d),
                "symmetric": self._count(
                    "symmetric",
                    (math.lgamma(n + d) - math.lgamma(n) - math.lgamma(d + 1)) / math.log(10),
                    lambda: math.comb(n + d - 1, d),
                ),
                "tt": with_closure("tt", d // 2, lambda: tensor.tt().nnz),
                "cp": with_closure("cp", d, lambda: tensor.cp().nnz),
            },
            "eigenvalue_bound": with_closure("eigenvalue_bound", d, self._bound),
        }

    def matrix_facts(self) -> dict[str, Any]:
        """The determinant and the inertia, at order 2."""
        matrix, facts = Matrix(self._tensor), {}
        for name, compute in (("determinant", matrix.determinant), ("inertia", matrix.inertia)):
            try:
                facts[name] = self.attempt(name, compute)
            except (ValueError, ImportError) as error:  # complex, in doubt, or in need of an extra
                facts[name], self.unavailable[name] = None, str(error)
        return facts

    def _is_closed(self) -> bool:
        try:
            return self._tensor.is_closed()
        except NotALatticeError:  # at order 1 a pair needs no join
            return False

    def _closure_sizes(self) -> list[int]:
        """As many levels as fit."""
        tensor = self._tensor
        sizes = self.attempt("closure_sizes", tensor.closure_sizes)
        if sizes is not None:
            return list(sizes)
        sizes = [tensor.dim]
        while len(sizes) < tensor.order and sizes[-2:] != [sizes[-1]] * 2:
            try:
                sizes = tensor.closure_sizes(len(sizes) + 1)
            except MemoryError:
                break
        return list(sizes)

    def _count(self, name: str, digits: float, compute: Callable[[], T]) -> T | None:
        if digits <= _MOST_COUNT_DIGITS:
            return compute()
        self.unavailable[name] = f"it is about 10^{digits:.0f}"
        return None

    def _bound(self) -> Any:
        if "dense" in self.unavailable:
            raise TooLargeError(f"it has over {_MOST_COUNT_DIGITS:,} digits")
        return eigenvalue_bound(self._tensor)


def _for_json(facts: dict[str, Any]) -> dict[str, Any]:
    """Numbers past float64 become null, and a field of text beside each has all the digits."""

    def both(name: str, number: Any) -> dict[str, Any]:
        if number is None or isinstance(number, float):
            return {name: number, f"{name}_text": number if number is None else repr(number)}
        fits = number == 0 or sys.float_info.min <= abs(number) <= sys.float_info.max
        plain = None if not fits else int(number) if number.denominator == 1 else float(number)
        return {name: plain, f"{name}_text": exact_text(number)}

    storage = {k: v for form in _FORMS for k, v in both(form, facts["storage"][form]).items()}
    fields = facts | {"storage": storage} | both("eigenvalue_bound", facts["eigenvalue_bound"])
    if "determinant" in facts:
        found = facts["determinant"]
        fields |= both("determinant", found and found.exact)
        fields["log10_determinant"] = found.log10 if found and found.sign else None
        if found and found.exact is None:
            fits = not found.sign.imag and abs(found.log10) < sys.float_info.max_10_exp - 1
            value = float(f"{found.sign.real * 10**found.log10:.12g}") if fits else None
            fields["determinant"] = value
            fields["determinant_text"] = _determinant(found)
    return fields


def _as_text(facts: dict[str, Any]) -> str:
    unavailable, ranks = facts["unavailable"], facts["rank_bounds"]

    def shown(name: str, value: Any, form: Callable[[Any], str]) -> str:
        return f"not computed: {unavailable[name]}" if value is None else form(value)

    closed = {True: ", S is closed", False: ", S is not closed", None: ""}[facts["closed"]]
    sizes = _with_repeats_folded(facts["closure_sizes"])
    if "closure_sizes" in unavailable:
        sizes += f", ...\nthe rest not computed: {unavailable['closure_sizes']}"
    rows = [
        ("tensor", f"{facts['tensor']}, n = {facts['n']}, d = {facts['d']}{closed}"),
        ("closure sizes", sizes),
        ("TT-rank", shown("rank_bounds", ranks and ranks["tt"], _interval)),
        ("CP-rank", shown("rank_bounds", ranks and ranks["cp"], _interval)),
    ]
    if "edges" in facts:
        rows[1:1] = [
            ("distinct edges", str(facts["edges"])),
            ("nodes in an edge", _interval(facts["edge_sizes"])),
            *((name, str(facts[name])) for name in ("incidences", "components") if facts[name]),
        ]
    if ranks:
        weights = "all nonzero" if ranks["hypothesis_holds"] else "not all nonzero"
        rows.append(("polyadic weights", weights))
    if facts["tt_ranks"] is not None or "tt_ranks" in unavailable:
        rows.append(("unfolding ranks", shown("tt_ranks", facts["tt_ranks"], _with_repeats_folded)))
    rows += [(f"storage, {form}", shown(form, facts["storage"][form], _number)) for form in _FORMS]
    rows.append(("eigenvalue bound", shown("eigenvalue_bound", facts["eigenvalue_bound"], _number)))
    for name, form in (("determinant", _determinant), ("inertia", _inertia)):
        rows += [(name, shown(name, facts[name], form))] if name in facts else []
    rows.append(("plan", shown("plan", facts["plan"], lambda plan: plan["text"])))
    return "\n".join(f"{name:<20}" + text.replace("\n", "\n" + " " * 20) for name, text in rows)


def _with_repeats_folded(counts: Sequence[int]) -> str:
    """Counts in a line, with long repeats folded."""
    parts = []
    for count, run in itertools.groupby(counts):
        length = sum(1 for _ in run)
        parts += [f"{count} ({length} times)"] if length > 3 else [str(count)] * length
    return ", ".join(parts) or "none"


def _interval(ends: tuple[int, int]) -> str:
    return str(ends[0]) if ends[0] == ends[1] else f"between {ends[0]} and {ends[1]}"


def _determinant(found: Determinant) -> str:
    return f"about {found.rounded_text()}" if found.exact is None else _number(found.exact)


def _inertia(counts: dict[str, int]) -> str:
    return ", ".join(f"{count} {sign}" for sign, count in counts.items())


def _number(number: int | Fraction | float) -> str:
    if isinstance(number, float):
        return repr(number)
    text = exact_text(number)
    if len(text) <= 15:
        return text
    rough = scientific_text(number)
    return f"{text} ({rough})" if len(text) <= _MOST_SHOWN_DIGITS else f"about {rough}"
