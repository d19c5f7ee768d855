"""The quota as a box in as few dimensions as possible: one axis for each class that it constrains."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.bounds import degree_ranges, tightened
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control


@dataclass(frozen=True, eq=False)
class Axes:
    """A tree meets the quota if it has low[i]..high[i] arcs of classes[i], for each i."""

    classes: Ints
    low: Ints
    high: Ints
    #: No tree has more arcs of the class, quota or not.
    most: Ints
    #: What the counts add up to where the axes hold every arc, as happens with three ranges or more.
    total: int | None

    def __len__(self) -> int:
        return len(self.classes)

    @property
    def empty(self) -> bool:
        return bool((self.low > self.high).any())


def axes_of(problem: Problem, control: Control) -> Axes:
    """Leave out the free classes and the artificial root's, or else one whose range the others imply."""
    q, total = problem.q - problem.any_root, problem.n - 1 - problem.any_root
    most = np.minimum(np.bincount(problem.color, minlength=q)[:q], total)
    low, high = problem.low[:q], np.minimum(problem.high[:q], most)
    bound = (low > 0) | (high < most)
    if bound.sum() > 1 and np.count_nonzero(most[~bound]) == 1 and (low == high)[bound].all():
        bound = bound | (most > 0)  # The free class has an exact count too, so any may be left out.
    classes = np.flatnonzero(bound)
    if most[~bound].any():
        return Axes(classes, low[bound], high[bound], most[bound], None)
    low, high, most = low[bound], high[bound], most[bound]
    tight_low, tight_high = tightened(low, high, total)
    axes = Axes(classes, tight_low, tight_high, most, total)
    implied = (total - (tight_high.sum() - tight_high) >= low) & (
        total - (tight_low.sum() - tight_low) <= high
    )
    if axes.empty or not implied.any():
        return axes
    room = tight_high
    if implied.sum() > 2:
        # A count near an end of its range hardly varies. Its own axis is short, but left out it would
        # make a long ridge across the others, along which the terms of the sum do not decay.
        least, greatest = (ends[classes] for ends in degree_ranges(problem, control))
        room = np.minimum(tight_high - least, greatest - tight_low).clip(0)
    kept = np.arange(len(classes)) != np.argmax(implied * (1 + room))
    return Axes(classes[kept], tight_low[kept], tight_high[kept], most[kept], None)
