"""Forecasts for the statistical routes. They are for one thread, since threads must not sway a result."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from chromatree.problem.problem import Problem
from chromatree.problem.quota import limited
from chromatree.runtime.control import Control
from chromatree.solvers.estimating import TreePolynomial, point_seconds

#: Drawing one angle; finding the cycle of a link, for each √n; and starting a trial, for each vertex.
ANGLE_SECONDS, CYCLE_SECONDS, START_SECONDS = 2.5e-7, 1.5e-8, 1.5e-7
#: The fewest points, the fewest annealing trials and the fewest trees from the chain that can be judged.
LEAST_POINTS, LEAST_TRIALS, LEAST_TREES = 2048, 256, 384
#: With more classes than this, importance sampling is not tried: the covariance alone costs too much.
MOST_ANGLES = 200


def step_seconds(problem: Problem, spare: float) -> float:
    """A step of the chain, if this share of its picks are links outside the tree."""
    return CYCLE_SECONDS * (
        2 + 25 * problem.directed + spare * (10 + math.sqrt(problem.n)) * (1 + problem.directed)
    )


def start_seconds(problem: Problem) -> float:
    """Drawing a tilted tree and putting a walker on it."""
    return START_SECONDS * (400 + problem.n)


class Outlook:
    """What each route usually takes, from the size of the problem alone. A trial run tells far better."""

    def __init__(self, problem: Problem, control: Control) -> None:
        classes = np.flatnonzero(limited(problem))
        self._problem, self._size = problem, len(classes)
        self._polynomial = TreePolynomial(replace(problem, any_root=False), classes, control)
        self.memory = self._polynomial.memory()
        #: Small counts are far from normal, and each multiplies the mean square of a Fourier trial.
        self._variance = math.expm1(min(0.3 + float((0.12 / problem.high[classes].clip(1) ** 2).sum()), 100))
        self._round_seconds = problem.n * step_seconds(problem, 1 - 0.9 * (problem.n - 1) / max(problem.m, 1))

    def importance(self, by_arc: bool, tolerance: float) -> float:
        if self._size > MOST_ANGLES:
            return math.inf
        points = max(LEAST_POINTS, 7 * self._variance / tolerance**2) + 2000
        each = point_seconds(self._polynomial.plan, by_arc) + ANGLE_SECONDS * self._size
        return points * each + 3 * self._size * (10 + self._size / 6) * point_seconds(
            self._polynomial.plan, False
        )

    def annealing(self, by_arc: bool, tolerance: float) -> float:
        trials = max(LEAST_TRIALS, (5 if by_arc else 15) / tolerance**2) + 200
        rounds = (25 + 1.5 * min(self._size, self._problem.n)) * (2 if by_arc else 1)
        return trials * (start_seconds(self._problem) + rounds * self._round_seconds)

    def chain(self, k: int) -> float:
        return (max(k, LEAST_TREES) + 100) * (6 + min(self._size, self._problem.n) / 2) * self._round_seconds
