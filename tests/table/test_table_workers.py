"""Tables on processes and on Dask, with workers and whole runs killed."""

import csv
import multiprocessing
import os
import socket
import sys
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, ThreadPoolExecutor
from types import SimpleNamespace

import pytest
from commandline import failure, run, start, wait_until
from reference import COMPUTED

from jointensor import eigenvalue_table, options
from jointensor._util.settings import current
from jointensor.table.grid import _compute_on
from jointensor.table.job import Job
from jointensor.table.workers import LocalWorkers

GRID = {(row["n"], row["d"]): float(row["value"]) for row in COMPUTED["lcm_paper_grid"]}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


def lines(path):
    return path.read_text().count("\n") if path.exists() else 0


def assert_complete(path, points):
    with open(path, newline="") as file:
        rows = list(csv.DictReader(file))
    assert sorted((int(row["n"]), int(row["d"])) for row in rows) == sorted(points)
    assert {row["status"] for row in rows} == {"ok"}
    for row in rows:
        if expected := GRID.get((int(row["n"]), int(row["d"]))):
            assert float(row["lower"]) <= expected <= float(row["upper"])


def die_at_3(function, job, n, *rest):
    return os._exit(1) if n == 3 else function(job, n, *rest)


def die_once_at_3(marker, function, job, n, *rest):
    if n == 3 and not marker.exists():
        marker.touch()
        os._exit(1)
    return function(job, n, *rest)


class Through:
    """An executor whose every task goes through a wrapper."""

    def __init__(self, executor, *wrapper):
        self.submit = lambda *task: executor.submit(*wrapper, *task)


def test_jobs_and_the_options_that_they_get(path):
    outcome = run("table lcm -n 3,40 -d 8 --method tt --memory-limit 100kB --jobs 2 --out", path)
    assert outcome == (0, f"{path}: 1 ok, 1 too large\n", "")
    assert "100 kB" in path.read_text()


def test_local_workers_outlive_a_death(path):
    with LocalWorkers(1) as workers:
        rows = eigenvalue_table("lcm", [2, 3, 4], 4, path, executor=Through(workers, die_at_3))
        assert [row["status"] for row in rows] == ["ok", "failed", "ok"]
        assert "died" in rows[1]["note"]
        once = Through(workers, die_once_at_3, path.with_name("marker"))
        eigenvalue_table("lcm", [2, 3, 4], 4, path, executor=once)
    assert_complete(path, [(2, 4), (3, 4), (4, 4)])


@pytest.mark.parametrize("losses, status", [(1, "ok"), (2, "failed")])
def test_a_row_whose_answer_the_executor_loses_is_tried_once_more(losses, status):
    run_ids = []

    def lose_at_3(function, job, n, d, chosen, run_id):
        if n == 3:
            run_ids.append(run_id)
            if len(run_ids) <= losses:
                raise ValueError("too many values to unpack (expected 3)")  # as Dask words it
        return function(job, n, d, chosen, run_id)

    with ThreadPoolExecutor(1) as pool:
        rows = eigenvalue_table("lcm", [2, 3, 4], 4, executor=Through(pool, lose_at_3))
    assert [row["status"] for row in rows] == ["ok", status, "ok"]
    assert len(run_ids) == len(set(run_ids)) == 2


def test_a_broken_pool_keeps_the_finished_rows(path):
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))
    with pool, pytest.raises(BrokenExecutor, match="2 of 4 rows to do"):
        eigenvalue_table("lcm", range(1, 5), 4, path, executor=Through(pool, die_at_3))
    assert_complete(path, [(1, 4), (2, 4)])


def test_a_second_run_is_refused_and_a_killed_one_resumed(path):
    first = start("table lcm -n 2,3,900:1000 -d 14 --jobs 1 --out", path)
    try:
        wait_until(lambda: lines(path) >= 3)
        assert "another run is writing" in failure("table lcm -n 2:4 -d 14 --out", path)
    finally:
        first.kill()
    first.communicate()  # returns only when the orphaned worker has closed its pipes too
    before = path.read_text()
    assert run("table lcm -n 2:4 -d 14 --out", path).status == 0
    assert path.read_text().startswith(before)
    assert lines(path) == before.count("\n") + 1
    assert os.listdir(path.parent) == [path.name]


def test_a_second_run_in_the_same_process_is_refused(path):
    def nested(function, *task):
        with pytest.raises(BlockingIOError, match="another run"):
            eigenvalue_table("lcm", 5, 4, path)
        return function(*task)

    with ThreadPoolExecutor(1) as pool:
        eigenvalue_table("lcm", 2, 4, path, executor=Through(pool, nested))
    assert_complete(path, [(2, 4)])


def test_dask_with_a_worker_killed_midway(path):
    distributed = pytest.importorskip("distributed")
    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # else its status page takes 8787
        local_directory=path.parent,
        silence_logs=100,
    )
    with cluster, distributed.Client(cluster) as client, ThreadPoolExecutor(1) as background:
        victim = next(iter(client.run(os.getpid).values()))
        command = "table lcm -n 1:12 -d 4:14:2 --scheduler", cluster.scheduler_address, "--out"
        outcome = background.submit(run, *command, path)
        wait_until(lambda: lines(path) > 2)
        os.kill(victim, 1 if sys.platform == "win32" else 9)
        assert lines(path) < 73
        assert outcome.result() == (0, f"{path}: 72 ok\n", "")
        assert victim not in client.run(os.getpid).values()
        assert_complete(path, [(n, d) for n in range(1, 13) for d in range(4, 15, 2)])

        with options(memory_limit=100_000):
            (row,) = eigenvalue_table("lcm", 40, 8, method="tt", executor=client.get_executor())
        assert row["status"] == "too large"


def test_dask_rows_obey_their_worker_run_again_and_are_released(monkeypatch):
    distributed = pytest.importorskip("distributed")
    seen, solve = [], Job.solve

    def watched(job, tensor):
        if tensor.dim == 5:
            seen.append(current()[:2])
        return solve(job, tensor)

    monkeypatch.setattr(Job, "solve", watched)
    cluster = distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        memory_limit=6 * 10**9,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs=100,
    )
    with cluster, distributed.Client(cluster) as client:
        executor, held = client.get_executor(), []

        def submit(*task):
            held.append(executor.submit(*task))  # as another user of the cluster might
            return held[-1]

        holding = SimpleNamespace(submit=submit)
        for chosen in ({}, {}, {"threads": 7, "memory_limit": 10**12}, {"memory_limit": 10**8}):
            with options(**chosen):
                eigenvalue_table("lcm", 5, 4, executor=holding)
        assert seen == [(1, 3 * 10**9)] * 3 + [(1, 10**8)]

        rows = eigenvalue_table("lcm", [2, 3], 4, executor=client)
        assert [row["value"] for row in rows] == pytest.approx([GRID[2, 4], GRID[3, 4]], rel=1e-11)

        held.clear()
        wait_until(lambda: not cluster.scheduler.tasks)
        rows = _compute_on(executor, Job("lcm"), [(n, 4) for n in range(6, 12)])
        for _ in range(6):
            next(rows)
        wait_until(lambda: len(cluster.scheduler.tasks) <= 1)


def test_a_scheduler_that_does_not_answer(path):
    pytest.importorskip("distributed")  # first, or its settings would vanish with ours
    dask = pytest.importorskip("dask")
    with socket.socket() as ours, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        ours.bind(("127.0.0.1", 0))  # held, but not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        message = failure("table lcm -n 2 -d 4 --scheduler", address, "--out", path)
    assert f"cannot reach the Dask scheduler at {address}" in message
    assert not path.exists()
