"""The matrix-tree theorem with a monomial on each arc: a variable for each row, to the arc's coefficient.

As in `algebra/evaluation/grid.py`, a variable runs through an offset times the N-th roots of unity modulo
a prime. The terms of degree low..high then add up to the mean of the determinant times the point's
share, x**-low + ... + x**-high. That is a geometric series, so a range costs no more than one degree.
A shown axis keeps its points apart, and is interpolated at the end.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chromatree.algebra.evaluation.determinants import CHUNK_CELLS, Determinants, steady_order
from chromatree.algebra.evaluation.driver import batch_room, plan_job, run_job
from chromatree.algebra.evaluation.folding import Points, Source, mended_fold, to_lanes
from chromatree.algebra.evaluation.grid import grids, root_of_unity
from chromatree.algebra.evaluation.pencil import Pencil
from chromatree.algebra.evaluation.slabs import Slab
from chromatree.algebra.modular.lattice import first_node
from chromatree.algebra.modular.plan import Plan
from chromatree.algebra.modular.remainders import chinese_remainder, power, residues
from chromatree.algebra.simd.lanes import LANES, PRIME_BITS
from chromatree.arrays import Exact, Ints
from chromatree.errors import failed_check
from chromatree.problem.bounds import total_bits
from chromatree.problem.factors import glue_factors
from chromatree.runtime.batches import admit_batches, local_count, worker_count
from chromatree.runtime.control import Control
from chromatree.runtime.costs import Cost, as_float
from chromatree.runtime.forecast import Forecast
from chromatree.runtime.runner import Runner
from chromatree.solvers import counting, marginals
from chromatree.solvers.constrained import costs
from chromatree.solvers.constrained.axes import Axis, RowAxes
from chromatree.solvers.constrained.restating import Spectrum, kinds_of, with_classes

#: The primes have this many bits to spare, so that a wrong residue shows as a total past its bound.
_SPARE_BITS = 16
#: The monomials of a batch's points, at most.
_MOST_VALUES = 1 << 19


class Monomials:
    """One question, for its spectrum or, if `by_arc`, for the totals of its arcs."""

    def __init__(self, variables: RowAxes, by_arc: bool, control: Control) -> None:
        self._variables, self._control, self._by_arc = variables, control, by_arc
        problem = variables.question.problem
        self._arcs = np.arange(problem.m)
        if not problem.any_root:  # Glued factors leave no fill between them.
            problem, self._arcs, _ = glue_factors(problem, control)
        kind, first = kinds_of([problem.color, *(axis.exponents[self._arcs] for axis in variables.axes)])
        self._axes = [axis._replace(exponents=axis.exponents[self._arcs[first]]) for axis in variables.axes]
        self._core = core = with_classes(problem, kind)
        self._bits = math.ceil(total_bits(core))
        self._build: Callable[[], Any]
        if by_arc:
            once, self._setup, self._build = marginals.source_for_points(core, np.arange(core.q), control)
        else:
            pencil = Pencil.of(core, np.arange(core.q))
            order = steady_order(pencil, control)
            once, self._setup = counting.factorisation_cost(pencil, order), 0.0
            self._build = lambda: Determinants(pencil, Plan(order, pencil.symmetric))
        besides = costs.MONOMIAL_SECONDS * core.q + costs.SHARE_SECONDS + 2 * costs.ENTRY_SECONDS * core.m
        self._once = Cost(once.seconds + besides, once.memory)

    def forecast(self) -> Forecast:
        needs = [axis.nodes for axis in self._axes]
        points, primes = math.prod(needs), int((self._bits + _SPARE_BITS) / (PRIME_BITS - 1)) + 1
        seconds = as_float(points) * primes * self._once.seconds
        batches = 1 + primes // LANES + as_float(points) * primes / self._room()
        seconds = (seconds + costs.BATCH_SECONDS * batches) / min(worker_count(self._control), batches)
        cells = as_float(math.prod(axis.nodes for axis in self._variables.shown))
        outputs = self._core.m if self._by_arc else cells
        seconds += self._setup + costs.TRANSFORM_SECONDS * outputs * primes * (1 + len(self._variables.shown))
        memory = local_count(self._control) * (self._once.memory + 64 * _MOST_VALUES)
        memory += outputs * (500 + 12 * primes)
        if max(needs, default=1) * (1 if len(needs) < 2 else 16) > costs.MOST_NODES:
            seconds = math.inf
        return Forecast(1, "monomials", points, primes, seconds, memory)

    def spectrum(self) -> Spectrum:
        signed, shown = bool((self._core.weight < 0).any()), self._variables.shown
        primes, table = [], []
        for slab, sums in self._run(self._build()):
            for prime, values in zip(slab.primes, sums, strict=True):
                self._control.check()
                for number, axis in enumerate(shown):
                    values = _interpolated(values, number, axis.high - axis.low + 1, prime)
                primes.append(prime)
                table.append(values.ravel().astype(np.int32))
        return self._variables.spectrum(self._integers(table, primes, signed))

    def by_arc(self) -> tuple[int, list[int]]:
        """The total, and for each arc that of the trees that use it. Weights are positive."""
        totals = np.zeros(self._variables.question.problem.m, object)
        if self._variables.sums(()) is None:
            return 0, totals.tolist()
        source, primes, table = self._build(), list[int](), list[Ints]()
        for slab, sums in self._run(source):
            primes += slab.primes
            table += map(source.places.by_arc, sums, slab.primes)
        *totals[self._arcs], total = self._integers(table, primes, False)
        if totals.sum() != total * (self._core.n - 1):
            raise failed_check("the arcs' totals do not add up to the total")
        return total, totals.tolist()

    def _integers(self, table: list[Ints], primes: list[int], signed: bool) -> list[int]:
        values = chinese_remainder(np.array(table), primes, signed, self._control.check)
        if max(map(abs, values)) > 1 << self._bits:
            raise failed_check("a total is past its bound")
        return values

    def _room(self) -> int:
        """Points times primes in a batch."""
        return max(LANES, min(2 * batch_room(self._once.seconds), _MOST_VALUES // (self._core.q + 4)))

    def _run(self, source: Determinants | Source) -> Iterator[tuple[Slab, Ints]]:
        """Each slab with its sums: [prime, point of each shown axis] or, by arc, [prime, output]."""
        control, axes, slabs = self._control, self._axes, []
        admit_batches(self._once.memory, control)
        for grid in grids([axis.nodes for axis in axes], 2 << self._bits + _SPARE_BITS, control.check):
            primes = grid.primes.tolist()
            while primes:
                size = min(LANES, 1 << len(primes).bit_length() - 1)
                lengths, room = [], self._room() // size
                for nodes in grid.sizes[::-1]:
                    lengths.append(min(nodes, max(room, 1)))
                    room //= nodes
                slabs.append(Slab(primes[:size], list(grid.sizes), lengths[::-1]))
                primes = primes[size:]
        facts = [(axis.exponents.tolist(), axis.low, axis.high, axis.shown) for axis in axes]
        subject = "monomials " + self._core.fingerprint((self._by_arc, facts))
        job = plan_job(_MonomialWork(subject, source, axes, self._core.q), slabs, control)
        shown, sums = len(self._variables.shown), np.zeros(0, np.int64)
        with closing(run_job(job, self.forecast().seconds, control)) as batches:
            for slab, number, batch in batches:
                block = slab.block(number)[:shown]
                if not number:
                    sums = np.zeros((len(slab.primes), *(slab.sizes[:shown] or batch.shape[1:])), np.int64)
                within = sums[(slice(None), *(slice(side.start, side.stop) for side in block))]
                within += batch.reshape(within.shape)
                if number + 1 == slab.batches:
                    yield slab, (sums.T % np.array(slab.primes)).T


@dataclass(frozen=True, eq=False)
class _MonomialWork:
    """`Work` whose batches are [prime, output]: by point of the shown axes, or a source's outputs."""

    subject: str
    source: Determinants | Source
    #: Their exponents are by class.
    axes: list[Axis]
    classes: int

    def evaluate(self, slab: Slab, block: Sequence[range], runner: Runner) -> NDArray[Any]:
        primes = np.array(slab.primes)
        values = np.ones((1, self.classes + 1, len(primes)), np.int64)
        shares = np.ones((1, 1, len(primes)), np.int64)
        for number, (axis, steps) in enumerate(zip(self.axes, block, strict=True)):
            own, share = _along(axis, number, slab.sizes[number], steps, primes)
            values = (values[:, None] * own % primes).reshape(-1, *own.shape[1:]) if number else own
            shares = (shares[:, None] * share[:, None] % primes).reshape(-1, 1, len(primes))
        if not isinstance(self.source, Determinants):
            return mended_fold(self.source, Points.of(primes, values, shares, 1), runner).astype(np.int32)
        terms = _determinants(self.source, values, primes, runner) * shares[:, 0] % primes
        cells = math.prod(len(steps) for axis, steps in zip(self.axes, block, strict=True) if axis.shown)
        sums: Ints = terms.reshape(cells, -1, len(primes)).sum(axis=1) % primes
        return sums.T.astype(np.int32)


def _along(axis: Axis, number: int, size: int, steps: range, primes: Ints) -> tuple[Ints, Ints]:
    """At some nodes of an axis: each class's power and then 1, as [node, class, prime]; and the shares."""
    root = np.array([root_of_unity(size, prime) for prime in primes.tolist()])
    first = first_node(number, 1, primes) * power(root, steps.start, primes) % primes
    width = 1 if axis.shown else axis.high - axis.low + 1
    wanted: Exact = np.array([*axis.exponents.tolist(), 0, 1, width, 1 - axis.low - width], object)
    exponents = residues(wanted[:, None], primes - 1)
    table = np.empty((len(steps), *exponents.shape), np.int64)
    table[0], stride, done = power(first, exponents, primes), power(root, exponents % size, primes), 1
    while done < len(steps):
        table[done : 2 * done] = table[: min(done, len(steps) - done)] * stride % primes
        stride, done = stride * stride % primes, 2 * done
    node, whole, shares = table[:, -3], table[:, -2], table[:, -1]
    if width > 1:
        series = (whole - 1) * power(node - 1, -1, primes) % primes
        shares = shares * np.where(node == 1, width % primes, series) % primes
    mean = np.array([pow(size, -1, prime) for prime in primes.tolist()])
    return table[:, :-3], shares * mean % primes


def _determinants(source: Determinants, values: Ints, primes: Ints, runner: Runner) -> Ints:
    """From [point, variable, prime], the determinants [point, prime]."""
    vectors = -(-len(values) * len(primes) // LANES)
    points = to_lanes(values, primes, vectors, 1)
    moduli = np.tile(primes.astype(np.float64), (vectors, LANES // len(primes)))
    stride = max(1, CHUNK_CELLS // source.plan.size)
    found = [
        source.at(moduli[at:][:stride], points[at:][:stride], runner) for at in range(0, vectors, stride)
    ]
    return np.asarray(np.concatenate(found).reshape(-1, len(primes))[: len(values)], np.int64)


def _interpolated(values: Ints, number: int, width: int, prime: int) -> Ints:
    """The first few coefficients along one axis, by Bluestein's transform, all lines in one product.

    With T(j) = j(j - 1)/2, jk = T(j + k) - T(j) - T(k), which makes a convolution of the sum over j.
    """
    from flint import nmod_poly

    moved, modulus = np.moveaxis(values, number, -1), np.array(prime)
    size, root = moved.shape[-1], np.array(root_of_unity(moved.shape[-1], prime))
    roots, steps = power(root, np.arange(size), modulus), np.arange(size + width - 1)
    chirp = steps * (steps - 1) // 2 % size
    lines = np.zeros((moved.size // size, len(steps)), np.int64)
    lines[:, :size] = (moved.reshape(-1, size) * roots[chirp[:size]] % prime)[:, ::-1]
    product = nmod_poly(lines.ravel().tolist(), prime) * nmod_poly(roots[-chirp].tolist(), prime)
    places = np.arange(len(lines))[:, None] * len(steps) + size - 1 + steps[:width]
    found = np.array([int(product[place]) for place in places.ravel().tolist()]).reshape(places.shape)
    scales = roots[chirp[:width]] * power(first_node(number, 1, modulus), -steps[:width], modulus) % prime
    coefficients: Ints = np.moveaxis((found * scales % prime).reshape(*moved.shape[:-1], width), -1, number)
    return coefficients
