"""A source of derivatives for a caller that has points of its own, which need not lie on lines."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

from chromatree.algebra.evaluation.determinants import steady_order
from chromatree.arrays import Ints
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.runtime.costs import Cost
from chromatree.solvers.marginals import costs
from chromatree.solvers.marginals.places import Places
from chromatree.solvers.marginals.sparse import SparseInverses
from chromatree.solvers.marginals.unrolled import UnrolledInverses


def source_for_points(
    core: Problem, axes: Ints, control: Control
) -> tuple[Cost, float, Callable[[], UnrolledInverses | SparseInverses]]:
    """What one point costs, the seconds to build the source, and how to."""
    places = Places(core, axes)
    order = steady_order(replace(places.pencil, weights=places.pencil.weights[:0]), control)
    (unrolled, writing), sparse = costs.unrolled_inverse(places, order), costs.sparse_inverse(places, order)
    if unrolled.seconds < sparse.seconds and math.isfinite(writing):
        return unrolled, writing, lambda: UnrolledInverses(places, order)
    return sparse, 0.0, lambda: SparseInverses(places, order)
