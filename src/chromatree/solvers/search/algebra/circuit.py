"""The tree polynomial and its derivatives as a straight-line program over power series in y.

An arc of cost c counts y ** c, and only the lowest `depth` powers of the result are wanted. Eliminating
a vertex k joins each arc i → k to each arc k → j, with the weight a[i, k] a[k, j] / p[k], where the pivot
p[k] is the sum of the arcs into k. The pivots multiply to the polynomial. Nothing is ever subtracted, so
the lowest power in every quantity is known beforehand. It is divided out, and `depth` coefficients then
suffice throughout, however large the costs. The derivatives are the same program run backwards.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Floats, Ints
from chromatree.problem.fill import Fill
from chromatree.problem.ordering import Elimination
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel

#: The first cells: two constants, a point's share, and from VARIABLES on its variables.
ONE, MINUS_ONE, SHARE, VARIABLES = 0, 1, 2, 3
#: Joins between looks at the clock.
_SLICE = 1 << 20


class SeriesProgram(NamedTuple):
    """Each row (target, left, right, shift, length) of `steps` adds y ** shift × left × right to the target.

    Only the first `length` coefficients of `left` can be other than 0. A length of 0 asks for 1 / left.
    """

    steps: Ints
    depth: int
    #: The cells from here up to `cells` are outputs: one for each arc, and one for all trees.
    outputs: int
    cells: int
    #: The cell of each pivot, and that of an arc which adds to its lowest coefficient.
    pivots: Ints
    leading: Ints


class _Joins(NamedTuple):
    """Pivot k has the slots slots[k]..slots[k + 1] - 1 and the joins firsts[k]..firsts[k + 1] - 1."""

    slots: Ints
    firsts: Ints
    joins: Ints


class Circuit:
    """The joins of an elimination. The root comes last in `order`, and the weights are rounded costs.

    Slot s of the pattern has a later and an earlier vertex. Entry s is the arc from the later to the
    earlier, and entry s + slots the arc back.
    """

    def __init__(self, problem: Problem, order: Elimination, control: Control) -> None:
        self._problem, self._control = problem, control
        fill = Fill(order)
        self._owner, self._start, self._slots = fill.early, fill.start[:-1], fill.slots

        def entry(tail: Ints, head: Ints) -> Ints:
            control.check()
            return fill.slot(tail, head) + fill.slots * (tail < head)

        self._entry = entry(fill.position[problem.tail], fill.position[problem.head])
        first, second = fill.pairs()
        real = (first != second) & (fill.late[second] < problem.n - 1)  # No arc enters the root.
        first, second = first[real], second[real]
        #: Rows of the entry that gains an arc, and the two that are joined.
        self._joins = np.column_stack(
            [entry(fill.late[first], fill.late[second]), first, second + fill.slots]
        )

    def bits(self, depth: int, ceiling: int) -> float:
        """At least log2 of the number of trees that cost up to `ceiling`, by Chernoff's bound."""
        heats = depth / 2, depth / 8, depth / 32, depth / 128
        # The bit that is added outweighs all rounding.
        return min((ceiling - float(self._softened(heat)[1].sum())) / heat for heat in heats) + 1

    def program(self, depth: int, variable: Ints, variables: int) -> SeriesProgram:
        """The program in which an arc of class c is multiplied by variable[c].

        Turn k eliminates vertex k. With i and j later vertices, and T = SHARE × Π p[k] the `whole`:
            p[k] = Σ a[i, k]        r[k, j] = a[k, j] / p[k]        a[i, j] += a[i, k] r[k, j]
        Turn 2n - k goes back through that, for the adjoint x' = ∂T/∂x of each `value`, `ratio` and `pivot`:
            a'[i, k] += r[k, j] a'[i, j]    r'[k, j] += a[i, k] a'[i, j]    a'[k, j] += r'[k, j] / p[k]
            p'[k] = (T - Σ r[k, j] r'[k, j]) / p[k], the sum being the `loss`        a'[i, k] += p'[k]
        The trees on an arc total its weight × a'. Every cell is stored divided by its lowest power of y. A
        term's shift is its lowest power less its target's, and a term shifted by `depth` or more is left out.
        """
        problem, slots, n, owner = self._problem, self._slots, len(self._start) - 1, self._owner
        lowest, pivot_lowest = self._softened(0.0)
        with np.errstate(invalid="ignore"):  # An entry that is absent costs inf.
            arc_shift, sum_shift = problem.weight - lowest[self._entry], lowest[:slots] - pivot_lowest[owner]
            target, first, second = self._joins.T
            join_shift = sum_shift[first] + lowest[second] - lowest[target]
        arcs, sums = np.flatnonzero(arc_shift < depth), np.flatnonzero(sum_shift < depth)
        near = join_shift < depth
        (target, first, second), join_shift = self._joins[near].T, join_shift[near]
        outs, joined = np.unique(second), owner[first]
        out_owner, every = owner[outs - slots], np.arange(n)

        writer = _Writer(VARIABLES + variables, self._control.check)
        present = np.union1d(np.union1d(self._entry[arcs], target), np.union1d(sums, outs))
        value, adjoint, ratio, ratio_adjoint = (
            writer.cells(2 * slots, some) for some in (present, present, outs, outs)
        )
        pivot, inverse, product, loss, gain, pivot_adjoint = (writer.cells(n, every) for _ in range(6))
        output = writer.cells(problem.m + 1, np.arange(problem.m + 1))
        weight, entry = VARIABLES + variable[problem.color[arcs]], self._entry[arcs]
        # An entry that nothing is joined into is a polynomial, often of one term.
        length = np.ones(2 * slots, np.int64)
        np.maximum.at(length, entry, arc_shift[arcs].astype(np.int64) + 1)
        length[target] = depth

        writer.add(-1, value[entry], ONE, weight, arc_shift[arcs], 1)
        writer.add(owner[sums], pivot[owner[sums]], ONE, value[sums], sum_shift[sums], 1)
        writer.add(every, inverse, pivot, pivot, 0, 0)
        writer.add(every, product, pivot, np.append(SHARE, product[:-1]), 0, depth)
        writer.add(out_owner, ratio[outs], value[outs], inverse[out_owner], 0, length[outs])
        writer.add(joined, value[target], value[first], ratio[second], join_shift, length[first])

        back, out_back, whole = 2 * n - every, 2 * n - out_owner, product[-1]
        writer.add(back[joined], adjoint[first], ratio[second], adjoint[target], join_shift, depth)
        writer.add(
            back[joined], ratio_adjoint[second], value[first], adjoint[target], join_shift, length[first]
        )
        writer.add(out_back, adjoint[outs], inverse[out_owner], ratio_adjoint[outs], 0, depth)
        writer.add(out_back, loss[out_owner], ratio[outs], ratio_adjoint[outs], 0, depth)
        writer.add(back, gain, ONE, whole, 0, 1)
        writer.add(back, gain, MINUS_ONE, loss, 0, 1)
        writer.add(back, pivot_adjoint, inverse, gain, 0, depth)
        writer.add(back[owner[sums]], adjoint[sums], ONE, pivot_adjoint[owner[sums]], sum_shift[sums], 1)
        writer.add(2 * n + 1, output[arcs], weight, adjoint[entry], arc_shift[arcs], 1)
        writer.add(2 * n + 1, output[-1:], ONE, whole, 0, 1)

        leading, tight = np.empty(n, np.int64), np.flatnonzero(sum_shift == 0)
        leading[owner[tight]] = value[tight]
        return SeriesProgram(writer.steps(), depth, int(output[0]), writer.used, pivot, leading)

    def _softened(self, heat: float) -> tuple[Floats, Floats]:
        """-heat × log2 of each entry and pivot at y = 2 ** (-1 / heat); with no heat, its lowest power."""
        problem, control = self._problem, self._control
        entries, pivots = np.full(2 * self._slots, math.inf), np.full(len(self._start) - 1, math.inf)
        np.minimum.at(entries, self._entry, problem.weight)
        if heat:
            terms = np.exp2((entries[self._entry] - problem.weight) / heat)
            entries -= heat * np.log2(np.bincount(self._entry, terms, len(entries)).clip(1))
        firsts = np.searchsorted(self._joins[:, 1], self._start)
        ends = np.flatnonzero(np.diff(firsts[:-1] // _SLICE, append=-1)) + 1
        eliminate = control.pick(_eliminate_softly, 3 * (len(self._joins) + self._slots))
        for start, stop in zip([0, *ends.tolist()], ends.tolist(), strict=False):
            control.check()
            eliminate(_Joins(self._start, firsts, self._joins), entries, pivots, heat, start, stop)
        return entries, pivots


class _Writer:
    """Hands out cells, and collects steps, which run in order of their turns and then of their writing."""

    def __init__(self, used: int, check: Callable[[], None]) -> None:
        self.used, self._check, self._blocks = used, check, list[Ints]()

    def cells(self, size: int, needed: Ints) -> Ints:
        """An array of this size with a new cell at each of the `needed` indices."""
        cells = np.zeros(size, np.int64)
        cells[needed] = self.used + np.arange(len(needed))
        self.used += len(needed)
        return cells

    def add(self, turn: Ints | int, target: Ints, *operands: Ints | Floats | int) -> None:
        self._check()
        block = np.empty((len(target), 6), np.int64)
        for column, values in enumerate((turn, target, *operands)):
            block[:, column] = values
        self._blocks.append(block)

    def steps(self) -> Ints:
        rows = np.concatenate(self._blocks)
        return np.ascontiguousarray(rows[np.argsort(rows[:, 0], kind="stable"), 1:])


@kernel
def _soft_minimum(one: float, other: float, heat: float) -> float:
    least, most = min(one, other), max(one, other)
    if heat == 0 or most == math.inf:
        return least
    return least - heat * math.log2(1 + 2.0 ** ((least - most) / heat))


@kernel
def _eliminate_softly(
    by: _Joins, entries: Floats, pivots: Floats, heat: float, start: int, stop: int
) -> None:
    slots, firsts, joins = by
    for pivot in range(start, stop):
        for slot in range(slots[pivot], slots[pivot + 1]):
            pivots[pivot] = _soft_minimum(pivots[pivot], entries[slot], heat)
        for join in range(firsts[pivot], firsts[pivot + 1]):
            through = entries[joins[join, 1]] + entries[joins[join, 2]] - pivots[pivot]
            entries[joins[join, 0]] = _soft_minimum(entries[joins[join, 0]], through, heat)
