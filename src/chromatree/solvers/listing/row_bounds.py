"""What the rows allow after each decision, given the least and the most that later decisions can add."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Exact, Flags, Ints
from chromatree.problem.constraints import (
    MOST_STUDIED,
    binding_classes,
    coefficients,
    excess,
    is_budget,
    plain_ranges,
    pruned,
)
from chromatree.problem.problem import Problem
from chromatree.problem.rows import Rows
from chromatree.runtime.control import Control
from chromatree.solvers.listing.row_prices import priced_rows

#: With fewer vertices, dead ends cost less than prices do.
LEAST_PRICED = 24
_SCALE = 256


class RowLimits(NamedTuple):
    """The four `Exact` arrays have one type, and no sum of a row's amounts overflows it."""

    #: Arc a adds amount[k] to the sum of row[k], for k in start[a]..start[a + 1] - 1.
    start: Ints
    row: Ints
    amount: Exact
    #: On arrival at decision d, the sum of checked[k] must be in floor[k]..ceiling[k], for k in
    #: first[d]..first[d + 1] - 1. These are the rows that decision d - 1 can change.
    first: Ints
    checked: Ints
    floor: Exact
    ceiling: Exact
    #: The most that later decisions can add to that row, less the least.
    spread: Exact


def row_limits(problem: Problem, rows: Rows) -> RowLimits | None:
    """For a problem as `lay_out` numbers it. None if some row is out of reach from the start."""
    n, m = problem.n, problem.m
    decision, depth = (n - 1 - problem.head, n - 1) if problem.directed else (np.arange(m), m)
    if not rows:
        none = np.zeros(0, np.int64)
        return RowLimits(np.zeros(m + 1, np.int64), none, none, np.zeros(depth + 2, np.int64), *[none] * 4)
    least, most = plain_ranges(rows)
    kind = np.int64 if sum(most.tolist()) - sum(least.tolist()) < 1 << 60 else object
    low, high = np.maximum(rows.low, least), np.minimum(rows.high, most)
    if (low > high).any():
        return None
    low, high, amount = low.astype(kind), high.astype(kind), rows.coefficient.astype(kind)

    # A group is the entries of one row at one decision. An option outside it adds 0, as a skip does.
    order = np.lexsort((decision[rows.arc], rows.row))
    keys, begins, sizes = np.unique(
        (rows.row * depth + decision[rows.arc])[order], return_index=True, return_counts=True
    )
    row, place = np.divmod(keys, depth)
    full = sizes == np.bincount(decision)[place] + (not problem.directed)
    ends = np.searchsorted(row, np.arange(len(rows) + 1))
    later, whole = [], []
    for pick in (np.minimum, np.maximum):
        own = pick.reduceat(amount[order], begins)
        running = np.append(0, np.where(full, own, pick(own, 0)).cumsum()).astype(kind)
        later.append(running[ends[row + 1]] - running[1:])
        whole.append(np.diff(running[ends]))
    if ((whole[0] > high) | (whole[1] < low)).any():
        return None
    by_arc, by_place = np.argsort(rows.arc, kind="stable"), np.argsort(place, kind="stable")
    start = np.searchsorted(rows.arc[by_arc], np.arange(m + 1))
    first = np.searchsorted(place[by_place], np.arange(-1, depth + 1))
    checks = row, low[row] - later[1], high[row] - later[0], later[1] - later[0]
    return RowLimits(start, rows.row[by_arc], amount[by_arc], first, *(each[by_place] for each in checks))


def coarse(limits: RowLimits, n: int) -> RowLimits:
    """In int64, with the last bits of long rows dropped. Trees that nearly meet such a row pass too."""
    if limits.amount.dtype != object:
        return limits
    sizes = np.zeros(limits.row.max() + 1, object)
    np.add.at(sizes, limits.row, abs(limits.amount))
    shift = np.array([max(0, size.bit_length() - 59) for size in sizes.tolist()], object)
    dropped = shift[limits.checked]
    return limits._replace(
        amount=(limits.amount >> shift[limits.row]).astype(np.int64),
        floor=(limits.floor >> dropped).astype(np.int64) - n * (dropped > 0),
        ceiling=(limits.ceiling >> dropped).astype(np.int64),
        spread=(limits.spread >> dropped).astype(np.int64),
    )


def prepared(problem: Problem, control: Control) -> tuple[Problem, Ints, Rows] | None:
    """The same trees in the form that prunes best, the arc here that each arc there is, and implied rows.

    Under a budget, each vertex chooses its parent, so that what the later ones add has a bound. That
    ignores cycles, which an implied row on Edmonds' reduced costs makes up for.
    """
    if (left := pruned(problem, control)) is None:
        return None
    problem, origin = left
    rows, implied = problem.rows, []
    least, most = plain_ranges(rows)
    budgets = is_budget(rows)
    sides = [(row, 1) for row in np.flatnonzero(budgets & (rows.high < most)).tolist()]
    sides += [(row, -1) for row in np.flatnonzero(budgets & (rows.low > least)).tolist()]
    if not sides:
        return problem, origin, Rows.of([])
    problem, arcs = problem.as_directed()
    useful: Flags = np.ones(problem.m, np.bool_)
    priced = problem.n >= LEAST_PRICED and (len(rows) > 1 or binding_classes(problem).any())
    for row, sign in sides[:MOST_STUDIED]:
        cost, end = sign * coefficients(problem, row), int(rows.high[row] if sign > 0 else -rows.low[row])
        if priced:
            others = replace(problem, rows=problem.rows.only(np.arange(len(rows)) != row))
            cost, offset = priced_rows(others, cost, end + 1, _SCALE, control)
            end = _SCALE * end - offset
        reduced, floor = excess(problem, cost, control)
        useful &= reduced <= end - floor
        implied.append((np.arange(problem.m), reduced, None, end - floor))
    if (left := pruned(problem, control, useful)) is None:
        return None
    return left[0], origin[arcs][left[1]], Rows.of(implied).keeping(left[1])
