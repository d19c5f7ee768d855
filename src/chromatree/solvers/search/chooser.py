"""Chooses the algorithm for a search, and runs it.

| Problem | Method |
|---|---|
| Undirected | `matroid`: matroid intersection |
| Directed, no quota | `edmonds` |
| Directed, two classes, any tree | `walk` |
| Directed and acyclic | `flow` |
| Any other | `branch`, which hands over to `algebra` where that is forecast to be quicker |

Rows that count disjoint or nested groups of arcs become classes first. Any others go to `branch`.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import replace

from chromatree.errors import InputError, NoTree
from chromatree.problem.prices import QuotaRows
from chromatree.problem.problem import Problem, Solution
from chromatree.problem.walks import strong_components
from chromatree.runtime.control import Control
from chromatree.solvers.search import algebra, matroid, walk
from chromatree.solvers.search.branch import flow, general
from chromatree.solvers.search.branch import frontier as scan
from chromatree.solvers.search.branch.turns import suits_tables
from chromatree.solvers.search.clashes import clash
from chromatree.solvers.search.nesting import as_classes, binding_rows
from chromatree.solvers.search.slices import possible_counts, with_count

METHODS = ("edmonds", "walk", "matroid", "flow", "branch", "algebra")

#: The methods that take a problem as it is. The others need it directed.
_Solver = Callable[[Problem, Control], Solution]
_FINDERS: dict[str, _Solver] = {"matroid": matroid.find, "flow": flow.find, "algebra": algebra.find}
_MINIMISERS: dict[str, _Solver] = {
    "matroid": matroid.minimum,
    "flow": flow.minimum,
    "algebra": algebra.minimum,
}


def exists(problem: Problem, control: Control, method: str = "auto") -> bool:
    """Whether some tree meets the quota and the rows."""
    problem = _plainest(problem, control, method)
    chosen = _choose(problem, control, method, optimising=False)
    if chosen == "algebra":
        return algebra.exists(problem, control)
    if chosen in ("branch", "edmonds"):
        return general.exists(problem.as_directed()[0], control, method == "auto")
    try:
        _find(replace(problem, names=()), control, chosen, guarded=False)
    except NoTree:
        return False
    return True


def find(problem: Problem, control: Control, method: str = "auto") -> Solution:
    """Some tree that meets the quota and the rows, or `NoTree` with the reason."""
    return _solve(problem, control, method, optimising=False)


def minimum(problem: Problem, control: Control, method: str = "auto") -> Solution:
    """The cheapest such tree. When time runs out, the best so far with a true bound, if there is one."""
    return _solve(problem, control, method, optimising=True)


def _solve(problem: Problem, control: Control, method: str, optimising: bool) -> Solution:
    plain = _plainest(problem, control, method)
    chosen = _choose(plain, control, method, optimising)
    try:
        found = (_minimum if optimising else _find)(plain, control, chosen, method == "auto")
    except NoTree:
        if not len(problem.rows):
            raise
        raise clash(problem, control, exists) from None
    return found if plain.m == problem.m else replace(found, arcs=found.arcs[found.arcs < problem.m])


def _plainest(problem: Problem, control: Control, method: str) -> Problem:
    """The problem with classes in place of its rows where that helps. It may have further arcs at the end."""
    if not len(problem.rows):
        return problem
    problem = replace(binding_rows(problem), names=())
    if not len(problem.rows) or method == "branch" or (classes := as_classes(problem)) is None:
        return problem
    nested = classes.m > problem.m
    return (
        problem
        if nested and method == "auto" and problem.directed and not _acyclic(problem, control)
        else classes
    )


def _find(problem: Problem, control: Control, chosen: str, guarded: bool) -> Solution:
    if chosen in _FINDERS:
        return _FINDERS[chosen](problem, control)
    rooted, origin = problem.as_directed()
    found = walk.find(rooted, control) if chosen == "walk" else general.find(rooted, control, guarded)
    return replace(found, arcs=origin[found.arcs])


def _minimum(problem: Problem, control: Control, chosen: str, guarded: bool) -> Solution:
    if chosen in _MINIMISERS:
        return _MINIMISERS[chosen](problem, control)
    rooted, origin = problem.as_directed()
    found = general.minimum(rooted, control, guarded)
    return replace(found, arcs=origin[found.arcs])


def frontier(problem: Problem, color: int, control: Control, method: str = "auto") -> dict[int, Solution]:
    """The minimum for each feasible count of one class."""
    problem = binding_rows(problem)
    if len(problem.rows) and method != "branch" and (classes := as_classes(problem, color)) is not None:
        problem, color = classes, 0
    one = with_count(problem, color, 1)
    chosen = "" if len(problem.rows) else _choose(one, control, method, optimising=True)
    if chosen in ("matroid", "flow"):
        try:
            return (flow.frontier if problem.directed else matroid.frontier)(problem, color, control)
        except NoTree:
            return {}
    if chosen == "algebra" or not suits_tables(one):
        return _count_by_count(problem, color, control, method)
    rooted, origin = problem.as_directed()
    solutions = scan.frontier(rooted, color, control, method == "auto")
    return {count: replace(found, arcs=origin[found.arcs]) for count, found in solutions.items()}


def _count_by_count(problem: Problem, color: int, control: Control, method: str) -> dict[int, Solution]:
    solutions, counts = {}, possible_counts(problem, color, control)
    unnamed = replace(problem, rows=replace(problem.rows, labels=()))
    for done, count in enumerate(counts, 1):
        control.check()
        with contextlib.suppress(NoTree):
            solutions[count] = minimum(with_count(unnamed, color, count), control, method)
        control.report(done, len(counts))
    return solutions


def _choose(problem: Problem, control: Control, method: str, optimising: bool) -> str:
    if method != "auto":
        if need := _unmet_need(problem, control, method, optimising):
            raise InputError(f"The method {method!r} {need}. Leave the method to be chosen, or name another.")
        return method
    if len(problem.rows):
        return "branch"
    if not problem.directed:
        return "matroid"
    if not optimising and walk.applies(problem):
        return "walk"
    if _unconstrained(problem):
        return "edmonds"
    return "flow" if _acyclic(problem, control) else "branch"


def _unmet_need(problem: Problem, control: Control, method: str, optimising: bool) -> str | None:
    if len(problem.rows) and method != "branch":
        return "takes only constraints that count disjoint or nested groups of edges"
    if method == "matroid" and problem.directed:
        return "is for undirected graphs"
    if method == "flow" and not (problem.directed and _acyclic(problem, control)):
        return "is for directed graphs without cycles"
    if method == "walk" and optimising:
        return "finds a tree, but does not optimise"
    if method == "walk" and not walk.applies(problem):
        return "needs the colors to fall into two classes, as when only one has a quota"
    if method == "edmonds" and not _unconstrained(problem):
        return "takes no quota"
    return None


def _unconstrained(problem: Problem) -> bool:
    return not (QuotaRows(problem).color < problem.q - problem.any_root).any()


def _acyclic(problem: Problem, control: Control) -> bool:
    components = control.pick(strong_components, 3 * (problem.n + problem.m))
    return components(problem.n, problem.tail, problem.head)[0] == problem.n
