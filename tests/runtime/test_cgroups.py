"""Control groups, in folders laid out as Linux lays them out."""

import pytest

from chromatree.runtime import cgroups, machine

GB, UNLIMITED = 1 << 30, 9223372036854771712
V2 = "30 23 0:26 / {}/v2 rw,nosuid shared:4 - cgroup2 cgroup2 rw\n"
V1 = """22 1 8:1 / / rw - ext4 /dev/sda1 rw
33 32 0:30 ROOT {0}/cpu rw - cgroup cgroup rw,cpu,cpuacct
35 32 0:32 ROOT {0}/cpuset rw - cgroup cgroup rw,cpuset
36 32 0:33 ROOT {0}/memory rw - cgroup cgroup rw,memory
"""
CASES = {
    "systemd": (
        "0::/user.slice/job:1.scope",
        V2,
        {
            "v2/user.slice/memory.max": 2 * GB,
            "v2/user.slice/cpu.max": "250000 100000",
            "v2/user.slice/job:1.scope/memory.max": 5 * GB,
            "v2/user.slice/job:1.scope/cpu.max": "max 100000",
            "v2/other.slice/memory.max": 1,
        },
        (2 * GB, 3),
    ),
    "container": ("0::/", V2, {"v2/memory.max": GB, "v2/cpu.max": "50000 100000"}, (GB, 1)),
    "no limit": ("0::/a", V2, {"v2/a/memory.max": "max", "v2/a/cpu.max": "max 100000"}, (None, None)),
    "slurm": (
        "4:memory:/slurm/job/step\n3:cpuset:/\n1:cpu,cpuacct:/slurm/job\n0::/",
        V1.replace("ROOT", "/") + V2.replace("{}", "{0}"),
        {
            "memory/memory.limit_in_bytes": UNLIMITED,
            "memory/slurm/job/memory.limit_in_bytes": 4 * GB,
            "memory/slurm/job/step/memory.limit_in_bytes": UNLIMITED,
            "cpu/cpu.cfs_quota_us": -1,
            "cpu/cpu.cfs_period_us": 100000,
            "cpu/slurm/job/cpu.cfs_quota_us": 400000,
            "cpu/slurm/job/cpu.cfs_period_us": 100000,
        },
        (4 * GB, 4),
    ),
    "docker on version 1": (
        "4:memory:/docker/abc/inner\n1:cpu,cpuacct:/docker/abc",
        V1.replace("ROOT", "/docker/abc"),
        {
            "memory/memory.limit_in_bytes": 3 * GB,
            "memory/inner/memory.limit_in_bytes": GB,
            "cpu/cpu.cfs_quota_us": 200000,
            "cpu/cpu.cfs_period_us": 100000,
        },
        (GB, 2),
    ),
}


@pytest.mark.parametrize(("groups", "mounts", "files", "limits"), CASES.values(), ids=CASES)
def test_the_tightest_limit_above_the_process_holds(tmp_path, groups, mounts, files, limits):
    top = tmp_path / "two words"
    for name, value in files.items():
        (top / name).parent.mkdir(parents=True, exist_ok=True)
        (top / name).write_text(f"{value}\n")
    (tmp_path / "cgroup").write_text(groups + "\n")
    (tmp_path / "mountinfo").write_text(mounts.format(str(top).replace(" ", r"\040")))
    assert (cgroups.memory_limit(tmp_path), cgroups.processor_limit(tmp_path)) == limits


def test_a_system_without_groups_has_no_limits(tmp_path):
    assert (cgroups.memory_limit(tmp_path), cgroups.processor_limit(tmp_path)) == (None, None)


def test_the_limits_cap_what_the_machine_has(monkeypatch):
    monkeypatch.setattr(cgroups, "memory_limit", lambda: 1234)
    monkeypatch.setattr(cgroups, "processor_limit", lambda: 3)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(machine, "_container_processors", machine._container_processors.__wrapped__)
    assert (machine.usable_memory(), machine.usable_processors()) == (1234, 3)
