"""Prices for many classes, by the volume algorithm: subgradient steps along a running mean of the trees.

Cutting planes need too many trees, and too large a program, when there are dozens or hundreds of quotas,
as in a rainbow tree. Floats steer here, but each bound is worked out exactly at the prices rounded.
"""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Floats, Ints
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.search.prices import Guess, Oracle

MOST_TREES = 3000
#: The step is halved after so many trees without a gain.
PATIENCE = 12
_PLACES = 30


def climb(problem: Problem, oracle: Oracle, guess: Guess, ceiling: int, control: Control) -> Floats:
    """Raise the bound until it passes `ceiling` or stops rising. Returns each arc's use by recent trees."""
    hope = max(guess.radius, guess.scale) * (problem.n if guess.rough else 1)  # How far the bound may rise.
    tree, first = oracle(list(guess.prices))
    usage, mean = np.zeros(problem.m), problem.counts(tree).astype(float)
    usage[tree] = 1
    # Prices and bounds are held as floats in units of `hope`, whatever the size of the weights.
    center, best = np.array([price / hope for price in guess.prices]), first
    step, idle, least_step = 0.5, 0, min(max(guess.precision / hope, 2**-20), 2**-6)
    for _ in range(MOST_TREES):
        control.check()
        slope = _slope(problem, center, mean)
        if best > ceiling or not slope.any() or step < least_step:
            break
        prices = center + step * slope / max(float(slope @ slope), 0.01)
        prices[(prices * center < 0) & (problem.low < problem.high)] = 0
        tree, bound = oracle([int(price) * hope >> _PLACES for price in (prices * 2.0**_PLACES).tolist()])
        counts = problem.counts(tree)
        change = _slope(problem, center, counts) - slope
        share = min(max(-float(slope @ change) / max(float(change @ change), 1e-9), 0.02), 0.2)
        mean += share * (counts - mean)
        usage *= 1 - share
        usage[tree] += share
        if bound > best:
            center, best, idle = prices, bound, 0
            step *= 1.5 if slope @ (slope + change) > 0 else 1
        elif (idle := idle + 1) == PATIENCE:
            step, idle = step / 2, 0
    return usage


def _slope(problem: Problem, prices: Floats, counts: Floats | Ints) -> Floats:
    """How far each count is past the end of its range that the price presses on, or else past either."""
    end = np.where(
        prices > 0, problem.high, np.where(prices < 0, problem.low, counts.clip(problem.low, problem.high))
    )
    return np.asarray(counts - end, float)
