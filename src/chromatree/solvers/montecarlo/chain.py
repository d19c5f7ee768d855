"""A Markov chain on all trees, with a penalty for missing the quota.

A step adds a random link to the tree, which closes a cycle, and drops one of the cycle's links by the
heat-bath rule; the arcs between the two turn round. On a digraph that seldom succeeds where opposite arcs
differ, so a step also offers some vertices another arc each, by the Metropolis rule.

A tree's chance is its tilted weight times exp(-β × distance - γ × excess). The *distance* adds up how far
each count is from its range. The *excess* adds up θ × (the count, clipped to its range, less the anchor).
With γ = 1 that undoes the tilt, so the trees that meet the quota have the wanted law, whatever β is.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from chromatree.algebra.simd.lanes import inline_kernel, lean_kernel
from chromatree.arrays import Floats, Ints
from chromatree.solvers.montecarlo.links import LinkGraph

#: Arcs offered in each step on a digraph. Most are declined at once, so together they cost about a cycle.
OFFERS = 10
WORD = (1 << 32) - 1
#: The entries of `Walker.counters`: the distance; the steps so far; and the *visits*, which are the
#: steps that ended on a tree that meets the quota.
DISTANCE, STEPS, VISITS = range(3)


class Walker(NamedTuple):
    """A tree on its way. Make one with `walker_for`, and `place` it."""

    #: By vertex: the direction that enters it, and the tail of that. The root has 0 for both.
    entry: Ints
    parent: Ints
    #: By class: the count, and what the penalty would gain if that went up by one, or down.
    counts: Ints
    up: Floats
    down: Floats
    counters: Ints
    #: By direction, the visits that used it; less all the visits so far, while it is in the tree.
    used: Ints
    #: The four 32-bit words of its own stream of random numbers.
    dice: Ints
    #: Room to work in.
    stamp: Ints
    path: Ints
    odds: Floats


def walker_for(links: LinkGraph, n: int, dice: Ints) -> Walker:
    q = len(links.low)
    entry, parent, count, counters, used, stamp, path = (
        np.zeros(length, np.int64) for length in (n, n, q, 3, len(links.tail), n, 2 * n + 2)
    )
    return Walker(
        entry, parent, count, np.zeros(q), np.zeros(q), counters, used, dice, stamp, path, np.zeros(n)
    )


@lean_kernel
def place(links: LinkGraph, walker: Walker, tree: Ints) -> None:
    """Put a new walker on these arcs of the problem."""
    entry, degree, count = walker.entry, walker.stamp, walker.counts
    for arc in tree:  # A vertex holds the XOR of the directions into it, so a leaf holds its own.
        direction = links.direction[arc]
        count[links.color[direction]] += 1
        for inward in (direction, direction ^ 1):
            entry[links.tail[inward ^ 1]] ^= inward
            degree[links.tail[inward ^ 1]] += 1
    for leaf in range(1, len(entry)):
        while leaf and degree[leaf] == 1:
            degree[leaf], inward = 0, entry[leaf]
            walker.parent[leaf] = links.tail[inward]
            leaf = links.tail[inward]
            entry[leaf] ^= inward ^ 1
            degree[leaf] -= 1
    entry[0] = degree[0] = 0
    for color in range(len(count)):
        walker.counters[DISTANCE] += max(links.low[color] - count[color], count[color] - links.high[color], 0)


@lean_kernel
def walk(links: LinkGraph, walker: Walker, stages: Floats, steps: int, visits: int) -> float:
    """Take `steps` at each row (β, γ) of `stages` but the first, or stop on reaching a number of `visits`.

    Returns the sum of what the changes of stage added to the penalty.
    """
    counters, work = walker.counters, 0.0
    for stage in range(1, len(stages)):
        beta, gamma, excess = stages[stage, 0], stages[stage, 1], 0.0
        for color in range(len(links.low)):
            low, high, theta = links.low[color], links.high[color], links.theta[color]
            excess += theta * (min(max(walker.counts[color], low), high) - (high if theta < 0 else low))
            _recount(links, walker, color, 0, beta, gamma)
        work += (beta - stages[stage - 1, 0]) * counters[DISTANCE] + (gamma - stages[stage - 1, 1]) * excess
        for _ in range(steps):
            if counters[VISITS] == visits:
                break
            counters[STEPS] += 1
            for move in range(1 + OFFERS * links.directed):
                die = (_roll(walker.dice) + _roll(walker.dice) // 4096 / 2**20) / 2**32
                new, length = (
                    _offer(links, walker, die) if move else _heat_bath(links, walker, die, beta, gamma)
                )
                if length:
                    _exchange(links, walker, new, length, beta, gamma)
            counters[VISITS] += counters[DISTANCE] == 0
    return work


@inline_kernel
def _roll(dice: Ints) -> int:
    """32 bits, by Blackman and Vigna's xoshiro128++. Handing a NumPy generator to a kernel is slow."""
    a, b, c, d = dice[0], dice[1], dice[2], dice[3]
    both, c, d = (a + d) & WORD, c ^ a, d ^ b
    dice[0], dice[1], dice[2], dice[3] = a ^ d, b ^ c, c ^ (b << 9 & WORD), (d << 11 | d >> 21) & WORD
    return int(((both << 7 | both >> 25) + a) & WORD)


@inline_kernel
def _offer(links: LinkGraph, walker: Walker, die: float) -> tuple[int, int]:
    """A random direction, and 1 if its head takes it or else 0. One die both picks it and decides."""
    die *= len(links.direction)
    new = links.direction[int(die)]
    vertex, die = links.tail[new ^ 1], die - int(die)
    old = walker.entry[vertex]
    come, go = links.color[new], links.color[old]
    loss = links.gain[old] - links.gain[new] + (come != go) * (walker.up[come] + walker.down[go])
    if loss > 0 and (
        die * (1 + loss + loss * loss / 2) > 1 or die >= math.exp(-loss)
    ):  # The first is quicker.
        return new, 0
    above = vertex if new == old else links.tail[new]
    while above and above != vertex:
        above = walker.parent[above]
    return new, int(above == 0)


@inline_kernel
def _heat_bath(links: LinkGraph, walker: Walker, die: float, beta: float, gamma: float) -> tuple[int, int]:
    """A direction of a random link, and how many vertices, from its head upward, take another arc."""
    die *= len(links.picks)
    added, odds = 2 * links.picks[int(die)], walker.odds
    near, far = links.tail[added], links.tail[added + 1]
    if walker.entry[far] == added or walker.entry[near] == added + 1:
        return added, 0
    lengths, options, split = _cycle(walker, far, near), 0, 0
    for side in range(2):
        start, split = side * (len(odds) + 1), options
        if links.directed:
            options = _weigh_arcs(
                links, walker, added + side, start, start + lengths[side], options, beta, gamma
            )
            continue
        come = links.color[added]
        for at in range(start, start + lengths[side]):
            old = walker.entry[walker.path[at]]
            go = links.color[old]
            penalty = (come != go) * (walker.up[come] + walker.down[go])
            odds[options] = links.gain[added] - links.gain[old] - penalty + links.favour[old >> 1]
            options += 1
    top = stay = links.favour[added >> 1]  # With these terms, picking some links more often biases nothing.
    for option in range(options):
        top = max(top, odds[option])
    total = stay = math.exp(stay - top)
    for option in range(options):
        total += math.exp(odds[option] - top)
        odds[option] = total
    total *= die - int(die)
    if total < stay:
        return added, 0
    chosen = 0
    for option in range(options - 1):
        chosen += odds[option] <= total
    return (added, chosen + 1) if chosen < split else (added + 1, chosen - split + 1)


@inline_kernel
def _cycle(walker: Walker, one: int, two: int) -> tuple[int, int]:
    """Fill the halves of `path` with the ways from two vertices to where they meet; return their lengths.

    They climb in turn until one finds the other's trail. A stamp is a position in `path`, plus a date.
    """
    stamp, half, climbed = walker.stamp, len(walker.stamp) + 1, 0
    date = 2 * half * walker.counters[STEPS]
    while True:
        if stamp[one] >= date + half:
            return climbed, stamp[one] - date - half
        if stamp[one] < date:
            stamp[one] = date + climbed
        if date <= stamp[two] < date + half:
            walker.path[climbed] = one
            return stamp[two] - date, climbed
        if stamp[two] < date:
            stamp[two] = date + half + climbed
        walker.path[climbed], walker.path[half + climbed] = one, two
        one, two, climbed = walker.parent[one], walker.parent[two], climbed + 1


@inline_kernel
def _weigh_arcs(
    links: LinkGraph,
    walker: Walker,
    added: int,
    start: int,
    end: int,
    options: int,
    beta: float,
    gamma: float,
) -> int:
    """Append the log odds of turning round more and more of a path, as far as there are opposite arcs."""
    count, new, level, reached = walker.counts, added, 0.0, start
    while reached < end and links.arc[new] >= 0:
        old = walker.entry[walker.path[reached]]
        come, go = links.color[new], links.color[old]
        level += links.gain[new] - links.gain[old] - _rise(links, come, count[come], beta, gamma)
        count[come] += 1
        count[go] -= 1
        level += _rise(links, go, count[go], beta, gamma)
        walker.odds[options] = level + links.favour[old >> 1]
        new, reached, options = old ^ 1, reached + 1, options + 1
    for at in range(start, reached):
        old = walker.entry[walker.path[at]]
        count[links.color[added]] -= 1
        count[links.color[old]] += 1
        added = old ^ 1
    return options


@inline_kernel
def _exchange(links: LinkGraph, walker: Walker, new: int, length: int, beta: float, gamma: float) -> None:
    """Give the head of a direction that arc, and each of the next vertices above it the arc from the last."""
    vertex, come, visits = links.tail[new ^ 1], links.color[new], walker.counters[VISITS]
    for left in range(length - 1, -1, -1):
        old, above = walker.entry[vertex], walker.parent[vertex]
        walker.entry[vertex], walker.parent[vertex] = new, links.tail[new]
        walker.used[new] -= visits
        walker.used[old] += visits
        new, vertex = old ^ 1, above
        if not left or links.color[old] != links.color[new]:
            _recount(links, walker, come, 1, beta, gamma)
            _recount(links, walker, links.color[old], -1, beta, gamma)
            come = links.color[new]


@inline_kernel
def _recount(links: LinkGraph, walker: Walker, color: int, change: int, beta: float, gamma: float) -> None:
    low, high, before = links.low[color], links.high[color], walker.counts[color]
    walker.counts[color] = count = before + change
    walker.counters[DISTANCE] += max(low - count, count - high, 0) - max(low - before, before - high, 0)
    walker.up[color] = _rise(links, color, count, beta, gamma)
    walker.down[color] = -_rise(links, color, count - 1, beta, gamma)


@inline_kernel
def _rise(links: LinkGraph, color: int, count: int, beta: float, gamma: float) -> float:
    """What the penalty gains when a class goes up from this count."""
    low, high = links.low[color], links.high[color]
    inside: float = gamma * links.theta[color] * ((low <= count) & (count < high))
    return inside + beta * (int(count >= high) - int(count < low))
