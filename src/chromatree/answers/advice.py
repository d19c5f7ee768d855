"""The ways out of a refusal that are open to the call that was refused."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from itertools import islice

from chromatree.errors import ChromatreeError, LimitReached
from chromatree.family.family import Family
from chromatree.family.options import Options, control_of
from chromatree.problem.constraints import is_budget
from chromatree.problem.problem import Problem
from chromatree.problem.quota import loose
from chromatree.runtime.control import FEWER_COLORS, Control
from chromatree.runtime.units import duration
from chromatree.solvers import constrained, counting
from chromatree.solvers.counting import refuse_hopeless

#: A cluster is advised for a job of up to so many times the time limit.
_MOST_WORKERS = 1000
#: Looking for advice may take this long.
_PATIENCE = 3.0
#: Tolerances that are offered, and the wait for which a greater one is preferred.
_TOLERANCES, _LONG_SECONDS = (0.01, 0.1), 300.0
#: These run in the calling process, whatever the executor.
_LOCAL = ("sweep", "product", "listing")

#: Given a control to think under, a way out if it applies.
Way = Callable[[Control], str | None]


@contextmanager
def advising(problem: Problem, control: Control, method: str, *ways: Way) -> Iterator[None]:
    """A solver can only say to constrain fewer colors. Put in its place the `ways` that apply."""
    try:
        yield
    except LimitReached as error:
        if FEWER_COLORS not in error.args[0]:
            raise
        brief = replace(control, progress=None, warm=False, rival=None, checkpoint=None)
        found = [] if method == "auto" else ["use method='auto' (--method auto)"]
        if not loose(problem):
            found.append("constrain fewer colors")
        found += _simpler_rows(problem)
        for way in ways:
            brief.restart()
            with suppress(LimitReached):
                found += filter(None, [way(replace(brief, time_limit=_PATIENCE))])
        *first, last = found or ["work on a smaller graph"]
        sentence = f"{', '.join(first)}, or {last}." if first else f"{last}."
        error.args = (error.args[0].replace(FEWER_COLORS, sentence[0].upper() + sentence[1:]),)
        raise


def _simpler_rows(problem: Problem) -> list[str]:
    rows = problem.rows
    names = (label.name for label, budget in zip(rows.labels, is_budget(rows), strict=False) if budget)
    fewer = ["give fewer constraints or limits on degrees"] if len(rows) > 1 else []
    return fewer + [f"round the numbers in {name} to coarser units" for name in islice(names, 2)]


def fewer_shown(shown: int) -> Way:
    return lambda _: "show fewer colors by naming some with colors=[...] (--by)" if shown > 1 else None


def approximate_count(problem: Problem, caller: Control) -> Way:
    def way(control: Control) -> str | None:
        if _floats_fit(problem, False, caller, control):
            return "use estimate for an approximate count"
        offer = Reach(problem, caller, control).figure(by_arc=False)
        return f"use estimate with tolerance (--tolerance) {offer}" if offer else None

    return way


def approximate_shares(problem: Problem, caller: Control, exact: bool) -> Way:
    def way(control: Control) -> str | None:
        if exact and _floats_fit(problem, True, caller, control):
            return "leave out exact=True (--exact) to get floats"
        offer = Reach(problem, caller, control).figure(by_arc=True)
        first = "replace exact=True (--exact) with" if exact else "get statistical shares with"
        return f"{first} tolerance (--tolerance) {offer}" if offer else None

    return way


def approximate_trees(problem: Problem, caller: Control, k: int) -> Way:
    def way(control: Control) -> str | None:
        offer = Reach(problem, caller, control).trees(k)
        return f"allow nearly uniform trees with exact=False (--approximate), {offer}" if offer else None

    return way


@dataclass(frozen=True)
class Offer:
    """A statistical answer that is within reach."""

    seconds: float
    tolerance: float | None = None

    def __str__(self) -> str:
        return (
            f"{f'at {self.tolerance}, ' if self.tolerance else ''}forecast to take {duration(self.seconds)}"
        )


class Reach:
    """What the statistical routes could do within the caller's limits, by their rough forecasts."""

    def __init__(self, problem: Problem, caller: Control, control: Control) -> None:
        from chromatree.solvers.montecarlo import Outlook

        usable = not problem.rows and not loose(problem) and bool((problem.weight > 0).all())
        self._caller, self._outlook = caller, Outlook(problem, control) if usable else None
        self._problem, self._control = problem, control

    def figure(self, by_arc: bool) -> Offer | None:
        """The least of the usual tolerances that needs no long wait, or else the greatest."""
        from chromatree.solvers.montecarlo import Aim, RowTrials, Seed

        problem, outlook, trials = self._problem, self._outlook, None
        if problem.rows and (problem.weight > 0).all():
            with suppress(ChromatreeError):
                brief = replace(self._control, time_limit=_PATIENCE, started=time.monotonic())
                trials = RowTrials(problem, Aim(by_arc, _TOLERANCES[0], Seed(0)), brief)
        for tolerance in _TOLERANCES:
            offer = None
            if outlook:
                offer = self._offer(
                    min(outlook.importance(by_arc, tolerance), outlook.annealing(by_arc, tolerance))
                )
            elif trials and self._caller.fits(seconds := trials.seconds(tolerance), 0):
                offer = Offer(seconds)
            if offer and (offer.seconds < _LONG_SECONDS or tolerance == _TOLERANCES[-1]):
                return replace(offer, tolerance=tolerance)
        return None

    def trees(self, k: int) -> Offer | None:
        return self._offer(self._outlook.chain(k)) if self._outlook else None

    def _offer(self, alone: float) -> Offer | None:
        seconds = alone / self._caller.threads
        return Offer(seconds) if self._outlook and self._caller.fits(seconds, self._outlook.memory) else None


def within_reach(family: Family, weighted: bool, options: Options) -> dict[str, Offer]:
    """For each question, what a statistical answer would take, if that fits. Samples are by the thousand."""
    control = control_of(options, family.order)
    try:
        reach = Reach(family.pose("chance" if weighted else "unit", control).problem, control, control)
    except ChromatreeError:
        return {}
    offers = {"estimate": reach.figure(False), "marginals": reach.figure(True), "sample": reach.trees(1000)}
    return {question: offer for question, offer in offers.items() if offer}


def _floats_fit(problem: Problem, by_arc: bool, caller: Control, control: Control) -> bool:
    """Whether the Fourier sum looks set to fit."""
    from chromatree.solvers.estimating import rough_cost

    usable = not problem.rows and bool((problem.weight > 0).all())
    return usable and caller.fits(*rough_cost(problem, by_arc, control))


def cluster(problem: Problem, shown: Sequence[int], caller: Control) -> Way:
    """Offered only for a job in batches that fits in memory, and that a cluster could finish in time."""

    def way(control: Control) -> str | None:
        if caller.executor is not None:
            return None
        if problem.rows:
            cost = constrained.forecast(problem, shown, control, "monomials")
        else:
            refuse_hopeless(problem, shown, replace(control, time_limit=math.inf))
            cost = counting.forecast(problem, shown, control)
        if cost.method in _LOCAL or not caller.fits(0, cost.memory):
            return None
        fits = cost.seconds * caller.threads <= _MOST_WORKERS * caller.time_limit
        return "spread the job over a cluster with executor (--scheduler)" if fits else None

    return way
