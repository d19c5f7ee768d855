"""The search under any rows: find the best prices, then branch and cut within ever wider margins."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from chromatree.arrays import Flags, Floats, Ints
from chromatree.errors import LimitReached
from chromatree.problem.problem import Problem
from chromatree.problem.walks import breadth_first
from chromatree.runtime.control import Control
from chromatree.solvers.search.costs import ARC_SECONDS, MOST_OVERTIME, NODE_SECONDS
from chromatree.solvers.search.linear.cutting import fractional, settle
from chromatree.solvers.search.linear.margins import Margins, Selection, selected
from chromatree.solvers.search.linear.mending import HEAVIEST_GUIDE, guiding_weights, mended
from chromatree.solvers.search.linear.nodes import Nodes
from chromatree.solvers.search.linear.pricing import PricedTree, at_prices, cheapest, pressed, rough_prices
from chromatree.solvers.search.linear.program import LinearProgram
from chromatree.solvers.search.linear.shortlists import Shortlist, whole_shortlist

#: Wider weights are rounded down for the bounds, and then every tree that the rounding hides is tried.
WEIGHT_BITS = 40
#: A shortlist with fewer arcs than this goes to the simplex method whole, and with no prices.
FEW_ARCS = 400
#: So many trees give rough prices.
ROUGH_TREES = 24
#: The first program allows so many departures from the cheapest tree, and more for each vertex.
FIRST_DEPARTURES, DEPARTURES_PER_VERTEX = 100, 0.15
#: Those that the first branching allows, and the factor by which each later one allows more.
BRANCHING_DEPARTURES, GROWTH = 40, 2.5
#: On a smaller graph, dives find good trees soon enough without `repair`.
REPAIRED_VERTICES = 1000
#: The share of the effort that goes into looking for trees, where branching is slow to find them.
SEEKING = 0.25


class Search:
    """Looks for trees that cost at most `limit`, and lowers the limit below each one that it finds.

    Weights are not negative. No tree that meets the quota and the rows costs less than `floor`, and the
    search is over when that passes the limit. `next_limit(cost)` is the limit after a find.
    `repair(tree, prices, control)` may bring a tree to the quota, given a price for each class.
    """

    def __init__(
        self,
        problem: Problem,
        control: Control,
        limit: int,
        next_limit: Callable[[int], int] = lambda cost: cost - 1,
        repair: Callable[[Ints, Floats, Control], Ints] | None = None,
    ) -> None:
        self.problem, self.control, self.limit, self._next_limit = problem, control, limit, next_limit
        self._repair = repair
        self.best: Ints | None = None
        self.floor, self.effort = 0, 0.0
        #: Prices on the classes that may show why there is no tree, if the problem has no other rows.
        self.fault: list[int] | None = None
        bits = int(problem.weight.max(initial=0)).bit_length()
        self._shift = max(0, bits - min(WEIGHT_BITS, 54 - problem.m.bit_length()))
        #: With no weights, any tree will do, and made-up ones guide the search.
        self._weightless = not bits
        self._whole: Shortlist
        #: How much each arc of the whole shortlist is used by the latest mixture of trees.
        self._usage: Floats = np.zeros(0)
        self._margins: Margins | None = None
        #: The effort that dives have taken, and that the next is expected to.
        self._sought = self._dive_effort = 0.0

    @property
    def over(self) -> bool:
        return self.floor > self.limit

    def offer(self, tree: Ints) -> None:
        """Keep a tree of the problem if it meets the quota, the rows and the limit."""
        if (cost := self.problem.cost(tree)) <= self.limit and self.problem.meets_quota(tree):
            self.best, self.limit = tree, self._next_limit(cost)

    def usable(self, limit: int) -> Flags:
        """The arcs that a tree of at most this cost may use."""
        if self._margins is None or self._weightless:
            return np.asarray(self.problem.weight <= limit)
        priced = self._margins.priced
        return self._whole.lift((priced.reduced <= priced.gap(limit >> self._shift)).astype(float)) > 0

    def steps(self) -> Iterator[None]:
        """Run the search, pausing now and then."""
        weight = (self.problem.weight >> self._shift).astype(np.int64)
        if self._weightless:
            weight = guiding_weights(self.problem)
        if (whole := whole_shortlist(self.problem, weight, self.control)) is None:
            self._raise_floor(None)
            return
        self._whole = whole
        if whole.n == 1:
            self._offer(None, np.zeros(0))
            self._raise_floor(None)
            return
        yield from self._price()
        breadth = BRANCHING_DEPARTURES + int(fractional(self._usage).sum()) // 2
        if not self.over and self._margins is not None:
            self._mend(self._margins.priced)
        while not self.over and self._margins is not None:
            margin = self._margins.allowing(breadth + self._weightless * whole.n, self._limit)
            breadth = int(GROWTH * self._margins.count(margin)) + 1
            yield from self._branch(self._margins, margin)

    def salvage(self) -> None:
        """Time is up. If there are prices, take a moment more to get one from them."""
        if self._margins is not None:
            self.control = replace(self.control, time_limit=self.control.time_limit + MOST_OVERTIME)
            with contextlib.suppress(LimitReached):
                self._mend(self._margins.priced)

    @property
    def _limit(self) -> int:
        """The limit in rounded weights, and no more than any tree costs."""
        if self._weightless:
            return HEAVIEST_GUIDE * self.problem.n if self.limit >= 0 else -1
        return max(-1, min(self.limit >> self._shift, self.problem.n << WEIGHT_BITS, 1 << 56))

    def _raise_floor(self, floor: int | None) -> None:
        """The trees still to be found cost `floor` or more in rounded weights. None if there are none."""
        if floor is None or floor > self._limit:
            self.floor = max(self.floor, self.limit + 1)
        elif not self._weightless:
            self.floor = max(self.floor, floor << self._shift)

    def _offer(self, shortlist: Shortlist | None, usage: Floats) -> int:
        """Offer what may be a tree of a shortlist, or of the whole. Returns the limit in those terms."""
        usage = np.rint(shortlist.lift(np.rint(usage)) if shortlist else usage)
        tree, problem = np.flatnonzero(self._whole.lift(usage) > 0.5), self.problem
        reach = self.control.pick(breadth_first, 6 * problem.n)
        if len(tree) + 1 == len(reach(problem.n, problem.tail[tree], problem.head[tree], 0)[0]) == problem.n:
            self.offer(tree)
        return self._limit - (shortlist.paid if shortlist else 0)

    def _offer_arcs(self, tree: Ints) -> None:
        self._offer(None, np.bincount(tree, minlength=self._whole.m).astype(float))

    def _mend(self, priced: PricedTree) -> None:
        """Round the latest mixture of trees to one, and swap arcs until that meets the rows."""
        whole, control = self._whole, self.control
        near = cheapest(whole, (self._usage * -1024).astype(np.int64), control).arcs
        if (tree := mended(whole, near, priced.costs, self._weightless, control)) is not None:
            self._offer_arcs(tree)
        if self._repair is not None and not self._weightless and self.problem.n >= REPAIRED_VERTICES:
            prices = np.bincount(whole.row_origin, priced.prices, self.problem.q) * 2.0**self._shift
            near = np.flatnonzero(whole.lift(np.bincount(near, minlength=whole.m).astype(float)))
            self.offer(self._repair(near, prices.astype(float), control))

    def _at_prices(self, prices: Floats) -> Margins:
        """Take the bound at these prices, and keep them if they are the best."""
        priced = at_prices(self._whole, prices, self.control)
        margins = Margins(self._whole, priced, self.control)
        self.effort += NODE_SECONDS + 3 * ARC_SECONDS * self._whole.m
        if self._margins is None or priced.value > self._margins.priced.value:
            self._margins = margins
            self._raise_floor(priced.floor())
        return margins

    def _program(self, selection: Selection, prices: Floats, pruning: bool) -> LinearProgram | None:
        self.effort += 2 * NODE_SECONDS + 5 * ARC_SECONDS * self._whole.m
        if (shortlist := selected(self._whole, selection, self.control, pruning)) is None:
            return None
        if shortlist.n == 1:
            self._offer(shortlist, np.zeros(0))
            return None
        priced = at_prices(shortlist, prices[shortlist.row_origin], self.control)
        return LinearProgram(shortlist, priced, self.control)

    def _price(self) -> Iterator[None]:
        """Find the best prices, from programs on ever more of the arcs."""
        whole = self._whole
        prices, self._usage, breadth = np.zeros(len(whole.rows)), np.zeros(whole.m), 2 * whole.m
        if staged := len(whole.rows) > 0 and whole.m >= FEW_ARCS:
            prices, self._usage = rough_prices(whole, ROUGH_TREES, self._offer_arcs, self.control)
            breadth = int(FIRST_DEPARTURES + DEPARTURES_PER_VERTEX * whole.n + np.count_nonzero(prices))
            self.effort += ROUGH_TREES * (NODE_SECONDS / 10 + ARC_SECONDS * whole.m)
        latest = self._at_prices(prices)
        self._offer_arcs(latest.priced.optimum.arcs)
        if self._weightless and not self.over:
            self._mend(latest.priced)
        margin = latest.allowing(breadth, self._limit)
        selection = (
            latest.within(margin).covering(whole, self._usage, 0.02) if staged else latest.within(margin)
        )
        while not self.over:
            beyond = latest.beyond(margin)
            if (program := self._relax(selection, latest.priced.prices, beyond)) is None:
                breadth = 3 * breadth + 1
            elif not self.over:
                self._usage, value = (
                    program.shortlist.lift(program.x.copy()),
                    program.objective + program.shortlist.paid,
                )
                # A row that the shortlist cannot break keeps its price, if it has nothing to spare.
                prices = latest.priced.prices * pressed(whole, latest.priced.prices, self._usage)
                prices[program.shortlist.row_origin] = program.prices
                latest = self._at_prices(prices)
                short = value - latest.priced.value - 2 * program.noise
                if beyond is None or beyond > self._limit or short <= 1e-10 * value:
                    break
                breadth += 1 + breadth // 4
            margin = latest.allowing(breadth, self._limit)
            selection |= latest.within(margin)
            yield

    def _relax(self, selection: Selection, prices: Floats, beyond: int | None) -> LinearProgram | None:
        """Solve the relaxation of a selection, outside which trees cost `beyond`. None if it has no tree."""
        # Arcs are not pruned by rows here, as the prices would then have no reason to keep them out.
        if (program := self._program(selection, prices, pruning=False)) is None:
            self._raise_floor(beyond)
            return None
        shortlist = program.shortlist
        status = settle(program, self._limit - shortlist.paid)
        self.effort += program.effort
        if status is None:
            self._raise_floor(beyond)
            if self.best is None:
                self._refute(
                    np.bincount(shortlist.row_origin, program.ray, len(self._whole.rows)).astype(float)
                )
            return None
        if not fractional(program.x).any():
            self._offer(shortlist, program.x)
        floor = shortlist.paid + program.floor(self._limit - shortlist.paid)
        self._raise_floor(floor if beyond is None else min(floor, beyond))
        return program

    def _refute(self, ray: Floats) -> None:
        """See whether a direction that rules out the trees of one shortlist rules out all."""
        whole = self._whole
        if 0 < (size := abs(ray).max(initial=0)) < np.inf:
            ray = np.where(abs(ray) > 1e-9 * size, ray / size, 0)
            if at_prices(replace(whole, weight=0 * whole.weight, paid=0), ray, self.control).bound > 0:
                self._raise_floor(None)
                by_class = np.bincount(whole.row_origin, ray * 2**24, self.problem.q)
                self.fault = None if len(self.problem.rows) else np.rint(by_class).astype(int).tolist()

    def _branch(self, margins: Margins, margin: int) -> Iterator[None]:
        """Settle the trees within a margin, unless a find makes a much narrower one enough."""
        beyond = margins.beyond(margin)
        if (program := self._program(margins.within(margin), margins.priced.prices, pruning=True)) is None:
            self._raise_floor(beyond)
            return
        shortlist, start = program.shortlist, self.effort
        aim = (self._limit + 1 if beyond is None else beyond) - shortlist.paid
        nodes = Nodes(program, self._limit - shortlist.paid, aim, partial(self._offer, shortlist))
        try:
            for _ in nodes.steps():
                self.effort = start + program.effort
                self._seek(nodes)
                yield
                nodes.limit = self._limit - shortlist.paid
                if self.over or 3 * margins.count(margins.priced.gap(self._limit)) < margins.count(margin):
                    break
        finally:
            self._raise_floor(shortlist.paid + nodes.floor)
            self.effort = start + program.effort

    def _seek(self, nodes: Nodes) -> None:
        """Dive for a tree, once enough effort is saved up to finish a dive like the last."""
        saved, before = (SEEKING + self._weightless / 2) * self.effort - self._sought, nodes.program.effort
        if saved >= self._dive_effort:
            finished = nodes.dive(before + 2 * saved)
            spent = nodes.program.effort - before
            self._sought, self._dive_effort = self._sought + spent, spent if finished else 2 * spent
