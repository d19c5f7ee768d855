"""The proof of an optimum: class prices, checked in exact arithmetic by Kruskal's algorithm alone.

At any prices, a tree that meets the quota costs at least the cheapest priced tree, less the most that
the quota can be charged. For spanning trees some integer prices make this bound the optimum.
"""

from __future__ import annotations

from chromatree.arrays import Exact, Ints, exact_sum
from chromatree.errors import ChromatreeError
from chromatree.problem.kruskal import grow_forest, minimum_spanning_tree
from chromatree.problem.prices import priced_costs, rebate
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control


def lower_bound(problem: Problem, price: Exact, control: Control) -> int:
    """No tree that meets the quota costs less than this."""
    prices = price.tolist()
    cost = priced_costs(problem, 1, prices)
    tree = minimum_spanning_tree(problem.n, problem.tail, problem.head, cost, control)
    return exact_sum(cost[tree]) - rebate(problem, prices)


def proved_bound(problem: Problem, tree: Ints, price: Exact, control: Control) -> int:
    """The bound at these prices, once `tree` is checked to be a tree, to meet the quota and to reach it."""
    forest = control.pick(grow_forest, 3 * problem.n)(problem.n, problem.tail, problem.head, tree)
    if not (len(forest) == len(tree) == problem.n - 1 and problem.meets_quota(tree)):
        raise ChromatreeError("Self-check failed: matroid intersection gave no tree that meets the quota.")
    cost, bound = problem.cost(tree), lower_bound(problem, price, control)
    if not 0 <= cost - bound <= problem.tolerance(cost):
        raise ChromatreeError("Self-check failed: the prices do not prove that the tree is a minimum.")
    return bound
