"""Find, minimum and frontier for undirected problems."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chromatree.arrays import Ints
from chromatree.errors import LimitReached
from chromatree.problem.kruskal import minimum_spanning_tree
from chromatree.problem.problem import Problem, Solution
from chromatree.runtime.control import Control
from chromatree.solvers.search import costs
from chromatree.solvers.search.matroid.balance import Balance
from chromatree.solvers.search.matroid.certificate import lower_bound, proved_bound
from chromatree.solvers.search.matroid.descent import Descent
from chromatree.solvers.search.matroid.feasible import feasible_tree, scattered
from chromatree.solvers.search.matroid.precision import leading_bits, refine
from chromatree.solvers.search.slices import with_count

METHOD = "matroid"


def find(problem: Problem, control: Control) -> Solution:
    """Some tree that meets the quota. Raises `NoTree`."""
    return Solution(feasible_tree(problem, scattered(problem), control), METHOD)


def minimum(problem: Problem, control: Control) -> Solution:
    """The cheapest tree that meets the quota, or the best so far if time runs out. Raises `NoTree`."""
    free = minimum_spanning_tree(problem.n, problem.tail, problem.head, problem.weight, control)
    if problem.meets_quota(free):
        return Solution(free, METHOD, problem.cost(free), optimal=True)
    rounded, dropped = leading_bits(problem)
    descent = Descent(rounded, np.zeros(problem.q, np.int64), control)
    try:
        return _optimum(problem, descent.run(free), dropped, control)
    except LimitReached:
        if descent.fallback is None:
            raise
    bound = max(problem.cost(free), lower_bound(problem, descent.price.astype(object) << dropped, control))
    return Solution(descent.fallback, METHOD, bound, optimal=bound == problem.cost(descent.fallback))


def frontier(problem: Problem, color: int, control: Control) -> dict[int, Solution]:
    """The cheapest tree for each count of a class that the quota allows. Raises `NoTree`.

    Those counts form an interval, and each optimum is one shortest path of exchanges from the last.
    """
    member = (problem.color == color).astype(np.int64)
    fewest, most = (_settled(replace(problem, weight=key), control).tree for key in (member, 1 - member))
    counts = range(int(member[fewest].sum()), int(member[most].sum()) + 1)
    seconds = len(counts) * problem.m * costs.FRONTIER_SECONDS
    control.admit(seconds, len(counts) * problem.n * 8, "Give that color a narrower range in the quota.")
    rounded, dropped = leading_bits(problem)
    balance = _settled(with_count(rounded, color, counts[0]), control, fewest)
    solutions = {}
    for count in counts:
        balance.fix(color, count)
        balance.settle()
        solutions[count] = _optimum(with_count(problem, color, count), balance, dropped, control)
        control.report(len(solutions), len(counts))
    return solutions


def _settled(problem: Problem, control: Control, feasible: Ints | None = None) -> Balance:
    return Descent(problem, np.zeros(problem.q, np.int64), control, feasible).run()


def _optimum(problem: Problem, settled: Balance, dropped: int, control: Control) -> Solution:
    tree, price = refine(problem, settled, dropped, control)
    return Solution(tree, METHOD, proved_bound(problem, tree, price, control), optimal=True)
