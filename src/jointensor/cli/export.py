"""Write the polyadic form, the train or the edges to a .npz or .mat file."""

import argparse

from ..files.export import check_export_path, export, subsets_of_edges
from .arguments import UsageError
from .definition import add_definition, build_tensor

# Past this bound on the entries of its polyadic factor, a hypergraph is written as its edges,
# and a tree's factor is sparse.
_MOST_FACTOR_ENTRIES = 2 * 10**7


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_definition(parser)
    add = parser.add_argument
    add(
        "--form",
        choices=("cp", "tt", "edges"),
        help="polyadic (the default), train, or a hypergraph's edges (the default for a large one)",
    )
    add("--sparse", action="store_true", help="store the polyadic factor as a sparse matrix")
    add("--out", required=True, metavar="FILE", help="a name that ends in .npz or .mat")


def run(args: argparse.Namespace, notes: list[str]) -> None:
    if args.sparse and args.form == "tt":
        raise UsageError("--sparse applies only to --form cp")
    if args.form == "edges" and args.family != "hypergraph":
        raise UsageError("--form edges applies only to a hypergraph")
    check_export_path(args.out)
    tensor, form = build_tensor(args, notes), args.form or "cp"
    if args.family == "hypergraph" and args.form is None:
        terms = subsets_of_edges(tensor.f)
        if terms * (20 if args.sparse else tensor.dim) > _MOST_FACTOR_ENTRIES:
            form = "edges"
            notes.append(f"took --form edges, since --form cp has up to {terms:.3g} terms")
    sparse = args.sparse
    is_large_tree = args.family == "tree" and 2 * tensor.dim**2 > _MOST_FACTOR_ENTRIES
    if is_large_tree and args.form is None and not sparse:
        sparse = True
        notes.append(f"took --sparse for {tensor.dim:,} tips; --form cp gives the dense factor")
    remark = export(tensor, form, args.out, sparse=sparse)
    if remark:
        notes.append(remark)
    print(f"wrote {args.out}")
