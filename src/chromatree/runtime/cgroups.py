"""Linux's control groups, of version 1 and 2: the limits that a container, Slurm or systemd has set.

A limit may be on the process's own group or on any group above it, and the tightest one holds.
"""

from __future__ import annotations

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_PROCESS = Path("/proc/self")


def memory_limit(process: Path = _PROCESS) -> int | None:
    """Bytes. Version 1 writes "no limit" as a huge number."""
    names = "memory.max", "memory.limit_in_bytes"
    files = (group / name for group in _groups("memory", process) for name in names)
    return min((limit for file in files for limit in _numbers(file)), default=None)


def processor_limit(process: Path = _PROCESS) -> int | None:
    """The share of time, rounded up to whole processors. Sets of processors show in the affinity."""
    names = "cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us"
    shares = ([n for name in names for n in _numbers(group / name)] for group in _groups("cpu", process))
    return min((math.ceil(s[0] / s[1]) for s in shares if len(s) == 2 and min(s) > 0), default=None)


def _groups(controller: str, process: Path) -> Iterator[Path]:
    """The folders of the process's group and of those above it, as far as they are mounted."""
    # A line reads "4:cpu,cpuacct:/slurm/job_7". Version 2 has one tree, with no controller named.
    memberships = (line.split(":", 2) for line in _text(process / "cgroup").splitlines())
    own = {name: fields[2] for fields in memberships if len(fields) == 3 for name in fields[1].split(",")}
    for line in _text(process / "mountinfo").splitlines():
        mount, _, system = (half.split(" ") for half in line.partition(" - "))
        if system[0] == "cgroup2":
            path = own.get("")
        elif system[0] == "cgroup" and controller in system[-1].split(","):
            path = own.get(controller)
        else:
            continue
        if path is not None:
            # A container mounts only its own part of the tree, whose top is `root`.
            group, root, folder = PurePosixPath(path), _unescaped(mount[3]), Path(_unescaped(mount[4]))
            inside = group.is_relative_to(root) and ".." not in group.parts
            below = group.relative_to(root) if inside else PurePosixPath()
            yield from (folder / step for step in (below, *below.parents))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path)


def _numbers(file: Path) -> list[int]:
    """None where the file is absent or says "max"."""
    try:
        return [int(word) for word in _text(file).split()]
    except ValueError:
        return []


def _text(file: Path) -> str:
    try:
        return os.fsdecode(file.read_bytes())
    except OSError:
        return ""
