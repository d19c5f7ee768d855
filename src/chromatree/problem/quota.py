"""Prepares a quota for the factors: which classes and arcs matter, and each factor's share of the counts."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Flags, Ints
from chromatree.problem.problem import Problem
from chromatree.problem.walks import breadth_first, strong_components
from chromatree.runtime.control import Control


class Slack(NamedTuple):
    """By class, how far the factors together may stay below their greatest counts, or exceed their least."""

    fall: Ints
    rise: Ints

    def share(self, least: Ints, most: Ints, classes: Ints | slice = slice(None)) -> tuple[Ints, Ints]:
        """For a factor with counts in least..most, the range that the others can make up to the quota."""
        return most - self.fall[classes], least + self.rise[classes]


def limited(problem: Problem) -> Flags:
    """The classes whose range leaves out some count."""
    return (problem.low > 0) | (problem.high < problem.n - 1)


def loose(problem: Problem) -> bool:
    """Whether every tree plainly meets the quota."""
    real = slice(problem.q - problem.any_root)
    available = np.bincount(problem.color, minlength=problem.q).clip(None, problem.n - 1 - problem.any_root)
    return not problem.low[real].any() and bool((problem.high >= available)[real].all())


def merge_idle(problem: Problem, live: Flags) -> tuple[Problem, Ints]:
    """With one free class for all that are not `live`; and the first class here of each class there."""
    idle = ~live
    idle[-1] &= not problem.any_root
    classes, color = np.unique(np.where(idle, idle.argmax(), np.arange(problem.q)), return_inverse=True)
    low, high = np.where(idle, 0, problem.low), np.where(idle, problem.n - 1, problem.high)
    return replace(problem, color=color[problem.color], low=low[classes], high=high[classes]), classes


def usable(problem: Problem, control: Control) -> Problem | None:
    """Without the arcs that add to no term, or None if then no tree is left."""
    useful = (problem.weight != 0) & (problem.high[problem.color] > 0)
    if useful.all():
        return problem
    problem = problem.keeping(useful)
    if problem.any_root:  # The root must lie in the one strong component that reaches all others.
        real = problem.tail != 0
        steps = 2 * (problem.n + problem.m)
        count, component = control.pick(strong_components, steps)(
            problem.n - 1, problem.tail[real] - 1, problem.head[real] - 1
        )
        problem = problem.keeping(real | (component[problem.head - 1] == count - 1))
    rooted, _ = problem.as_directed()
    reached, _ = control.pick(breadth_first, 2 * rooted.m)(rooted.n, rooted.tail, rooted.head, 0)
    return problem if len(reached) == problem.n else None
