"""From the batches of a job of lines to the wanted terms, in steps that the job's own workers take.

When all the lines of a slab are in, they are interpolated, and only the residues of the wanted terms are
kept. When all the slabs are in, ranges of terms become integers. The caller only lists them.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import closing
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chromatree.algebra.evaluation.driver import crew_for, in_slabs
from chromatree.algebra.evaluation.slabs import Slab, SlabJob
from chromatree.algebra.modular.lattice import Interpolator
from chromatree.algebra.modular.remainders import chinese_remainder
from chromatree.algebra.numbers.terms import Terms
from chromatree.errors import failed_check
from chromatree.runtime.batches import worker_count
from chromatree.runtime.control import Control
from chromatree.solvers.counting import costs
from chromatree.solvers.counting.layout import Layout

#: A step takes at least about so many residues: on a thread, and on a cluster, where a task has a price.
_STEP_CELLS, _REMOTE_CELLS = 1 << 17, 1 << 21
#: A shorter recovery is not worth a cluster's tasks.
LEAST_REMOTE_SECONDS = 0.1

Check = Callable[[], None]


def solve(job: SlabJob, layout: Layout, signed: bool, seconds: float, control: Control) -> tuple[Terms, int]:
    """The wanted terms, with classes numbered as in the request, and the sum of all, wanted or not."""
    primes, selector = job.primes, _Selector(layout, control.check)
    step_bytes, parts, batches = None, list[Any](), list[Any]()
    if (
        control.executor is not None
        and (cost := costs.recovery(layout, len(primes))).seconds > LEAST_REMOTE_SECONDS
    ):
        step_bytes = cost.memory
    with closing(crew_for(job, seconds, control, step_bytes)) as crew:
        grain = _REMOTE_CELLS if crew.remote else _STEP_CELLS
        workers = worker_count(control) if crew.remote else control.threads
        for slab, number, batch in in_slabs(job, crew, control):
            batches.append(batch)
            if number + 1 == slab.batches:
                steps = min(workers, len(slab.primes) * slab.sizes[0] * layout.columns // grain)
                for some in _shares(len(slab.primes), steps):
                    parts.append(crew.derive(partial(selector.residues, slab, some), batches))
                batches = []
        count = len(selector.degrees) + 1
        ranges = _shares(count, min(count * len(primes) // grain, max(8 * workers, 16)) if workers > 1 else 1)
        numbers = [crew.derive(partial(_integers, primes, signed, some), parts) for some in ranges]
        values = list(chain.from_iterable(crew.values(numbers)))
    total = values.pop()
    return Terms.of(layout.classes[layout.kept[: len(layout.classes)]], selector.degrees, values), total


def _shares(count: int, parts: int) -> list[slice]:
    stride = -(-count // max(parts, 1))
    return [slice(start, start + stride) for start in range(0, count, stride)]


class _Selector:
    """Its tables are large, so another process makes its own."""

    def __init__(self, layout: Layout, check: Check = lambda: None) -> None:
        self._layout, self._interpolator = layout, Interpolator(layout.lattice, check)
        self.degrees, self._cells, self._starts = layout.selection(self._interpolator.points, check)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Selector, (self._layout,)

    def residues(self, slab: Slab, some: slice, batches: list[NDArray[Any]], check: Check) -> NDArray[Any]:
        """For some primes of a slab, a row of the wanted terms and then the sum of all."""
        primes, table = np.array(slab.primes[some]), self._table(slab, some, batches)
        for own, columns in (
            self._interpolator.pieces(len(primes), table.shape[2]) if len(self._layout.shifts) else ()
        ):
            piece = np.ascontiguousarray(table[own, :, columns])
            self._interpolator.solve(piece, primes[own], self._layout.shifts, check)
            table[own, :, columns] = piece
        rows = np.empty((len(primes), len(self._starts) + 1), np.int32)
        for own in _shares(len(primes), table.size // _STEP_CELLS):
            check()
            wanted = table[own].reshape(len(rows[own]), -1).take(self._cells, axis=1)
            if len(self._starts) < len(self._cells):
                wanted = np.add.reduceat(wanted, self._starts, axis=1, dtype=np.int64) % primes[own, None]
            rows[own, :-1] = wanted
        rows[:, -1] = table[:, :, -1].sum(axis=1, dtype=np.int64) % primes
        return rows

    def _table(self, slab: Slab, some: slice, batches: list[NDArray[Any]]) -> Any:
        """As [prime, line, column]."""
        table = np.empty((len(slab.primes[some]), *slab.sizes, self._layout.columns + 1), np.int32)
        for number, batch in enumerate(batches):
            place = table[:, number * slab.lengths[0] :][:, : slab.lengths[0]].transpose(1, 0, 2)
            if batch.shape != (len(place), len(slab.primes), place.shape[2]):
                raise failed_check("a batch has the wrong shape")
            place[:] = batch[:, some]
        return table


def _integers(
    primes: list[int], signed: bool, some: slice, parts: list[NDArray[Any]], check: Check
) -> list[int]:
    values, terms = list[int](), range(parts[0].shape[1])[some]
    # A copy of all the residues at once would double their memory.
    for start in range(0, len(terms), stride := max(1024, 4 * _REMOTE_CELLS // len(primes))):
        own = terms[start : start + stride]
        table = np.concatenate([part[:, own.start : own.stop] for part in parts])
        values += chinese_remainder(table, primes, signed, check)
    return values
