"""Runs a job's independent batches on threads, an executor or a cluster, and skips the saved ones."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, closing
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from chromatree.errors import LimitReached
from chromatree.runtime.control import Control
from chromatree.runtime.units import size
from chromatree.runtime.workers import Job, Step, Threads, Workers

if TYPE_CHECKING:
    from chromatree.runtime.cluster import Keepers

#: Any worker has room for a batch of this size.
_TRIFLING_BYTES = 1 << 24


def run_batches(job: Job, control: Control) -> Generator[NDArray[Any], None, None]:
    """Each batch's result, in order of number. Only a few tasks a worker are ever held at once.

    Wrap it in `contextlib.closing`, which stops the workers if the caller fails midway.
    """
    with closing(Crew(job, control)) as crew:
        yield from crew.results()


class Crew:
    """The workers of one job, who can also take the steps that follow its batches. Close it after use.

    A cluster takes those steps if `step_bytes`, their memory, is given and fits, unless some batches have to
    come from a checkpoint. The results are then only tokens to pass on. Otherwise threads take them here.
    """

    def __init__(self, job: Job, control: Control, step_bytes: float | None = None) -> None:
        self._job, self._control, self._stack = job, control, ExitStack()
        self._saved = control.checkpoint.saved(job.key) if control.checkpoint else set()
        self._keepers: Keepers | None = None
        if step_bytes is not None and control.executor is not None and not self._saved:
            from chromatree.runtime import cluster, executors

            if cluster.is_client(control.executor) and step_bytes <= cluster.thread_memory(control.executor):
                keepers = executors.enlist_keepers(job, control.executor, control.checkpoint is not None)
                self._keepers = self._stack.enter_context(closing(keepers))

    @property
    def remote(self) -> bool:
        """Whether a cluster takes the steps."""
        return self._keepers is not None

    def close(self) -> None:
        self._stack.close()

    def results(self) -> Iterator[Any]:
        """Of each batch, in order of number."""
        job, control, saved, computed = self._job, self._control, self._saved, self._computed()
        checkpoint = control.checkpoint
        for number in range(job.batches):
            control.check()
            if checkpoint and number in saved and (loaded := checkpoint.load(job.key, number)) is not None:
                yield loaded
                continue
            # Another process may have dropped a saved batch since.
            result: Any = job.run(number, control.check) if number in saved else next(computed)
            if checkpoint:
                checkpoint.save(job.key, number, result.value if self.remote else result)
            yield result._replace(value=None) if self.remote else result

    def derive(self, step: Step, inputs: list[Any]) -> Any:
        """Start a step on some results, of batches or of other steps. Returns a token for its own."""
        if self._keepers is not None:
            return self._keepers.derive(step, inputs)
        inputs = list(self.values(inputs))
        return (
            step(inputs, self._control.check) if self._threads is None else self._threads.derive(step, inputs)
        )

    def values(self, tokens: list[Any]) -> Iterator[Any]:
        """The results that some steps' tokens stand for."""
        workers = self._threads if self._keepers is None else self._keepers
        for token in tokens if self._keepers is None else list(map(self._keepers.fetch, tokens)):
            while isinstance(token, Future) and workers is not None and not workers.finished(token, 0.1):
                self._check()
            yield token.result() if isinstance(token, Future) else token

    @cached_property
    def _workers(self) -> Workers | None:
        job, control = self._job, self._control
        if self._keepers is not None:
            return self._keepers
        if control.executor is None:
            return self._threads if job.batches - len(self._saved) > 1 else None
        from chromatree.runtime.executors import enlist

        return self._stack.enter_context(closing(enlist(job, control.executor, control.threads)))

    @cached_property
    def _threads(self) -> Threads | None:
        threads = self._control.threads
        return self._stack.enter_context(closing(Threads(self._job, threads))) if threads > 1 else None

    def _check(self) -> None:
        self._control.check()
        if self._control.checkpoint:
            self._control.checkpoint.tend()

    def _computed(self) -> Iterator[Any]:
        job, workers = self._job, self._workers
        numbers = (number for number in range(job.batches) if number not in self._saved)
        if workers is None:
            yield from (job.run(number, self._check) for number in numbers)
            return
        left = job.batches - len(self._saved)
        while left or len(workers):
            if left and len(workers) < workers.window:
                share = 1 + max(left // workers.shares, workers.appetite // 12)
                some = list(islice(numbers, min(workers.appetite, share)))
                workers.submit(some)
                left -= len(some)
            elif (results := workers.collect(0.1)) is None:
                self._check()
            else:
                yield from results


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
