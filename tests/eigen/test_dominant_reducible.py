"""Tensors that fall into components, or nearly do."""

import math
from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
import scipy.linalg

import jointensor as jt


def path(n):
    return np.eye(n, k=1) + np.eye(n, k=-1)


@pytest.mark.parametrize(
    "A",
    [
        np.eye(3),
        scipy.linalg.block_diag(path(4), path(3), path(4)),
        scipy.linalg.block_diag(1 - np.eye(3), [[2]]),
        jt.gcd_tensor([2, 3, 5], 3, {1: 0, 2: 1, 3: 1, 5: 0.5}),
        jt.gcd_tensor(2500, 2, {y: float(y in (1009, 1013)) for y in range(1, 2501)}),
        jt.lcm_tensor(3, 3, lambda y: 0),
        jt.JoinTensor(jt.Poset([("a", "r"), ("b", "r")]), ["a", "b"], 4, lambda y: y != "r"),
    ],
)
def test_a_vector_that_is_not_unique_gets_a_note(A):
    pair = jt.dominant_eigenpair(A)
    assert "unique" in pair.note
    assert pair.upper - pair.lower <= 1e-11 * pair.value


@pytest.mark.parametrize(
    "A",
    [
        path(5),
        np.zeros((1, 1)),
        jt.gcd_tensor(30, 3, lambda y: 1 / y),
        jt.gcd_tensor([6, 10, 15, 35], 2, lambda y: y - 1),
        jt.lcm_tensor(12, 3, math.log),
        jt.max_tensor(3000, 3, lambda y: y - 1),
    ],
)
def test_a_connected_tensor_gets_no_note(A):
    pair = jt.dominant_eigenpair(A)
    assert not pair.note
    assert pair.vector.min() > 0


def test_the_strongest_of_many_close_components():
    sizes = [38, 5, 40, 1, 39]
    pair = jt.dominant_eigenpair(scipy.linalg.block_diag(*map(path, sizes)))
    assert pair.lower <= 2 * math.cos(math.pi / 41) <= pair.upper <= pair.lower * (1 + 2e-12)
    expected = np.zeros(sum(sizes))
    expected[43:83] = np.sin(np.arange(1, 41) * math.pi / 41) / math.sqrt(20.5)
    np.testing.assert_allclose(pair.vector, expected, rtol=1e-9)
    assert "40 of the 123" in pair.note


@pytest.mark.parametrize("order", [2, 3, 50])
def test_a_tree_with_its_root_at_depth_zero(order):
    tree = jt.Poset([("a", "u"), ("b", "u"), ("u", "r"), ("c", "r")])
    depths = {"r": 0, "u": 1, "a": 2, "b": 2, "c": 2.99}
    pair = jt.dominant_eigenpair(jt.JoinTensor(tree, ["a", "c", "b"], order, depths))
    assert pair.lower <= 2 ** (order - 1) + 1 <= pair.upper <= pair.lower * (1 + 2e-12)
    np.testing.assert_allclose(pair.vector, [0.5**0.5, 0, 0.5**0.5])
    assert pair.iterations <= 3


def test_rescaled_and_repeated_sets():
    sets = {"p": [1], "q": [2], "r": [1], "s": [1, 2], "t": [3]}
    for scales in ([1, 2, 3, 1, 1], [1, 2, 3, 0, 1], [0, 0, 0, 0, 1]):
        A = jt.MeetTensor(jt.Subsets(), sets, 2, len).rescaled(scales)
        values, vectors = np.linalg.eigh(A.to_dense())
        pair = jt.dominant_eigenpair(A)
        assert pair.value == pytest.approx(values[-1], rel=1e-13)
        np.testing.assert_allclose(pair.vector, abs(vectors[:, -1]), atol=1e-11)


@pytest.mark.parametrize("link", [1e-3, 1e-9, 1e-40])
def test_a_weakly_linked_part_keeps_its_digits(link):
    A = scipy.linalg.block_diag(path(6), 0.999 * path(6))
    A[5, 6] = A[6, 5] = link
    with mpmath.workdps(80):
        vector = mpmath.eigsy(mpmath.matrix(A.tolist()))[1][:, 11]
    pair = jt.dominant_eigenpair(A)
    np.testing.assert_allclose(pair.vector, [abs(float(entry)) for entry in vector], rtol=1e-8)


def test_entries_below_the_range_of_floats_get_a_note():
    A = path(60)
    A[0, 0] = 1e10
    pair = jt.dominant_eigenpair(A)
    assert pair.lower <= 1e10 <= pair.upper <= pair.lower * (1 + 2e-12)
    np.testing.assert_allclose(pair.vector[:24], 1e-10 ** np.arange(24), rtol=1e-10)
    assert "have not converged" in pair.note


@pytest.mark.parametrize(
    ("n", "d", "s"), [(10000, 3, 3), (7000, 3, 3.5), (7000, 4, 4), (7000, 6, 6), (20000, 3, 4)]
)
def test_near_ties_without_a_matrix(n, d, s):
    with jt.options(memory_limit=10**7):
        pair = jt.dominant_eigenpair(jt.gcd_tensor(n, d, jt.Power(s)))
    # Smith's form: the weights are Jordan's totient, and the factor is divisibility.
    x, y, weights = pair.vector, np.zeros(n), np.arange(1.0, n + 1) ** s
    for k in range(1, n + 1):
        weights[2 * k - 1 :: k] -= weights[k - 1]
        y[k - 1 :: k] += weights[k - 1] * x[k - 1 :: k].sum() ** (d - 1)
    np.testing.assert_allclose(y / x ** (d - 1), pair.value, rtol=1e-11)
    assert pair.upper - pair.lower <= 1e-11 * pair.value


def test_a_long_path_as_an_operator():
    class Path:
        dim, order = 600, 2

        def contract(self, x, keep):
            return np.convolve(x, [1, 0, 1], "same")

    pair = jt.dominant_eigenpair(Path())
    assert pair.value == pytest.approx(2 * math.cos(math.pi / 601), rel=1e-13)


@pytest.mark.parametrize("link", [1e-2, 1e-12, 1e-60])
@pytest.mark.parametrize("size", [3, 5])
def test_a_weakly_linked_hypergraph_keeps_the_digits_of_small_entries(size, link):
    edges = [range(i, i + size) for i in range(12)]
    weights = [1, 1, 1, *[link] * 6, 0.99, 0.99, 0.99]
    pair = jt.dominant_eigenpair(jt.hypergraph_tensor(edges, weights=weights))

    def equations(log_value, *logs):
        x = [1, *map(mpmath.exp, logs)]
        y = [0] * len(x)
        for edge, weight in zip(edges, weights, strict=True):
            for node in edge:
                y[node] += weight * mpmath.fprod(x[other] / x[node] for other in edge)
        return [mpmath.log(ratio) - log_value for ratio in y]

    # A connected tensor has one positive eigenvector, so any start that converges finds it.
    found = np.log([pair.value, *pair.vector[1:] / pair.vector[0]])
    with mpmath.workdps(40):
        exact = mpmath.findroot(equations, found.tolist())
        assert pair.lower <= mpmath.exp(exact[0]) <= pair.upper
    np.testing.assert_allclose(found, [float(log) for log in exact], rtol=0, atol=1e-9)
    assert not pair.note


@pytest.mark.parametrize("root", [1e-3, 1e-12])
def test_clades_that_share_only_a_short_stem(root):
    A = jt.tree_tensor(f"((((a:1,b:2):1,c:1):1,((d:1,e:2):1,f:1):0.999):{root});", 2)
    with mpmath.workdps(60):
        vector = mpmath.eigsy(mpmath.matrix(A.to_dense().tolist()))[1][:, 5]
    pair = jt.dominant_eigenpair(A)
    np.testing.assert_allclose(pair.vector, [abs(float(entry)) for entry in vector], rtol=1e-8)


def test_equal_components_of_a_hypergraph_get_a_note():
    pair = jt.dominant_eigenpair(
        jt.hypergraph_tensor([(1, 2, 3), (4, 5, 6), (7, 8)], weights=[2, 2, 1])
    )
    assert pair.lower <= 2 <= pair.upper <= 2 + 1e-12
    assert "2 of its components" in pair.note
    assert not pair.vector[6:].any()


@pytest.mark.parametrize("method", ["auto", "tt", "sparse"])
def test_elements_below_one_key_need_not_be_linked(method):
    A = jt.lcm_tensor(10, 2, jt.Sparse({5: 0.25, 28: 2, 30: 4 / 3, 180: 6}))
    pair = jt.dominant_eigenpair(A, method=method)
    assert pair.value == pytest.approx(np.linalg.eigvalsh(A.to_dense())[-1], rel=1e-13)
    assert "5 of the 10" in pair.note


def test_an_operator_whose_weaker_component_never_settles():
    A = scipy.linalg.block_diag([[0, 1, 0], [1, 0, 0.56], [0, 0.56, 0]], 1.06 * path(2))
    pair = jt.dominant_eigenpair(SimpleNamespace(dim=5, order=2, contract=lambda x, keep: A @ x))
    assert pair.value == pytest.approx(math.hypot(1, 0.56), rel=1e-12)
    assert not pair.vector[3:].any()
    assert "weaker component" in pair.note


@pytest.mark.parametrize("order", [2, 3, 6])
def test_a_part_that_has_far_to_fall(order):
    random = np.random.default_rng(order)
    for _ in range(15):
        edges = [(i, int(random.integers(i))) for i in range(1, 9)]
        copy = [(a + 9, b + 9) for a, b in edges]
        weights = [1] * 8 + [0.99] * 8 + [1e-200]
        A = jt.hypergraph_tensor([*edges, *copy, (0, 9)], order, weights)
        pair = jt.dominant_eigenpair(A, max_iter=200)
        ratios = A.contract(pair.vector) / pair.vector ** (order - 1)
        np.testing.assert_allclose(ratios, pair.value, rtol=1e-11)
