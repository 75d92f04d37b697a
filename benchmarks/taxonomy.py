"""Time loading a taxonomy of 50,000 nodes as a Poset, and joins in it."""

import random
import time
import tracemalloc

from timing import heading, row, show

import jointensor as jt

NODES = 50_000
JOINS = 20_000


def taxonomies(rng):
    """Shuffled (child, parent) pairs of three shapes of tree."""
    parents = {
        "random tree": rng.randrange,
        "eight children each": lambda node: (node - 1) // 8,
        "one chain": lambda node: node - 1,
    }
    for shape, parent in parents.items():
        pairs = [(f"taxon {node}", f"taxon {parent(node)}") for node in range(1, NODES)]
        rng.shuffle(pairs)
        yield shape, pairs


def load(pairs):
    """The poset after one join, since the first one builds the index."""
    poset = jt.Poset(pairs)
    poset.join(*pairs[0])
    return poset


def main():
    rng = random.Random(0)
    heading("A poset of 50,000 nodes", "Shape", "Load", "Peak", "Join", "Tensor, n=500, d=4")
    for shape, pairs in taxonomies(rng):
        start = time.perf_counter()
        poset = load(pairs)
        loading = time.perf_counter() - start

        queries = [rng.sample(poset.elements, 2) for _ in range(JOINS)]
        start = time.perf_counter()
        for a, b in queries:
            poset.join(a, b)
        joining = (time.perf_counter() - start) / JOINS

        start = time.perf_counter()
        jt.JoinTensor(poset, rng.sample(poset.elements, 500), 4, f=len).contract([1.0] * 500)
        contracting = time.perf_counter() - start

        tracemalloc.start()
        load(pairs)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        row(shape, show(loading), f"{peak / 1e6:.0f} MB", show(joining), show(contracting))


if __name__ == "__main__":
    main()
