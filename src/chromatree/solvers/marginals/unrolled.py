"""Factorisation and selected inversion written out as one list of sums of products.

Where fronts are small, finding and updating their entries costs more than the arithmetic. Here each entry
of the factors, and then of the inverse by the equations in `inversion`, is one sum, which is kept in
registers and reduced once. Pivots at one height of the elimination tree share a modular inverse.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chromatree.algebra.evaluation.folding import Failure, Points, centred, from_lanes, to_lanes, vanished
from chromatree.algebra.simd.lanes import (
    LANES,
    PRODUCTS,
    Cells,
    Field,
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
from chromatree.problem.fill import Fill
from chromatree.problem.ordering import Elimination
from chromatree.runtime.runner import Runner
from chromatree.solvers.marginals.places import Places

#: The vectors that go through the list together. The kernel names one sum for each.
WIDTH = 4
#: _SCALE starts as minus a point's share, and takes in each pivot.
_ZERO, _ONE, _MINUS_ONE, _SCALE, _VARIABLES = range(5)


class Sums(NamedTuple):
    """Sum r sets cell target[r] to the total of the products of the cells terms[start[r] : start[r + 1]].

    Stage s is the sums up to stages[s + 1, 0], and then the inversion of the cells up to stages[s + 1, 1].
    Minus the inverse of such a cell goes `n` cells further on.
    """

    target: Ints
    start: Ints
    terms: NDArray[np.uint32]
    stages: Ints
    n: int


class UnrolledInverses:
    """A `Source`."""

    def __init__(self, places: Places, order: Elimination) -> None:
        self.places, fill = places, Fill(order)
        n, slots, sides = fill.n, fill.slots, 2 - places.pencil.symmetric
        # After the inputs come the pivots, their inverses, the inverse's diagonal, entries and ratios.
        self._weights = _VARIABLES + places.pencil.variables
        self._nudges = self._weights + len(places)
        pivots, diagonal, entries = self._nudges + n, self._nudges + 3 * n, self._nudges + 4 * n
        ratios, self._outputs = entries + sides * slots, entries + 2 * sides * slots
        height = fill.heights()
        self._pivots = pivots + np.argsort(np.argsort(height, kind="stable"))
        terms = self._terms(fill, height, diagonal + np.arange(n), entries, ratios)
        self._sums = _gathered(terms, pivots + np.append(0, np.bincount(height).cumsum()), n)

    def fold(self, points: Points, runner: Runner) -> tuple[Ints, list[Failure]]:
        primes, count, copies = points.primes, len(points.values), LANES // len(points.primes)
        vectors = -(-count // (copies * WIDTH)) * WIDTH
        inputs = to_lanes(np.hstack([-points.shares, points.values]), primes, vectors, 0).transpose(1, 0, 2)
        nudges = to_lanes(points.nudges[:, :, None], primes, vectors, 0).transpose(1, 0, 2)
        moduli, failures = np.tile(primes.astype(np.float64), (1, copies)), []
        weights = np.tile(centred(self.places.weights(primes), primes), copies)
        memory = cells(self._outputs + len(weights) + 1, WIDTH)
        memory[_ONE], memory[_MINUS_ONE], memory[self._weights : self._nudges] = 1, -1, weights[:, None]
        run, flat = runner.pick(evaluate), memory.reshape(-1, LANES)
        for first in range(0, vectors, WIDTH):
            runner.check()
            memory[_SCALE : self._weights] = inputs[:, first : first + WIDTH]
            if len(nudges):
                memory[self._nudges + points.nudged] = nudges[:, first : first + WIDTH]
            run(self._sums, flat, moduli)
            if not memory[_SCALE].all():
                failures += vanished(memory[self._pivots], first, points)
        return from_lanes(memory[self._outputs :].sum(axis=1, dtype=np.float64), primes), failures

    def _terms(
        self, fill: Fill, height: Ints, diagonal: Ints, entries: int, ratios: int
    ) -> list[tuple[Ints | int, ...]]:
        """Blocks of (turn, target, left, right): in that turn, cell `target` gains `left` times `right`.

        Let A be the matrix, S(k) the later neighbours of pivot k in the fill, and i, j range over S(k).
        Elimination leaves the entries E, the pivots d[k] = E[k, k] and the ratios R. Then Takahashi's
        equations give Z = s A⁻¹ on the fill, where the scale s is the point's share times det A:

            E[i, j] = A[i, j] + Σ_k R[i, k] E[k, j]     R[i, k] = -E[i, k] / d[k]    R[k, j] = -E[k, j] / d[k]
            Z[i, k] = Σ_j Z[i, j] R[j, k]               Z[k, j] = Σ_i R[k, i] Z[i, j]
            Z[k, k] = s / d[k] + Σ_i R[k, i] Z[i, k]

        A sum reads only what earlier turns wrote. A pivot of height h in the elimination tree gets its
        entries in turn 2h and its ratios in the next; Z comes back down the heights, two turns for each.
        Off the diagonal Z overwrites E. An entry above the diagonal lies `mirror` cells after its transpose,
        so a symmetric matrix holds one half. The cells for 1/d[k] and s both hold the negative.
        """
        places, pivot, owner, every = self.places, self._pivots, fill.early, np.arange(fill.n)
        mirror = 0 if places.pencil.symmetric else fill.slots

        def cell(row: Ints, column: Ints, on_diagonal: Ints) -> Ints:
            return np.where(
                row == column, on_diagonal[row], entries + fill.slot(row, column) + mirror * (row < column)
            )

        row, column, place = fill.position[places.row], fill.position[places.column], np.arange(len(places))
        first, second = fill.pairs()
        one, other, slot = fill.late[first], fill.late[second], np.arange(fill.slots)
        crossing, variable = cell(one, other, diagonal), _VARIABLES + places.variable
        updated = np.flatnonzero((first <= second) | (mirror > 0))
        target = np.where(first == second, pivot[one], crossing)[updated]
        forward, last = 2 * height, 4 * height.max() + 4
        back, outputs = last - 2 - forward, self._outputs + np.arange(len(places) + 1)
        given, turn = cell(row, column, pivot), forward[np.minimum(one, other)[updated]]
        absent = np.setdiff1d(entries + np.arange(fill.slots + mirror), np.append(given, target))
        blocks: list[tuple[Ints | int, ...]] = [
            (0, absent, _ZERO, _ZERO),  # Fill that no sum writes is cleared.
            (forward[np.minimum(row, column)], given, self._weights + place, variable),  # A
            (forward, pivot, _ONE, self._nudges + every),  # A nudge moves a pivot off 0.
            (turn, target, ratios + first[updated], entries + mirror + second[updated]),  # E
            (back[owner[first]], entries + first, crossing, ratios + second),  # Z[i, k]
            (back[owner] + 1, diagonal[owner], ratios + mirror + slot, entries + slot),  # Z[k, k]
            (back + 1, diagonal, pivot + fill.n, _SCALE),
            (last, outputs, _ONE, outputs),  # The outputs add up over the points.
            (last, outputs, np.append(variable, _MINUS_ONE), np.append(cell(column, row, diagonal), _SCALE)),
        ]
        for side in {0, mirror}:  # R
            blocks.append(
                (forward[owner] + 1, ratios + side + slot, entries + side + slot, pivot[owner] + fill.n)
            )
        if mirror:  # Z[k, j]
            blocks.append((back[owner[first]], entries + mirror + second, ratios + mirror + first, crossing))
        return blocks


def _gathered(blocks: list[tuple[Ints | int, ...]], pivots: Ints, n: int) -> Sums:
    """The sums in order of turn. The cells pivots[h]..pivots[h + 1] - 1 are inverted after turn 2h."""
    turn, target, left, right = np.concatenate([np.broadcast_arrays(*block) for block in blocks], axis=1)
    key = turn * (target.max() + 1) + target
    order = np.argsort(key)
    start = np.flatnonzero(np.diff(key[order], prepend=-1, append=-1))
    firsts = order[start[:-1]]
    stops = np.searchsorted(turn[firsts], 2 * np.arange(len(pivots) - 1), "right")
    stages = np.column_stack([[0, *stops, len(firsts)], np.append(pivots, pivots[-1])])
    terms = np.column_stack([left[order], right[order]]).astype(np.uint32)
    return Sums(target[firsts], start, terms * np.uint32(WIDTH), stages, n)


@lean_kernel
def evaluate(sums: Sums, memory: Cells, primes: Cells) -> None:
    """Each cell of the list is `WIDTH` cells here. `terms` is scaled by that already."""
    field, zero, terms, stages = field_of(load(primes, 0)), spread(0.0), sums.terms, sums.stages
    for stage in range(len(stages) - 1):
        for row in range(stages[stage, 0], stages[stage + 1, 0]):
            first = second = third = fourth = zero
            term, stop = sums.start[row], sums.start[row + 1]
            while term < stop:
                run = min(term + PRODUCTS, stop)
                while term < run:
                    left, right = terms[term, 0], terms[term, 1]
                    first = first + load(memory, left) * load(memory, right)
                    second = second + load(memory, left + 1) * load(memory, right + 1)
                    third = third + load(memory, left + 2) * load(memory, right + 2)
                    fourth = fourth + load(memory, left + 3) * load(memory, right + 3)
                    term += 1
                first, second = reduce(first, field), reduce(second, field)
                third, fourth = reduce(third, field), reduce(fourth, field)
            cell = sums.target[row] * WIDTH
            store(memory, cell, first)
            store(memory, cell + 1, second)
            store(memory, cell + 2, third)
            store(memory, cell + 3, fourth)
        _invert_pivots(memory, stages[stage, 1] * WIDTH, stages[stage + 1, 1] * WIDTH, sums.n * WIDTH, field)


@lean_kernel
def _invert_pivots(memory: Cells, start: int, stop: int, further: int, field: Field) -> None:
    """By Montgomery's trick. A pivot of 0 counts as 1, but makes the scale 0."""
    product = one = spread(1.0)
    for cell in range(start, stop):
        pivot, scale = load(memory, cell), _SCALE * WIDTH + cell % WIDTH
        store(memory, scale, reduce(load(memory, scale) * pivot, field))
        store(memory, cell + further, product)
        product = reduce(product * choose(pivot, pivot, one), field)
    remaining = inverse(spread(0.0) - product, field)
    for cell in range(stop - 1, start - 1, -1):
        pivot = load(memory, cell)
        store(memory, cell + further, reduce(remaining * load(memory, cell + further), field))
        remaining = reduce(remaining * choose(pivot, pivot, one), field)
