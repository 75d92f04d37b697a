"""The adjacency tensor of a hypergraph, against its definition."""

import collections
import itertools
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import jointensor as jt
from jointensor._core import number_nodes
from jointensor.tensors.hypergraph import adjacency_tensor
from jointensor.tensors.internals import internals

EDGES = ["abc", "cd", "e", "cba", "", "ddea", "abcd"]


def tensor_of(edges, order=None, weights=None):
    return adjacency_tensor(*number_nodes(edges, None), order, weights and np.array(weights))


def by_definition(edges, labels, order, weights):
    entries = np.zeros((len(labels),) * order, object)
    tuples = list(np.ndindex(entries.shape))
    for edge, weight in zip(map(set, edges), weights, strict=True):
        onto = [index for index in tuples if {labels[i] for i in index} == edge]
        for index in onto:
            entries[index] += weight * Fraction(len(edge), len(onto))
    return entries


@pytest.mark.parametrize("weights", [None, [1, 2, 3, 4, 5, 6, 2**62], [0.5, 2, 0, 1, 1, -3, 1e-9]])
@pytest.mark.parametrize("order", [4, 5])
def test_entries_match_the_definition(order, weights):
    A = pickle.loads(pickle.dumps(tensor_of(EDGES, order, weights)))
    entries = by_definition(EDGES, "abcde", order, weights or [1] * 7)
    assert (A.labels, A.elements) == (tuple("abcde"), tuple(map(frozenset, "abcde")))
    np.testing.assert_allclose(A.to_dense(), entries.astype(float), 1e-15)
    np.testing.assert_allclose(A.f({"c", "d"}) * 1.0, float(entries[(2,) + (3,) * (order - 1)]))
    x = np.array([0.5, 1, 2, 3, 0.25])
    for _ in range(order - 1):
        entries = entries @ x
    np.testing.assert_allclose(A.contract(x), entries.astype(float), 1e-13)
    np.testing.assert_allclose(A.rescaled(x).contract(np.ones(5)), x * entries.astype(float), 1e-13)


def test_nodes_are_numbered_as_a_dict_would():
    starts, nodes, labels = number_nodes(iter([[7, 1.0, -1], (True, 10**30, 7, 5000), {1}]), None)
    assert labels == [7, 1, -1, 10**30, 5000]
    assert (starts.tolist(), nodes.tolist()) == ([0, 3, 7, 8], [0, 1, 2, 1, 3, 0, 4, 1])
    with pytest.raises(TypeError, match="hashable"):
        number_nodes([[[1]]], None)


def test_ones_give_the_degrees_on_any_number_of_threads():
    rng = np.random.default_rng(0)
    edges = [set(rng.zipf(1.3, size).tolist()) for size in rng.integers(1, 8, 30_000)]
    A, degrees = tensor_of(edges), collections.Counter(itertools.chain(*edges))
    np.testing.assert_allclose(A.contract(np.ones(A.dim)), [degrees[v] for v in A.labels], 1e-13)
    x = rng.random(A.dim)
    with jt.options(threads=1):
        alone = A.contract(x)
    with jt.options(threads=3):
        np.testing.assert_array_equal(A.contract(x), alone)


def with_fans(rng, sizes):
    """Thousands of edges of each size, many of which share all nodes but one, or are repeated."""
    return [rng.choice(40, size, replace=False).tolist() for size in sizes for _ in range(3000)]


def by_inclusion_and_exclusion(edges, weights, order, x):
    """A x^(d-2) in integers, over a common denominator: a signed sum over each edge's subsets."""
    onto = dict.fromkeys(set(map(len, edges)), 0)
    for index in itertools.product(range(order), repeat=order):
        if len(set(index)) in onto and max(index) < len(set(index)):
            onto[len(set(index))] += 1
    common, matrix = math.lcm(*onto.values()), collections.Counter()
    for edge, weight in zip(edges, weights, strict=True):
        for size in range(1, len(edge) + 1):
            for part in itertools.combinations(edge, size):
                term = (-1) ** (len(edge) - size) * sum(x[v] for v in part) ** (order - 2)
                for pair in itertools.product(part, repeat=2):
                    matrix[pair] += term * weight * len(edge) * common // onto[len(edge)]
    return matrix, common


@pytest.mark.parametrize(("order", "is_weighted"), [(3, False), (4, True), (7, True)])
def test_edges_that_share_a_stem(order, is_weighted):
    rng = np.random.default_rng(order)
    edges, x = with_fans(rng, [3, 4][: 1 + (order == 4)]), rng.integers(1, 9, 40).tolist()
    edges = edges if is_weighted else list(set(map(frozenset, edges)))
    weights = rng.integers(0, 5, len(edges)).tolist() if is_weighted else None
    A = tensor_of(edges, order, weights)
    sums, common = by_inclusion_and_exclusion(edges, weights or [1] * len(edges), order, x)
    expected = np.array([[Fraction(sums[u, v], common) for v in A.labels] for u in A.labels])
    x = np.array([x[v] for v in A.labels])
    for keep in 2, 1, 0:
        floats, power = np.array(expected, float), order - keep
        np.testing.assert_array_equal(A.contract(x, keep, exact=True), expected)
        np.testing.assert_allclose(A.contract(x, keep), floats, 1e-13)
        np.testing.assert_allclose(A.contract(1j * x, keep), 1j**power * floats, 1e-13)
        # Entries this large are left to wide numbers.
        y, exponent = A.contract_scaled(2.0**1010 * x, keep)
        np.testing.assert_allclose(y * 2.0 ** (exponent - 1010 * power), floats, 1e-13)
        expected = np.dot(expected, x.astype(object))


def test_an_edge_of_400_nodes():
    A = tensor_of([range(400), [0, 400], [1, 2, 400]])
    assert A[tuple(range(400))] == Fraction(1, math.factorial(399))
    np.testing.assert_allclose(A.contract(np.ones(401)), [2, 2, 2] + [1] * 397 + [2], 1e-12)
    assert tensor_of([range(400)]).contract([2] * 400, 0, exact=True) == 400 * 2**400
    pair = jt.dominant_eigenpair(tensor_of([range(400)], weights=[3]))
    assert pair.lower <= 3 <= pair.upper <= pair.lower * (1 + 1e-10)


def test_a_sunflower_has_its_known_eigenvalue():
    # Petals that share one node: x is 1 on the petals and c at the centre, so λ = c = m / c^(d-1).
    pair = jt.dominant_eigenpair(tensor_of([(0, k, -k, 1000 + k) for k in range(1, 82)]))
    assert pair.lower <= 3 <= pair.upper <= pair.lower * (1 + 1e-10)


def test_components_follow_the_edges_of_nonzero_weight():
    A = tensor_of(["ab", "cd", "e", "bf", "ac"], weights=[1, 1, 1, 1, 0])
    assert internals(A).components.tolist() == [0, 0, 1, 1, 2, 0]
    assert internals(tensor_of(["ab", "bc"])).components.tolist() == [0, 0, 0]


def test_a_low_order_and_no_edges_are_refused():
    with pytest.raises(ValueError, match="at least 3, the size of the largest edge, got 2"):
        tensor_of(["abc"], 2)
    with pytest.raises(ValueError, match="empty"):
        tensor_of([[]])
