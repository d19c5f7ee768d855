"""The forecasts of sweeps and of sums over a grid. The constants are fitted to timings."""

from __future__ import annotations

import math

from chromatree.algebra.evaluation.driver import BATCH_SECONDS
from chromatree.algebra.evaluation.grid import Window
from chromatree.algebra.simd.lanes import LANES, PRIME_BITS
from chromatree.runtime.batches import local_count, worker_count
from chromatree.runtime.control import Control
from chromatree.runtime.costs import Cost, as_float

#: To find and to follow one move of a sweep, and for each term that it handles if the values are short.
MOVE_SECONDS, TERM_SECONDS = 3e-6, 2e-8
#: A core of up to so many vertices is swept on sight if that takes so few moves for each arc: finding its
#: degrees would take longer.
MOST_AT_ONCE, MOST_MOVES_PER_ARC = 64, 8
#: One operation on a point's share of a sum, and setting up one axis of a block of points.
SHARE_SECONDS, BLOCK_SECONDS = 1e-8, 2e-4
#: A batch holds at most about this many points.
MOST_POINTS = 1 << 14


def fold_cost(window: Window, bits: float, once: Cost, control: Control, columns: int = 1) -> Cost:
    """What `folding.fold` takes, given the cost of one point modulo one prime."""
    primes, points = int(bits / (PRIME_BITS - 0.05)) + 1, as_float(window.points)
    cells, axes = as_float(math.prod(window.shape)) * columns, len(window.axes)
    # A block takes the table along one axis after another; along the first, for all the others at once.
    transform = sum(window.shape) * (1 if axes == 1 else 0.2)
    each = once.seconds + SHARE_SECONDS * columns * (2 * axes + 4 + transform)
    seconds = (points * primes + LANES / 2) * each
    batches = (primes // LANES + primes.bit_count()) + max(seconds / BATCH_SECONDS, points / MOST_POINTS)
    seconds += batches * (BLOCK_SECONDS * (1 + axes) + SHARE_SECONDS * cells * min(primes, LANES))
    busy = max(1.0, min(worker_count(control), seconds // BATCH_SECONDS))
    local = min(busy, local_count(control))
    return Cost(seconds / busy, local * (once.memory + 24 * LANES * cells) + 16 * len(window.low) * cells)
