import functools
import itertools
import math
import pickle
import random

import pytest
from orders import all_partitions, minimal_bounds, refines

import jointensor as jt

LATTICE = jt.Partitions()


def linking(a, b, items):
    """The partition whose only block of two is {a, b}."""
    return [[a, b], *([item] for item in items if item not in (a, b))]


def test_join_and_meet_are_the_bounds_under_refinement():
    universe = all_partitions([1, "b", (3,), 4.5])
    for a, b in itertools.product(universe, repeat=2):
        assert [LATTICE.join(a, b)] == minimal_bounds(universe, refines, a, b)
        assert [LATTICE.meet(a, b)] == minimal_bounds(universe, lambda x, y: refines(y, x), a, b)


@pytest.mark.parametrize(
    "written",
    [[["a", "b"], ["c"]], ("c", "ba"), [{"c"}, {"a", "b"}], {("a", "b"), ("c",)}],
)
def test_any_iterable_of_blocks_is_a_partition(written):
    tensor = jt.JoinTensor(LATTICE, [written], 2, len)
    assert tensor.elements == (frozenset({frozenset("ab"), frozenset("c")}),)


def test_pairs_generate_all_partitions_by_stirling_numbers():
    items = range(6)
    pairs = [linking(a, b, items) for a, b in itertools.combinations(items, 2)]
    stirling = [15, 65, 90, 31, 1, 0]
    sizes = jt.JoinTensor(LATTICE, pairs, 6, len).closure_sizes()
    assert sizes == list(itertools.accumulate(stirling))


@pytest.mark.parametrize("size", [1, 5, 12, 40, 400])
@pytest.mark.parametrize("kind", [jt.JoinTensor, jt.MeetTensor])
def test_closures_with_and_without_codes(kind, size):
    rng = random.Random(size)
    labels = max(2, size // 2 if kind is jt.MeetTensor else 2 * size)
    elements = set()
    for _ in range(6):
        blocks = {}
        for item in range(size):
            blocks.setdefault(rng.randrange(labels), set()).add(item)
        elements.add(frozenset(map(frozenset, blocks.values())))
    operation = LATTICE.meet if kind is jt.MeetTensor else LATTICE.join
    choices = itertools.combinations_with_replacement(elements, 3)
    expected = {functools.reduce(operation, choice) for choice in choices}
    closure = kind(LATTICE, list(elements), 3, len).closure(3)
    assert len(closure) == len(expected)
    assert set(closure) == expected


def test_mobius_from_bottom_to_top_is_a_signed_factorial():
    for size in range(1, 7):
        universe = sorted(all_partitions(list(range(size))), key=len)
        mobius = jt.mobius(LATTICE, universe)
        assert mobius[len(universe) - 1, 0] == (-1) ** (size - 1) * math.factorial(size - 1)


@pytest.mark.parametrize(
    ("bad", "error", "words"),
    [
        ([[1, 2], [2, 3]], ValueError, "2 is in two blocks"),
        ([[1, 2, 3], [1, 2, 3]], ValueError, "two blocks"),
        ([[1, 2, 3], []], ValueError, "empty block"),
        ([[1, 2]], ValueError, "3 is in one and not in another"),
        ([0, 0, 1], TypeError, r"\[0, 0, 1\]"),
        ("12|3", TypeError, "iterable of blocks"),
        ({"a": 0, "b": 0}, TypeError, "iterable of blocks"),
        ([[[1]]], TypeError, "hashable"),
    ],
)
def test_bad_partitions(bad, error, words):
    for kind in (jt.JoinTensor, jt.MeetTensor):
        with pytest.raises(error, match=words):
            kind(LATTICE, [[[1], [2], [3]], bad], 2, len).to_dense()


def test_it_is_a_value():
    assert pickle.loads(pickle.dumps(LATTICE)) == jt.Partitions() != jt.Subsets()
    assert hash(LATTICE) == hash(jt.Partitions())
    assert repr(LATTICE) == "Partitions()"
