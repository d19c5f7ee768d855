"""Independent random trees, exactly in proportion to the product of their weights."""

from __future__ import annotations

import numpy as np

from chromatree import search, tally
from chromatree.arrays import Ints
from chromatree.runtime.control import Control
from chromatree.sampling.apportion import Counted
from chromatree.sampling.dice import Dice
from chromatree.sampling.rejection import by_rejection
from chromatree.structure.problem import Problem

__all__ = ["METHODS", "sample"]

METHODS = ("wilson", "elimination", "counts", tally.METHOD)


def sample(problem: Problem, k: int, seed: int, control: Control, method: str = "auto") -> list[Ints]:
    """k trees that meet the quota, or `NoTree`. Weights are positive. The seed alone decides which."""
    control.admit(0, k * (8 * problem.n + 200), "Draw fewer samples at a time.")
    if k == 0 or method in ("counts", tally.METHOD):
        search.find(problem, control)
    if k == 0 or problem.n == 1:
        return list(np.empty((k, 0), np.int64))
    dice = Dice(seed)
    if method == "counts":
        return list(Counted(problem, control).draw(k, dice))
    if method == tally.METHOD:
        return list(tally.Trial(problem, (), control).complete().draw(k, dice.below))
    trees: list[Ints] = []
    for block in by_rejection(problem, k, dice, method, control):
        trees.extend(block)
        control.report(len(trees), k)
    return trees
