"""A picture of a table."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from .._util.errors import show
from .._util.optional import require
from ..files.atomic import atomic_write, writable_target

_FORMATS = ("png", "pdf", "svg")
_MOST_LEGEND_ENTRIES = 12


def check_plot_path(path: str) -> str:
    """The format of a path that can take a plot. Fails if matplotlib is missing."""
    kind = Path(path).suffix.lower()[1:]
    if kind not in _FORMATS:
        raise ValueError(f"the plot's name must end in .png, .pdf or .svg, got {show(path)}")
    writable_target(path)
    require("matplotlib.figure", "plot", "plotting")
    return kind


def write_plot(rows: list[dict[str, Any]], title: str, path: str) -> None:
    """Draw log10 |λ|, which any value has, along the grid's longer axis."""
    kind = check_plot_path(path)
    from matplotlib import cm, colormaps, colors, ticker
    from matplotlib.figure import Figure

    along, across = sorted("nd", key=lambda axis: -len({row[axis] for row in rows}))
    lines = defaultdict(list)
    for row in rows:
        height = float("nan") if row["log10_value"] is None else row["log10_value"]
        lines[row[across]].append((row[along], height))

    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    shades = cm.ScalarMappable(colors.Normalize(min(lines), max(lines)), "viridis")
    few = len(lines) <= _MOST_LEGEND_ENTRIES
    for rank, (level, points) in enumerate(sorted(lines.items())):
        shade = 0.85 * rank / max(len(lines) - 1, 1) if few else shades.norm(level)
        x, y = zip(*sorted(points), strict=True)
        axes.plot(x, y, "o-", ms=4, color=colormaps["viridis"](shade), label=f"{across} = {level}")
    if few:
        figure.legend(loc="outside right center", frameon=False, reverse=True)
    else:
        figure.colorbar(shades, ax=axes, label=across)
    axes.set(title=title, xlabel={"n": "size n", "d": "order d"}[along])
    axes.set_ylabel(r"$\log_{10} |\lambda|$")
    axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    axes.grid(alpha=0.3)
    with atomic_write(path) as file:
        figure.savefig(file, format=kind, dpi=160)
