"""The total over all trees as a function of a complex multiplier for each of some classes, in floats."""

from __future__ import annotations

import math
from contextlib import closing, suppress
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from chromatree.algebra.simd.lanes import LANES
from chromatree.arrays import Floats, Ints
from chromatree.problem.problem import Problem
from chromatree.runtime.batches import run_batches
from chromatree.runtime.control import Control
from chromatree.runtime.machine import usable_memory
from chromatree.solvers.estimating.costs import pass_seconds
from chromatree.solvers.estimating.dense import DenseJob, OutOfRange
from chromatree.solvers.estimating.layout import FloatPlan
from chromatree.solvers.estimating.passes import (
    Complex,
    ComplexPoints,
    PassJob,
    interpreted_seconds,
    needs_of,
)


class TreePolynomial:
    """Ignores the quota. Values depend on neither the number of threads nor their timing."""

    def __init__(self, problem: Problem, classes: Ints, control: Control) -> None:
        self.problem, self._axes, self._control = problem, len(classes), control
        self.plan = FloatPlan(problem, classes, control)
        self._idle: list[Floats] = []
        self._done = self._expected = 0
        #: Whether floats with no exponent of their own have done so far.
        self._in_range = not self.plan.exponent.any()

    @property
    def rounding(self) -> float:
        """The relative error allowed for in a value whose pivots do not cancel.

        It is a rounding error for each cell and arc and 16 for each vertex, all in one direction.
        """
        return 2.0**-53 * (16 * self.problem.n + self.plan.cells + self.problem.m)

    def memory(self, points: float = 0) -> float:
        """Bytes, for one thread and so many points. More threads are used only as far as they fit."""
        fixed = (3 * LANES + 2) * 8.0 * self.plan.cells + 200.0 * self.problem.m
        return fixed + points * (40 * self._axes + 100)

    def seconds(self, points: float, by_arc: bool = False) -> float:
        """The forecast for evaluating so many points."""
        each = pass_seconds(self.plan.products, by_arc, bool(self.plan.exponent.any()))
        return each * max(1.0, (points + LANES - 1) / LANES / self.threads)

    def expect(self, points: float) -> None:
        """Say how many more points are likely, for the reports of progress."""
        self._expected = self._done + math.ceil(points)

    def evaluate(self, points: ComplexPoints) -> tuple[Complex, Ints, Floats]:
        """Each point's value as a mantissa and a power of 2, and the sums by arc if they are asked for."""
        control = self._control
        if self._in_range and control.compiled is None:
            seconds = DenseJob.seconds(self.plan, points)
            if seconds < interpreted_seconds(self.plan, points):
                if control.repays(seconds, partial(needs_of, self.plan, points)):
                    control = replace(control, compiled=True)
                else:
                    with suppress(OutOfRange):
                        return self._gather(DenseJob(self.plan, points), points)
                    self._in_range = False
        return self._gather(PassJob(self.plan, points, self._idle, control), points)

    def _gather(self, job: PassJob | DenseJob, points: ComplexPoints) -> tuple[Complex, Ints, Floats]:
        mantissa, exponent = np.empty(len(points.shifts), complex), np.empty(len(points.shifts), np.int64)
        sums = np.zeros(self.problem.m if points.by_arc else 0)
        local = replace(self._control, executor=None, checkpoint=None, threads=self.threads)
        self._expected = max(self._expected, self._done + len(mantissa))
        with closing(run_batches(job, local)) as results:
            for number, result in enumerate(results):
                batch = job.points_of(number)
                count = batch.stop - batch.start
                mantissa[batch], exponent[batch] = result[:count], result[count : 2 * count].real
                if points.by_arc:
                    sums[self.plan.arcs] += result[2 * count :].real
                self._done += count
                self._control.report(self._done, self._expected)
        return mantissa, exponent, sums

    @cached_property
    def threads(self) -> int:
        threads = self._control.threads
        if threads == 1 or threads * self.memory() < 1 << 27:
            return threads
        return max(1, min(threads, int(usable_memory() / 2 / self.memory())))
