"""Every tree once, lazily: in any order, or cheapest first."""

from __future__ import annotations

from collections.abc import Iterator

from chromatree.arrays import Ints
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.listing.backtrack import blocks
from chromatree.solvers.listing.decisions import lay_out
from chromatree.solvers.listing.ranking import ranked
from chromatree.solvers.listing.row_bounds import RowLimits, row_limits

__all__ = ["METHODS", "RANK_METHODS", "RowLimits", "blocks", "by_weight", "iterate", "lay_out", "row_limits"]

METHODS = ("backtrack",)
RANK_METHODS = ("sieve", "partition")


def iterate(problem: Problem, control: Control, method: str = "auto") -> Iterator[Ints]:
    """Each tree that meets the quota. There is one method, and the time limit is for each tree."""
    for block in blocks(problem, control):
        if len(block):
            yield from block
            control.restart()


def by_weight(problem: Problem, control: Control, method: str = "auto") -> Iterator[Ints]:
    """Each tree that meets the quota, in exact order of cost. The time limit is for each tree."""
    weight = problem.weight[problem.tail != 0] if problem.any_root else problem.weight
    if (weight == weight[:1]).all():
        return iterate(problem, control)
    return ranked(problem, control, method)
