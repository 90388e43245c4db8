"""Control groups, laid out in a folder as Linux shows them."""

import os

import psutil
import pytest

from chainwright.machine import usable_cores, usable_memory

GIGABYTE = 2**30
LAYOUTS = {
    "a container, v2": ("0::/", {"cpu.max": "250000 100000", "memory.max": GIGABYTE}),
    "a service under a limited slice, v2": (
        "0::/plans.slice/worker.service",
        {
            "plans.slice/cpu.max": "300000 100000",
            "plans.slice/memory.max": GIGABYTE,
            "plans.slice/worker.service/cpu.max": "max 100000",
            "plans.slice/worker.service/memory.max": 2 * GIGABYTE,
        },
    ),
    "a container that sees its group as the top one, v1": (
        "4:memory:/docker/1f\n2:cpu,cpuacct:/docker/1f\n1:cpuset:/docker/1f",
        {
            "cpu,cpuacct/cpu.cfs_quota_us": 150000,
            "cpu,cpuacct/cpu.cfs_period_us": 50000,
            "memory/memory.limit_in_bytes": GIGABYTE,
        },
    ),
}
UNLIMITED = {
    "cpu.max": "max 100000",
    "memory.max": "max",
    "cpu/cpu.cfs_quota_us": -1,
    "cpu/cpu.cfs_period_us": 100000,
    "memory/memory.limit_in_bytes": 2**63 - 4096,
}


@pytest.fixture
def usable(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)

    def under(groups, files):
        for name, text in {"../../../proc/self/cgroup": groups, **files}.items():
            path = (tmp_path / "sys/fs/cgroup" / name).resolve()
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(f"{text}\n")
        return usable_cores(tmp_path), usable_memory(tmp_path)

    return under


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_tightest_limit_counts(usable, layout):
    assert usable(*LAYOUTS[layout]) == (3, GIGABYTE)


def test_without_limits_the_whole_machine_counts(usable, tmp_path):
    whole = (64, psutil.virtual_memory().total)
    assert usable("4:memory:/\n1:cpu:/\n0::/", UNLIMITED) == whole
    assert (usable_cores(tmp_path / "no-linux"), usable_memory(tmp_path / "no-linux")) == whole
