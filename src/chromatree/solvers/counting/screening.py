"""Refuses a job that is hopeless on its face, before anything is compiled to plan it.

Order the vertices by a search from the root. Any choice of one arc into each vertex from an earlier one
is then a tree. If k vertices can each choose between two classes, those have k + 1 splits, and the splits
of pairs of classes that form a forest are independent. That bounds the number of terms from below.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chromatree.algebra.evaluation.sweep import least_moves
from chromatree.arrays import Flags, Ints
from chromatree.problem.bounds import tightened
from chromatree.problem.factors import factorize
from chromatree.problem.problem import Problem
from chromatree.problem.quota import limited
from chromatree.problem.walks import breadth_first
from chromatree.runtime.control import FEWER_COLORS, Control
from chromatree.solvers.counting.chooser import MOST_MOVES

#: log10 of more terms or lines than any machine can hold, at the least that each takes in bytes and seconds.
HOPELESS, _LEAST_BYTES, _LEAST_SECONDS = 11.0, 40, 1e-7
#: Beyond this many vertices times classes, planning takes longer than compiling.
_MOST_CELLS = 1 << 22


def refuse_hopeless(problem: Problem, shown: Sequence[int], control: Control) -> None:
    """Raises `LimitReached` only where the full forecast would."""
    bound = limited(problem)
    bound[-1] &= not problem.any_root
    watched = np.isin(np.arange(problem.q), shown)
    if np.count_nonzero(watched | bound) * math.log10(problem.n) < HOPELESS:
        return
    if problem.n * problem.q > _MOST_CELLS or not (problem.weight > 0).all() or not problem.high.all():
        return
    control = replace(control, warm=False)
    options = _options(problem, control)
    if not bound.any():
        log10 = _log10_terms(options, watched)
    else:  # A line has at most n terms, and one coefficient takes as many lines as all.
        least, most = (options & (options.sum(axis=1) == 1)[:, None]).sum(axis=0), options.sum(axis=0)
        low, high = np.maximum(problem.low, least), np.minimum(problem.high, most)
        log10 = _log10_terms(options, watched | (low > least) | (high < most)) - math.log10(problem.n)
        if log10 < HOPELESS or not _takes_lines(problem, low, high, control):
            return
    if log10 >= HOPELESS:
        count = 10 ** min(log10, 100)
        control.admit(
            _LEAST_SECONDS * count, _LEAST_BYTES * count, f"It needs at least that much. {FEWER_COLORS}"
        )


def _options(problem: Problem, control: Control) -> Flags:
    """For each vertex but the root, the classes of its arcs from earlier vertices."""
    rooted, _ = problem.as_directed()
    if problem.any_root:
        rooted = rooted.keeping((rooted.tail != 0) | (np.arange(rooted.m) == rooted.tail.argmin()))
    order, _ = control.pick(breadth_first, 2 * rooted.m + rooted.n)(rooted.n, rooted.tail, rooted.head, 0)
    position, options = np.argsort(order), np.zeros((problem.n, problem.q), bool)
    forward = position[rooted.tail] < position[rooted.head]
    options[rooted.head[forward], rooted.color[forward]] = True
    return options[1:]


def _log10_terms(options: Flags, watched: Flags) -> float:
    """Pairs each class with a commoner one, and gives each pair its share of the vertices."""
    columns = options[:, watched]
    if not watched.all():
        columns = np.column_stack([options[:, ~watched].any(axis=1), columns])
    columns = columns[:, np.argsort(-columns.sum(axis=0), kind="stable")]
    free, log10 = np.ones(len(options), bool), 0.0
    for later in range(columns.shape[1] - 1, 0, -1):
        able = np.flatnonzero(free & columns[:, later])
        shared = columns[able, :later]
        chosen = able[shared[:, shared.sum(axis=0).argmax()]][: -(-np.count_nonzero(free) // later)]
        free[chosen] = False
        log10 += math.log10(len(chosen) + 1)
    return log10


def _takes_lines(problem: Problem, low: Ints, high: Ints, control: Control) -> bool:
    """Whether the graph is one core, too wide to sweep, whose degrees leave room for these ranges."""
    if (low > high).any() or not np.less_equal(*tightened(low, high, problem.n - 1)).all():
        return False
    factors = factorize(problem, control)
    return len(factors) == 1 and not factors.choices and least_moves(factors.factor(0)[0]) > MOST_MOVES
