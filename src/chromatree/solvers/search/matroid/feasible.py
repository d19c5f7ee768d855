"""Some tree that meets the quota, or a set of classes that shows there is none (Rado's condition)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chromatree.arrays import Ints
from chromatree.errors import ChromatreeError, NoTree
from chromatree.problem.kruskal import ascending, unite
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel
from chromatree.solvers.search.matroid.balance import Balance
from chromatree.solvers.search.matroid.certificate import lower_bound
from chromatree.solvers.search.reasons import no_tree

#: Up to this many classes at fault are pruned to a minimal set, at the price of a tree each.
_MOST_PRUNED = 16
#: How many edges are sampled for each unit that a greedy tree is off by, and for each class.
_SAMPLED_PER_UNIT = 16


def feasible_tree(problem: Problem, order: Ints, control: Control) -> Ints:
    """A tree that meets the quota, and leans to the edges early in `order`. Raises `NoTree`."""
    tree, stuck = _attempt(problem, order, control)
    if stuck is not None:
        raise refusal(stuck)
    return tree


def obstacle(problem: Problem, control: Control) -> list[int] | None:
    """Prices at which every tree is charged more than the quota allows, or None if some tree meets it."""
    stuck = _attempt(problem, scattered(problem), control)[1]
    return None if stuck is None else _checked_fault(stuck)


def scattered(problem: Problem) -> Ints:
    """An order of the edges in which classes fill at one pace, and those with few to spare go early."""
    spare = 16 * np.bincount(problem.color, minlength=problem.q) // np.maximum(problem.low, 1) - 15
    steps = np.arange(problem.m) * 40503 % 65536  # Of the golden ratio.
    return ascending(steps * spare[problem.color])


def _attempt(problem: Problem, order: Ints, control: Control) -> tuple[Ints, Balance | None]:
    """A tree and, unless that meets the quota, the balance that could not mend it."""
    p = problem
    tree = control.pick(_greedy, 6 * p.m)(p.n, p.tail, p.head, p.color, np.stack([p.low, p.high]), order)
    if p.meets_quota(tree):
        return tree, None
    # The tree is seldom far off, and then a sample of the other edges has the exchanges to mend it.
    weightless, zeros = replace(p, weight=np.zeros(p.m, np.int64)), np.zeros(p.q, np.int64)
    balance = Balance(weightless, zeros, zeros, tree, control)
    stride = p.m // (_SAMPLED_PER_UNIT * (balance.imbalance + p.q))
    if stride > 1:
        edges = np.concatenate([tree, order[::stride]])  # A tree edge may come twice, which does no harm.
        sample = Balance(weightless.keeping(edges), zeros, zeros, np.arange(p.n - 1), control)
        sample.settle()
        balance = Balance(weightless, zeros, zeros, edges[sample.tree], control)
    stuck = None if balance.settle() else balance
    return balance.tree, stuck


def refusal(stuck: Balance) -> NoTree:
    """The error for a balance that could not settle."""
    return no_tree(stuck.problem, stuck.control, _checked_fault(stuck))


def _checked_fault(stuck: Balance) -> list[int]:
    """The classes at fault, checked to be so, and as few as can be had if a user will hear of them."""
    problem, control = replace(stuck.problem, weight=np.zeros(stuck.problem.m, np.int64)), stuck.control
    fault = _fault(stuck, int(stuck.need.argmax()), forward=True)
    if problem.names:
        fault = min(fault, _fault(stuck, int(stuck.need.argmin()), forward=False), key=np.count_nonzero)
        for color in np.flatnonzero(fault) if np.count_nonzero(fault) <= _MOST_PRUNED else ():
            fewer = np.where(np.arange(problem.q) == color, 0, fault)
            if lower_bound(problem, fewer, control) > 0:
                fault = fewer
    if lower_bound(problem, fault, control) <= 0:
        raise ChromatreeError("Self-check failed: a quota was refused that the classes at fault can meet.")
    return list(fault.tolist())


def _fault(stuck: Balance, node: int, forward: bool) -> Ints:
    """-1 on a set of classes that no tree has enough of, or 1 on a set that every tree has too many of.

    No exchange leaves the forward closure of a node, so the tree has all that its classes can supply;
    none enters a backward closure. Where the hub is inside, the goals outside are the ones at their ends.
    """
    inside = stuck.closure(node, forward).astype(np.int64)
    fault: Ints = inside[:-1] - inside[-1]
    return -fault if forward else fault


@kernel
def _greedy(n: int, tail: Ints, head: Ints, color: Ints, ranges: Ints, order: Ints) -> Ints:
    """A spanning tree in three passes: fill each class to its low end, then to its high end, then freely."""
    leader, counts = np.arange(n), np.zeros(ranges.shape[1], np.int64)
    tree = np.empty(n - 1, np.int64)
    size = 0
    for stage in range(3):
        limit = ranges[min(stage, 1)]
        for edge in order:
            if size == n - 1:
                break
            has_room = stage == 2 or counts[color[edge]] < limit[color[edge]]
            if has_room and unite(leader, tail[edge], head[edge]):
                counts[color[edge]] += 1
                tree[size] = edge
                size += 1
    return tree
