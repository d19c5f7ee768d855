"""From independent trials, each right on average, to an interval; and running trials until it is narrow.

A trial is a value for the total and, for marginals, the part of that value that uses each arc. An interval
has the normal width, and besides an allowance for trials as large as the largest seen, but too rare to have
been seen in their true number. So it stays wide while a few trials make up the mean.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction
from statistics import NormalDist

import numpy as np

from chromatree.arrays import Floats
from chromatree.runtime.batches import run_batches
from chromatree.runtime.control import Control
from chromatree.solvers.estimating import Check, Figure, log10_of
from chromatree.solvers.montecarlo.box import Box
from chromatree.solvers.montecarlo.seeds import Seed

CONFIDENCE = 0.99
#: The allowance is this many trials of the largest size. One that 1% of runs miss is due 4.6 times.
UNSEEN = 6.0
#: A wider interval, as a share of the mean, rests on too few trials to be trusted.
WIDEST = 0.25
#: Batches are forecast to take about so many seconds.
LEAST_BATCH = 0.02


def summary(values: Floats, parts: Floats, known: float = 0.0) -> Floats:
    """What a `TrialSums` keeps of some trials. `parts` has a row for each, or none.

    A trial is `known` to be able to have this value, whether or not one has had it.
    """
    peak = max(abs(values).max(), abs(2 * parts - values[:, None]).max() if len(parts) else 0, known)
    sums = [peak, len(values), values.sum(), abs(values).sum(), values @ values]
    by_arc = (parts.sum(axis=0), np.einsum("ij,ij->j", parts, parts), values @ parts) if len(parts) else ()
    return np.concatenate([sums, *by_arc])


class TrialSums:
    """All that an interval needs of the trials so far."""

    def __init__(self, more: Floats, before: TrialSums | None = None) -> None:
        self._sums: Floats = more
        if before:
            self._sums = np.append(max(before._sums[0], more[0]), before._sums[1:] + more[1:])

    @property
    def count(self) -> int:
        return int(self._sums[1])

    @property
    def mean(self) -> float:
        return float(self._sums[2] / self._sums[1])

    @property
    def spread(self) -> float:
        """One trial's standard deviation, over the mean."""
        count, total, _, squares = self._sums[1:5].tolist()
        return math.sqrt(max(count * squares / total**2 - 1, 0)) if total > 0 else math.inf

    @property
    def cancelling(self) -> float:
        """The sum of the trials' sizes, over their sum."""
        return float(self._sums[3] / self._sums[2])

    @property
    def shares(self) -> Floats:
        shares: Floats = self._sums[5:].reshape(3, -1)[0] / self._sums[2]
        return shares

    def widths(self, risk: float) -> tuple[float, float]:
        """The two parts of the interval's half width: relative for a total, or for all shares at once."""
        peak, count, total, _, squares = self._sums[:5].tolist()
        if not total > 0 or count < 2:
            return math.inf, math.inf
        z = -NormalDist().inv_cdf(risk / 2)
        normal = z * self.spread / math.sqrt(count - 1)
        if len(self._sums) > 5 and normal < 1:  # A ratio's error is normal only once its divisor is steady.
            (_, own, crossed), shares = self._sums[5:].reshape(3, -1), self.shares
            errors = np.sqrt((own - 2 * shares * crossed + shares**2 * squares).clip(0)) / total
            normal = _simultaneous(errors, risk) / (1 - normal / z)
        return normal, UNSEEN * peak / total


def _simultaneous(errors: Floats, risk: float) -> float:
    """A width that normal errors of these sizes pass with chances that add up to `risk`."""
    from scipy.special import ndtr

    width, ratios = float(errors.max()), errors.max() / errors[errors > errors.max() / 4]
    z = -NormalDist().inv_cdf(risk / 2)
    while len(ratios) and 2 * ndtr(-z * ratios).sum() > risk:
        z *= 1.03
    return z * width


@dataclass(frozen=True)
class Aim:
    """The error that will do, and the chance of a greater: relative for a total, absolute `by_arc`."""

    by_arc: bool
    tolerance: float
    seed: Seed
    risk: float = 1 - CONFIDENCE
    #: The share of the time left after which a wider interval will do.
    patience: float = 1.0


class Trials(ABC):
    """A method's trials, in batches that depend on the seed and their number alone."""

    method: str
    #: The trials' mean is the total over 2 to this power.
    bits: Fraction
    #: The trials in a batch, and the forecast for it on one thread; and the fewest that make an interval.
    size: int
    batch_seconds: float
    fewest: int
    #: The error that rounding adds, as a share of the mean size of the trials.
    rounding: float

    def __init__(self, box: Box, aim: Aim, control: Control) -> None:
        self.box, self.aim, self.seed = box, aim, aim.seed.child(self.method)
        self.control = replace(control, executor=None, checkpoint=None, threads=box.polynomial.threads)
        self.sums: TrialSums | None = None
        self._done, self._spared = 0, control.remaining * (1 - aim.patience) if aim.patience < 1 else 0.0

    @abstractmethod
    def batch(self, number: int, check: Check) -> Floats:
        """The `summary` of some trials."""

    @property
    def late(self) -> bool:
        return self.control.remaining < self._spared

    @property
    def promising(self) -> bool:
        """Whether the trials so far, if any, leave little doubt that there are trees."""
        return self.sums is None or math.hypot(*self.sums.widths(self.aim.risk)) < 2 * WIDEST

    def seconds(self, tolerance: float) -> float:
        """The forecast, from the trials so far, for the rest of the way to a tolerance."""
        return max(self._batches(tolerance) - self._done, 0) * self.batch_seconds

    def advance(self, tolerance: float) -> None:
        """Go on until the tolerance is met, or until there are four times as many trials as before."""
        due, count = self._done, max(3 * self._done, math.ceil(self.fewest / self.size))
        with closing(run_batches(_Batches(self.batch, self._done, count), self.control)) as results:
            for result in results:
                self.sums = TrialSums(result, self.sums)
                self._done += 1
                if self.late and self.figure():
                    return
                if self._done >= due and math.isfinite(needed := self._batches(tolerance)):
                    if needed <= self._done:
                        return
                    due = self._done + math.floor(min(self._done, needed - self._done) / 4)
                    self.control.report(self._done, math.ceil(min(needed, 1e15)))

    def figure(self) -> Figure | None:
        """None while the trials are too few, or too uneven, to be trusted."""
        sums = self.sums
        if sums is None or sums.count < self.fewest:
            return None
        if not (width := math.hypot(*sums.widths(self.aim.risk))) <= WIDEST:
            return None
        width += self.rounding * sums.cancelling
        error, shares = (
            width if self.aim.by_arc else width / (1 - width),
            self.box.by_original_arc(sums.shares),
        )
        return Figure(log10_of(sums.mean, self.bits), error, self.method, shares, statistical=True)

    def _batches(self, tolerance: float) -> float:
        """How many batches the tolerance seems to need in all."""
        if (sums := self.sums) is None:
            return self.fewest / self.size
        if not math.isfinite(sum(widths := sums.widths(self.aim.risk))):
            return math.inf if sums.count >= self.fewest else self.fewest / self.size
        width = tolerance if self.aim.by_arc else tolerance / (1 + tolerance)
        if not (width := min(WIDEST, width - self.rounding * sums.cancelling)) > 0:
            return math.inf
        normal, unseen = (min(part / width, 1e50) ** 2 for part in widths)
        return self._done * max(self.fewest / sums.count, normal / 2 + math.sqrt(normal**2 / 4 + unseen))


@dataclass(frozen=True)
class _Batches:
    """A `Job` for threads."""

    batch: Callable[[int, Check], Floats]
    first: int
    batches: int
    key = "trials"

    def run(self, number: int, check: Check) -> Floats:
        return self.batch(self.first + number, check)
