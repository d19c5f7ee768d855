"""Wilson's algorithm: from each vertex, walk against the arcs until the tree is met, and erase the loops.

How many steps a draw takes is independent of the tree that it gives, as the loops are. So a draw may be
given up for taking too long, and the others are not biased by that.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from chromatree.algebra.numbers.scaled import Scaled
from chromatree.arrays import Floats, Ints
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel
from chromatree.solvers.sampling.dice import BITS, FACES, ROUNDOFF, Dice
from chromatree.solvers.sampling.odds import HALVES, Odds

#: A draw takes about this many steps per vertex where all goes well.
USUAL_STEPS = 10

# A row for each arc: the dice that surely choose it, where it leads, and the first arc to try for the
# dice in the i-th of as many equal ranges as the vertex has arcs.
_FROM, _BELOW, _TAIL, _GUIDE = range(4)


class _Walks(NamedTuple):
    #: The row of `block` that is being drawn, the vertex where the walk began, and the one where it is.
    state: Ints
    #: marks[0] is the last row whose tree holds each vertex, and marks[1] the arc by which it was last left.
    marks: Ints
    block: Ints


class Wilson:
    """Draws trees in proportion to their tilted weights, and names their arcs by `names`."""

    def __init__(self, problem: Problem, names: Ints, multipliers: Scaled, control: Control) -> None:
        rooted, origin = problem.as_directed()
        order = rooted.head.argsort(kind="stable")
        self._tail, self._names = rooted.tail[order], names[origin[order]]
        self._start = rooted.head[order].searchsorted(np.arange(problem.n + 1))
        self._odds, self._control = Odds(rooted.weight[order], rooted.color[order], multipliers), control
        self._table: Ints | None = None
        #: Steps so far.
        self.work = 0

    def tilt(self, multipliers: Scaled) -> None:
        self._odds.tilt(multipliers)
        self._table = None

    def draw(self, count: int, dice: Dice, most_work: float) -> Ints:
        """`count` trees as rows, or fewer if `work` passes `most_work`."""
        n, control, odds = len(self._start) - 1, self._control, self._odds
        if self._table is None:
            tabulate = control.pick(_tabulate, 4 * len(self._tail))
            self._table = tabulate(self._start, self._tail, odds.mantissa, odds.exponent, ROUNDOFF)
        block, marks = np.empty((count, n - 1), np.int64), np.full((2, n), -1, np.int64)
        state, steps = np.array([0, 1, 1], np.int64), 0
        walks = _Walks(state, marks, block)
        while state[0] < count and self.work <= most_work:
            control.check()
            expected = USUAL_STEPS * n * (count - int(state[0]))
            dice.refill(expected)
            walk = control.pick(_walk, max(expected, steps))
            steps = walk(self._start, self._table, self._names, dice.values[dice.used :], walks)
            dice.used += steps
            self.work += steps
            if state[0] < count and dice.used < len(dice.values):
                dice.rule([odds.exact(arc) for arc in range(*self._start[state[2] : state[2] + 2])])
        return block[: state[0]]


@kernel
def _tabulate(start: Ints, tail: Ints, mantissa: Floats, exponent: Ints, roundoff: float) -> Ints:
    """Among d arcs, a running share is off by at most 2d + 6 roundings, and the margin is twice that."""
    table = np.empty((len(tail), 4), np.int64)
    running = np.empty(len(tail))
    for vertex in range(1, len(start) - 1):
        first, end = start[vertex], start[vertex + 1]
        top, total = exponent[first], 0.0
        for arc in range(first, end):
            top = max(top, exponent[arc])
        for arc in range(first, end):
            total += mantissa[arc] * HALVES[min(top - exponent[arc], len(HALVES) - 1)]
            running[arc] = total
        margin, guided = (end - first + 4) * roundoff, first
        table[first, _FROM] = 0
        for arc in range(first, end):
            share = running[arc] / total
            table[arc, _TAIL], table[arc, _BELOW] = tail[arc], 1 << BITS
            if arc + 1 < end:
                table[arc, _BELOW] = int((share - margin) * FACES)
                table[arc + 1, _FROM] = int((share + margin) * FACES)
            while guided < end and guided - first < share * (end - first):
                table[guided, _GUIDE] = arc
                guided += 1
    return table


@kernel
def _walk(start: Ints, table: Ints, names: Ints, dice: Ints, walks: _Walks) -> int:
    """Go on until the block is full, the dice run out or one is in doubt, and say how many were used."""
    state, marks, block = walks
    row, source, vertex = state[0], state[1], state[2]
    used = 0
    while row < len(block):
        marks[0, 0] = row
        while marks[0, vertex] != row and used < len(dice):
            die, first = dice[used], start[vertex]
            if die < 0:
                arc = first - 1 - die
            else:
                arc = table[first + ((die >> (BITS - 30)) * (start[vertex + 1] - first) >> 30), _GUIDE]
                while die >= table[arc, _BELOW]:
                    arc += 1
                if die < table[arc, _FROM]:
                    break
            used += 1
            marks[1, vertex] = arc
            vertex = table[arc, _TAIL]
        if marks[0, vertex] != row:
            break
        vertex = source
        while marks[0, vertex] != row:
            marks[0, vertex] = row
            block[row, vertex - 1] = names[marks[1, vertex]]
            vertex = table[marks[1, vertex], _TAIL]
        source += 1
        if source == len(start) - 1:
            row, source = row + 1, 1
        vertex = source
    state[0], state[1], state[2] = row, source, vertex
    return used
