"""Roots, direction, required and forbidden edges and shortest paths, folded into one rooted graph.

Several roots are merged. A required edge is contracted, after the other arcs into its head are
dropped. "Any root" becomes a new vertex 0 with an arc to each vertex that reaches all the others.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chromatree.arrays import Flags, Ints
from chromatree.errors import NoTree, some_of
from chromatree.family.conditions import Conditions
from chromatree.family.distances import lengths, tight_arcs
from chromatree.problem.walks import breadth_first, strong_components
from chromatree.runtime.control import Control

#: Stands in `Skeleton.edge` for an arc out of the artificial root.
ARTIFICIAL = -1


@dataclass(frozen=True, eq=False)
class Skeleton:
    """The structure of a `Problem`. Its trees, with the required edges added, are the user's."""

    n: int
    directed: bool
    tail: Ints
    head: Ints
    #: The id of the input's edge that each arc stands for.
    edge: Ints
    any_root: bool = False


def build_skeleton(conditions: Conditions, unwanted: Flags, control: Control) -> Skeleton:
    """Leaves out the `unwanted` edges with the forbidden ones. Raises `NoTree` if nothing then spans."""
    table = conditions.table
    directed = table.directed or conditions.shortest_paths
    tail, head, edge = _candidate_arcs(conditions, control)
    allowed = ~unwanted
    allowed[conditions.forbidden] = False
    keep = allowed[edge]
    if len(conditions.required):
        _check_required(conditions, allowed, edge)
        if directed:
            keep &= ~_rivals(conditions, head, edge, control)

    n, label = _merge(conditions, conditions.required, control)
    if n != conditions.size + 1 - len(conditions.required):
        between = ", or a path between two roots" if len(conditions.roots) > 1 else ""
        raise NoTree(f"The required edges contain a cycle{between}. Require fewer of them.")
    keep &= label[tail] != label[head]
    tail, head, edge = label[tail[keep]], label[head[keep]], edge[keep]

    if directed and not conditions.roots:
        possible = _possible_roots(conditions, n, tail, head, label, control)
        if len(possible) > 1:
            tail = np.concatenate([tail + 1, np.zeros_like(possible)])
            edge = np.concatenate([edge, np.full_like(possible, ARTIFICIAL)])
            return Skeleton(n + 1, True, tail, np.concatenate([head, possible]) + 1, edge, any_root=True)
        root = int(possible[0])
    else:
        root = int(label[conditions.roots[0] if conditions.roots else 0])
        _check_reach(conditions, n, *((tail, head) if directed else _both_ways(tail, head)), label, control)
    renumber = np.arange(n)
    renumber[[0, root]] = root, 0
    keep = (head != root) | (not directed)
    return Skeleton(n, directed, renumber[tail[keep]], renumber[head[keep]], edge[keep])


def _both_ways(tail: Ints, head: Ints) -> tuple[Ints, Ints]:
    return np.concatenate([tail, head]), np.concatenate([head, tail])


def _candidate_arcs(conditions: Conditions, control: Control) -> tuple[Ints, Ints, Ints]:
    """Tails, heads and edge ids. Shortest paths give an undirected edge one direction, both or none."""
    table = conditions.table
    (tail, head), edge = conditions.ends, np.arange(len(table.source))
    if not conditions.shortest_paths:
        return tail, head, edge
    if not table.directed:
        (tail, head), edge = _both_ways(tail, head), np.tile(edge, 2)
    tight = tight_arcs(len(table.vertices), tail, head, lengths(conditions)[edge], conditions.roots, control)
    return tail[tight], head[tight], edge[tight]


def _check_required(conditions: Conditions, allowed: Flags, edge: Ints) -> None:
    table, required = conditions.table, conditions.required
    for faulty, fault in (
        (~allowed[required], "is forbidden too"),
        (table.source[required] == table.target[required], "is a loop"),
        (~np.isin(required, edge), "is on no shortest path"),
    ):
        if faulty.any():
            raise NoTree(f"The required {table.describe(int(required[faulty][0]))} {fault}.")


def _rivals(conditions: Conditions, head: Ints, edge: Ints, control: Control) -> Flags:
    """The arcs that enter where a required arc does.

    A required edge of length 0 in an undirected shortest-path tree may point either way, so its
    two ends count as one vertex.
    """
    table, required = conditions.table, conditions.required
    two_way = np.bincount(edge, minlength=len(table.source))[required] == 2
    _, group = _merge(conditions, required[two_way], control)
    entered: dict[int, int] = {}
    for arc in np.flatnonzero(np.isin(edge, required[~two_way])).tolist():
        place, this = int(group[head[arc]]), int(edge[arc])
        if conditions.roots and place == group[conditions.roots[0]]:
            raise NoTree(f"The required {table.describe(this)} would give a root a parent.")
        if entered.setdefault(place, this) != this:
            raise NoTree(
                f"The required {table.describe(entered[place])} and {table.describe(this)} would give "
                "one vertex two parents."
            )
    return np.isin(group[head], list(entered))


def _merge(conditions: Conditions, edges: Ints, control: Control) -> tuple[int, Ints]:
    """How many vertices remain once `edges` are contracted and the roots joined, and each one's number."""
    table, roots = conditions.table, np.array(conditions.roots, dtype=np.int64)
    n = len(table.vertices)
    one, other = (
        np.concatenate([table.source[edges], roots[1:]]),
        np.concatenate([table.target[edges], roots[:-1]]),
    )
    if not len(one):
        return n, np.arange(n)
    return control.pick(strong_components, 4 * (n + 2 * len(one)))(n, *_both_ways(one, other))


def _check_reach(
    conditions: Conditions, n: int, tail: Ints, head: Ints, label: Ints, control: Control
) -> None:
    table, roots = conditions.table, conditions.roots or (0,)
    reached, _ = control.pick(breadth_first, 2 * len(tail) + n)(n, tail, head, int(label[roots[0]]))
    if len(reached) == n:
        return
    names = [table.vertices[vertex] for vertex in np.flatnonzero(~np.isin(label, reached))]
    start = repr(table.vertices[roots[0]])
    start = "any of the roots" if len(roots) > 1 else f"the root {start}" if conditions.roots else start
    verb = "cannot reach" if conditions.toward_root else "cannot be reached from"
    raise NoTree(f"{some_of(names)} {verb} {start}{_provisos(conditions)}.")


def _possible_roots(
    conditions: Conditions, n: int, tail: Ints, head: Ints, label: Ints, control: Control
) -> Ints:
    """The vertices of the only strong component that no arc enters."""
    count, component = control.pick(strong_components, 4 * (n + len(tail)))(n, tail, head)
    entered = np.zeros(count, np.bool_)
    entered[component[head[component[tail] != component[head]]]] = True
    if count - entered.sum() > 1:
        _, firsts = np.unique(component[label], return_index=True)
        names = [conditions.table.vertices[vertex] for vertex in np.sort(firsts[~entered])]
        relation = "be reached from" if conditions.toward_root else "reach"
        raise NoTree(
            f"No root is possible: no vertex can {relation} all of {some_of(names)}{_provisos(conditions)}."
        )
    return np.flatnonzero(~entered[component])


def _provisos(conditions: Conditions) -> str:
    provisos = (
        (conditions.shortest_paths, "along shortest paths"),
        (len(conditions.required), "with the required edges"),
        (len(conditions.forbidden), "without the forbidden edges"),
    )
    return "".join(f", {words}" for holds, words in provisos if holds)
