import math

import numpy as np
import pytest
from cases import Intervals

import jointensor as jt


def plugin(join, **methods):
    methods = {name: staticmethod(m) for name, m in {"join": join, **methods}.items()}
    return type("Plugin", (jt.Semilattice,), methods)()


@pytest.mark.parametrize(
    ("make", "error", "words"),
    [
        (lambda: jt.lcm_tensor([], 2), ValueError, "empty"),
        (lambda: jt.lcm_tensor(0, 2), ValueError, "empty.*got 0"),
        (lambda: jt.lcm_tensor([2, 7, 7.0], 2), ValueError, "7 is repeated"),
        (lambda: jt.lcm_tensor([1, 0], 2), ValueError, "positive integers, got 0"),
        (lambda: jt.lcm_tensor(range(5), 2), ValueError, "positive integers, got 0"),
        (lambda: jt.gcd_tensor([-3], 2), ValueError, "got -3"),
        (lambda: jt.lcm_tensor([2.5], 2), ValueError, "got 2.5"),
        (lambda: jt.lcm_tensor([1e20], 2), ValueError, r"got 1e\+20"),
        (lambda: jt.lcm_tensor(["4"], 2), ValueError, "got '4'"),
        (lambda: jt.lcm_tensor(2.5, 2), TypeError, "got 2.5"),
        (lambda: jt.lcm_tensor(10**30, 2), jt.TooLargeError, "elements"),
        (lambda: jt.lcm_tensor(3, 0), ValueError, "order must be at least 1, got 0"),
        (lambda: jt.lcm_tensor(3, 2.5), TypeError, "order must be an integer, got 2.5"),
        (lambda: jt.lcm_tensor(3, 2, 5), TypeError, "f must be"),
        (lambda: jt.max_tensor([1, math.nan], 2), ValueError, "NaN"),
        (lambda: jt.max_tensor([1, "a"], 2, len).plan(), TypeError, "compared"),
        (lambda: jt.max_tensor(["a", "b"], 2).to_dense(), TypeError, "'a' is not a number"),
        (lambda: jt.JoinTensor(jt.Divisors, 3, 2), TypeError, "instance of Semilattice"),
        (lambda: jt.JoinTensor(jt.Subsets(), [1], 2), TypeError, "sets.*got 1"),
        (lambda: jt.JoinTensor(Intervals(), [[1, 2]], 2), TypeError, "hashable"),
        (lambda: jt.MeetTensor(Intervals(), [(1, 2)], 2), TypeError, "no meet"),
        (lambda: jt.Power(math.nan), ValueError, "nan"),
        (lambda: jt.Multiplicative(3), TypeError, "got 3"),
        (lambda: jt.lcm_tensor(3, 2)[0], IndexError, "2 indices, got 1"),
        (lambda: jt.lcm_tensor(3, 2)[0, 3], IndexError, "index 3"),
        (lambda: jt.lcm_tensor(3, 2).closure(0), ValueError, "got 0"),
        (lambda: jt.lcm_tensor(20, 14).to_dense(), jt.TooLargeError, r"1.6e\+18 entries"),
        (lambda: jt.lcm_tensor(3, 1).contract([1, 1, 1], 2), ValueError, "order 1"),
        (lambda: jt.lcm_tensor(3, 4).contract([1, 1, 1], 3), ValueError, "keep.*got 3"),
        (lambda: jt.lcm_tensor(3, 4).contract([1, 1, 1], 1, "fft"), ValueError, "'fft'"),
        (lambda: jt.lcm_tensor(2, 2).contract([1, 0.5], exact=True), TypeError, r"x\[1\] is 0.5"),
        (lambda: jt.lcm_tensor(2, 2, math.log).contract([1, 1], exact=True), TypeError, "floats"),
        (lambda: jt.lcm_tensor(2, 3).matvec([1, 1]), ValueError, "order is 3"),
        (lambda: jt.dominant_eigenpair(jt.lcm_tensor(2, 1)), ValueError, "order 1"),
        (lambda: jt.dominant_eigenpair(jt.lcm_tensor(2, 2), tol=-1), ValueError, "tol"),
        (lambda: jt.dominant_eigenpair(jt.lcm_tensor(2, 2), x0=[1, -1]), ValueError, "x0"),
        (lambda: jt.options(threads=0).__enter__(), ValueError, "threads.*got 0"),
    ],
)
def test_errors_name_the_cause(make, error, words):
    with pytest.raises(error, match=words):
        make()


@pytest.mark.parametrize("method", ["auto", "tt", "cp", "sweep"])
@pytest.mark.parametrize(
    ("x", "words"),
    [
        (np.ones(4), r"length 3.*\(4,\)"),
        (np.ones((2, 2, 3)), r"\(2, 2, 3\)"),
        (np.array([1, np.nan, 1]), r"x\[1\] is NaN"),
        (np.array([[1, 1, 1], [1, 1, np.inf * 1j]]), r"x\[1, 2\]"),
        (np.ma.array([1, 2, 3], mask=[0, 0, 1]), r"x\[2\]"),
        ([1, None, 1], r"x\[1\] is None"),
        (["1", "2", "3"], r"x\[0\] is '1'"),
        ([[1, 2, 3], [1]], "one length"),
    ],
)
def test_bad_vectors_before_and_after_the_build(method, x, words):
    A = jt.lcm_tensor(3, 3)
    for _ in range(2):
        with pytest.raises((ValueError, TypeError), match=words):
            A.contract(x, method=method)
        assert A.contract([1, 0, 0], method=method) == pytest.approx([1, 2, 3])


@pytest.mark.parametrize("method", ["auto", "tt", "cp"])
@pytest.mark.parametrize(
    ("f", "error", "words"),
    [
        (lambda y: 1 / (y - 6), ZeroDivisionError, r"in f\(6\)"),
        (lambda y: math.nan if y == 6 else 1.0, ValueError, r"f\(6\) must be finite, got NaN"),
        (lambda y: None if y == 6 else 1, TypeError, r"f\(6\) must be a number, got None"),
        ({1: 1, 2: 1, 3: 1}, KeyError, "key 6"),
        (jt.Multiplicative(lambda p, a: math.inf), ValueError, r"g\(2, 1\) must be finite"),
    ],
)
def test_bad_functions_name_the_join(method, f, error, words):
    with pytest.raises(error, match=words):
        jt.lcm_tensor(3, 2, f).contract([1, 1, 1], method=method)


@pytest.mark.parametrize(
    ("join", "law"),
    [
        (lambda a, b: a + b, "idempotent"),
        (lambda a, b: a, "commutative"),
        (lambda a, b: (a + b) / 2, "associative"),
    ],
)
def test_a_plugin_that_breaks_a_law_is_refused(join, law):
    with pytest.raises(jt.NotALatticeError, match=f"not {law}: on [123]"):
        jt.JoinTensor(plugin(join), [1, 2, 3], 3)


@pytest.mark.parametrize(
    ("encode", "words"),
    [(lambda e: 1 << e, "does not turn join into OR"), (lambda e: 1, "same code"), (str, "int")],
)
def test_a_wrong_encoding_is_refused(encode, words):
    with pytest.raises(ValueError, match=words):
        jt.JoinTensor(plugin(max, encode=encode), [1, 2, 3], 3).contract([1, 1, 1])


def test_an_encoding_that_merges_distinct_joins_is_refused():
    codes = {2: 0b011, 3: 0b101, 5: 0b110}  # every pair gets 0b111
    lattice = plugin(math.lcm, encode=lambda e: codes.get(e, 0b111))
    with pytest.raises(ValueError, match="same code"):
        jt.JoinTensor(lattice, [2, 3, 5], 2).contract([1, 1, 1])


@pytest.mark.parametrize("y", [np.ones(3), np.ones(1), [1, 1, 1], (1, 1, 1), {1: 1}])
def test_a_second_vector_is_not_taken_for_keep(y):
    A, x = jt.lcm_tensor(3, 2), [1, 2, 3]
    for contract in A.contract, A.contract_scaled, A.cp().contract, A.tt().contract:
        with pytest.raises(TypeError, match=r"keep must be.*one x"):
            contract(x, y)
    with pytest.raises(TypeError, match=r"keep must be.*one x"):
        A.contract(x, y, exact=True)


@pytest.mark.parametrize(
    "index",
    [np.s_[np.arange(2), 0], np.s_[0, [0, 1]], np.s_[:, 0], np.s_[1:], np.eye(2, dtype=int)],
)
def test_arrays_and_slices_are_not_indices(index):
    with pytest.raises(TypeError, match=r"(?s)must be an integer.*one entry at a time"):
        jt.lcm_tensor(3, 2)[index]
