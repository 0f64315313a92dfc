"""The limits of a container are found wherever its cgroup lies."""

import sys

import pytest

from statkern._common.execution import machine
from statkern._common.execution.run import resolve_workers

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="cgroups are Linux's")

V2 = "30 25 0:26 / {} rw shared:4 - cgroup2 cgroup2 rw"
V1 = "31 25 0:27 {root} {} rw - cgroup cgroup rw,cpu,cpuacct,memory"
MB = 2**20


@pytest.fixture
def confine(tmp_path, monkeypatch):
    def write(cgroup, mount, files):
        folder = tmp_path / "the cgroups"
        mountinfo = mount.format(str(folder).replace(" ", r"\040"), root="/docker/abc")
        (tmp_path / "cgroup").write_text(cgroup + "\n")
        (tmp_path / "mountinfo").write_text(f"22 1 8:1 / / rw - ext4 /dev/sda1 rw\n{mountinfo}\n")
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(f"{text}\n")
        machine._cpu_quota.cache_clear()

    monkeypatch.setattr(machine, "_PROCESS", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(64)))
    monkeypatch.delenv("STATKERN_WORKERS", raising=False)
    yield write
    machine._cpu_quota.cache_clear()


@pytest.mark.parametrize(
    ("cgroup", "mount", "files"),
    [
        ("0::/", V2, {"memory.max": 5 * MB, "cpu.max": "250000 100000"}),
        (
            "0::/jobs/7/step",
            V2,
            {
                "jobs/memory.max": 9 * MB,
                "jobs/7/memory.max": 5 * MB,
                "jobs/7/step/memory.max": "max",
                "jobs/8/memory.max": MB,
                "jobs/cpu.max": "30000 10000",
                "jobs/7/cpu.max": "max 100000",
            },
        ),
        (
            "4:cpu,cpuacct,memory:/docker/abc/inner\n0::/",
            V1,
            {
                "inner/memory.limit_in_bytes": 5 * MB,
                "inner/cpu.cfs_quota_us": -1,
                "inner/cpu.cfs_period_us": 100000,
                "cpu.cfs_quota_us": 300000,
                "cpu.cfs_period_us": 100000,
            },
        ),
    ],
)
def test_the_tightest_cgroup_decides(confine, cgroup, mount, files):
    confine(cgroup, mount, files)
    assert machine.memory_limit() == 5 * MB
    assert resolve_workers(None) == resolve_workers(-1) == 3


def test_with_no_quota_every_permitted_cpu_counts(confine):
    confine("0::/", V2, {"cpu.max": "max 100000"})
    assert resolve_workers(None) == 64


def test_the_limit_on_the_data_segment_counts(monkeypatch):
    import resource

    limits = {resource.RLIMIT_DATA: (7 * MB, -1)}
    monkeypatch.setattr(resource, "getrlimit", lambda kind: limits.get(kind, (-1, -1)))
    assert machine.memory_limit() == 7 * MB
