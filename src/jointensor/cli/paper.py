"""Write the paper's three data figures as PNG with CSV."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", required=True, metavar="DIR", help="made if it does not exist")


def run(args: argparse.Namespace, notes: list[str]) -> None:
    from ..figures import write_paper_figures

    directory = Path(args.out)
    if directory.exists() and not directory.is_dir():
        raise NotADirectoryError(f"cannot write into {args.out}: it is not a folder")
    for path in write_paper_figures(directory):
        print(f"wrote {path}")
