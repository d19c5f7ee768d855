"""Cuts work over points and primes into batches.

A slab is a few primes and a box of points. A batch is one block of that box, modulo those primes. The
list of slabs is a job's plan: tuning may change it, but never what a given block evaluates to.
"""

from __future__ import annotations

import bisect
import hashlib
import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from chromatree.runtime.runner import Runner


class Slab(NamedTuple):
    """A box with these `sizes`, in blocks with these `lengths`. It is plain data, as checkpoints store it."""

    primes: list[int]
    sizes: list[int]
    lengths: list[int]

    @property
    def shape(self) -> list[int]:
        return [-(-size // length) for size, length in zip(self.sizes, self.lengths, strict=True)]

    @property
    def batches(self) -> int:
        return math.prod(self.shape)

    def block(self, number: int) -> list[range]:
        """The blocks are numbered with the last axis running fastest."""
        sides = zip(np.unravel_index(number, self.shape), self.lengths, self.sizes, strict=True)
        return [range(size)[index * length :][:length] for index, length, size in sides]


class Work(Protocol):
    """It is picklable, and several threads may use it at once."""

    @property
    def subject(self) -> str:
        """Names what is evaluated, in mathematical terms alone: not by method, class or module."""

    def evaluate(self, slab: Slab, block: Sequence[range], runner: Runner) -> NDArray[Any]:
        """Residues as int32, with the primes on the last axis but one."""


@dataclass(frozen=True, eq=False)
class SlabJob:
    """A `Job`."""

    work: Work
    slabs: list[Slab]
    compiled: bool

    @cached_property
    def starts(self) -> list[int]:
        """The first batch of each slab, and then the number of batches."""
        return [0, *itertools.accumulate(slab.batches for slab in self.slabs)]

    @property
    def batches(self) -> int:
        return self.starts[-1]

    @property
    def primes(self) -> list[int]:
        return [prime for slab in self.slabs for prime in slab.primes]

    @cached_property
    def key(self) -> str:
        plan = repr(list(map(list, self.slabs)))
        return "slabs " + hashlib.sha256((self.work.subject + plan).encode()).hexdigest()

    def run(self, number: int, check: Callable[[], None]) -> NDArray[Any]:
        index = bisect.bisect(self.starts, number) - 1
        slab = self.slabs[index]
        return self.work.evaluate(slab, slab.block(number - self.starts[index]), Runner(check, self.compiled))
