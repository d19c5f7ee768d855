"""Every arc's share in a small digraph with no quota: one real elimination and its adjoint, on a matrix.

The formulas are those of `elimination` and `adjoint`, with nothing to plan.
"""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Floats, Ints
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel
from chromatree.runtime.renting import Needs
from chromatree.solvers.estimating.cells import UNIT
from chromatree.solvers.estimating.costs import DENSE_VERTEX_SECONDS
from chromatree.solvers.estimating.dense import OutOfRange, differentiate_densely, eliminate_densely

#: The shares of the arcs into a vertex must add up to 1 within this.
MOST_DRIFT = 1e-11


def unconstrained_shares(
    ends: tuple[Ints, Ints], weight: Floats, n: int, root: int, single: bool, control: Control
) -> Floats | None:
    """For weights within a UNIT of 1. None if there is no tree, or if floats cannot be trusted.

    With `single`, one arc leaves the root. A `root` of n is artificial, with an arc to every vertex.
    """
    size = n + (root == n)
    place = np.arange(size)
    place[root], place[-1] = size - 1, root
    cell = place[ends[0]] * size + place[ends[1]]
    arcs = np.bincount(cell, weight, size * size).astype(np.float64, copy=False).reshape(size, size)
    if root == n:
        arcs[n] = 1.0
    unrooted = np.full(size - 1, int(single))
    unrooted[-1] = 0
    given, slopes = arcs.copy(), np.zeros((size, size))
    if control.repays(3 * DENSE_VERTEX_SECONDS * size, _needs):
        if not _slopes.compiled_under(control.check)(arcs, unrooted, slopes):
            return None
    else:
        try:
            with np.errstate(all="ignore"):
                eliminate_densely(arcs[None, :, :-1], unrooted, control.check)
                slopes[:, :-1] = differentiate_densely(arcs[None, :, :-1], unrooted, control.check)[0]
        except OutOfRange:
            return None
    if not abs((given * slopes).sum(axis=0)[:-1] - 1).max() < MOST_DRIFT:
        return None
    shares: Floats = np.minimum(np.maximum(slopes.take(cell) * weight, 0.0), 1.0)
    return shares


def _needs() -> Needs:
    return (_slopes,), _rehearse


def _rehearse() -> None:
    _slopes.compiled(np.ones((2, 2)), np.zeros(1, np.int64), np.zeros((2, 2)))


@kernel
def _slopes(arcs: Floats, unrooted: Ints, slopes: Floats) -> bool:
    """As `eliminate_densely` and then `differentiate_densely`. Indices are unsigned, so loops vectorise."""
    n = len(unrooted)
    for k in range(n):
        pivot = 0.0
        for tail in range(k + 1, n + 1 - unrooted[k]):
            pivot += arcs[tail, k]
        if not 1 / UNIT < pivot < UNIT:
            return False
        arcs[k, k] = pivot
        for head in range(k + 1, n):
            arcs[k, head] /= pivot
        for other in range(k + 1, n + 1):
            inward, outward = arcs[other, k], arcs[k, other] if other < n else 0.0
            if (inward and not 1 / UNIT < inward < UNIT) or (outward and not 1 / UNIT < outward < UNIT):
                return False
            for step in range(n - k - 1):
                arcs[other, np.uint64(k + 1 + step)] += inward * arcs[k, np.uint64(k + 1 + step)]
    for k in range(n - 1, -1, -1):
        rest, inverse = 1.0, 1 / arcs[k, k]
        for other in range(k + 1, n + 1):
            onward, inward = 0.0, arcs[other, k]
            for step in range(n - k - 1):
                later = np.uint64(k + 1 + step)
                onward += slopes[other, later] * arcs[k, later]
                slopes[k, later] += slopes[other, later] * (inward * inverse)
            slopes[other, k] = onward
            rest -= onward * inward
        for tail in range(k + 1, n + 1 - unrooted[k]):
            slopes[tail, k] += rest * inverse
    return True
