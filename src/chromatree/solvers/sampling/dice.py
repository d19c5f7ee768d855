"""Exact random choices among weights of any size.

A die is the first 62 bits of a real number that is uniform in [0, 1). A kernel compares it with
thresholds from floating point, and decides only if it clears them by more than their error. Otherwise
the kernel returns, and the choice is made here, in exact arithmetic and with as many further bits as it
takes. The die is then overwritten with -1 - choice, and the kernel goes on.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from typing import TypeVar

import numpy as np

from chromatree.arrays import Ints

Outcome = TypeVar("Outcome")

BITS = 62
FACES = float(1 << BITS)
#: Four times the relative error of one floating-point operation.
ROUNDOFF = 2.0**-51
#: A kernel returns when it has used up its dice, so this many bound its work.
MOST_AT_ONCE = 1 << 16


class Dice:
    """A seeded stream. Kernels read `values` from `used` on, and the caller moves `used`."""

    def __init__(self, seed: int) -> None:
        self._bits = np.random.PCG64(seed)
        self.values: Ints = np.empty(0, np.int64)
        self.used = 0

    def refill(self, wanted: int) -> None:
        """If no die is left, roll at least as many as `wanted`, within reason."""
        if self.used == len(self.values):
            rolled = self._bits.random_raw(min(max(wanted, 2 * self.used, 64), MOST_AT_ONCE))
            rolled >>= np.uint64(64 - BITS)
            self.values, self.used = rolled.view(np.int64), 0

    def rule(self, weights: Sequence[Fraction]) -> None:
        """Settle the choice among `weights` that a kernel could not make with the next die."""
        denominator = math.lcm(*(weight.denominator for weight in weights))
        cumulative = list(accumulate(int(weight * denominator) for weight in weights))
        self.values[self.used] = -1 - self._locate(int(self.values[self.used]), cumulative)

    def choose(self, cumulative: Sequence[int]) -> int:
        """A position, in proportion to the weights whose running totals these are."""
        return self._locate(self._roll(), cumulative)

    def below(self, bound: int) -> int:
        """A uniform one of range(bound)."""
        bits = (bound - 1).bit_length()
        while True:
            number = 0
            for _ in range(0, bits, BITS):
                number = number << BITS | self._roll()
            if (number := number >> -bits % BITS) < bound:
                return number

    def deal(self, rows: list[int], weights: dict[Outcome, int]) -> dict[Outcome, list[int]]:
        """Give each row an outcome, in proportion to its weight, and group the rows by that."""
        outcomes, cumulative = list(weights), list(accumulate(weights.values()))
        groups = defaultdict(list)
        for row in rows:
            groups[outcomes[self.choose(cumulative)]].append(row)
        return groups

    def _locate(self, die: int, cumulative: Sequence[int]) -> int:
        total, faces = cumulative[-1], 1 << BITS
        while True:
            choice = bisect_right(cumulative, die * total // faces)
            if (die + 1) * total <= cumulative[choice] * faces:
                return choice
            die, faces = die << BITS | self._roll(), faces << BITS

    def _roll(self) -> int:
        return int(self._bits.random_raw()) >> (64 - BITS)
