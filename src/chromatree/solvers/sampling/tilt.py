"""Learns, from the draws themselves, multipliers under which a random tree meets the quota on average.

Multiply the weights of class c by exp(θ[c]). Trees with the same counts keep their proportions, and a
draw within the quota is kept with probability exp(-θ · (counts - anchor)), the anchor being the corner
of the quota that θ favours least. That undoes the tilt whatever θ is, and however it was come by.

The log of the number of draws per kept tree is convex in θ, with gradient mean counts - anchor and the
covariance of the counts as its Hessian. Newton's method gives a direction. The length is found by
doubling and bisection on the slope, as with badly scaled weights the function is all but piecewise linear.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from chromatree.arrays import Flags, Floats, Ints
from chromatree.problem.problem import Problem
from chromatree.solvers.estimating import normal_share
from chromatree.solvers.sampling.dice import Dice
from chromatree.solvers.sampling.odds import multipliers_near

#: Draws before the first look at a tilt. Each look that leaves it be doubles the number.
FIRST_LOOK = 32
#: Added to each variance, as the draws may show none.
RIDGE = 0.02
#: With more classes than this, their covariances are ignored.
MOST_CORRELATED = 64


@dataclass
class _Line:
    """A search along start + length × direction, where the best length is between `short` and `long`."""

    start: Floats
    direction: Floats
    #: The sign that each θ must keep, or 0 for a class with an exact quota.
    side: Floats
    slope: float
    length: float = 1.0
    short: float = 0.0
    long: float = math.inf

    def point(self) -> Floats:
        theta = self.start + self.length * self.direction
        return np.where(theta * self.side < 0, 0.0, theta)


class LearnedTilt:
    """The present multipliers, and the counts of the trees drawn under them."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._exact = problem, problem.low == problem.high
        self._line: _Line | None = None
        theta = np.zeros(problem.q)
        if problem.any_root:  # About one vertex in n should take its artificial arc.
            some = np.sort(problem.weight[:: 1 + problem.m // 1000])
            theta[-1] = math.log(int(some[len(some) // 2]) * problem.m) - 2 * math.log(problem.n)
        self._move(theta)

    def sift(self, trees: Ints, dice: Dice) -> Ints:
        """Take note of these draws, and return those that are kept."""
        problem, q = self._problem, self._problem.q
        cells = problem.color[trees]
        cells += q * np.arange(len(trees))[:, None]
        counts = np.bincount(cells.ravel(), minlength=q * len(trees)).reshape(-1, q)
        self.draws += len(trees)
        self._sums += counts.sum(axis=0)
        self._products += counts.T @ counts if q <= MOST_CORRELATED else (counts * counts).sum(axis=0)
        rows = np.flatnonzero(((problem.low <= counts) & (counts <= problem.high)).all(axis=1))
        if self._ranged:
            rows = rows[[self._keeps(counts[row].tolist(), dice) for row in rows]]
        self.kept += len(rows)
        return trees[rows]

    def review(self) -> bool:
        """Look at the draws so far, and say whether that changed the multipliers."""
        theta, mean, covariance = self._theta, self._sums / self.draws, self._covariance()
        low, high = self._problem.low, self._problem.high
        shortfall = np.where(theta > 0, low, np.where(theta < 0, high, mean.clip(low, high))) - mean
        if self._line is None or not self._searches_on(self._line, shortfall, covariance):
            self._line = self._newton(shortfall, covariance)
        if self._line is None:
            self.due *= 2
            return False
        self._move(self._line.point())
        return True

    def acceptance(self) -> float:
        """A forecast of the share of draws that are kept. Before any is, it takes the counts to be normal."""
        if self.kept:
            return self.kept / self.draws
        width = self._problem.high - self._problem.low + 1.0
        return min(normal_share(self._covariance(), width), 1 / self.draws)

    def _move(self, theta: Floats) -> None:
        problem, q = self._problem, self._problem.q
        self._theta, self.multipliers = theta, multipliers_near(theta)
        #: Draws under these multipliers: so far, kept, and at the next review.
        self.draws, self.kept, self.due = 0, 0, FIRST_LOOK + 2 * min(q, MOST_CORRELATED)
        self._sums, self._products = np.zeros(q), np.zeros((q, q) if q <= MOST_CORRELATED else q)
        anchor = np.where(theta > 0, problem.low, problem.high)
        ranged = np.flatnonzero((theta != 0) & ~self._exact).tolist()
        self._ranged = [(color, self.multipliers.exact(color), int(anchor[color])) for color in ranged]

    def _keeps(self, counts: list[int], dice: Dice) -> bool:
        powers = (multiplier ** (anchor - counts[color]) for color, multiplier, anchor in self._ranged)
        chance = math.prod(powers, start=Fraction(1))
        return dice.choose([chance.numerator, chance.denominator]) == 0

    def _covariance(self) -> Floats:
        mean = self._sums / self.draws
        return self._products / self.draws - (np.outer(mean, mean) if self._products.ndim == 2 else mean**2)

    def _searches_on(self, line: _Line, shortfall: Floats, covariance: Floats) -> bool:
        """Choose the next length, unless this one will do."""
        direction = np.where(self._exact | (self._theta != 0), line.direction, 0.0)
        variance = direction @ covariance @ direction if covariance.ndim == 2 else covariance @ direction**2
        slope = float(shortfall @ direction)
        if abs(slope) <= max(line.slope / 3, 2 * math.sqrt(max(variance, 0) / self.draws)):
            return False
        if slope > 0:
            line.short = line.length
        else:
            line.long = line.length
        line.length = 2.5 * line.short if line.long == math.inf else (line.short + line.long) / 2
        return bool((line.long - line.short) * abs(direction).max() > 0.01)

    def _newton(self, shortfall: Floats, covariance: Floats) -> _Line | None:
        """A line to search, or None if little is to be gained that could be told from noise."""
        moving: Flags = self._exact | (self._theta != 0) | (shortfall != 0)
        size, direction = int(moving.sum()), np.zeros(len(moving))
        if covariance.ndim == 2:
            hessian = covariance[np.ix_(moving, moving)] + RIDGE * np.eye(size)
            direction[moving] = np.linalg.solve(hessian, shortfall[moving])
        else:
            direction = shortfall / (covariance + RIDGE)
        if shortfall @ direction <= 0.5 + 2 * size / self.draws:
            return None
        side = np.where(self._exact, 0.0, np.sign(np.where(self._theta != 0, self._theta, shortfall)))
        direction /= max(1.0, abs(direction).max())
        return _Line(self._theta, direction, side, float(shortfall @ direction))
