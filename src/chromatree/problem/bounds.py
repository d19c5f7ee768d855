"""Proved bounds on a core's polynomial: on its degrees, which set the points, and its size, the primes."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from chromatree.arrays import Flags, Ints
from chromatree.problem.edmonds import count_ranges
from chromatree.problem.kruskal import class_ranges
from chromatree.problem.problem import Problem
from chromatree.problem.walks import strong_components
from chromatree.runtime.control import Control


def degree_ranges(core: Problem, control: Control) -> tuple[Ints, Ints]:
    """The least and the greatest degree of each class, quota aside; wider where the truth is dear to find."""
    if core.q == 1:
        return np.full(1, core.n - 1), np.full(1, core.n - 1)
    if not core.directed:
        return class_ranges(core, control)
    rough = core.m > 6 * core.n * core.q or (core.q > 16 and core.q * core.m > 1 << 20)
    if control.settled(lambda: f"rough degrees {core.n} {core.m} {core.q}", bool(rough)):
        head, color = np.divmod(np.unique(core.head * core.q + core.color), core.q)
        alone = np.bincount(head)[head] == 1
        least, most = np.bincount(color[alone], minlength=core.q), np.bincount(color, minlength=core.q)
        if core.any_root:
            least[-1] = most[-1] = 1
    else:
        least, most = np.zeros(core.q, np.int64), np.full(core.q, core.n - 1)
        asked = 1 if core.q == 2 else core.q
        least[:asked], most[:asked] = count_ranges(core, control, range(asked))
    return tightened(least, most, core.n - 1)


def joint_range(core: Problem, members: Flags, control: Control) -> tuple[int, int]:
    """As `degree_ranges`, for these classes together. The arcs from an artificial root are not among them."""
    color = np.where(members, 0, 1)
    color[-1] += core.any_root
    unused = np.zeros(2 + core.any_root, np.int64)
    least, most = degree_ranges(replace(core, color=color[core.color], low=unused, high=unused), control)
    return int(least[0]), int(most[0])


def tightened(least: Ints, most: Ints, degree: int) -> tuple[Ints, Ints]:
    """Ranges narrowed by the fact that the degrees add up to `degree`."""
    return np.maximum(least, degree - most.sum() + most), np.minimum(most, degree - least.sum() + least)


def rank_width(core: Problem, color: int, control: Control) -> int:
    """A bound on rank(B) + rank(A) - n, where B is the Laplacian of one class and A that of the rest.

    Each strong component that no arc enters takes one from a Laplacian's rank.
    """
    rooted, _ = core.as_directed()
    real = rooted.tail != 0 if core.any_root else np.ones(rooted.m, bool)
    width = core.n + 1 + core.any_root
    for arcs in (real & (rooted.color == color), real & (rooted.color != color)):
        tail, head = rooted.tail[arcs], rooted.head[arcs]
        count, component = control.pick(strong_components, 2 * (core.n + len(tail)))(core.n, tail, head)
        entered = component[head][component[tail] != component[head]]
        width -= count - int(np.count_nonzero(np.bincount(entered)))
    return min(width, core.n - 1)


def total_bits(core: Problem) -> float:
    """At least log2 of the sum, over all trees, of the magnitude of the product of their weights.

    That sum is the determinant of an M-matrix, whose pivots only fall as fill is added. So the pivots
    of an elimination that ignores fill are upper bounds, and so is each iterate on the way to them.
    """
    rooted, _ = core.as_directed()
    n, tail, head, sizes = rooted.n, rooted.tail, rooted.head, abs(rooted.weight)
    logs = np.array(list(map(math.log2, sizes))) if sizes.dtype == object else np.log2(sizes)
    # Light arcs from an artificial root leave little but the trees that use only one of them.
    discount = math.log2(n) if core.any_root else 0.0
    logs -= discount * (tail == 0)
    largest = np.full(n, -np.inf)
    np.maximum.at(largest, head, logs)
    scaled = np.exp2(logs - largest[head])
    diagonal = np.bincount(head, scaled)

    pairs, pair_of = np.unique(head * n + tail, return_inverse=True)
    share = np.bincount(pair_of, scaled / diagonal[head])
    late, early = np.divmod(pairs, n)
    mirror = np.searchsorted(pairs, early * n + late) % len(pairs)
    both = (early < late) & (pairs[mirror] == early * n + late)
    late, early, loss, pivots = late[both], early[both], (share * share[mirror])[both], np.ones(n)
    for _ in range(min(n // 16, 24)):  # The margins here and below outweigh all rounding.
        pivots = 1 + 1e-6 - np.bincount(late, loss / pivots[early], n).astype(np.float64)
    return float((largest[1:] + np.log2(diagonal[1:] * pivots[1:])).sum() + discount) * (1 + 1e-9) + 1
