"""The ways to one polynomial, each with its forecast: by lines modulo primes, or by a sweep."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np

from chromatree.algebra.evaluation.driver import BATCH_SECONDS, plan_job
from chromatree.algebra.evaluation.slabs import SlabJob
from chromatree.algebra.evaluation.sweep import Sweep
from chromatree.algebra.modular.primes import enough_primes, usable_primes
from chromatree.algebra.numbers.terms import Terms
from chromatree.algebra.simd.lanes import LANES
from chromatree.errors import failed_check
from chromatree.runtime.batches import admit_batches, share_left
from chromatree.runtime.control import Control
from chromatree.runtime.costs import Cost, as_float
from chromatree.runtime.forecast import Forecast
from chromatree.runtime.runner import Runner
from chromatree.solvers.counting import costs
from chromatree.solvers.counting.jobs import Lines, LineWork, line_slabs
from chromatree.solvers.counting.layout import Layout, Request
from chromatree.solvers.counting.recovery import solve

#: Is told the share of a task that is done.
Report = Callable[[float], None]


@dataclass(frozen=True)
class Route:
    """A way to evaluate lines. Its plans can be large, so they are built only when the job is run."""

    method: str
    cost: Cost
    build: Callable[[], Lines]
    #: Finds a truer cost where the graph's shape does not tell it.
    measure: Callable[[Runner], Cost] | None = None


@dataclass(frozen=True)
class LineTask:
    """A polynomial from its lines. The magnitudes of its coefficients add up to at most 2 ** bits."""

    route: Route
    layout: Layout
    bits: float
    signed: bool
    #: An independent source of the sum of the coefficients: that sum, a task that finds it and with it a
    #: better bound, or a route to it modulo a few primes. None where that sum is all that is asked.
    witness: int | LineTask | Route | None
    #: Use the caller's executor and checkpoint, however short the job.
    shared: bool = False
    #: For forecasts only: the batches go by the route's own cost, whether or not it was measured.
    cost: Cost | None = None

    def forecast(self, workers: int) -> Forecast:
        layout, cost = self.layout, self.cost or self.route.cost
        primes = costs.primes_for(self.bits) + self._spare
        tasks = as_float(layout.lattice.size) * primes
        lines, busy = costs.all_lines(cost, tasks, workers, self.route.method == "flint")
        own = self._recovery
        seconds = lines / busy + own.seconds
        if isinstance(self.witness, LineTask):
            seconds += self.witness.forecast(workers).seconds
        elif isinstance(self.witness, Route):
            seconds += self.witness.cost.seconds * _witness_primes(self.witness)
        points = layout.lattice.size * (layout.width + 1)
        memory = own.memory + (cost.memory + 4e6) * busy
        return Forecast(1, self.route.method, points, primes, seconds, memory)

    def measured(self, control: Control) -> Task:
        """The same task with a truer forecast, from a trial that needs the compiled kernels."""
        if self.route.measure is None or self.forecast(1).seconds < BATCH_SECONDS:
            return self
        return replace(self, cost=self.route.measure(Runner(control.check, control.compiled is not False)))

    def share_left(self, control: Control) -> float:
        """The share of the work that no checkpoint holds."""
        if isinstance(self.witness, LineTask) and self.witness.share_left(control):
            return 1.0
        return share_left(self._job(control)[0], control)

    def run(self, control: Control, report: Report) -> Terms:
        admit_batches((self.cost or self.route.cost).memory, control)
        job, bound, witness = self._job(control)
        seconds = (
            math.inf if self.shared else self.route.cost.seconds * self.layout.lattice.size * len(job.primes)
        )
        reporting = replace(control, progress=lambda done, total: report(done / total))
        terms, total = solve(job, self.layout, self.signed, seconds, reporting)
        found = sum(terms.values)
        if (sum(map(abs, terms.values)) if self.signed else found) > bound or abs(total) > bound:
            raise failed_check("the primes disagree")
        if self.layout.whole and found != total:
            raise failed_check("the coefficients do not add up to their total")
        if isinstance(witness, Route):
            check_total(total, witness, len(job.primes), control)
        elif witness not in (None, total):
            raise failed_check("the spectrum does not add up to the uncolored count")
        return terms

    @cached_property
    def _recovery(self) -> Cost:
        return costs.recovery(self.layout, costs.primes_for(self.bits) + self._spare)

    @property
    def _spare(self) -> bool:
        """Whether to take a spare prime, because no total vouches for the whole result."""
        return self.witness is None or not self.layout.whole

    def _job(self, control: Control) -> tuple[SlabJob, int, int | Route | None]:
        bound, witness = 1 << math.ceil(self.bits), self.witness
        if isinstance(witness, LineTask):
            bound = witness = sum(witness.run(control, lambda _: None).values)
        supply = _watched(usable_primes(self.layout.width), control)
        primes = enough_primes(bound << self.signed, supply)
        primes += enough_primes(0, supply) if self._spare else []
        slabs = line_slabs(primes, self.layout.lattice.size, self.route.cost.seconds)
        return plan_job(LineWork(self.route.build(), self.layout), slabs, control), bound, witness


def check_total(total: int, witness: Route, used: int, control: Control) -> None:
    """Compare a total with the determinant at all ones, modulo the primes after the first `used`."""
    primes = list(islice(_watched(usable_primes(0), control), used, used + _witness_primes(witness)))
    runner = Runner(control.check, control.compiled is not False)
    values = witness.build().lines(np.array(primes), np.zeros((len(primes), 0), np.int64), runner)
    if any((total - value) % prime for value, prime in zip(values[:, 0].tolist(), primes, strict=True)):
        raise failed_check("the spectrum does not add up to the uncolored count")


def _watched(primes: Iterator[int], control: Control) -> Iterator[int]:
    for prime in primes:
        control.check()
        yield prime


def _witness_primes(witness: Route) -> int:
    return 1 if witness.method == "flint" else LANES


@dataclass(frozen=True)
class SweepTask:
    """`witness` gives the determinant at all ones, against which the moves are checked."""

    sweep: Sweep
    request: Request
    cost: Cost
    witness: Route

    def forecast(self, workers: int) -> Forecast:
        return Forecast(1, "sweep", 0, 0, self.cost.seconds, self.cost.memory)

    def measured(self, control: Control) -> Task:
        return self

    def share_left(self, control: Control) -> float:
        return 1.0

    def run(self, control: Control, report: Report) -> Terms:
        request, total = self.request, self.sweep.total(control)
        check_total(total, self.witness, 0, control)
        watched = request.kept | (request.low > request.least) | (request.high < request.most)
        if not watched.any():
            return Terms.constant(total)
        high = np.where(request.high < request.most, request.high, request.degree)
        terms = self.sweep.terms(watched, high, control, report)
        if (request.high == request.most).all() and sum(terms.values) != total:
            raise failed_check("the spectrum does not add up to the uncolored count")
        return terms.within(request.low[watched], request.high[watched]).keeping(request.kept[watched])


Task = LineTask | SweepTask


def overall(forecasts: list[Forecast], factors: int) -> Forecast:
    """Tasks run one after another, and the dearest gives its name."""
    seconds, memory = sum(each.seconds for each in forecasts), max(each.memory for each in forecasts)
    return replace(
        max(forecasts, key=lambda each: each.seconds), factors=factors, seconds=seconds, memory=memory
    )
