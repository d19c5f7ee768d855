"""A link-cut tree: the dearest edge on a tree path, and swapping it out, in O(log n) amortised time.

The nodes are the rows of one table. Row v is vertex v, row n + v begins as the edge above v, and the
last row stands for no node, so that NONE = -1 indexes it. Edges are compared by cost, then by tag.
"""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Ints
from chromatree.runtime.jit import kernel

#: The columns. TOP_COST and TOP_TAG are those of the dearest edge in a node's splay subtree.
LEFT, RIGHT, UP, REVERSED, COST, TAG, TOP_COST, TOP_TAG = range(8)
NONE = -1
_CHEAPEST = -(1 << 62)


@kernel
def plant(parent: Ints, entry: Ints, color: Ints, cost: Ints, level: Ints) -> Ints:
    """The table of a rooted tree. An edge's tag is its class's level * (rows in the table) + its row."""
    n = len(parent)
    nodes = np.empty((2 * n + 1, 8), np.int64)
    for row in range(2 * n + 1):
        nodes[row, LEFT] = nodes[row, RIGHT] = nodes[row, UP] = NONE
        nodes[row, REVERSED] = nodes[row, TAG] = nodes[row, TOP_TAG] = 0
        nodes[row, COST] = nodes[row, TOP_COST] = _CHEAPEST
    for vertex in range(1, n):
        row = n + vertex
        nodes[vertex, UP], nodes[row, UP] = row, parent[vertex]
        nodes[row, COST] = nodes[row, TOP_COST] = cost[entry[vertex]]
        nodes[row, TAG] = nodes[row, TOP_TAG] = level[color[entry[vertex]]] * len(nodes) + row
    return nodes


@kernel
def _refresh(nodes: Ints, row: int) -> None:
    cost, tag = nodes[row, COST], nodes[row, TAG]
    for side in range(2):
        child = nodes[row, side]
        if nodes[child, TOP_COST] > cost or (nodes[child, TOP_COST] == cost and nodes[child, TOP_TAG] > tag):
            cost, tag = nodes[child, TOP_COST], nodes[child, TOP_TAG]
    nodes[row, TOP_COST], nodes[row, TOP_TAG] = cost, tag


@kernel
def _unreverse(nodes: Ints, row: int) -> None:
    if nodes[row, REVERSED]:
        left, right = nodes[row, LEFT], nodes[row, RIGHT]
        nodes[row, LEFT], nodes[row, RIGHT], nodes[row, REVERSED] = right, left, 0
        nodes[left, REVERSED] ^= 1
        nodes[right, REVERSED] ^= 1


@kernel
def _side(nodes: Ints, row: int) -> int:
    """Which child of its splay parent a node is, or NONE for the root of a splay tree."""
    above = nodes[row, UP]
    return LEFT if nodes[above, LEFT] == row else RIGHT if nodes[above, RIGHT] == row else NONE


@kernel
def _rotate(nodes: Ints, row: int) -> None:
    above = nodes[row, UP]
    side, upper_side = _side(nodes, row), _side(nodes, above)
    if upper_side != NONE:
        nodes[nodes[above, UP], upper_side] = row
    inner = nodes[row, 1 - side]
    nodes[row, UP], nodes[above, UP], nodes[inner, UP] = nodes[above, UP], row, above
    nodes[above, side], nodes[row, 1 - side] = inner, above
    _refresh(nodes, above)


@kernel
def _splay(nodes: Ints, row: int) -> None:
    """Lift a node to the root of its splay tree. The caller refreshes it."""
    while _side(nodes, row) != NONE:
        above = nodes[row, UP]
        twice = _side(nodes, above) != NONE
        if twice:
            _unreverse(nodes, nodes[above, UP])
        _unreverse(nodes, above)
        _unreverse(nodes, row)
        if twice:
            _rotate(nodes, above if _side(nodes, above) == _side(nodes, row) else row)
        _rotate(nodes, row)
    _unreverse(nodes, row)


@kernel
def _access(nodes: Ints, row: int) -> None:
    """Make the path from the root to a node one splay tree, with that node on top."""
    below, current = NONE, row
    while current != NONE:
        _splay(nodes, current)
        nodes[current, RIGHT] = below
        _refresh(nodes, current)
        below, current = current, nodes[current, UP]
    _splay(nodes, row)
    _refresh(nodes, row)


@kernel
def _make_root(nodes: Ints, vertex: int) -> None:
    _access(nodes, vertex)
    nodes[vertex, REVERSED] ^= 1


@kernel
def dearest_between(nodes: Ints, one: int, other: int) -> tuple[int, int, int]:
    """The cost, level and row of the dearest edge on the path between two vertices."""
    _make_root(nodes, one)
    _access(nodes, other)
    tag = nodes[other, TOP_TAG]
    return nodes[other, TOP_COST], tag // len(nodes), tag % len(nodes)


@kernel
def demote(nodes: Ints, row: int) -> None:
    """Put an edge on level 0."""
    _splay(nodes, row)
    nodes[row, TAG] = row
    _refresh(nodes, row)


@kernel
def reconnect(nodes: Ints, row: int, one: int, other: int) -> None:
    """Let an edge on the path between two vertices join those two instead, on level 0."""
    dearest_between(nodes, one, other)
    _splay(nodes, row)
    nodes[nodes[row, LEFT], UP] = nodes[nodes[row, RIGHT], UP] = NONE
    nodes[row, LEFT] = nodes[row, RIGHT] = NONE
    demote(nodes, row)
    _make_root(nodes, other)
    nodes[other, UP], nodes[row, UP] = row, one
