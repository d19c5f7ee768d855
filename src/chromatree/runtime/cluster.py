"""Batches on Dask distributed."""

from __future__ import annotations

import asyncio
import logging
import math
import pickle
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, NamedTuple

from chromatree.errors import ChromatreeError, InputError, import_extra
from chromatree.runtime.release import pack
from chromatree.runtime.workers import Bundle, Step, Workers

CONNECT_SECONDS = 5.0
#: The cluster's threads are counted this often.
CENSUS_SECONDS = 1.0
#: Tasks in flight for each thread. An adaptive cluster grows only while over five seconds of work wait.
_DEPTH = 8
#: Three tasks of this length are enough for that, and cost the scheduler less.
_KEPT_SECONDS = 3.0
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
    who hold it die, the scheduler makes it again, as it does their batches. Each worker opens it for
    itself, so one that joins late is checked too.
    """

    def __init__(self, run: Callable[[bytes, list[int]], Bundle], parcel: bytes, client: Any) -> None:
        super().__init__(1)
        self._run, self._client, self._depth, self._empty = run, client, 3, False
        self._census()
        with self._explained():
            self._parcel = client.submit(bytes, parcel, pure=False)

    def finished(self, task: Future[Any], seconds: float) -> bool:
        if time.monotonic() >= self._due:
            self._census()
        return super().finished(task, seconds)

    def close(self) -> None:
        super().close()
        self._parcel.release()

    def _census(self) -> None:
        threads = _threads(self._client)
        if not threads and not self._empty:
            logging.getLogger("chromatree").warning(f"{NO_WORKERS} Waiting for one.")
        self._empty, self._due = not threads, time.monotonic() + CENSUS_SECONDS
        self._threads = max(1, threads)
        self.window, self.shares = self._depth * self._threads, 3 * self._threads

    def _learn(self, results: list[Any], seconds: float) -> None:
        super()._learn(results, seconds)
        self._depth = _DEPTH

    def _start(self, numbers: list[int]) -> Future[Bundle]:
        return self._on_loop(_fetch(self._client.submit(self._run, self._parcel, numbers, pure=False)))

    def _on_loop(self, waiting: Any) -> Future[Any]:
        """On the client's own loop: Dask's result(timeout=...) can fail as the timeout falls due."""
        return asyncio.run_coroutine_threadsafe(waiting, self._client.loop.asyncio_loop)

    def _explained(self) -> Any:
        return _explained(self._client)


class Kept(NamedTuple):
    """Result number `place` of a task, which the cluster holds. `value` is a copy, if one was fetched."""

    task: Any
    place: int
    value: Any = None


class Keepers(ClusterWorkers):
    """Workers that keep their results for later steps, so that only the last ones travel to the caller.

    A task that is not fetched cannot say how long it took, so its size goes by the cluster's throughput.
    """

    def __init__(
        self, run: Callable[[bytes, list[int]], Bundle], parcel: bytes, client: Any, fetching: bool
    ) -> None:
        super().__init__(run, parcel, client)
        self._fetching, self._fetches = fetching, list[Future[Any]]()
        self._done, self._offered, self._seen = 0, 0.0, time.monotonic()

    def derive(self, step: Step, inputs: list[Kept]) -> Kept:
        tasks = {each.task.key: each.task for each in inputs}
        number = {key: number for number, key in enumerate(tasks)}
        places = [(number[each.task.key], each.place) for each in inputs]
        with self._explained():
            return Kept(self._client.submit(_run_step, pack((step, places)), *tasks.values(), pure=False), 0)

    def fetch(self, kept: Kept) -> Future[Any]:
        """Of a step. The cluster then lets go of it."""
        with self._explained():
            self._fetches.append(self._on_loop(_unpickled(kept.task)))
        return self._fetches[-1]

    def close(self) -> None:
        self._pending += self._fetches
        super().close()

    def _learn(self, results: list[Any], seconds: float) -> None:
        if self._fetching:
            super()._learn([each.value for each in results], seconds)
            return
        now, self._done = time.monotonic(), self._done + len(results)
        self._offered, self._seen = self._offered + self._threads * (now - self._seen), now
        self.appetite = max(1, int(_KEPT_SECONDS * self._done / (self._offered + 1e-3)))

    def _start(self, numbers: list[int]) -> Future[Bundle]:
        task = self._client.submit(self._run, self._parcel, numbers, pure=False)
        return self._on_loop(_kept(task, len(numbers), self._fetching))


def _run_step(parcel: bytes, *bundles: Bundle) -> Bundle:
    """A list is pickled here, since Dask would look through it item by item."""
    step, places = pickle.loads(parcel)
    result = step([bundles[task][0][place] for task, place in places], lambda: None)
    return [pickle.dumps(result) if isinstance(result, list) else result], 0.0


async def _kept(task: Any, count: int, fetching: bool) -> Bundle:
    values, seconds = [None] * count, 0.0
    try:
        if not fetching:
            await _shielded(task.exception(asynchronous=True))
        if fetching or task.status in ("error", "cancelled"):
            values, seconds = await _shielded(task.client.gather(task, asynchronous=True))
    except BaseException:
        task.release()
        raise
    return [Kept(task, place, value) for place, value in enumerate(values)], seconds


async def _unpickled(task: Any) -> Any:
    (result,), _ = await _fetch(task)
    return pickle.loads(result) if isinstance(result, bytes) else result


async def _fetch(task: Any) -> Any:
    try:
        return await _shielded(task.client.gather(task, asynchronous=True))
    finally:
        task.release()


async def _shielded(waiting: Any) -> Any:
    """A cancelled gather would log a traceback, so it is left to end by itself once the task is released."""
    future = asyncio.ensure_future(waiting)
    future.add_done_callback(lambda done: done.cancelled() or done.exception())
    return await asyncio.shield(future)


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
