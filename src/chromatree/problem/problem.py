"""The normal form of every question: arcs in integer arrays, root 0, and a range for each class."""

from __future__ import annotations

import hashlib
import math
from dataclasses import dataclass, replace

import numpy as np

from chromatree.arrays import Exact, Flags, Ints, exact_array, exact_sum
from chromatree.problem.rows import NO_ROWS, Rows

#: A tree of floats is called optimal once it is within one part in this many of the bound.
FLOAT_PARTS = 10**9


@dataclass(frozen=True, eq=False)
class Problem:
    """The trees that span vertices 0..n-1 from root 0 and use low[c]..high[c] arcs of each class c.

    A class is one constrained or reported color, or all the other colors together. An arc is a
    position in the arrays, and a tree is an array of n-1 arcs in any order.

    Algorithms may rely on this, and never write to the arrays:

    - There are no loops, and no arc of a directed problem enters 0. Parallel arcs are allowed.
    - An undirected problem lists each edge once, with its ends in either order.
    - Leaving the quota aside, there is a tree. n may be 1, and a class may have no arcs.
    - q >= 1 and 0 <= low <= high <= n-1, though the ranges together may admit no tree.
    """

    n: int
    directed: bool
    tail: Ints
    head: Ints
    color: Ints
    #: Integers of any sign and size: costs to add, or factors to multiply (all 1 for a plain count).
    weight: Exact
    low: Ints
    high: Ints
    #: Vertex 0 is artificial. Its arcs go to the possible roots, which form one strong component, and
    #: they alone make up the last class, whose range is 1..1. They cost 0, and their factor is 1.
    #: An algorithm that ignores this flag is still right; one that heeds it saves a dimension.
    any_root: bool = False
    #: The costs came from floats, so an optimum need only be proved to the documented tolerance.
    from_floats: bool = False
    #: For messages: each class as the user would name it, and the arcs of it that required edges,
    #: contracted away, already supply. Both are empty in a problem that an algorithm made for itself.
    names: tuple[str, ...] = ()
    supplied: tuple[int, ...] = ()
    #: What the required edges cost, which the tolerance has to take into account.
    required_cost: int = 0
    #: Further constraints, which a tree must meet as it must the quota. Factors have none.
    rows: Rows = NO_ROWS

    @property
    def m(self) -> int:
        return len(self.tail)

    @property
    def q(self) -> int:
        return len(self.low)

    def counts(self, arcs: Ints) -> Ints:
        """How many of `arcs` are in each class."""
        return np.bincount(self.color[arcs], minlength=self.q)

    def meets_quota(self, arcs: Ints) -> bool:
        """Whether these arcs meet the quota, and the rows too."""
        counts = self.counts(arcs)
        return bool(((self.low <= counts) & (counts <= self.high)).all()) and self.rows.met_by(arcs)

    def cost(self, arcs: Ints) -> int:
        return exact_sum(self.weight[arcs])

    def tolerance(self, cost: int) -> int:
        """How far above the bound a tree of this cost may be, and still be called optimal.

        Required edges narrow it where they cancel the rest, and never widen it.
        """
        return min(abs(cost), abs(cost + self.required_cost)) // FLOAT_PARTS if self.from_floats else 0

    def fingerprint(self, question: object) -> str:
        """Part of the checkpoint format: a change here needs a migration."""
        digest = hashlib.sha256(repr((question, int(self.n), self.directed, self.any_root)).encode())
        rows = self.rows
        further = (rows.row, rows.arc, rows.coefficient, rows.low, rows.high) if len(rows) else ()
        for column in (self.tail, self.head, self.color, self.weight, self.low, self.high, *further):
            digest.update((",".join(map(hex, column.tolist())) + ";").encode())
        return digest.hexdigest()

    def keeping(self, arcs: Ints | Flags) -> Problem:
        """The problem on these arcs alone, renumbered in order. The caller sees that they still span."""
        tail, head, color, weight = self.tail[arcs], self.head[arcs], self.color[arcs], self.weight[arcs]
        return replace(self, tail=tail, head=head, color=color, weight=weight, rows=self.rows.keeping(arcs))

    def normalised(self) -> tuple[Problem, int, int]:
        """The least weights that a shift and a divisor give. A tree costs offset + unit × its cost there."""
        real = self.tail != 0 if self.any_root else np.ones(self.m, np.bool_)
        least = int(self.weight[real].min()) if real.any() else 0
        above = np.where(real, self.weight - least, 0)
        unit = math.gcd(*above.tolist()) or 1
        return replace(self, weight=exact_array(above // unit)), least * (self.n - 1 - self.any_root), unit

    def as_directed(self) -> tuple[Problem, Ints]:
        """The same trees as arborescences, and the arc here that each arc there stands for."""
        origin = np.arange(self.m)
        if self.directed:
            return self, origin
        tail, head = np.concatenate([self.tail, self.head]), np.concatenate([self.head, self.tail])
        usable = head != 0
        origin = np.tile(origin, 2)[usable]
        return replace(self.keeping(origin), directed=True, tail=tail[usable], head=head[usable]), origin


@dataclass(frozen=True, eq=False)
class Solution:
    """A tree that meets the quota, and what is proved about it."""

    arcs: Ints
    method: str
    #: No tree that meets the quota costs less than `bound`. None where cost was not in question.
    bound: int | None = None
    optimal: bool = False
