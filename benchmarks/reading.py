"""Time from a file to a tensor, and its growth. The files are random."""

import pathlib
import tempfile

import numpy as np
from timing import heading, medians, row, show, times

import jointensor as jt

ROWS = 50_000


def edges(line, header=""):
    def text(count, rng):
        nodes = rng.integers(0, count // 10, (count, 3)).tolist()
        return header + "".join(line.format(*own) for own in nodes)

    return text


def counts(count, rng):
    rows = rng.poisson(0.3, (count // 50, 200)).tolist()
    lines = [["plot", *(f"s{k}" for k in range(200))], *([k, *own] for k, own in enumerate(rows))]
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def tree(count, rng):
    clades = [f"tip{k}" for k in range(count)]
    while len(clades) > 1:
        pairs = zip(clades[::2], clades[1::2], strict=False)
        joined = [f"({a}:{rng.random():.6f},{b}:{rng.random():.6f})" for a, b in pairs]
        clades = joined + clades[2 * len(joined) :]
    return f"{clades[0]};"


FILES = {
    "50,000 edges of numbers": (edges("{} {} {}\n"), jt.hypergraph_tensor),
    "50,000 edges of names": (edges("node {},node {},node {}\n"), jt.hypergraph_tensor),
    "50,000 incidences": (edges("e{},n{}\n", "edge,node\n"), jt.hypergraph_tensor),
    "1,000 plots by 200 species": (counts, lambda path: jt.union_tensor(path, 2)),
    "A tree of 50,000 tips": (tree, lambda path: jt.tree_tensor(path, 2)),
}


def main():
    heading("From a file to a tensor", "File", "Time", "Ten times as long", "Ratio")
    with tempfile.TemporaryDirectory() as folder:
        short, long = pathlib.Path(folder, "short"), pathlib.Path(folder, "long")
        for name, (text, read) in FILES.items():
            short.write_text(text(ROWS, np.random.default_rng(0)))
            long.write_text(text(10 * ROWS, np.random.default_rng(0)))
            before, after = medians(
                lambda read=read: read(short), lambda read=read: read(long), rounds=5, budget=10
            )
            row(name, show(before), show(after), times(after / before))


if __name__ == "__main__":
    main()
