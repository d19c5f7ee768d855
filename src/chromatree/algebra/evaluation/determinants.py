"""A pencil's determinants by sparse elimination in lanes, and what to do about zero pivots.

With positive weights every pivot is a positive polynomial, which vanishes modulo a prime only by chance.
With both signs some vanish identically, and `steady_order` delays those. Either way the answer does
not rest on luck: adding t to the pivots that failed makes the determinant a polynomial in t, of degree
at most their number, whose value at 0 is interpolated.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import islice

import numpy as np

from chromatree.algebra.evaluation.pencil import Pencil
from chromatree.algebra.modular.elimination import assemble, eliminate
from chromatree.algebra.modular.lattice import first_node
from chromatree.algebra.modular.plan import Plan
from chromatree.algebra.modular.primes import usable_primes
from chromatree.algebra.modular.remainders import power, residues
from chromatree.algebra.simd.lanes import LANES, Cells, cells
from chromatree.arrays import Ints
from chromatree.errors import failed_check
from chromatree.problem.ordering import Elimination, order_vertices
from chromatree.runtime.control import Control
from chromatree.runtime.runner import Runner

#: Vectors are taken as many at a time as fit in about this many cells, which the cache holds.
CHUNK_CELLS = 1 << 16
#: Beyond this many multiply-adds an elimination is not tried just to look for zero pivots.
_MOST_PROBED = 2e9
#: Pivots that vanish are delayed this many times at most. Nearly all need it once or twice.
_MOST_DELAYS = 16


class Determinants:
    """Here `primes` are cells [vector] and `points` are cells [vector, variable], both of doubles."""

    def __init__(self, pencil: Pencil, plan: Plan) -> None:
        self.pencil, self.plan = pencil, plan
        self.rows, self.columns = plan.position[pencil.row], plan.position[pencil.column]
        entries = np.column_stack([plan.cell(self.rows, self.columns), pencil.kind, pencil.variable])
        self._entries = entries[self.rows <= self.columns] if pencil.symmetric else entries

    def assembled(self, primes: Cells, points: Cells, runner: Runner, size: int = 0) -> tuple[Cells, Cells]:
        """Memories of at least `size` cells that hold the matrices, and the residues of the weights."""
        memories = cells(len(primes), max(size, self.plan.size))
        weights = lane_residues(self.pencil.weights, primes)
        runner.pick(assemble)(memories, primes, self._entries, weights, points)
        return memories, weights

    def at(self, primes: Cells, points: Cells, runner: Runner) -> Cells:
        memories, _ = self.assembled(primes, points, runner)
        return self.mended(eliminate(self.plan, memories, primes, runner), memories, primes, points, runner)

    def mended(self, products: Cells, memories: Cells, primes: Cells, points: Cells, runner: Runner) -> Cells:
        """The determinants, given what `eliminate` made of these points."""
        values = products.copy()
        for vector, lane in np.argwhere(products == 0).tolist():
            failed = np.flatnonzero(memories[vector, self.plan.pivots[:-1], lane] == 0)
            # If the first has only zeros under it, the determinant is zero.
            if len(failed) and memories[vector, self.plan.under(failed[0]), lane].any():
                prime, point = int(primes[vector, lane]), points[vector, :, lane]
                values[vector, lane] = self._nudged(prime, point, failed, runner)
        return values

    def _nudged(self, prime: int, point: Cells, failed: Ints, runner: Runner) -> int:
        """One determinant, from matrices with t added to the `failed` pivots and to any that fail then."""
        primes, points = np.full((1, LANES), float(prime)), np.repeat(point[None, :, None], LANES, axis=2)
        found, start = dict[int, int](), 0
        for _ in range(self.plan.n * (prime // LANES + 1)):
            nudges = (start + np.arange(LANES)) % (prime - 1) + 1
            start += LANES
            memories, _ = self.assembled(primes, points, runner)
            cell = self.plan.pivots[failed]
            nudged = memories[0, cell].astype(np.int64) + nudges
            memories[0, cell] = (nudged + prime // 2) % prime - prime // 2
            values = eliminate(self.plan, memories, primes, runner)[0].astype(np.int64)
            vanished = memories[0, self.plan.pivots[:-1]] == 0
            sound = ~vanished.any(axis=0)
            found.update(zip(nudges[sound].tolist(), values[sound].tolist(), strict=True))
            if len(found) > len(failed):
                return _at_zero(np.array(list(found)), np.array(list(found.values())), prime)
            more = np.union1d(failed, np.flatnonzero(vanished.all(axis=1)))
            if len(more) > len(failed):
                failed, found = more, {}
        raise failed_check(f"the prime {prime} is too small to get round a zero pivot")


def _at_zero(nodes: Ints, values: Ints, prime: int) -> int:
    """Lagrange's formula."""
    above, below = np.ones_like(nodes), np.ones_like(nodes)
    for node in nodes.tolist():
        above = np.where(nodes == node, above, above * node % prime)
        below = np.where(nodes == node, below, below * (node - nodes) % prime)
    return int((values * above % prime * power(below, -1, np.array(prime)) % prime).sum() % prime)


def lane_residues(weights: Ints, primes: Cells) -> Cells:
    """Cells [vector, weight]."""
    if (primes == primes[0]).all():
        shared = residues(weights[:, None], primes[0].astype(np.int64)).astype(np.float64)
        return np.repeat(shared[None], len(primes), 0)
    return residues(weights[:, None], primes[:, None].astype(np.int64)).astype(np.float64)


def in_lanes(
    evaluate: Callable[[Cells, Cells], Cells], primes: Ints, outer: Ints, width: int, size: int
) -> Ints:
    """Deal lines out to lanes, a chunk of vectors of `size` cells at a time, and gather their coefficients.

    The inner variable starts at the first of width + 1 nodes. Idle lanes repeat the first lines.
    """
    tasks = np.arange(-(-len(primes) // LANES) * LANES) % len(primes)
    values = np.column_stack([first_node(-1, width + 1, primes), outer, np.ones_like(primes)])[tasks]
    points = np.ascontiguousarray(values.reshape(-1, LANES, values.shape[1]).transpose(0, 2, 1), np.float64)
    moduli, stride = primes[tasks].reshape(-1, LANES).astype(np.float64), max(1, CHUNK_CELLS // size)
    found = np.empty((len(moduli), LANES, width + 1), np.int64)
    for start in range(0, len(moduli), stride):
        chunk = slice(start, start + stride)
        found[chunk] = evaluate(moduli[chunk], points[chunk]).transpose(0, 2, 1)
    return found.reshape(len(tasks), -1)[: len(primes)]


def steady_order(pencil: Pencil, control: Control) -> Elimination:
    """An order with little fill, in which few pivots, if any, are zero at every point."""
    n = pencil.n
    if len(pencil.row) > n * n:
        order = Elimination.dense(n)
    else:
        size = n - pencil.any_root
        inside = (pencil.row < size) & (pencil.column < size)
        order = order_vertices(size, pencil.row[inside], pencil.column[inside], control)
        order = order.bordered(np.arange(size), np.arange(size, n))
    first = order
    for _ in range(_MOST_DELAYS):
        if not len(vanishing := vanishing_pivots(pencil, order, control)):
            return order
        order = order.delayed(vanishing)
    return min(first, order, key=lambda each: len(vanishing_pivots(pencil, each, control)))


def generic_point(pencil: Pencil) -> tuple[Cells, Cells]:
    """One vector of primes, and of points that have no relation to the weights."""
    primes = np.resize(list(islice(usable_primes(1), LANES)), (1, LANES))
    points = first_node(np.arange(pencil.variables)[None, :, None], 1, primes).astype(np.float64)
    points[0, -1] = 1
    return primes.astype(np.float64), points


def vanishing_pivots(pencil: Pencil, order: Elimination, control: Control) -> Ints:
    """The positions of the pivots that need a nudge at a point modulo each of several primes."""
    if not pencil.signed or (order.below() ** 2.0).sum() > _MOST_PROBED:
        return order.order[:0]
    primes, points = generic_point(pencil)
    plan, runner = Plan(order, pencil.symmetric), Runner(control.check, control.compiled is not False)
    memories, _ = Determinants(pencil, plan).assembled(primes, points, runner)
    eliminate(plan, memories, primes, runner)
    failed = np.flatnonzero((memories[0, plan.pivots[:-1]] == 0).all(axis=1))
    return failed if len(failed) and memories[0, plan.under(failed[0])].any() else failed[:0]
