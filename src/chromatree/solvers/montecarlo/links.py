"""The graph as the Markov chain reads it. A *link* is an edge, an arc, or two opposite arcs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from chromatree.arrays import Floats, Ints
from chromatree.problem.problem import Problem

#: A link that is in nearly every tree is picked so many times as often as one that is in hardly any.
MOST_PICKS = 32


class LinkGraph(NamedTuple):
    """Link k has the *directions* 2k and 2k + 1, so the tail of one is the head of the other."""

    directed: bool
    #: By direction: its tail; its arc in the problem, or -1 if the link lacks it; the class; and the log of
    #: the tilted weight.
    tail: Ints
    arc: Ints
    color: Ints
    gain: Floats
    #: By arc of the problem, its direction.
    direction: Ints
    #: Links, each repeated as often as it should be picked; and by link, the log of that number.
    picks: Ints
    favour: Floats
    #: By class.
    low: Ints
    high: Ints
    theta: Floats


def links_of(problem: Problem, theta: Floats, gain: Floats, shares: Floats) -> LinkGraph:
    """Opposite arcs are paired in order of class, so that turning a path round changes few counts.

    Links are picked in proportion to their rough `shares` of the trees, which has them all change as fast.
    """
    backward, own = (problem.tail > problem.head).astype(np.int64), np.arange(problem.m)
    near, far = np.minimum(problem.tail, problem.head), np.maximum(problem.tail, problem.head)
    link = own.copy()
    if problem.directed:
        bundle = np.unique(near * problem.n + far, return_inverse=True)[1]
        order = np.lexsort((problem.color, backward, bundle))
        side = (2 * bundle + backward)[order]
        link[order] = own - side.searchsorted(side)
        link = np.unique(bundle * problem.m + link, return_inverse=True)[1]
    (tail, arc), direction = np.full((2, 2 * int(link.max()) + 2), -1), 2 * link + backward
    tail[2 * link], tail[2 * link + 1], arc[direction] = near, far, own
    if not problem.directed:
        arc[direction ^ 1] = own
    shares = np.nan_to_num(np.bincount(link, shares))
    repeats = np.ceil(MOST_PICKS * shares * (shares < 1 - 1e-6)).clip(1).astype(np.int64)
    picks, favour = np.repeat(np.arange(len(repeats)), repeats), np.log(repeats)
    by_class = np.array(problem.low), np.array(problem.high), np.array(theta)
    return LinkGraph(
        problem.directed, tail, arc, problem.color[arc], gain[arc], direction, picks, favour, *by_class
    )
