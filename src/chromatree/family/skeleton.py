"""Roots, direction, the extent, required and forbidden edges and shortest paths, as one rooted graph.

All the vertices that take no edge are merged into the root. A required edge is contracted, after the other
arcs into its head are dropped. "Any root" becomes a new vertex 0 with an arc to each vertex that reaches all
the others.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from chromatree.arrays import Flags, Ints
from chromatree.errors import NoTree, some_of
from chromatree.family.conditions import Conditions
from chromatree.family.distances import tight_arcs
from chromatree.problem.kruskal import grow_forest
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
    #: In a digraph with any root: for each vertex here, the input's vertex that heads those merged into it.
    top: Ints
    any_root: bool = False


def build_skeleton(conditions: Conditions, unwanted: Flags, control: Control) -> Skeleton:
    """Leaves out the `unwanted` edges with the forbidden ones. Raises `NoTree` if nothing then spans."""
    table = conditions.table
    directed = table.directed or conditions.shortest_paths
    if conditions.shortest_paths:
        tail, head, edge = tight_arcs(conditions, control)
    else:
        (tail, head), edge = conditions.ends, np.arange(len(table.source))
    allowed = ~unwanted
    allowed[conditions.forbidden] = False
    keep = allowed[edge]
    if (outside := conditions.extent.outside).any():
        keep &= ~(outside[tail] | outside[head])
    if len(conditions.required):
        _check_required(conditions, allowed, edge)
        if directed:
            keep &= ~_rivals(conditions, head, edge, control)

    n, label = _merge(conditions, conditions.required, control)
    if n != conditions.size + 1 - len(conditions.required):
        raise NoTree(_required_cycle(conditions, control))
    keep &= label[tail] != label[head]
    tail, head, edge = label[tail[keep]], label[head[keep]], edge[keep]

    top = np.zeros(0, np.int64)
    if directed and not conditions.roots:
        unentered = np.delete(np.arange(len(label)), conditions.ends[1][conditions.required])
        top = unentered[np.argsort(label[unentered])]
        possible = _possible_roots(conditions, n, tail, head, label, control)
        if len(possible) > 1:
            tail = np.concatenate([tail + 1, np.zeros_like(possible)])
            edge = np.concatenate([edge, np.full_like(possible, ARTIFICIAL)])
            head = np.concatenate([head, possible]) + 1
            return Skeleton(n + 1, True, tail, head, edge, np.append(-1, top), any_root=True)
        root = int(possible[0])
        top[[0, root]] = top[[root, 0]]
    else:
        root = int(label[(conditions.extent.grounded or (0,))[0]])
        _check_reach(conditions, n, *((tail, head) if directed else _both_ways(tail, head)), label, control)
    renumber = np.arange(n)
    renumber[[0, root]] = root, 0
    keep = (head != root) | (not directed)
    return Skeleton(n, directed, renumber[tail[keep]], renumber[head[keep]], edge[keep], top)


def _both_ways(tail: Ints, head: Ints) -> tuple[Ints, Ints]:
    return np.concatenate([tail, head]), np.concatenate([head, tail])


def _check_required(conditions: Conditions, allowed: Flags, edge: Ints) -> None:
    table, required = conditions.table, conditions.required
    tail, head = (end[required] for end in conditions.ends)
    for faulty, fault in (
        (~allowed[required], "is forbidden too"),
        (table.source[required] == table.target[required], "is a loop"),
        (tail == head, "closes a cycle with contracted edges"),
        (conditions.extent.outside[tail] | conditions.extent.outside[head], "is out of the roots' reach"),
        (~np.isin(required, edge), "is on no shortest path"),
    ):
        if faulty.any():
            raise NoTree(f"The required {table.describe(int(required[faulty][0]))} {fault}.")


def _required_cycle(conditions: Conditions, control: Control) -> str:
    """Names the first cycle that the required edges close, with all the roots taken for one vertex."""
    table, required = conditions.table, conditions.required
    n, label = _merge(conditions, required[:0], control)
    tail, head = (label[end[required]] for end in conditions.ends)
    order = np.arange(len(required))
    forest = control.pick(grow_forest, 3 * len(order))(n, tail, head, order)
    cycle = [int(np.setdiff1d(order, forest)[0])]
    start, vertex = int(tail[cycle[0]]), int(head[cycle[0]])
    above, below = _both_ways(tail[forest], head[forest])
    _, entry = control.pick(breadth_first, 2 * len(above) + n)(n, above, below, start)
    while vertex != start:
        cycle.append(int(forest[entry[vertex] % len(forest)]))
        vertex = int(above[entry[vertex]])
    ids = np.sort(required[cycle])
    names = ", ".join(map(table.describe, ids[:8].tolist())) + f" and {len(ids) - 8:,} more" * (len(ids) > 8)
    closed = len(np.unique([end[ids] for end in conditions.ends])) == len(ids)
    way_out = (
        " If they are always there, as parallel transformers are, give them as contract (--contract), "
        "which allows that."
    )
    return (
        f"The required edges contain {'a cycle' if closed else 'a path between two roots'}: {names}. "
        f"Require fewer of them.{way_out * (not table.directed)}"
    )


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
        if conditions.roots and place == group[conditions.extent.grounded[0]]:
            raise NoTree(f"The required {table.describe(this)} would give a root a parent.")
        if entered.setdefault(place, this) != this:
            raise NoTree(
                f"The required {table.describe(entered[place])} and {table.describe(this)} would give "
                "one vertex two parents."
            )
    return np.isin(group[head], list(entered))


def _merge(conditions: Conditions, edges: Ints, control: Control) -> tuple[int, Ints]:
    """How many vertices remain once `edges` are contracted and the roots joined, and each one's number."""
    table, leader = conditions.table, conditions.extent.leader
    n, roots = len(table.vertices), np.array(conditions.extent.grounded, dtype=np.int64)
    one, other = (
        np.concatenate([leader[table.source[edges]], roots[1:]]),
        np.concatenate([leader[table.target[edges]], roots[:-1]]),
    )
    if not len(one):
        return n, np.arange(n)
    return control.pick(strong_components, 4 * (n + 2 * len(one)))(n, *_both_ways(one, other))


def _check_reach(
    conditions: Conditions, n: int, tail: Ints, head: Ints, label: Ints, control: Control
) -> None:
    table, roots = conditions.table, conditions.roots or (0,)
    label = label[conditions.extent.leader]
    reached, _ = control.pick(breadth_first, 2 * len(tail) + n)(n, tail, head, int(label[roots[0]]))
    if len(reached) == n:
        return
    names = [table.vertices[vertex] for vertex in np.flatnonzero(~np.isin(label, reached))]
    start = repr(table.vertices[roots[0]])
    start = "any of the roots" if len(roots) > 1 else f"the root {start}" if conditions.roots else start
    verb = "cannot reach" if conditions.toward_root else "cannot be reached from"
    raise NoTree(f"{some_of(names)} {verb} {start}{_provisos(conditions)}.{_wider_span(conditions)}")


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
            " To span just what one vertex can, give root (--root) and span='reachable' (--span reachable)."
        )
    return np.flatnonzero(~entered[component])


def _wider_span(conditions: Conditions) -> str:
    """The way out, where the graph itself is in pieces."""
    part = replace(conditions, roots=conditions.roots or (0,), span="reachable")
    if conditions.span != "all" or not part.extent.outside.any():
        return ""
    if conditions.roots:
        return " To span the rest, use span='reachable' (--span reachable)."
    return " For a tree in each component, use span='components' (--span components)."


def _provisos(conditions: Conditions) -> str:
    provisos = (
        (conditions.shortest_paths, "along shortest paths"),
        (len(conditions.required), "with the required edges"),
        (len(conditions.forbidden), "without the forbidden edges"),
    )
    return "".join(f", {words}" for holds, words in provisos if holds)
