"""One factor of a problem, and the choice of the way to differentiate it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from chromatree.algebra.evaluation.costs import MOST_AT_ONCE, MOST_MOVES_PER_ARC, MOVE_SECONDS, fold_cost
from chromatree.algebra.evaluation.determinants import steady_order
from chromatree.algebra.evaluation.folding import FoldWork, fold
from chromatree.algebra.evaluation.grid import Window
from chromatree.algebra.modular.elimination import assemble
from chromatree.algebra.modular.inversion import _invert
from chromatree.algebra.modular.remainders import chinese_remainder
from chromatree.arrays import Exact, Ints
from chromatree.problem.bounds import degree_ranges, rank_width, total_bits
from chromatree.problem.problem import Problem
from chromatree.problem.quota import Slack
from chromatree.runtime.batches import admit_batches
from chromatree.runtime.control import Control
from chromatree.runtime.costs import LOADING_SECONDS, PLANNING_SECONDS, Cost, as_float
from chromatree.runtime.renting import Kernels
from chromatree.solvers import counting
from chromatree.solvers.marginals import costs
from chromatree.solvers.marginals.dense import DenseInverses
from chromatree.solvers.marginals.places import Places
from chromatree.solvers.marginals.small import SmallInverses
from chromatree.solvers.marginals.sparse import SparseInverses
from chromatree.solvers.marginals.sweep import TwoWaySweep, trace_arcs
from chromatree.solvers.marginals.unrolled import UnrolledInverses, evaluate

#: Given a row of degrees for each term, how many times each counts.
Multiplicity = Callable[[Ints], Exact]
_Inverses = SmallInverses | UnrolledInverses | SparseInverses | DenseInverses

#: Fewer than for a count, as every layer is kept for the way back.
_MOST_MOVES = 500_000


@dataclass(frozen=True)
class ArcRoute:
    """`run` takes the terms' multiplicity and a bound on the total, and gives each arc's and then all."""

    cost: Cost
    run: Callable[[Multiplicity, int, Control], list[int]]
    #: Some that it is sure to run, if it needs machine code.
    kernels: Kernels = ()
    #: It runs in batches, which a checkpoint keeps, and which any other such route can go on from.
    batched: bool = False


class Factor:
    """A core or a single vertex. Each row of `arcs` is one copy of it in the whole."""

    def __init__(self, core: Problem, arcs: Ints, control: Control) -> None:
        self.core, self.arcs, self._control = core, arcs, control
        self._passes = self._swept_at_once()
        if self._passes:
            self.least, self.most = self._passes.degrees.min(axis=0), self._passes.degrees.max(axis=0)
            self.bits = math.log2(sum(self._passes.values)) + 1
        else:
            self.least, self.most = degree_ranges(core, control)
            self.bits = total_bits(core)
        self.varies = bool((self.least < self.most).any())

    def window(self, slack: Slack) -> Window | None:
        """The degrees that the other factors can make up to the quota; None if there are none."""
        return Window.of(self.core.n - 1, self.least, self.most, *slack.share(self.least, self.most))

    def most_terms(self, window: Window) -> float:
        return len(self._passes.values) if self._passes else as_float(math.prod(window.shape))

    def terms(self, window: Window, control: Control) -> tuple[Ints, list[int]]:
        """The degrees and values of the terms within a window."""
        if self._passes:
            inside = np.flatnonzero(window.holds(self._passes.degrees))
            return self._passes.degrees[inside], [self._passes.values[term] for term in inside.tolist()]
        return terms_of(replace(self.core, low=window.low, high=window.high), control)

    def routes(self, window: Window, bits: float) -> Routes | ArcRoute:
        """For a total of this many bits. A factor that is swept already has only the way back."""
        if passes := self._passes:
            cost = costs.backward_pass(self.core.m, len(passes.values), bits)
            return ArcRoute(cost, lambda multiplicity, *_: passes.totals(multiplicity))
        return Routes(self.core, window, bits, self._control)

    def _swept_at_once(self) -> TwoWaySweep | None:
        core, control = self.core, self._control
        if core.n > 2 and (core.n > MOST_AT_ONCE or control.compiled):
            return None
        sweep = trace_arcs(core, MOST_MOVES_PER_ARC * core.m, control)
        most_terms = as_float(math.comb(core.n + core.q - 2, core.n - 1))
        if sweep is None or (
            core.n > 2 and costs.both_passes(sweep, most_terms, 0).seconds > PLANNING_SECONDS
        ):
            return None
        return TwoWaySweep(core, sweep, core.high, control)


class Routes:
    """The routes for one core. Its `cost` depends on the problem alone, and not on what is loaded."""

    def __init__(self, core: Problem, window: Window, bits: float, control: Control) -> None:
        self._core, self._window, self._bits, self._control = core, window, bits, control

    @cached_property
    def cost(self) -> Cost:
        return self._best.cost

    def run(self, multiplicity: Multiplicity, bound: int, control: Control) -> list[int]:
        route, plain = self._best, self._plain
        if plain and route.kernels and (plain.batched or control.checkpoint is None):
            needs = route.kernels, partial(_rehearse, self._core, self._window, self._bits)
            if not self._control.repays(plain.cost.seconds, lambda: needs):
                route = plain
        return route.run(multiplicity, bound, control)

    @cached_property
    def _best(self) -> ArcRoute:
        route, wanted = self._cheapest(), (self._window.low.tolist(), self._window.high.tolist())
        batched = self._control.settled(lambda: self._core.fingerprint(wanted), route.batched)
        return self._in_lanes() if batched and not route.batched else route

    def _cheapest(self) -> ArcRoute:
        plain = self._plain
        if plain and plain.cost.seconds < PLANNING_SECONDS:
            return plain
        fast = self._in_lanes()
        return fast if self._control.compiled else _quickest(fast, plain, self._swept(fast.cost.seconds))

    @cached_property
    def _plain(self) -> ArcRoute | None:
        """The quickest that needs no compiled code, if there is one that takes less than loading it."""
        if self._control.compiled:
            return None
        core, axes = self._core, self._window.axes
        once, overhead = costs.small_inverse(core.n - 1, self._bits)
        route = self._folded(once, overhead, build=lambda: SmallInverses(Places(core, axes)))
        route = _quickest(route, self._swept(min(route.cost.seconds, LOADING_SECONDS) / 4))
        return route if route.cost.seconds < LOADING_SECONDS else None

    def _in_lanes(self) -> ArcRoute:
        core, window = self._core, self._window
        places = Places(core, window.axes)
        order = steady_order(replace(places.pencil, weights=places.pencil.weights[:0]), self._control)
        once, writing = costs.unrolled_inverse(places, order)
        unrolled = self._folded(once, writing, build=lambda: UnrolledInverses(places, order))
        sparse = self._folded(
            costs.sparse_inverse(places, order), build=lambda: SparseInverses(places, order)
        )
        pointwise = _quickest(replace(unrolled, kernels=(evaluate,)), replace(sparse, kernels=(_invert,)))
        if not len(window.axes):
            return pointwise
        # What the ranks lack is the multiplicity of two eigenvalues.
        repeats, inner = places.n - rank_width(core, window.axes[-1], self._control), len(window.axes) - 1
        once = costs.dense_inverse(places.n, window.needs[-1], repeats)
        dense = self._folded(once, build=lambda: DenseInverses(SparseInverses(places, order), inner, repeats))
        return _quickest(pointwise, replace(dense, kernels=(assemble,)))

    def _folded(self, once: Cost, setup: float = 0, *, build: Callable[[], _Inverses]) -> ArcRoute:
        """The route through a source that takes `setup` seconds, and then `once` for each point."""
        window, m = self._window, self._core.m

        def run(multiplicity: Multiplicity, bound: int, control: Control) -> list[int]:
            admit_batches(once.memory, control)
            source, degrees = build(), window.cells()
            table = multiplicity(degrees) * window.holds(degrees)
            work = FoldWork(self._core, source, window, table)
            primes, outputs = fold(work, bound, once.seconds, control, isinstance(source, DenseInverses))
            by_arc = np.empty((len(primes), m + 1), np.int32)
            for row, prime in enumerate(primes.tolist()):
                control.check()
                by_arc[row] = source.places.by_arc(outputs[row], prime)
            return chinese_remainder(by_arc, primes.tolist(), check=control.check)

        cost, last = fold_cost(window, self._bits, once, self._control), costs.remaindering(m, self._bits)
        return ArcRoute(
            Cost(setup + cost.seconds + last.seconds, cost.memory + last.memory), run, batched=True
        )

    def _swept(self, most_seconds: float) -> ArcRoute | None:
        core, window = self._core, self._window
        sweep = trace_arcs(core, min(most_seconds / (4 * MOVE_SECONDS), _MOST_MOVES), self._control)
        if sweep is None:
            return None
        spans = np.sort(window.high[window.least < window.most] + 1)[:-1]
        cost = costs.both_passes(sweep, as_float(math.prod(spans.tolist())), self._bits)
        return ArcRoute(
            cost,
            lambda multiplicity, _, control: TwoWaySweep(core, sweep, window.high, control).totals(
                multiplicity
            ),
        )


def _rehearse(core: Problem, window: Window, bits: float) -> None:
    control = Control(compiled=True)
    Routes(core, window, bits, control).run(lambda degrees: np.ones(len(degrees), np.int64), 1, control)


def _quickest(*routes: ArcRoute | None) -> ArcRoute:
    return min(filter(None, routes), key=lambda route: route.cost.seconds)


def terms_of(problem: Problem, control: Control) -> tuple[Ints, list[int]]:
    """The degrees and values of the terms that meet a problem's quota."""
    spectrum = counting.spectrum(problem, range(problem.q), control)
    return np.array(list(spectrum), np.int64).reshape(len(spectrum), problem.q), list(spectrum.values())
