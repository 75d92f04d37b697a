"""Eigenvalues in the complex plane, with the discs that hold them."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._numbers.arrays import Array
from .._numbers.scaled import frexp, from_numbers
from .._numbers.wide import Wide
from .._util.optional import require
from ..eigen.result import Spectrum, wide_parts
from ..files.atomic import atomic_write, writable_target
from .plots import BLUE, GREY, ORANGE

_FORMATS = ("png", "svg", "pdf")
_DOTS_PER_INCH = 150
# Numbers past 10 to this power are drawn in larger units, as they may be past float64.
_PLAIN_DIGITS = 6


def new_figure(path: str) -> Any:
    """An empty figure, if one can be saved at `path`. This fails before any long work is done."""
    if Path(path).suffix.lower()[1:] not in _FORMATS:
        raise ValueError(f"cannot draw into {path}: the name must end in .png, .svg or .pdf")
    writable_target(path)
    figure = require("matplotlib.figure", "plot", "drawing a spectrum").Figure
    return figure(figsize=(9, 7.2), layout="constrained")


def _wide_numbers(numbers: Array) -> list[Wide]:
    data, exponent, _ = from_numbers(numbers)
    mantissas, exponents = frexp(data.real)
    return list(map(Wide, mantissas.tolist(), (exponents + exponent).tolist()))


def _in_units(numbers: Sequence[Wide], digits: int) -> Array:
    return np.array([math.copysign(10 ** (x.log10() - digits), x.mantissa) for x in numbers])


def draw_spectrum(
    figure: Any, pairs: Spectrum, discs: tuple[Array, Array] | None, title: str
) -> None:
    """Draw the eigenvalues, and the discs of these centres and radii."""
    from matplotlib.patches import Circle

    parts = [wide_parts(pair) for pair in pairs]
    columns = [[real for real, _ in parts], [imaginary for _, imaginary in parts]]
    columns += map(_wide_numbers, discs) if discs else [[], []]
    top = max((x.log10() for column in columns for x in column if x.mantissa), default=0)
    digits = math.floor(top) if abs(top) > _PLAIN_DIGITS else 0
    real, imaginary, centres, radii = (_in_units(column, digits) for column in columns)

    axes = figure.subplots()
    for k, (centre, radius) in enumerate(zip(centres, radii, strict=True)):
        label = None if k else "discs that hold every eigenvalue"
        axes.add_patch(Circle((centre, 0), radius, fill=False, color=GREY, lw=0.8, label=label))
    is_real = np.array([np.isrealobj(pair.vector) for pair in pairs], bool)
    for rows, name, colour, size in ((~is_real, "complex", BLUE, 8), (is_real, "real", ORANGE, 22)):
        if rows.any():
            label = f"{rows.sum():,} with a {name} vector"
            axes.scatter(real[rows], imaginary[rows], size, colour, label=label, linewidths=0)
    units = f", in units of $10^{{{digits}}}$" if digits else ""
    axes.set(xlabel=f"real part{units}", ylabel=f"imaginary part{units}")
    axes.set_title(f"{title}: {'complete' if pairs.complete else 'not proved complete'}")
    axes.set_aspect("equal", adjustable="datalim")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)


def save_figure(figure: Any, path: str) -> None:
    """Write the figure, in the format that the name ends in."""
    with atomic_write(path) as file:
        figure.savefig(file, format=Path(path).suffix.lower()[1:], dpi=_DOTS_PER_INCH)
