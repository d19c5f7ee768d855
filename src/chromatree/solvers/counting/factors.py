"""The distinct factors whose polynomials multiply to a problem's own, and what is asked of each.

A class is a variable only where it is shown or its quota binds. Each core is asked only for the degrees
that the other factors can make up to the quota, and adds up those that nothing else depends on.
"""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from chromatree.algebra.numbers.multiplying import product_of_numbers
from chromatree.algebra.numbers.terms import Terms
from chromatree.arrays import Flags, Ints
from chromatree.problem.bounds import joint_range
from chromatree.problem.factors import Factors, factorize
from chromatree.problem.problem import Problem
from chromatree.problem.quota import Slack, merge_idle, usable
from chromatree.runtime.control import Control
from chromatree.solvers.counting.layout import Request
from chromatree.solvers.counting.product import Powers


@dataclass(frozen=True, eq=False)
class Core:
    """A factor of several vertices that occurs `copies` times. Its class i is the whole's classes[i]."""

    problem: Problem
    classes: Ints
    copies: int


def take_apart(problem: Problem, live: Flags, control: Control) -> tuple[int, Powers, list[Core]]:
    """The number of factors, the polynomials of the choices, and the cores. Idle classes are merged."""
    useful = usable(problem, control)
    if useful is None:
        return 0, [(Terms.constant(0), 1)], []
    merged, classes = merge_idle(useful, live)
    factors, cores = factorize(merged, control), []
    for core, copies in factors.distinct(control, factors.choices):
        own, color = np.unique(core.color, return_inverse=True)
        core = replace(core, color=color, low=core.low[own], high=core.high[own])
        cores.append(Core(core, classes[own], len(copies)))
    return len(factors), _choices(factors, classes), cores


def _choices(factors: Factors, classes: Ints) -> Powers:
    """The linear forms of the single vertices. Those in one class alone make up a single term."""
    problem, arcs = factors.problem, factors.arcs[: factors.start[factors.choices]]
    if not len(arcs):
        return []
    keys = factors.owner[arcs] * problem.q + problem.color[arcs]
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    weights = problem.weight[arcs[order]]
    sums = np.add.reduceat(
        weights.astype(object) if int(abs(weights).max()) * len(arcs) >> 62 else weights, starts
    )
    owner, color = np.divmod(keys[order[starts]], problem.q)
    color, alone = classes[color], np.bincount(owner)[owner] == 1

    present, degrees = np.unique(color[alone], return_counts=True)
    value = product_of_numbers(Counter(sums[alone].tolist()).items())
    known = [(Terms.of(present, degrees[None], [value]), 1)]

    colors, values = tuple(color[~alone].tolist()), tuple(sums[~alone].tolist())
    bounds = np.flatnonzero(np.diff(owner[~alone], prepend=-1, append=-1)).tolist()
    forms = Counter((colors[start:stop], values[start:stop]) for start, stop in pairwise(bounds))
    for (own, coefficients), copies in forms.items():
        known.append((Terms.of(np.array(own), np.eye(len(own), dtype=np.int64), list(coefficients)), copies))
    return known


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
        self._slack = Slack(most - self.low, self.high - least)

    def ask(self, core: Core, span: Span, control: Control) -> tuple[Core, Request]:
        """The core with one class for all that vary but are not wanted, and what is asked of it."""
        problem, classes, least, most = core.problem, span.classes, span.least, span.most
        idle = ~self.wanted[classes] & (most > least)
        if idle.sum() > 1:
            first, least, most = idle.argmax(), np.where(idle, 0, least), np.where(idle, 0, most)
            least[first], most[first] = joint_range(problem, idle, control)
            color = np.where(idle[problem.color], first, problem.color)
            core = replace(core, problem=replace(problem, color=color))
        low, high = self._slack.share(least, most, classes)
        low, high = (
            np.where(idle, least, np.maximum(least, low)),
            np.where(idle, most, np.minimum(most, high)),
        )
        return core, Request(problem.n - 1, least, most, low, high, self._kept[classes] & (most > least))
