"""The form in which branch and cut holds a problem: small integers, no classes, and arcs in order of head.

A *shortlist* is what is left of some arcs, once those in no tree are dropped and forced ones are taken.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chromatree.arrays import Exact, Flags, Floats, Ints
from chromatree.problem.constraints import class_rows
from chromatree.problem.dominators import lifted_tails
from chromatree.problem.edmonds import pick_exact
from chromatree.problem.problem import Problem
from chromatree.problem.rows import Rows
from chromatree.problem.walks import breadth_first, group_by, strong_components
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel

#: Coefficients keep to this many bits. Wider rows are loosened, and trees are checked against the true ones.
ROW_BITS = 24
#: Dropping arcs forces others, which uses up rows and drops more. That is followed so many times.
MOST_PASSES = 3


@dataclass(frozen=True, eq=False)
class Shortlist:
    """A tree here stands for a tree of the problem, which costs `paid` more.

    Weights are not negative. Every row can bind, and has ends within what its coefficients can add up to.
    """

    n: int
    tail: Ints
    head: Ints
    weight: Ints
    rows: Rows
    paid: int
    #: From how much each arc here is used, to how much each arc is in what this shortlist was made from.
    lift: Callable[[Floats], Floats]
    #: The row there that each row here is.
    row_origin: Ints

    @property
    def m(self) -> int:
        return len(self.tail)

    @cached_property
    def entering(self) -> Ints:
        """Vertex v has the arcs entering[v]..entering[v + 1] - 1."""
        return np.searchsorted(self.head, np.arange(self.n + 1))

    def by_arc(self, control: Control) -> tuple[Ints, Ints, Ints]:
        """Where each arc's entries start, and their rows and coefficients."""
        start, order = control.pick(group_by, 3 * len(self.rows.arc))(self.rows.arc, self.m)
        return start, self.rows.row[order], self.rows.coefficient[order]


def reduced(shortlist: Shortlist, arcs: Ints, control: Control, pruning: bool = True) -> Shortlist | None:
    """What is left on these arcs, which come in order of head. None if plainly there is no tree.

    The result lifts to what `shortlist` lifts to. With `pruning`, arcs that break a row by themselves go too.
    """
    for _ in range(MOST_PASSES):
        if (smaller := _narrowed(shortlist, arcs, control)) is None:
            return None
        if not pruning:
            return smaller
        shortlist, rows = smaller, smaller.rows
        least, most = (rows.totals(bound(rows.coefficient, 0)) for bound in (np.minimum, np.maximum))
        over = (rows.coefficient > (rows.high - least)[rows.row]) | (
            rows.coefficient < (rows.low - most)[rows.row]
        )
        if not over.any():
            break
        arcs = np.flatnonzero(np.bincount(rows.arc[over], minlength=shortlist.m) == 0)
        control.check()
    return shortlist


def _narrowed(shortlist: Shortlist, arcs: Ints, control: Control) -> Shortlist | None:
    n, tail, head, steps = (
        shortlist.n,
        shortlist.tail[arcs],
        shortlist.head[arcs],
        3 * (shortlist.n + len(arcs)),
    )
    if len(control.pick(breadth_first, steps)(n, tail, head, 0)[0]) < n:
        return None
    # As in `factorize`: an arc from another strong component may as well come from the root.
    tail = control.pick(lifted_tails, 2 * steps)(n, tail, head)
    part = control.pick(strong_components, steps)(n, tail, head)[1]
    useful = tail != head
    arcs, tail, head = arcs[useful], (tail * (part[tail] == part[head]))[useful], head[useful]
    undecided = np.bincount(head, minlength=n) > 1
    number, free = undecided.cumsum(), undecided[head]
    taken, arcs, tail, head = arcs[~free], arcs[free], number[tail[free]], number[head[free]]
    place = np.full(shortlist.m, -1)
    place[arcs] = np.arange(len(arcs))
    left, entries = shortlist.rows.after(taken), np.flatnonzero(place[shortlist.rows.arc] >= 0)
    terms = left.row[entries], place[left.arc[entries]], left.coefficient[entries]
    if (shifted := _shifted(Rows(*terms, left.low, left.high), head, control)) is None:
        return None
    weight, paid = shortlist.weight[arcs], shortlist.paid + int(shortlist.weight[taken].sum())
    if len(arcs):
        least = np.minimum.reduceat(weight, np.searchsorted(head, np.arange(1, number[-1] + 1)))
        weight, paid = weight - least[head - 1], paid + int(least.sum())
    m, further = shortlist.m, shortlist.lift

    def lift(usage: Floats) -> Floats:
        above = np.zeros(m)
        above[taken], above[arcs] = 1, usage
        return further(above)

    return Shortlist(
        int(number[-1]) + 1, tail, head, weight, shifted[0], paid, lift, shortlist.row_origin[shifted[1]]
    )


def whole_shortlist(problem: Problem, weight: Ints, control: Control) -> Shortlist | None:
    """A directed problem with these weights, or None if plainly it has no tree.

    Its rows come from the classes, and then the problem's own rows.
    """
    rows = class_rows(problem, np.arange(problem.q)).joined(problem.rows)
    origin = np.arange(len(rows))
    if (abs(rows.coefficient) != 1).any() or object in (
        rows.coefficient.dtype,
        rows.low.dtype,
        rows.high.dtype,
    ):
        if (shifted := _shifted(rows, problem.head, control)) is None:
            return None
        rows, source = _shrunk(shifted[0], problem.n)
        origin = origin[shifted[1]][source]
    order = control.pick(group_by, 3 * problem.m)(problem.head, problem.n)[1]
    return reduced(
        Shortlist(problem.n, problem.tail, problem.head, weight, rows, 0, np.asarray, origin), order, control
    )


def _shrunk(rows: Rows, n: int) -> tuple[Rows, Ints]:
    """Shifted rows over their common factors, in int64, and the row that each comes from.

    A row that is still wide becomes two looser ones: its coefficients rounded down are held to the high
    end, and rounded up to the low end.
    """
    row, starts = rows.row, rows.start[:-1]
    unit = np.gcd.reduceat(abs(rows.coefficient), starts)
    largest = (np.maximum.reduceat(abs(rows.coefficient), starts) // unit).tolist()
    excess = np.array([max(0, entry.bit_length() - ROW_BITS) for entry in largest], np.int64)
    unit, wide = unit << excess.astype(unit.dtype), excess > 0
    down, up = (
        (rows.coefficient // unit[row]).astype(np.int64),
        (-(-rows.coefficient // unit[row])).astype(np.int64),
    )
    low, high = (-(-rows.low // unit)).astype(np.int64), (rows.high // unit).astype(np.int64)
    loose = np.full(len(rows), n << ROW_BITS)
    both = Rows(row, rows.arc, down, np.where(wide, -loose, low), high)
    return both.joined(Rows(row, rows.arc, up, low, loose).only(wide)), np.append(
        np.arange(len(rows)), np.flatnonzero(wide)
    )


def _shifted(rows: Rows, head: Ints, control: Control) -> tuple[Rows, Flags] | None:
    """The rows that can bind, made sparser, and which they are. None if one of them cannot be met."""
    values = rows.coefficient
    wide = object in (values.dtype, rows.low.dtype, rows.high.dtype)
    wide |= int(abs(values).max(initial=0)) * len(values) >= 1 << 60
    values = values.astype(object if wide else np.int64)
    degree = np.bincount(head, minlength=1)
    sums, extremes = np.zeros((3, len(rows)), values.dtype), np.zeros((2, len(degree)), values.dtype)
    run = pick_exact(control, _shift, 6 * len(values), values)
    run(rows.start, head[rows.arc], values, degree, extremes, sums)
    shift, least, most = sums
    low, high = np.maximum(rows.low - shift, least), np.minimum(rows.high - shift, most)
    if (low > high).any():
        return None
    binding = (low > least) | (high < most)
    entries = np.flatnonzero(binding[rows.row] & (values != 0))
    terms = (binding.cumsum() - 1)[rows.row[entries]], rows.arc[entries], values[entries]
    return Rows(*terms, low[binding].astype(values.dtype), high[binding].astype(values.dtype)), binding


@kernel
def _shift(start: Ints, heads: Ints, values: Exact, degree: Ints, extremes: Exact, sums: Exact) -> None:
    """A tree has one arc into each vertex, so where a row has them all, take the least value off each.

    Fills `sums` with what each row loses by that, and with the least and the most that it can then be.
    """
    seen = np.zeros(len(degree), np.int64)
    for row in range(len(start) - 1):
        for entry in range(start[row], start[row + 1]):
            vertex, value = heads[entry], values[entry]
            extremes[0, vertex] = min(extremes[0, vertex], value) if seen[vertex] else value
            extremes[1, vertex] = max(extremes[1, vertex], value) if seen[vertex] else value
            seen[vertex] += 1
        for entry in range(start[row], start[row + 1]):
            vertex = heads[entry]
            if seen[vertex] == degree[vertex]:
                sums[0, row] += extremes[0, vertex]
                sums[2, row] += extremes[1, vertex] - extremes[0, vertex]
            elif seen[vertex]:
                sums[1, row] += min(extremes[0, vertex], 0)
                sums[2, row] += max(extremes[1, vertex], 0)
                extremes[0, vertex] = 0
            values[entry] -= extremes[0, vertex]
            seen[vertex] = 0
