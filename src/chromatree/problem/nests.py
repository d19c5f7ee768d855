"""Nested sets of vertices, each of which a tree is to enter just once.

They are held as Edmonds' sets are: one array of parents, with the vertices first, each set after those
within it, and last the whole graph.
"""

from __future__ import annotations

from bisect import bisect
from collections import defaultdict

import numpy as np

from chromatree.arrays import Flags, Ints
from chromatree.runtime.control import Control


def only_sets(parent: Ints, n: int, wanted: Flags) -> tuple[Ints, Ints]:
    """The nest of the `wanted` sets alone; and for each set here, the least set there that holds it."""
    kept = wanted.copy()
    kept[:n] = kept[-1] = True
    holder = np.where(kept, np.arange(len(parent)), parent)
    while not kept[holder].all():
        holder = holder[holder]
    holder = (kept.cumsum() - 1)[holder]
    return holder[parent[kept]], holder


class Nest:
    """Lines the vertices up so that each set is a run of them."""

    def __init__(self, parent: Ints, n: int) -> None:
        self.whole, above = len(parent) - 1, parent.tolist()
        self.size = [1] * n + [0] * (len(parent) - n)
        for inner in range(self.whole):
            self.size[above[inner]] += self.size[inner]
        #: Where each set's run starts, and so each vertex's place.
        self.first = [0] * len(parent)
        self.children: dict[int, list[int]] = defaultdict(list)
        filled = [0] * len(parent)
        for inner in reversed(range(self.whole)):
            self.first[inner] = self.first[above[inner]] + filled[above[inner]]
            filled[above[inner]] += self.size[inner]
            self.children[above[inner]].append(inner)

    def starts(self, outer: int) -> list[int]:
        return [self.first[child] for child in self.children[outer]]


def prune(parent: Ints, n: int, head: Ints, around: Ints, control: Control) -> tuple[Flags, Flags]:
    """The arcs that may still be used, and the sets that the loss of the others does not take care of.

    If all the arcs into a set lead to one child, that child takes none from within the set, and the set is
    then entered exactly as often as the child. `around` is the least set with both ends of each arc.
    """
    nest, usable, open_sets = Nest(parent, n), np.ones(len(head), np.bool_), np.zeros(len(parent), np.bool_)
    within = defaultdict(list)
    matters = np.flatnonzero(parent[head] != nest.whole)
    for arc, outer, end in zip(*(c.tolist() for c in (matters, around[matters], head[matters])), strict=True):
        within[outer].append((arc, nest.first[end]))
    entered: dict[int, set[int]] = {nest.whole: set()}
    for outer in range(nest.whole, n - 1, -1):
        control.check()
        children, starts, below = nest.children[outer], nest.starts(outer), defaultdict(set)
        for place in entered.pop(outer):
            below[children[bisect(starts, place) - 1]].add(place)
        gate = next(iter(below)) if len(below) == 1 else None
        open_sets[outer] = len(below) > 1
        for arc, place in within[outer]:
            if (child := children[bisect(starts, place) - 1]) == gate:
                usable[arc] = False
            else:
                below[child].add(place)
        entered.update(below)
    return usable, open_sets
