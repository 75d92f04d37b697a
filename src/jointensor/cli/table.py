"""Compute eigenvalues over a grid of n and d, into a CSV file that a rerun completes."""

import argparse
import contextlib
import logging
import os
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import Executor
from pathlib import Path

from .._util.optional import require
from .._util.settings import current, options
from ..table.grid import eigenvalue_table
from ..table.job import FAILED, FAMILIES, STATUSES
from ..table.plot import check_plot_path, write_plot
from .arguments import UsageError, add_power, add_solver, integer_grid, job_of, positive_integer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("family", type=str.lower, choices=FAMILIES, help="the tensor, on 1..n")
    add("-n", type=integer_grid, required=True, help="sizes: 1:10 (both ends), 2:20:2 or 4,6,8")
    add("-d", type=integer_grid, required=True, help="orders, written in the same way")
    add_power(parser)
    add("--out", required=True, metavar="FILE", help="the CSV file to write or complete")
    add("--plot", nargs="?", const="", metavar="FILE", help="also draw it (default: FILE.png)")
    add("--retry", action="store_true", help="compute again every row that has no value")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--jobs", type=positive_integer, metavar="N", help="use N local processes")
    add("--scheduler", metavar="ADDRESS", help="use this Dask cluster")
    add_solver(parser)


def run(args: argparse.Namespace, notes: list[str]) -> None:
    job = job_of(args)
    plot = f"{os.path.splitext(args.out)[0]}.png" if args.plot == "" else args.plot
    if plot is not None:
        if Path(plot).resolve() == Path(args.out).resolve():
            raise UsageError(f"the plot would replace the table {args.out}")
        check_plot_path(plot)
    with _executor(args) as executor:
        rows = eigenvalue_table(
            n=args.n, d=args.d, path=args.out, executor=executor, retry=args.retry, **vars(job)
        )
    counts = Counter(row["status"] for row in rows)
    print(f"{args.out}:", ", ".join(f"{counts[s]:,} {s}" for s in STATUSES if counts[s]))
    if plot is not None:
        write_plot(rows, job.identity(), plot)
        print(f"wrote {plot}")
    if counts[FAILED]:
        row = next(row for row in rows if row["status"] == FAILED)
        raise RuntimeError(
            f"{counts[FAILED]:,} of {len(rows):,} rows failed, and a rerun tries them again; "
            f"n={row['n']}, d={row['d']}: {row['note']}"
        )


def _executor(args: argparse.Namespace) -> contextlib.AbstractContextManager[Executor | None]:
    if args.scheduler is not None:
        return _cluster(args.scheduler)
    return contextlib.nullcontext() if args.jobs is None else _processes(args)


@contextlib.contextmanager
def _processes(args: argparse.Namespace) -> Iterator[Executor]:
    from ..table.workers import LocalWorkers

    count = min(args.jobs, len(args.n) * len(args.d))
    # The defaults are for the whole machine, so the workers share them.
    threads = args.threads or max(current().threads // count, 1)
    memory_limit = args.memory_limit or current().memory_limit // count
    with options(threads=threads, memory_limit=memory_limit), LocalWorkers(count) as workers:
        yield workers


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    if not address.strip():
        raise UsageError("--scheduler needs an address")  # or Dask would start its own cluster
    distributed = require("distributed", "dask", "--scheduler")
    with contextlib.ExitStack() as stack:
        # Dask logs tracebacks for the failures that we report in a line.
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable()
        try:
            client = stack.enter_context(distributed.Client(address, set_as_default=False))
        except (OSError, ValueError) as error:
            raise OSError(f"cannot reach the Dask scheduler at {address}: {error}") from error
        if not client.nthreads():
            print(f"jointensor: note: waiting for workers at {address}", file=sys.stderr)
        yield client.get_executor()
