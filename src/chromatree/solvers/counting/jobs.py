"""Evaluates a polynomial's lines in batches, and recovers the wanted coefficients as they arrive.

The primes are taken a few at a time. When all the lines of such a slab are in, they are interpolated
and checked, and only the residues of the wanted terms are kept.
"""

from __future__ import annotations

import hashlib
from collections import deque
from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from chromatree.algebra.modular.lattice import Interpolator
from chromatree.algebra.modular.remainders import chinese_remainder
from chromatree.algebra.numbers.terms import Terms
from chromatree.algebra.simd.lanes import LANES
from chromatree.arrays import Ints
from chromatree.errors import failed_check
from chromatree.runtime.batches import run_batches
from chromatree.runtime.control import Control
from chromatree.runtime.runner import Runner
from chromatree.solvers.counting.layout import Layout

#: Forecast seconds. A batch is about this long, and a shorter job is not worth a pool of threads.
BATCH_SECONDS = 0.03
#: Nor is the interpolation of a table with fewer cells than this.
_POOLED_CELLS = 1 << 18


class Lines(Protocol):
    """A polynomial that can be restricted to lines, modulo primes. It is picklable."""

    def fingerprint(self) -> bytes: ...

    def lines(self, primes: Ints, outer: Ints, runner: Runner) -> Ints:
        """For each prime and row of outer values, the centred coefficients from the least degree up."""


@dataclass(frozen=True, eq=False)
class LineJob:
    """A `Job` whose batches are arrays [line, prime, condensed column]."""

    source: Lines
    layout: Layout
    primes: Ints
    #: The forecast for one line modulo one prime. It must depend on the problem alone.
    line_seconds: float
    compiled: bool

    @cached_property
    def slabs(self) -> Ints:
        """Rows of first prime, lines in a batch, and first batch. A last row holds the totals."""
        lines, rows, first, batch = self.layout.lattice.size, [], 0, 0
        tasks = LANES * max(1, round(BATCH_SECONDS / (LANES * self.line_seconds)))
        while first < len(self.primes):
            left = len(self.primes) - first
            if lines < 2 * LANES:
                size = min(left, LANES * max(1, tasks // (LANES * lines)))
            else:  # A power of two, so that no lane is idle and each keeps its prime.
                size = min(LANES, 1 << left.bit_length() - 1)
            stride = max(1, tasks // size)
            rows.append((first, stride, batch))
            first, batch = first + size, batch - (-lines // stride)
        return np.array([*rows, (first, 0, batch)])

    @property
    def batches(self) -> int:
        return int(self.slabs[-1, 2])

    @cached_property
    def key(self) -> str:
        facts = repr((self.layout.describe(), self.primes.tolist(), self.slabs.tolist()))
        return hashlib.sha256(self.source.fingerprint() + facts.encode()).hexdigest()

    def run(self, number: int, check: Callable[[], None]) -> NDArray[Any]:
        slab = np.searchsorted(self.slabs[:, 2], number, "right") - 1
        first, stride, batch = self.slabs[slab].tolist()
        primes, start = self.primes[first : self.slabs[slab + 1, 0]], (number - batch) * stride
        outer = self.layout.outer_values(start, min(start + stride, self.layout.lattice.size), primes)
        each = np.tile(primes, len(outer))
        lines = self.source.lines(
            each, outer.reshape(len(each), outer.shape[2]), Runner(check, self.compiled)
        )
        condensed = self.layout.condensed(lines, each)
        condensed -= np.where(2 * condensed > each[:, None], each[:, None], 0)
        return condensed.astype(np.int32).reshape(len(outer), len(primes), -1)


@dataclass(frozen=True, eq=False)
class _Interpolation:
    """A `Job` for this process alone: each batch solves a piece of `table` in place."""

    interpolator: Interpolator
    table: Ints
    primes: Ints
    shifts: Ints
    key: str = ""

    @cached_property
    def _pieces(self) -> list[tuple[slice, slice]]:
        return self.interpolator.pieces(len(self.primes), self.table.shape[2])

    @property
    def batches(self) -> int:
        return len(self._pieces) if len(self.shifts) else 0

    def run(self, number: int, check: Callable[[], None]) -> NDArray[Any]:
        primes, columns = self._pieces[number]
        piece = np.ascontiguousarray(self.table[primes, :, columns])
        self.interpolator.solve(piece, self.primes[primes], self.shifts, check)
        self.table[primes, :, columns] = piece
        return self.primes

    def finish(self, control: Control) -> None:
        threads = control.threads if self.table.size > _POOLED_CELLS else 1
        with closing(
            run_batches(self, replace(control, threads=threads, executor=None, checkpoint=None))
        ) as runs:
            deque(runs, 0)


def solve(
    job: LineJob, signed: bool, control: Control, report: Callable[[float], None], shared: bool
) -> tuple[Terms, int]:
    """The wanted terms, with classes numbered as in the request, and the sum of all, wanted or not.

    A job that is `shared` goes to the caller's executor and checkpoint, however short it is.
    """
    layout, interpolator = job.layout, Interpolator(job.layout.lattice, control.check)
    degrees, cells, starts = layout.selection(interpolator.points, control.check)
    residues = np.empty((len(job.primes), len(starts) + 1), np.int32)
    with closing(_slabs(job, control, report, shared)) as slabs:
        for first, table in slabs:
            primes, rows = job.primes[first : first + len(table)], residues[first : first + len(table)]
            _Interpolation(interpolator, table, primes, layout.shifts).finish(control)
            stride = max(1, _POOLED_CELLS // table[0].size)
            for start in range(0, len(table), stride):
                control.check()
                some = slice(start, start + stride)
                wanted = table[some].reshape(len(rows[some]), -1).take(cells, axis=1)
                if len(starts) < len(cells):
                    wanted = np.add.reduceat(wanted, starts, axis=1, dtype=np.int64) % primes[some, None]
                rows[some, :-1] = wanted
            rows[:, -1] = table[:, :, -1].sum(axis=1, dtype=np.int64) % primes
    *values, total = chinese_remainder(residues, job.primes.tolist(), signed, control.check)
    return Terms.of(layout.classes[layout.kept[: len(layout.classes)]], degrees, values), total


def _slabs(
    job: LineJob, control: Control, report: Callable[[float], None], shared: bool
) -> Generator[tuple[int, Any], None, None]:
    """Each slab's first prime and its table [prime, line, column]."""
    lines, slabs = job.layout.lattice.size, job.slabs.tolist()
    pooled = shared or job.line_seconds * lines * len(job.primes) > BATCH_SECONDS
    results = run_batches(job, control) if pooled else (job.run(n, control.check) for n in range(job.batches))
    with closing(results):
        for (first, stride, _), (last, _, _) in pairwise(slabs):
            table = np.empty((last - first, lines, job.layout.columns + 1), np.int32)
            for start in range(0, lines, stride):
                batch, place = next(results), table[:, start : start + stride].transpose(1, 0, 2)
                if batch.shape != place.shape:
                    raise failed_check("a batch has the wrong shape")
                place[:] = batch
                report((first + len(table) * min(start + stride, lines) / lines) / len(job.primes))
            yield first, table
