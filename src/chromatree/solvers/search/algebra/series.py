"""Runs a `SeriesProgram` on truncated power series modulo primes, for many points side by side."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chromatree.algebra.evaluation.folding import Failure, Points, from_lanes, to_lanes, vanished
from chromatree.algebra.simd.lanes import (
    LANES,
    PRODUCTS,
    Cells,
    Field,
    Lanes,
    cells,
    choose,
    field_of,
    inverse,
    lean_kernel,
    load,
    reduce,
    spread,
    store,
)
from chromatree.arrays import Ints
from chromatree.runtime.runner import Runner
from chromatree.solvers.search.algebra.circuit import MINUS_ONE, ONE, SHARE, VARIABLES, SeriesProgram

#: A step works on about this many coefficients of each cell, over as many vectors as that takes.
BREADTH = 32


@dataclass(frozen=True, eq=False)
class Series:
    """A `Source` whose shares are series. Its outputs are the coefficients of the program's, one by one."""

    program: SeriesProgram

    def fold(self, points: Points, runner: Runner) -> tuple[Ints, list[Failure]]:
        program, primes, count, depth = self.program, points.primes, len(points.values), self.program.depth
        needed = -(-count * len(primes) // LANES)
        rounds = -(-needed // max(1, BREADTH // depth))
        width = -(-needed // rounds)
        values = to_lanes(points.values, primes, rounds * width, 1)
        shares = to_lanes(points.shares, primes, rounds * width, 0)
        nudges = to_lanes(points.nudges[:, :, None], primes, rounds * width, 0)
        memory, failures = cells(program.cells, width, depth), []
        moduli = np.tile(primes.astype(np.float64), (1, LANES // len(primes)))
        for first in range(0, rounds * width, width):
            chunk = slice(first, first + width)
            memory[: program.outputs] = 0
            memory[ONE, :, 0], memory[MINUS_ONE, :, 0], memory[SHARE] = 1, -1, shares[chunk]
            memory[VARIABLES : VARIABLES + values.shape[1], :, 0] = values[chunk].transpose(1, 0, 2)
            memory[program.leading[points.nudged], :, 0] = nudges[chunk].transpose(1, 0, 2)
            for start, stop in runner.slices(len(program.steps), width * (depth + 4) ** 2):
                runner.pick(execute)(
                    program.steps[start:stop], memory.reshape(-1, LANES), moduli, width, depth
                )
            failures += vanished(memory[program.pivots, :, 0], first, points)
        sums = memory[program.outputs :].sum(axis=1, dtype=np.float64)
        return from_lanes(sums.reshape(-1, LANES), primes), failures


@lean_kernel
def execute(steps: Ints, memory: Cells, primes: Cells, width: int, depth: int) -> None:
    """Each cell of the program is `width` series here, of `depth` coefficients each."""
    field, size = field_of(load(primes, 0)), width * depth
    for step in range(len(steps)):
        target, left, right = steps[step, 0] * size, steps[step, 1] * size, steps[step, 2] * size
        shift, length = steps[step, 3], steps[step, 4]
        if length == 0:
            _invert(memory, target, left, size, depth, field)
            continue
        for offset in range(0, size, depth):
            cell = target + offset + shift
            if length == 1:
                scale = load(memory, left + offset)
                for power in range(depth - shift):
                    total = load(memory, cell + power) + scale * load(memory, right + offset + power)
                    store(memory, cell + power, reduce(total, field))
            else:
                for power in range(depth - shift):
                    terms = min(length, power + 1)
                    total = _convolved(memory, left + offset, right + offset + power, terms, field)
                    store(memory, cell + power, reduce(load(memory, cell + power) + total, field))


@lean_kernel
def _convolved(memory: Cells, rising: int, falling: int, terms: int, field: Field) -> Lanes:
    """The sum of memory[rising + k] * memory[falling - k] for k < terms, as large as `PRODUCTS` products."""
    total = spread(0.0)
    for first in range(0, terms, PRODUCTS):
        if first:
            total = reduce(total, field)
        for term in range(first, min(first + PRODUCTS, terms)):
            total = total + load(memory, rising + term) * load(memory, falling - term)
    return total


@lean_kernel
def _invert(memory: Cells, target: int, source: int, size: int, depth: int, field: Field) -> None:
    """The series share a modular inverse. One that starts with 0 is set to 0, which voids its point."""
    zero, one = spread(0.0), spread(1.0)
    product = one
    for offset in range(0, size, depth):
        lead = load(memory, source + offset)
        store(memory, target + offset, product)
        product = reduce(product * choose(lead, lead, one), field)
    remaining = inverse(product, field)
    for offset in range(size - depth, -1, -depth):
        lead = load(memory, source + offset)
        scale = reduce(remaining * load(memory, target + offset), field)
        remaining = reduce(remaining * choose(lead, lead, one), field)
        store(memory, target + offset, scale)
        for power in range(1, depth):
            store(memory, source + offset + power, choose(lead, load(memory, source + offset + power), zero))
            total = _convolved(memory, source + offset + 1, target + offset + power - 1, power, field)
            store(memory, target + offset + power, reduce((zero - scale) * reduce(total, field), field))
