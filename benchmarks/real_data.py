"""Hypergraphs and trees against NumPy, and their growth.

    python benchmarks/real_data.py [FILE ...]

A file is an edge list with spaces between nodes, which may be gzipped, or a tree whose name ends
in .newick. With no file, the data are random, with the sizes of six public data sets.
"""

import functools
import gzip
import sys
from collections import Counter
from pathlib import Path

import baselines as b
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from timing import RACE_COLUMNS, heading, medians, race, row, show, times

import jointensor as jt

# Nodes, edges, and how often each size of edge comes, from size 1.
HYPERGRAPHS = {
    "like diseasome": (516, 481, 0.55 ** np.arange(11)),
    "like email-enron": (143, 1514, np.r_[0.1, 1 / np.arange(1, 37) ** 1.7]),
    "like tags-ask-ubuntu": (3021, 147_214, [0.01, 0.19, 0.36, 0.27, 0.17]),
    "like its 3-uniform part": (2981, 279_369, [0, 0, 1]),
}
TREES = {"like birds": (9993, 2), "like seed-plants": (55_473, 4)}  # tips, order


def random_edges(nodes, count, frequencies):
    """Distinct edges, among nodes whose popularity follows Zipf's law."""
    rng = np.random.default_rng(0)
    most, popularity = len(frequencies), 1 / np.arange(5, nodes + 5)
    sizes = 1 + rng.choice(most, 2 * count, p=np.divide(frequencies, np.sum(frequencies)))
    sizes[0] = most
    draws = rng.choice(nodes, (2 * count, 2 * most), p=popularity / popularity.sum()).tolist()
    edges = ([*dict.fromkeys(draw)][:size] for draw, size in zip(draws, sizes, strict=True))
    full = (tuple(sorted(e)) for e, size in zip(edges, sizes, strict=True) if len(e) == size)
    return list(dict.fromkeys(full))[:count]


def read_edges(path):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8") as file:
        return list({tuple(sorted(set(line.split()))): None for line in file if line.strip()})


def largest_component(edges):
    """Its edges, over the nodes 0..n-1 in order of first appearance."""
    number = {}
    edges = [[number.setdefault(node, len(number)) for node in edge] for edge in edges]
    pairs = np.array([(edge[0], node) for edge in edges for node in edge])
    graph = coo_array((np.ones(len(pairs)), pairs.T), shape=(len(number),) * 2)
    part = connected_components(graph, directed=False)[1].tolist()
    ((largest, _),), number = Counter(part).most_common(1), {}
    kept = (edge for edge in edges if part[edge[0]] == largest)
    return [[number.setdefault(node, len(number)) for node in edge] for edge in kept]


def random_tree(tips):
    """(parents, lengths) of a tree that grows by splitting random tips."""
    rng, parents, leaves = np.random.default_rng(0), [-1], [0]
    for draw in rng.random(tips - 1):
        k = int(draw * len(leaves))
        parents += [leaves[k]] * 2
        leaves[k] = len(parents) - 2
        leaves.append(len(parents) - 1)
    return np.array(parents), rng.exponential(1, len(parents))


def read_tree(path):
    from Bio import Phylo

    clades, parents = [next(Phylo.parse(path, "newick")).root], [-1]
    for k, clade in enumerate(clades):
        clades += clade.clades
        parents += [k] * len(clade.clades)
    lengths = [1.0 if clade.branch_length is None else clade.branch_length for clade in clades]
    return np.array(parents), np.array(lengths)


def hypergraph_builders(edges):
    """Each side starts from a list of lists."""
    n, d = 1 + max(map(max, edges)), max(map(len, edges))
    return lambda: jt.hypergraph_tensor(edges), [lambda: b.hypergraph(edges, n, d)]


def tree_builders(parents, lengths, d):
    """Our side starts from (child, parent) pairs and a dict of depths, and NumPy's from arrays."""
    lengths[0] = 1  # the plain power method needs positive entries
    depths = lengths.tolist()
    pairs = list(enumerate(parents.tolist()))[1:]
    for node, parent in pairs:
        depths[node] += depths[parent]
    tips, f = np.setdiff1d(np.arange(len(parents)), parents), dict(enumerate(depths))
    return (
        lambda: jt.JoinTensor(jt.Poset(pairs), tips.tolist(), d, f),
        [lambda: b.tree(parents, lengths, tips, d)],
    )


def cases(paths):
    for path in paths:
        if path.suffix == ".newick":
            for d in (2, 4):
                yield f"{path.name}, d={d}", *tree_builders(*read_tree(path), d)
        else:
            yield path.name, *hypergraph_builders(largest_component(read_edges(path)))
    if not paths:
        for name, shape in HYPERGRAPHS.items():
            yield name, *hypergraph_builders(largest_component(random_edges(*shape)))
        for name, (tips, d) in TREES.items():
            yield f"{name}, d={d}", *tree_builders(*random_tree(tips), d)


def growth():
    heading("Growth, build and solve", "Data", "Time", "Ten times as many", "Ratio")
    sizes = HYPERGRAPHS["like tags-ask-ubuntu"][2]
    for name, builders in (
        ("15,000 edges", lambda k: hypergraph_builders(random_edges(3000, 15_000 * k, sizes))),
        ("20,000 tips, d=4", lambda k: tree_builders(*random_tree(20_000 * k), 4)),
    ):
        jobs = (functools.partial(solve, builders(k)[0]) for k in (1, 10))
        before, after = medians(*jobs)
        row(name, show(before), show(after), times(after / before))


def solve(build):
    return jt.dominant_eigenpair(build(), 1e-10)


def main(*paths):
    heading("Hypergraphs and trees, against NumPy", "Data", *RACE_COLUMNS)
    for case in cases([Path(path) for path in paths]):
        race(*case)
    if not paths:
        growth()


if __name__ == "__main__":
    main(*sys.argv[1:])
