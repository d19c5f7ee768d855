"""Trees in order of weight: by the quickest method while it keeps delivering, and then by all in turns.

Each method ranks from the start, and the trees that another gave are passed over. One of them is the
exact partition, so the work for the first k trees is polynomial in k and in that of one minimum.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.constraints import is_budget
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.listing.backtrack import blocks
from chromatree.solvers.listing.combining import by_factors
from chromatree.solvers.listing.halving import halving
from chromatree.solvers.listing.partition import partition, proved_minimum
from chromatree.solvers.listing.pricing import quota_binds, stand_in_costs
from chromatree.solvers.listing.racing import race
from chromatree.solvers.listing.sieve import Ranking, sieve

#: After so many steps of a ranking, one block of the family is listed, in case it is small enough to sort.
STEPS_PER_BLOCK = 32
#: The integers in a family that is sorted whole, at most.
SORTABLE = 1 << 23


def ranked(problem: Problem, control: Control, method: str) -> Iterator[Ints]:
    """Each tree once, cheapest first."""
    ranking = by_factors(problem, control) if method == "auto" and quota_binds(problem) else None
    if ranking is None:
        ranking = _by_turns(problem, control, method)
        if method == "auto":
            ranking = _unless_small(problem, ranking, control)
    last: float = -math.inf
    tied: set[bytes] = set()
    for weight, tree in filter(None, ranking):
        if weight > last:
            last, tied = weight, set()
        if weight == last and (key := np.sort(tree).tobytes()) not in tied:
            tied.add(key)
            yield tree
            control.restart()


def _by_turns(problem: Problem, control: Control, method: str) -> Ranking:
    best = None
    if quota_binds(problem):
        best = proved_minimum(problem, control)
        if best is None:
            return
        yield problem.cost(best), best
    quick, exact = stand_in_costs(problem, best, control)
    rankings = []
    if method != "partition":
        # Quick costs run compiled, but may not tell ties from near ties, nor one outlier from another.
        rankings = [sieve(problem, costs, control) for costs in dict.fromkeys([quick, exact])]
    if method != "sieve":
        if best is not None and problem.rows:
            rankings.append(halving(problem, best, control))
        # The further row of a halving would cost groups in an undirected graph their polynomial search.
        if not problem.rows or not (problem.directed or is_budget(problem.rows).any()):
            rankings.append(partition(problem, best, quick, control))
    yield from race(rankings, control)


def _unless_small(problem: Problem, ranking: Ranking, control: Control) -> Ranking:
    """Listing is so much quicker that, on the side, it may reach the end of the family first."""
    listing, room = blocks(problem, control), SORTABLE
    for number, step in enumerate(ranking, 1):
        yield step
        if number % STEPS_PER_BLOCK == 0 and room > 0:
            block = next(listing, None)
            if block is None:
                yield from _sorted_whole(problem, control)
                return
            room -= block.size


def _sorted_whole(problem: Problem, control: Control) -> Ranking:
    trees = np.concatenate([np.empty((0, problem.n - 1), np.int64), *blocks(problem, control)])
    fits = int(abs(problem.weight).max()) * problem.n < 1 << 63
    weight = problem.weight if fits else problem.weight.astype(object)
    totals = weight[trees].sum(axis=1)
    for row in totals.argsort(kind="stable"):
        yield int(totals[row]), trees[row]
