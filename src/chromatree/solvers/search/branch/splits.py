"""Where to branch: divides the trees of a subproblem in two, along what the relaxation leaves undecided."""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Flags, Floats
from chromatree.solvers.search.branch.subproblems import Subproblem


def two_children(sub: Subproblem, usage: Floats, any_root: bool, tied: bool) -> tuple[Flags, Flags]:
    """The arcs to keep in each of two children, the one that the relaxation leans to last.

    A free root is settled first, as it ties all the factors into one. After that, branch in the middle
    of the largest fractional exchange: those of one arc for another round off by themselves. But where
    costs are `tied` the large exchanges have many equals, and it is the smallest that moves the bound.
    """
    problem = sub.problem
    roots = np.flatnonzero(problem.color == problem.q - 1) if any_root else np.arange(0)
    if len(roots) > 1:
        one, other = np.array_split(roots[np.argsort(sub.origin[roots])], 2)
    else:
        distance = np.maximum(np.minimum(usage, 1 - usage).round(7), 0)
        values, sizes = np.unique(distance, return_counts=True)
        merit = (values > 0) / sizes if tied else np.sqrt(values) * sizes
        exchange = np.flatnonzero(distance == values[merit.argmax()])
        one = exchange[[len(exchange) // 2]]
        other = np.setdiff1d(np.flatnonzero(problem.head == problem.head[one[0]]), one)
    keep = np.ones((2, problem.m), np.bool_)
    keep[0, one] = keep[1, other] = False
    return (keep[0], keep[1]) if usage[one].sum() > usage[other].sum() else (keep[1], keep[0])
