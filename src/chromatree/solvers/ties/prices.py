"""Prices that leave as small a gap under the cheapest tree as can be found."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chromatree.arrays import Ints, exact_sum
from chromatree.problem.edmonds import cheapest_tree
from chromatree.problem.faces import bottlenecks
from chromatree.problem.kruskal import ascending
from chromatree.problem.prices import priced_costs, rebate
from chromatree.problem.problem import Problem
from chromatree.problem.quota import loose
from chromatree.problem.rows import NO_ROWS
from chromatree.runtime.control import Control
from chromatree.solvers import search

#: The denominators that are tried for a digraph's prices. Each divides the last.
SCALES = (1, 2, 3, 4, 5, 6, 12, 720)


def tightest_prices(problem: Problem, best: Ints, ceiling: int, control: Control) -> tuple[int, list[int]]:
    """A scale, and prices for the classes in its units. `best` is a minimum. Rows get no price."""
    plain = replace(problem, rows=NO_ROWS)
    if loose(plain):
        return 1, [0] * problem.q
    if problem.rows:
        best = search.minimum(plain, control).arcs
    if (prices := _supporting(plain, best, control)) is not None:
        return 1, prices
    if problem.any_root:  # `cheapest_tree` keeps to one root unasked.
        plain = replace(plain, low=np.append(plain.low[:-1], 0), high=np.append(plain.high[:-1], plain.n - 1))
    finest = search.prices_from_optimum(plain, best, SCALES[-1], control)
    tried = []
    for scale in SCALES:
        prices = [(2 * price * scale + SCALES[-1]) // (2 * SCALES[-1]) for price in finest]
        cost = priced_costs(plain, scale, prices)
        gap = scale * ceiling + rebate(plain, prices) - exact_sum(cost[cheapest_tree(plain, cost, control)])
        tried.append((gap, scale, prices))
        if not gap:
            break
    return min(tried)[1:]


def _supporting(problem: Problem, best: Ints, control: Control) -> list[int] | None:
    """Prices at which no exchange of one arc improves `best`, and that only press on counts at an end.

    These are difference constraints, solved by Bellman and Ford's rounds. They have a solution on an
    undirected graph or a DAG, where there is no gap.
    """
    counts, price, zero = problem.counts(best), np.zeros(problem.q, object), 0
    may_rise = (counts < problem.high) | (problem.high >= problem.n - 1 - problem.any_root)
    may_fall = (counts > problem.low) | (problem.low == 0)
    entering = np.zeros(problem.n, np.int64)
    entering[problem.head[best]] = best
    for _ in range(problem.q + 2):
        control.check()
        cost = priced_costs(problem, 1, price.tolist())
        if problem.directed:
            displaced = entering[problem.head]
        else:
            displaced = bottlenecks(problem, best[ascending(cost[best])], control)
        saving = cost[displaced] - cost
        raised = np.zeros(problem.q, saving.dtype)
        np.maximum.at(raised, problem.color, saving)
        price = price + raised.astype(object)
        zero = max([zero, *price[may_rise]])
        if not raised.any() and (price[may_fall] >= zero).all():
            return None if problem.any_root else (price - zero).tolist()
        price[may_fall & (price < zero)] = zero
    return None
