"""Compute an eigenvalue and its vector, or the whole spectrum."""

import argparse
from typing import Any

import numpy as np

from ..eigen.result import Eigenpair, value_text
from ..reading.numerals import element_text
from ..tensors.tensor import JoinTensor
from .arguments import UsageError, add_json, add_solver, job_of, positive_integer
from .definition import add_definition, build_tensor, describe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_definition(parser)
    add_json(parser)
    add = parser.add_argument
    add("--vector", action="store_true", help="also print the eigenvector")
    add("--top", type=positive_integer, metavar="K", help="also print its K largest entries")
    add_solver(parser)
    add = parser.add_argument_group("spectrum").add_argument
    add("--all", action="store_true", help="list every real eigenpair")
    add("--complex", action="store_true", help="list the complex ones too")
    add("--plot", metavar="FILE", help="draw them all in the complex plane: .png, .svg or .pdf")


def run(args: argparse.Namespace, notes: list[str]) -> None:
    wants_all = args.all or args.complex or args.plot is not None
    if wants_all and (args.which != "largest" or args.tol or args.method not in (None, "auto")):
        raise UsageError("--which, --tol and --method are for one eigenvalue, not for a spectrum")
    figure = None
    if args.plot is not None:
        from ..figures.spectrum import new_figure

        figure = new_figure(args.plot)
    tensor = build_tensor(args, notes)
    fields = describe(args, tensor) | {"kind": args.kind}
    if wants_all:
        from .spectrum import list_and_draw

        pairs = list_and_draw(args, tensor, figure, notes)
        fields |= {"against": args.against, "complete": pairs.complete, "reason": pairs.reason}
        if args.json:
            fields["pairs"] = [_fields(args, tensor, pair) for pair in pairs]
        lines = [pairs.summary]
        for pair in [] if args.json else pairs:
            lines += [f"{value_text(pair):>19}  {pair.note}".rstrip(), *_lines(args, tensor, pair)]
    else:
        pair = job_of(args).solve(tensor)
        fields |= {"which": args.which, "against": args.against}
        fields |= _fields(args, tensor, pair) if args.json else {}
        lines = [] if args.json else [str(pair), *_lines(args, tensor, pair)]
    if args.json:
        import json

        fields["elements"] = list(map(element_text, tensor.labels))
        lines = [json.dumps(fields, allow_nan=False)]
    print("\n".join(lines) + "\n", end="")  # one write, so that `| head` is no error


def _top(pair: Eigenpair, count: int) -> list[int]:
    """Where the entries of largest magnitude are. Those that tie keep the order of the labels."""
    sizes = np.abs(pair.vector)
    # Entries that symmetry makes equal differ in their last bits.
    mantissas, exponents = np.frexp(sizes)
    places: list[int] = np.argsort(
        -np.ldexp(mantissas.round(12), exponents), kind="stable"
    ).tolist()
    return places[:count]


def _fields(args: argparse.Namespace, tensor: JoinTensor, pair: Eigenpair) -> dict[str, Any]:
    fields = pair.to_dict()
    if args.top:
        columns = {"value": fields["vector"], "value_imag": fields.get("vector_imag")}
        fields["top"] = [
            {"label": element_text(tensor.labels[i])}
            | {key: column[i] for key, column in columns.items() if column}
            for i in _top(pair, args.top)
        ]
    return fields


def _lines(args: argparse.Namespace, tensor: JoinTensor, pair: Eigenpair) -> list[str]:
    """The entries of the vector that were asked for, with their labels."""

    def listing(heading: str, places: list[int]) -> list[str]:
        labels, entries = tensor.labels, pair.vector.tolist()
        return [heading, *(f"  {entries[i]: .12e}  {element_text(labels[i])}" for i in places)]

    lines = listing("top", _top(pair, args.top)) if args.top else []
    return lines + (listing("vector", list(range(tensor.dim))) if args.vector else [])
