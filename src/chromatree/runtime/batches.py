"""Runs a job's independent batches on threads, an executor or a cluster, and skips the saved ones."""

from __future__ import annotations

from collections.abc import Generator
from contextlib import closing
from itertools import islice
from typing import Any

from numpy.typing import NDArray

from chromatree.errors import LimitReached
from chromatree.runtime.control import Control
from chromatree.runtime.units import size
from chromatree.runtime.workers import Job, Threads, Workers

#: Any worker has room for a batch of this size.
_TRIFLING_BYTES = 1 << 24


def run_batches(job: Job, control: Control) -> Generator[NDArray[Any], None, None]:
    """Each batch's result, in order of number. Only a few tasks a worker are ever held at once.

    Wrap it in `contextlib.closing`, which stops the workers if the caller fails midway.
    """
    checkpoint = control.checkpoint
    saved = checkpoint.saved(job.key) if checkpoint else set()
    with closing(_compute(job, saved, control)) as computed:
        for number in range(job.batches):
            control.check()
            if checkpoint and number in saved and (result := checkpoint.load(job.key, number)) is not None:
                yield result
                continue
            # Another process may have dropped a saved batch since.
            result = job.run(number, control.check) if number in saved else next(computed)
            if checkpoint:
                checkpoint.save(job.key, number, result)
            yield result


def share_left(job: Job, control: Control) -> float:
    """The share of the job's batches that no checkpoint holds."""
    return 1 - len(control.checkpoint.saved(job.key)) / max(job.batches, 1) if control.checkpoint else 1.0


def worker_count(control: Control) -> int:
    """How many batches run at once, for forecasts."""
    if control.executor is None:
        return control.threads
    from chromatree.runtime.executors import capacity

    return capacity(control.executor, control.threads)


def local_count(control: Control) -> int:
    """How many of them are charged to this process. It needs room for one even beside a cluster."""
    if control.executor is None:
        return control.threads
    from chromatree.runtime.executors import is_local

    return worker_count(control) if is_local(control.executor) else 1


def admit_batches(memory: float, control: Control) -> None:
    """Refuse a job whose batches, of so many bytes each, fit on no worker of the cluster."""
    if control.executor is None or memory < _TRIFLING_BYTES:
        return
    from chromatree.runtime import cluster

    if cluster.is_client(control.executor) and memory > (room := cluster.thread_memory(control.executor)):
        raise LimitReached(
            f"Each thread of a worker is forecast to need {size(memory)} of memory, and none has over "
            f"{size(room)}. Start the workers with a higher --memory-limit or with fewer --nthreads."
        )


def _compute(job: Job, saved: set[int], control: Control) -> Generator[NDArray[Any], None, None]:

    def check() -> None:
        control.check()
        if control.checkpoint:
            control.checkpoint.tend()

    numbers = (number for number in range(job.batches) if number not in saved)
    workers: Workers
    if control.executor is not None:
        from chromatree.runtime.executors import enlist

        workers = enlist(job, control.executor, control.threads)
    elif control.threads > 1 and job.batches - len(saved) > 1:
        workers = Threads(job, control.threads)
    else:
        yield from (job.run(number, check) for number in numbers)
        return
    with closing(workers):
        left = job.batches - len(saved)
        while left or len(workers):
            if left and len(workers) < workers.window:
                some = list(islice(numbers, min(workers.appetite, 1 + left // workers.shares)))
                workers.submit(some)
                left -= len(some)
            elif (results := workers.collect(0.1)) is None:
                check()
            else:
                yield from results
