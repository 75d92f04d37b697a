import math

import numpy as np
import pytest
import reference

import jointensor as jt
from jointensor.forms.costs import TINY_DIM, TINY_ORDER
from jointensor.forms.protocol import Job
from jointensor.tensors.internals import internals


@pytest.mark.parametrize(
    ("A", "method"),
    [
        (jt.lcm_tensor(1000, 20), "sweep"),
        (jt.lcm_tensor(16, 100_000), "cp"),
        (jt.lcm_tensor(16, 100_000, float), "cp"),
        (jt.lcm_tensor(30, 6, lambda y: y), "tt"),
        (jt.gcd_tensor(10**5, 4), "cp"),
        (jt.max_tensor(10**5, 4), "cp"),
        (jt.lcm_tensor(10**5, 2), "cp"),
    ],
)
def test_the_plan_names_its_method_and_rates_the_others(A, method, capsys):
    plan = A.plan()
    assert plan.method == method
    assert all(word in str(plan) for word in ("because", "tt:", "cp:", "sweep:", "memory"))
    assert capsys.readouterr() == ("", "")


def test_the_losers_are_not_built():
    A = jt.lcm_tensor(40, 20)
    A.contract(np.ones(40))
    assert internals(A).engine.run(lambda planner: planner.closure.progress()[1]) == 40


@pytest.mark.parametrize("d", [8, 20, 60])
def test_auto_does_not_trade_digits(d):
    x = np.random.default_rng(0).uniform(0.5, 1.5, 40) / 40
    expected = jt.lcm_tensor(40, d).contract(x, method="sweep")
    np.testing.assert_allclose(jt.lcm_tensor(40, d, lambda y: y).contract(x), expected, rtol=1e-12)


def test_a_vector_that_makes_the_chosen_form_cancel_is_sent_elsewhere():
    A, x = jt.lcm_tensor(16, 300, lambda y: y**3), np.eye(16)[0]
    assert A.plan().method == "cp"
    assert A.cp().digits_lost(x) > 15
    for method in ("auto", "cp"):
        assert A.contract(x, method=method) == pytest.approx(np.arange(1, 17) ** 3, rel=1e-13)


def test_the_leading_term_serves_only_where_the_others_cannot_show():
    A, x = jt.lcm_tensor(12, 600), np.ones(12, int)
    assert "leading term" in str(A.plan())
    for weight in (1, 4, 40, 4000):
        x[0] = weight
        exact = A.contract(x, 0, "tt", exact=True) / int(x.sum()) ** 600
        y, exponent = A.contract_scaled(x, 0)
        assert int(y * 2**60) * 2 ** (exponent - 60) / int(x.sum()) ** 600 == pytest.approx(
            exact, rel=1e-12
        )


def test_the_estimate_of_lost_digits_covers_the_error():
    A, x = jt.lcm_tensor(40, 8), np.random.default_rng(0).integers(1, 9, 40)
    exact = A.contract(x, method="sweep", exact=True).astype(float)
    error = abs(A.contract(x, method="cp") / exact - 1).max()
    assert 5 < A.cp().digits_lost(x) < 8
    assert error < 1e-15 * 10 ** A.cp().digits_lost(x)


def test_a_method_that_cannot_serve_says_why():
    with pytest.raises(ValueError, match="product over coordinates"):
        jt.lcm_tensor(5, 3, math.log).contract(np.ones(5), method="sweep")
    with pytest.raises(jt.TooLargeError, match=r"tt: .* memory limit"):
        jt.lcm_tensor(1000, 20).contract(np.ones(1000), method="tt")
    with pytest.raises(jt.TooLargeError, match="a contraction"):
        jt.lcm_tensor(16, 10**6).contract(np.ones(16, int), method="sweep", exact=True)


@pytest.mark.parametrize(
    "A",
    [
        jt.lcm_tensor(20000, 50),
        jt.lcm_tensor(10**7, 20),
        jt.lcm_tensor(20000, 5),
        jt.lcm_tensor(300, 20, math.sqrt),
    ],
)
def test_hopeless_jobs_say_what_is_needed_and_what_would_fit(A):
    with (
        jt.options(memory_limit=2 * 10**9),
        pytest.raises(jt.TooLargeError, match=r"limit.*the first [\d,]+ elements would fit"),
    ):
        jt.dominant_eigenpair(A)


def test_checkpoints_change_no_digit():
    A, x = jt.lcm_tensor(800, 60), np.random.default_rng(0).random(800) / 800
    form = internals(A).engine.run(lambda p: p.choose(p.candidates("auto", Job()), Job()))
    expected, least = A.contract(x), form.float_kernel().size
    with jt.options(memory_limit=math.ceil(least)):
        assert np.array_equal(A.contract(x), expected)
    with jt.options(memory_limit=int(least * 0.9)), pytest.raises(jt.TooLargeError):
        A.contract(x)


def test_the_sweep_follows_sets_that_overlap_along_a_line():
    labels = np.random.default_rng(0).permutation(3004).tolist()
    sets = [labels[k : k + 2 + k % 3] for k in range(3000)]
    A = jt.JoinTensor(jt.Subsets(), sets, 12, jt.Multiplicative(lambda item, _: 1))
    assert A.contract(np.full(3000, 1 / 3000)) == pytest.approx(np.ones(3000), rel=1e-12)


@pytest.mark.parametrize(
    "f", [None, jt.Power(-0.5), math.sin, jt.Multiplicative(lambda p, a: -1 if a == 1 else 0)]
)
def test_the_gcd_sieve_on_a_shuffled_range(f):
    rng = np.random.default_rng(1)
    elements, x = (rng.permutation(700) + 1).tolist(), rng.normal(size=700)
    table = np.array([0] + [k if f is None else f(k) for k in range(1, 701)], float)
    dense = table[np.gcd.outer(elements, elements)]
    errors = abs(jt.gcd_tensor(elements, 2, f).contract(x) - dense @ x)
    assert np.all(errors <= 1e-13 * (abs(dense) @ abs(x)))


def test_a_gcd_tensor_on_a_set_with_gaps_needs_no_table():
    elements = range(3, 200_000, 2)
    row = jt.gcd_tensor(elements, 2).contract(np.eye(1, len(elements), 51)[0])
    assert np.array_equal(row, np.gcd(np.array(elements), elements[51]))


def test_the_sum_of_a_large_lcm_matrix():
    for n, total in reference.sequence("A064951"):
        assert jt.lcm_tensor(n, 2).contract([1] * n, 0, "cp", exact=True) == total
    n = 10**5
    last_row = sum(math.lcm(n, k) for k in range(1, n + 1))
    assert jt.lcm_tensor(n, 2).contract(np.ones(n))[-1] == pytest.approx(last_row, rel=1e-12)


@pytest.mark.parametrize("n", [3, 4, 7, 20, 60, TINY_DIM])
@pytest.mark.parametrize("order", [2, 3, 5, 14, TINY_ORDER])
def test_the_shortcut_for_a_tiny_tensor_is_the_planners_own_choice(n, order):
    x = np.linspace(1, 2, n)
    method, kernel = internals(jt.lcm_tensor(n, order)).shortcut()
    A = jt.lcm_tensor(n, order)
    assert A.plan().method == method
    assert np.array_equal(kernel.contract(x, 1), A.contract(x))
