"""Running a job over a grid, here or on an executor."""

import contextlib
import itertools
import numbers
import os
from collections.abc import Generator, Iterable
from typing import TYPE_CHECKING, Any

from ..errors import ConvergenceError, TooLargeError, show
from ..progress import Progress
from ..settings import current, defaults

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from .job import Cells, Job
    from .store import Point

MOST_ROWS = 1_000_000


def eigenvalue_table(
    family: str,
    n: int | Iterable[int],
    d: int | Iterable[int],
    path: str | os.PathLike[str] | None = None,
    *,
    executor: "Executor | None" = None,
    retry: bool = False,
    **settings: Any,
) -> list[dict[str, Any]]:
    """An eigenvalue of the "lcm", "gcd", "max" or "min" tensor on 1..n for every n and order d.

    `settings` may hold `power` (f is y**power), `against` (the family of B), `kind`, `which`,
    `starts` and `seed` as for `eigenpair`, and `tol` and `method` as for `dominant_eigenpair`. Rows
    are computed here, or on any `concurrent.futures` executor under the caller's `options`.

    Returns a dict for each (n, d), d varying fastest, with the keys n, d, status, value,
    log10_value, lower, upper, residual, iterations, method, seconds and note. Numbers past float64
    are `Decimal`s and absent ones None. The status is "ok", "too large", "not converged",
    "undefined" or "failed"; the note says why.

    With a `path`, each row is added to that CSV file as it finishes. A later call computes only
    the rows that are missing or "failed", and with `retry` all that are not "ok". A file of another
    job raises `ValueError`, and one in use `BlockingIOError`. If the executor breaks, the call
    raises `concurrent.futures.BrokenExecutor`, and the finished rows stay in the file.

    >>> import jointensor as jt
    >>> [(row["n"], round(row["value"], 4)) for row in jt.eigenvalue_table("lcm", [2, 3], 4)]
    [(2, 15.5104), (3, 126.1636)]
    """
    from .job import FAILED, OK, Job
    from .store import open_store, typed

    unknown = sorted(settings.keys() - Job._fields[1:])
    if unknown:
        raise TypeError(f"{unknown[0]!r} is not among the settings {', '.join(Job._fields[1:])}")
    job = Job(family, **settings)
    points = _points(n, d)
    # The smallest case shows a bad setting now, and not as a note in every row.
    with contextlib.suppress(TooLargeError, ConvergenceError, OverflowError):
        job.solve(job.tensor(2, 4))
    with open_store(path, job.identity()) as store:
        statuses = {point: row["status"] for point, row in store.rows.items()}
        done = {
            p for p, status in statuses.items() if (status == OK if retry else status != FAILED)
        }
        missing = [point for point in points if point not in done]
        if missing:
            store.tidy()
        rows = _here(job, missing) if executor is None else _on(executor, job, missing)
        with contextlib.closing(rows), Progress("rows", len(missing)) as progress:
            for count, (point, cells) in enumerate(rows, 1):
                store.add(point, cells)
                progress.update(count)
        return [typed(store.rows[point]) for point in points]


def _points(n: int | Iterable[int], d: int | Iterable[int]) -> "list[Point]":
    sizes, orders = _axis("n", n), _axis("d", d)
    if len(sizes) * len(orders) > MOST_ROWS:
        raise ValueError(f"a grid of {len(sizes):,} by {len(orders):,} passes {MOST_ROWS:,} rows")
    return list(itertools.product(sizes, orders))


def _axis(name: str, given: Any) -> list[int]:
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    values = list(itertools.islice(items, MOST_ROWS + 1))
    if not 0 < len(values) <= MOST_ROWS:
        raise ValueError(f"{name} must hold from 1 to {MOST_ROWS:,} numbers, got {show(given)}")
    for value in values:
        if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 1:
            raise ValueError(f"{name} must hold positive integers, got {show(value)}")
    return list(dict.fromkeys(map(int, values)))


def _here(job: "Job", points: "list[Point]") -> "Generator[tuple[Point, Cells]]":
    from .job import compute_row

    for point in points:
        yield point, compute_row(job, *point, {})


def _on(
    executor: "Executor", job: "Job", points: "list[Point]"
) -> "Generator[tuple[Point, Cells]]":
    from concurrent.futures import BrokenExecutor, CancelledError, as_completed

    from .job import FAILED, compute_row, unsolved

    chosen = _worker_options()
    futures = {}
    broken: BaseException | None = None
    finished = 0
    try:
        try:
            for point in points:
                futures[executor.submit(compute_row, job, *point, chosen)] = point
        except BrokenExecutor as error:
            broken = error
        for future in as_completed(futures):
            try:
                cells = future.result()
            except (BrokenExecutor, CancelledError) as error:
                broken = error  # no fault of this row, and others may have finished
                continue
            except Exception as error:
                cells = unsolved(FAILED, error)
            finished += 1
            yield futures[future], cells
    finally:
        for future in futures:
            future.cancel()
    if broken is not None:
        raise BrokenExecutor(
            f"the workers were lost with {len(points) - finished:,} of {len(points):,} rows to do: "
            "run the table again to go on"
        ) from broken


def _worker_options() -> dict[str, Any]:
    """The caller's options. A default memory limit describes this machine, so it stays here."""
    options = current()
    chosen: dict[str, Any] = {"threads": options.threads, "simd": options.simd, "progress": False}
    if options.memory_limit != defaults().memory_limit:
        chosen["memory_limit"] = options.memory_limit
    return chosen
