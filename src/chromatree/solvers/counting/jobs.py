"""A polynomial's lines as work in batches."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from chromatree.algebra.evaluation.driver import batch_room
from chromatree.algebra.evaluation.slabs import Slab
from chromatree.algebra.simd.lanes import LANES
from chromatree.arrays import Ints
from chromatree.runtime.runner import Runner
from chromatree.solvers.counting.layout import Layout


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
