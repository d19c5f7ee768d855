"""Bounds on a linear program that hold exactly, from multipliers that need only be roughly right.

For any multipliers y, the cost of a solution is Σ (c - yA)·x + Σ y·s, and each term is least at one bound
of its variable. The multipliers are rounded to integers over a power of two that lets nothing overflow.
"""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Floats, Ints
from chromatree.runtime.jit import kernel
from chromatree.solvers.search.linear.matrix import Matrix

#: All terms together stay below this, which leaves a factor of 4 for the error in estimating them.
ROOM = 2.0**60


@kernel
def prove(matrix: Matrix, cost: Ints, lower: Ints, upper: Ints, multipliers: Floats, limit: int) -> int:
    """A cost that no integer solution is below. Also tightens the bounds to those that cost at most `limit`.

    No cost is negative. With no cost and a `limit` of 0, a positive answer proves that there is no solution.
    """
    first_logical, size, reach = len(cost), len(multipliers), matrix.reach
    total = reach[size] + abs(limit) + 1
    for row in range(size):
        total += abs(multipliers[row]) * matrix.unit[first_logical + row] * reach[row]
    if not total < ROOM:  # Also if a multiplier is not a number.
        return 0
    scale = 1
    while 2 * scale * total < ROOM:
        scale *= 2
    reduced = np.empty(first_logical + size, np.int64)
    for variable in range(first_logical):
        reduced[variable] = scale * cost[variable]
    for row in range(size):
        # Rounded toward 0, and so no larger than was allowed for.
        price = reduced[first_logical + row] = int(
            multipliers[row] * matrix.unit[first_logical + row] * scale
        )
        if price:
            for slot in range(matrix.start[row], matrix.start[row + 1]):
                reduced[matrix.column[slot]] -= price * matrix.exact[slot]
    bound = 0
    for variable, rate in enumerate(reduced):
        bound += rate * (lower[variable] if rate > 0 else upper[variable])
    gap = scale * limit - bound
    if gap >= 0:
        for variable, rate in enumerate(reduced):
            if abs(rate) * (upper[variable] - lower[variable]) > gap:
                if rate > 0:
                    upper[variable] = lower[variable] + gap // rate
                else:
                    lower[variable] = upper[variable] - gap // -rate
    return int(-(-bound // scale))
