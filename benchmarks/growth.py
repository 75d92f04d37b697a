"""Time against n. With a path as its argument, it also draws the plot."""

import sys

import baselines as b
from timing import heading, medians, row, show, times

import jointensor as jt

SIZES = (10, 14, 20, 30, 40, 60, 100, 200, 400, 700, 1000, 1500, 2000)


def ours(family, n, d, **how):
    return medians(lambda: jt.dominant_eigenpair(family(n, d), 1e-10, **how))[0]


def theirs(build, n, d):
    return medians(lambda: b.dominant_eigenvalue(build(n, d), n, d), rounds=1)[0]


def plot(path):
    from matplotlib.figure import Figure

    figure = Figure((7, 4.2), layout="constrained")
    axes = figure.subplots()
    for label, most, style, timer in (
        ("the paper's train, NumPy", 20, "s:", lambda n: theirs(b.lcm_paper_train, n, 20)),
        ("the sweep, NumPy", 1000, "^:", lambda n: theirs(b.lcm_sweep, n, 20)),
        ('jointensor, method="tt"', 40, "d-", lambda n: ours(jt.lcm_tensor, n, 20, method="tt")),
        ("jointensor", 2000, "o-", lambda n: ours(jt.lcm_tensor, n, 20)),
    ):
        sizes = [n for n in SIZES if n <= most]
        axes.loglog(sizes, [timer(n) for n in sizes], style, label=label, markersize=5)
    axes.set(xlabel="n", ylabel="seconds", title="Build and solve the LCM tensor of order 20")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(path, dpi=110)


def main(path=None):
    heading("Growth, build and solve", "Tensor", "Time", "Ten times larger", "Time", "Ratio")
    for name, family, n, d, grows in (
        ("LCM", jt.lcm_tensor, 100, 20, "n"),
        ("LCM", jt.lcm_tensor, 100, 20, "d"),
        ("LCM", jt.lcm_tensor, 16, 10**5, "d"),
        ("LCM", jt.lcm_tensor, 10**5, 2, "n"),
        ("GCD", jt.gcd_tensor, 10**6, 4, "n"),
        ("MAX", jt.max_tensor, 10**6, 4, "n"),
    ):
        larger = (10 * n, d) if grows == "n" else (n, 10 * d)
        before, after = ours(family, n, d), ours(family, *larger)
        row(f"{name} n={n}, d={d}", show(before), grows, show(after), times(after / before))
    if path:
        plot(path)


if __name__ == "__main__":
    main(*sys.argv[1:])
