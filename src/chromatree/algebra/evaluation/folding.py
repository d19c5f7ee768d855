"""Adds up a determinant and its derivatives over a grid, in batches, whatever pivots vanish on the way.

Elimination does not pivot, so now and then a point meets a zero. With t added to z of the pivots, the
determinant and all its derivatives are polynomials of degree z in t. Their values at t = 1..z+1, with
binomial weights, then stand in for the failed point, even if its matrix is singular.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from chromatree.algebra.evaluation.costs import MOST_POINTS
from chromatree.algebra.evaluation.driver import batch_room, plan_job, run_job
from chromatree.algebra.evaluation.grid import Grid, Window, grids
from chromatree.algebra.evaluation.slabs import Slab
from chromatree.algebra.simd.lanes import LANES, Cells
from chromatree.arrays import Exact, Floats, Ints
from chromatree.errors import failed_check
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.runtime.runner import Runner


class Points(NamedTuple):
    """Residues, with a last axis for the `primes`, of which there are 1, 2, 4 or 8."""

    primes: Ints
    #: [point, variable, prime] and [point, column, prime].
    values: Ints
    shares: Ints
    #: Runs of this many points differ in the last axis alone.
    line: int
    #: At point i, nudges[i, k] is added to the pivot at position nudged[k].
    nudged: Ints
    nudges: Ints

    @classmethod
    def of(cls, primes: Ints, values: Ints, shares: Ints, line: int) -> Points:
        return cls(primes, values, shares, line, np.zeros(0, np.int64), np.zeros((len(values), 0), np.int64))


class Failure(NamedTuple):
    """A point that added nothing modulo the prime in this column, as these pivots vanished."""

    point: int
    column: int
    pivots: Ints


class Source(Protocol):
    """Something linear in a determinant. It is picklable, and several threads may use it at once."""

    def fold(self, points: Points, runner: Runner) -> tuple[Ints, list[Failure]]:
        """Its values times the shares, added up over the points, as [prime, output]."""


@dataclass(frozen=True, eq=False)
class FoldWork:
    """`Work` whose batches are arrays [prime, output]: the sums over a block of a grid."""

    core: Problem
    source: Source
    window: Window
    #: In each output, a term has the multiplicity table[cell of the window, column].
    table: Exact

    @cached_property
    def subject(self) -> str:
        window, table = self.window, ",".join(map(hex, self.table.ravel().tolist()))
        return "sums " + self.core.fingerprint(
            (window.axes.tolist(), window.low.tolist(), window.shape, table)
        )

    def evaluate(self, slab: Slab, block: Sequence[range], runner: Runner) -> NDArray[Any]:
        grid, window = Grid(tuple(slab.sizes), np.array(slab.primes)), self.window
        values, shares = grid.block(block, window.low[window.axes], self.table.reshape(*window.shape, -1))
        points = Points.of(grid.primes, values, shares, len(block[-1]) if block else 1)
        return mended_fold(self.source, points, runner).astype(np.int32)


def fold(
    work: FoldWork, bound: int, point_seconds: float, control: Control, whole_lines: bool = False
) -> tuple[Ints, Ints]:
    """Primes that multiply to over `bound`, and the source's outputs [prime, output] modulo each."""
    slabs = []
    for grid in grids(work.window.needs, bound, control.check):
        primes = grid.primes.tolist()
        while primes:
            size = min(LANES, 1 << len(primes).bit_length() - 1)
            room = min(batch_room(point_seconds), MOST_POINTS) // size
            room = max(room, LANES // size, *(grid.sizes[-1:] if whole_lines else ()))
            slabs.append(Slab(primes[:size], list(grid.sizes), _lengths(grid.sizes, room)))
            primes = primes[size:]
    job = plan_job(work, slabs, control)
    sums: list[Any] = []
    with closing(run_job(job, point_seconds * work.window.points * len(job.primes), control)) as batches:
        for slab, number, batch in batches:
            if batch.shape != (len(slab.primes), (sums[0] if sums else batch).shape[-1]):
                raise failed_check("a batch has the wrong shape")
            sums.append((batch + (sums.pop() if number else 0)) % np.array(slab.primes, np.int32)[:, None])
    return np.array(job.primes), np.concatenate(sums)


def centred(values: Ints, primes: Ints) -> Floats:
    """Residues within p/2 of zero. The last axis goes with the primes."""
    return np.asarray((values + primes // 2) % primes - primes // 2, np.float64)


def to_lanes(values: Ints, primes: Ints, vectors: int, idle: int) -> Cells:
    """Deal [point, item, prime] out as centred cells [vector, item]. Spare lanes hold `idle`."""
    per_vector, items = LANES // len(primes), values.shape[1]
    padded = np.full((vectors * per_vector, items, len(primes)), float(idle))
    padded[: len(values)] = centred(values, primes)
    dealt = padded.reshape(vectors, per_vector, items, len(primes)).transpose(0, 2, 1, 3)
    return np.ascontiguousarray(dealt).reshape(vectors, items, LANES)


def from_lanes(sums: Cells, primes: Ints) -> Ints:
    """Cells [output] as [prime, output]: the lanes of one prime are added up."""
    return np.asarray(sums.astype(np.int64).reshape(len(sums), -1, len(primes)).sum(axis=1) % primes).T


def vanished(pivots: Cells, first: int, points: Points) -> list[Failure]:
    """The failures that cells [pivot, vector] show, where the vectors are numbered from `first`."""
    failures = []
    for vector, lane in np.argwhere(~pivots.all(axis=0)).tolist():
        point, column = divmod((first + vector) * LANES + lane, len(points.primes))
        if point < len(points.values):
            failures.append(Failure(point, column, np.flatnonzero(pivots[:, vector, lane] == 0)))
    return failures


def _lengths(sizes: tuple[int, ...], room: int) -> list[int]:
    """The sides of a block of at most `room` points, which takes in the last axes first."""
    lengths = []
    for size in reversed(sizes):
        lengths.append(min(size, max(room, 1)))
        room //= size
    return lengths[::-1]


def mended_fold(source: Source, points: Points, runner: Runner) -> Ints:
    """A stand-in can fail too, but only at a later pivot, so this ends."""
    sums, failures = source.fold(points, runner)
    waiting = [(failure.column, _stand_ins(points, failure)) for failure in failures]
    while waiting:
        column, stand_ins = waiting.pop()
        more, failures = source.fold(stand_ins, runner)
        sums[column] += more[0]
        waiting += [(column, _stand_ins(stand_ins, failure)) for failure in failures]
    return sums % points.primes[:, None]


def _stand_ins(points: Points, failure: Failure) -> Points:
    point, column, prime = failure.point, [failure.column], int(points.primes[failure.column])
    pivots = failure.pivots[: prime - 2]
    steps = np.arange(1, len(pivots) + 2)
    weights = np.array([(-1) ** (step + 1) * math.comb(len(steps), step) % prime for step in steps.tolist()])
    nudged = np.union1d(points.nudged, pivots)
    nudges = np.outer(steps, np.isin(nudged, pivots))
    nudges[:, np.isin(nudged, points.nudged)] += points.nudges[point]
    values = np.tile(points.values[point][:, column], (len(steps), 1, 1))
    shares = weights[:, None, None] * points.shares[point][:, column] % prime
    return Points(points.primes[column], values, shares, 1, nudged, nudges)
