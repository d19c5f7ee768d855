"""What a job and its workers promise each other, and the default workers: threads."""

from __future__ import annotations

import threading
import time
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any, Protocol, TypeAlias

from numpy.typing import NDArray

from chromatree.errors import ChromatreeError

#: The results of some batches, and the seconds that they took.
Bundle: TypeAlias = tuple[list[Any], float]
#: Work on the results of earlier batches or steps. It is picklable, and is given a `check` as a batch is.
Step: TypeAlias = Callable[[list[Any], Callable[[], None]], Any]

#: A task in another process has a price of its own, so it takes batches up to about this time and size.
TASK_SECONDS, TASK_BYTES = 1.0, 8 << 20
#: Tasks are smaller where the results of all those in flight would pass this size.
WINDOW_BYTES = 256 << 20


class Job(Protocol):
    """Work in numbered batches, each a pure function of the job and its number.

    A job is picklable, and several threads may run its batches at once. Checkpoints outlive the
    process and the release, so a key stands for the same batches for good.
    """

    @property
    def key(self) -> str:
        """Equal for two jobs only if their batches give the same results."""

    @property
    def batches(self) -> int: ...

    def run(self, number: int, check: Callable[[], None]) -> NDArray[Any]:
        """One batch, as an array of machine numbers. Calls `check`, which may raise, a few times a second."""


class Workers(ABC):
    """Somewhere to run one job's batches, with `window` tasks submitted at a time."""

    def __init__(self, window: int) -> None:
        self.window = window
        #: A task takes at most one of so many shares of what is left, so that the workers finish together.
        self.shares = window
        #: How many batches make a good task.
        self.appetite = 1
        self._pending: deque[Future[Bundle]] = deque()

    def __len__(self) -> int:
        return len(self._pending)

    def submit(self, numbers: list[int]) -> None:
        with self._explained():
            self._pending.append(self._start(numbers))

    def collect(self, seconds: float) -> list[Any] | None:
        """The results of the oldest task, or None if it takes longer."""
        if not self.finished(self._pending[0], seconds):
            return None
        bundle = self._pending.popleft().result()
        self._learn(*bundle)
        return bundle[0]

    def finished(self, task: Future[Any], seconds: float) -> bool:
        """Whether a task ends within so many seconds. Raises if it failed."""
        with self._explained(), _same_release():
            if not task.done() and not wait([task], seconds).done:
                return False
            task.result()
        return True

    def close(self) -> None:
        """Abandon what is still to do."""
        self._pending = deque(task for task in self._pending if not task.cancel())

    def _learn(self, results: list[NDArray[Any]], seconds: float) -> None:
        room = min(TASK_BYTES, WINDOW_BYTES / self.window)
        load = max(seconds / TASK_SECONDS, sum(result.nbytes for result in results) / room, 1e-3)
        self.appetite = max(1, int(len(results) / load))

    @abstractmethod
    def _start(self, numbers: list[int]) -> Future[Bundle]: ...

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (RuntimeError, CancelledError) as error:
            raise ChromatreeError(
                f"The executor has stopped ({error or 'a task was cancelled'}). Run again with a live one, "
                "or with fewer threads; a checkpoint keeps the finished batches."
            ) from error


class Threads(Workers):
    """The caller's pool, or one that lives as long as the job, so that no thread of ours meets a fork."""

    def __init__(self, job: Job, threads: int, pool: ThreadPoolExecutor | None = None) -> None:
        super().__init__(4 * threads)
        self._job, self._owned = job, pool is None
        self._pool = pool or ThreadPoolExecutor(threads, thread_name_prefix="chromatree")
        self._stopping = threading.Event()
        self._steps: list[Future[Any]] = []

    def derive(self, step: Step, inputs: list[Any]) -> Future[Any]:
        with self._explained():
            self._steps.append(self._pool.submit(step, inputs, self._check))
        return self._steps[-1]

    def close(self) -> None:
        self._stopping.set()
        self._pending += self._steps
        super().close()
        wait(self._pending)
        if self._owned:
            self._pool.shutdown()

    def _start(self, numbers: list[int]) -> Future[Bundle]:
        return self._pool.submit(run_bundle, self._job, numbers, self._check)

    def _learn(self, results: list[NDArray[Any]], seconds: float) -> None:
        """A thread's task costs next to nothing, so each stays one batch."""

    def _check(self) -> None:
        if self._stopping.is_set():
            raise CancelledError


@contextmanager
def _same_release() -> Iterator[None]:
    """A release too old to compare itself with this one fails as it looks for the means to."""
    try:
        yield
    except ModuleNotFoundError as error:
        if "chromatree.runtime.release" not in str(error):
            raise
        from chromatree.runtime.release import other_release, release

        raise other_release("A worker has an older release of chromatree", release()) from error


def run_bundle(job: Job, numbers: list[int], check: Callable[[], None] = lambda: None) -> Bundle:
    """One task. In another process there is no `check`, as the caller's clock cannot reach it."""
    start = time.monotonic()
    return [job.run(number, check) for number in numbers], time.monotonic() - start
