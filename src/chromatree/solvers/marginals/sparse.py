"""The derivatives at each point from a sparse factorisation and its selected inverse, eight at a time."""

from __future__ import annotations

import numpy as np

from chromatree.algebra.evaluation.folding import Failure, Points, centred, from_lanes, to_lanes, vanished
from chromatree.algebra.modular.elimination import assemble, eliminate
from chromatree.algebra.modular.inversion import Workspace
from chromatree.algebra.modular.plan import Plan
from chromatree.algebra.simd.lanes import LANES, Cells, cells, field_of, lean_kernel, load, reduce, store
from chromatree.arrays import Ints
from chromatree.problem.ordering import Elimination
from chromatree.runtime.runner import Runner
from chromatree.solvers.marginals.places import Places

#: Vectors are taken as many at a time as fit in about this many cells.
CHUNK_CELLS = 1 << 17


class SparseInverses:
    """A `Source`."""

    def __init__(self, places: Places, order: Elimination) -> None:
        self.places, self._plan = places, Plan(order, places.pencil.symmetric)
        row, column = self._plan.position[places.row], self._plan.position[places.column]
        if places.pencil.symmetric:
            row, column = np.sort([row, column], axis=0)
        self._entries = np.column_stack(
            [self._plan.cell(row, column), np.arange(len(places)), places.variable]
        )
        mirrors = self._entries[:, 0] if places.pencil.symmetric else self._plan.cell(column, row)
        self._mirrors = np.column_stack([mirrors, places.variable])

    def fold(self, points: Points, runner: Runner) -> tuple[Ints, list[Failure]]:
        plan, primes = self._plan, points.primes
        vectors = -(-len(points.values) * len(primes) // LANES)
        chunk = min(vectors, max(1, CHUNK_CELLS // plan.size))
        values, shares = (
            to_lanes(points.values, primes, vectors, 1),
            to_lanes(points.shares, primes, vectors, 0),
        )
        nudges = to_lanes(points.nudges[:, :, None], primes, vectors, 0)
        moduli = np.tile(primes.astype(np.float64), (chunk, LANES // len(primes)))
        weights = np.tile(centred(self.places.weights(primes), primes), (chunk, 1, LANES // len(primes)))
        space, sums, failures = Workspace(plan, chunk), cells(len(self.places) + 1, dtype=np.float64), []
        for start in range(0, vectors, chunk):
            some, taken = moduli[: vectors - start], slice(start, start + chunk)
            memories = space.memories[: len(some)]
            memories.fill(0)
            if len(points.nudged):
                memories[:, plan.pivots[points.nudged]] = nudges[taken]
            runner.pick(assemble)(memories, some, self._entries, weights, values[taken])
            products = eliminate(plan, memories, some, runner)
            if not products.all():
                failures += vanished(memories[:, plan.pivots].transpose(1, 0, 2), start, points)
            space.invert(some, runner)
            scales = products * shares[taken, 0]
            runner.pick(_add_slopes)(memories, some, scales, values[taken], self._mirrors, sums)
        return from_lanes(sums, primes), failures


@lean_kernel
def _add_slopes(
    memories: Cells, primes: Cells, scales: Cells, values: Cells, mirrors: Ints, sums: Cells
) -> None:
    """Add scale × cell mirrors[p, 0] × variable mirrors[p, 1] to the sum of place p. Overwrites `values`."""
    for vector in range(len(memories)):
        memory, value, field = memories[vector], values[vector], field_of(load(primes, vector))
        scale = reduce(load(scales, vector), field)
        for variable in range(len(value)):
            store(value, variable, reduce(load(value, variable) * scale, field))
        for place in range(len(mirrors)):
            term = load(value, mirrors[place, 1]) * load(memory, mirrors[place, 0])
            store(sums, place, reduce(load(sums, place) + term, field))
        store(sums, len(mirrors), reduce(load(sums, len(mirrors)) + scale, field))
