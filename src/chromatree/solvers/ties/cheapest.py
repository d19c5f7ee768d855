"""Narrows a problem to its cheapest trees, or to those within some slack of them."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice, takewhile

import numpy as np

from chromatree.arrays import Ints
from chromatree.errors import LimitReached
from chromatree.problem.problem import Problem
from chromatree.problem.ties import Narrowing, narrow
from chromatree.runtime.control import Control
from chromatree.solvers import listing, search
from chromatree.solvers.ties.prices import tightest_prices

#: A wider gap makes too dear a variable, as does any beside rows. The ties are then ranked, in the hope
#: that there are only so many.
MOST_GAP, MOST_RANKED = 24, 12


def trees_near(
    problem: Problem, slack: int, control: Control, method: str = "auto"
) -> tuple[Narrowing, Ints]:
    """The narrowing to the trees within `slack` of the minimum, and one minimum. Raises `NoTree`."""
    problem = replace(problem, from_floats=False)
    best = search.minimum(problem, control, method)
    if not best.optimal:
        control.check()
        raise LimitReached(
            "The optimum was not proved. Raise time_limit (--time-limit), or lift it with inf."
        )
    if problem.n == 1:
        return Narrowing(best.arcs, problem.tail, problem.head, problem.weight, 1, 0), best.arcs
    least = problem.cost(best.arcs)
    scale, prices = tightest_prices(problem, best.arcs, least, control)
    return narrow(problem, scale, prices, least + slack, control), best.arcs


def cheapest_trees(problem: Problem, control: Control, method: str = "auto") -> tuple[Narrowing, Ints]:
    """As `trees_near` with no slack: the minima are the trees there that cost as little as the one."""
    found, best = trees_near(problem, 0, control, method)
    if found.gap > (0 if problem.rows else MOST_GAP):
        left, least = replace(found.apply(problem, control), weight=found.cost), found.cost_of(best)
        ranked = listing.by_weight(replace(left, from_floats=False), control, "auto")
        ties = list(islice(takewhile(lambda arcs: left.cost(arcs) == least, ranked), MOST_RANKED + 1))
        if len(ties) <= MOST_RANKED:
            found = found.keeping(np.isin(np.arange(left.m), ties))
    if len(found.arcs) == len(best):
        found = replace(found, cost=np.zeros(len(best), np.int64))
    return found, best
