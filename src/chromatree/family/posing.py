"""Poses a family as a `Problem`: free colors merge into one class, and weights become integers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from chromatree.arrays import Exact, Flags, Ints, exact_sum
from chromatree.errors import NoTree
from chromatree.family.conditions import Conditions
from chromatree.family.posing_rows import with_rows
from chromatree.family.skeleton import ARTIFICIAL, Skeleton
from chromatree.problem.problem import Problem


@dataclass(frozen=True, eq=False)
class Posed:
    """A problem, and the way back from its arcs to the input's edges."""

    problem: Problem
    edge: Ints
    required: Ints
    #: As in `Skeleton`.
    top: Ints
    #: The true total is the problem's times 10 to this power, up to this relative error.
    log10_scale: Fraction = Fraction(0)
    rounding: float = 0.0
    #: Where all that the problem's quota and rows ask is that these nested sets be entered once.
    nest: Ints | None = None

    @cached_property
    def artificial(self) -> bool:
        """Whether there is an artificial root. Tied optima may have one without `any_root`."""
        return bool((self.edge[-1:] == ARTIFICIAL).any())

    @property
    def roots(self) -> list[int]:
        """In a digraph with any root: the one that each artificial arc stands for, or the only one."""
        heads = self.problem.head[self.edge == ARTIFICIAL] if self.artificial else [0]
        return list(self.top[heads].tolist())

    def ids(self, arcs: Ints) -> Ints:
        """The edges of the tree that these arcs make."""
        ids = self.edge[arcs]
        if self.artificial:
            ids = ids[ids != ARTIFICIAL]
        return np.concatenate([ids, self.required]) if len(self.required) else ids


def pose(
    conditions: Conditions,
    skeleton: Skeleton,
    weight: Exact,
    neutral: int,
    shown: Sequence[int] = (),
    rough: Flags | None = None,
) -> Posed:
    """`weight` is by edge, and artificial arcs weigh `neutral`. The `shown` colors are the first classes.

    `rough` flags the costs that allow a tolerance, which holds only if a tree may choose one of them.
    """
    table, required = conditions.table, conditions.required
    real = skeleton.edge[skeleton.edge != ARTIFICIAL]
    extra = len(skeleton.edge) - len(real)  # The artificial arcs come last.
    slots = conditions.size - len(required)
    supplied = np.bincount(table.color[required], minlength=len(table.colors)).tolist()
    available = np.bincount(table.color[real], minlength=len(table.colors)).tolist()

    ranges = dict.fromkeys(shown, (0, slots))
    for color, (low, high) in sorted(conditions.limits.items()):
        low, high = max(low - supplied[color], 0), min(high - supplied[color], slots)
        if low > high:
            raise NoTree(f"No tree meets the quota for {table.color_name(color)}.")
        if low > 0 or high < min(slots, available[color]):
            ranges[color] = low, high
    classes = [(table.color_name(color), supplied[color], *limit) for color, limit in ranges.items()]
    free = [color for color in range(len(table.colors)) if color not in ranges]
    if not classes or any(available[color] or supplied[color] for color in free):
        name = table.color_name(free[0]) if len(free) == 1 else "the other colors"
        classes.append((name, sum(supplied[color] for color in free), 0, slots))
    class_of = np.full(len(table.colors), len(ranges))
    class_of[list(ranges)] = np.arange(len(ranges))
    arc_class = np.concatenate([class_of[table.color[real]], np.full(extra, len(classes))])
    if skeleton.any_root:
        classes.append(("the choice of root", 0, 1, 1))

    names, given, lows, highs = zip(*classes, strict=True)
    problem = Problem(
        skeleton.n,
        skeleton.directed,
        skeleton.tail,
        skeleton.head,
        arc_class,
        np.concatenate([weight[real], np.full(extra, neutral, weight.dtype)]),
        np.array(lows, np.int64),
        np.array(highs, np.int64),
        skeleton.any_root,
        rough is not None and bool(rough[real].any()),
        names,
        given,
        exact_sum(weight[required]),
    )
    if conditions.constrained:
        problem = with_rows(problem, conditions, skeleton.edge, len(shown))
    return Posed(problem, skeleton.edge, required, skeleton.top)
