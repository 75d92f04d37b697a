"""H-eigenvector centrality, against XGI's, at equal residual.

    python benchmarks/xgi_centrality.py [EDGE_LIST ...]

In XGI 0.10, `h_eigenvector_centrality` takes plain power steps on the same adjacency tensor, and
`uniform_h_eigenvector_centrality` does so faster for a uniform hypergraph. The solvers mean
different things by `tol`, so each is timed at the loosest `tol` that reaches the same residual.
All start from an XGI object, and none runs out of steps.

The residual is the relative spread of (A x^(d-1))_i / x_i^(d-1), computed by baselines.py.
"""

import bisect
import functools
import sys
from pathlib import Path

import baselines as b
import numpy as np
import xgi
from real_data import HYPERGRAPHS, largest_component, random_edges, read_edges
from timing import heading, medians, row, show, times

import jointensor as jt

RESIDUAL, MAX_STEPS = 1e-6, 100_000
TOLERANCES = np.geomspace(1e-3, 1e-11, 63).tolist()  # from loose to tight, a factor of 1.35 apart


def compare(name, edges):
    graph, d = xgi.Hypergraph(edges), max(map(len, edges))
    contract = b.hypergraph(edges, graph.num_nodes, d)

    def ours(tol, **settings):
        A = jt.hypergraph_tensor(graph)
        pair = jt.dominant_eigenpair(A, tol, max_iter=MAX_STEPS, **settings)
        return dict(zip(A.labels, pair.vector, strict=True))

    def theirs(solver):
        return functools.partial(solver, graph, MAX_STEPS, seed=0)

    @functools.cache
    def residual(solver, tol):
        found = solver(tol)
        x = np.array([found[node] for node in range(graph.num_nodes)])
        ratios = contract(x / x.max()) / (x / x.max()) ** (d - 1)
        return np.ptp(ratios) / ratios.max()

    def loosest(solver):
        index = bisect.bisect_left(TOLERANCES, True, key=lambda t: residual(solver, t) <= RESIDUAL)
        return TOLERANCES[index]

    solvers = {
        "jointensor": ours,
        "jointensor, plain steps": functools.partial(ours, accelerate=False),
        "XGI": theirs(xgi.h_eigenvector_centrality),
    }
    if min(map(len, edges)) == d:
        solvers["XGI, uniform"] = theirs(xgi.uniform_h_eigenvector_centrality)
    runs = [(solver, loosest(solver)) for solver in solvers.values()]
    taken = medians(*(functools.partial(*run) for run in runs), budget=30)
    for label, run, time_taken in zip(solvers, runs, taken, strict=True):
        row(name, label, show(time_taken), times(time_taken / taken[0]), f"{residual(*run):.0e}")


def main(*paths):
    heading("Against XGI", "Data", "Solver", "Time", "Against ours", "Residual")
    for path in map(Path, paths):
        compare(path.name, largest_component(read_edges(path)))
    if not paths:
        compare("like diseasome", largest_component(random_edges(*HYPERGRAPHS["like diseasome"])))
        compare("2,000 edges of 3 nodes", largest_component(random_edges(300, 2000, [0, 0, 1])))
        compare("500 edges of 5 nodes", largest_component(random_edges(300, 500, [0, 0, 0, 0, 1])))


if __name__ == "__main__":
    main(*sys.argv[1:])
