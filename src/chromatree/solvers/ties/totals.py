"""A digraph's totals for each root, and from those the total of the trees that enter nested sets once.

Such a tree is a tree of the graph with the outermost sets contracted, and in each set a tree from the vertex
where it was entered. So a set's total from each of its children multiplies the arcs that enter there.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from chromatree.algebra.numbers.multiplying import product_of_numbers
from chromatree.arrays import Exact, Ints, exact_array
from chromatree.problem.edmonds import least_common_sets
from chromatree.problem.nests import Nest
from chromatree.problem.problem import Problem
from chromatree.problem.walks import breadth_first, strong_components
from chromatree.runtime.control import Control
from chromatree.solvers import counting, marginals

#: A set with so few children is left to FLINT's determinants, which have no fixed cost.
MOST_DIRECT = 24
#: One pass for all the roots costs about as much as a count for each of so many.
MOST_SEPARATE = 3


def totals_by_root(
    problem: Problem,
    total: Callable[[Problem], int],
    by_arc: Callable[[Problem], list[int]] | None,
    control: Control,
) -> list[int]:
    """For each artificial arc, the total of the trees that use it: all `by_arc`, or a `total` for each."""
    artificial = np.flatnonzero(problem.tail == 0).tolist()
    if by_arc and len(artificial) > MOST_SEPARATE and (problem.weight > 0).all():
        totals = by_arc(problem)
        return [totals[arc] for arc in artificial]
    return [total(one) if (one := rooted_by(problem, arc, control)) else 0 for arc in artificial]


def rooted_by(problem: Problem, arc: int, control: Control) -> Problem | None:
    """The trees that use this one of the artificial arcs, or None if it is plain that there are none."""
    kept = (problem.tail != 0) & (problem.head != problem.head[arc])
    kept[arc] = True
    return _if_spanning(replace(problem.keeping(kept), any_root=False), control)


def nested_total(problem: Problem, parent: Ints, control: Control) -> int:
    """The sum of the products of the trees that enter each set once. The quota is ignored."""
    n, nest = problem.n, Nest(parent, problem.n)
    around = control.pick(least_common_sets, 6 * problem.m)(problem.tail, problem.head, parent)
    order, place = np.argsort(around, kind="stable"), np.array(nest.first[:n])
    tails, heads, weights = place[problem.tail[order]], place[problem.head[order]], problem.weight[order]
    start = np.searchsorted(around[order], np.arange(len(parent) + 1)).tolist()
    # By place: the largest set that an arc into it comes through, and what the sets so far make of that arc.
    farthest, carried = np.zeros(n, np.int64), np.ones(n, object)
    np.maximum.at(farthest, heads, around[order])
    farthest[place[0]] = len(parent)
    common = []
    for outer in range(n, len(parent)):
        control.check()
        arcs, starts = slice(start[outer], start[outer + 1]), np.array(nest.starts(outer))
        run = np.arange(nest.first[outer], nest.first[outer] + nest.size[outer])
        tail, head, child = (starts.searchsorted(at, "right") - 1 for at in (tails[arcs], heads[arcs], run))
        gates = np.unique(child[farthest[run] > outer])
        totals = np.zeros(len(starts), object)
        totals[gates] = _totals(len(starts), tail, head, weights[arcs] * carried[heads[arcs]], gates, control)
        if not (shared := math.gcd(*totals)):
            return 0
        carried[run] *= (totals // shared)[child]
        common.append((shared, 1))
    return int(product_of_numbers(common) * carried[place[0]])


def _totals(n: int, tail: Ints, head: Ints, weight: Exact, roots: Ints, control: Control) -> list[int]:
    if n <= MOST_DIRECT:
        return _determinants(n, tail, head, weight, roots)
    tail, head, weight = tail[weight != 0], head[weight != 0], exact_array(weight[weight != 0])
    # Only the component that no arc enters, which is the last, can hold a root. It must all be offered.
    count, component = control.pick(strong_components, 2 * (n + len(tail)))(n, tail, head)
    offered = np.flatnonzero(component == count - 1)
    problem = Problem(
        n + 1,
        True,
        np.append(tail + 1, np.zeros_like(offered)),
        np.append(head, offered) + 1,
        np.repeat([0, 1], [len(tail), len(offered)]),
        np.append(weight, np.ones(len(offered), weight.dtype)),
        np.array([0, 1]),
        np.array([n, 1]),
        any_root=True,
    )
    if not _if_spanning(problem, control):
        return [0] * len(roots)
    if len(roots) <= MOST_SEPARATE:
        problem = replace(
            problem.keeping((problem.tail != 0) | np.isin(problem.head - 1, roots)), any_root=False
        )
    found = totals_by_root(
        problem,
        lambda one: counting.count(one, control),
        lambda one: marginals.marginal_counts(one, control)[1],
        control,
    )
    by_root = dict(zip((problem.head[problem.tail == 0] - 1).tolist(), found, strict=True))
    return [by_root.get(root, 0) for root in roots.tolist()]


def _determinants(n: int, tail: Ints, head: Ints, weight: Exact, roots: Ints) -> list[int]:
    import flint

    laplacian = [[0] * n for _ in range(n)]
    for source, target, factor in zip(tail.tolist(), head.tolist(), weight.tolist(), strict=True):
        laplacian[target][target] += factor
        laplacian[target][source] -= factor
    minors = (
        [row[:root] + row[root + 1 :] for row in laplacian[:root] + laplacian[root + 1 :]]
        for root in roots.tolist()
    )
    return [int(flint.fmpz_mat(minor).det()) for minor in minors]


def _if_spanning(problem: Problem, control: Control) -> Problem | None:
    reached, _ = control.pick(breadth_first, 2 * problem.m)(problem.n, problem.tail, problem.head, 0)
    return problem if len(reached) == problem.n else None
