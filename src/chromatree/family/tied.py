"""A family of tied optima: its parent's problem, narrowed, and held to the least cost."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from chromatree.arrays import exact_array, exact_sum
from chromatree.errors import LimitReached, NoTree
from chromatree.family.family import Family, Weighing
from chromatree.family.posing import Posed
from chromatree.family.scores import LN10, LOG10_2
from chromatree.problem.prices import less_least_entering
from chromatree.problem.quota import loose
from chromatree.problem.rows import NO_ROWS, Label, Rows
from chromatree.problem.ties import reflagged
from chromatree.problem.walks import breadth_first
from chromatree.runtime.control import Control

#: On no more arcs than this, the row is cheaper than the search for a penalty.
MOST_UNPENALISED = 60
#: Penalties to try, in bits for each unit of the row; and by how many bits a check lowers them.
PENALTIES, MARGIN = (96, 256, 1024, 4096), 52
_EXCESS = Label("the weight above the least")


class TiedFamily(Family):
    """The cheapest trees of `parent` for "cost", or the dearest for "gain". Raises `NoTree`."""

    def __init__(self, parent: Family, weighing: Weighing, control: Control, method: str) -> None:
        from chromatree.solvers import ties

        posed = parent.pose(weighing, control)
        self._narrowing, best = ties.cheapest_trees(posed.problem, control, method)
        self._parent, self._level = parent, self._narrowing.cost_of(best)
        total = exact_sum(parent.costs.values[posed.ids(best)])
        super().__init__(parent.graph, replace(parent.conditions, total=total))
        self.optimum = posed.ids(best)

    def pose(self, weighing: Weighing, control: Control, shown: Sequence[int] = ()) -> Posed:
        if not shown and weighing in self._posed:
            return self._posed[weighing]
        if weighing == "exp":  # The trees tie, so they are equally likely.
            total = Fraction(self.conditions.total or 0, self.costs.denominator)
            return replace(self.pose("unit", control), log10_scale=total / LN10)
        if weighing == "chance":
            if not self._weigh(weighing).values[self.conditions.required].all():
                raise NoTree("A required edge weighs 0.")
            posed = _without_zeros(self.pose("product", control), control)
        else:
            plain = "zero" if weighing in ("cost", "gain") else weighing
            posed = self._narrowed(self._parent.pose(plain, control, shown), control)
        if not shown:
            self._posed[weighing] = posed
        return posed

    def pose_nearly(self, weighing: Weighing, control: Control) -> Posed:
        """In place of the row, a penalty that leaves the dearer trees less than a rounding error's share.

        Those trees gain 2**MARGIN or more when the penalty falls by MARGIN, and the total then shows them.
        """
        from chromatree.solvers import estimating

        posed = self.pose(weighing, control)
        alone = posed.problem.rows.labels == (_EXCESS,)
        if not alone or self._narrowing.gap or posed.problem.m <= MOST_UNPENALISED:
            return posed
        with suppress(LimitReached):
            for bits in PENALTIES:
                pair = _penalised(posed, bits), _penalised(posed, bits - MARGIN)
                fine, coarse = (estimating.figure(one.problem, False, control, "auto", 0.1) for one in pair)
                if fine.log10 is None or coarse.log10 is None or max(fine.error, coarse.error) > 0.1:
                    break
                if coarse.log10 + pair[1].log10_scale - fine.log10 - pair[0].log10_scale < 1:
                    return pair[0]
        return posed

    def _narrowed(self, whole: Posed, control: Control) -> Posed:
        narrowing, level = self._narrowing, self._level
        problem, cost = narrowing.apply(whole.problem, control), narrowing.cost
        if problem.directed:
            cost, paid = less_least_entering(problem, cost)
            level -= paid
        nest = narrowing.nest if loose(whole.problem) and not whole.problem.rows else None
        if len(arcs := np.flatnonzero(cost)):
            unit = int(np.gcd.reduce(cost[arcs]))
            ends = level // unit, level // unit
            row = Rows.of([(arcs, exact_array(cost[arcs] // unit), *ends)], [_EXCESS])
            flagged = problem.any_root and bool((problem.tail[arcs] != 0).all())
            problem = replace(problem, rows=problem.rows.joined(row), any_root=flagged)
        elif problem.any_root:
            nest = None
        return replace(whole, problem=problem, edge=whole.edge[narrowing.arcs], nest=nest)

    def _reason(self, control: Control) -> str | None:
        return None


def _penalised(posed: Posed, bits: int) -> Posed:
    problem, rows = posed.problem, posed.problem.rows
    real, most = (problem.tail != 0) | (not problem.any_root), int(rows.coefficient.max())
    shift = np.where(real, most, 0)
    shift[rows.arc] -= rows.coefficient.astype(np.int64)
    weight = exact_array(problem.weight.astype(object) << (bits * shift).astype(object))
    gained = bits * (most * (problem.n - 1 - problem.any_root) - int(rows.low[0]))
    return replace(
        posed,
        problem=replace(problem, weight=weight, rows=NO_ROWS),
        log10_scale=posed.log10_scale - gained * LOG10_2,
        rounding=16 * 2.0**-MARGIN,
    )


def _without_zeros(posed: Posed, control: Control) -> Posed:
    useful = posed.problem.weight != 0
    if useful.all():
        return posed
    problem = posed.problem.keeping(useful)
    rooted, _ = problem.as_directed()
    if len(control.pick(breadth_first, 2 * rooted.m)(rooted.n, rooted.tail, rooted.head, 0)[0]) < rooted.n:
        raise NoTree("No tree has a positive weight.")
    return replace(posed, problem=reflagged(problem, control), edge=posed.edge[useful])
