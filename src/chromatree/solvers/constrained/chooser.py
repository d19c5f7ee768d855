"""Takes the method with the lowest forecast. Nothing cheap tells a diagram's size, so that is tried."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from chromatree.errors import InputError, LimitReached
from chromatree.problem.problem import Problem
from chromatree.runtime.control import FEWER_COLORS, Control
from chromatree.runtime.forecast import Forecast
from chromatree.runtime.units import magnitude
from chromatree.solvers.constrained import costs, refinement
from chromatree.solvers.constrained.axes import RowAxes
from chromatree.solvers.constrained.diagram import Diagram
from chromatree.solvers.constrained.restating import Restated, Spectrum, restate

METHODS = ("monomials", "diagram", "refinement")
#: With more rows, the points are far too many to plan for.
_MOST_VARIABLES = 64


class _Way(NamedTuple):
    forecast: Forecast
    spectrum: Callable[[], Spectrum] = dict
    by_arc: Callable[[], tuple[int, list[int]]] = lambda: (0, [])


_EMPTY = _Way(Forecast(1, "none", 0, 0, 0.0, 0.0))


def spectrum(problem: Problem, shown: Sequence[int], control: Control, method: str = "auto") -> Spectrum:
    """As `counting.spectrum`."""
    way = _admitted(_choose(restate(problem, shown, control), False, control, method), control)
    return {key: value for key, value in sorted(way.spectrum().items()) if value}


def forecast(problem: Problem, shown: Sequence[int], control: Control, method: str = "auto") -> Forecast:
    """What `spectrum` would cost."""
    return _choose(restate(problem, shown, control), False, control, method).forecast


def marginal_counts(problem: Problem, control: Control, method: str = "auto") -> tuple[int, list[int]]:
    """As `marginals.marginal_counts`."""
    question, totals = restate(problem, (), control), np.zeros(problem.m, object)
    total, found = _admitted(_choose(question, True, control, method), control).by_arc()
    if question and total:
        totals[question.arcs] = found
    return total, totals.tolist()


def marginal_seconds(question: Restated, control: Control) -> float:
    """The most that `marginal_counts` should take, or infinity if it may not fit in memory."""
    cost = _by_monomials(question, True, control).forecast
    return cost.seconds if control.fits(0, cost.memory) else math.inf


def slow_seconds(problem: Problem, by_arc: bool, control: Control) -> float:
    """The forecast of exact totals on one thread, without a long try at a diagram. 0 if they are quick."""
    control = replace(control, threads=1, executor=None, checkpoint=None)
    question = restate(problem, (), control)
    if question is None or question.problem.n == 1 or Diagram(question, control).grow(costs.LEAST_TRIAL):
        return 0.0
    cost = _by_determinants(question, by_arc, control, "auto").forecast
    return cost.seconds * (cost.seconds > costs.LEAST_SLOW) if control.fits(0, cost.memory) else math.inf


def allowance(seconds: float) -> float:
    """The nominal time for which a diagram is tried, against a rival that takes so long."""
    return min(max(costs.SHARE * seconds, costs.LEAST_TRIAL), costs.MOST_TRIAL)


def _admitted(way: _Way, control: Control) -> _Way:
    if math.isinf(way.forecast.seconds):
        raise LimitReached(
            f"This job is forecast to need {magnitude(way.forecast.points)} evaluation points, which is more "
            f"than can be done under any time limit. {FEWER_COLORS}"
        )
    if way.forecast.method not in ("diagram", "none"):
        control.admit(way.forecast.seconds, way.forecast.memory, FEWER_COLORS)
    return way


def _choose(question: Restated | None, by_arc: bool, control: Control, method: str) -> _Way:
    if question is None:
        return _EMPTY
    diagram = Diagram(question, control)
    shared = control.checkpoint is not None or control.executor is not None
    if question.problem.n == 1 or method == "diagram":
        if not diagram.grow(math.inf):
            raise LimitReached(f"The diagram has too many states to hold in memory. {FEWER_COLORS}")
    elif method != "auto" or shared or not diagram.grow(costs.LEAST_TRIAL):
        way = _by_determinants(question, by_arc, control, method)
        seconds, memory = way.forecast.seconds, way.forecast.memory
        fits = math.isfinite(seconds) and control.fits(seconds, memory)
        if method != "auto" or (fits and shared):
            return way
        if not diagram.grow(min(allowance(seconds if fits else math.inf), control.remaining / 2)):
            return way
    return _Way(diagram.forecast(), diagram.spectrum, diagram.by_arc)


def _by_determinants(question: Restated, by_arc: bool, control: Control, method: str) -> _Way:
    few = len(question.problem.rows) <= _MOST_VARIABLES and len(question.kinds[1]) <= costs.MOST_CLASSES
    if method == "refinement" and (by_arc or not few):
        raise InputError(
            f"The method 'refinement' only counts, and only where the constraints tell at most "
            f"{costs.MOST_CLASSES} kinds of edge apart. Use method='auto' (--method auto)."
        )
    ways = {}
    if method != "refinement":
        ways["monomials"] = _by_monomials(question, by_arc, control)
    if method != "monomials" and few and not by_arc:
        run = partial(refinement.spectrum, question, control)
        ways["refinement"] = _Way(refinement.forecast(question, replace(control, rival=None)), run)
    best = min(ways, key=lambda name: (not control.fits(0, ways[name][0].memory), ways[name][0].seconds))
    begun = control.settled(lambda: question.problem.fingerprint(("rows", question.shown)), best)
    return ways.get(begun, ways[best])


def _by_monomials(question: Restated, by_arc: bool, control: Control) -> _Way:
    from chromatree.solvers.constrained.monomials import Monomials

    problem = question.problem
    if len(problem.rows) > _MOST_VARIABLES:
        return _Way(Forecast(1, "monomials", 1 << len(problem.rows), 1, math.inf, 100.0 * problem.m))
    if (variables := RowAxes.of(question, control)) is None:
        return _EMPTY
    monomials = Monomials(variables, by_arc, control)
    return _Way(monomials.forecast(), monomials.spectrum, monomials.by_arc)
