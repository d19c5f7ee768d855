"""The processors and memory that this process may use."""

from __future__ import annotations

import functools
import os

from chromatree.runtime import cgroups


def usable_processors() -> int:
    """The processors that the process may run on, capped by its control groups' share."""
    processors = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(processors, _container_processors() or processors)


@functools.cache
def _container_processors() -> int | None:
    """Read once, since the files take longer than a small job."""
    return cgroups.processor_limit()


def usable_memory() -> int:
    """Bytes of physical memory, capped by the control groups' and the process's limits."""
    import psutil

    limits = [int(psutil.virtual_memory().available)]
    if (limit := cgroups.memory_limit()) is not None:
        limits.append(limit)
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        cap = process.rlimit(psutil.RLIMIT_AS)[0]
        if cap != psutil.RLIM_INFINITY:
            limits.append(max(0, cap - process.memory_info().vms))
    return min(limits)
