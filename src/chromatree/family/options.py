"""The keywords that every computing method takes, checked and turned into a `Control`."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager, nullcontext
from pathlib import Path
from typing import Any, TypeAlias

from chromatree.errors import InputError, LimitReached, SelfCheckFailed, some_of, suggestion
from chromatree.family.conditions import is_whole
from chromatree.family.keywords import Keywords
from chromatree.problem.problem import Problem
from chromatree.runtime import jit
from chromatree.runtime.control import Control
from chromatree.runtime.machine import usable_processors
from chromatree.runtime.progress import ProgressBar

DEFAULT_TIME_LIMIT = 3600.0
MOST_THREADS = 1024
#: With warm=True, a call waits for the compiler only with so many vertices, and so many seconds.
WARM_VERTICES, WARM_SECONDS = 50, 60.0

#: The keywords of any question.
Options: TypeAlias = Keywords[Any]


def method_of(options: Options, names: Sequence[str], job: str) -> str:
    method = options.get("method", "auto")
    if method != "auto" and method not in names:
        raise InputError(
            f"There is no method {method!r} for {job}. Use one of {some_of(['auto', *names], 12)}."
        )
    return method


def seed_of(seed: int | None) -> int:
    if seed is None:
        return int.from_bytes(os.urandom(16))
    if not is_whole(seed) or seed < 0:
        raise InputError(f"The seed is {seed!r}. Give a whole number, 0 or more, or None for a fresh one.")
    return int(seed)


def control_of(options: Options, vertices: int, resumable: bool = False) -> Control:
    """A control with no progress bar and no open checkpoint: `running` and `saving` add those."""
    for name in options.keys() - Keywords.__optional_keys__:
        raise InputError(
            f"There is no keyword {name!r}. {suggestion(name, Keywords.__annotations__, 'keywords')}"
        )
    threads, seconds = options.get("threads"), options.get("time_limit")
    executor, progress = options.get("executor"), options.get("progress")
    if threads is not None and not (is_whole(threads) and 1 <= threads <= MOST_THREADS):
        raise InputError(f"threads is {threads!r}. Give a whole number from 1 to {MOST_THREADS}.")
    if seconds is not None and not (isinstance(seconds, numbers.Real) and float(seconds) >= 0):
        raise InputError(f"time_limit is {seconds!r}. Give seconds, 0 or more, or math.inf for no limit.")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor is {executor!r}. Give a concurrent.futures.Executor or a Dask Client.")
    if getattr(executor, "asynchronous", False) is True:
        raise InputError(
            "executor is an asynchronous Dask Client, and this call would block its event loop. Give a "
            "Client made without asynchronous=True, or make the call through asyncio.to_thread."
        )
    if not callable(progress) and progress not in (None, False, True):
        raise InputError(f"progress is {progress!r}. Give False, True or a function of (done, total).")
    if options.get("checkpoint") is not None and (not resumable or options.get("method") == "reference"):
        raise InputError(
            "A checkpoint saves only count, spectrum and marginals, and not by the reference method. "
            "Leave it out."
        )
    limit = DEFAULT_TIME_LIMIT if seconds is None else float(seconds)
    warm = options.get("warm")
    if warm is not None and not warm:
        warm = False
    elif vertices < WARM_VERTICES or limit < WARM_SECONDS:
        warm = None
    else:
        warm = True if warm or os.environ.get("CHROMATREE_WARM") == "1" else None
    return Control(
        threads=int(threads or usable_processors()),
        time_limit=limit,
        executor=executor,
        progress=progress if callable(progress) else None,
        compiled=False if jit.disabled() else None,
        warm=warm,
    )


def running(options: Options, vertices: int, resumable: bool = False) -> AbstractContextManager[Control]:
    """The control of one call, with its progress bar."""
    control = control_of(options, vertices, resumable)
    attended = options.get("progress") or control.executor is not None
    return _attended(control, options, resumable) if attended else nullcontext(control)


@contextmanager
def _attended(control: Control, options: Options, resumable: bool) -> Iterator[Control]:
    with ExitStack() as stack:
        if options.get("progress") and control.progress is None:
            control.progress = stack.enter_context(closing(ProgressBar()))
        try:
            yield control
        except LimitReached as error:
            if resumable and control.executor is not None:
                from chromatree.runtime import cluster

                if cluster.is_empty(control.executor):
                    raise LimitReached(f"{cluster.NO_WORKERS} {error}") from error
            raise


@contextmanager
def saving(options: Options, control: Control, problem: Problem, question: str) -> Iterator[None]:
    """Hold open the checkpoint of this problem, if the caller named one."""
    path = options.get("checkpoint")
    if path is None:
        yield
        return
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"checkpoint is {path!r}. Give the path of a file.")
    from chromatree.runtime.checkpoint import Checkpoint

    place = Path(os.path.expanduser(path))
    with closing(Checkpoint(place, problem.fingerprint(question))) as control.checkpoint:
        try:
            yield
        except SelfCheckFailed as error:
            if not control.checkpoint.discard():
                raise
            raise SelfCheckFailed(
                f"{error} The batches behind it were dropped from {path}, and a new run redoes them."
            ) from error
