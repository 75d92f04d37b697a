"""method="auto" against the best forced method that keeps twelve digits: build and solve."""

import functools

from timing import heading, medians, row, seconds, show, times

import jointensor as jt


def plain(y):
    return y


SCATTERED = [(k * k * 7919) % 9973 + 1 for k in range(1, 15)]
GRID = [
    *(("lcm", n, d, None) for n in (4, 10, 20, 40) for d in (2, 4, 14, 100, 2000)),
    *(("lcm", n, d, None) for n, d in ((100, 2), (100, 3), (100, 20), (300, 3), (1000, 2))),
    *(("lcm", n, d, plain) for n in (10, 20, 40) for d in (3, 8, 20, 300)),
    *(("lcm", SCATTERED, d, None) for d in (2, 6, 40)),
    *(("gcd", SCATTERED, d, None) for d in (2, 6)),
    *((kind, n, 4, None) for kind in ("gcd", "max") for n in (10, 1000)),
]


def solve(kind, elements, d, f, method):
    return jt.dominant_eigenpair(getattr(jt, f"{kind}_tensor")(elements, d, f), method=method)


def contenders(case):
    """The forced methods that are accurate, leaving out those that the plan shows are hopeless."""
    kind, elements, d, _ = case
    for method in ("tt", "cp", "sweep"):
        try:
            with jt.options(memory_limit=3 * 10**8):
                if (
                    d > 500
                    and method != "cp"
                    and getattr(jt, f"{kind}_tensor")(elements, d).dim > 20
                ):
                    continue
                lower, upper = solve(*case, method).history[-1]
        except (ValueError, jt.TooLargeError):
            continue
        if float(upper / lower) - 1 < 2e-11 + 1e-14 * d:
            yield method


def main():
    heading("The planner, at its three worst", "Tensor", "auto", "Best forced", "auto against it")
    ratios = []
    for case in GRID:
        jobs = {method: functools.partial(solve, *case, method) for method in contenders(case)}
        rough = {method: seconds(job, 0) if len(jobs) > 1 else 0 for method, job in jobs.items()}
        close = [method for method in jobs if rough[method] <= 3 * min(rough.values())]
        auto, *forced = medians(
            functools.partial(solve, *case, "auto"), *map(jobs.get, close), rounds=5, budget=0.5
        )
        kind, elements, d, f = case
        size = f"n={elements}" if isinstance(elements, int) else "14 scattered numbers"
        ratios.append(
            (
                auto / min(forced),
                f"{kind.upper()} {size}, d={d}{', f a callable' if f else ''}",
                f"{solve(*case, 'auto').method}, {show(auto)}",
                f"{close[forced.index(min(forced))]}, {show(min(forced))}",
            )
        )
    ratios.sort(reverse=True)
    for ratio, *cells in ratios[:3]:
        row(*cells, f"{ratio:.2f}x")
    row(f"Median of {len(ratios)}", "", "", times(ratios[len(ratios) // 2][0]))


if __name__ == "__main__":
    main()
