"""Drawing the experiments on matplotlib figures, sized for slides."""

from typing import Any

import numpy as np

from .experiments import FACTOR_DIM, FACTOR_ORDER, ORDERS, Row

# Okabe and Ito's colours, which colour-blind viewers can tell apart.
BLUE, ORANGE, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#555555"
_TITLE, _LABEL, _TICK = 19, 15, 13
_WIDTH, _HEIGHT = 12.8, 7.2


def draw_factor(figure: Any, rows: list[Row]) -> None:
    """The Boolean factor, with the factor of each smaller n outlined in its corner."""
    figure.set_size_inches(_WIDTH, 4.6)
    axes = figure.subplots()
    dims = range(1, FACTOR_DIM + 1)
    pattern = np.array([[row[f"E{i}"] for row in rows] for i in dims])
    axes.pcolormesh(
        np.ma.masked_equal(pattern, 0), cmap="Blues", vmin=0, vmax=1.8, ec="white", lw=0.6
    )
    widths = [sum(row["first_n"] <= n for row in rows) for n in dims]
    for n, width in zip(dims, widths, strict=True):
        axes.plot([0, width, width], [n, n, 0], color="#222222", lw=1.4, clip_on=False)
    for width in sorted(set(widths))[4:]:
        label = ", ".join(str(n) for n in dims if widths[n - 1] == width)
        axes.text(width, -0.15, f"$n$ = {label}", ha="right", va="bottom", size=_TICK)
    axes.set(xlim=(0, len(rows)), ylim=(FACTOR_DIM, 0))
    axes.set_xticks(sorted(set(widths))[1:])
    axes.set_yticks(np.arange(FACTOR_DIM) + 0.5, dims)
    axes.tick_params(labelsize=_TICK)
    axes.tick_params(axis="y", length=0)
    axes.set_xlabel(
        "number of columns: each is an lcm $y$, filled in the rows $i$ that divide $y$",
        size=_LABEL,
    )
    axes.set_ylabel("row $i$", size=_LABEL)
    axes.set_title(
        f"Nested polyadic factors of the LCM tensor on 1..$n$, order {FACTOR_ORDER}",
        size=_TITLE,
        pad=32,
    )


def draw_storage(figure: Any, rows: list[Row]) -> None:
    """Stored numbers against n, with a panel for each order."""
    figure.set_size_inches(_WIDTH, _HEIGHT)
    panels = figure.subplots(2, 3, sharex=True, sharey=True)
    forms = (
        ("symmetric", "symmetric part", ORANGE, "s"),
        ("tt", "tensor train", BLUE, "o"),
        ("cp", "polyadic form", GREEN, "^"),
    )
    for axes, d in zip(panels.flat, ORDERS, strict=True):
        for key, label, colour, marker in forms:
            axes.semilogy(*_curve(rows, d, key), color=colour, marker=marker, ms=5, label=label)
        axes.set_title(f"order $d$ = {d}", size=_LABEL)
        axes.set_xticks([2, 5, 10, 15, 20])
        _style_axes(axes)
    panels[0, 0].legend(fontsize=_TICK, frameon=False, loc="upper left")
    figure.suptitle("Storage of the LCM tensor on 1..$n$", size=_TITLE)
    figure.supxlabel("dimension $n$", size=_LABEL)
    figure.supylabel("nonzero numbers stored", size=_LABEL)


def draw_eigenvalues(figure: Any, rows: list[Row]) -> None:
    """Eigenvalues beside their bounds, and the ratio that a logarithmic scale hides."""
    from matplotlib import colormaps

    figure.set_size_inches(_WIDTH, _HEIGHT)
    values, ratios = figure.subplots(1, 2, sharex=True, width_ratios=(3, 2))
    colours = colormaps["viridis"](np.linspace(0.7, 0, len(ORDERS)))
    for d, colour in zip(ORDERS, colours, strict=True):
        (dims, value), (_, bound) = _curve(rows, d, "value"), _curve(rows, d, "bound")
        values.semilogy(dims, value, "o-", color=colour, ms=5)
        values.semilogy(dims, bound, "--", color=colour)
        ratios.semilogy(dims, bound / value, "o-", color=colour, ms=5)
        for axes, end in ((values, value[-1]), (ratios, bound[-1] / value[-1])):
            axes.text(dims[-1] + 0.25, end, f"$d$ = {d}", color=colour, size=_TICK, va="center")
    values.plot([], [], "--", color=GREY, label="upper bound")
    values.plot([], [], "o-", color=GREY, ms=5, label=r"dominant eigenvalue $\lambda$")
    values.legend(fontsize=_LABEL, frameon=False, loc="upper left")
    values.set_ylabel("value", size=_LABEL)
    ratios.set_ylabel(r"bound / $\lambda$", size=_LABEL)
    ratios.set_yticks([1, 2, 5, 10, 20], ["1", "2", "5", "10", "20"])
    for axes in (values, ratios):
        axes.set(xticks=dims, xlim=(0.7, dims[-1] + 1.9))
        axes.set_xlabel("dimension $n$", size=_LABEL)
        _style_axes(axes)
    figure.suptitle("Dominant eigenvalue of the LCM tensor on 1..$n$, and its bound", size=_TITLE)


def _curve(rows: list[Row], order: int, key: str) -> Any:
    """The dimensions, and the column `key` at each, for one order."""
    return np.array([(row["n"], row[key]) for row in rows if row["d"] == order], float).T


def _style_axes(axes: Any) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e6e6")
    axes.tick_params(labelsize=_TICK)
