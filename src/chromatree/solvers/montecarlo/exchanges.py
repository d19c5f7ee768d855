"""Evidence that a digraph's counts vary one at a time, and so that φ has no peak far from 0.

Hold all of a tree but the arc into one vertex. That arc is then of class c with some chance p[c], which
damps φ by about exp(-Σ p[c] p[d] (1 - cos(ω[c] - ω[d]))). The sums of p[c] p[d] over the vertices are the
*couplings*. Where counts vary far more than these explain, they move in jumps, and φ may rise again.
"""

from __future__ import annotations

import math

import numpy as np

from chromatree.algebra.numbers.scaled import Scaled
from chromatree.arrays import Flags, Floats, Ints
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control


def exchange_couplings(
    problem: Problem, classes: Ints, theta: Floats, trees: Ints, control: Control
) -> Floats:
    """The couplings of `classes` and, last, of all the others. The diagonal is 0.

    They are the mean over some tilted trees, scaled down to the most rigid of those.
    """
    size = len(classes) + 1
    axis = np.full(problem.q, size - 1)
    axis[classes] = np.arange(size - 1)
    axis = axis[problem.color]
    mantissa, exponent = Scaled.near(problem.weight)
    gain = np.log(mantissa) + exponent * math.log(2) + np.append(theta, 0)[axis]
    sums, least = np.zeros((size, size)), math.inf
    for tree in trees:
        control.check()
        usable = ~_closes_cycle(problem, tree)
        head, top = problem.head[usable], np.full(problem.n, -np.inf)
        np.maximum.at(top, head, gain[usable])
        odds = np.bincount(head * size + axis[usable], np.exp(gain[usable] - top[head]), problem.n * size)
        chances = odds.reshape(-1, size)[1:]
        chances = chances / chances.sum(axis=1, keepdims=True)
        pairs = chances.T @ chances * (1 - np.eye(size))
        sums, least = sums + pairs, min(least, pairs.sum())
    return sums * (least / sums.sum() if least else 0.0)


def _closes_cycle(problem: Problem, tree: Ints) -> Flags:
    """For each arc, whether its tail is below its head in the tree."""
    parent = np.zeros(problem.n, np.int64)
    parent[problem.head[tree]] = problem.tail[tree]
    jumps, depth = [], np.minimum(np.arange(problem.n), 1)
    while parent.any():
        jumps.append(parent)
        depth, parent = depth + depth[parent], parent[parent]
    above, climb = problem.tail, (depth[problem.tail] - depth[problem.head]).clip(0)
    for bit, jump in enumerate(jumps):
        above = np.where(climb >> bit & 1, jump[above], above)
    closes: Flags = above == problem.head
    return closes
