"""A source of tilted trees that changes its method when the present one stalls.

It walks on the graph as it is, which needs no preparation; then on its factors, which removes the long
ways round; and once that has wasted as many steps as elimination takes, it eliminates. Only counts of
steps decide, and those of a walk say nothing about its tree, so no change biases the draws.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from chromatree.algebra.numbers.scaled import Scaled
from chromatree.arrays import Floats, Ints
from chromatree.problem.factors import glue_factors
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.sampling.dice import Dice
from chromatree.solvers.sampling.elimination import Eliminator
from chromatree.solvers.sampling.links import Links
from chromatree.solvers.sampling.odds import multipliers_near
from chromatree.solvers.sampling.wilson import Wilson

#: Walks may take this many steps per vertex and draw, and fall behind by SLACK and by four such draws.
STEPS_PER_VERTEX, SLACK = 50, 1 << 14


#: How to set a method up, and the steps that it is allowed per draw, and besides.
_Stage = tuple[Callable[[Scaled, Control], Wilson | Eliminator], float, float]


class TiltedTrees:
    """Independent trees in proportion to their tilted weights, whatever their counts."""

    def __init__(self, problem: Problem, multipliers: Scaled, method: str, control: Control) -> None:
        self._multipliers, self._control = multipliers, control
        self._stages = _stages(problem, method, control)
        self._begin_stage(0)

    @property
    def work(self) -> int:
        """The steps so far, of all methods."""
        return self._spent + self._drawer.work

    def tilt(self, multipliers: Scaled) -> None:
        self._multipliers = multipliers
        self._drawer.tilt(multipliers)

    def draw(self, count: int, dice: Dice) -> Ints:
        """At most `count` trees, as rows."""
        trees = self._drawer.draw(count, dice, self._allowed + count * self._per_draw)
        self._allowed += len(trees) * self._per_draw
        if len(trees) < count:
            self._begin_stage(self.work)
        return trees

    def _begin_stage(self, spent: int) -> None:
        set_up, self._per_draw, self._allowed = next(self._stages)
        self._drawer, self._spent = set_up(self._multipliers, self._control), spent


def tilted_trees(problem: Problem, theta: Floats, count: int, seed: int, control: Control) -> Ints:
    """Trees as rows, quota aside, with the weights of class c multiplied by exp(rounded_tilt(theta)[c])."""
    source, dice = TiltedTrees(problem, multipliers_near(theta), "auto", control), Dice(seed)
    trees = source.draw(count, dice)
    while len(trees) < count:
        trees = np.vstack([trees, source.draw(count - len(trees), dice)])
    return trees


def rounded_tilt(theta: Floats) -> Floats:
    """The nearest tilt under which trees can be drawn exactly."""
    mantissa, exponent = multipliers_near(theta)
    logs: Floats = np.log(mantissa) + exponent * math.log(2)
    return logs


def _stages(problem: Problem, method: str, control: Control) -> Iterator[_Stage]:
    per_draw = STEPS_PER_VERTEX * problem.n
    slack = SLACK + 4 * per_draw
    if method != "elimination":
        yield partial(Wilson, problem, np.arange(problem.m)), per_draw, slack
    problem, names, factor = glue_factors(problem, control)
    walks = partial(Wilson, problem, names)
    if method == "wilson":
        yield walks, 0, math.inf
    if method == "auto" and factor[-1] > 1:
        yield walks, per_draw, slack
    links = Links(problem, control)
    if method == "auto":
        yield walks, per_draw + links.entries, links.steps
    yield partial(Eliminator, links, names), 0, math.inf
