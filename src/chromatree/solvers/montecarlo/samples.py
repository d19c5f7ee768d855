"""Nearly uniform trees from the chain, unless exact ones come as quickly."""

from __future__ import annotations

import math

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.constraints import refuse_rows
from chromatree.problem.problem import Problem
from chromatree.problem.quota import loose
from chromatree.runtime.control import Control
from chromatree.solvers import estimating, sampling, search
from chromatree.solvers.montecarlo.box import Box
from chromatree.solvers.montecarlo.cooling import Cooling
from chromatree.solvers.montecarlo.costs import Outlook, start_seconds
from chromatree.solvers.montecarlo.rivals import MOST_QUICK_SECONDS, MOST_SPARE_ARCS, RAISE, Rival
from chromatree.solvers.montecarlo.seeds import Seed
from chromatree.solvers.montecarlo.thinning import Thinning

CHAIN = "chain"
#: Tilted trees from which the chance of meeting the quota is guessed.
TREES = 64

_STUCK = "The Markov chain does not mix here, so its trees would be far from uniform."


def sample(problem: Problem, k: int, seed: Seed, control: Control, method: str) -> tuple[list[Ints], bool]:
    """k trees that meet the quota, and whether the chain drew them; or `NoTree`. Weights are positive."""

    def exactly(within: Control, _: float = math.inf) -> list[Ints]:
        return sampling.sample(problem, k, seed.number, within)

    refuse_rows(problem, method)
    control.admit(0, k * (24 * problem.n + 200), "Draw fewer samples at a time.")
    rival = Rival(exactly, control, method == "auto")
    if k == 0 or problem.n == 1 or loose(problem):
        return exactly(control), False
    if problem.m - problem.n <= MOST_SPARE_ARCS and (trees := rival.attempt(MOST_QUICK_SECONDS + k * 1e-3)):
        return trees, False
    box = Box(problem, control)
    if box.doubtful:
        search.find(problem, control)
    if not len(box):
        return [box.arcs[tree] for tree in box.tilted_trees(np.zeros(0), k, seed, control)], False
    usual = Outlook(problem, control).chain(k)
    if k * _rejection_seconds(box, seed, control) < usual and (
        trees := rival.attempt(usual + MOST_QUICK_SECONDS)
    ):
        return trees, False
    cooling = Cooling(box, seed.child("tuning"), control)
    if not cooling.visiting:
        search.find(problem, control)
    thinning, patience = Thinning(cooling, seed.child("walkers"), control), 8 * usual + MOST_QUICK_SECONDS
    while (drawn := thinning.draw(k, patience)) is None:
        patience = math.inf if thinning.stuck else (RAISE + 1) * patience
        if trees := rival.attempt(patience):
            return trees, False
        if thinning.stuck:
            raise rival.refusal(_STUCK)
    return list(box.arcs[drawn]), True


def _rejection_seconds(box: Box, seed: Seed, control: Control) -> float:
    """About what one exact tree takes, if the counts of tilted trees are normal."""
    problem = box.problem
    trees = box.tilted_trees(box.nearest_tilt, TREES, seed.child("counts"), control)
    variance = np.var([problem.counts(tree)[box.classes] for tree in trees], axis=0)
    return (
        start_seconds(problem)
        / 3
        / estimating.normal_share(variance, box.width.clip(max=1 + 2 * variance**0.5))
    )
