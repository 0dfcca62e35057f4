"""The memory and the cores that a process may use."""

import math
from types import SimpleNamespace

import psutil
import pytest

from ewmcp_scip.runtime import cgroups
from ewmcp_scip.runtime.memory import TooLarge, require_memory

SLURM_2 = {
    "job/memory.max": "8000",
    "job/memory.stat": "anon 1000\nfile 5000\nanon_thp 500",
    "job/cpu.max": "150000 100000",
    "job/step/memory.max": "max",
    "job/step/cpu.max": "max 100000",
    "job/step/task/memory.max": "9000",
    "other/memory.max": "1",
}
SLURM_1 = {
    "memory/memory.limit_in_bytes": "9223372036854771712",
    "memory/job/memory.limit_in_bytes": "8000",
    "memory/job/memory.stat": "rss 0\ntotal_cache 5000\ntotal_rss 1000\ntotal_rss_huge 500",
    "cpu/job/cpu.cfs_quota_us": "150000",
    "cpu/job/cpu.cfs_period_us": "100000",
    "cpu/job/step/cpu.cfs_quota_us": "-1",
    "cpu/job/step/cpu.cfs_period_us": "100000",
}


@pytest.mark.parametrize(
    ("membership", "files", "memory", "cores"),
    [
        ("0::/job/step/task", SLURM_2, 7000, 1.5),
        ("4:memory:/job/step\n2:cpu,cpuacct:/job/step\n0::/", SLURM_1, 7000, 1.5),
        # A container's own group is mounted as the root, whatever its name outside.
        ("4:memory:/docker/1f", {"memory/memory.limit_in_bytes": "512"}, 512, math.inf),
        ("0::/", {"memory.max": "512", "cpu.max": "50000 100000"}, 512, 0.5),
        (None, {}, math.inf, math.inf),
    ],
)
def test_the_tightest_control_group_counts(membership, files, memory, cores, tmp_path):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": membership} if membership else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert (cgroups.free_memory(tmp_path), cgroups.cores(tmp_path)) == (memory, cores)


def test_the_guard_counts_free_memory_and_not_all(monkeypatch):
    monkeypatch.delenv("EWMCP_MEMORY_GB", raising=False)
    memory = SimpleNamespace(total=64e9, available=1e8)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: memory)
    require_memory(9e7, "a model", "another")
    with pytest.raises(TooLarge, match=r"0\.1 GB is available"):
        require_memory(2e8, "a model", "another")


def test_the_guard_knows_this_machines_memory(monkeypatch):
    monkeypatch.delenv("EWMCP_MEMORY_GB", raising=False)
    require_memory(1e8, "a model", "another")
    with pytest.raises(TooLarge):
        require_memory(psutil.virtual_memory().total, "a model", "another")
