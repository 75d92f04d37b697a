"""The whole spectrum for `eig`, and its figure."""

import argparse
from typing import Any

import numpy as np

from .._util.errors import TooLargeError
from ..analysis.bounds import eigenvalue_discs
from ..eigen.api import eigenpairs
from ..eigen.result import Spectrum
from ..figures.spectrum import draw_spectrum, save_figure
from ..tensors.tensor import JoinTensor
from .arguments import job_of


def list_and_draw(
    args: argparse.Namespace, tensor: JoinTensor, figure: Any, notes: list[str]
) -> Spectrum:
    """The pairs to list. A figure gets the complex ones too, and is saved."""
    problem = tensor, args.kind, job_of(args).metric(tensor), args.starts, args.seed or 0
    try:
        pairs = eigenpairs(*problem, real=not args.complex and figure is None)
    except (TooLargeError, ValueError) as error:
        cause = str(error).removeprefix("real=False needs path tracking, but ")
        if cause == str(error):
            raise
        if args.complex:
            raise type(error)(f"--complex needs path tracking, but {cause}") from None
        notes.append(f"only real eigenpairs are drawn, since {cause}")
        pairs = eigenpairs(*problem)
    if figure is None:
        return pairs
    kind = "Generalized " if args.against else f"{args.kind}-"
    title = f"{kind}eigenvalues, {args.family}, $n$ = {tensor.dim}, $d$ = {tensor.order}"
    draw_spectrum(figure, pairs, _discs(args, tensor, notes), title)
    save_figure(figure, args.plot)
    listed = (pair for pair in pairs if args.complex or np.isrealobj(pair.vector))
    return Spectrum(listed, pairs.complete, pairs.reason)


def _discs(args: argparse.Namespace, tensor: JoinTensor, notes: list[str]) -> Any:
    if args.kind != "H" or args.against:
        notes.append("the discs hold H-eigenvalues only, so none are drawn")
        return None
    try:
        return eigenvalue_discs(tensor)
    except (TooLargeError, OverflowError) as error:
        notes.append(f"no discs are drawn: {error}")
        return None
