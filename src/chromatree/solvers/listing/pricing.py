"""Costs that stand in for the weights when trees are ranked without regard to the quota.

They carry Lagrangian prices, so that the cheapest trees nearly meet the quota, and they favour the arcs
of a best tree that does, so that among ties its neighbours come first. Whatever they are, a tree's
cost gives a true lower bound on its weight if it meets the quota.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from chromatree.arrays import Exact, Ints
from chromatree.problem.edmonds import cheapest_tree
from chromatree.problem.prices import QuotaRows, less_least, less_least_entering, priced_costs, rebate
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers import search
from chromatree.solvers.listing.row_prices import priced_rows

#: Prices are multiples of 1 / SCALE. Small denominators come out exactly, which keeps ties tied.
SCALE = 720
#: Costs in int64 add up over a tree to less than 2**BITS.
BITS = 61
#: Costs are capped no lower than this many bits above the dearest that a cheap tree is likely to use.
HEADROOM = 10


@dataclass(frozen=True, eq=False)
class StandIns:
    """A tree that meets the quota weighs at least (step × (its cost // fine) + offset) / scale."""

    #: None is negative. They are Python ints unless n times the largest is below 2**BITS.
    cost: Exact
    step: int
    fine: int
    offset: int
    scale: int

    def bound(self, cost: int) -> int:
        return -(-(self.step * (cost // self.fine) + self.offset) // self.scale)


def stand_in_costs(problem: Problem, best: Ints | None, control: Control) -> tuple[StandIns, StandIns]:
    """Costs in int64, and costs that lose nothing. They are one object where the second fit in int64.

    `best` is a cheapest tree that meets the quota, or None if the quota binds no tree.
    """
    scale, prices = 1 if best is None else SCALE, [0] * problem.q
    if best is not None and problem.rows:
        cost, charged = priced_rows(problem, problem.weight, problem.cost(best), scale, control)
    else:
        if best is not None:
            prices = search.prices_from_optimum(_rootless(problem), best, scale, control)
        cost, charged = priced_costs(problem, scale, prices), -rebate(problem, prices)
    cost, offset = less_least(problem, cost)
    offset += charged
    exact = _favouring(problem, best, cost, offset, scale)
    if exact.cost.dtype != object:
        return exact, exact
    if problem.directed and not problem.any_root:
        cost, saved = less_least_entering(problem, cost)
        offset += saved
    tree = cheapest_tree(problem, cost, control) if best is None else best
    return _favouring(problem, best, _lowered(problem, cost, tree), offset, scale), exact


def _favouring(problem: Problem, best: Ints | None, cost: Exact, offset: int, scale: int) -> StandIns:
    """No `cost` is negative, and a tree that meets the quota weighs at least (its sum + offset) / scale."""
    n = problem.n
    step, fine = int(np.gcd.reduce(cost)) or 1, 1 if best is None else n
    cost = cost // step
    dearest = (int(cost.max()) + 1) * fine
    # A tree with a second artificial arc pays more than any with one, even if the other costs double.
    toll = 2 * n * dearest if problem.any_root else 0
    cost = cost.astype(np.int64 if (dearest + toll) * n < 1 << BITS else object) * fine
    if problem.any_root:
        cost[problem.tail == 0] = toll
    if best is not None:
        cost += 1
        cost[best] -= 1
    return StandIns(cost, step, fine, offset - step * (toll // fine), scale)


def _lowered(problem: Problem, cost: Exact, tree: Ints) -> Exact:
    """Costs that are no higher, and few enough multiples of one unit for `_favouring` to keep in int64.

    The unit suits the arcs that cheap trees use, `tree` being one. Far dearer arcs are cut down to a cap:
    a unit that suited those would round the differences that matter away.
    """
    n, cost = problem.n, cost.astype(object)
    room = max(1, (1 << BITS) // (n * n * (2 * n + 1 if problem.any_root else 1)) - 2)
    positive = np.sort(cost[cost > 0].clip(None, 1 << 1000).astype(np.float64))
    if not len(positive):
        return cost
    usual = max(int(cost[tree].max()), int(positive[min(n, len(positive) // 4)]))
    cap = min(int(cost.max()), usual << min(HEADROOM, room.bit_length() // 3))
    unit = int(np.gcd.reduce(cost[cost <= cap])) or 1
    unit <<= (cap // unit // (room + 1)).bit_length()
    lowered: Exact = np.minimum(cost // unit, room) * unit
    return lowered


def quota_binds(problem: Problem) -> bool:
    """Whether the quota or a row may rule out a tree with one root."""
    return bool(problem.rows) or len(QuotaRows(_rootless(problem))) > 0


def _rootless(problem: Problem) -> Problem:
    """Without a quota on the artificial arcs, which are kept to one by their toll."""
    if not problem.any_root:
        return problem
    return replace(
        problem, low=np.append(problem.low[:-1], 0), high=np.append(problem.high[:-1], problem.n - 1)
    )
