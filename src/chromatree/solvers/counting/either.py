"""A core that can be counted with machine code or without. Which it is, is settled when the work is due."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from chromatree.algebra.modular import charpoly, elimination, krylov, polynomials
from chromatree.algebra.numbers.terms import Terms
from chromatree.runtime.control import Control
from chromatree.runtime.forecast import Forecast
from chromatree.runtime.renting import Kernels, Needs
from chromatree.solvers.counting.tasks import LineTask, Report, Task

_FIRST: Kernels = elimination.assemble, elimination._eliminate
#: Kernels that each method is sure to run, among them its dearest and its last.
_KERNELS: dict[str, Kernels] = {
    "sparse": _FIRST,
    "krylov": (*_FIRST, krylov._advance, polynomials.pass_through),
    "dense": (*_FIRST, charpoly._reduce_columns),
}


def is_loaded(task: LineTask) -> bool:
    return all(kernel.loaded for kernel in _KERNELS.get(task.route.method, ()))


@dataclass(frozen=True)
class EitherTask:
    """Its forecast is that of the `likely` one of its tasks. The `fast` one is planned only if need be."""

    likely: Task
    plain: Task
    fast: Callable[[], LineTask]
    #: A picklable job that runs the fast one.
    rehearsal: Callable[[], object]
    #: One that runs a named method on a tiny core.
    miniature: Callable[[str], object]

    def forecast(self, workers: int) -> Forecast:
        return self.likely.forecast(workers)

    def measured(self, control: Control) -> EitherTask:
        return replace(self, likely=self.likely.measured(control))

    def share_left(self, control: Control) -> float:
        return 1.0

    def run(self, control: Control, report: Report) -> Terms:
        if not control.repays(self.plain.forecast(1).seconds, self._needs):
            return self.plain.run(control, report)
        fast = self.fast()
        if self.plain.forecast(1).seconds <= fast.forecast(1).seconds:
            return self.plain.run(control, report)
        if later := _KERNELS.get(fast.route.method, ())[len(_FIRST) :]:
            control.share_compiling(_FIRST, later, partial(self.miniature, fast.route.method))
        return fast.run(control, report)

    def _needs(self) -> Needs:
        return _KERNELS.get(self.fast().route.method, ()), self.rehearsal
