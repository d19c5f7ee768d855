"""Prices on the rows of a shortlist. At any prices, Edmonds' algorithm bounds the trees that meet them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from chromatree.arrays import Flags, Floats, Ints
from chromatree.errors import ChromatreeError
from chromatree.problem.edmonds import Arborescence, arborescence, reduced_costs
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel
from chromatree.solvers.search.linear.shortlists import Shortlist

#: No arc's scaled cost passes this, even with the error of estimating it in floats.
ROOM = 2.0**58


@dataclass(frozen=True, eq=False)
class PricedTree:
    """A tree of the shortlist that meets its rows has scale × cost of at least `bound` + its `reduced` costs.

    Its cost includes what the shortlist has paid. All of this is exact, at `prices` rounded to the scale.
    """

    prices: Floats
    scale: int
    bound: int
    costs: Ints
    optimum: Arborescence
    reduced: Ints
    #: The least of Edmonds' sets that holds both ends of each arc.
    around: Ints

    @property
    def value(self) -> float:
        return self.bound / self.scale

    def floor(self, extra: int = 0) -> int:
        """The least that a tree can cost, if its reduced costs add up to `extra` or more."""
        return -(-(self.bound + extra) // self.scale)

    def gap(self, limit: int) -> int:
        """The greatest reduced cost of an arc in a tree that costs at most `limit`."""
        return min(self.scale * limit - self.bound, 1 << 62)


def at_prices(shortlist: Shortlist, prices: Floats, control: Control) -> PricedTree:
    rows = shortlist.rows
    charge = np.bincount(rows.arc, abs(rows.coefficient * prices[rows.row])).max(initial=0)
    if not charge < ROOM / 2:
        prices, charge = np.zeros(len(rows)), 0.0
    scale = 1 << int(ROOM / (1 + charge + shortlist.weight.max(initial=0))).bit_length() - 1
    whole = (prices * scale).astype(np.int64)
    costs = control.pick(_charged, shortlist.m)(
        shortlist.weight, scale, rows.row, rows.arc, rows.coefficient, whole
    )
    optimum = cheapest(shortlist, costs, control)
    chosen, pressed = costs[optimum.arcs], np.flatnonzero(whole)
    total = (int((chosen >> 31).sum()) << 31) + int((chosen & (1 << 31) - 1).sum())
    ends = np.where(whole > 0, rows.high, rows.low)[pressed].tolist()
    rebate = sum(map(int.__mul__, whole[pressed].tolist(), ends))
    reduced = reduced_costs(shortlist.tail, shortlist.head, costs, optimum, control)
    return PricedTree(prices, scale, total - rebate + scale * shortlist.paid, costs, optimum, *reduced)


def pressed(shortlist: Shortlist, prices: Floats, usage: Floats) -> Flags:
    """The rows that a mixture of trees meets at the end on which their price presses."""
    rows = shortlist.rows
    sums = np.bincount(rows.row, rows.coefficient * usage[rows.arc], len(rows))
    return np.asarray(abs(sums - np.where(prices > 0, rows.high, rows.low)) < 1e-6)


def rough_prices(
    shortlist: Shortlist, trees: int, offer: Callable[[Ints], object], control: Control
) -> tuple[Floats, Floats]:
    """Prices from so many trees by the volume algorithm, and how much each arc is used by the later trees.

    It steps along the running mean of the rows' misses. A row with many entries answers strongly to its
    price, so its step is shorter in proportion. Trees that meet the rows are handed to `offer`.
    """
    rows = shortlist.rows
    spread = max(float(shortlist.weight.mean()), 1.0)
    stride = spread / np.bincount(rows.row, rows.coefficient.astype(float) ** 2)
    scale = max(1, int(2.0**46 / (1 + shortlist.weight.max())))
    reach = (
        ROOM
        / 4
        / scale
        / np.bincount(rows.arc).max()
        / np.maximum.reduceat(abs(rows.coefficient), rows.start[:-1])
    )
    charged, tally = control.pick(_charged, trees * shortlist.m), control.pick(_tally, trees * shortlist.m)
    terms = rows.row, rows.arc, rows.coefficient
    center, prices, mean, usage = *np.zeros((3, len(rows))), np.zeros(shortlist.m)
    best, step, share = -np.inf, 1.0, 1.0
    for done in range(trees):
        control.check()
        tree = cheapest(
            shortlist, charged(shortlist.weight, scale, *terms, (prices * scale).astype(np.int64)), control
        ).arcs
        sums = tally(tree, share, usage, *terms, len(rows))
        mean += share * (sums - mean)
        value = shortlist.weight[tree].sum() + prices @ (sums - np.where(prices > 0, rows.high, rows.low))
        if ((rows.low <= sums) & (sums <= rows.high)).all():
            offer(tree)
            if value > shortlist.weight[tree].sum() - 0.5:
                return prices, usage
        if value > best:
            center, best, step = prices, value, step * 1.3
        else:
            step *= 0.75
        share = max(0.15, 2 / (4 + done))
        # The price of a range stops at 0 until the mean is past the other end.
        above, below = center + step * stride * (mean - rows.high), center + step * stride * (mean - rows.low)
        prices = (np.maximum(above, 0) + np.minimum(below, 0)).clip(-reach, reach)
    return center, usage


def cheapest(shortlist: Shortlist, costs: Ints, control: Control) -> Arborescence:
    optimum = arborescence(shortlist.n, shortlist.tail, shortlist.head, costs, control)
    if optimum is None:
        raise ChromatreeError("Self-check failed: the search lost a vertex.")
    return optimum


@kernel
def _charged(weight: Ints, scale: int, row: Ints, arc: Ints, coefficient: Ints, prices: Ints) -> Ints:
    costs = np.empty(len(weight), np.int64)
    for place in range(len(weight)):
        costs[place] = scale * weight[place]
    for entry in range(len(row)):
        costs[arc[entry]] += prices[row[entry]] * coefficient[entry]
    return costs


@kernel
def _tally(
    tree: Ints, share: float, usage: Floats, row: Ints, arc: Ints, coefficient: Ints, size: int
) -> Floats:
    """Mix a share of the tree into `usage`, and return its sum in each row."""
    chosen, sums = np.zeros(len(usage)), np.zeros(size)
    for place in tree:
        chosen[place] = 1.0
    for place in range(len(usage)):
        usage[place] += share * (chosen[place] - usage[place])
    for entry in range(len(row)):
        sums[row[entry]] += chosen[arc[entry]] * coefficient[entry]
    return sums
