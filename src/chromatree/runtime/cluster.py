"""Batches on Dask distributed."""

from __future__ import annotations

import asyncio
import logging
import math
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

from numpy.typing import NDArray

from chromatree.errors import ChromatreeError, InputError, import_extra
from chromatree.runtime.workers import Bundle, Workers

CONNECT_SECONDS = 5.0
#: The cluster's threads are counted this often.
CENSUS_SECONDS = 0.5
NO_WORKERS = "The Dask cluster has no workers. Start some with `dask worker ADDRESS`, or scale it up."


@contextmanager
def connect(address: str, seconds: float = CONNECT_SECONDS) -> Iterator[Any]:
    """A client of the scheduler at `address`."""
    distributed = import_extra("distributed", "dask", "Running on a cluster")
    try:
        client = distributed.Client(address, timeout=seconds, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Check that `dask scheduler` is "
            "running there, and give the address that it prints, such as tcp://HOST:8786."
        ) from error
    try:
        yield client
    finally:
        client.close()


def is_client(executor: Any) -> bool:
    return hasattr(executor, "scheduler_info")


def capacity(client: Any) -> int:
    """The cluster's threads. One that has none yet may be about to grow, and counts as one."""
    return max(1, _threads(client))


def is_empty(executor: Any) -> bool:
    """Whether this is the client of a live cluster with no workers."""
    return is_client(executor) and executor.status == "running" and not _threads(executor)


def thread_memory(client: Any) -> float:
    """The most bytes that any worker has for each of its threads. There may be no limit, or none yet."""
    with _explained(client):
        try:
            workers = client.scheduler_info(n_workers=-1)["workers"]
        except TypeError:  # Older releases of Dask list them all unasked.
            workers = client.scheduler_info()["workers"]
    shares = ((each["memory_limit"] or math.inf) / each["nthreads"] for each in workers.values())
    return float(max(shares, default=math.inf))


def _threads(client: Any) -> int:
    with _explained(client):
        return int(sum(client.nthreads().values()))


class ClusterWorkers(Workers):
    """The packed job is the result of a task, not scattered data. Each worker fetches it once, and if all
    who hold it die, the scheduler makes it again, as it does their batches. Each task opens it anew, so
    a worker that joins late is checked too.
    """

    def __init__(self, run: Callable[[bytes, list[int]], Bundle], parcel: bytes, client: Any) -> None:
        super().__init__(1)
        self._run, self._client, self._depth, self._empty = run, client, 3, False
        self._census()
        with self._explained():
            self._parcel = client.submit(bytes, parcel, pure=False)

    def collect(self, seconds: float) -> list[NDArray[Any]] | None:
        if time.monotonic() >= self._due:
            self._census()
        return super().collect(seconds)

    def close(self) -> None:
        super().close()
        self._parcel.release()

    def _census(self) -> None:
        threads = _threads(self._client)
        if not threads and not self._empty:
            logging.getLogger("chromatree").warning(f"{NO_WORKERS} Waiting for one.")
        self._empty, self._due = not threads, time.monotonic() + CENSUS_SECONDS
        self.window, self.shares = self._depth * max(1, threads), 3 * max(1, threads)

    def _learn(self, results: list[NDArray[Any]], seconds: float) -> None:
        """An adaptive cluster grows only while over five seconds of work wait for each thread."""
        super()._learn(results, seconds)
        self._depth = 8

    def _start(self, numbers: list[int]) -> Future[Bundle]:
        task = self._client.submit(self._run, self._parcel, numbers, pure=False)
        # Fetched on the client's own loop: Dask's result(timeout=...) can fail as the timeout falls due.
        return asyncio.run_coroutine_threadsafe(_fetch(task), self._client.loop.asyncio_loop)

    def _explained(self) -> Any:
        return _explained(self._client)


async def _fetch(task: Any) -> Any:
    """A cancelled gather would log a traceback, so it is left to end by itself once the task is released."""
    gathering = asyncio.ensure_future(task.client.gather(task, asynchronous=True))
    gathering.add_done_callback(lambda done: done.cancelled() or done.exception())
    try:
        return await asyncio.shield(gathering)
    finally:
        task.release()


@contextmanager
def _explained(client: Any) -> Iterator[None]:
    try:
        if client.status != "running":
            raise ConnectionError("the client is not connected to its scheduler")
        yield
    except (ChromatreeError, MemoryError):
        raise
    except Exception as error:
        raise ChromatreeError(
            f"The Dask cluster failed: {type(error).__name__}: {error}. Check that the scheduler is up and "
            "that every worker has this version of chromatree, then run again; a checkpoint keeps the "
            "finished batches."
        ) from error
