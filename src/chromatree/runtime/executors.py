"""Workers that the caller supplies: any `concurrent.futures.Executor`, or a Dask client."""

from __future__ import annotations

import functools
import pickle
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any

from chromatree.runtime import cluster
from chromatree.runtime.release import pack
from chromatree.runtime.workers import Bundle, Job, Threads, Workers, run_bundle


def capacity(executor: Any, threads: int) -> int:
    """How many batches the executor runs at once; `threads` where it does not say."""
    if cluster.is_client(executor):
        return cluster.capacity(executor)
    return int(getattr(executor, "_max_workers", threads))


def is_local(executor: Any) -> bool:
    """Whether its workers draw on this process's share of memory. A cluster's have limits of their own."""
    return isinstance(executor, ThreadPoolExecutor | ProcessPoolExecutor)


def enlist(job: Job, executor: Any, threads: int) -> Workers:
    if cluster.is_client(executor):
        return cluster.ClusterWorkers(_run_parcel, pack(job), executor)
    if isinstance(executor, ThreadPoolExecutor):
        return Threads(job, capacity(executor, threads), executor)
    return Processes(job, capacity(executor, threads), executor)


def enlist_keepers(job: Job, client: Any, fetching: bool) -> cluster.Keepers:
    return cluster.Keepers(_run_parcel, pack(job), client, fetching)


class Processes(Workers):
    """An executor that cannot hold data for later tasks, so each task carries the job."""

    def __init__(self, job: Job, workers: int, executor: Executor) -> None:
        super().__init__(3 * workers)
        self._parcel, self._executor = pack(job), executor

    def _start(self, numbers: list[int]) -> Future[Bundle]:
        return self._executor.submit(_run_parcel, self._parcel, numbers)


def _run_parcel(parcel: bytes, numbers: list[int]) -> Bundle:
    """Every release has this function, so that even the oldest worker fails in a way that can be told."""
    return run_bundle(_opened(parcel), numbers)


@functools.lru_cache(maxsize=2)
def _opened(parcel: bytes) -> Any:
    """A job builds its plans at its first batch, so a worker keeps it for the next task."""
    return pickle.loads(parcel)
