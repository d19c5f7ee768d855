"""Counts split by total weight or by root."""

from __future__ import annotations

import math
import sys
from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from chromatree.algebra.numbers.quotients import quotients
from chromatree.answers import advice, numbers
from chromatree.answers.solvers import heeding_rows, or_tally
from chromatree.arrays import exact_sum
from chromatree.errors import InputError, NoTree
from chromatree.family.family import Family, Weighing
from chromatree.family.options import Options, running
from chromatree.family.posing import Posed
from chromatree.family.skeleton import ARTIFICIAL
from chromatree.model.table import Weight
from chromatree.problem.problem import Problem
from chromatree.problem.rows import Rows
from chromatree.runtime.control import Control
from chromatree.solvers import marginals, ties
from chromatree.solvers.tallying import Tally


def count_by_weight(family: Family, options: Options) -> dict[Weight, int]:
    conditions, costs = family.conditions, family.costs
    if conditions.total is not None:
        return {
            conditions.totals.worth(conditions.total): int(numbers.spectrum(family, (), False, options)[()])
        }
    numbers.counter_of(options)
    with running(options, family.order, resumable=True) as control:
        try:
            posed = family.pose("unit", control)
        except NoTree:
            return {}
        problem, real = posed.problem, np.flatnonzero(posed.edge != ARTIFICIAL)
        cost = costs.values[posed.edge[real]]
        least = int(cost.min()) if len(real) else 0
        unit = math.gcd(*(cost - least).tolist())
        shown = [problem.q + len(problem.rows)] if unit else []
        if unit:
            row = Rows.of([(real, (cost - least) // unit, None, None)])
            problem = replace(problem, rows=problem.rows.joined(row))
        terms = numbers.exact_terms(
            problem, shown, options, control, lambda _: "round the weights" * bool(unit)
        )
    base = exact_sum(costs.values[posed.required]) + least * (problem.n - 1 - posed.artificial)
    counts: Counter[Weight] = Counter()
    for steps, count in sorted(terms.items()):
        counts[conditions.totals.worth(base + unit * sum(steps))] += count  # Totals may round to one float.
    return dict(+counts)


def count_by_root(family: Family, weighted: bool, options: Options) -> dict[Hashable, Any]:
    numbers.counter_of(options)
    conditions = family.conditions
    if not conditions.table.directed:
        raise InputError(
            "count_by_root is for directed graphs. An undirected one has the same trees from every root, "
            "so use count."
        )
    if conditions.roots:
        raise InputError("count_by_root tries every root, so it takes none. Leave out root (--root).")
    totals: dict[int, Any] = {}
    with running(options, family.order) as control:
        try:
            if weighted and conditions.totals.symbolic:
                from chromatree.answers import symbolic

                totals = symbolic.by_root(family, options, control)
            else:
                totals = _by_root(family, weighted, options, control)
        except NoTree:
            pass
    values = [totals.get(vertex, 0) for vertex in range(family.order)]
    floats = weighted and conditions.totals.rounded and not conditions.totals.symbolic
    if floats and all(
        not value or sys.float_info.min <= abs(value) <= sys.float_info.max for value in values
    ):
        values = list(map(float, values))
    return dict(zip(family.graph.vertices, values, strict=True))


def _by_root(family: Family, weighted: bool, options: Options, control: Control) -> dict[int, int | Fraction]:
    weighing: Weighing = "unit"
    if weighted:
        weighing = "product" if (family.weights.values < 0).any() else "chance"
    posed = family.pose(weighing, control)
    totals: list[Any] = _totals(posed, options, control)
    if weighted:
        weights = family.weights
        required = math.prod(weights.values[posed.required].tolist())
        totals = [total * required for total in totals]
        if weights.denominator != 1:
            totals = quotients(totals, weights.denominator**family.conditions.size, control)
    return dict(zip(posed.roots, totals, strict=True))


def _totals(posed: Posed, options: Options, control: Control) -> list[int]:
    """One pass for all the arcs is worth it only for many roots, and has no methods to name."""

    def total(problem: Problem) -> int:
        return numbers.exact_terms(problem, [], options, control).get((), 0)

    def by_arc(problem: Problem) -> list[int]:
        solve = partial(heeding_rows(marginals, problem, "auto").marginal_counts, problem, control)
        with advice.advising(problem, control, "auto"):
            return or_tally(problem, (), control, "auto", solve, Tally.by_arc)[1]

    if not posed.artificial:
        return [total(posed.problem)]
    named = options.get("method", "auto") != "auto"
    return ties.totals_by_root(posed.problem, total, None if named else by_arc, control)
