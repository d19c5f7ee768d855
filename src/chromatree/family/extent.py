"""What a family's trees span, once `contract` has joined some vertices and `span` has left some out.

Both come down to more roots: a vertex that another stands for, or that is left out, needs no edge.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chromatree.arrays import Flags, Ints
from chromatree.errors import InputError, some_of
from chromatree.model.table import EdgeTable
from chromatree.problem.kruskal import connected_components
from chromatree.problem.walks import breadth_first
from chromatree.runtime.control import Control

SPANS = ("all", "reachable", "components")


@dataclass(frozen=True, eq=False)
class Extent:
    #: For each vertex, the first of those that contracted edges join it to. It stands for them all.
    leader: Ints
    #: The vertices that trees hang from: the roots, or else a component's first. Empty for "any root".
    tops: tuple[int, ...]
    #: The vertices that no tree reaches.
    outside: Flags
    #: The vertices that take no edge: the leaders of the tops, then the outside and the led. Empty where
    #: no vertex is singled out.
    grounded: tuple[int, ...]


def check_extent(
    table: EdgeTable, rooted: bool, required: Ints, forbidden: Ints, contracted: Ints, span: object
) -> None:
    if not isinstance(span, str) or span not in SPANS:
        raise InputError(f"span is {span!r}. Use one of {some_of(SPANS)}.")
    if span == "reachable" and not rooted:
        raise InputError(
            "span='reachable' needs a root to reach from. Give root (--root), or, for a tree in each "
            "component of an undirected graph, span='components'."
        )
    if span == "components" and table.directed:
        raise InputError(
            "span='components' is for undirected graphs, and this one is directed. Make it undirected "
            "(--undirected), or give roots (--root) and span='reachable'."
        )
    if not len(contracted):
        return
    if table.directed:
        raise InputError(
            "contract is for undirected graphs, and this one is directed. Make it undirected "
            "(--undirected), or use require (--require)."
        )
    for name, ids, fix in (
        ("require", required, "A contracted edge is always there already, so take it out of require"),
        ("forbid", forbidden, "If it is out of service, take it out of contract"),
    ):
        if len(both := np.intersect1d(contracted, ids)):
            raise InputError(f"contract and {name} both hold {table.describe(int(both[0]))}. {fix}.")


def extent_of(
    table: EdgeTable, roots: tuple[int, ...], toward_root: bool, forbidden: Ints, contracted: Ints, span: str
) -> Extent:
    n = len(table.vertices)
    leader, outside = np.arange(n), np.zeros(n, np.bool_)
    tops = roots if roots or table.directed else (0,)
    if span == "all" and not len(contracted):
        return Extent(leader, tops, outside, roots)
    control = Control()
    leader = _firsts(n, table.source[contracted], table.target[contracted], control)
    if span != "all":
        tail, head = (np.delete(end, forbidden) for end in (table.source, table.target))
        starts = np.array(roots, np.int64)
        if table.directed:
            tail, head = (head, tail) if toward_root else (tail, head)
            tail, head = np.append(tail, np.full_like(starts, n)), np.append(head, starts)
            reached, _ = control.pick(breadth_first, 2 * len(tail) + n)(n + 1, tail, head, n)
            outside = ~np.isin(np.arange(n), reached)
        else:
            first = _firsts(n, tail, head, control)
            rootless = ~np.isin(first, first[starts])
            if span == "reachable":
                outside = rootless
            else:
                tops = (*roots, *np.unique(first[rootless]).tolist())
    idle = np.flatnonzero(outside | (leader != np.arange(n)))
    return Extent(leader, tops, outside, (*dict.fromkeys(leader[list(tops)].tolist()), *idle.tolist()))


def _firsts(n: int, tail: Ints, head: Ints, control: Control) -> Ints:
    """The first vertex of each vertex's component."""
    _, component = control.pick(connected_components, 3 * len(tail) + n)(n, tail, head)
    firsts: Ints = np.unique(component, return_index=True)[1][component]
    return firsts
