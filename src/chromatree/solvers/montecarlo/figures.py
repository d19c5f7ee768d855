"""A total or the shares of the arcs, by whichever route reaches a tolerance first.

Each statistical route has a forecast, rough at first and then from its own trials. The one with the least
runs for a while, but only once the routes that have proved bounds have declined to do the job in that time.
Forecasts count steps and not seconds on the clock, so a seed gives one result on any machine.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

from chromatree.errors import LimitReached
from chromatree.problem.constraints import refuse_rows
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.runtime.units import duration
from chromatree.solvers import estimating, search, tallying
from chromatree.solvers.estimating import Figure
from chromatree.solvers.montecarlo.annealing import Annealing
from chromatree.solvers.montecarlo.box import Box
from chromatree.solvers.montecarlo.costs import Outlook
from chromatree.solvers.montecarlo.importance import Importance
from chromatree.solvers.montecarlo.rivals import MOST_QUICK_SECONDS, MOST_SPARE_ARCS, Rival
from chromatree.solvers.montecarlo.trials import WIDEST, Aim, Trials

METHODS = (Importance.method, Annealing.method)
#: With up to so many classes the Fourier sum has fewer points than any trial run: directed, and undirected.
FEW_DIRECTED, FEW_UNDIRECTED = 2, 4
#: With more classes the proved routes seldom fit, and are slow to plan: they are asked only about long jobs.
MANY, LEAST_PLANNED_SECONDS = 4, 10.0
#: No number of trials would reach a smaller tolerance, and rounding might forbid it.
LEAST_TOLERANCE = 1e-7

_DISTRUST = (
    "No statistical estimate can be trusted here: the counts move in jumps, or the quota is far rarer "
    "than those around it."
)


@dataclass
class _Contender:
    """A statistical route, which is set up when it first has the least forecast."""

    usual: Callable[[float], float]
    set_up: Callable[[], Trials]
    #: A first run is worth this share of any other route's forecast, whatever the usual cost.
    curiosity: float = 0.0
    trials: Trials | None = None

    def seconds(self, tolerance: float) -> float:
        if self.trials:
            return self.trials.seconds(tolerance)
        return min(self.usual(tolerance), self.usual(WIDEST) / self.curiosity if self.curiosity else math.inf)


def figure(problem: Problem, aim: Aim, control: Control, method: str = "auto") -> Figure:
    """Weights are positive. At the time limit, the interval reached if that can be trusted."""
    refuse_rows(problem, method)
    return _Race(problem, aim, control, method).run()


class _Race:
    def __init__(self, problem: Problem, aim: Aim, control: Control, method: str) -> None:
        self._problem, self._aim, self._control, self._method = problem, aim, control, method
        self._listing = tallying.Trial(problem, (), control, steady=True)
        self._rival = Rival(self._proved, control, method == "auto")
        self._routes: list[_Contender] = []
        #: Figures that miss the tolerance.
        self._loose: list[Figure] = []

    def run(self) -> Figure:
        try:
            return self._run()
        except LimitReached:
            self._loose += filter(None, (route.trials.figure() for route in self._routes if route.trials))
            if not self._loose:
                raise
            return min(self._loose, key=lambda found: found.error)

    def _run(self) -> Figure:
        problem, tolerance, control = self._problem, self._aim.tolerance, self._control
        few = problem.q - problem.any_root <= (FEW_DIRECTED if problem.directed else FEW_UNDIRECTED)
        small = problem.m - problem.n <= MOST_SPARE_ARCS
        if found := self._attempt(math.inf if few else MOST_QUICK_SECONDS if small else 0):
            return found
        if problem.n == 1:
            return estimating.figure(problem, self._aim.by_arc, control)
        self._routes, tolerance = self._open_routes(), max(tolerance, LEAST_TOLERANCE)
        while True:
            route = min(self._routes, key=lambda one: one.seconds(tolerance))
            seconds = route.seconds(tolerance)
            if not all(one.trials.promising for one in self._routes if one.trials) and not self._exists:
                return estimating.NO_TREES
            unlikely = problem.q > MANY and seconds < LEAST_PLANNED_SECONDS and control.fits(seconds, 0)
            if not unlikely and (found := self._attempt(max(seconds, MOST_QUICK_SECONDS))):
                return found
            if self._loose and not control.fits(route.seconds(self._loose[-1].error / 2), 0):
                return self._loose[-1]
            if seconds == math.inf:
                raise self._rival.refusal(_DISTRUST)
            if not route.trials:
                self._admit(route.usual(WIDEST) / 2)
                if self._box.doubtful and not self._exists:
                    return estimating.NO_TREES
                if not len(self._box):
                    return self._box.figure()
                route.trials = route.set_up()
                continue
            self._admit(route.trials.seconds(WIDEST))
            route.trials.advance(tolerance)
            if (found := route.trials.figure()) and (found.error <= tolerance or route.trials.late):
                return found

    def _open_routes(self) -> list[_Contender]:
        aim, control = self._aim, self._control
        outlook = Outlook(self._problem, control)
        control.admit(0, outlook.memory, "Work on a smaller graph.")
        routes = {
            Importance.method: _Contender(
                partial(outlook.importance, aim.by_arc), lambda: Importance(self._box, aim, control), 0.1
            ),
            Annealing.method: _Contender(
                partial(outlook.annealing, aim.by_arc), lambda: Annealing(self._box, aim, control)
            ),
        }
        return list(routes.values()) if self._method == "auto" else [routes[self._method]]

    def _admit(self, seconds: float) -> None:
        """Refuse a route that would not give even a wide interval within the time limit."""
        if not self._control.fits(seconds / self._control.threads / 2, 0):
            raise self._rival.refusal(
                f"Even a rough statistical estimate is forecast to take {duration(seconds)}."
            )

    def _attempt(self, seconds: float) -> Figure | None:
        found = self._rival.attempt(seconds)
        if found and found.method == "fourier" and found.error > self._aim.tolerance:
            self._loose.append(found)
            return None
        return found

    def _proved(self, control: Control, patience: float) -> Figure:
        by_arc, listing = self._aim.by_arc, self._listing
        try:
            return estimating.figure(self._problem, by_arc, control, "auto", self._aim.tolerance)
        except LimitReached:
            if not (listing.beats(patience / 3) if control.fits(patience, 0) else listing.fits()):
                raise
        assert listing.tally is not None
        return listed_figure(listing.tally, by_arc)

    @cached_property
    def _box(self) -> Box:
        return Box(self._problem, self._control)

    @cached_property
    def _exists(self) -> bool:
        return search.exists(self._problem, replace(self._control, progress=None))


def listed_figure(tally: tallying.Tally, by_arc: bool) -> Figure:
    total, using = tally.by_arc() if by_arc else (tally.spectrum().get((), 0), [])
    return estimating.exact_figure(total, using, tallying.METHOD)
