"""The limits of Linux control groups, on made-up trees of files."""

import os
import sys

import pytest

from jointensor._util import machine, settings

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs control groups")


@pytest.fixture
def group(tmp_path, monkeypatch):
    def make(membership, files):
        for name, text in {"membership": membership, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64))
    return make


@pytest.mark.parametrize(
    ("membership", "files", "expected"),
    [
        ("0::/", {}, 64),
        ("0::/", {"cpu.max": "max 100000"}, 64),
        ("0::/", {"cpu.max": "250000 100000"}, 3),
        ("0::/", {"cpu.max": "1000 100000"}, 1),
        ("0::/", {"cpu.max": "9900000 100000"}, 64),
        ("0::/a/b", {"a/cpu.max": "200000 100000", "a/b/cpu.max": "800000 100000"}, 2),
        ("2:cpu,cpuacct:/a", {"cpu/cpu.cfs_quota_us": 400, "cpu/cpu.cfs_period_us": 100}, 4),
        ("2:cpu:/", {"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100}, 64),
    ],
)
def test_the_quota_limits_the_processors(group, membership, files, expected):
    group(membership, files)
    assert machine.usable_processors() == expected


@pytest.mark.parametrize(
    ("membership", "name"),
    [
        ("0::/a", "a/memory.max"),
        ("0::/a", "a/memory.high"),
        ("0::/a/b", "a/memory.high"),
        ("4:memory:/a", "memory/memory.limit_in_bytes"),
    ],
)
@pytest.mark.parametrize("other", ["max", 99999])
def test_the_memory_limit(group, membership, name, other):
    group(membership, {"a/memory.max": other, "a/memory.high": other, name: 12345})
    assert machine.usable_memory() == 12345


@pytest.mark.parametrize(
    ("own", "openmp", "expected"),
    [
        ("", "3", 3),
        ("5", "3", 5),
        ("", " 4 ,2", 4),
        *(("", junk, 64) for junk in ("", "0", "-1", "all", "2.5", ",2")),
    ],
)
def test_the_default_threads(group, monkeypatch, own, openmp, expected):
    group("0::/", {})
    monkeypatch.setenv("JOINTENSOR_THREADS", own)
    monkeypatch.setenv("OMP_NUM_THREADS", openmp)
    assert settings.defaults.__wrapped__().threads == expected
