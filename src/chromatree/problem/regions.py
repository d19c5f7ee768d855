"""A region is those trees of a family that use some arcs and avoid others. It is a smaller problem."""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.kruskal import connected_components
from chromatree.problem.problem import Problem
from chromatree.problem.walks import breadth_first
from chromatree.runtime.control import Control


def region(problem: Problem, required: Ints, allowed: Ints, control: Control) -> tuple[Problem, Ints] | None:
    """The ways to complete `required`, which lies within some tree, with `allowed` arcs.

    Returns the problem with the required arcs contracted, and the arc here that each of its arcs is;
    or None if it is plain that there is no way.
    """
    steps = 4 * (problem.n + len(allowed))
    components = control.pick(connected_components, steps)
    n, component = components(problem.n, problem.tail[required], problem.head[required])
    used = problem.counts(required)
    low, high = np.maximum(problem.low - used, 0), np.minimum(problem.high - used, n - 1)
    if (low > high).any():
        return None
    useful = component[problem.tail[allowed]] != component[problem.head[allowed]]
    if problem.directed:
        entered = np.zeros(problem.n, np.bool_)
        entered[problem.head[required]] = True
        useful &= ~entered[problem.head[allowed]]
    arcs = allowed[useful]
    tail, head = component[problem.tail[arcs]], component[problem.head[arcs]]
    if problem.directed:
        spans = len(control.pick(breadth_first, steps)(n, tail, head, 0)[0]) == n
    else:
        spans = components(n, tail, head)[0] == 1
    if not spans:
        return None
    labels, rows = (problem.color[arcs], problem.weight[arcs]), problem.rows.after(required).keeping(arcs)
    return Problem(int(n), problem.directed, tail, head, *labels, low, high, rows=rows), arcs
