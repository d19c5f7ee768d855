"""Evidence that a digraph's counts vary one at a time, and so that φ has no peak far from 0.

Hold all of a tree but the arc into one vertex. That arc is then of class c with some chance p[c], which
damps φ by about exp(-Σ p[c] p[d] (1 - cos(ω[c] - ω[d]))). The sums of p[c] p[d] over the vertices are the
*couplings*. Where counts vary far more than these explain, they move in jumps, and φ may rise again.
"""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Flags, Floats, Ints
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.montecarlo.box import Box
from chromatree.solvers.montecarlo.seeds import Seed

#: Tilted trees whose exchanges are examined.
TREES = 32


def exchange_couplings(box: Box, theta: Floats, negligible: float, seed: Seed, control: Control) -> Floats:
    """The couplings of the box's classes and, last, of all the others. The diagonal is 0.

    They are the mean over some tilted trees, scaled down to the most rigid of those. The heaviest tree counts
    too if it is far more rigid, unless the log of the weight around it is `negligible`.
    """
    problem, size = box.problem, len(box) + 1
    axis = np.full(problem.q, size - 1)
    axis[box.classes] = np.arange(size - 1)
    axis, gain = axis[problem.color], box.gains(theta)

    def exchanges(tree: Ints) -> tuple[Floats, float]:
        control.check()
        usable = ~_closes_cycle(problem, tree)
        head, top = problem.head[usable], np.full(problem.n, -np.inf)
        np.maximum.at(top, head, gain[usable])
        odds = np.bincount(head * size + axis[usable], np.exp(gain[usable] - top[head]), problem.n * size)
        totals = odds.reshape(-1, size)[1:].sum(axis=1, keepdims=True)
        chances = odds.reshape(-1, size)[1:] / totals
        return chances.T @ chances * (1 - np.eye(size)), float(top[1:].sum() + np.log(totals).sum())

    usual = np.array([exchanges(tree)[0] for tree in box.tilted_trees(theta, TREES, seed, control)])
    least, (pairs, weight) = usual.sum(axis=(1, 2)).min(), exchanges(box.heaviest_tree(theta))
    if pairs.sum() < least / 2 and weight > negligible:
        least = pairs.sum()
    couplings: Floats = usual.sum(axis=0) * (least / usual.sum() if least else 0.0)
    return couplings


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
