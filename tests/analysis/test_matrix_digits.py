"""A float result has its digits, or a warning: against elimination on Gaussian rationals."""

import decimal
import functools
import itertools
import math
import pickle
import random
import re
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import sympy
from sympy import QQ, QQ_I
from sympy.polys.matrices import DomainMatrix

import jointensor as jt


def exact(number):
    parts = Fraction(number.real), Fraction(number.imag)
    return QQ_I(*(QQ(part.numerator, part.denominator) for part in parts))


def as_matrix(rows):
    rows = [[v if QQ_I.of_type(v) else exact(v) for v in row] for row in rows]
    return DomainMatrix(rows, (len(rows), len(rows[0])), QQ_I)


def as_mpc(number):
    parts = number.x, number.y
    return mpmath.mpc(*(mpmath.mpf(int(q.numerator)) / int(q.denominator) for q in parts))


def signs_of(matrix):
    """By Descartes' rule, which is exact where all roots are real."""
    terms = [c.x for c in matrix.charpoly()]
    while not terms[-1]:
        terms.pop()
    positive = sum(a != b for a, b in itertools.pairwise(c > 0 for c in terms if c))
    return positive, len(terms) - 1 - positive, matrix.shape[0] + 1 - len(terms)


def outcome(function, *arguments):
    """The result or the refusal, and the sure digits that a warning names, if there is one."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = function(*arguments)
        except (np.linalg.LinAlgError, OverflowError) as error:
            result = error
    digits = [re.search(r"(\d+|no) sure digit", str(warning.message))[1] for warning in caught]
    return result, int(digits[0].replace("no", "0")) if digits else None


def compare(A, rows, b):
    """Assert the rule for det, slogdet, inertia and solve. Gives the names of those in doubt."""
    matrix, doubted = as_matrix(rows), set()
    determinant = as_mpc(matrix.det())

    def claim(function, promised, *arguments):
        """The result, unless nothing is claimed for it; and the error that it may have."""
        result, digits = outcome(function, A, *arguments)
        if isinstance(result, Exception) and "rounding" in str(result):
            digits = 0
        if digits is None:
            return result, 10.0**-promised
        doubted.add(function.__name__)
        return result if digits else None, 10.0**-digits

    for function in (jt.det, jt.hyperdeterminant) if A.dim < 6 else (jt.det,):
        found, tolerance = claim(function, 8)
        if isinstance(found, OverflowError):
            assert not 1e-307 < abs(determinant) < 1e307
        elif found is not None:
            assert abs(as_mpc(exact(found)) - determinant) <= tolerance * abs(determinant)
    found, tolerance = claim(jt.slogdet, 8)
    if found:
        logarithm = float(mpmath.log(abs(determinant)))
        assert abs(found.sign - mpmath.sign(determinant)) <= max(tolerance, 1e-6)
        assert found.logabsdet == pytest.approx(logarithm, rel=1e-8, abs=tolerance)
    if A.dtype == float and (found := claim(jt.inertia, 0)[0]):
        assert found == signs_of(matrix)
    found, tolerance = claim(jt.solve, 6, b)
    if isinstance(found, np.linalg.LinAlgError):
        assert not determinant
    elif determinant:
        solutions = matrix.lu_solve(as_matrix(b)).transpose().to_list()
        solutions = [[*map(as_mpc, x)] for x in solutions]
        sizes = [max(map(abs, x)) for x in solutions]
        if any(0 < size < 1e-307 for size in sizes):  # no float holds such a solution
            doubted.discard("solve")
        if isinstance(found, OverflowError):
            assert max(sizes) > 1e307
        elif found is not None:
            for ours, x, size in zip(found.T.tolist(), solutions, sizes, strict=True):
                assert max(abs(u - v) for u, v in zip(ours, x, strict=True)) <= tolerance * size
    else:
        assert found is None
    return doubted


def random_number(rng, style):
    small = rng.choice([-3, -2, -1, 1, 1, 2, 3, 5])
    match style:
        case "small":
            return rng.randint(-2, 3)
        case "close":
            return 10**25 + rng.randint(0, 99)
        case "ratios":
            return Fraction(1, 3) + Fraction(small, 10 ** rng.randint(0, 30))
        case "floats":
            return rng.gauss(0, 1)
        case "close floats":
            return 1 + rng.randint(1, 999) * 2.0 ** -rng.randint(25, 50)
        case "steep":
            return abs(small) * Fraction(10) ** rng.randint(-40, 40)
        case "steep floats":
            return small * 10.0 ** rng.randint(-30, 30)
        case "wide":
            return small * 10.0 ** rng.randint(-200, 200)
        case "tiny":
            return small * 10.0 ** rng.randint(-322, -290)
        case "mixed":
            return rng.choice([0.5, 2.0**60, 2**60 + small, 2**60 + small, Fraction(small, 3)])
        case "complex":
            return random_number(rng, "close floats") * rng.choice([1j, 1j, 1j, 1 + 1j])


STYLES = ["small", "close", "ratios", "floats", "close floats", "steep", "steep floats", "wide"]
STYLES += ["tiny", "mixed", "complex"]


def random_set(rng):
    """A function from f to the tensor, and whether its elements are divisors."""
    n, kind = rng.randint(1, 7), rng.choice(["1..n", "divisors", "any", "chain", "forest", "sets"])
    if kind == "forest":
        tree = jt.Poset([(node, rng.randint(1, node - 1)) for node in range(2, 13)])
        return functools.partial(jt.JoinTensor, tree, rng.sample(range(1, 13), n), 2), kind
    if kind == "sets":
        cube = [frozenset(s) for k in range(4) for s in itertools.combinations(range(3), k)]
        side = rng.choice([jt.JoinTensor, jt.MeetTensor])
        return functools.partial(side, jt.Subsets(), rng.sample(cube, n + 1), 2), kind
    pool = {"1..n": range(1, n + 1), "divisors": sympy.divisors(36)}.get(kind, range(1, 40))
    families = (jt.max_tensor, jt.min_tensor) if kind == "chain" else (jt.gcd_tensor, jt.lcm_tensor)
    return functools.partial(rng.choice(families), rng.sample(pool, n), 2), kind


def random_f(rng, kind):
    """f, its exact values, and whether a result may be in doubt."""
    style, choice = rng.choice(STYLES), rng.random()
    table = functools.cache(lambda *_: random_number(rng, style))
    if choice < 0.15 and kind != "sets":
        s = rng.choice([-300, -60, -9, 1, 9, 60, 300])
        return jt.Power(s), lambda y: exact(Fraction(y) ** s), False
    if choice < 0.3 and kind != "sets":
        s = rng.choice([-60.5, -1.5, 1e-12, 1e-7, 0.5, 20.5, 1e-9j, 1 + 2j])

        def power(y):
            with mpmath.workdps(400):
                z = mpmath.mpc(mpmath.power(y, s))
                parts = (int(mpmath.ldexp(part, 2000)) for part in (z.real, z.imag))
                return QQ_I(*(QQ(part, 2**2000) for part in parts))

        return jt.Power(s), power, True
    has_floats = "float" in style or style in ("wide", "tiny", "mixed", "complex")
    if choice < 0.5 and kind in ("1..n", "divisors", "any"):

        def product(y):
            return math.prod((exact(table(*q)) for q in sympy.factorint(y).items()), start=QQ_I.one)

        return jt.Multiplicative(table), product, has_floats
    return table, lambda y: exact(table(y)), has_floats


def random_case(seed):
    rng = random.Random(seed)
    make, kind = random_set(rng)
    f, value, may_doubt = random_f(rng, kind)
    A, w = make(f), itertools.repeat(1)
    if rng.random() < 0.4:
        style = rng.choice(STYLES[1:])
        A = A.rescaled(w := [random_number(rng, style) for _ in A.elements])
    pairs = list(zip(A.elements, map(exact, w), strict=False))
    rows = [[u * v * value(A.join(x, y)) for y, v in pairs] for x, u in pairs]
    styles = rng.choices([*STYLES, "ones", "column"], k=rng.choice([1, 1, 3]))

    def entry(style, row):
        if style == "column" and not row[0].y:  # whose solution is a unit vector
            return Fraction(int(row[0].x.numerator), int(row[0].x.denominator))
        return random_number(rng, style) if style in STYLES else 1

    return A, rows, [[entry(style, row) for style in styles] for row in rows], may_doubt


@pytest.mark.parametrize("first", range(0, 120, 60))
def test_random_matrices(first):
    for seed in range(first, first + 60):
        A, rows, b, may_doubt = random_case(seed)
        doubted = compare(A, rows, b)
        assert may_doubt or not doubted, seed


def random_phylogeny(seed):
    """The tensor, and its entries from the exact sums of its lengths."""
    rng = random.Random(seed)
    styles = rng.sample(["floats", "steep floats", "close floats", "small", "close", "wide"], 2)
    is_signed, clades = rng.random() < 0.3, [(f"t{k}", [k]) for k in range(rng.randint(1, 7))]
    rows = np.zeros((len(clades), len(clades)), object)
    while len(clades) > 1 or "(" not in clades[0][0]:
        texts, tips = [], []
        for _ in range(rng.randint(1, min(3, len(clades)))):
            text, below = clades.pop(rng.randrange(len(clades)))
            length = random_number(rng, rng.choice(styles))
            length = length if is_signed else abs(length)
            length = int(length) if length == int(length) else length
            rows[np.ix_(below, below)] += Fraction(length)
            texts, tips = [*texts, f"{text}:{length}"], tips + below
        clades.append((f"({','.join(texts)})", tips))
    [(text, tips)] = clades
    b = [[1, random_number(rng, "close floats"), rng.gauss(0, 1)] for _ in tips]
    return jt.tree_tensor(text + ";", 2), rows[np.ix_(tips, tips)].tolist(), b


@pytest.mark.filterwarnings("ignore:.*all lengths are zero")
def test_random_phylogenies():
    for seed in range(60):
        assert not compare(*random_phylogeny(seed)), seed


@pytest.mark.parametrize("short", [1e-9, 1e-17, 1e-200])
def test_a_short_branch_survives_its_depth(short):
    A = jt.tree_tensor(f"((a:{short},(b:{short}):{short}):1.5,c:0.25);", 2)
    e, h = Fraction(short), Fraction(3, 2)
    rows = np.array([[h + e, h, 0], [h, h + 2 * e, 0], [0, 0, Fraction(1, 4)]])
    b, w = [[1, 1], [1, 2], [1, 3]], np.array([2, -3, 5])
    assert not compare(A, rows.tolist(), b)
    assert not compare(pickle.loads(pickle.dumps(A)), rows.tolist(), b)
    assert not compare(A.rescaled(w), (rows * np.outer(w, w)).tolist(), b)
    assert jt.inertia(A.rescaled([1, 1, 0])) == (2, 0, 1)
    assert jt.inertia(A.rescaled([0, 1, 0])) == (1, 0, 2)


@pytest.mark.parametrize("length", [2**53 + 1, 2**63 + 1, 10**40 + 1])
def test_whole_lengths_of_any_size(length):
    for written in (length, f"{length}.0", f"{length}0e-1"):
        A = jt.tree_tensor(f"((a:{written},b:1):{written},c:2);", 2)
        assert (A[0, 0], A[1, 1], A[0, 1]) == (2 * length, length + 1, length)
        assert jt.det(A) == 2 * (2 * length * (length + 1) - length**2)
    assert jt.tree_tensor(f"(b:0.5,a:{length});", 2)[1, 1] == length


@pytest.mark.parametrize("family", [jt.gcd_tensor, jt.lcm_tensor])
@pytest.mark.parametrize("elements", [[3, 4, 10, 12, 15], [1, 2, 3, 6, 9], [2, 6, 10, 60]], ids=str)
@pytest.mark.parametrize("s", [-70, 45])
def test_steep_matrices(family, elements, s):
    join = math.gcd if family is jt.gcd_tensor else math.lcm
    rows = [[Fraction(join(x, y)) ** s for y in elements] for x in elements]
    b = [[1, k != 1, row[-1]] for k, row in enumerate(rows)]
    assert not compare(family(elements, 2, jt.Power(s)), rows, np.array(b, object) * 1)


@pytest.mark.parametrize("elements", [[2, 3], [2, 3, 6], [2, 6]], ids=str)
def test_one_float_leaves_the_other_values_exact(elements):
    for f in ({2: 3**40 + 1, 3: 0.5, 6: 3**40}, {2: 2**60 + 1, 3: 2**60 - 1, 6: 2.0**60}):
        rows = [[f[math.lcm(x, y)] for y in elements] for x in elements]
        assert not compare(jt.lcm_tensor(elements, 2, f), rows, [[1]] * len(elements))


@pytest.mark.parametrize("elements", [[2, 6], [2, 3, 5], [6, 10, 15, 30]], ids=str)
@pytest.mark.parametrize("big", [1, 2**60 + 1, Fraction(1, 3)])
@pytest.mark.parametrize("small", [1e-30, -0.5, 1e-30j])
def test_one_float_leaves_the_other_terms_exact(elements, big, small):
    g = {2: big, 3: small, 5: -big}
    f = {y: sum((exact(g[p]) for p in g if y % p == 0), QQ_I.zero) for y in sympy.divisors(30)}
    rows = [[f[math.lcm(x, y)] for y in elements] for x in elements]
    A = jt.lcm_tensor(elements, 2, jt.Additive(lambda p, _: g[p]))
    assert not compare(A, rows, [[k] for k in elements]) or isinstance(small, complex)


@pytest.mark.parametrize("has_flint", [True, False])
def test_a_complex_determinant_that_floats_cancel(has_flint, monkeypatch):
    if not has_flint:
        monkeypatch.setitem(sys.modules, "flint", None)
    e = 2.0**-29
    f = {4: 1 + e * 1j, 5: 1 - e * 1j, 20: 1}
    found, digits = outcome(jt.det, jt.lcm_tensor([4, 5], 2, f))
    assert digits == 0 or found == e * e
    assert not has_flint or found == e * e


def test_threads_share_no_precision(monkeypatch):
    rng, count = random.Random(0), 300
    tree = jt.Poset([(node, node // 2) for node in range(2, count)])
    f = {node: 10**30 + rng.randint(-99, 99) * 10 ** rng.randint(0, 20) for node in range(1, count)}
    A = jt.JoinTensor(tree, range(count // 2, count), 2, f)
    b = [A[i, 0] for i in range(A.dim)]  # so the solution is the first unit vector
    monkeypatch.setattr(flint.ctx, "prec", 10)
    with decimal.localcontext(prec=3), ThreadPoolExecutor(3) as pool:
        solutions = [*pool.map(jt.solve, [A] * 6, [b] * 6), jt.solve(A, b)]
        assert (flint.ctx.prec, decimal.getcontext().prec) == (10, 3)
    np.testing.assert_allclose(solutions, np.eye(A.dim)[[0] * 7], atol=1e-8)


@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("shape", [(2,), (4,), (1, 3), (2, 3), (3, 3, 1), (0,)], ids=str)
def test_a_wrong_shape_is_named_as_given(shape, exact):
    words = re.escape(f"(3,), or (3, m) with a right side in each column, got shape {shape}")
    for b in (np.ones(shape, int), np.ones(shape, int).tolist()):
        with pytest.raises(ValueError, match=words):
            jt.solve(jt.gcd_tensor(3, 2), b, exact)
