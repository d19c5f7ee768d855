"""Hamacher and Queyranne's binary partition: two exact minima for each tree, however large the graph.

Each subproblem knows its best tree, which has been given, and its second best. That is a minimum under
one more row, which forbids having all the arcs of the best. When the second is given too, an arc that only
the best has splits the subproblem in two, of which those trees are the best.
"""

from __future__ import annotations

import heapq
import itertools
from dataclasses import replace

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.problem import Problem
from chromatree.problem.regions import region
from chromatree.problem.rows import Rows
from chromatree.runtime.control import Control
from chromatree.solvers.listing.partition import proved_minimum
from chromatree.solvers.listing.sieve import Ranking


def halving(problem: Problem, best: Ints, control: Control) -> Ranking:
    """Every tree in order, from `best`, which is a cheapest."""
    serial, none = itertools.count(0, -1), best[:0]
    # A subproblem waits under its best tree's weight, with no second, until its turn has come.
    queue: list[tuple[int, int, Ints, Ints, Ints, Ints | None]] = []
    queue.append((problem.cost(best), next(serial), none, none, best, None))
    yield problem.cost(best), best
    while queue:
        control.check()
        weight, _, required, forbidden, best, second = heapq.heappop(queue)
        if second is None:
            yield None
            if (second := _second_best(problem, required, forbidden, best, control)) is not None:
                heapq.heappush(queue, (problem.cost(second), next(serial), required, forbidden, best, second))
            continue
        yield weight, second
        arc = np.setdiff1d(best, second)[0]
        heapq.heappush(queue, (weight, next(serial), np.append(required, arc), forbidden, best, None))
        heapq.heappush(queue, (weight, next(serial), required, np.append(forbidden, arc), second, None))


def _second_best(
    problem: Problem, required: Ints, forbidden: Ints, best: Ints, control: Control
) -> Ints | None:
    posed = region(problem, required, np.delete(np.arange(problem.m), forbidden), control)
    if posed is None or posed[0].n == 1:
        return None
    rest, arcs = posed
    other = Rows.of([(np.flatnonzero(np.isin(arcs, best)), 1, None, rest.n - 2)])
    found = proved_minimum(replace(rest, rows=rest.rows.joined(other)), control)
    return None if found is None else np.append(required, arcs[found])
