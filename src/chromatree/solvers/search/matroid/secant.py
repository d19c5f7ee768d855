"""A guess at the prices, for one run of Kruskal's algorithm a step.

The count of a large class answers smoothly to its own price. So each price moves by the class's need
times a gain, and the gain is corrected by the share of the need that the last step met.
"""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.kruskal import minimum_spanning_tree
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.search.matroid.balance import LONGEST_PATH, goals

MOST_STEPS = 40
#: The search ends after this many steps in a row that move counts and yet gain little.
_PATIENCE = 3


def secant_prices(problem: Problem, par: Ints, need: Ints, control: Control) -> tuple[Ints, int]:
    """The best prices seen, from the classes' `need` at price 0, and a guess of how far off they are."""
    p = problem
    quartiles = np.percentile(p.weight[:: 1 + p.m // 512], [25, 75])
    gain = (2 * (quartiles[1] - quartiles[0]) + 1) / np.maximum(np.bincount(p.color, minlength=p.q), 1)
    limit = min(p.q * (int(p.weight.max()) + 1), LONGEST_PATH) // 2
    point, best = np.zeros(p.q), np.zeros(p.q, np.int64)
    least, stale = _imbalance(need), 0
    for _ in range(MOST_STEPS):
        control.check()
        moved = np.clip(point - gain * need, -limit, limit)
        crosses_par = (p.low < p.high) & ((point - par) * (moved - par) < 0)  # Where a range's goal jumps.
        point = np.where(crosses_par, par, moved)
        price = np.rint(point).astype(np.int64)
        counts = p.counts(minimum_spanning_tree(p.n, p.tail, p.head, p.weight + price[p.color], control))
        before, need = need, goals(p, price - par, counts) - counts
        met = np.divide(before - need, before, out=np.ones(p.q), where=before != 0)
        gain /= np.clip(met, 0.5, 2)
        too_timid = 2 * np.count_nonzero(met < 0.1) > np.count_nonzero(before)
        imbalance = _imbalance(need)
        stale = 0 if imbalance < 0.9 * least or too_timid else stale + 1
        if imbalance < least:
            least, best = imbalance, price
        if stale == _PATIENCE or least <= p.q // 2:
            break
    return best, 1 + int(min(float(np.median(gain)) * least / 4, limit / 8))


def _imbalance(need: Ints) -> int:
    """The units to carry for these needs of the classes, and the hub's."""
    return (int(np.abs(need).sum()) + abs(int(need.sum()))) // 2
