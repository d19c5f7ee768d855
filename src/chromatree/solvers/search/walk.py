"""Two classes: every count between the least and the greatest has a tree, found in O(m log n).

Take any tree, and the tree with the most, or the fewest, arcs of one class. Give the vertices their arc
in the second, in its breadth-first order. Every step is a tree and moves the count by at most 1. If the
root is free, it first slides to the second tree's root, along that tree, again one arc at a time.
"""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.edmonds import cheapest_tree
from chromatree.problem.problem import Problem, Solution
from chromatree.problem.walks import breadth_first
from chromatree.runtime.control import Control
from chromatree.solvers.search.reasons import no_tree


def applies(problem: Problem) -> bool:
    return problem.q - problem.any_root <= 2


def some_tree(problem: Problem, control: Control) -> Ints:
    """A tree of a directed problem, the quota aside but for one artificial arc. The arc at v - 1 enters v."""
    arcs = np.arange(problem.m)
    if problem.any_root:
        arcs = np.append(arcs[problem.tail != 0], problem.tail.argmin())
    search = control.pick(breadth_first, 3 * len(arcs))
    return arcs[search(problem.n, problem.tail[arcs], problem.head[arcs], 0)[1][1:]]


def find(problem: Problem, control: Control) -> Solution:
    """A tree of a directed problem that `applies`, or `NoTree`."""
    tree = some_tree(problem, control)
    if not problem.meets_quota(tree):
        counts = problem.counts(tree)
        beyond = counts - counts.clip(problem.low, problem.high)
        worst = int(abs(beyond).argmax())
        cost = np.sign(beyond[worst]) * (problem.color == worst)
        _walk(problem, tree, cheapest_tree(problem, cost, control), cost, abs(beyond[worst]), control)
        if not problem.meets_quota(tree):
            raise no_tree(problem, control)
    return Solution(tree, "walk")


def _walk(problem: Problem, tree: Ints, goal: Ints, cost: Ints, saving: int, control: Control) -> None:
    """Change `tree` toward `goal` until it costs `saving` less, or is `goal`."""
    above = problem.tail[goal]
    if problem.any_root:
        path, parents = [int(problem.tail[tree].argmin())], above.tolist()
        while parents[path[-1]]:
            path.append(parents[path[-1]] - 1)
        slots = np.array(path)
        saved = np.cumsum(np.append(0, cost[tree[slots[1:]]] - cost[goal[slots[:-1]]]))
        steps = _first_reaching(saved, saving)
        tree[slots[:steps]] = goal[slots[:steps]]
        tree[slots[steps]] = np.flatnonzero((problem.tail == 0) & (problem.head == slots[steps] + 1))[0]
        saving -= saved[steps]
    slots = control.pick(breadth_first, 3 * problem.n)(problem.n, above, problem.head[goal], 0)[0][1:] - 1
    slots = slots[: _first_reaching(np.cumsum(np.append(0, cost[tree[slots]] - cost[goal[slots]])), saving)]
    tree[slots] = goal[slots]


def _first_reaching(saved: Ints, saving: int) -> int:
    """The first step that has saved enough, or else the last."""
    return int((saved >= saving).argmax()) if saved.max() >= saving else len(saved) - 1
