"""One question as a list of tasks: a polynomial for each distinct core, and then their product."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from chromatree.algebra.modular.krylov import is_compiled
from chromatree.arrays import Flags
from chromatree.problem.bounds import degree_ranges, tightened, total_bits
from chromatree.problem.problem import Problem
from chromatree.problem.quota import limited
from chromatree.runtime.batches import local_count, worker_count
from chromatree.runtime.control import FEWER_COLORS, Control
from chromatree.runtime.costs import as_float
from chromatree.runtime.forecast import Forecast
from chromatree.runtime.pacing import Pace
from chromatree.solvers.counting import costs
from chromatree.solvers.counting.chooser import Chooser
from chromatree.solvers.counting.either import EitherTask
from chromatree.solvers.counting.factors import Core, Quota, Span, take_apart
from chromatree.solvers.counting.layout import Request, most_terms
from chromatree.solvers.counting.product import Product, Shape
from chromatree.solvers.counting.tasks import Task, overall

#: A job forecast at this share of the time limit, or at so many seconds, is measured before it is admitted.
_LEAST_MEASURED_SHARE, _LEAST_MEASURED_SECONDS = 0.02, 20.0


class Schedule:
    """Making one does no heavy work: only small narrow cores are counted on the way."""

    def __init__(self, problem: Problem, shown: Sequence[int], control: Control, method: str) -> None:
        self._problem, self._control, self._chooser = problem, control, Chooser(control, method)
        self._shown = np.array(shown, np.int64)
        self._is_shown = np.zeros(problem.q, bool)
        self._is_shown[self._shown] = True
        live = self._is_shown | limited(problem)
        self._factors, self._known, cores = take_apart(problem, live, control)
        watched = control.executor is not None or control.checkpoint is not None
        self._main = max(cores, key=lambda core: core.problem.m, default=None) if watched else None
        #: The forecasts of the cores that are counted on the way.
        self._spent: list[Forecast] = []
        cores = [core for core in cores if not self._counted_at_once(core, live)]

        self._tasks: list[tuple[Task | EitherTask, Core]] = []
        #: The degrees that do not vary within a factor. They are left out of its polynomial.
        self._offset = np.zeros(problem.q, np.int64)
        self._product = self._plan(cores) if all(terms.values for terms, _ in self._known) else None

    def forecast(self) -> Forecast:
        """Nothing is compiled for its sake, so on a first run it does not see repeated eigenvalues."""
        if self._tasks and is_compiled() and overall(self._forecasts(), 1).seconds < self._control.time_limit:
            self._measure()
        whole = overall(self._forecasts() + self._spent, self._factors)
        return replace(whole, seconds=whole.seconds + costs.planning(self._problem, len(self._tasks)))

    def run(self) -> dict[tuple[int, ...], int]:
        if self._product is None:
            return {}
        forecasts = self._admitted()
        long = min(_LEAST_MEASURED_SHARE * self._control.time_limit, _LEAST_MEASURED_SECONDS)
        if overall(forecasts, 1).seconds > long:
            self._measure()
            forecasts = self._admitted()
        pace, factors = Pace(self._control, [each.seconds for each in forecasts]), list(self._known)
        for number, (task, core) in enumerate(self._tasks):
            terms = task.run(pace.control, partial(pace.mark, number))
            factors.append((replace(terms, classes=core.classes[terms.classes]), core.copies))
        terms = self._product.run(factors, pace.control, partial(pace.mark, len(self._tasks)))
        offset = (self._offset + self._product.offset)[self._shown]
        found = terms.as_dict(self._shown, offset, pace.control.check)
        pace.finish()
        return found

    def _measure(self) -> None:
        self._tasks = [(task.measured(self._control), core) for task, core in self._tasks]

    def _counted_at_once(self, core: Core, live: Flags) -> bool:
        kept = live[core.classes]
        task = None if core is self._main else self._chooser.at_once(core.problem, kept)
        if task is not None:
            self._spent.append(task.forecast(1))
            terms = task.run(self._control, lambda _: None)
            self._known.append((replace(terms, classes=core.classes[terms.classes]), core.copies))
        return task is not None

    def _plan(self, cores: list[Core]) -> Product | None:
        """Fills in the tasks. Returns None if the ranges of the degrees already miss the quota."""
        known = [
            Span(t.classes, t.degrees.min(axis=0), t.degrees.max(axis=0), copies) for t, copies in self._known
        ]
        spans = [
            Span(core.classes, *degree_ranges(core.problem, self._control), core.copies) for core in cores
        ]
        quota = Quota(self._problem, self._is_shown, known + spans)
        self._offset = quota.fixed
        self._known = [
            (terms.keeping(quota.wanted[span.classes] & (span.most > span.least)), copies)
            for (terms, copies), span in zip(self._known, known, strict=True)
        ]
        if (quota.low > quota.high).any() or not all(terms.values for terms, _ in self._known):
            return None
        shapes = [(Shape.of(terms), copies) for terms, copies in self._known]
        for whole, span in zip(cores, spans, strict=True):
            core, request = quota.ask(whole, span, self._control)
            if (shape := _shape(core, request)) is None:
                return None
            task = self._chooser.choose(core.problem, request, shape.bits, whole is self._main)
            self._tasks.append((task, core))
            shapes.append((shape, core.copies))
        product = Product(shapes, quota.low - quota.fixed, quota.high - quota.fixed, self._is_shown)
        if not product.possible:
            return None
        product.way = self._control.settled(
            lambda: self._problem.fingerprint(self._shown.tolist()), product.way
        )
        return product

    def _forecasts(self) -> list[Forecast]:
        """One for each task, and one for the product. The memory is this machine's alone."""
        if self._product is None:
            return [Forecast(1, "none", 0, 0, 0.0, 0.0)]
        workers, local = worker_count(self._control), local_count(self._control)
        stages = [*(task.forecast for task, _ in self._tasks), self._product.forecast]
        if local == workers:
            return [forecast(workers) for forecast in stages]
        return [replace(forecast(workers), memory=forecast(local).memory) for forecast in stages]

    def _admitted(self) -> list[Forecast]:
        """The forecasts, if they fit. Batches that a checkpoint holds do not count against the time limit."""
        forecasts = self._forecasts()
        control, whole = self._control, overall(forecasts, 1)
        seconds = whole.seconds
        if control.checkpoint is not None and control.time_limit < seconds < 1e9:
            control.admit(0, whole.memory, FEWER_COLORS)
            pairs = zip(self._tasks, forecasts, strict=False)
            seconds -= sum(each.seconds * (1 - task.share_left(control)) for (task, _), each in pairs)
        control.admit(seconds, whole.memory, FEWER_COLORS)
        return forecasts


def _shape(core: Core, request: Request) -> Shape | None:
    """None if no degrees within the request's windows add up to its degree."""
    low, high = tightened(request.low, request.high, request.degree)
    if (low > high).any():
        return None
    kept = request.kept
    lowest = max(int(low[kept].sum()), request.degree - int(high[~kept].sum()))
    highest = min(int(high[kept].sum()), request.degree - int(low[~kept].sum()))
    terms = as_float(most_terms(request))
    return Shape(core.classes[kept], low[kept], high[kept], lowest, highest, terms, total_bits(core.problem))
