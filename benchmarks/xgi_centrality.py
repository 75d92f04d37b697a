"""H-eigenvector centrality, against XGI's, with the residual of each side's vector.

    python benchmarks/xgi_centrality.py [EDGE_LIST ...]

In XGI 0.10, `h_eigenvector_centrality` takes plain power steps on the same adjacency tensor, until
the bracket has relative width `tol`. Both sides get the same `tol`, and start from an XGI object.
Its `uniform_h_eigenvector_centrality` takes the d-th root, where the definition has the (d-1)-th,
so it solves A x^(d-1) = c x^[d]. Its residual here shows that, and its time is no fair comparison.

The residual is the relative spread of (A x^(d-1))_i / x_i^(d-1), computed by baselines.py.
"""

import sys
import warnings
from pathlib import Path

import baselines as b
import numpy as np
import xgi
from real_data import HYPERGRAPHS, largest_component, random_edges, read_edges
from timing import heading, medians, row, show, times

import jointensor as jt

TOL, MOST_STEPS = 1e-6, 100  # XGI's defaults


def compare(name, edges):
    graph, d = xgi.Hypergraph(edges), max(map(len, edges))
    contract = b.hypergraph(edges, graph.num_nodes, d)

    def ours(**settings):
        A = jt.hypergraph_tensor(graph)
        return dict(zip(A.labels, jt.dominant_eigenpair(A, TOL, **settings).vector, strict=True))

    solvers = {
        "jointensor": ours,
        "jointensor, plain steps": lambda: ours(accelerate=False, max_iter=100_000),
        "XGI": lambda: xgi.h_eigenvector_centrality(graph, MOST_STEPS, TOL, seed=0),
    }
    if min(map(len, edges)) == d:
        solvers["XGI, uniform"] = lambda: xgi.uniform_h_eigenvector_centrality(graph, seed=0)
    found = {"jointensor": ours()}  # the first call also imports the solver
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the residual shows where XGI has not converged
        taken = medians(*(lambda s=s: found.update({s: solvers[s]()}) for s in solvers))
    for solver, time_taken in zip(solvers, taken, strict=True):
        x = np.array([found[solver][node] for node in range(graph.num_nodes)])
        ratios = contract(x / x.max()) / (x / x.max()) ** (d - 1)
        residual = np.ptp(ratios) / ratios.max()
        row(name, solver, show(time_taken), times(time_taken / taken[0]), f"{residual:.0e}")


def main(*paths):
    heading("Against XGI", "Data", "Solver", "Time", "Against ours", "Residual")
    for path in map(Path, paths):
        compare(path.name, largest_component(read_edges(path)))
    if not paths:
        compare("like diseasome", largest_component(random_edges(*HYPERGRAPHS["like diseasome"])))
        compare("2,000 edges of 3 nodes", largest_component(random_edges(300, 2000, [0, 0, 1])))


if __name__ == "__main__":
    main(*sys.argv[1:])
