"""The paper's three data figures, as pictures with their numbers."""

import csv
import io
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._util.optional import require
from ..files.atomic import atomic_write
from . import experiments, plots
from .experiments import Row

_FIGURES: dict[str, tuple[Callable[[], list[Row]], Callable[[Any, list[Row]], None]]] = {
    "factor": (experiments.factor_rows, plots.draw_factor),
    "storage": (experiments.storage_rows, plots.draw_storage),
    "eigenvalues": (experiments.eigenvalue_rows, plots.draw_eigenvalues),
}
_DOTS_PER_INCH = 150
_MARGIN_INCHES = 0.1


def write_paper_figures(directory: str | os.PathLike[str]) -> list[Path]:
    """Write factor, storage and eigenvalues, each as PNG and CSV, and return the six paths.

    The directory is made if need be, and files of these names in it are replaced.
    """
    # Without pyplot no window opens, and the caller's backend stays as it is.
    new_figure = require("matplotlib.figure", "plot", "drawing the paper's figures").Figure
    folder = Path(directory)
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"cannot write the figures into {folder}: it is not a folder")
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for name, (compute, draw) in _FIGURES.items():
        rows, figure = compute(), new_figure(layout="constrained")
        figure.get_layout_engine().set(w_pad=_MARGIN_INCHES, h_pad=_MARGIN_INCHES)
        draw(figure, rows)
        picture, table = folder / f"{name}.png", folder / f"{name}.csv"
        with atomic_write(picture) as file:
            figure.savefig(file, format="png", dpi=_DOTS_PER_INCH)
        with atomic_write(table) as file:
            file.write(_as_csv(rows).encode())
        paths += [picture, table]
    return paths


def _as_csv(rows: list[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
