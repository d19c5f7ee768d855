"""Samples under rows: trees that meet the quota are drawn under a `RowTilt`, and then thinned.

Where few are kept, a diagram, listing or exact counts take over. Only counts of draws decide.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from chromatree.arrays import Ints
from chromatree.errors import LimitReached, plural
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers import constrained, search
from chromatree.solvers.sampling import costs
from chromatree.solvers.sampling.conditional import by_vertices
from chromatree.solvers.sampling.dice import Dice
from chromatree.solvers.sampling.row_tilt import ROUND, RowTilt
from chromatree.solvers.tallying import Trial

#: A sampler for problems without rows: of a problem, a number of trees, a seed, a control and a method.
Sampler = Callable[[Problem, int, int, Control, str], list[Ints]]


def sample_rows(problem: Problem, k: int, dice: Dice, method: str, control: Control, inner: Sampler) -> Ints:
    """k trees as rows, or `NoTree`."""
    if method == "counts":
        return by_vertices(problem, k, dice, control)
    tilt, exact, trees = RowTilt(problem), _ExactWays(problem, dice, control), list[Ints]()
    quiet, drawn, due, doubtful = replace(control, progress=None), 0, 0, True
    if problem.m <= costs.MOST_ARCS_AT_ONCE and method == "auto" and (draw := exact.quicker(k, 0.0, True)):
        return draw(k)
    while wanted := k - len(trees):
        count = ROUND if tilt.learning else int(min(1.1 * wanted / tilt.acceptance + 8, ROUND + drawn))
        count = min(count, tilt.most_draws)
        try:
            batch = np.array(inner(tilt.problem, count, dice.below(1 << 64), quiet, method))
        except LimitReached:
            if method != "auto" or control.remaining <= 0 or not (draw := exact.quicker(wanted, math.inf)):
                raise
            return np.array([*trees, *draw(wanted)])
        trees += [tree for tree, above, below in tilt.odds(batch) if dice.below(below) < above][:wanted]
        control.report(len(trees), k)
        drawn, wanted = drawn + count, k - len(trees)
        if doubtful and not trees and drawn >= due:
            doubtful, due = not _finds(problem, control, max(1.0, tilt.seconds * drawn)), 4 * drawn
        ahead = tilt.seconds * (drawn if tilt.learning else wanted / tilt.acceptance)
        if wanted and method == "auto" and (draw := exact.quicker(wanted, ahead, tilt.learning)):
            return np.array([*trees, *draw(wanted)])
        if wanted and not tilt.learning:
            some = int(min(control.time_limit, 1e9) * tilt.acceptance / tilt.seconds)
            ways_out = "Few random trees meet these constraints. Give fewer of them, or wider ranges."
            control.admit(ahead, 0, ways_out + f" About {plural(some, 'sample')} would fit." * bool(some))
    return np.array(trees)


def _finds(problem: Problem, control: Control, seconds: float) -> bool:
    """Whether a brief search finds a tree, or `NoTree`. No sample depends on it, so the clock may end it."""
    brief = replace(control, progress=None, time_limit=min(seconds, control.remaining))
    brief.restart()
    try:
        search.find(problem, brief)
    except LimitReached:
        return False
    return True


class _ExactWays:
    """The methods that need no luck. The diagram and the listing go on from where they stopped."""

    def __init__(self, problem: Problem, dice: Dice, control: Control) -> None:
        self._problem, self._dice, self._control = problem, dice, control
        self._trial = Trial(problem, (), control, steady=True)

    @cached_property
    def _question(self) -> constrained.Restated:
        if (question := constrained.restate(self._problem, (), self._control)) is None:
            raise search.no_tree(self._problem, self._control)
        return question

    @cached_property
    def _diagram(self) -> constrained.Diagram:
        return constrained.Diagram(self._question, self._control)

    @cached_property
    def _count_seconds(self) -> float:
        """For one tree, on one thread, so that the threads sway no choice."""
        alone = replace(self._control, threads=1, executor=None)
        once = constrained.marginal_seconds(self._question, alone) + costs.COUNT_SECONDS
        return once * (1 + self._problem.n / costs.VERTICES_PER_COUNT)

    def quicker(self, k: int, seconds: float, early: bool = False) -> Callable[[int], Ints] | None:
        """A way to draw k trees in less than `seconds`. If `early`, only a small diagram is tried."""
        control, dice, trial = self._control, self._dice, self._trial
        counted = not early and seconds > 1 and k * self._count_seconds < seconds
        seconds = k * self._count_seconds if counted else seconds
        if self._diagram.grow(constrained.allowance(seconds)):
            if not self._diagram.total:
                raise search.no_tree(self._problem, control)
            return lambda k: self._question.arcs[self._diagram.draw(k, dice.below)]
        if early:
            return None
        fits = math.isfinite(seconds) and control.fits(seconds, 0)
        if (trial.beats(seconds) if fits else trial.fits()) and (listed := trial.tally):
            if not listed.spectrum():
                raise search.no_tree(self._problem, control)
            return lambda k: listed.draw(k, dice.below)
        return (lambda k: by_vertices(self._problem, k, dice, control)) if counted and fits else None
