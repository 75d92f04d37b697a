"""Every integer sequence among the published figures."""

import itertools
import math

import flint
import pytest
from reference import PUBLISHED, sequence

import jointensor as jt


def total(tensor):
    return tensor.contract([1] * tensor.dim, keep=0, exact=True)


def determinant(matrix):
    return flint.fmpz_mat(matrix.to_dense(exact=True).tolist()).det()


def triples_with_lcm(n):
    divisors = [k for k in range(1, n + 1) if n % k == 0]
    return total(jt.lcm_tensor(divisors, 3, lambda y: int(y == n)))


TERMS = {
    "A064951": lambda n: jt.lcm_tensor(n, 2).tt().contract([1] * n, keep=0),
    "A051193": lambda n: jt.lcm_tensor(n, 2).tt().contract([1] * n)[-1],
    "A018806": lambda n: total(jt.gcd_tensor(n, 2)),
    "A344523": lambda n: jt.gcd_tensor(n, 4).contract([1] * n, keep=0, method="cp"),
    "A027435": lambda n: jt.lcm_tensor(n, 4).tt().ranks[1],
    "A056793": lambda n: jt.lcm_tensor(n, n).closure_sizes()[-1],
    "A001088": lambda n: math.prod(jt.gcd_tensor(n, 2).cp().weights.tolist()),
    "A060238": lambda n: determinant(jt.lcm_tensor(n, 2)),
    "A070919": triples_with_lcm,
    "A002412": lambda n: total(jt.max_tensor(n, 2)),
    "A000537": lambda n: total(jt.min_tensor(n, 3)),
}


@pytest.mark.parametrize("name", TERMS)
def test_sequence(name):
    assert [(n, TERMS[name](n)) for n, _ in sequence(name)] == sequence(name)


def test_characteristic_polynomials_of_gcd_matrices():
    def row(n):
        matrix = flint.fmpz_mat(jt.gcd_tensor(n, 2).to_dense(exact=True).tolist())
        return [(-1) ** n * coefficient for coefficient in matrix.charpoly().coeffs()]

    expected = PUBLISHED["A204025"]["values"]
    found = itertools.chain.from_iterable(map(row, itertools.count(1)))
    assert list(itertools.islice(found, len(expected))) == expected


def test_no_sequence_is_left_out():
    assert {name for name in PUBLISHED if name[1:].isdigit()} == {*TERMS, "A204025"}
