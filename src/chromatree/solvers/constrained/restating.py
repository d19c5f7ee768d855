"""A question with its quota and its shown classes as rows too, so that all are treated alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from chromatree.arrays import Exact, Ints
from chromatree.problem.constraints import binding_classes, class_rows, coefficients, pruned, slack_rows
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control

#: The total for each combination of sums of the shown rows.
Spectrum = dict[tuple[int, ...], int]


@dataclass(frozen=True, eq=False)
class Restated:
    """`problem` has one free class, beside that of an artificial root, and no arc of weight 0."""

    problem: Problem
    #: The original of each arc.
    arcs: Ints
    shown: list[int]

    @cached_property
    def kinds(self) -> tuple[Ints, Exact]:
        """Arcs are of one kind if no row tells them apart. Each arc's kind, and coefficients [kind, row]."""
        problem = self.problem
        columns = [coefficients(problem, row) for row in range(len(problem.rows))]
        kind, first = kinds_of([problem.color, *columns])
        table = np.array([column[first] for column in columns], object)
        return kind, table.reshape(len(columns), len(first)).T


def kinds_of(columns: Sequence[Exact]) -> tuple[Ints, Ints]:
    """Numbers the distinct rows of a table in ascending order. Each row's number, and a row for each."""
    kind = first = np.zeros(len(columns[0]), np.int64)
    for column in columns:
        both = kind * len(kind) + np.unique(column, return_inverse=True)[1]
        _, first, kind = np.unique(both, return_index=True, return_inverse=True)
    return kind, first


def with_classes(problem: Problem, color: Ints) -> Problem:
    """With these classes, free but for that of an artificial root, and no rows."""
    q = int(color.max(initial=0)) + 1
    low, high = np.zeros(q, np.int64), np.full(q, problem.n - 1)
    if problem.any_root:
        low[-1] = high[-1] = 1
    columns = problem.tail, problem.head, color, problem.weight
    return Problem(problem.n, problem.directed, *columns, low, high, problem.any_root)


def restate(problem: Problem, shown: Sequence[int], control: Control) -> Restated | None:
    """None if it is plain that no tree has a weight other than 0."""
    wanted = np.append(binding_classes(problem), np.ones(len(problem.rows), np.bool_))
    wanted[list(shown)] = True
    rows = class_rows(problem, np.flatnonzero(wanted[: problem.q])).joined(problem.rows)
    free = with_classes(problem, ((problem.tail == 0) & problem.any_root).astype(np.int64))
    if (left := pruned(replace(free, rows=rows), control, problem.weight != 0)) is None:
        return None
    problem, numbers = left[0], (wanted.cumsum() - 1)[list(shown)]
    kept = ~slack_rows(problem, control)
    kept[numbers] = True
    problem = replace(problem, rows=problem.rows.only(kept))
    return Restated(problem, left[1], (kept.cumsum() - 1)[numbers].tolist())
