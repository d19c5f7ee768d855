"""What one call may spend: threads, time and memory. Every algorithm is handed a `Control`."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar, cast

from chromatree.errors import LimitReached
from chromatree.runtime.jit import Kernel
from chromatree.runtime.machine import usable_memory
from chromatree.runtime.renting import STEP_SECONDS, Kernels, Needs, Rented, buys_route, compile_ahead
from chromatree.runtime.units import duration, size

if TYPE_CHECKING:
    from chromatree.runtime.checkpoint import Checkpoint

P = ParamSpec("P")
R = TypeVar("R")

#: The way out of most refusals. `answers` replaces it with those that are open to the call.
FEWER_COLORS = "Constrain fewer colors."


@dataclass
class Control:
    """The resources of one call. Algorithms return to Python and `check` it a few times a second."""

    threads: int = 1
    time_limit: float = math.inf
    executor: Any = None
    checkpoint: Checkpoint | None = None
    progress: Callable[[int, int], object] | None = None
    #: Forces every kernel to run compiled (True) or interpreted (False), so that tests reach both.
    compiled: bool | None = None
    #: True waits for machine code now, though this call may not repay it. False expects no later calls.
    warm: bool | None = None
    #: Hears the seconds of each forecast before it is judged, and may raise to take the job over.
    rival: Callable[[float], None] | None = None
    started: float = field(default_factory=time.monotonic)
    #: The seconds that this call has spent interpreting each kernel. Copies of a control share it.
    paid: dict[object, float] = field(default_factory=dict)

    def pick(self, kernel: Kernel[P, R], steps: float) -> Callable[P, R]:
        """`kernel`, for about `steps` inner-loop steps over all the calls of the result.

        It turns from Python to machine code when that pays, even between two of those calls.
        """
        if self.compiled is False:
            return kernel
        if self.compiled or self.warm:
            return kernel.compiled_under(self.check)
        return cast("Callable[P, R]", Rented(kernel, steps * kernel.step_cost * STEP_SECONDS, self))

    def repays(self, seconds: float, needs: Callable[[], Needs]) -> bool:
        """Whether to take a route that `needs` machine code, where one that needs none takes `seconds`.

        Ask just before the work: a no is taken to mean that those seconds are spent.
        """
        if self.compiled is not None:
            return self.compiled
        return bool(self.warm) or buys_route(seconds, needs, self)

    def share_compiling(self, first: Kernels, later: Kernels, miniature: Callable[[], object]) -> None:
        """This call is about to run `first`, then `later`. If none is cached, a spare processor compiles the
        later ones meanwhile, by a picklable job so small that it can interpret the first.
        """
        if self.threads > 1:
            compile_ahead(first, later, miniature)

    def settled(self, name: Callable[[], str], choice: R) -> R:
        """`choice`, unless the checkpoint was begun under another. Use it for each tuned choice that shapes
        batches, so that no later tuning loses them. A choice is plain data, and `name` says what it is about.
        """
        return choice if self.checkpoint is None else cast(R, self.checkpoint.settled(name(), lambda: choice))

    @property
    def remaining(self) -> float:
        """Seconds until the time limit; negative past it."""
        return self.time_limit - (time.monotonic() - self.started)

    def restart(self) -> None:
        """Start the clock again: a lazy listing has the whole time limit for each tree."""
        self.started = time.monotonic()

    def check(self) -> None:
        """Raise `LimitReached` if time is up."""
        if self.remaining <= 0:
            saved = f" Finished batches are saved in {self.checkpoint.path}." if self.checkpoint else ""
            raise LimitReached(
                f"The time limit of {duration(self.time_limit)} was reached before an answer.{saved} "
                "Raise time_limit (--time-limit), or lift it with inf."
            )

    def report(self, done: int, total: int) -> None:
        """Tell the caller how far the work is. Call it from the calling thread only."""
        if self.progress is not None:
            self.progress(done, total)

    def fits(self, seconds: float, memory: float) -> bool:
        """Whether `admit` would let this forecast pass."""
        return seconds <= max(self.time_limit, 2.0) and (memory <= 1 << 27 or memory <= usable_memory())

    def admit(self, seconds: float, memory: float, ways_out: str) -> None:
        """Refuse a job whose forecast, in wall-clock seconds and bytes, does not fit.

        A job forecast at under two seconds is tried whatever the limit: the clock will judge it.
        """
        if self.rival is not None:
            self.rival(seconds)
        forecast = f"This job is forecast to take {duration(seconds)} and {size(memory)} of memory"
        if not self.fits(0, memory):
            raise LimitReached(f"{forecast}, and {size(usable_memory())} is available. {ways_out}")
        if not self.fits(seconds, 0):
            raise LimitReached(
                f"{forecast}, past the time limit of {duration(self.time_limit)}. {ways_out} "
                "To run it anyway, raise time_limit (--time-limit), or lift it with inf."
            )
