"""Evaluates a polynomial's lines in batches, and recovers the wanted coefficients as they arrive.

The primes are taken a few at a time. When all the lines of such a slab are in, they are interpolated
and checked, and only the residues of the wanted terms are kept.
"""

from __future__ import annotations

import hashlib
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from chromatree.algebra.evaluation.driver import batch_room, run_job
from chromatree.algebra.evaluation.slabs import Slab, SlabJob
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

#: The interpolation of a table with fewer cells than this is not worth a pool of threads.
_POOLED_CELLS = 1 << 18


class Lines(Protocol):
    """A polynomial that can be restricted to lines, modulo primes. It is picklable."""

    def fingerprint(self) -> bytes: ...

    def lines(self, primes: Ints, outer: Ints, runner: Runner) -> Ints:
        """For each prime and row of outer values, the centred coefficients from the least degree up."""


def line_subject(fingerprint: bytes, layout: Layout) -> str:
    return "lines " + hashlib.sha256(fingerprint + layout.describe().encode()).hexdigest()


def line_slabs(primes: list[int], lines: int, line_seconds: float) -> list[Slab]:
    slabs, first, room = [], 0, LANES * max(1, round(batch_room(line_seconds) / LANES))
    while left := len(primes) - first:
        if lines < 2 * LANES:
            size = min(left, LANES * max(1, room // (LANES * lines)))
        else:  # A power of two, so that no lane is idle and each keeps its prime.
            size = min(LANES, 1 << left.bit_length() - 1)
        slabs.append(Slab(primes[first : first + size], [lines], [max(1, room // size)]))
        first += size
    return slabs


@dataclass(frozen=True, eq=False)
class LineWork:
    """`Work` whose batches are arrays [line, prime, condensed column]."""

    source: Lines
    layout: Layout

    @cached_property
    def subject(self) -> str:
        return line_subject(self.source.fingerprint(), self.layout)

    def evaluate(self, slab: Slab, block: Sequence[range], runner: Runner) -> NDArray[Any]:
        primes = np.array(slab.primes)
        outer = self.layout.outer_values(block[0].start, block[0].stop, primes)
        each = np.tile(primes, len(outer))
        lines = self.source.lines(each, outer.reshape(len(each), outer.shape[2]), runner)
        condensed = self.layout.condensed(lines, each)
        condensed -= np.where(2 * condensed > each[:, None], each[:, None], 0)
        return condensed.astype(np.int32).reshape(len(outer), len(primes), -1)


@dataclass(frozen=True, eq=False)
class _Interpolation:
    """A `Job` for this process alone: each batch solves a chunk of `table` in place."""

    interpolator: Interpolator
    table: Ints
    primes: Ints
    shifts: Ints
    key: str = ""

    @cached_property
    def _chunks(self) -> list[tuple[slice, slice]]:
        return self.interpolator.pieces(len(self.primes), self.table.shape[2])

    @property
    def batches(self) -> int:
        return len(self._chunks) if len(self.shifts) else 0

    def run(self, number: int, check: Callable[[], None]) -> NDArray[Any]:
        primes, columns = self._chunks[number]
        chunk = np.ascontiguousarray(self.table[primes, :, columns])
        self.interpolator.solve(chunk, self.primes[primes], self.shifts, check)
        self.table[primes, :, columns] = chunk
        return self.primes

    def finish(self, control: Control) -> None:
        threads = control.threads if self.table.size > _POOLED_CELLS else 1
        with closing(
            run_batches(self, replace(control, threads=threads, executor=None, checkpoint=None))
        ) as runs:
            deque(runs, 0)


def solve(job: SlabJob, layout: Layout, signed: bool, seconds: float, control: Control) -> tuple[Terms, int]:
    """The wanted terms, with classes numbered as in the request, and the sum of all, wanted or not."""
    interpolator, every, first = Interpolator(layout.lattice, control.check), job.primes, 0
    degrees, cells, starts = layout.selection(interpolator.points, control.check)
    residues = np.empty((len(every), len(starts) + 1), np.int32)
    with closing(_tables(job, layout, seconds, control)) as tables:
        for primes, table in tables:
            rows, first = residues[first : first + len(table)], first + len(table)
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
    *values, total = chinese_remainder(residues, every, signed, control.check)
    return Terms.of(layout.classes[layout.kept[: len(layout.classes)]], degrees, values), total


def _tables(
    job: SlabJob, layout: Layout, seconds: float, control: Control
) -> Generator[tuple[Ints, Any], None, None]:
    """Each slab's primes and its table [prime, line, column]."""
    with closing(run_job(job, seconds, control)) as batches:
        for slab, number, batch in batches:
            if not number:
                table = np.empty((len(slab.primes), *slab.sizes, layout.columns + 1), np.int32)
            place = table[:, number * slab.lengths[0] :][:, : slab.lengths[0]].transpose(1, 0, 2)
            if batch.shape != place.shape:
                raise failed_check("a batch has the wrong shape")
            place[:] = batch
            if number + 1 == slab.batches:
                yield np.array(slab.primes), table
