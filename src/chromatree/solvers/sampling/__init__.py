"""Independent random trees, exactly in proportion to the product of their weights."""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers import search, tallying
from chromatree.solvers.sampling.apportion import Counted
from chromatree.solvers.sampling.dice import Dice
from chromatree.solvers.sampling.rejection import by_rejection
from chromatree.solvers.sampling.row_tilt import RowTilt
from chromatree.solvers.sampling.source import rounded_tilt, tilted_trees
from chromatree.solvers.sampling.thinning import sample_rows

__all__ = ["METHODS", "RowTilt", "rounded_tilt", "sample", "tilted_trees"]

METHODS = ("wilson", "elimination", "counts", tallying.METHOD)


def sample(problem: Problem, k: int, seed: int, control: Control, method: str = "auto") -> list[Ints]:
    """k trees that meet the quota, or `NoTree`. Weights are positive. The seed alone decides which."""
    control.admit(0, k * (8 * problem.n + 200), "Draw fewer samples at a time.")
    if k == 0 or method in ("counts", tallying.METHOD) or (problem.rows and problem.n == 1):
        search.find(problem, control)
    if k == 0 or problem.n == 1:
        return list(np.empty((k, 0), np.int64))
    dice = Dice(seed)
    if problem.rows and method != tallying.METHOD:
        return list(sample_rows(problem, k, dice, method, control, sample))
    if method == "counts":
        return list(Counted(problem, control).draw(k, dice))
    if method == tallying.METHOD:
        return list(tallying.Trial(problem, (), control).complete().draw(k, dice.below))
    trees: list[Ints] = []
    for block in by_rejection(problem, k, dice, method, control):
        trees.extend(block)
        control.report(len(trees), k)
    return trees
