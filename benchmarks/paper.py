"""The paper's two forms in C, against the same forms in NumPy."""

import baselines as b
from timing import heading, medians, row, show, times, vector

import jointensor as jt


def main():
    heading("The paper's forms", "Work", "Against", "Ours", "Theirs", "Ratio (goal)")
    x, tensor, train = vector(40), jt.lcm_tensor(40, 20), b.lcm_train(40, 20)
    for work, against, goal, ours, theirs in (
        (
            "Build and solve by the train, n=20, d=14",
            "the paper's balanced train",
            200,
            lambda: jt.dominant_eigenpair(jt.lcm_tensor(20, 14), 1e-10, method="tt"),
            lambda: b.dominant_eigenvalue(b.lcm_paper_train(20, 14), 20, 14),
        ),
        (
            "Enumerate, n=40, d=20",
            "`lcm_closure`",
            30,
            lambda: jt.lcm_tensor(40, 20).closure_sizes(),
            lambda: b.lcm_closure(40, 20),
        ),
        (
            "One contraction by the train, n=40, d=20",
            "`lcm_train`",
            4,
            lambda: tensor.contract(x, method="tt"),
            lambda: train(x),
        ),
        (
            "Exact polyadic weights and factor, n=40, d=20",
            "`lcm_polyadic`",
            10,
            lambda: jt.lcm_tensor(40, 20).cp().factor,
            lambda: b.lcm_polyadic(40, 20),
        ),
    ):
        fast, slow = medians(ours, theirs, rounds=5)
        row(work, against, show(fast), show(slow), f"{times(slow / fast)} ({goal}x)")


if __name__ == "__main__":
    main()
