"""Weights of any size, solved in int64 a few dozen bits at a time.

Optimal prices for weights rounded to a unit are within q units of optimal prices for the weights
themselves, as a path of exchanges has at most q steps. So sort the edges by priced weight, and cut
them into clusters wherever there is a wider gap: the order of the clusters is final. What is left
to decide is a minor of the graph for each cluster, in which weights count from the cluster's least,
and so have fewer bits. Most clusters leave no choice at all, and later rounds are small.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chromatree.arrays import Exact, Flags, Ints
from chromatree.problem.kruskal import ascending, find_leader, unite
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel
from chromatree.solvers.search.matroid.balance import LONGEST_PATH, Balance, weight_bits
from chromatree.solvers.search.matroid.descent import Descent

#: A round settles at least this many bits. Only with some 100,000 classes does that go past
#: `weight_bits`, and prices then stay far below that bound, as they move by q units at most.
_LEAST_BITS = 8


def leading_bits(problem: Problem, most_dropped: int | None = None) -> tuple[Problem, int]:
    """The problem with int64 weights from 0 up that a `Balance` can take, and the bits dropped for it."""
    weight = problem.weight - (problem.weight.min() if problem.m else 0)
    dropped = max(0, int(weight.max(initial=0)).bit_length() - weight_bits(problem.q))
    dropped = dropped if most_dropped is None else min(dropped, most_dropped)
    return replace(problem, weight=(weight >> dropped).astype(np.int64)), dropped


def refine(problem: Problem, settled: Balance, dropped: int, control: Control) -> tuple[Ints, Exact]:
    """An optimal tree and prices for `problem`, from those for its `leading_bits`.

    Where the weights came from floats, it stops once the dropped bits add up to less than the tolerance.
    """
    if not dropped:
        return settled.tree, settled.price
    chosen = np.zeros(problem.m, np.bool_)
    chosen[settled.tree] = True
    price = change = settled.price.astype(object) << dropped
    rest, edges = problem, np.arange(problem.m)
    while dropped and not _within_tolerance(problem, np.flatnonzero(chosen), dropped):
        control.check()
        rest = replace(rest, weight=rest.weight.astype(object) + change[rest.color])
        rest, kept = _open_clusters(rest, chosen[edges], (2 * problem.q + 4) << dropped, control)
        edges = edges[kept]
        if not rest.m:
            break
        unit = min(1 << dropped, int(rest.weight.max()) + 1)
        rounded, dropped = leading_bits(rest, max(0, dropped - _LEAST_BITS))
        # A price that is out of reach of par only needs to stay so.
        reach = min((problem.q + 1) * ((unit >> dropped) + 2), LONGEST_PATH)
        par = np.clip(-price >> dropped, -reach, reach).astype(np.int64)
        balance = Descent(rounded, par, control, np.flatnonzero(chosen[edges])).run()
        balance.pull_prices()
        chosen[edges] = False
        chosen[edges[balance.tree]] = True
        change = balance.price.astype(object) << dropped
        price = price + change
    return np.flatnonzero(chosen), price


def _within_tolerance(problem: Problem, tree: Ints, dropped: int) -> bool:
    return problem.from_floats and problem.n << dropped <= problem.tolerance(problem.cost(tree))


def _open_clusters(problem: Problem, chosen: Flags, gap: int, control: Control) -> tuple[Problem, Ints]:
    """The minors of the clusters that leave a choice, as one problem, and its edges in this one.

    `chosen` marks a minimum tree, give or take less than `gap`. Its other edges are charged to the quota.
    """
    order = ascending(problem.weight)
    weight = problem.weight[order]
    opens = np.concatenate([[True], weight[1:] - weight[:-1] > gap])
    start, cluster = np.flatnonzero(np.append(opens, True)), np.cumsum(opens) - 1
    ends = np.stack([problem.tail[order], problem.head[order]])
    control.pick(_take_minors, 8 * problem.m)(problem.n, ends[0], ends[1], start)
    usable = ends[0] != ends[1]
    rivals = np.bincount(cluster[usable & ~chosen[order]], minlength=len(start))
    kept = np.flatnonzero(usable & (rivals[cluster] > 0))
    vertices, ends = np.unique(ends[:, kept].ravel(), return_inverse=True)
    edges = order[kept]
    fixed = problem.counts(np.flatnonzero(chosen)) - problem.counts(edges[chosen[edges]])
    low, high = (np.clip(limit - fixed, -1, len(vertices)) for limit in (problem.low, problem.high))
    weight = weight[kept] - weight[start[cluster[kept]]]
    tail, head = ends[: len(kept)], ends[len(kept) :]
    return Problem(len(vertices), False, tail, head, problem.color[edges], weight, low, high), edges


@kernel
def _take_minors(n: int, tail: Ints, head: Ints, start: Ints) -> None:
    """Rewrite the ends of each cluster's edges, start[k]..start[k + 1] - 1, with earlier clusters contracted.

    A leader loses its lead in one cluster only, and names a vertex there. Those that still lead after
    the cluster become vertex 0, where all the minors meet, so that no cycle passes through two.
    """
    leader = np.arange(n)
    for cluster in range(len(start) - 1):
        for edge in range(start[cluster], start[cluster + 1]):
            tail[edge], head[edge] = find_leader(leader, tail[edge]), find_leader(leader, head[edge])
        for edge in range(start[cluster], start[cluster + 1]):
            unite(leader, tail[edge], head[edge])
        for edge in range(start[cluster], start[cluster + 1]):
            if leader[tail[edge]] == tail[edge]:
                tail[edge] = 0
            if leader[head[edge]] == head[edge]:
                head[edge] = 0
