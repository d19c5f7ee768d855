"""Poses constraints and limits on degrees: as classes where their groups are disjoint, and else as rows."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chromatree.arrays import Exact, Ints, exact_sum
from chromatree.family.conditions import Conditions
from chromatree.family.skeleton import ARTIFICIAL
from chromatree.problem.constraints import is_budget, plain_ranges
from chromatree.problem.problem import Problem
from chromatree.problem.rows import Label, Rows

#: Up to so many limits on degrees may become classes. Many do better as rows, of which few are open at once.
MOST_DEGREE_CLASSES = 4


def with_rows(problem: Problem, conditions: Conditions, edge: Ints, shown: int) -> Problem:
    """`edge` is the id of each arc, and the first `shown` classes must stay as they are."""
    real = edge[edge != ARTIFICIAL]
    rows, degrees = _binding(_sum_rows(conditions, real)), _binding(_degree_rows(conditions, real))
    if len(degrees) <= MOST_DEGREE_CLASSES:
        return _as_classes(replace(problem, rows=rows.joined(degrees)), shown)
    problem = _as_classes(replace(problem, rows=rows), shown)
    return replace(problem, rows=problem.rows.joined(degrees))


def _binding(rows: Rows) -> Rows:
    least, most = plain_ranges(rows)
    return rows.only((least < rows.low) | (rows.high < most))


def _sum_rows(conditions: Conditions, edge: Ints) -> Rows:
    terms, labels = [], []
    for each in conditions.sums:
        values: Exact = np.zeros(len(conditions.table.source), each.values.dtype)
        values[each.ids] = each.values
        supplied, arcs = exact_sum(values[conditions.required]), np.flatnonzero(values[edge])
        low, high = (None if end is None else end - supplied for end in (each.low, each.high))
        terms.append((arcs, values[edge[arcs]], low, high))
        labels.append(Label(each.name, supplied, each.denominator))
    return Rows.of(terms, labels)


def _degree_rows(conditions: Conditions, edge: Ints) -> Rows:
    """A vertex's degree is its children and its parent. So where the roots are known, one row does for both.

    That row counts the arcs that leave the vertex in a digraph, and all its edges in an undirected graph.
    """
    degree, children, directed = conditions.max_degree, conditions.max_children, conditions.table.directed
    n, (tail, head) = len(conditions.table.vertices), conditions.ends
    ends, none = [tail] if directed else [tail, head], np.full(n, 2 * n)
    if degree is None and children is None:
        return Rows.of([])
    degree, children = none if degree is None else degree, none if children is None else children
    if directed and not conditions.roots:
        by_degree = _vertex_rows(conditions, edge, [tail, head], degree, 0 * none, none > 0)
        return by_degree.joined(_vertex_rows(conditions, edge, ends, children, 0 * none, none < 0))
    parent = np.ones(n, np.int64)
    parent[list(conditions.extent.grounded)] = 0
    of_degree = degree <= children + parent
    uncounted = parent * of_degree if directed else -parent * ~of_degree
    return _vertex_rows(conditions, edge, ends, np.where(of_degree, degree, children), uncounted, of_degree)


def _vertex_rows(
    conditions: Conditions, edge: Ints, ends: list[Ints], caps: Ints, uncounted: Ints, of_degree: Exact
) -> Rows:
    """Where it could fail: a vertex has at most its cap of edges at these `ends`, with `uncounted` more."""
    vertices, n = conditions.table.vertices, len(caps)
    vertex = np.concatenate([end[edge] for end in ends])
    supplied = uncounted + np.bincount(
        np.concatenate([end[conditions.required] for end in ends]), minlength=n
    )
    capped = np.minimum(np.bincount(vertex, minlength=n) + supplied, n - 1) > caps
    entries = np.flatnonzero(capped[vertex])
    entries = entries[np.argsort(vertex[entries], kind="stable")]
    arcs, high = np.tile(np.arange(len(edge)), len(ends))[entries], (caps - supplied)[capped]
    facts = zip(
        *(each.tolist() for each in (np.flatnonzero(capped), of_degree[capped], supplied[capped])),
        strict=True,
    )
    labels = tuple(
        Label(f"the {'degree' if whole else 'number of children'} of {vertices[place]!r}", given)
        for place, whole, given in facts
    )
    return Rows(
        (capped.cumsum() - 1)[vertex[entries]], arcs, np.ones_like(arcs), np.minimum(high, 0), high, labels
    )


def _as_classes(problem: Problem, shown: int) -> Problem:
    """A row that counts arcs of the free class makes a class of them. One that counts a class limits it."""
    rows, slots, q = problem.rows, problem.n - 1 - problem.any_root, problem.q - problem.any_root
    start, color, kept = rows.start.tolist(), problem.color.copy(), np.ones(len(rows), np.bool_)
    low, high, sizes = (
        problem.low[:q].tolist(),
        problem.high[:q].tolist(),
        np.bincount(color, minlength=q)[:q].tolist(),
    )
    names, supplied = list(problem.names[:q]), list(problem.supplied[:q])
    free = q - 1 if q > shown and (low[-1], high[-1]) == (0, slots) else -1
    for row in np.flatnonzero(~is_budget(rows)).tolist():
        arcs, label = rows.arc[start[row] : start[row + 1]], rows.labels[row]
        least, most = max(int(rows.low[row]), 0), min(int(rows.high[row]), slots)
        if not len(arcs) or rows.coefficient[start[row]] != 1 or label.name.startswith("the total"):
            continue
        own = int(color[arcs[0]])
        if (color[arcs] != own).any() or max(least, low[own]) > min(most, high[own]):
            continue
        if own == free:
            color[arcs], kept[row], sizes[own] = len(low), False, sizes[own] - len(arcs)
            names[own] = "the other edges"
            name = label.name.removeprefix("the count of ").removeprefix("the number of ")
            name = name.replace("the degree of ", "edges at ", 1) if name.startswith("the degree") else name
            names.append(name)
            for column, fact in (low, least), (high, most), (sizes, len(arcs)), (supplied, label.supplied):
                column.append(fact)
        elif len(arcs) == sizes[own] and label.supplied == supplied[own]:
            low[own], high[own], kept[row] = max(least, low[own]), min(most, high[own]), False
    if kept.all():
        return problem
    if problem.any_root:
        color[problem.tail == 0] = len(low)
    return replace(
        problem,
        color=color,
        low=np.array([*low, *problem.low[q:]]),
        high=np.array([*high, *problem.high[q:]]),
        names=(*names, *problem.names[q:]),
        supplied=(*supplied, *problem.supplied[q:]),
        rows=rows.only(kept),
    )
