"""A map of the (n, d) plane: which method builds and solves the LCM tensor there, and how fast.

    python benchmarks/plane.py [PICTURE] [--seconds 150]

Each order has an equal share of the time, and goes up in n until that is spent or the job is
refused. So the map shows where a solve takes seconds, and the reach is further. Not for Windows.
"""

import argparse
import math
import re
import signal
import statistics
import time

from timing import heading, row, show

import jointensor as jt
from jointensor.forms.protocol import Job
from jointensor.tensors.internals import internals

DIMS = (10, 30, 100, 300, 1000, 3000, 10**4, 10**5, 10**6)
ORDERS = (2, 3, 4, 5, 6, 10, 20, 50, 100, 1000, 10**4, 10**5)
COLOURS = ("#4477aa", "#ee6677", "#228833", "#ccbb44", "#66ccee", "#aa3377", "#ee7733", "#888888")


def form_name(A):
    """The form that "auto" has chosen. `plan().method` is the same for several of them."""
    form = internals(A).engine.run(lambda p: p.choose(p.candidates("auto", Job()), Job()))
    words = " ".join(re.findall("[A-Z][a-z]*", type(form).__name__)).lower()
    return words if words == form.method else f"{words} ({form.method})"


def solve(n, d, limit):
    """The form and the median time, or None and why there is no result."""

    def give_up(*_):
        raise TimeoutError

    signal.signal(signal.SIGALRM, give_up)
    taken = []
    try:
        signal.setitimer(signal.ITIMER_REAL, limit)
        while len(taken) < 25 and sum(taken) < 0.1:
            start = time.perf_counter()
            jt.dominant_eigenpair(A := jt.lcm_tensor(n, d))
            taken.append(time.perf_counter() - start)
    except TimeoutError:
        return None, f"over {limit:.0f} s"
    except jt.TooLargeError:
        return None, "refused"
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
    return form_name(A), statistics.median(taken)


def survey(seconds):
    """For each order, the results from the least n upwards. Unused time goes to later orders."""
    end = time.perf_counter() + seconds
    for done, d in enumerate(ORDERS):
        deadline = time.perf_counter() + (end - time.perf_counter()) / (len(ORDERS) - done)
        results = []
        for n in DIMS:
            results.append(solve(n, d, max(math.floor(deadline - time.perf_counter()), 1)))
            if results[-1][0] is None:
                break
        yield results


def power_of_ten(number):
    return f"$10^{{{round(math.log10(number))}}}$" if number >= 10**4 else str(number)


def draw(rows, path):
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch, Rectangle

    forms = sorted({form for results in rows for form, _ in results if form})
    colours = dict(zip(forms, COLOURS, strict=False))
    figure = Figure((8, 5.6), layout="constrained")
    axes = figure.subplots()
    for y, results in enumerate(rows):
        for x, (form, outcome) in enumerate(results):
            if form:
                shade = min(max(0.55 + 0.1 * math.log10(outcome), 0.15), 0.7)
                cell = Rectangle((x - 0.48, y - 0.46), 0.96, 0.92, fc=colours[form], alpha=shade)
                axes.add_patch(cell)
            text, colour = (show(outcome), "black") if form else (outcome, "gray")
            axes.text(x, y, text, color=colour, ha="center", va="center", fontsize=9)
    axes.set_xticks(range(len(DIMS)), map(power_of_ten, DIMS))
    axes.set_yticks(range(len(ORDERS)), map(power_of_ten, ORDERS))
    axes.set(xlim=(-0.5, len(DIMS) - 0.5), ylim=(-0.5, len(ORDERS) - 0.5), xlabel="n", ylabel="d")
    axes.set_title("Build and solve the LCM tensor. Darker is slower; blank was not tried.")
    patches = [Patch(color=colours[form], alpha=0.45, label=form) for form in forms]
    figure.legend(handles=patches, loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("picture", nargs="?", help="such as docs/images/plane.png")
    parser.add_argument("--seconds", type=float, default=150, help="for the whole map")
    options = parser.parse_args()
    heading("Build and solve the LCM tensor", "d", *(f"n={n:,}" for n in DIMS))
    rows = []
    for d, results in zip(ORDERS, survey(options.seconds), strict=True):
        cells = [f"{show(outcome)}, {form}" if form else outcome for form, outcome in results]
        row(d, *cells, *[""] * (len(DIMS) - len(cells)))
        rows.append(results)
    if options.picture:
        draw(rows, options.picture)


if __name__ == "__main__":
    main()
