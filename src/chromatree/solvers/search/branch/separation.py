"""Prices that rule a quota out, for more classes than cutting planes can take.

This is Wolfe's nearest-point method. The mixture of known trees that comes nearest to the quota misses
it in some direction. With that direction as prices, the cheapest tree either is charged more than the
quota allows, which is checked on integers, or brings the mixture nearer.
"""

from __future__ import annotations

import numpy as np

from chromatree.problem.edmonds import cheapest_tree
from chromatree.problem.prices import QuotaRows
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control

#: Past this many rows a least-squares problem for each tree costs too much.
MOST_ROWS = 100
TREES_PER_ROW = 20


def separating_prices(problem: Problem, control: Control) -> list[int] | None:
    """Prices at which every tree is charged more than the quota allows. None proves nothing."""
    rows = QuotaRows(problem)
    if len(rows) > MOST_ROWS:
        return None
    from scipy.optimize import nnls

    # A last row asks the shares to add up to 1, and the first columns let an inequality be undershot.
    unit = np.eye(len(rows) + 1)
    slack, mixed = unit[:, :-1][:, ~np.array(rows.equation, np.bool_)], unit[:, :0]
    prices = [0] * len(rows)
    for _ in range(TREES_PER_ROW * len(rows)):
        control.check()
        by_class = rows.by_class(prices)
        tree = cheapest_tree(problem, np.array(by_class)[problem.color], control)
        deviation = rows.deviation(problem.counts(tree))
        if sum(price * over for price, over in zip(prices, deviation, strict=True)) > 0:
            return by_class
        mixed = np.column_stack([mixed, [*deviation, 1]])
        columns = np.column_stack([slack, mixed])
        try:
            shares = nnls(columns, unit[-1])[0]
        except RuntimeError:  # Rounding errors kept it from converging.
            break
        miss, mixed = (columns @ shares)[:-1], mixed[:, shares[slack.shape[1] :] > 0]
        if (largest := abs(miss).max()) < 1e-7:
            break
        prices = rows.allowed(np.rint(miss / largest * 2**24).astype(np.int64).tolist())
    return None
