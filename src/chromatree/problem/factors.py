"""Splits a problem into independent factors: a tree is one tree of each, chosen freely but for the quota.

Once tails are lifted up the dominator tree, each strong component is a factor, and everything outside
it acts as its root. A DAG falls into single vertices, and an undirected graph into its blocks.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.dominators import lifted_tails
from chromatree.problem.problem import Problem
from chromatree.problem.walks import strong_components
from chromatree.runtime.control import Control


@dataclass(frozen=True, eq=False)
class Factors:
    """The factors of `problem`, held in arrays. An arc that is in no factor is in no tree.

    A factor of one vertex is a free choice among the arcs into it. There can be very many, so they
    are held together: choice i is among choice_arcs[choice_start[i] : choice_start[i + 1]].
    The larger factors are the `cores`.
    """

    problem: Problem
    choice_start: Ints
    choice_arcs: Ints
    #: Core k has core_size[k] vertices besides its root, and core_arcs[core_start[k] : core_start[k + 1]].
    core_size: Ints
    core_start: Ints
    core_arcs: Ints
    #: For each arc of `problem` that is in a factor, its ends as that factor numbers them.
    tail: Ints
    head: Ints

    def __len__(self) -> int:
        return len(self.choice_start) - 1 + len(self.core_size)

    def choice(self, number: int) -> tuple[Problem, Ints]:
        """A choice as a problem of two vertices, in the manner of `core`."""
        whole, none = self.problem, np.zeros(self.problem.q, np.int64)
        arcs = self.choice_arcs[self.choice_start[number] : self.choice_start[number + 1]]
        labels = whole.color[arcs], whole.weight[arcs]
        return Problem(2, True, self.tail[arcs], self.head[arcs], *labels, none, none + 1), arcs

    def core(self, number: int) -> tuple[Problem, Ints]:
        """A core as a problem with the same classes and no quota, and the arc that each of its arcs is.

        It is undirected if the whole is. The core that holds the possible roots keeps `any_root`.
        """
        whole, size = self.problem, int(self.core_size[number])
        arcs = self.core_arcs[self.core_start[number] : self.core_start[number + 1]]
        low, high = np.zeros(whole.q, np.int64), np.full(whole.q, size)
        any_root = whole.any_root and bool((whole.tail[arcs] == 0).any())
        if any_root:
            low[-1] = high[-1] = 1
        ends = self.tail[arcs], self.head[arcs]
        labels = whole.color[arcs], whole.weight[arcs]
        return Problem(size + 1, whole.directed, *ends, *labels, low, high, any_root, whole.from_floats), arcs

    def cores(self) -> Iterator[tuple[Problem, Ints]]:
        return map(self.core, range(len(self.core_size)))


def factorize(problem: Problem, control: Control) -> Factors:
    """Split the problem, in O(m log n)."""
    rooted, origin = problem.as_directed()
    tail, part = _parts(rooted, control)
    head = rooted.head
    size = np.bincount(part)
    local = np.empty(problem.n, np.int64)
    local[np.argsort(part, kind="stable")] = np.arange(problem.n) - np.repeat(size.cumsum() - size, size) + 1
    inside = part[tail] == part[head]
    kept = tail != head
    if not problem.directed:  # An edge within a block is there in both directions.
        kept &= ~inside | (tail < head)
    local_tail, local_head, owner = np.zeros((3, problem.m), np.int64)
    arcs = origin[kept]
    local_tail[arcs], local_head[arcs] = (local[tail] * inside)[kept], local[head[kept]]
    owner[arcs] = part[head[kept]]
    arcs = np.sort(arcs)
    single = size[owner[arcs]] == 1
    choices, cores = _grouped(arcs[single], owner), _grouped(arcs[~single], owner)
    return Factors(problem, *choices, size[size > 1], *cores, local_tail, local_head)


def _parts(rooted: Problem, control: Control) -> tuple[Ints, Ints]:
    """The lifted tails, and the factor of each vertex. The root has a number to itself."""
    n, tail, head = rooted.n, np.array(rooted.tail), np.array(rooted.head)
    if (tail < head).all():
        return tail, np.arange(n)
    steps = 2 * (n + rooted.m)
    count, part = control.pick(strong_components, steps)(n, tail, head)
    if count == n:
        return tail, part
    control.check()
    tail = control.pick(lifted_tails, 3 * steps)(n, tail, head)
    control.check()
    return tail, control.pick(strong_components, steps)(n, tail, head)[1]


def _grouped(arcs: Ints, owner: Ints) -> tuple[Ints, Ints]:
    """Where each owner's arcs start, and the arcs in order of owner."""
    arcs = arcs[np.argsort(owner[arcs], kind="stable")]
    return np.append(np.flatnonzero(np.diff(owner[arcs], prepend=-1)), len(arcs)), arcs
