"""Why no tree meets a problem's rows, in words: one row that no tree meets, or a few that clash.

The rows named are proved to have no tree together. Rows are left out of that set for as long as the
proof goes through again, so unless time runs short each one that is named is needed.
"""

from __future__ import annotations

import contextlib
import time
from collections.abc import Callable
from dataclasses import replace
from decimal import Context, Decimal

import numpy as np

from chromatree.arrays import Flags
from chromatree.errors import LimitReached, NoTree
from chromatree.problem.constraints import class_rows, sum_range
from chromatree.problem.edmonds import cheapest_tree
from chromatree.problem.problem import Problem
from chromatree.problem.rows import NO_ROWS, Label, Rows
from chromatree.runtime.control import Control
from chromatree.solvers.search.nesting import open_ends
from chromatree.solvers.search.reasons import MOST_NAMES, no_tree

UNEXPLAINED = "No tree meets all the constraints together."
#: How many single rows are tried as the reason, at the price of a tree each.
MOST_SUSPECTS = 8
#: The search for a small clash may take this many seconds more than the refusal did.
SECONDS = 3.0


def clash(problem: Problem, control: Control, exists: Callable[[Problem, Control], bool]) -> NoTree:
    """The error for a problem that the caller has proved to have no tree."""
    if not problem.rows.labels:  # Only an algorithm will see it.
        return NoTree(UNEXPLAINED)
    every = _with_classes(problem)
    needed = ~np.logical_and(*open_ends(every, problem.n))
    spent = time.monotonic() - control.started
    short = replace(control, time_limit=min(control.time_limit, 2 * spent + SECONDS))
    with contextlib.suppress(LimitReached):
        if reason := _single_row(problem, problem.rows, short):
            return NoTree(reason)
        _prune(needed, lambda some: not exists(_restricted(problem, some), short))
    with contextlib.suppress(LimitReached):
        if problem.names and not needed[problem.q :].any():
            return no_tree(replace(_restricted(problem, needed), names=problem.names), control)
        if needed.sum() == 1 and (reason := _single_row(problem, every.only(needed), control)):
            return NoTree(reason)
    named = every.only(needed)
    demands = [
        f"{label.name} {demand}"
        for label, demand in zip(named.labels, _demands(named, problem.n), strict=True)
    ]
    if len(demands) > MOST_NAMES + 1:
        demands[MOST_NAMES:] = [f"and {len(demands) - MOST_NAMES:,} more"]
    if len(demands) == 1:
        return NoTree(
            f"No tree has {demands[0]}, though that is between the least and the most that trees have."
        )
    return NoTree(f"No tree meets these together: {'; '.join(demands)}.")


def _with_classes(problem: Problem) -> Rows:
    """A row for each class, and then the problem's own. That of an artificial root is no constraint."""
    names = [*problem.names, *(f"class {color}" for color in range(len(problem.names), problem.q))]
    labels = map(Label, (f"the count of {name}" for name in names), [*problem.supplied, *[0] * problem.q])
    classes = class_rows(problem, np.arange(problem.q))
    real = np.arange(problem.q) < problem.q - problem.any_root
    ends = replace(classes, low=classes.low * real, high=np.where(real, classes.high, problem.n))
    return replace(ends, labels=tuple(labels)).joined(problem.rows)


def _restricted(problem: Problem, wanted: Flags) -> Problem:
    """The problem with only these of its classes and rows constrained, and no names."""
    held = wanted[: problem.q].copy()
    held[-1] |= problem.any_root
    rows = (
        replace(problem.rows.only(wanted[problem.q :]), labels=()) if wanted[problem.q :].any() else NO_ROWS
    )
    return replace(
        problem, low=problem.low * held, high=np.where(held, problem.high, problem.n - 1), names=(), rows=rows
    )


def _prune(needed: Flags, refuted: Callable[[Flags], bool]) -> None:
    """Clear `needed` for the rows that the refusal can do without: by halves, then quarters, and so on."""
    size = int(needed.sum())
    while size > 1:
        rows = np.flatnonzero(needed)
        size = (min(size, len(rows)) + 1) // 2
        for first in range(0, len(rows), size):
            fewer = needed.copy()
            fewer[rows[first : first + size]] = False
            if fewer.any() and refuted(fewer):
                needed[:] = fewer


def _single_row(problem: Problem, rows: Rows, control: Control) -> str | None:
    """The words for a row whose range misses that of the trees. Only one that some tree breaks can."""
    sums = rows.sums(cheapest_tree(problem, np.zeros(problem.m, np.int64), control))
    misses = np.maximum(sums - rows.high, rows.low - sums)
    for row in np.argsort(-misses, kind="stable")[: min(MOST_SUSPECTS, (misses > 0).sum())].tolist():
        control.check()
        one = rows.only(np.arange(len(rows)) == row)
        (label,), low, high = one.labels, int(one.low[0]), int(one.high[0])
        subject = label.name[:1].upper() + label.name[1:]
        values = np.zeros(problem.m, one.coefficient.dtype)
        values[one.arc] = one.coefficient
        least, most = sum_range(problem, values, control)
        span = _figure(least, label) + ("" if least == most else f" to {_figure(most, label)}")
        if least > high or most < low:
            asked = f"at most {_figure(high, label)}" if least > high else f"at least {_figure(low, label)}"
            return f"{subject} can only be {span}, but it must be {asked}."
        if low > high:
            return f"{subject} can take no value within its range."
    return None


def _demands(rows: Rows, n: int) -> list[str]:
    """Such as "at most 940" for each row."""
    demands = []
    for label, *ends, no_low, no_high in zip(
        rows.labels, rows.low, rows.high, *open_ends(rows, n), strict=True
    ):
        low, high = (_figure(int(end), label) for end in ends)
        ranged = f"at most {high}" if no_low else f"at least {low}" if no_high else f"from {low} to {high}"
        demands.append(f"exactly {low}" if ends[0] == ends[1] else ranged)
    return demands


def _figure(total: int, label: Label) -> str:
    """A row's sum in the user's terms: whole if it is, and otherwise to 17 digits."""
    whole, rest = divmod(total + label.supplied, label.denominator)
    value = Context(prec=17).divide(total + label.supplied, label.denominator) if rest else Decimal(whole)
    return f"{value:,f}"
