import itertools
import pickle
import random
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest
import scipy.sparse.csgraph  # noqa: F401 (loaded before any memory is traced)
from orders import minimal_bounds

import jointensor as jt
from jointensor.lattices import digraph

BOWTIE = [("a", "p"), ("a", "q"), ("b", "p"), ("b", "q"), ("p", "top"), ("q", "top")]


def random_order(seed):
    """A poset and its order test: a forest, one upside down, or neither, with implied pairs."""
    rng = random.Random(seed)
    graph = nx.empty_graph(rng.randint(2, 11), nx.DiGraph)
    for node in list(graph)[1:]:
        count = rng.choice([0, 1, 1, 1, 1, 1] if seed % 3 else [1, 2, 3])
        graph.add_edges_from((node, rng.randrange(node)) for _ in range(count))
    if seed % 3 == 2:
        graph = graph.reverse()
    related = set(nx.transitive_closure(graph, reflexive=True).edges)
    pairs = [*graph.edges, *rng.sample(sorted(related), 2)]
    rng.shuffle(pairs)
    return jt.Poset(pairs, graph), lambda a, b: (a, b) in related


@pytest.mark.parametrize(("masks", "walked"), [(0, 4), (100, 100)])
@pytest.mark.parametrize("seed", range(30))
def test_bounds_against_search(seed, masks, walked, monkeypatch):
    monkeypatch.setattr(digraph, "MAX_MASKS", masks)
    monkeypatch.setattr(digraph, "MAX_WALKED", walked)
    poset, below = random_order(seed)
    for operation, order in ((poset.join, below), (poset.meet, lambda a, b: below(b, a))):
        for a, b in itertools.product(poset.elements, repeat=2):
            expected = minimal_bounds(poset.elements, order, a, b)
            if len(expected) == 1:
                assert operation(a, b) == expected[0]
                continue
            with pytest.raises(jt.NotALatticeError, match=f"^{a} and {b} have no") as caught:
                operation(a, b)
            named = str(caught.value).partition("bounds are ")[2].replace(",", "").split()
            assert sorted(map(int, named)) == sorted(expected)


@pytest.mark.parametrize("seed", range(45))
def test_a_tensor_fails_just_when_it_needs_a_missing_bound(seed):
    poset, below = random_order(seed)
    rng = random.Random(seed)
    for kind, order in ((jt.JoinTensor, below), (jt.MeetTensor, lambda a, b: below(b, a))):
        elements = rng.sample(poset.elements, min(3, len(poset.elements)))
        level, complete = set(elements), True
        for _ in range(2):
            found = [minimal_bounds(poset.elements, order, a, b) for a in level for b in elements]
            complete &= all(len(bounds) == 1 for bounds in found)
            level = set().union(*found)
        if complete:
            assert sorted(kind(poset, elements, 3).closure(3)) == sorted(level)
        else:
            with pytest.raises(jt.NotALatticeError):
                kind(poset, elements, 3).closure(3)


@pytest.mark.parametrize("seed", range(12))
def test_zeta_and_mobius_need_no_lattice(seed):
    poset, below = random_order(seed)
    elements = random.Random(seed).sample(poset.elements, len(poset.elements) - seed % 2)
    zeta = jt.zeta(poset, elements).toarray()
    assert zeta.tolist() == [[below(a, b) for b in elements] for a in elements]
    assert (jt.mobius(poset, elements) @ zeta == np.eye(len(elements))).all()


def test_a_missing_join_names_the_pair_and_its_minimal_bounds():
    with pytest.raises(jt.NotALatticeError) as caught:
        jt.JoinTensor(jt.Poset(BOWTIE), ["a", "b"], 2, len).to_dense()
    assert all(f"'{name}'" in str(caught.value) for name in "abpq")
    assert "top" not in str(caught.value)
    assert jt.JoinTensor(jt.Poset(BOWTIE), ["a", "p", "q"], 4, len)[0, 1, 2, 2] == 3


def test_a_cycle_is_named():
    with pytest.raises(ValueError, match="cycle") as caught:
        jt.Poset([("x", "a"), ("a", "b"), ("b", "c"), ("c", "a"), ("c", "y")])
    cycle = str(caught.value).partition("cycle ")[2].replace("'", "")
    assert cycle in ("a < b < c < a", "b < c < a < b", "c < a < b < c")
    with pytest.raises(ValueError, match="cycle") as caught:
        jt.Poset([(k, (k + 1) % 5000) for k in range(5000)])
    assert len(str(caught.value)) < 200


def test_a_deep_tree():
    depth = 10_000
    spine = [(k + 1, k) for k in range(depth)]
    poset = jt.Poset(spine + [(("leaf", k), k) for k in range(depth)])
    assert poset.join(("leaf", 9_999), ("leaf", 17)) == 17
    assert poset.meet(3, ("leaf", 9_000)) == ("leaf", 9_000)
    with pytest.raises(jt.NotALatticeError, match="none at all"):
        poset.meet(9_001, ("leaf", 9_000))
    tensor = jt.JoinTensor(
        poset, [("leaf", 7_000), 9_000, 5], 2, lambda y: isinstance(y, int) and y
    )
    assert tensor.to_dense().tolist() == [[0, 7_000, 5], [7_000, 9_000, 5], [5, 5, 5]]


def test_a_large_taxonomy_takes_linear_memory():
    pairs = [(k, k // 2) for k in range(2, 24_001)]
    tracemalloc.start()
    try:
        assert jt.Poset(pairs).join(0b1011_0110_0101, 0b1011_0011_1111_111) == 0b10110
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 1000 * len(pairs)


def test_a_grid_stays_within_the_memory_limit():
    """Its masks would take 3 MB, and finding the codes of these elements over 1 MB."""
    side, points = 80, [(0, 70), (5, 9), (60, 1)]
    steps = [((i, j), (i, j + 1)) for i in range(side) for j in range(side - 1)]
    poset = jt.Poset(steps + [(a[::-1], b[::-1]) for a, b in steps])
    tracemalloc.start()
    try:
        with jt.options(memory_limit=10**6):
            entries = jt.JoinTensor(poset, points, 2, sum).to_dense()
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert entries.tolist() == [[sum(map(max, a, b)) for a in points] for b in points]
    assert peak < 10**6


def test_networkx_in_both_directions():
    graph = nx.MultiDiGraph([("leaf", "root"), ("leaf", "root"), ("twig", "root")])
    graph.add_node("alone")
    expected = jt.Poset([("leaf", "root"), ("twig", "root")], elements=["alone"])
    assert jt.Poset.from_networkx(graph) == expected
    assert jt.Poset.from_networkx(graph.reverse(), direction="down") == expected
    assert jt.Poset.from_networkx(graph, direction="down").meet("leaf", "twig") == "root"
    assert jt.Poset(nx.DiGraph(graph).edges, graph) == expected
    with pytest.raises(ValueError, match="directed"):
        jt.Poset.from_networkx(nx.Graph(graph))
    with pytest.raises(ValueError, match="'sideways'"):
        jt.Poset.from_networkx(graph, direction="sideways")
    with pytest.raises(TypeError, match="networkx graph"):
        jt.Poset.from_networkx(BOWTIE)


@pytest.mark.parametrize(
    ("pairs", "error", "words"),
    [
        ([], ValueError, "at least one"),
        ([(1, 2, 3)], ValueError, r"pair, got \(1, 2, 3\)"),
        (["ab"], ValueError, "pair, got 'ab'"),
        ([{1, 2}], ValueError, "pair"),
        ([7], ValueError, "pair, got 7"),
        ([([1], 2)], TypeError, "hashable"),
        ({"ab": "cd"}, TypeError, "items"),
        (nx.DiGraph([((0, 0), (0, 1))]), TypeError, "from_networkx"),
    ],
)
def test_bad_pairs(pairs, error, words):
    with pytest.raises(error, match=words):
        jt.Poset(pairs)


def test_an_unknown_element_is_named():
    with pytest.raises(ValueError, match="'z' is not an element"):
        jt.JoinTensor(jt.Poset(BOWTIE), ["a", "z"], 2, len)


def test_equality_is_that_of_the_orders():
    poset = jt.Poset(BOWTIE)
    same = jt.Poset([("a", "top"), ("q", "q"), *reversed(BOWTIE)])
    assert poset == same
    assert hash(poset) == hash(same)
    assert poset != jt.Poset([*BOWTIE, ("p", "q")])
    assert poset != jt.Poset(BOWTIE, elements=["z"])
    small = jt.Poset(np.array([[1, 2]]), elements=[3])
    assert repr(small) == "Poset([(1, 2)], elements=[3])"


def test_use_from_threads_leaves_the_pickle_unchanged():
    poset = jt.Poset([(k, k | 1 << bit) for k in range(256) for bit in range(8)])
    before = pickle.dumps(poset)
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda k: (poset.join(k, 85), poset.meet(k, 85)), range(256)))
    assert found == [(k | 85, k & 85) for k in range(256)]
    assert pickle.dumps(poset) == before
    assert pickle.loads(before) == poset
    assert pickle.loads(before).meet(12, 6) == 4
