"""Turns rows into classes, where each counts a group of arcs and any two groups are disjoint or nested.

A group's own class holds its arcs that are in no smaller group. A group within another passes its count
up through new leaves, one for each unit of its range. Each leaf hangs from the root by an arc of the inner
class or by one of the outer, and the inner class has an exact count: so the more arcs the inner group has,
the more of its leaves must take the outer class. The problem stays undirected, or acyclic, if it was.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chromatree.arrays import Flags, Ints
from chromatree.problem.problem import Problem
from chromatree.problem.rows import NO_ROWS, Rows


def binding_rows(problem: Problem) -> Problem:
    """The problem without the rows that plainly hold for every tree."""
    rows = problem.rows
    if not len(rows):
        return problem
    least, most = open_ends(rows, problem.n)
    return replace(problem, rows=rows.only(~(least & most)))


def open_ends(rows: Rows, n: int) -> tuple[Flags, Flags]:
    """Which low ends, and which high ends, no n - 1 arcs can pass."""
    values, ends = rows.coefficient, []
    for sign, end in ((-1, rows.low), (1, rows.high)):
        gains = np.maximum(sign * values, 0)
        largest = np.zeros(len(rows), values.dtype)
        np.maximum.at(largest, rows.row, gains)
        ends.append((rows.totals(gains) <= sign * end) | (largest <= sign * end // max(n - 1, 1)))
    return ends[0], ends[1]


def as_classes(problem: Problem, shown: int | None = None) -> Problem | None:
    """A problem with no rows whose trees are these, on the same first arcs; or None if there is no such form.

    Its class 0 is the class `shown`, if one is given, and then there is a form only if nothing is nested.
    """
    rows, n, m = problem.rows, problem.n, problem.m
    size, start = np.diff(rows.start), rows.start[:-1]
    if not size.all() or (rows.coefficient != (unit := rows.coefficient[start])[rows.row]).any():
        return None
    low = np.maximum(-(-np.where(unit > 0, rows.low, rows.high) // unit), 0)
    high = np.minimum(np.where(unit > 0, rows.high, rows.low) // unit, np.minimum(size, n - 1))
    if (low > high).any():
        return None
    # The classes that matter are groups too: first the one shown, and last that of an artificial root.
    members = np.bincount(problem.color, minlength=problem.q)
    kept = (problem.low > 0) | (problem.high < np.minimum(members, n - 1))
    kept[-1] |= problem.any_root
    kept[[] if shown is None else [shown]] = True
    number, arcs = len(rows) + kept.cumsum() - 1, np.flatnonzero(kept[problem.color])
    group, arc = np.append(rows.row, number[problem.color[arcs]]), np.append(rows.arc, arcs)
    low, high = (
        np.append(low.astype(np.int64), problem.low[kept]),
        np.append(high.astype(np.int64), problem.high[kept]),
    )
    if (nesting := _nesting(group, arc, len(low), m)) is None:
        return None
    parent, color = nesting
    free, inner = len(low), np.flatnonzero(parent < len(low))
    low, high = np.append(low, 0), np.append(high, n - 1)
    if not len(inner):
        first = [] if shown is None else [number[shown]]
        last = [number[-1]] if problem.any_root else []
        order = np.concatenate([first, np.setdiff1d(np.arange(free + 1), first + last), last]).astype(
            np.int64
        )
        color = np.argsort(order)[color]
        return replace(
            problem, color=color, low=low[order], high=high[order], names=(), supplied=(), rows=NO_ROWS
        )
    if shown is not None:
        return None
    leaves = np.repeat(inner, (high - low)[inner])
    certain = np.bincount(parent[inner], low[inner], free + 1).astype(np.int64)
    low[inner] = high[inner]
    low, high = np.maximum(low - certain, 0), np.minimum(high - certain, n - 1 + len(leaves))
    if (low > high).any():  # The inner groups ask for too much: no arc has class `free + 1`.
        low, high = np.append(0 * low, 1), np.append(0 * low, 1)
    new = np.tile(np.arange(n, n + len(leaves)), 2)
    ends = np.append(problem.tail, 0 * new), np.append(problem.head, new)
    labels = np.concatenate([color, leaves, parent[leaves]]), np.append(problem.weight, 0 * new)
    return Problem(
        n + len(leaves),
        problem.directed,
        *ends,
        *labels,
        low,
        high,
        from_floats=problem.from_floats,
        required_cost=problem.required_cost,
    )


def _nesting(group: Ints, arc: Ints, groups: int, m: int) -> tuple[Ints, Ints] | None:
    """The least group around each group and around each arc, or `groups` for none. None if two cross."""
    size = np.bincount(group, minlength=groups)
    order = np.lexsort((group, -size[group], arc))
    group, arc = group[order], arc[order]
    outer = np.where(np.diff(arc, prepend=-1) == 0, np.roll(group, 1), groups)
    parent, color = np.full(groups, groups), np.full(m, groups)
    parent[group] = outer
    innermost = np.diff(arc, append=m) != 0
    color[arc[innermost]] = group[innermost]
    return (parent, color) if (parent[group] == outer).all() else None
