"""What is left of a directed problem once some arcs are ruled out: its factors, side by side at the root.

Arcs in no tree and the dearer of parallel arcs of one class are dropped, and a vertex with one arc left
takes it. Near the optimum that leaves a small fraction of the graph.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chromatree.arrays import Flags, Ints
from chromatree.problem.factors import glue_factors
from chromatree.problem.problem import Problem
from chromatree.problem.walks import breadth_first
from chromatree.runtime.control import Control


@dataclass(frozen=True, eq=False)
class Subproblem:
    """A tree of `problem`, with the arcs `taken`, is a tree of the whole that costs `paid` more."""

    problem: Problem
    #: The arc of the whole that each arc here is.
    origin: Ints
    taken: Ints
    paid: int
    #: Once narrowed, arcs are in order of head, and factor k has the vertices first[k]..first[k + 1] - 1.
    first: Ints

    @classmethod
    def whole(cls, problem: Problem) -> Subproblem:
        return cls(problem, np.arange(problem.m), np.empty(0, np.int64), 0, np.array([1, problem.n]))

    def completed(self, tree: Ints) -> Ints:
        return np.concatenate([self.taken, self.origin[tree]])

    def narrowed(self, keep: Flags, control: Control) -> Subproblem | None:
        """The subproblem that uses only the arcs in `keep`, or None if that plainly has no tree."""
        problem = self.problem
        kept = np.flatnonzero(keep & (problem.high > 0)[problem.color])
        rest = problem.keeping(kept)
        if len(control.pick(breadth_first, 3 * rest.m)(rest.n, rest.tail, rest.head, 0)[0]) < rest.n:
            return None
        glued, arcs, factor = glue_factors(rest, control)
        control.check()
        useful, opens = _cheapest_parallels(glued), np.flatnonzero(np.diff(factor)) + 1
        arcs, tail, head = kept[arcs[useful]], glued.tail[useful], glued.head[useful]
        undecided = np.bincount(head, minlength=rest.n) > 1
        number, free = undecided.cumsum(), undecided[head]
        taken, arcs, size = arcs[~free], arcs[free], int(number[-1])
        counts = problem.counts(taken)
        offered = np.minimum(problem.counts(arcs), size)
        low, high = np.maximum(problem.low - counts, 0), np.minimum(problem.high - counts, offered)
        if (low > high).any() or not low.sum() <= size <= high.sum():
            return None
        ends = number[tail[free]], number[head[free]]
        rows = problem.rows.after(taken).keeping(arcs)
        return Subproblem(
            Problem(size + 1, True, *ends, problem.color[arcs], problem.weight[arcs], low, high, rows=rows),
            self.origin[arcs],
            self.completed(taken),
            self.paid + problem.cost(taken),
            np.append(number[opens[undecided[opens]]], size + 1),
        )


def by_vertex(problem: Problem, tree: Ints) -> Ints:
    """The tree's arcs, with the one that enters v at v - 1."""
    ordered = np.empty_like(tree)
    ordered[problem.head[tree] - 1] = tree
    return ordered


def _cheapest_parallels(problem: Problem) -> Ints:
    """The cheapest arc of each class between each two vertices, in order of head. With rows, all arcs."""
    if len(problem.rows):
        return np.argsort(problem.head, kind="stable")
    ends = problem.head * problem.n + problem.tail
    order = np.lexsort((problem.weight, problem.color, ends))
    ends, color = ends[order], problem.color[order]
    first = np.ones(len(order), np.bool_)
    first[1:] = (ends[1:] != ends[:-1]) | (color[1:] != color[:-1])
    return order[first]
