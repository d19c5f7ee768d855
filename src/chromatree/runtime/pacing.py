"""Progress through stages of known forecasts, which keeps moving while one batch or one product runs."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from chromatree.runtime.control import Control

#: Progress is reported in this many ticks.
_TICKS = 10_000
#: The clock moves the bar only after so many seconds without news.
QUIET_SECONDS = 0.2
#: A longer wait between two checks was spent on compiling, and does not count.
_STALLED_SECONDS = 2.0


@dataclass
class _Ticking(Control):
    tick: Callable[[], None] = lambda: None

    def check(self) -> None:
        super().check()
        self.tick()


class Pace:
    """Work that is done under `control` moves the bar by the clock whenever it checks. It never falls."""

    def __init__(self, control: Control, seconds: Sequence[float]) -> None:
        self._report, self._seconds = control.report, sum(seconds) + 1e-9
        self._starts = [0.0, *(before / self._seconds for before in accumulate(seconds))]
        self._marked = self._ticked = time.monotonic()
        #: The shares that are left: at the last mark, on the bar at that mark, and on the bar now.
        self._left = self._anchor = self._shown = 1.0
        self._worked, self._ticks = 0.0, -1
        fields: dict[str, Any] = vars(control) | {"tick": self._tick}
        self.control = _Ticking(**fields) if control.progress else control

    def mark(self, stage: int, done: float, total: float = 1) -> None:
        """So much of this stage is done. A bar that the clock took too far goes on at half speed."""
        before, after = self._starts[stage : stage + 2]
        left = max(1 - before - (after - before) * done / total, 1e-9)
        self._show(left if left < self._shown else self._shown * math.sqrt(left / self._left))
        now = time.monotonic()
        self._worked += now - self._marked
        self._left, self._anchor, self._marked = left, self._shown, now

    def finish(self) -> None:
        self._report(_TICKS, _TICKS)

    def _tick(self) -> None:
        """Go on at the pace so far, or at first at half the forecast's, and slow down with time."""
        now = time.monotonic()
        if now - self._ticked > _STALLED_SECONDS:
            self._marked = now
        self._ticked = now
        if (quiet := now - self._marked) > QUIET_SECONDS:
            whole = self._worked / (1 - self._left) if self._left < 1 else 2 * self._seconds
            self._show(self._anchor / (1 + quiet / (self._left * whole + QUIET_SECONDS + 1e-9)))

    def _show(self, left: float) -> None:
        self._shown = min(self._shown, left)
        if (ticks := min(int((1 - self._shown) * _TICKS), _TICKS - 1)) > self._ticks:
            self._ticks = ticks
            self._report(ticks, _TICKS)
