"""The contraction phase of Edmonds' algorithm, on mergeable heaps, in slices that can be resumed.

The arcs into a set wait in a pairing heap in which a key is relative to its parent's, so paying off a
whole heap is one assignment. A node of the heap is a bundle of a few arcs into one vertex, so most arcs
that fall within a set cost only a scan.

Keys stay between 0 and the spread of the costs, so int64 costs below 2**62 in magnitude cannot overflow.
"""

from __future__ import annotations

from chromatree.arrays import Exact, Ints
from chromatree.runtime.jit import kernel
from chromatree.runtime.scalars import scalar_kernel

#: The most arcs in a bundle.
BUNDLE = 16

DONE, PAUSED, STRANDED = 0, 1, 2
# A node's first child and next sibling in the heap, and its cheapest arc and the first of its chain of arcs.
_CHILD, _SIBLING, _CHEAPEST, _CHAIN = 0, 1, 2, 3

#: By arc, its cost and the next arc of its bundle; by node, its key and its links; by set, its heap's root.
#: A named tuple is slower to hand to compiled code, which tells on small graphs.
Heaps = tuple[Exact, Ints, Exact, Ints, Ints]
#: By set: the next larger one, the arc that it took, a step toward its outermost, and the walk that met it.
Sets = tuple[Ints, Ints, Ints, Ints]


@kernel
def _meld(first: int, second: int, key: Exact, nodes: Ints) -> int:
    """The root of the union of two heaps."""
    if key[second] < key[first]:
        first, second = second, first
    key[second] -= key[first]
    nodes[second, _SIBLING] = nodes[first, _CHILD]
    nodes[first, _CHILD] = second
    return first


@kernel
def _pop(top: int, key: Exact, nodes: Ints) -> int:
    """The root of the heap without `top`, or -1: its children are melded in pairs, then back to front."""
    child, paired = nodes[top, _CHILD], -1
    nodes[top, _CHILD] = -1
    while child >= 0:
        partner, following = nodes[child, _SIBLING], -1
        if partner >= 0:
            following = nodes[partner, _SIBLING]
            child = _meld(child, partner, key, nodes)
        nodes[child, _SIBLING] = paired
        paired, child = child, following
    if paired >= 0:
        child = nodes[paired, _SIBLING]
        while child >= 0:
            following = nodes[child, _SIBLING]
            paired = _meld(paired, child, key, nodes)
            child = following
        key[paired] += key[top]
    return paired


@kernel
def _outermost(member: int, leader: Ints) -> int:
    """The largest set so far around `member`, by path splitting."""
    while leader[member] >= 0:
        above = leader[member]
        if leader[above] >= 0:
            leader[member] = leader[above]
        member = above
    return member


@scalar_kernel
def bundle_arcs(heaps: Heaps, head: Ints, filling: Ints, first: int, last: int, made: int) -> int:
    """Put arcs first..last - 1 in node v of their head v. A full one moves to a new node, in heap[v]."""
    cost, chain, key, nodes, heap = heaps
    for arc in range(first, last):
        vertex = head[arc]
        if filling[vertex] == BUNDLE:
            key[made] = key[vertex]
            nodes[made, _CHEAPEST], nodes[made, _CHAIN] = nodes[vertex, _CHEAPEST], nodes[vertex, _CHAIN]
            heap[vertex] = made if heap[vertex] < 0 else _meld(heap[vertex], made, key, nodes)
            made, filling[vertex], nodes[vertex, _CHAIN] = made + 1, 0, -1
        if filling[vertex] == 0 or cost[arc] < key[vertex]:
            key[vertex], nodes[vertex, _CHEAPEST] = cost[arc], arc
        chain[arc], nodes[vertex, _CHAIN] = nodes[vertex, _CHAIN], arc
        filling[vertex] += 1
    if last == len(head):
        for vertex in range(len(filling)):
            if filling[vertex]:
                heap[vertex] = vertex if heap[vertex] < 0 else _meld(heap[vertex], vertex, key, nodes)
    return made


@scalar_kernel
def contract(heaps: Heaps, tail: Ints, dual: Exact, sets: Sets, state: Ints, work: int) -> int:
    """Go on for `work` heap operations from `state`: the start of the walk, its current set, the sets made.

    A walk follows taken arcs backwards until it meets an earlier walk, or the root, which is walk 0.
    """
    cost, chain, key, nodes, heap = heaps
    parent, entry, leader, walk = sets
    start, current, made = state[0], state[1], state[2]
    walk[0] = 0
    for _ in range(work):
        while walk[current] >= 0:
            start += 1
            if 2 * start == len(walk):
                state[2] = made
                return DONE
            current = start
        top = heap[current]
        if top < 0:
            return STRANDED
        arc = nodes[top, _CHEAPEST]
        source = _outermost(tail[arc], leader)
        if source == current:
            rest = _pop(top, key, nodes)
            member, kept, cheapest = nodes[top, _CHAIN], -1, -1
            while member >= 0:
                following = chain[member]
                if member != arc and _outermost(tail[member], leader) != current:
                    chain[member], kept = kept, member
                    if cheapest < 0 or cost[member] <= cost[cheapest]:
                        cheapest = member
                member = following
            if kept >= 0:
                nodes[top, _CHAIN], nodes[top, _CHEAPEST] = kept, cheapest
                key[top] += cost[cheapest] - cost[arc]
                rest = top if rest < 0 else _meld(rest, top, key, nodes)
            heap[current] = rest
            continue
        walk[current], entry[current], dual[current] = start, arc, key[top]
        key[top] = 0
        if walk[source] == start:
            while source != made:
                parent[source] = leader[source] = made
                heap[made] = heap[source] if heap[made] < 0 else _meld(heap[made], heap[source], key, nodes)
                source = _outermost(tail[entry[source]], leader)
            made += 1
        current = source
    state[0], state[1], state[2] = start, current, made
    return PAUSED
