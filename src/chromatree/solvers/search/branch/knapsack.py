"""Combines one option of each factor by dynamic programming over the counts of the classes.

A state is the counts so far, with the least excess that gives them. States past the gap are dropped,
and so are those from which the remaining factors cannot reach the quota. This settles at once the
cases that defeat branching: many small factors, parity, and holes among the feasible counts.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Exact, Ints
from chromatree.problem.edmonds import pick_exact
from chromatree.problem.prices import affordable
from chromatree.runtime.control import Control
from chromatree.runtime.scalars import scalar_kernel
from chromatree.solvers.search.branch.options import FactorTrees, list_options, most_steps
from chromatree.solvers.search.branch.relaxation import Priced
from chromatree.solvers.search.branch.subproblems import Subproblem

#: What the Python around one factor costs, in steps.
FACTOR_STEPS = 500
#: The most states kept for tracing back, and the most counts held for one layer.
MOST_STATES, MOST_COUNTS = 20_000_000, 8_000_000


@dataclass(frozen=True, eq=False)
class CountTable:
    """For all counts that meet the quota, the cheapest tree, where its scaled cost is within the gap."""

    counts: Ints
    #: scale × cost, less the bound.
    over: Exact
    _options: FactorTrees
    #: For each factor in turn, each state's previous state and option.
    _trail: list[tuple[Ints, Ints]]
    _states: Ints

    def tree(self, row: int) -> Ints:
        pieces, state = [np.empty(0, np.int64)], self._states[row]
        for previous, option in reversed(self._trail):
            first, last = self._options.offset[option[state] : option[state] + 2]
            pieces.append(self._options.arcs[first:last])
            state = previous[state]
        return np.concatenate(pieces)


class _States(NamedTuple):
    counts: Ints
    excess: Exact


class _Allowed(NamedTuple):
    low: Ints
    high: Ints
    gap: int


def tabulate(sub: Subproblem, priced: Priced, gap: int, budget: int, control: Control) -> CountTable | None:
    """The table of a narrowed subproblem, or None if it takes more than about `budget` steps."""
    budget -= FACTOR_STEPS * (len(sub.first) - 1)
    options = list_options(sub, priced, gap, budget, control) if budget > 0 else None
    if options is None:
        return None
    order, lows, highs = _schedule(options, *affordable(priced.problem, priced.prices, gap))
    counts, excess = np.zeros((1, sub.problem.q), np.int64), np.zeros(1, options.excess.dtype)
    trail, kept = [], 0
    for factor, low, high in zip(order, lows, highs, strict=True):
        control.check()
        choices = _distinct(options, factor, gap, control)
        pairs = int(np.searchsorted(options.excess[choices], gap - excess, "right").sum())
        steps = pairs * sub.problem.q
        budget -= steps
        if budget < 0 or steps > 2 * most_steps(excess) or kept > MOST_STATES:
            return None
        layer = _layer(_States(counts, excess), options, choices, _Allowed(low, high, gap), pairs, control)
        if layer is None:
            return None
        counts, excess, previous, choice = layer
        trail.append((previous, choices[choice]))
        kept += len(counts)
    ends = np.where(np.array(priced.prices, object) > 0, sub.problem.high, sub.problem.low)
    over = excess.astype(object)
    for color in np.flatnonzero(sub.problem.low < sub.problem.high):
        over += (ends[color] - counts[:, color]).astype(object) * priced.prices[color]
    states = np.flatnonzero(over <= gap)
    return CountTable(counts[states], over[states], options, trail, states)


def _schedule(options: FactorTrees, low: Ints, high: Ints) -> tuple[Ints, Ints, Ints]:
    """The order of the factors, and the counts after each from which the rest can still meet the quota.

    Dear options come first, as the gap keeps their states few; the quota does that for the last ones.
    """
    starts = options.start[:-1]
    if not len(starts):
        return starts, options.counts, options.counts
    sizes = np.diff(options.start)
    mean = np.add.reduceat(options.excess // np.repeat(sizes, sizes), starts)
    order = np.argsort(-mean, kind="stable")
    least, most = (pick.reduceat(options.counts, starts)[order] for pick in (np.minimum, np.maximum))
    return order, low - (most.sum(0) - most.cumsum(0)), high - (least.sum(0) - least.cumsum(0))


def _distinct(options: FactorTrees, factor: int, gap: int, control: Control) -> Ints:
    """A factor's options, cheapest first. Where there are many, only the cheapest for each counts."""
    choices = np.arange(options.start[factor], options.start[factor + 1])
    if len(choices) > 8:
        origin = np.zeros((1, options.counts.shape[1]), np.int64)
        start, anything = np.zeros(1, options.excess.dtype), np.full(origin.shape[1], len(options.arcs))
        allowed = _Allowed(origin[0], anything, gap)
        layer = _layer(_States(origin, start), options, choices, allowed, len(choices), control)
        choices = choices if layer is None else choices[layer[3]]
    return choices[np.argsort(options.excess[choices], kind="stable")]


def _layer(
    states: _States, options: FactorTrees, choices: Ints, allowed: _Allowed, pairs: int, control: Control
) -> tuple[Ints, Exact, Ints, Ints] | None:
    """The next states' counts and excess, and the state and choice behind each; None if too many."""
    (counts, excess), q = states, len(allowed.low)
    room = min(pairs, MOST_COUNTS // q, 4 * len(counts) + len(choices))
    while True:
        sums, least = np.empty((room + 1, q), np.int64), np.empty(room, excess.dtype)
        source, slots = np.empty((2, room), np.int64), np.full(2 << room.bit_length(), -1, np.int64)
        combine = pick_exact(control, _combine, 2 * q * pairs, excess)
        added = _States(options.counts[choices], options.excess[choices])
        size = combine(states, added, allowed, slots, _States(sums, least), source)
        if size >= 0:
            return sums[:size], least[:size], source[0, :size].copy(), source[1, :size]
        if room >= MOST_COUNTS // q:
            return None
        room = min(pairs, MOST_COUNTS // q, 8 * room)


@scalar_kernel
def _combine(
    states: _States, options: _States, allowed: _Allowed, slots: Ints, out: _States, source: Ints
) -> int:
    """Add each option to each state, keeping the cheapest for each sum in a hash table. -1 if it fills up.

    The options after the first that passes the gap are skipped.
    """
    (counts, excess), (added, extra), (low, high, gap), (sums, least) = states, options, allowed, out
    q, size, mask = len(low), 0, len(slots) - 1
    for state in range(len(counts)):
        for option in range(len(added)):
            total = excess[state] + extra[option]
            if total > gap:
                break
            slot, inside = 0, True
            for color in range(q):
                count = sums[size, color] = counts[state, color] + added[option, color]
                inside &= (low[color] <= count) & (count <= high[color])
                slot = (slot + count) * 1_812_433_253 & 0x7FFFFFFF
            if not inside:
                continue
            slot = (slot ^ slot >> 15) & mask
            color = 0
            while slots[slot] >= 0 and color < q:
                if sums[slots[slot], color] == sums[size, color]:
                    color += 1
                else:
                    slot, color = (slot + 1) & mask, 0
            if slots[slot] < 0:
                if size == len(least):
                    return -1
                slots[slot] = size
                size += 1
            elif least[slots[slot]] <= total:
                continue
            least[slots[slot]], source[0, slots[slot]], source[1, slots[slot]] = total, state, option
    return size
