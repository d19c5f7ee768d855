"""Splits a problem into independent factors: a tree is one tree of each, chosen freely but for the quota.

Once tails are lifted up the dominator tree, each strong component is a factor, and everything outside
it acts as its root. A DAG falls into single vertices, and an undirected graph into its blocks.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.dominators import lifted_tails
from chromatree.problem.problem import Problem
from chromatree.problem.walks import strong_components
from chromatree.runtime.control import Control


@dataclass(frozen=True, eq=False)
class Factors:
    """The factors of `problem`, in arrays as there can be very many. An arc in no factor is in no tree.

    The first `choices` of them have one vertex, and are a free choice among the arcs into it. The rest
    are the cores. Factor k has size[k] vertices besides its root, and arcs[start[k] : start[k + 1]].
    """

    problem: Problem
    choices: int
    size: Ints
    start: Ints
    arcs: Ints
    #: For each arc of `problem` that is in a factor: that factor, and its ends as the factor numbers them.
    owner: Ints
    tail: Ints
    head: Ints

    def __len__(self) -> int:
        return len(self.size)

    @property
    def forced(self) -> Ints:
        """The arcs that are factors by themselves, and so are in every tree."""
        alone: Ints = self.start[:-1][np.diff(self.start) == 1]
        return self.arcs[alone]

    def factor(self, number: int) -> tuple[Problem, Ints]:
        """A factor as a problem with the same classes and no quota, and the arc that each of its arcs is.

        A core is undirected if the whole is. The core that holds the possible roots keeps `any_root`.
        """
        whole, size = self.problem, int(self.size[number])
        arcs = self.arcs[self.start[number] : self.start[number + 1]]
        low, high = np.zeros(whole.q, np.int64), np.full(whole.q, size)
        columns = self.tail[arcs], self.head[arcs], whole.color[arcs], whole.weight[arcs]
        if size == 1:
            return Problem(2, True, *columns, low, high), arcs
        if any_root := whole.any_root and bool((whole.tail[arcs] == 0).any()):
            low[-1] = high[-1] = 1
        return Problem(size + 1, whole.directed, *columns, low, high, any_root, whole.from_floats), arcs

    def open(self) -> Iterator[tuple[Problem, Ints]]:
        """Each factor that is not a forced arc, cores first."""
        numbers = np.roll(np.flatnonzero(np.diff(self.start) > 1), len(self) - self.choices)
        return map(self.factor, numbers.tolist())

    def distinct(self, control: Control, first: int = 0) -> Iterator[tuple[Problem, Ints]]:
        """Open factors from number `first` on. Those equal arc for arc come once, with a row of arcs each."""
        arcs, start = self.arcs[self.start[first] :], self.start[first:] - self.start[first]
        table = np.column_stack([self.tail[arcs], self.head[arcs], self.problem.color[arcs]])
        weights, copies = self.problem.weight[arcs].tolist(), dict[object, list[int]]()
        for number, (begin, end) in enumerate(pairwise(start.tolist()), first):
            if end - begin > 1:
                control.check()
                copies.setdefault((table[begin:end].tobytes(), *weights[begin:end]), []).append(number)
        for numbers in copies.values():
            control.check()
            factor, _ = self.factor(numbers[0])
            yield factor, self.arcs[self.start[numbers][:, None] + np.arange(factor.m)]

    def glued(self, arcs: Ints) -> Problem:
        """The factors whose arcs these are, one after another, joined at their roots.

        The quota is unchanged, but `any_root` is dropped, as real arcs may now leave vertex 0.
        """
        owner, tail = self.owner[arcs], self.tail[arcs]
        added = self.size[owner] * (np.diff(owner, prepend=-1) != 0)
        before = added.cumsum() - self.size[owner]
        tail, head = np.where(tail > 0, tail + before, 0), self.head[arcs] + before
        return replace(
            self.problem.keeping(arcs), n=int(added.sum()) + 1, tail=tail, head=head, any_root=False
        )


def glue_factors(problem: Problem, control: Control) -> tuple[Problem, Ints, Ints]:
    """All factors glued, the arc here that each arc there is, and each vertex's factor, counted from 1."""
    factors = factorize(problem, control)
    by_vertex = np.append(0, np.repeat(np.arange(1, len(factors) + 1), factors.size))
    return factors.glued(factors.arcs), factors.arcs, by_vertex


def factorize(problem: Problem, control: Control) -> Factors:
    """Split the problem, in O(m log n)."""
    rooted, origin = problem.as_directed()
    tail, factor = _components(rooted, control)
    head = rooted.head
    size = np.bincount(factor)
    local = np.empty(problem.n, np.int64)
    local[np.argsort(factor, kind="stable")] = np.arange(1, problem.n + 1) - (size.cumsum() - size).repeat(
        size
    )
    inside = factor[tail] == factor[head]
    kept = tail != head
    if not problem.directed:  # An edge within a block is there in both directions.
        kept &= ~inside | (tail < head)
    local_tail, local_head, owner = np.zeros((3, problem.m), np.int64)
    arcs = origin[kept]
    local_tail[arcs], local_head[arcs] = (local[tail] * inside)[kept], local[head[kept]]
    # The root's component is left out, and the choices come before the cores.
    ranked = np.argsort(size > 1, kind="stable")
    ranked = ranked[ranked != factor[0]]
    number = np.zeros(len(size), np.int64)
    number[ranked] = np.arange(len(ranked))
    owner[arcs] = number[factor[head[kept]]]
    arcs = np.sort(arcs)
    arcs, size = arcs[np.argsort(owner[arcs], kind="stable")], size[ranked]
    start = np.append(np.flatnonzero(np.diff(owner[arcs], prepend=-1)), len(arcs))
    return Factors(problem, int((size == 1).sum()), size, start, arcs, owner, local_tail, local_head)


def _components(rooted: Problem, control: Control) -> tuple[Ints, Ints]:
    """The lifted tails, and the factor of each vertex. The root has a number to itself."""
    n, tail, head = rooted.n, np.array(rooted.tail), np.array(rooted.head)
    if (tail < head).all():
        return tail, np.arange(n)
    steps = 2 * (n + rooted.m)
    count, factor = control.pick(strong_components, steps)(n, tail, head)
    if count == n:
        return tail, factor
    control.check()
    tail = control.pick(lifted_tails, 3 * steps)(n, tail, head)
    control.check()
    return tail, control.pick(strong_components, steps)(n, tail, head)[1]
