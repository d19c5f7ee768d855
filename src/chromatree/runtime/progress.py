"""A progress bar on standard error, which shows only on a terminal and after the first second."""

from __future__ import annotations

import sys
import time
from typing import Any

QUIET_SECONDS = 1.0
REDRAW_SECONDS = 0.1


class ProgressBar:
    """Call it with (done, total), and `close` it. It draws from the calling thread, and starts none.

    Where the total is unknown, `counting` names what is done, and their number replaces the share.
    """

    def __init__(self, counting: str = "") -> None:
        self._counting = counting
        self._due = time.monotonic() + QUIET_SECONDS
        self._display: Any = None
        self._task: Any = None

    def __call__(self, done: int, total: int) -> None:
        if time.monotonic() < self._due:
            return
        self._due = time.monotonic() + REDRAW_SECONDS
        if self._display is None:
            if sys.stderr is None or not sys.stderr.isatty():
                return
            self._open()
        if self._counting:
            self._display.update(self._task, description=f"{done:,} {self._counting}", refresh=True)
            return
        share = done / max(total, 1)
        if share < self._display.tasks[0].completed or self._display.finished:  # A new stage has begun.
            self._display.reset(self._task)
        self._display.update(self._task, completed=share, refresh=True)

    def close(self) -> None:
        if self._display is not None:
            self._display.stop()

    def _open(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeRemainingColumn

        figures = (TaskProgressColumn(), TimeRemainingColumn(), "remaining")
        self._display = Progress(
            BarColumn(),
            *(("{task.description}",) if self._counting else figures),
            console=Console(stderr=True),
            auto_refresh=False,
            transient=True,
            redirect_stdout=False,
            redirect_stderr=True,  # So that a notice or a warning is printed above the bar, and not into it.
        )
        self._task = self._display.add_task("", total=None if self._counting else 1)
        self._display.start()
