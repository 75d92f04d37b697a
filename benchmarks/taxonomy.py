"""Time loading a taxonomy of 50,000 nodes as a Poset, joins in it, and how other orders scale."""

import functools
import math
import random
import time
import tracemalloc

from timing import heading, medians, row, show, times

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


def second_parents(count, rng):
    """A random tree in which one node in twenty has a second parent, a sibling of its first."""
    pairs = []
    while (node := len(pairs) + 1) < count:
        above = rng.choice(pairs)[0] if pairs else 0
        pairs.append((node, above))
        if rng.random() < 0.05:
            pairs += [(node + 1, above), (node + 2, node), (node + 2, node + 1)]
    return pairs


def grid(count, rng):
    side = math.isqrt(count // 2)
    pairs = [(k, k + side) for k in range(side * (side - 1))]
    return pairs + [(k, k + 1) for k in range(side**2) if (k + 1) % side]


def solve(pairs, size):
    """From the pairs to the eigenvalue, on the lower elements of the first few."""
    elements = list(dict.fromkeys(lower for lower, _ in pairs[:size]))
    return jt.dominant_eigenpair(jt.JoinTensor(jt.Poset(pairs), elements, 3, lambda y: 1 + y % 7))


def scaling(rng):
    heading("Orders that are no trees, d=3", "Shape", "S", "Pairs", "To the eigenvalue", "Ratio")
    for shape in (second_parents, grid):
        for size, counts in ((10, (10**4, 10**5, 10**6)), (None, (300, 3000))):
            before = None
            for count in counts:
                pairs = shape(count, rng)
                rng.shuffle(pairs)
                (taken,) = medians(functools.partial(solve, pairs, size))
                ratio = times(taken / before) if before else ""
                name = shape.__name__.replace("_", " ")
                row(name, str(size or "all"), f"{count:,}", show(taken), ratio)
                before = taken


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
    scaling(rng)


if __name__ == "__main__":
    main()
