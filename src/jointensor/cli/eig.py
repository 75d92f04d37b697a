"""Compute an eigenvalue and its vector."""

import argparse
import json

from ..files.numerals import element_text
from .arguments import add_json, add_solver, job_of
from .definition import add_definition, build_tensor, describe


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_definition(parser)
    add_json(parser)
    parser.add_argument("--vector", action="store_true", help="also print the eigenvector")
    add_solver(parser)


def run(args: argparse.Namespace, notes: list[str]) -> None:
    tensor = build_tensor(args, notes)
    pair = job_of(args).solve(tensor)
    names = map(element_text, tensor.elements)
    if args.json:
        problem = {"kind": args.kind, "which": args.which, "against": args.against}
        fields = describe(args, tensor) | problem | pair.to_dict() | {"elements": list(names)}
        print(json.dumps(fields, allow_nan=False))
        return
    lines = [str(pair)]
    if args.vector:
        entries = zip(pair.vector.tolist(), names, strict=True)
        lines += ["vector", *(f"  {entry: .12e}  {name}" for entry, name in entries)]
    print("\n".join(lines) + "\n", end="")  # one write, so that `| head` is no error
