"""Kruskal's algorithm, and what else union-find tells about an undirected graph.

A union-find structure here is one array, `leader = np.arange(n)`. The least vertex of a set leads it.
"""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Exact, Ints
from chromatree.problem.problem import Problem
from chromatree.problem.walks import group_by
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel
from chromatree.runtime.scalars import scalar_kernel

#: One call of `_ranks_without` makes about this many unions, which takes a fraction of a second.
_UNIONS_PER_CALL = 4_000_000


@kernel
def find_leader(leader: Ints, vertex: int) -> int:
    """The leader of the set of `vertex`. Halves the path to it."""
    while leader[vertex] != vertex:
        leader[vertex] = leader[leader[vertex]]
        vertex = leader[vertex]
    return vertex


@kernel
def unite(leader: Ints, one: int, other: int) -> bool:
    """Merge the sets of two vertices, and say whether they were apart."""
    one, other = find_leader(leader, one), find_leader(leader, other)
    leader[max(one, other)] = min(one, other)
    return one != other


@scalar_kernel
def grow_forest(n: int, tail: Ints, head: Ints, order: Ints) -> Ints:
    """The edges of `order` that close no cycle with earlier ones."""
    leader = np.arange(n)
    forest = np.empty(n, np.int64)
    size = 0
    for edge in order:
        if size == n - 1:
            break
        if unite(leader, tail[edge], head[edge]):
            forest[size] = edge
            size += 1
    return forest[:size]


@scalar_kernel
def connected_components(n: int, tail: Ints, head: Ints) -> tuple[int, Ints]:
    """How many components, and each vertex's. They are numbered by least vertex, so 0 is in the first."""
    leader = np.arange(n)
    for edge in range(len(tail)):
        unite(leader, tail[edge], head[edge])
    component = np.empty(n, np.int64)
    count = 0
    for vertex in range(n):
        if leader[vertex] == vertex:
            component[vertex] = count
            count += 1
        else:
            component[vertex] = component[leader[vertex]]
    return count, component


def ascending(weight: Exact) -> Ints:
    """A stable argsort of integers of any size."""
    if len(weight) < 256:
        return np.argsort(weight, kind="stable")
    # Plain sorting is vectorised and several times quicker, so pack positions under the leading bits.
    least, position_bits = int(weight.min()), len(weight).bit_length()
    dropped = max(0, (int(weight.max()) - least).bit_length() + position_bits - 62)
    leading = ((weight >> dropped) - (least >> dropped) if dropped else weight - least).astype(np.int64)
    packed = (leading << position_bits) + np.arange(len(weight))
    order: Ints = np.sort(packed) & ((1 << position_bits) - 1)
    # Timsort settles the dropped bits, in linear time where they seldom matter.
    return order[np.argsort(weight[order], kind="stable")] if dropped else order


def minimum_spanning_tree(n: int, tail: Ints, head: Ints, weight: Exact, control: Control) -> Ints:
    """The edges of a minimum spanning forest, lightest first. Earlier edges win ties."""
    return control.pick(grow_forest, 3 * len(tail))(n, tail, head, ascending(weight))


def class_ranges(problem: Problem, control: Control) -> tuple[Ints, Ints]:
    """Each class's least and greatest count in a spanning tree of an undirected problem, quota aside.

    The greatest is the rank of the class, and the least is what the other classes fall short of n-1.
    """
    n, m, q = problem.n, problem.m, problem.q
    start, order = control.pick(group_by, m)(problem.color, q)
    tail, head = problem.tail[order], problem.head[order]
    unions = m * q.bit_length()
    without = np.empty(q, np.int64)
    stride = -(-q // (1 + unions // _UNIONS_PER_CALL))
    for first in range(0, q, stride):
        control.check()
        last = min(first + stride, q)
        without[first:last] = control.pick(_ranks_without, 3 * unions)(n, tail, head, start, first, last)
    return n - 1 - without, control.pick(_ranks, 3 * m)(n, tail, head, start)


@scalar_kernel
def _ranks(n: int, tail: Ints, head: Ints, start: Ints) -> Ints:
    """The size of a spanning forest of each class, whose edges are start[c]..start[c + 1] - 1."""
    leader = np.arange(n)
    rank = np.zeros(len(start) - 1, np.int64)
    for color in range(len(rank)):
        for edge in range(start[color], start[color + 1]):
            rank[color] += unite(leader, tail[edge], head[edge])
        for edge in range(start[color], start[color + 1]):
            leader[tail[edge]], leader[head[edge]] = tail[edge], head[edge]
    return rank


@scalar_kernel
def _ranks_without(n: int, tail: Ints, head: Ints, start: Ints, first: int, last: int) -> Ints:
    """The rank of all the edges outside class c, for c in first..last-1.

    The other classes form one aligned block for each bit of c. Stepping to c+1 changes the blocks of
    the low bits only, so those unions are undone and each edge is united O(log q) times in all.
    """
    q, bits, rank = len(start) - 1, 0, np.empty(last - first, np.int64)
    while 1 << bits < q:
        bits += 1
    above, size = np.arange(n), np.ones(n, np.int64)
    absorbed, before = np.empty(n, np.int64), np.zeros(bits + 1, np.int64)
    unions = 0
    for color in range(first, last):
        changed = bits
        while color > first and (color ^ (color - 1)) >> (changed - 1) == 0:
            changed -= 1
        while color > first and unions > before[changed - 1]:
            unions -= 1
            vertex = absorbed[unions]
            size[above[vertex]] -= size[vertex]
            above[vertex] = vertex
        for bit in range(changed - 1, -1, -1):
            before[bit] = unions
            block = ((color >> bit) ^ 1) << bit
            for edge in range(start[min(block, q)], start[min(block + (1 << bit), q)]):
                small, large = tail[edge], head[edge]
                while above[small] != small:
                    small = above[small]
                while above[large] != large:
                    large = above[large]
                if small != large:
                    if size[small] > size[large]:
                        small, large = large, small
                    above[small] = large
                    size[large] += size[small]
                    absorbed[unions] = small
                    unions += 1
        rank[color - first] = unions
    return rank
