"""The trees that cost no more than a ceiling, on as few arcs and with as small costs as prices allow.

At any prices, a tree's cost is their bound plus terms that are never negative: its arcs' reduced costs, a
set's dual for each time too many that it is entered, and a price for each step that a count keeps from the
end of its range. None can pass the gap between the ceiling and the bound. With no gap, what is left is a face
of the tree polytope. Undirected, that is the trees of Kruskal's minors. Directed, it is the trees of tight
arcs that enter each of Edmonds' sets once.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from chromatree.arrays import Exact, Flags, Ints, exact_array, exact_sum
from chromatree.errors import failed_check
from chromatree.problem.edmonds import Arborescence, arborescence, reduced_costs
from chromatree.problem.faces import bottlenecks, glued_minors
from chromatree.problem.kruskal import ascending, minimum_spanning_tree
from chromatree.problem.nests import only_sets, prune
from chromatree.problem.prices import affordable, priced_costs, rebate
from chromatree.problem.problem import Problem
from chromatree.problem.rows import Rows
from chromatree.problem.walks import strong_components
from chromatree.runtime.control import Control


@dataclass(frozen=True, eq=False)
class Narrowing:
    """Some of a problem's trees, among them all those up to a ceiling.

    A tree up to the ceiling costs (the sum of `cost` + a constant) / `scale`. For a dearer one, that figure
    may be too low, but it is still above the ceiling.
    """

    #: The arcs that are left, in rising order, with their new ends and costs.
    arcs: Ints
    tail: Ints
    head: Ints
    cost: Exact
    scale: int
    gap: int
    #: Classes whose range has shrunk, each by all its arcs in the problem, with the new range.
    ranges: tuple[tuple[Flags, int, int], ...] = ()
    #: With no gap in a digraph: the sets that `cost` sees to it are entered once, as in `nests`.
    nest: Ints | None = None

    def apply(self, problem: Problem, control: Control) -> Problem:
        """`problem` may have other weights and further classes, but the same arcs."""
        low, high, rows = problem.low.copy(), problem.high.copy(), []
        for members, least, most in self.ranges:
            color = problem.color[members.argmax()]
            if np.array_equal(problem.color == color, members):
                low[color], high[color] = max(low[color], least), min(high[color], most)
            else:
                rows.append((np.flatnonzero(members), 1, least, most))
        ranged = replace(problem, low=low, high=high, rows=problem.rows.joined(Rows.of(rows)))
        return reflagged(replace(ranged.keeping(self.arcs), tail=self.tail, head=self.head), control)

    def keeping(self, arcs: Flags) -> Narrowing:
        columns = {name: getattr(self, name)[arcs] for name in ("arcs", "tail", "head", "cost")}
        return replace(self, **columns)

    def cost_of(self, tree: Ints) -> int:
        """The sum of `cost` over a tree of the problem that is up to the ceiling."""
        used = np.isin(self.arcs, tree)
        if used.sum() != len(tree):
            raise failed_check("the prices rule out a cheapest tree")
        return exact_sum(self.cost[used])


def reflagged(problem: Problem, control: Control) -> Problem:
    """Without `any_root` if lost arcs have made it untrue. The last class still allows just one root."""
    if not problem.any_root:
        return problem
    real = problem.tail != 0
    components = control.pick(strong_components, 2 * (problem.n + problem.m))
    _, component = components(problem.n, problem.tail[real], problem.head[real])
    roots = problem.head[~real]
    inside = component == component[roots[0]]
    closed = not (inside[problem.head] & ~inside[problem.tail] & real).any()
    return replace(problem, any_root=bool(closed and inside[roots].all() and inside.sum() == len(roots)))


def narrow(problem: Problem, scale: int, prices: Sequence[int], ceiling: int, control: Control) -> Narrowing:
    """`prices` are for scale × cost. Some tree that meets the quota must be up to the ceiling."""
    prices = [*prices[:-1], 0] if problem.any_root else list(prices)
    allowance = scale * ceiling + rebate(problem, prices)
    cost = priced_costs(problem, scale, prices)
    found = (_by_duals if problem.directed else _by_minors)(problem, cost, allowance, control)
    low, high = affordable(problem, prices, found.gap)
    shrunk = np.flatnonzero(((low > problem.low) | (high < problem.high)) & (problem.counts(found.arcs) > 0))
    ranges = tuple((problem.color == color, int(low[color]), int(high[color])) for color in shrunk)
    # Where a count is still free to move, its price is taken off again.
    refund = exact_array([price * int(free) for price, free in zip(prices, low < high, strict=True)])
    cost = exact_array(found.cost - refund[problem.color[found.arcs]])
    return replace(found, cost=cost, scale=scale, ranges=ranges)


def _by_minors(problem: Problem, cost: Exact, allowance: int, control: Control) -> Narrowing:
    """Where costs jump by more than the gap, every tree in question spans the cheaper edges."""
    tree = minimum_spanning_tree(problem.n, problem.tail, problem.head, cost, control)
    gap = allowance - exact_sum(cost[tree])
    arcs = np.flatnonzero(cost - cost[bottlenecks(problem, tree, control)] <= gap)
    arcs = arcs[ascending(cost[arcs])]
    start = np.append(0, 1 + np.flatnonzero(np.diff(cost[arcs]) > gap))
    above = cost[arcs] - cost[arcs[start]].repeat(np.diff(start, append=len(arcs)))
    tail, head = glued_minors(problem.n, problem.tail[arcs], problem.head[arcs], start, control)
    back = np.argsort(arcs)
    return Narrowing(arcs[back], tail[back], head[back], above[back], 1, gap).keeping((tail != head)[back])


def _by_duals(problem: Problem, cost: Exact, allowance: int, control: Control) -> Narrowing:
    n, tail, head = problem.n, problem.tail, problem.head
    if problem.any_root:  # A toll that no saving repays makes the possible roots a set to be entered once.
        spread = int(cost.max()) - int(cost.min())
        toll = abs(allowance) + 2 * n * (spread + abs(int(cost.min()))) + 1
        cost = exact_array(cost + (tail == 0).astype(object) * toll)
        allowance += toll
    optimum = arborescence(n, tail, head, cost, control)
    assert optimum is not None
    gap = allowance - exact_sum(cost[optimum.arcs])
    reduced, around = reduced_costs(tail, head, cost, optimum, control)
    arcs = np.flatnonzero(reduced <= gap)
    dear = optimum.dual > gap
    parent, holder = only_sets(optimum.parent, n, dear)
    usable, open_sets = prune(parent, n, head[arcs], holder[around[arcs]], control)
    arcs = arcs[usable]

    dual = np.where(dear, open_sets[holder].astype(object) * (gap + 1), optimum.dual)
    dual[:n] = dual[-1] = 0
    if problem.any_root:  # The last class sees to that set.
        dual[(optimum.entry >= 0) & (tail[optimum.entry] == 0)] = 0
    capped = Arborescence(optimum.arcs, optimum.parent, dual, optimum.entry)
    cost = (
        reduced[arcs] - reduced_costs(tail[arcs], head[arcs], np.zeros(len(arcs), object), capped, control)[0]
    )
    nest = only_sets(parent, n, open_sets)[0] if not gap and open_sets.any() else None
    return Narrowing(arcs, tail[arcs], head[arcs], exact_array(cost), 1, gap, nest=nest)
