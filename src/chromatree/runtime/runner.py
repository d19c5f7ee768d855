"""What a batch knows of the call that it serves: how to run its kernels, and when to stop."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import ParamSpec, TypeVar

from chromatree.runtime.jit import Kernel

P = ParamSpec("P")
R = TypeVar("R")

#: Multiply-adds of whole cells between looks at the clock: about a tenth of a second.
SLICE = 100_000_000


@dataclass(frozen=True)
class Runner:
    """Unlike a `Control`, it can be made afresh on a worker."""

    check: Callable[[], None]
    compiled: bool = True

    def pick(self, kernel: Kernel[P, R]) -> Callable[P, R]:
        return kernel.compiled_under(self.check) if self.compiled else kernel

    def slices(self, steps: int, work: float) -> Iterator[tuple[int, int]]:
        """Ranges that cover `steps` steps of `work` multiply-adds each, with a `check` before each."""
        stride = max(1, int(SLICE / (work + 1)))
        for start in range(0, steps, stride):
            self.check()
            yield start, min(start + stride, steps)
