"""The paper's two forms in C, against the same forms in NumPy."""

import baselines as b
from timing import heading, medians, row, show, times, vector

import jointensor as jt


def main():
    heading("The paper's forms", "Work", "Against", "Ours", "Theirs", "Ratio")
    x, tensor, train = vector(40), jt.lcm_tensor(40, 20), b.lcm_train(40, 20)
    for work, against, ours, theirs in (
        (
            "Build and solve by the train, plain steps, n=20, d=14",
            "the paper's balanced train",
            lambda: jt.dominant_eigenpair(
                jt.lcm_tensor(20, 14), 1e-10, method="tt", accelerate=False
            ),
            lambda: b.dominant_eigenvalue(b.lcm_paper_train(20, 14), 20, 14),
        ),
        (
            "Enumerate, n=40, d=20",
            "`lcm_closure`",
            lambda: jt.lcm_tensor(40, 20).closure_sizes(),
            lambda: b.lcm_closure(40, 20),
        ),
        (
            "One contraction by the train, n=40, d=20",
            "`lcm_train`",
            lambda: tensor.contract(x, method="tt"),
            lambda: train(x),
        ),
        (
            "Exact polyadic weights and factor, n=40, d=20",
            "`lcm_polyadic`",
            lambda: jt.lcm_tensor(40, 20).cp().factor,
            lambda: b.lcm_polyadic(40, 20),
        ),
    ):
        fast, slow = medians(ours, theirs, rounds=5)
        row(work, against, show(fast), show(slow), times(slow / fast))


if __name__ == "__main__":
    main()
