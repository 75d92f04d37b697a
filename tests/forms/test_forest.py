import functools
import itertools
import math
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from Bio.Phylo.BaseTree import Clade

import jointensor as jt


class ByWalking(jt.Semilattice):
    """The same tree as a plugin, which has only the join table."""

    def __init__(self, parents):
        self.parents = parents

    def join(self, a, b):
        while a != b:
            a, b = min(a, b), self.parents[max(a, b)]
        return a


def random_tree(seed, size=14):
    rng = random.Random(seed)
    reach = rng.choice([1, 2, 4, size])
    parents = [
        -1,
        *(
            rng.randrange(v) // reach if seed % 2 else max(v - rng.randint(1, reach), 0)
            for v in range(1, size)
        ),
    ]
    pairs = list(enumerate(parents))[1:]
    pairs += [(v, parents[parents[v]]) for v in range(1, size) if parents[v] > 0 and seed % 5 == 0]
    rng.shuffle(pairs)
    return parents, pairs, rng.sample(range(size), rng.randint(1, 6)), rng


def by_definition(parents, elements, order, f, x, keep):
    join, result = ByWalking(parents).join, np.zeros((len(x),) * keep, object)
    for index in itertools.product(range(len(x)), repeat=order):
        value = f[functools.reduce(join, [elements[i] for i in index])]
        result[index[:keep]] += value * math.prod(x[i] for i in index[keep:])
    return result


@pytest.mark.parametrize("seed", range(30))
def test_every_arithmetic_against_the_definition(seed):
    parents, pairs, elements, rng = random_tree(seed)
    order, f = 2 + seed % 3, {v: rng.randint(-9, 9) for v in range(len(parents))}
    if seed % 4:
        tensor = jt.JoinTensor(jt.Poset(pairs), elements, order, f)
    else:
        tensor = jt.MeetTensor(jt.Poset([pair[::-1] for pair in pairs]), elements, order, f)
    assert "tree" in str(tensor.plan()).splitlines()[2]
    real = [rng.randint(-5, 5) for _ in elements]
    both = [complex(k, rng.randint(-5, 5)) for k in real]
    for keep in range(3):
        expected = by_definition(parents, elements, order, f, real, keep)
        assert np.array_equal(tensor.contract(real, keep), expected)
        assert np.array_equal(tensor.contract(real, keep, exact=True), expected)
        batch = tensor.contract([both, real], keep)
        assert np.array_equal(batch[0], by_definition(parents, elements, order, f, both, keep))
        assert np.array_equal(batch[1], expected)


@pytest.mark.parametrize("seed", range(20))
def test_the_closure_and_decomposition_are_those_of_any_lattice(seed):
    parents, pairs, elements, _ = random_tree(seed, 25)
    ours = jt.JoinTensor(jt.Poset(pairs), elements, 3, lambda v: v * v % 7)
    theirs = jt.JoinTensor(ByWalking(parents), elements, 3, ours.f)
    assert ours.closure(3) == theirs.closure(3)
    assert ours.closure_sizes() == theirs.closure_sizes()
    assert ours.is_closed() == theirs.is_closed()
    assert np.array_equal(ours.join_table(2), theirs.join_table(2))
    assert np.array_equal(ours.cp().weights, theirs.cp().weights)
    assert np.array_equal(ours.cp().factor.indices, theirs.cp().factor.indices)
    assert np.array_equal(ours.cp().factor.indptr, theirs.cp().factor.indptr)
    assert np.array_equal(jt.eigenvalue_discs(ours), jt.eigenvalue_discs(theirs))
    x = list(range(1, len(elements) + 1))
    assert np.array_equal(ours.mode_product(x).to_dense(), theirs.mode_product(x).to_dense())


@pytest.mark.parametrize("seed", range(8))
def test_trees_of_many_pieces_against_exact_arithmetic(seed):
    _, pairs, _, rng = random_tree(seed, 6000)
    elements = rng.sample(range(6000), 4000)
    tensor = jt.JoinTensor(jt.Poset(pairs), elements, 2 + seed % 4, lambda v: 1 + v % 7)
    for least in (0, -3):
        x = np.random.default_rng(seed).integers(least, 9, 4000)
        for keep in (0, 1):
            expected = np.array(tensor.contract(x, keep, exact=True), float)
            assert tensor.contract(x, keep) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("keep", [0, 1, 2])
@pytest.mark.parametrize("unit", [1, 1j])
def test_signs_that_cancel_lose_no_digit(keep, unit):
    poset = jt.Poset([("a", "p"), ("b", "p"), ("p", "root"), ("c", "root"), ("d", "root")])
    x, tips = np.array([1, 1, -1, -1]), dict.fromkeys("abcd", 3)
    for f in ({"root": 2, "p": 2}, {"root": 1e20, "p": 1}):
        exact = jt.JoinTensor(poset, "abcd", 60 + keep, {v: int(w) for v, w in (tips | f).items()})
        for vector in (x, [1, -1, 0.5, 0]):
            expected = np.array(
                exact.contract(list(map(Fraction, np.array(vector).tolist())), keep, exact=True),
                float,
            )
            found = jt.JoinTensor(poset, "abcd", 60 + keep, tips | f).contract(
                unit * np.array(vector), keep
            )
            assert abs(found - expected).max() <= 1e-13 * abs(expected).max()


def test_an_f_that_falls_towards_the_tips_loses_no_digit():
    poset = jt.Poset([("a", "p"), ("b", "p"), ("p", "root"), ("c", "root")])
    f = {"root": 1e30, "p": 1e15, "a": 1.0, "b": 1e-15, "c": 3.0}
    x = [1.0, 1e-18, 1e-33]
    exact = jt.JoinTensor(poset, "abc", 5, {v: Fraction(value) for v, value in f.items()})
    expected = exact.contract([Fraction(entry) for entry in x], exact=True).astype(float)
    assert jt.JoinTensor(poset, "abc", 5, f).contract(x) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(("order", "size"), [(3, 1e200), (3, 1e-200), (700, 1.0), (700, 1e-300)])
@pytest.mark.parametrize("keep", [0, 1, 2])
def test_any_magnitude(order, size, keep):
    _, pairs, elements, _ = random_tree(3, 30)
    x = [size * 2.0**-k for k in range(len(elements))]
    for f in (lambda v: v + 1), (lambda v: 3 ** (100 * v)):
        tensor = jt.JoinTensor(jt.Poset(pairs), elements, order, f)
        y, exponent = tensor.contract_scaled(x, keep)
        scale = Fraction(size) ** (order - keep) / Fraction(2) ** exponent
        exact = tensor.contract([Fraction(entry / size) for entry in x], keep, exact=True)
        expected = np.array([float(entry * scale) for entry in np.ravel(exact)])
        assert np.ravel(y) == pytest.approx(expected, rel=1e-12, abs=1e-300)


def test_a_small_f_beside_a_huge_x():
    poset = jt.Poset([("a", "p"), ("b", "p"), ("p", "root"), ("c", "root")])
    matrix = jt.JoinTensor(poset, "abc", 2, dict.fromkeys("abcp", 1.0) | {"root": 1.1e-30})
    expected = [2e300, 2e300, 3.2e270]
    assert matrix.contract([1e300, 1e300, 1e270]) == pytest.approx(expected, rel=1e-15)


def test_f_is_called_once_and_only_at_the_joins():
    called = []
    poset = jt.Poset([(v, v // 2) for v in range(2, 64)])
    tensor = jt.JoinTensor(poset, [32, 33, 39, 4], 4, lambda v: called.append(v) or 1)
    assert tensor.contract([1, 1, 1, 1], 0) == 4**4
    assert sorted(called) == [4, 16, 32, 33, 39]


def test_a_missing_join_is_named_when_it_is_needed():
    poset = jt.Poset([(v, v // 2) for v in range(4, 80_000)])
    tensor = jt.JoinTensor(poset, range(40_000, 80_000), 2)
    assert tensor[0, 1] == 20_000
    assert not tensor.is_closed()
    for needs_all in (lambda: tensor.contract(np.ones(40_000))), tensor.closure_sizes, tensor.cp:
        with pytest.raises(jt.NotALatticeError, match=r"^[4-7]\d{4} and [4-7]\d{4} have no least"):
            needs_all()


def test_the_meets_in_a_tree_exist_only_along_a_path():
    poset = jt.Poset([(v, v // 2) for v in range(2, 64)])
    assert jt.MeetTensor(poset, [5, 1, 21], 2).contract([1, 1, 1]).tolist() == [31, 27, 63]
    with pytest.raises(jt.NotALatticeError, match="no greatest lower bound"):
        jt.MeetTensor(poset, [5, 1, 21, 22], 2).contract([1, 1, 1, 1])


def test_a_long_path_has_a_tight_enclosure():
    n = 50_000
    poset = jt.Poset([(k + 1, k) for k in range(1, n)])
    tensor = pickle.loads(pickle.dumps(jt.JoinTensor(poset, n, 2)))
    with jt.options(memory_limit=50 * 2**20):
        pair = jt.dominant_eigenpair(tensor)
        assert tensor.cp().rank == tensor.closure_sizes()[-1] == n
        assert tensor.mode_product(np.ones(n, int)).contract(np.ones(n, int), 0, exact=True) == (
            n * (n + 1) * (2 * n + 1) // 6
        )
    expected = 1 / (4 * math.sin(math.pi / (4 * n + 2)) ** 2)  # of the matrix min(i, j)
    assert pair.lower <= expected <= pair.upper <= pair.lower * (1 + 2e-12)


def test_a_wide_star_is_summed_accurately():
    n = 30_001
    tensor = jt.tree_tensor("((" + ",".join([":3"] * n) + "):2):9;", 3)
    expected = (2 * n * n + 3) * 0.1**2
    assert tensor.contract(np.full(n, 0.1)) == pytest.approx(expected, rel=1e-14)


def test_a_phylogeny_is_its_covariance_matrix():
    tensor = jt.tree_tensor("((a:0.5,b:2):1,c:4):7;", 2)
    assert tensor.to_dense().tolist() == [[1.5, 1, 0], [1, 3, 0], [0, 0, 4]]
    assert list(tensor.labels) == ["a", "b", "c"]
    assert jt.dominant_eigenpair(tensor).value == pytest.approx(4, rel=1e-12)
    with pytest.raises(ValueError, match="length nan gives no finite depth"):
        jt.tree_tensor(Clade(clades=[Clade(0.5), Clade(math.nan)]), 2)
