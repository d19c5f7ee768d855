"""Prices for the rows and the quota together, by Polyak's subgradient steps.

Floats only propose them. The bound that they give is worked out in integers, and holds whatever they are.
"""

from __future__ import annotations

from fractions import Fraction

import numpy as np

from chromatree.arrays import Exact, Floats, exact_array
from chromatree.problem.constraints import binding_classes, charges, class_rows
from chromatree.problem.edmonds import cheapest_tree
from chromatree.problem.problem import Problem
from chromatree.problem.rows import Rows
from chromatree.runtime.control import Control

#: Steps in all, and steps with no better bound after which they are halved.
MOST_STEPS, MOST_IDLE = 400, 8
#: Proposals see numbers cut off at this many times their usual size, and in units this much finer than it.
_CAP, _FINE = 1 << 20, 1 << 30


def priced_rows(
    problem: Problem, cost: Exact, target: int, scale: int, control: Control
) -> tuple[Exact, int]:
    """Costs and an offset: for a tree of the family, scale × `cost` adds up to at least theirs plus that.

    The prices raise the least such sum toward scale × `target`.
    """
    rows = problem.rows.joined(class_rows(problem, np.flatnonzero(binding_classes(problem))))
    unit = max(1, abs(target) // problem.n, int(abs(cost[cheapest_tree(problem, cost, control)]).max()))
    sizes = np.ones(len(rows), object)
    np.maximum.at(sizes, rows.row, abs(rows.coefficient).astype(object))
    prices = _ascend(problem, _ratio(cost, unit), target / unit, rows, sizes, control)
    exact = [
        Fraction(price) * scale * unit / size for price, size in zip(prices.tolist(), sizes, strict=True)
    ]
    by_arc, most = charges(rows, exact, problem.m)
    return exact_array(cost.astype(object) * scale + by_arc), -most


def _ratio(values: Exact, unit: Exact | int) -> Floats:
    ratios: Floats = (values.astype(object).clip(-_CAP * unit, _CAP * unit) / unit).astype(np.float64)
    return ratios


def _ascend(
    problem: Problem, cost: Floats, target: float, rows: Rows, sizes: Exact, control: Control
) -> Floats:
    """A positive price presses on a row's high end, and a negative one on its low end."""
    entries = _ratio(rows.coefficient, sizes[rows.row])
    low, high = _ratio(rows.low, sizes), _ratio(rows.high, sizes)
    prices = best = direction = np.zeros(len(rows))
    bound, pace, idle = -np.inf, 1.0, 0
    for _ in range(min(MOST_STEPS, problem.m)):
        control.check()
        priced = cost + np.bincount(rows.arc, prices[rows.row] * entries, problem.m)
        tree = cheapest_tree(problem, (priced.clip(-_CAP, _CAP) * _FINE).astype(np.int64), control)
        sums = np.bincount(rows.row, entries * np.bincount(tree, minlength=problem.m)[rows.arc], len(rows))
        ends = np.where(prices > 0, high, np.where(prices < 0, low, sums.clip(low, high)))
        value, idle = priced[tree].sum() - prices @ ends, idle + 1
        if value > bound:
            bound, best, idle = value, prices, 0
        elif idle == MOST_IDLE:
            pace, idle = pace / 2, 0
        direction = sums - ends + 0.5 * direction
        if value >= target or pace < 1e-3 or direction @ direction < 1e-20:
            break
        moved = prices + pace * (target - value) / (direction @ direction) * direction
        prices = np.where((moved * prices < 0) & (low < high), 0, moved.clip(-_CAP, _CAP))
    return best
