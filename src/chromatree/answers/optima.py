"""Deciding, finding and optimising. Every tree is checked against the definitions before it is returned."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from chromatree.answers import direct
from chromatree.answers.solvers import solver_of
from chromatree.errors import REPORT, ChromatreeError, InputError, NoTree
from chromatree.family.conditions import is_whole, positions
from chromatree.family.family import Family, Weighing
from chromatree.family.membership import is_member
from chromatree.family.options import Options, method_of, running
from chromatree.family.posing import Posed
from chromatree.graph import Edge, edges_at
from chromatree.problem.problem import Solution
from chromatree.results.summaries import Frontier
from chromatree.results.tree import Tree


def exists(family: Family, options: Options) -> bool:
    searcher, method = solver_of(options, "search", "search")
    with running(options, family.order) as control:
        if method == "auto" and family.optimum is not None:
            return True
        try:
            problem = family.pose("zero", control).problem
        except NoTree:
            return False
        return bool(searcher.exists(problem, control, method))


def solve(family: Family, weighing: Weighing, options: Options) -> Tree:
    """Any tree for "zero", the cheapest for "cost" and the dearest for "gain"."""
    searcher, method = solver_of(options, "search", "search")
    solver = searcher.find if weighing == "zero" else searcher.minimum
    with running(options, family.order) as control:
        if method == "auto" and (ids := family.optimum) is not None:
            if not is_member(family.conditions, ids):
                raise _failed(Solution(ids, "ties"))
            tree = Tree(family.graph, family.conditions, ids, "ties", optimal=weighing != "zero")
            tree.bound = tree.weight if tree.optimal else None
            return tree
        if method == "auto" and (ids := direct.best_tree(family.conditions, weighing, control)) is not None:
            if not is_member(family.conditions, ids):
                raise _failed(Solution(ids, "edmonds"))
            return Tree(family.graph, family.conditions, ids, "edmonds", optimal=True)
        with family.explaining(control, weighing, worded=method != "reference"):
            posed = family.pose(weighing, control)
            return _checked(family, posed, solver(posed.problem, control, method), weighing)


def frontier(family: Family, color: Hashable, options: Options) -> Frontier:
    shown = positions([color], family.graph.colors, "color", "colors")
    searcher, method = solver_of(options, "search", "search")
    with running(options, family.order) as control:
        try:
            posed = family.pose("cost", control, shown)
            solutions = searcher.frontier(posed.problem, 0, control, method)
        except NoTree:
            return Frontier(color, {})
        trees = {}
        for count in sorted(solutions):
            if posed.problem.counts(solutions[count].arcs)[0] != count:
                raise _failed(solutions[count])
            trees[int(count) + posed.problem.supplied[0]] = _checked(family, posed, solutions[count], "cost")
    return Frontier(color, trees)


def tied(family: Family, weighing: Weighing, options: Options) -> Family:
    """The family of the cheapest trees for "cost", or of the dearest for "gain"."""
    from chromatree.family.tied import TiedFamily
    from chromatree.solvers import search

    method = method_of(options, search.METHODS, "tied optima")
    with running(options, family.order) as control:
        try:
            return family if isinstance(family, TiedFamily) else TiedFamily(family, weighing, control, method)
        except NoTree:
            return family


def contains(family: Family, tree: object) -> bool:
    table = family.conditions.table
    if isinstance(tree, Tree):
        tree = tree.ids if tree.graph is family.graph else tree.edges
    items = list(tree) if isinstance(tree, Iterable) else [None]
    ids: list[Any] = [item.id if isinstance(item, Edge) else item for item in items]
    if not all(map(is_whole, ids)):
        raise InputError("`in` checks a Tree, or a collection of edge ids such as [0, 2, 5].")
    if not all(0 <= edge < len(table.source) for edge in ids):
        return False
    edges = tuple(item for item in items if isinstance(item, Edge))
    if edges != edges_at(table, [edge.id for edge in edges]):
        return False
    return is_member(family.conditions, np.array(ids, dtype=np.int64))


def _checked(family: Family, posed: Posed, solution: Solution, weighing: Weighing) -> Tree:
    ids = posed.ids(solution.arcs)
    if not is_member(family.conditions, ids):
        raise _failed(solution)
    tree = Tree(family.graph, family.conditions, ids, solution.method)
    if weighing == "zero":
        return tree
    if solution.bound is None or (gap := posed.problem.cost(solution.arcs) - int(solution.bound)) < 0:
        raise _failed(solution)
    tree.optimal, tree.bound = bool(solution.optimal), tree.weight
    if gap:
        tree.bound = family.conditions.totals.shifted(ids, gap if weighing == "gain" else -gap)
    return tree


def _failed(solution: Solution) -> ChromatreeError:
    return ChromatreeError(
        f"The tree from the method {solution.method!r} failed its check, so it is withheld. This is a "
        f"bug in chromatree, and another method may avoid it. {REPORT}"
    )
