"""Shares a quota out among factors.

A class is a variable only where it is shown or its quota binds. Each core is asked only for the degrees
that the other factors can make up to the quota, and adds up those that nothing else depends on.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Flags, Ints
from chromatree.problem.bounds import joint_range
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.counting.layout import Request
from chromatree.solvers.counting.parts import Core


class Span(NamedTuple):
    """The range of each class's degree in a factor that occurs `copies` times."""

    classes: Ints
    least: Ints
    most: Ints
    copies: int


class Quota:
    """The arrays go by the classes of the whole problem."""

    def __init__(self, problem: Problem, shown: Flags, spans: list[Span]) -> None:
        #: `fixed` adds up the degrees that do not vary within their factor.
        least, most, varying, self.fixed = np.zeros((4, problem.q), np.int64)
        for span in spans:
            least[span.classes] += span.least * span.copies
            most[span.classes] += span.most * span.copies
            varying[span.classes] += (span.most > span.least) * span.copies
            self.fixed[span.classes] += (span.most == span.least) * span.least * span.copies
        self.low, self.high = np.maximum(problem.low, least), np.minimum(problem.high, most)
        self.wanted = shown | (self.low > least) | (self.high < most)
        self._kept = shown | (self.wanted & (varying > 1))
        #: How far the factors together may stay below their greatest degrees, or rise above their least.
        self._fall, self._rise = most - self.low, self.high - least

    def ask(self, core: Core, span: Span, control: Control) -> tuple[Core, Request]:
        """The core with one class for all that vary but are not wanted, and what is asked of it."""
        problem, classes, least, most = core.problem, span.classes, span.least, span.most
        idle = ~self.wanted[classes] & (most > least)
        if idle.sum() > 1:
            first, least, most = idle.argmax(), np.where(idle, 0, least), np.where(idle, 0, most)
            least[first], most[first] = joint_range(problem, idle, control)
            core = replace(
                core, problem=replace(problem, color=np.where(idle[problem.color], first, problem.color))
            )
        low = np.where(idle, least, np.maximum(least, most - self._fall[classes]))
        high = np.where(idle, most, np.minimum(most, least + self._rise[classes]))
        return core, Request(problem.n - 1, least, most, low, high, self._kept[classes] & (most > least))
