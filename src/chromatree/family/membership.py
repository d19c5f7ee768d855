"""Whether some edges are a tree of a family, straight from the definitions and apart from the solvers."""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Flags, Ints, exact_sum
from chromatree.family.conditions import Conditions
from chromatree.family.distances import lengths, measured_arcs
from chromatree.problem.walks import breadth_first
from chromatree.runtime.control import Control


def is_member(conditions: Conditions, ids: Ints) -> bool:
    """`ids` are edges of the graph, in any order."""
    table = conditions.table
    used = np.zeros(len(table.source), np.bool_)
    used[ids] = True
    if not len(ids) == np.count_nonzero(used) == conditions.size:
        return False
    forbidden, required = conditions.forbidden, conditions.required
    if (len(forbidden) and used[forbidden].any()) or (len(required) and not used[required].all()):
        return False
    if conditions.total is not None and exact_sum(conditions.totals.costs.values[ids]) != conditions.total:
        return False
    outside, grounded = conditions.extent.outside, conditions.extent.grounded
    if conditions.span != "all" and (outside[table.source[ids]].any() or outside[table.target[ids]].any()):
        return False
    counts = np.bincount(table.color[ids], minlength=len(table.colors)).tolist()
    if not all(low <= counts[color] <= high for color, (low, high) in conditions.limits.items()):
        return False
    parent, entry = hang(conditions, ids)
    tops = (entry < 0).nonzero()[0].tolist()
    if len(tops) + len(ids) != len(parent) or (grounded and tops != sorted(grounded)):
        return False
    ancestor = parent
    for _ in range(len(parent).bit_length()):  # Doubling: a vertex on or below a cycle meets no top.
        ancestor = ancestor[ancestor]
    if np.count_nonzero(entry[ancestor] >= 0):
        return False
    if conditions.constrained and not _meets_constraints(conditions, used, parent[entry >= 0], entry >= 0):
        return False
    return not conditions.shortest_paths or _has_no_shortcut(conditions, parent, entry)


def hang(conditions: Conditions, ids: Ints) -> tuple[Ints, Ints]:
    """Each vertex's parent and the edge to it, after contraction. A vertex with none has itself and -1."""
    return _hang(conditions, conditions.ends, ids, conditions.extent.grounded or (0,))


def neighbours_above(conditions: Conditions, ids: Ints) -> Ints:
    """Each vertex's parent in the graph as given, where the way to a root may take contracted edges."""
    if not len(conditions.contracted):
        return hang(conditions, ids)[0]
    ends = conditions.table.source, conditions.table.target
    return _hang(conditions, ends, np.concatenate([ids, conditions.contracted]), conditions.extent.tops)[0]


def _hang(
    conditions: Conditions, ends: tuple[Ints, Ints], ids: Ints, tops: tuple[int, ...]
) -> tuple[Ints, Ints]:
    n = len(conditions.table.vertices)
    tail, head = (end[ids] for end in ends)
    parent, entry = np.arange(n), np.full(n, -1)
    if not conditions.table.directed:  # Walk from a vertex n above the roots, to see which way edges point.
        roots = np.array(tops)
        tail, head = np.concatenate([tail, head, np.full_like(roots, n)]), np.concatenate([head, tail, roots])
        _, arcs = Control().pick(breadth_first, 2 * len(tail) + n)(n + 1, tail, head, n)
        arcs = arcs[(arcs >= 0) & (arcs < 2 * len(ids))]
        tail, head, ids = tail[arcs], head[arcs], np.concatenate([ids, ids])[arcs]
    parent[head], entry[head] = tail, ids
    return parent, entry


def _meets_constraints(conditions: Conditions, used: Flags, parents: Ints, has_parent: Flags) -> bool:
    for each in conditions.sums:
        total = exact_sum(each.values[used[each.ids]])
        if (each.low is not None and total < each.low) or (each.high is not None and total > each.high):
            return False
    children = np.bincount(parents, minlength=len(has_parent))
    limits = (children + has_parent, conditions.max_degree), (children, conditions.max_children)
    return all(caps is None or bool((counts <= caps).all()) for counts, caps in limits)


def _has_no_shortcut(conditions: Conditions, parent: Ints, entry: Ints) -> bool:
    """Depths in a tree are shortest distances exactly if no edge of the graph improves on one."""
    length = lengths(conditions).astype(object)
    depth = np.append(length, 0)[entry]
    for _ in range(len(parent).bit_length()):
        depth, parent = depth + depth[parent], parent[parent]
    if (outside := conditions.extent.outside).any():  # A shorter path may lead through those vertices.
        distance = measured_arcs(conditions, Control())[3]
        return bool((depth == distance)[~outside & (entry >= 0)].all())
    tail, head = conditions.ends
    climb = depth[head] - depth[tail]
    return bool(((climb if conditions.table.directed else abs(climb)) <= length).all())
