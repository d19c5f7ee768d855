"""The short way to the best tree and the marginals of a small weighted digraph, as parsers ask for them.

Posing such a family takes many times longer than solving it. So where the only conditions are a root and,
at most, that it has one child, the solvers get the graph's own columns. Each function gives None where
that does not apply or settle the matter, and the usual way then answers, or words the error.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from chromatree.arrays import Floats, Ints
from chromatree.family.conditions import Conditions
from chromatree.family.family import Weighing
from chromatree.problem.dense_edmonds import MOST_VERTICES, clear_minimum
from chromatree.runtime.control import Control

#: A matrix is used while it has at most so many cells for each edge, and so many more.
CELLS_PER_EDGE, SPARE_CELLS = 8, 400
#: Scores may lie this far apart, so that each power of e is within 2**±250.
MOST_SPREAD = 340.0
#: Products of fewer weights are worked out exactly, so that their shares are correctly rounded.
LEAST_PRODUCT_EDGES = 150


class _Plain(NamedTuple):
    weight: Floats
    #: The number of vertices, where any may be the root.
    root: int
    #: The root has one child.
    single: bool


def best_tree(conditions: Conditions, weighing: Weighing, control: Control) -> Ints | None:
    """The ids of the only optimum, for "cost" or "gain"."""
    if weighing == "zero" or (plain := _plain(conditions)) is None:
        return None
    cost, n = plain.weight if weighing == "cost" else -plain.weight, len(conditions.table.vertices)
    return clear_minimum(conditions.ends, cost, n, plain.root, plain.single, control)


def shares(conditions: Conditions, weighing: Weighing, control: Control) -> Floats | None:
    """By edge id."""
    from chromatree.solvers.estimating import unconstrained_shares

    table = conditions.table
    floating = weighing == "exp" or (weighing == "chance" and len(table.source) > LEAST_PRODUCT_EDGES)
    if not floating or (plain := _plain(conditions)) is None:
        return None
    least, most = float(plain.weight.min()), float(plain.weight.max())
    if weighing == "exp" and most - least < MOST_SPREAD:
        weight = np.exp(plain.weight - (least / 2 + most / 2))
    elif weighing == "chance" and 1e-70 < least <= most < 1e70:
        weight = plain.weight
    else:
        return None
    return unconstrained_shares(
        conditions.ends, weight, len(table.vertices), plain.root, plain.single, control
    )


def _plain(conditions: Conditions) -> _Plain | None:
    table = conditions.table
    n, weight = len(table.vertices), table.stored_weight
    if not (table.directed and 1 < n <= MOST_VERTICES and isinstance(weight, np.ndarray) and len(weight)):
        return None
    if n * n > CELLS_PER_EDGE * len(weight) + SPARE_CELLS or len(conditions.roots) > 1:
        return None
    if len(conditions.required) or len(conditions.forbidden) or conditions.span != "all":
        return None
    if conditions.shortest_paths or conditions.sums or conditions.total is not None:
        return None
    limited = bool(conditions.limits) or conditions.constrained
    if limited and not (conditions.roots and _asks_one_child(conditions)):
        return None
    if weight.dtype == object:
        if set(map(type, weight.tolist())) != {float}:
            return None
    elif weight.dtype != np.float64 and abs(weight).max() >= 1 << 53:
        return None
    root = conditions.roots[0] if conditions.roots else n
    return _Plain(np.ascontiguousarray(weight, np.float64), root, limited or root == n)


def _asks_one_child(conditions: Conditions) -> bool:
    """Whether that is all that the limits say: by a color for the root's edges, or by its degree."""
    (root,), (tail, head), n = conditions.roots, conditions.ends, len(conditions.table.vertices)
    for color, (low, high) in conditions.limits.items():
        odd = ((conditions.table.color == color) != (tail == root)).nonzero()[0]
        if not low <= high == 1 or (len(odd) and ((head[odd] != root) & (head[odd] != tail[odd])).any()):
            return False
    for most in (conditions.max_children, conditions.max_degree):
        if most is not None and (most[root] != 1 or np.count_nonzero(most < n - 1) > 1):
            return False
    return True
