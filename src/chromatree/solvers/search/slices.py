"""A frontier cuts a problem into slices, one for each count of a class."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chromatree.problem.edmonds import count_ranges
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.search import costs


def with_count(problem: Problem, color: int, count: int) -> Problem:
    """The problem with exactly so many arcs of one class, and no names, since no user will hear of it."""
    low, high = problem.low.copy(), problem.high.copy()
    low[color] = high[color] = count
    return replace(problem, low=low, high=high, names=(), supplied=())


def possible_counts(problem: Problem, color: int, control: Control) -> range:
    """A range that holds every feasible count. Raises `LimitReached` if so many trees would not fit."""
    (least,), (most,) = count_ranges(problem, control, [color])
    others = np.arange(problem.q) != color
    least = max(least, problem.low[color], problem.n - 1 - problem.high[others].sum())
    most = min(most, problem.high[color], problem.n - 1 - problem.low[others].sum())
    counts = range(least, most + 1)
    cells = len(counts) * problem.n
    way_out = "Give the color a quota, to narrow the range of its counts."
    control.admit(costs.FRONTIER_SECONDS * cells, 24 * cells, way_out)
    return counts
