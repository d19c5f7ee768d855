"""The Fourier integral by importance sampling: a trial is one complex elimination at a random point."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from chromatree.algebra.simd.lanes import LANES
from chromatree.arrays import Floats
from chromatree.runtime.control import Control
from chromatree.solvers.estimating import Check, Values, moments, normal_share
from chromatree.solvers.montecarlo import costs
from chromatree.solvers.montecarlo.box import Box
from chromatree.solvers.montecarlo.contour import Contour
from chromatree.solvers.montecarlo.exchanges import exchange_couplings
from chromatree.solvers.montecarlo.trials import LEAST_BATCH, Aim, Trials, summary

#: A share of the quota's total that is too small to matter.
NEGLIGIBLE = 1e-4
#: The law of the points is refitted up to so many times on so many points, while that is a small cost.
REFITS, PILOT = 6, 512
#: The points of a batch, at most; and the shares that it may hold at once.
MOST_POINTS, MOST_SHARES = 2048, 1 << 20


class Importance(Trials):
    """For shares, a trial is the mean of a pass of points."""

    method = "importance"

    def __init__(self, box: Box, aim: Aim, control: Control) -> None:
        super().__init__(box, aim, control)
        theta, couplings = box.saddle(), None
        _, covariance, total = moments(box.polynomial, theta)
        if not box.polynomial.plan.reversible:
            share = NEGLIGIBLE * normal_share(covariance, np.ones(len(box)))
            negligible = math.log(share * total.mantissa) + total.exponent * math.log(2)
            couplings = exchange_couplings(box, theta, negligible, self.seed.child("trees"), control)
        self._contour = Contour(box, theta, covariance, couplings)
        self._values = Values(box.polynomial, theta, total, box.steady)
        with np.errstate(all="ignore"):
            turns, weights, _ = self._contour.draw(2 * LANES, self.seed.child("digits").random())
            self._values.try_singles(turns, weights, aim.tolerance)
            for number in range(REFITS):
                if not self._improve(number):
                    break
        self.bits = box.bits(theta, total) + Fraction(self._contour.log_scale / math.log(2))
        drawing, self._points = costs.ANGLE_SECONDS * len(box), LANES if aim.by_arc else 1
        each = self._values.seconds(aim.by_arc) + drawing
        # Each angle also has a fixed cost, like that of 200 points, which long batches spread out.
        points = min(max(LEAST_BATCH, 1e4 * drawing) / each, MOST_POINTS)
        passes = math.ceil(min(points / LANES, MOST_SHARES / box.problem.m if aim.by_arc else math.inf))
        self.size, self.fewest = passes * LANES // self._points, costs.LEAST_POINTS // self._points
        self.batch_seconds, self.rounding = passes * LANES * each, self._values.rounding

    def batch(self, number: int, check: Check) -> Floats:
        with np.errstate(all="ignore"):  # A pivot that vanishes makes the mean NaN, which nothing trusts.
            turns, weights, _ = self._contour.draw(self.size * self._points, self.seed.child(number).random())
            values, shares = self._values.at(turns, weights / self._points, self.aim.by_arc, check)
            # The point 0 has a value of about 1, so trials that have all missed it are not taken as steady.
            return summary(values.real.reshape(-1, self._points).sum(axis=1), shares, 1 / self._points)

    def _improve(self, number: int) -> bool:
        """Fit the law of the points to the sizes of some values, and say whether more of that may pay."""
        box, check = self.box, self.control.check
        turns, weights, scores = self._contour.draw(PILOT, self.seed.child(f"pilot {number}").random(), True)
        values, _ = self._values.at(turns, weights, False, check)
        if not values.real.var() > PILOT * (number + 1) * (values.real.mean() * self.aim.tolerance) ** 2:
            return False
        sizes = abs(values) / abs(values).sum()
        _, shares = self._values.at(turns, np.where(sizes > 0, weights * sizes / values, 0), True, check)
        mean = box.by_axis(shares.sum(axis=0))
        if usable := bool(np.isfinite(mean).all()):
            self._contour.refit(turns, sizes, scores, mean, min(1, 2 / (number + 1)))
        return usable
