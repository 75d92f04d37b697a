"""Write the polyadic form or the train to a .npz or .mat file."""

import argparse

from ..files.export import check_export_path, export
from .arguments import UsageError
from .definition import add_definition, build_tensor


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_definition(parser)
    add = parser.add_argument
    add("--form", choices=("cp", "tt"), default="cp", help="polyadic (the default) or train")
    add("--sparse", action="store_true", help="store the polyadic factor as a sparse matrix")
    add("--out", required=True, metavar="FILE", help="a name that ends in .npz or .mat")


def run(args: argparse.Namespace, notes: list[str]) -> None:
    if args.sparse and args.form != "cp":
        raise UsageError("--sparse applies only to --form cp")
    check_export_path(args.out)
    remark = export(build_tensor(args, notes), args.form, args.out, sparse=args.sparse)
    if remark:
        notes.append(remark)
    print(f"wrote {args.out}")
