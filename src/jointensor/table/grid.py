"""Running a job over a grid, here or on an executor."""

import contextlib
import itertools
import numbers
import os
from collections.abc import Generator, Iterable
from typing import TYPE_CHECKING, Any

from .._util.errors import ConvergenceError, TooLargeError, show
from .._util.names import public
from .._util.progress import Progress
from .._util.settings import current, defaults

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from distributed import Client

    from .job import Cells, Job
    from .store import Point

MOST_ROWS = 1_000_000


@public
def eigenvalue_table(
    family: str,
    n: int | Iterable[int],
    d: int | Iterable[int],
    path: str | os.PathLike[str] | None = None,
    *,
    executor: "Executor | Client | None" = None,
    retry: bool = False,
    **settings: Any,
) -> list[dict[str, Any]]:
    """An eigenvalue of one family of tensors on 1..n, for every size n and order d.

    Parameters
    ----------
    family : {"lcm", "gcd", "max", "min"}
        The tensor.
    n, d : int or iterable of int
        The sizes and the orders.
    path : path, optional
        A CSV file, to which each row is added as it finishes. A later call computes only the rows
        that are missing or "failed".
    executor : concurrent.futures.Executor or distributed.Client, optional
        Where to compute the rows; by default in this thread. Options that the caller has set with
        `options` hold there too.
    retry : bool
        Also compute again every row in the file that is not "ok".
    **settings
        `power` (f is y**power) and `against` (the family of B); `kind`, `which`, `starts` and
        `seed` as for `eigenpair`; `tol` and `method` as for `dominant_eigenpair`.

    Returns
    -------
    list of dict
        A row for each (n, d), d varying fastest, with the keys n, d, status, value, log10_value,
        lower, upper, residual, iterations, method, seconds and note. Numbers past float64 are
        `Decimal`s, and absent ones None. The status is "ok", "too large", "not converged",
        "undefined" or "failed", and the note says why.

    Raises
    ------
    ValueError
        If a setting is wrong, or the file holds another job.
    BlockingIOError
        If another run is writing the file.
    concurrent.futures.BrokenExecutor
        If the executor breaks. The finished rows stay in the file.

    Examples
    --------
    >>> import jointensor as jt
    >>> [(row["n"], round(row["value"], 4)) for row in jt.eigenvalue_table("lcm", [2, 3], 4)]
    [(2, 15.5104), (3, 126.1636)]
    """
    from .job import FAILED, OK, SETTINGS, Job
    from .store import open_store, parse_row

    unknown = sorted(settings.keys() - SETTINGS)
    if unknown:
        raise TypeError(f"{unknown[0]!r} is not among the settings {', '.join(SETTINGS)}")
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
            store.normalize()
        rows = (
            _compute_here(job, missing) if executor is None else _compute_on(executor, job, missing)
        )
        with contextlib.closing(rows), Progress("rows", len(missing)) as progress:
            for count, (point, cells) in enumerate(rows, 1):
                store.add(point, cells)
                progress.update(count)
        return [parse_row(store.rows[point]) for point in points]


def _points(n: int | Iterable[int], d: int | Iterable[int]) -> "list[Point]":
    sizes, orders = _checked_axis("n", n), _checked_axis("d", d)
    if len(sizes) * len(orders) > MOST_ROWS:
        raise ValueError(f"a grid of {len(sizes):,} by {len(orders):,} passes {MOST_ROWS:,} rows")
    return list(itertools.product(sizes, orders))


def _checked_axis(name: str, given: Any) -> list[int]:
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    values = list(itertools.islice(items, MOST_ROWS + 1))
    if not 0 < len(values) <= MOST_ROWS:
        raise ValueError(f"{name} must hold from 1 to {MOST_ROWS:,} numbers, got {show(given)}")
    for value in values:
        if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < 1:
            raise ValueError(f"{name} must hold positive integers, got {show(value)}")
    return list(dict.fromkeys(map(int, values)))


def _compute_here(job: "Job", points: "list[Point]") -> "Generator[tuple[Point, Cells]]":
    from .job import compute_row

    for point in points:
        yield point, compute_row(job, *point, {})


def _compute_on(
    executor: "Executor | Client", job: "Job", points: "list[Point]"
) -> "Generator[tuple[Point, Cells]]":
    from concurrent.futures import BrokenExecutor, CancelledError, as_completed

    from .job import FAILED, compute_row, unsolved

    if hasattr(executor, "get_executor"):  # a Dask client's own futures are not the standard ones
        executor = executor.get_executor()
    chosen = _worker_options()
    futures = {}
    broken: BaseException | None = None
    finished, pending = 0, points
    try:
        for is_last_try in (False, True):
            # Dask takes equal arguments for one task, and would answer a retry with the old result.
            run_id = os.urandom(8).hex()
            try:
                for point in pending:
                    futures[executor.submit(compute_row, job, *point, chosen, run_id)] = point
            except BrokenExecutor as error:
                broken = error
            pending = []
            for future in as_completed(futures):
                point = futures.pop(future)  # Dask keeps a result for as long as its future lives
                try:
                    cells = future.result()
                except (BrokenExecutor, CancelledError) as error:
                    broken = error  # no fault of this row, and others may have finished
                    continue
                except Exception as error:
                    # A row raises no ValueError. Dask does, if a worker dies just after answering.
                    if isinstance(error, ValueError) and not is_last_try:
                        pending.append(point)
                        continue
                    cells = unsolved(FAILED, error)
                finished += 1
                yield point, cells
    finally:
        for future in futures:
            future.cancel()
    if broken is not None:
        raise BrokenExecutor(
            f"the workers were lost with {len(points) - finished:,} of {len(points):,} rows to do: "
            "run the table again to go on"
        ) from broken


def _worker_options() -> dict[str, Any]:
    """The options that the caller has set. The defaults describe this machine, not the workers."""
    chosen: dict[str, Any] = {"progress": False}
    for name in ("threads", "memory_limit", "simd"):
        if getattr(current(), name) != getattr(defaults(), name):
            chosen[name] = getattr(current(), name)
    return chosen
