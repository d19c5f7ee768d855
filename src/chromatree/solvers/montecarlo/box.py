"""Tilts for any number of classes, by a quasi-Newton method that takes one gradient a step.

As in `tilt`, the weights of class c are multiplied by exp(θ[c]), and P(θ) is the total over all trees.
Any θ gives right answers: a poor one only widens the interval.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from chromatree.algebra.numbers.scaled import Scaled
from chromatree.arrays import Floats, Ints
from chromatree.problem.bounds import degree_ranges
from chromatree.problem.edmonds import cheapest_tree
from chromatree.problem.faces import onto_face
from chromatree.problem.factors import glue_factors
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers import sampling
from chromatree.solvers.estimating import ComplexPoints, Figure, Total, TreePolynomial, binary, log10_of
from chromatree.solvers.montecarlo.seeds import Seed

#: The mean counts may miss their aim by this.
CLOSE_ENOUGH = 0.01
MOST_STEPS = 500
#: With any root, the chain's tilted forests have about so many roots too many. Fewer would seldom move.
SPARE_ROOTS = 0.2
#: A range's θ is kept this far from 0, where its sum of powers is 0 / 0.
LEAST_TILT = 1e-7


class Box:
    """The classes whose quota shuts out some trees, and the tilts that suit them.

    An artificial root is an ordinary vertex here, and its class one of these.
    """

    def __init__(self, problem: Problem, control: Control) -> None:
        self._m, any_root = problem.m, problem.any_root
        problem, on_face = onto_face(problem, control)
        problem, glued, _ = glue_factors(problem, control)
        #: A problem with the same trees, and the arc that each of its arcs was.
        self.problem, self.arcs = problem, on_face[glued]
        least, most = degree_ranges(problem, control)
        self._empty = bool(((problem.low > most) | (problem.high < least)).any())
        floor, ceiling = problem.low > least, problem.high < most
        self.classes = np.flatnonzero(floor | ceiling)
        self.low, self.high = problem.low[self.classes], problem.high[self.classes]
        exact = self.low == self.high
        #: Whether each end of a range matters.
        self.floor, self.ceiling = floor[self.classes] | exact, ceiling[self.classes] | exact
        #: The number of counts in each range, taken to go on for ever past an end that does not matter.
        self.width: Floats = np.where(self.floor & self.ceiling, self.high - self.low + 1, np.inf)
        self._roots = any_root & (self.classes == problem.q - 1)
        #: NumPy rounds otherwise than the kernels do, and a seed must give one result: so they alone run.
        self.steady = replace(control, progress=None, rival=None, compiled=control.compiled is not False)
        self.polynomial = TreePolynomial(self.problem, self.classes, self.steady)

    def __len__(self) -> int:
        return len(self.classes)

    def anchor(self, theta: Floats) -> Ints:
        """The corner of the quota that θ favours least."""
        return np.where(theta < 0, self.high, self.low)

    def total(self, theta: Floats) -> Total:
        mantissa, exponent, _ = self.polynomial.evaluate(
            ComplexPoints(theta, np.zeros((1, len(self)), complex))
        )
        fraction, bits = math.frexp(mantissa[0].real)
        return Total(fraction, bits + int(exponent[0]))

    def shares(self, theta: Floats) -> tuple[Total, Floats]:
        """P(θ), and the share of it that uses each arc."""
        total = self.total(theta)
        points = ComplexPoints(theta, np.zeros((1, len(self)), complex), by_arc=(np.ones(1, complex), total))
        return total, self.polynomial.evaluate(points)[2]

    def bits(self, theta: Floats, total: Total) -> Fraction:
        """log2 of P(θ) exp(-θ · anchor), which bounds the quota's total."""
        pairs = zip(binary(theta).tolist(), self.anchor(theta).tolist(), strict=True)
        undone = sum(Fraction(bits) * count for bits, count in pairs)
        return total.exponent + Fraction(math.log2(total.mantissa)) - undone

    def by_axis(self, shares: Floats) -> Floats:
        """The sums over the arcs of each of the box's classes."""
        return np.bincount(self.problem.color, shares, self.problem.q)[self.classes].astype(np.float64)

    def by_class(self, theta: Floats) -> Floats:
        """With 0 for the other classes."""
        return np.bincount(self.classes, theta, self.problem.q).astype(np.float64)

    def tilted_trees(self, theta: Floats, count: int, seed: Seed, control: Control) -> Ints:
        """Independent trees as rows, drawn exactly under `sampling.rounded_tilt` of θ."""
        return sampling.tilted_trees(self.problem, self.by_class(theta), count, seed.number, control)

    def gains(self, theta: Floats) -> Floats:
        """The log of each arc's tilted weight."""
        mantissa, exponent = Scaled.near(self.problem.weight)
        logs: Floats = np.log(mantissa) + exponent * math.log(2) + self.by_class(theta)[self.problem.color]
        return logs

    def heaviest_tree(self, theta: Floats) -> Ints:
        """Quota aside, and to nine digits. A kind of tree that is too rare to be drawn may yet include it."""
        below = self.gains(theta).max() - self.gains(theta)
        cost = np.rint(1e9 * below / (1 + below.max())).astype(np.int64)
        return cheapest_tree(self.problem, cost, self.steady)

    def by_original_arc(self, shares: Floats) -> list[float]:
        """Arcs that the box has dropped are in no tree."""
        return list(np.bincount(self.arcs, shares.clip(0, 1), self._m).tolist()) if len(shares) else []

    def figure(self) -> Figure:
        """The total and the shares, where no class is left."""
        total, shares = self.shares(np.zeros(0))
        log10, error = log10_of(total.mantissa, total.exponent), 2 * self.polynomial.rounding
        return Figure(log10, error, "fourier", self.by_original_arc(shares))

    @property
    def doubtful(self) -> bool:
        """Whether no tree seems to meet the quota. Weights are at least 1, and so is any total but 0."""
        return self._empty or self.bits(self.nearest_tilt, self.total(self.nearest_tilt)) < -1

    @cached_property
    def nearest_tilt(self) -> Floats:
        """The least tilt that brings every mean count within its range."""
        if not (size := len(self)):
            return np.zeros(0)

        def bound(parts: Floats) -> tuple[float, Floats]:
            up, down = parts[:size], parts[size:]
            value, mean = self._moments(up - down)
            value += float(down @ self.high - up @ self.low)
            return value, np.append(mean - self.low, self.high - mean)

        limits = [(0, None if matters else 0) for matters in np.append(self.floor, self.ceiling)]
        parts = _descend(bound, np.zeros(2 * size), limits)
        return parts[:size] - parts[size:]

    def chain_tilt(self) -> Floats:
        """The nearest tilt, but with a second root now and then, by way of which the first can move."""
        theta = self.nearest_tilt.copy()
        for _ in range(MOST_STEPS if self._roots.any() else 0):
            spare = float(self._moments(theta)[1][self._roots][0]) - 1
            if not spare < SPARE_ROOTS / 2:
                break
            theta[self._roots] += math.log(SPARE_ROOTS / max(spare, 1e-9))
        return theta

    def saddle(self) -> Floats:
        """The tilt that minimises P(θ) × Σ exp(-θ · counts), summed over the quota's counts."""
        start = self.nearest_tilt
        side = self.floor.astype(float) - self.ceiling  # The sum over an open range needs this sign.
        if (self.width == 1).all():
            return np.where(abs(start) < LEAST_TILT, LEAST_TILT, start)

        def tilt(free: Floats) -> Floats:
            theta = np.where(side, side * np.logaddexp(0, free), free)
            return np.where(abs(theta) < LEAST_TILT, np.where(side, side, 1) * LEAST_TILT, theta)

        def bound(free: Floats) -> tuple[float, Floats]:
            theta = tilt(free)
            (value, mean), rate, anchor = self._moments(theta), abs(theta), self.anchor(theta)
            value += float(np.log(np.expm1(-rate * self.width) / np.expm1(-rate)).sum() - theta @ anchor)
            slope = mean - anchor - np.sign(theta) * slack_cumulants(rate, self.width)[0]
            return value, slope * np.where(side, -side * np.expm1(-rate), 1)

        return tilt(_descend(bound, np.where(side, abs(start) - 2, start), None))

    def _moments(self, theta: Floats) -> tuple[float, Floats]:
        """log P(θ), and its gradient: the mean counts."""
        total, shares = self.shares(theta)
        return math.log(total.mantissa) + total.exponent * math.log(2), self.by_axis(shares)


def slack_cumulants(rate: Floats, width: Floats) -> Floats:
    """The first three cumulants of a number below `width` whose chances fall by exp(-rate) a step."""

    def unbounded(rate: Floats) -> Floats:
        mean = 1 / np.expm1(rate.clip(max=100))
        return np.array([mean, mean * (1 + mean), mean * (1 + mean) * (1 + 2 * mean)])

    rate = np.maximum(rate, 1e-3 / width)  # Nearer to 0, the terms below would cancel.
    return unbounded(rate) - unbounded(rate * width) * np.nan_to_num(width, posinf=0) ** [[1], [2], [3]]


def _descend(
    bound: Callable[[Floats], tuple[float, Floats]],
    start: Floats,
    limits: list[tuple[int, int | None]] | None,
) -> Floats:
    """Minimise the log of a bound on the quota's total. Below 0, there is no tree to find."""
    from scipy.optimize import OptimizeResult, minimize

    def stop_if_empty(intermediate_result: OptimizeResult) -> None:
        if intermediate_result.fun < -1:
            raise StopIteration

    options = {"gtol": CLOSE_ENOUGH, "ftol": 1e-14, "maxfun": MOST_STEPS, "maxcor": 30, "maxls": 40}
    found = minimize(
        bound, start, jac=True, method="L-BFGS-B", bounds=limits, callback=stop_if_empty, options=options
    )
    return np.array(found.x)
