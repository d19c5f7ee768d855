"""Lays out the elimination of a problem's factors side by side. Its cost is known before it is built."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from chromatree.algebra.numbers.scaled import Scaled
from chromatree.arrays import Exact, Flags, Floats, Ints
from chromatree.problem.factors import glue_factors
from chromatree.problem.fill import Fill
from chromatree.problem.ordering import order_vertices
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.estimating.cells import UNIT_BITS
from chromatree.solvers.estimating.elimination import MULTIPLIERS, CellLayout

#: The most vertices that are removed together. Their cells should stay in the cache.
PANEL = 16


class FloatPlan:
    """The arcs that are in some tree, with vertices numbered in order of removal and the root last.

    The `singles`, which are factors by themselves, come first, and arcs are in order of their earlier end.
    """

    def __init__(self, problem: Problem, classes: Ints, control: Control) -> None:
        glued, arcs, factor = glue_factors(problem, control)
        self.singles = int((np.bincount(factor)[1:] == 1).sum())
        inner, skipped = (glued.tail > 0) & (glued.head > 0), self.singles + 1
        ends = glued.tail[inner] - skipped, glued.head[inner] - skipped
        self._cores = order_vertices(problem.n - skipped, *ends, control)
        self._sides = 2 if problem.directed and inner.any() else 1
        #: The cells of each vertex: its pivot, its later neighbours and the root.
        self._sizes = np.append(np.full(self.singles, 2), self._cores.below() + 2)
        self._reserved = MULTIPLIERS + len(classes) + 1

        place = np.argsort(np.concatenate([np.arange(1, skipped), self._cores.order + skipped, [0]]))
        order = np.argsort(np.minimum(place[glued.tail], place[glued.head]), kind="stable")
        self.arcs, self.tail, self.head = arcs[order], place[glued.tail[order]], place[glued.head[order]]
        axis = np.full(problem.q, len(classes))
        axis[classes] = np.arange(len(classes))
        #: Which of `classes` each arc is in; one past the last for the others.
        self.axis = axis[problem.color[self.arcs]]
        self._artificial = (problem.tail[self.arcs] == 0) & problem.any_root
        self.mantissa, self.exponent, middle = _centred(problem.weight[self.arcs], self._artificial)
        #: The total of these weights is the problem's over 2 to this power.
        self.bits_removed = middle * (problem.n - 1 - problem.any_root)
        #: Whether the total is, up to a constant, that of an undirected graph.
        self.reversible = not problem.directed or (self._sides == 2 and self._arcs_pair_up())

    @cached_property
    def cells(self) -> int:
        return self._reserved + self._sides * int(self._sizes.sum()) + 2 * int(self._sizes.max())

    @cached_property
    def products(self) -> float:
        """The work of one elimination, in products of cells or the like."""
        sizes = self._sizes.astype(float)
        return self._sides * float((sizes * (sizes + 16)).sum()) / 2 + 2 * len(self.arcs)

    @cached_property
    def layout(self) -> CellLayout:
        root, start = len(self._sizes), np.append(0, self._sizes.cumsum())
        fill, opposite = Fill(self._cores), (self._sides - 1) * int(start[-1])
        # A vertex has two cells besides its slots: one before them for itself, and one after for the root.
        other = np.full(start[-1], root)
        other[start[:-1]] = np.arange(root)
        other[np.arange(fill.slots) + 2 * (fill.early + self.singles) + 1] = fill.late + self.singles
        near, far = np.minimum(self.tail, self.head), np.maximum(self.tail, self.head)
        inner = fill.slot(near - self.singles, far - self.singles) + 2 * near + 1
        cell = np.where(far == root, start[near + 1] - 1, inner) + opposite * (self.tail < self.head)
        # The last of the possible roots has no other arc left, and its pivot is the total over all roots.
        unrooted = np.zeros(root, np.int64)
        unrooted[np.unique(self.head[self._artificial])[:-1]] = 1
        return CellLayout(
            start=start + self._reserved,
            other=np.append(np.zeros(self._reserved, np.int64), other),
            opposite=opposite,
            panels=self._panels(),
            unrooted=unrooted,
            arc_cell=cell + self._reserved,
            arc_multiplier=self.axis + MULTIPLIERS,
            mantissa=self.mantissa,
            exponent=self.exponent,
            spare=self._reserved + self._sides * int(start[-1]),
        )

    def _panels(self) -> Ints:
        """The supernodes, cut into pieces."""
        first = np.append(np.arange(self.singles), self._cores.first + self.singles)
        within = np.arange(first[-1]) - np.repeat(first[:-1], np.diff(first))
        return np.append(np.flatnonzero(within % PANEL == 0), first[-1])

    def _arcs_pair_up(self) -> bool:
        """Whether each arc that does not leave the root has an opposite of its class and weight."""
        down, up = (self.tail > self.head) & (self.tail < len(self._sizes)), self.tail < self.head
        if not np.array_equal(np.bincount(self.axis[down]), np.bincount(self.axis[up])):
            return False
        labels = self.axis, self.mantissa, self.exponent
        one, other = np.stack([self.tail, self.head, *labels]), np.stack([self.head, self.tail, *labels])
        one, other = one[:, down], other[:, up]
        return np.array_equal(one[:, np.lexsort(one)], other[:, np.lexsort(other)])


def _centred(weights: Exact, artificial: Flags) -> tuple[Floats, Floats, int]:
    """Each weight as mantissa × UNIT^exponent × 2^middle, but for artificial arcs, which keep their 1."""
    fraction, bits = Scaled.near(weights)
    own = bits[~artificial]
    middle = int(own.min() + own.max()) // 2 if len(own) else 0
    bits = bits - middle * ~artificial
    exponent = np.rint(bits / UNIT_BITS)
    return fraction * np.exp2(bits - UNIT_BITS * exponent), exponent, middle
