"""Chooses how each core is counted, by the forecasts of the methods that apply."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property, partial
from typing import cast

import numpy as np

from chromatree.algebra.evaluation.costs import MOST_AT_ONCE, MOST_MOVES_PER_ARC, MOVE_SECONDS
from chromatree.algebra.evaluation.determinants import steady_order, vanishing_pivots
from chromatree.algebra.evaluation.ends import end_of
from chromatree.algebra.evaluation.pencil import Pencil
from chromatree.algebra.evaluation.sweep import trace
from chromatree.algebra.modular.elimination import assemble
from chromatree.algebra.modular.plan import Plan
from chromatree.algebra.simd.lanes import LANES
from chromatree.arrays import Flags
from chromatree.errors import InputError
from chromatree.problem.bounds import joint_range, rank_width
from chromatree.problem.ordering import Elimination
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.runtime.costs import LOADING_SECONDS, PLANNING_SECONDS, Cost, as_float
from chromatree.runtime.runner import Runner
from chromatree.solvers.counting import costs
from chromatree.solvers.counting.dense import DenseLines
from chromatree.solvers.counting.either import EitherTask, is_loaded
from chromatree.solvers.counting.jobs import line_subject
from chromatree.solvers.counting.layout import Layout, Request
from chromatree.solvers.counting.small import FlintLines
from chromatree.solvers.counting.sparse import EndLines, KrylovLines, SparseLines
from chromatree.solvers.counting.tasks import LineTask, Route, SweepTask, Task

METHODS = ("krylov", "sparse", "dense", "flint", "sweep")
#: A call into FLINT cannot be interrupted, and at this size it takes a second.
MOST_FLINT_VERTICES = 1000
MOST_MOVES = 700_000
#: A shorter job does not repay a second plan, for the end of its lines.
LEAST_END_SECONDS = 0.004
#: No core with longer values is swept on sight.
_MOST_BITS = 5000
#: With an executor or a checkpoint, a job up to this long is run in batches even if a sweep is quicker.
_MOST_SHARED_SECONDS = 2.0
#: A vector of lines may take this long if it is tried only to count repeated eigenvalues.
_MOST_TRIAL_SECONDS = 2.0


class Chooser:
    """Keeps one allowance, over all cores, of work that is better done without loading the kernels."""

    def __init__(self, control: Control, method: str) -> None:
        self._control, self._method = control, method
        loaded = assemble.loaded and control.checkpoint is None
        self._allowance = math.inf if control.compiled is False else 0.0 if loaded else LOADING_SECONDS

    def at_once(self, core: Problem, kept: Flags) -> Task | None:
        """A sweep for the whole polynomial, if that is sure to take next to no time."""
        bits = core.n * int(abs(core.weight).max()).bit_length()
        if self._method != "auto" or self._control.compiled or core.n > MOST_AT_ONCE or bits > _MOST_BITS:
            return None
        sweep = trace(core, MOST_MOVES_PER_ARC * core.m, self._control)
        if sweep is None or (work := sweep.work(math.inf if kept.any() else 1))[1] > 20_000:
            return None
        request = Request(core.n - 1, core.low, core.high, core.low, core.high, kept)
        cost = costs.sweep_cost(sweep, work, 20_000, core.q, bits)
        return SweepTask(sweep, request, cost, _flint_route(Pencil.of(core, core.low[:0]), 0, 0))

    def choose(self, core: Problem, request: Request, bits: float, shared: bool) -> Task | EitherTask:
        control = self._control
        candidates = _Candidates(core, request, bits, shared, control)
        if self._method != "auto":
            return candidates.named(self._method)
        likely = self._likely(candidates)
        watched = control.checkpoint is not None or control.executor is not None
        if watched or control.compiled is not None:
            return likely
        by_lanes = isinstance(likely, LineTask) and likely.route.method != "flint"
        if by_lanes and is_loaded(cast(LineTask, likely)):
            return likely
        plain = candidates.by_flint() if by_lanes else likely
        if not (plain and candidates.fits(plain)):
            return likely
        if not PLANNING_SECONDS < plain.forecast(1).seconds < control.remaining / 2:
            return likely
        rehearsal = partial(_rehearse, core, request, bits)
        return EitherTask(likely, plain, lambda: candidates.fastest, rehearsal, _miniature)

    def _likely(self, candidates: _Candidates) -> Task:
        allowance = 0.0 if self._control.compiled else max(self._allowance, PLANNING_SECONDS)
        if allowance:
            plain = candidates.or_sweep(candidates.by_flint(), allowance)
            if plain and (seconds := plain.forecast(1).seconds) <= allowance:
                self._allowance -= seconds
                return plain
        self._allowance = 0.0
        fast = candidates.fastest
        return candidates.or_sweep(fast, 0.0 if self._control.compiled else math.inf) or fast


class _Candidates:
    """The tasks for one core. They share the ordering and the plan, which are made when first needed."""

    def __init__(self, core: Problem, request: Request, bits: float, shared: bool, control: Control) -> None:
        self._core, self._request, self._shared, self._control = core, request, shared, control
        self._layout = Layout(
            request, lambda some: joint_range(core, np.isin(np.arange(core.q), some), control)
        )
        self._pencil, self._bits = Pencil.of(core, self._layout.varied), bits
        self._degrees = int(self._layout.least[0]), int(self._layout.most[0])
        self._lines = as_float(self._layout.lattice.size)

    def named(self, method: str) -> Task:
        if method not in ("flint", "sweep"):
            return self._task(self._in_lanes(method))
        task = self.by_flint() if method == "flint" else self.by_sweep(MOST_MOVES)
        if task is None:
            trouble = "too large" if method == "flint" else "too wide"
            raise InputError(
                f"The method {method!r} does not apply: a part of this graph with {self._core.n:,} vertices "
                f"is {trouble} for it. Use 'auto'."
            )
        return task

    @cached_property
    def fastest(self) -> LineTask:
        """Once the kernels are loaded. Only FLINT can pivot round a steady zero."""
        routes = list(map(self._in_lanes, ["sparse"] if self._nudges else ["sparse", "krylov", "dense"]))
        if self._nudges and self._core.n <= MOST_FLINT_VERTICES:
            routes.append(_flint_route(self._pencil, *self._degrees, self._lines))
        routes.sort(key=lambda route: route.cost.seconds)
        return next(filter(self.fits, map(self._task, routes)), None) or self._task(routes[0])

    def or_sweep(self, task: Task | None, most_seconds: float) -> Task | None:
        """The cheaper of this task and a sweep, which is sought only if it might beat `most_seconds`."""
        seconds = task.forecast(1).seconds if task and self.fits(task) else math.inf
        if (self._shared and min(seconds, most_seconds) < _MOST_SHARED_SECONDS) or self._begun:
            return task
        moves = min(seconds, most_seconds) / (2 * MOVE_SECONDS)
        if (
            "_own_order" in vars(self)
            and not self._core.directed
            and self._own_order.below().max() > math.log2(moves + 1)
        ):
            return task  # A sweep has several states for each vertex of the widest front.
        sweep = self.by_sweep(min(moves, MOST_MOVES), seconds)
        if sweep is None or (task and not self.fits(sweep)):
            return task
        return sweep if sweep.forecast(1).seconds < seconds else task

    def fits(self, task: Task) -> bool:
        """Whether there is memory for it. That of other machines is judged when the job is admitted."""
        return self._control.executor is not None or self._control.fits(0, task.forecast(1).memory)

    def by_sweep(self, most_moves: float, most_seconds: float = math.inf) -> Task | None:
        request, layout = self._request, self._layout
        terms = self._lines * (layout.width + 1)
        capped = np.sort((request.high - request.least + 1.0).clip(1))[:-1]
        terms = min(terms, 2 * math.exp(min(np.log(capped).sum(), 200)))
        sweep = trace(self._core, most_moves, self._control, terms, most_seconds)
        if sweep is None:
            return None
        small = self._core.n < MOST_FLINT_VERTICES // 2
        witness = (_flint_route if small else self._sparse_route)(self._pencil.at_ones(), 0, 0)
        cost = costs.sweep_cost(sweep, sweep.work(terms), terms, len(request.kept), self._bits)
        return SweepTask(sweep, request, cost, witness)

    def by_flint(self) -> LineTask | None:
        if self._core.n > MOST_FLINT_VERTICES:
            return None
        return self._task(_flint_route(self._pencil, *self._degrees, self._lines))

    def _in_lanes(self, method: str) -> Route:
        pencil, (least, most) = self._pencil, self._degrees
        if method == "sparse" or not self._layout.width:
            return self._sparse_route(pencil, least, most)
        order = self._order(pencil)
        shared_factors = most == pencil.n and self._lines >= 2 * LANES
        if method == "dense":
            cost = costs.dense_line(pencil, shared_factors)
            return Route(method, cost, lambda: DenseLines(pencil, order.order, least, most))
        return self._krylov_route(order)

    def _krylov_route(self, order: Elimination) -> Route:
        pencil, (least, most), rank = self._pencil, self._degrees, self._rank
        once, dense = costs.factorisation_cost(pencil, order), costs.dense_line(pencil, False)
        cost, probes = costs.krylov_line(once, pencil, order, rank)
        most_missing = 2 + dense.seconds / once.seconds

        def general() -> KrylovLines:
            return KrylovLines(pencil, self._plan, (least, most), rank, probes, most_missing)

        def measure(runner: Runner) -> Cost:
            """Where a trial would take too long, only the memory is made safe."""
            if LANES * cost.seconds > _MOST_TRIAL_SECONDS:
                return Cost(route.cost.seconds, cost.memory + dense.memory * (most - least >= most_missing))
            if (missing := general().missing_points(runner)) > most_missing:
                return Cost(dense.seconds + cost.seconds / 8, cost.memory + dense.memory)
            points = missing - (route.build is general or missing <= 1)
            return Cost(
                route.cost.seconds + points * costs.sparse_line(once, most, 0).seconds, route.cost.memory
            )

        route = Route("krylov", cost, general, measure)
        lines = self._lines * costs.primes_for(self._bits)
        if lines * cost.seconds < LEAST_END_SECONDS or cost.seconds > 4 * dense.seconds:
            return route
        if end := end_of(self._core, self._layout.varied, self._control):
            own = steady_order(end.regular, self._control)
            at_end, own_probes = costs.end_line(end, own, rank)
            if at_end.seconds < cost.seconds:
                route = replace(
                    route,
                    cost=Cost(at_end.seconds, at_end.memory + cost.memory),
                    build=lambda: EndLines(general(), end, Plan(own, pencil.symmetric), rank, own_probes),
                )
        return route

    def _task(self, route: Route) -> LineTask:
        """The exact total saves about one prime in thirty, so it is found first only where it costs less."""
        task = LineTask(route, self._layout, self._bits, self._pencil.signed, None, self._shared)
        if not len(self._layout.classes):
            return task
        at_ones = _flint_route if route.method == "flint" else self._sparse_route
        witness = at_ones(self._pencil.at_ones(), 0, 0)
        if not task.signed and self._lines * route.cost.seconds > 30 * witness.cost.seconds:
            count = replace(task, route=witness, layout=Layout.constant())
            if 30 * count.forecast(1).seconds < task.forecast(1).seconds:
                return replace(task, witness=count)
        return replace(task, witness=witness)

    def _sparse_route(self, pencil: Pencil, least: int, most: int) -> Route:
        order = self._order(pencil)

        def build() -> SparseLines:
            plan = self._plan if order is self._own_order else Plan(order, pencil.symmetric)
            return SparseLines(pencil, plan, least, most)

        once = costs.factorisation_cost(pencil, order)
        if pencil is self._pencil and self._nudges:
            once = costs.nudged(once, self._nudges)
        return Route("sparse", costs.sparse_line(once, most, most - least), build)

    def _order(self, pencil: Pencil) -> Elimination:
        """With both signs, more pivots vanish at all ones than elsewhere."""
        return self._order_at_ones if pencil.signed and pencil is not self._pencil else self._own_order

    @cached_property
    def _begun(self) -> bool:
        """Whether the checkpoint holds lines of this core. Any method of lines can go on from them."""
        checkpoint = self._control.checkpoint
        return bool(checkpoint and line_subject(self._pencil.fingerprint(), self._layout) in checkpoint.plans)

    @cached_property
    def _own_order(self) -> Elimination:
        return steady_order(self._pencil, self._control)

    @cached_property
    def _nudges(self) -> int:
        return len(vanishing_pivots(self._pencil, self._own_order, self._control))

    @cached_property
    def _order_at_ones(self) -> Elimination:
        return steady_order(self._pencil.at_ones(), self._control)

    @cached_property
    def _plan(self) -> Plan:
        return Plan(self._own_order, self._pencil.symmetric)

    @cached_property
    def _rank(self) -> int:
        """An undirected graph's degree bounds are ranks already."""
        if not self._core.directed:
            return self._layout.width
        return rank_width(self._core, int(self._layout.varied[0]), self._control)


def _rehearse(core: Problem, request: Request, bits: float) -> None:
    control = Control(compiled=True)
    _Candidates(core, request, bits, False, control).fastest.run(control, lambda _: None)


def _miniature(method: str) -> None:
    """Count a complete digraph of five vertices, with an arc of each of two classes for each pair."""
    color, tail, head = np.nonzero(np.tile(np.arange(5)[:, None] != np.arange(1, 5), (2, 1, 1)))
    least, most, control = np.zeros(2, np.int64), np.full(2, 4), Control()
    core = Problem(5, True, tail.copy(), head + 1, color.copy(), np.arange(len(tail)) % 7 + 1, least, most)
    request = Request(4, least, most, least, most, np.array([True, False]))
    _Candidates(core, request, 30, False, control).named(method).run(control, lambda _: None)


def _flint_route(pencil: Pencil, least: int, most: int, lines: float = 1) -> Route:
    cost = costs.flint_line(pencil, most - least, lines)
    return Route("flint", cost, lambda: FlintLines(pencil, least, most))
