"""How many trees meet a quota, before they are listed: a proved least number, and a likely one."""

from __future__ import annotations

import math

import numpy as np

from chromatree.arrays import Floats, Ints
from chromatree.problem.problem import Problem
from chromatree.problem.quota import loose
from chromatree.problem.walks import breadth_first
from chromatree.runtime.control import Control
from chromatree.solvers.listing import lay_out

#: The partial trees that the estimate follows at once.
BEAM = 128
_MOST_LOG = 200.0


def fewest_trees(problem: Problem, control: Control, tree: Ints | None = None) -> float:
    """A lower bound. It needs one `tree` that meets the quota, unless that is loose.

    With the vertices in the order of a search, any arcs into each from earlier ones make a tree. It meets
    the quota if each vertex keeps the class that it has in `tree`.
    """
    if problem.rows:
        return 0.0
    rooted, origin = problem.as_directed()
    if tree is not None:
        searched = np.flatnonzero(np.isin(origin, tree))
    elif loose(problem):
        searched = np.flatnonzero((rooted.tail != 0) | (not problem.any_root))
        searched = np.append(searched, rooted.tail.argmin())
    else:
        return 0.0
    tail, head = rooted.tail[searched], rooted.head[searched]
    order, _ = control.pick(breadth_first, 2 * len(searched) + rooted.n)(rooted.n, tail, head, 0)
    position = np.argsort(order)
    usable = position[rooted.tail] < position[rooted.head]
    if problem.any_root:
        usable &= (rooted.tail != 0) | (position[rooted.head] == 1)
    if tree is not None:
        own, color = searched[usable[searched]], np.zeros(rooted.n, np.int64)
        color[rooted.head[own]] = rooted.color[own]
        usable &= rooted.color == color[rooted.head]
    return math.exp(min(np.log(np.bincount(rooted.head[usable])[1:]).sum(), _MOST_LOG))


def quota_chance(problem: Problem, control: Control) -> float:
    """The share of the trees that would meet the quota if the classes were dealt to the arcs at random."""
    size, real = problem.n - 1 - problem.any_root, slice(problem.q - problem.any_root)
    arcs = np.bincount(problem.color, minlength=problem.q)[real].tolist()
    if loose(problem) or not 0 < size < sum(arcs):
        return 1.0
    logs, odds = np.log(np.arange(1, sum(arcs) + 1)), math.log(size / (sum(arcs) - size))
    factorials = np.append(0, logs.cumsum())

    def ways(count: int, taken: Ints) -> Floats:
        """Binomial terms, tilted so that none that matters is lost to the range of floats."""
        own = factorials[count] - factorials[taken] - factorials[count - taken]
        return np.asarray(np.exp(own + taken * odds - count * math.log1p(math.exp(odds))))

    sums, spare = np.ones(1), size - int(problem.low[real].sum())
    for count, low, high in zip(arcs, problem.low.tolist(), problem.high.tolist(), strict=False):
        control.check()
        if not len(taken := np.arange(low, min(high, count, low + spare) + 1)):
            return 0.0
        sums = np.convolve(sums, ways(count, taken))[: spare + 1]
    return float(sums[spare:].sum() / ways(sum(arcs), np.array([size]))[0])


def likely_trees(problem: Problem, control: Control) -> float | None:
    """Knuth's estimate, with a beam of partial trees thinned at random. None if they all miss the quota."""
    if problem.n == 1:
        return 1.0
    if (laid_out := lay_out(problem, control)) is None:
        return 0.0
    decisions, limits = laid_out[1], laid_out[1].limits
    sums = np.zeros((1, limits.row.max(initial=-1) + 1), limits.amount.dtype)
    random, log = np.random.default_rng(0), 0.0
    # For each partial tree, the lowest vertex joined to each vertex, and the counts of the classes.
    lowest, counts = np.arange(problem.n, dtype=np.int32)[None], np.zeros((1, problem.q + 1), np.int32)
    for decision, options in enumerate(np.split(decisions.options, decisions.start[1:-1]), 1):
        control.check()
        arc, tail, head, color, floor, ceiling = options.T
        used, ends = counts[:, color], (lowest[:, tail.clip(None, problem.n - 1)], lowest[:, head])
        allowed = (used < ceiling) & np.where(arc >= 0, ends[0] != ends[1], ends[1] < tail)
        short = used < floor
        first = np.where(short, color, problem.q).min(axis=1, keepdims=True)
        last = np.where(short, color, -1).max(axis=1, keepdims=True)
        if len(checks := np.arange(*limits.first[decision : decision + 2])):
            added = np.zeros((len(options), sums.shape[1]), sums.dtype)
            for number in np.flatnonzero(arc >= 0):
                entries = slice(*limits.start[arc[number] : arc[number] + 2])
                added[number, limits.row[entries]] = limits.amount[entries]
            after = sums[:, None, limits.checked[checks]] + added[:, limits.checked[checks]]
            allowed &= ((limits.floor[checks] <= after) & (after <= limits.ceiling[checks])).all(axis=2)
        row, option = np.nonzero(allowed & ((last < 0) | ((color == first) & (first == last))))
        if not len(row):
            return None
        log += math.log(len(row) / len(counts))
        kept = random.permutation(len(row))[:BEAM]
        row, option = row[kept], option[kept]
        other = ends[1][row, option, None]
        one = np.where(arc[option, None] >= 0, ends[0][row, option, None], other)
        lowest, counts, sums = lowest[row], counts[row], sums[row] + (added[option] if len(checks) else 0)
        lowest = np.where(lowest == np.maximum(one, other), np.minimum(one, other), lowest)
        counts[np.arange(len(row)), color[option]] += 1
    return math.exp(min(log, _MOST_LOG))
