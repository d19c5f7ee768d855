"""What any solver may do with rows first: bound their sums, drop the arcs that cost too much, and price."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from chromatree.arrays import Exact, Flags, Ints, exact_array, exact_sum
from chromatree.errors import InputError
from chromatree.problem.edmonds import arborescence, cheapest_tree, reduced_costs
from chromatree.problem.problem import Problem
from chromatree.problem.quota import usable
from chromatree.problem.rows import Rows
from chromatree.runtime.control import Control

#: So many rows at most get a cheapest tree of their own.
MOST_STUDIED = 16


def refuse_rows(problem: Problem, method: str) -> None:
    """The guard at the entrance of an algorithm that heeds the classes alone."""
    if problem.rows:
        name = problem.rows.labels[0].name if problem.rows.labels else "a sum over edges"
        raise InputError(
            f"The method {method!r} takes only quotas on colors or on disjoint groups of edges, and this "
            f"family also limits {name}. Use method='auto' (--method auto)."
        )


def coefficients(problem: Problem, row: int) -> Exact:
    """One row's coefficient on each arc."""
    rows = problem.rows
    entries = slice(*np.searchsorted(rows.row, [row, row + 1]))
    dense = np.zeros(problem.m, rows.coefficient.dtype)
    dense[rows.arc[entries]] = rows.coefficient[entries]
    return exact_array(dense)


def class_rows(problem: Problem, classes: Ints) -> Rows:
    """The quota of some distinct classes, as rows in that order."""
    number = np.full(problem.q, -1)
    number[classes] = np.arange(len(classes))
    row = number[problem.color]
    arcs = np.argsort(row, kind="stable")[np.count_nonzero(row < 0) :]
    return Rows(row[arcs], arcs, np.ones_like(arcs), problem.low[classes], problem.high[classes])


def binding_classes(problem: Problem) -> Flags:
    """The classes whose range may rule out a tree with one root."""
    available = np.bincount(problem.color, minlength=problem.q).clip(None, problem.n - 1 - problem.any_root)
    binding: Flags = (problem.low > 0) | (problem.high < available)
    binding[-1] &= not problem.any_root
    return binding


def plain_ranges(rows: Rows) -> tuple[Exact, Exact]:
    """Each row's sum over its negative coefficients, and over its positive ones."""
    return rows.totals(np.minimum(rows.coefficient, 0)), rows.totals(np.maximum(rows.coefficient, 0))


def is_budget(rows: Rows) -> Flags:
    """The rows whose coefficients are not all the same. The others count a group of arcs."""
    differs = rows.coefficient != rows.coefficient[rows.start[rows.row]]
    return np.bincount(rows.row[differs], minlength=len(rows)) > 0


def sum_range(problem: Problem, values: Exact, control: Control) -> tuple[int, int]:
    """The least and the greatest sum of `values` over a tree, the quota and the rows aside."""
    if problem.n == 1:
        return 0, 0
    least, most = (exact_sum(values[cheapest_tree(problem, sign * values, control)]) for sign in (1, -1))
    return least, most


def slack_rows(problem: Problem, control: Control) -> Flags:
    """Rows that every tree meets."""
    rows = problem.rows
    least, most = plain_ranges(rows)
    slack: Flags = (rows.low <= least) & (most <= rows.high)
    for row in _studied(rows, ~slack):
        low, high = sum_range(problem, coefficients(problem, row), control)
        slack[row] = int(rows.low[row]) <= low and high <= int(rows.high[row])
    return slack


def excess(rooted: Problem, cost: Exact, control: Control) -> tuple[Exact, int]:
    """Reduced costs and the least cost in a digraph: a tree costs at least that, plus those of its arcs."""
    spread = int(cost.max()) - int(cost.min())
    toll = rooted.n * spread + 1 if rooted.any_root else 0
    wide = (int(abs(cost).max()) + spread + toll) * rooted.n >= 1 << 62
    tolled = cost.astype(object if wide else np.int64)
    tolled[rooted.tail == 0] += toll
    optimum = arborescence(rooted.n, rooted.tail, rooted.head, tolled, control)
    assert optimum is not None
    reduced = reduced_costs(rooted.tail, rooted.head, tolled, optimum, control)[0]
    return exact_array(reduced), exact_sum(tolled[optimum.arcs]) - toll


def pruned(problem: Problem, control: Control, kept: Flags | None = None) -> tuple[Problem, Ints] | None:
    """On the `kept` arcs, less those that some row cannot afford; and the arc here that each arc there is.

    None if it is plain that no tree is left.
    """
    rows, useful = problem.rows, np.ones(problem.m, np.bool_) if kept is None else kept.copy()
    least, most = (ends.astype(object) for ends in plain_ranges(rows))
    if (np.maximum(least, rows.low) > np.minimum(most, rows.high)).any():
        return None
    above, below = (exact_array(room)[rows.row] for room in (rows.high - least, rows.low - most))
    useful[rows.arc[(rows.coefficient > above) | (rows.coefficient < below)]] = False
    rooted, origin = problem.as_directed()
    for row in _studied(rows, (least < rows.low) | (rows.high < most)):
        values = coefficients(problem, row)[origin]
        for sign, end, binds in ((1, rows.high, rows.high < most), (-1, rows.low, least < rows.low)):
            if binds[row]:
                reduced, floor = excess(rooted, sign * values, control)
                affordable = origin[reduced <= sign * int(end[row]) - floor]
                useful &= np.bincount(affordable, minlength=problem.m) > 0
    # The weights carry the arcs' numbers through `usable`.
    left = usable(replace(problem, weight=useful * np.arange(1, problem.m + 1)), control)
    if left is None:
        return None
    return replace(left, weight=problem.weight[left.weight - 1]), left.weight - 1


def charges(rows: Rows, prices: Sequence[Fraction], m: int) -> tuple[Exact, int]:
    """Each arc's coefficients at these prices, rounded down; and the most that a tree of the family pays."""
    unit = 256 << int(abs(rows.coefficient).max(initial=1)).bit_length()
    whole = np.array([math.floor(price * unit) for price in prices], object)
    by_arc, entries = np.zeros(m, object), np.flatnonzero((whole != 0)[rows.row])
    np.add.at(by_arc, rows.arc[entries], whole[rows.row[entries]] * rows.coefficient[entries])
    return exact_array(by_arc // unit), exact_sum(whole * np.where(whole > 0, rows.high, rows.low)) // unit


def _studied(rows: Rows, wanted: Flags) -> list[int]:
    """The longest few of the wanted rows."""
    lengths = np.diff(rows.start) * wanted
    return list(np.argsort(-lengths, kind="stable")[: min(MOST_STUDIED, np.count_nonzero(lengths))].tolist())
