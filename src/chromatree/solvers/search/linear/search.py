"""The search under any rows: find the best prices, then branch and cut within ever wider margins."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Generator, Iterator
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
from chromatree.solvers.search.linear.mending import mended
from chromatree.solvers.search.linear.nodes import Nodes
from chromatree.solvers.search.linear.pricing import PricedTree, at_prices, rough_prices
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
#: The share of the effort that goes into looking for trees, where branching is slow to find them.
SEEKING = 0.25


class Search:
    """Looks for trees that cost at most `limit`, and lowers the limit below each one that it finds.

    Weights are not negative. No tree that meets the quota and the rows costs less than `floor`, and the
    search is over when that passes the limit. `next_limit(cost)` is the limit after a find.
    """

    def __init__(
        self,
        problem: Problem,
        control: Control,
        limit: int,
        next_limit: Callable[[int], int] = lambda cost: cost - 1,
    ) -> None:
        self.problem, self.control, self.limit, self._next_limit = problem, control, limit, next_limit
        self.best: Ints | None = None
        self.floor, self.effort = 0, 0.0
        #: Prices on the classes that may show why there is no tree, if the problem has no other rows.
        self.fault: list[int] | None = None
        bits = int(problem.weight.max(initial=0)).bit_length()
        self._shift = max(0, bits - min(WEIGHT_BITS, 54 - problem.m.bit_length()))
        #: With no weights, any tree will do, and random ones guide the search.
        self._weightless = not bits
        self._whole: Shortlist
        self._margins: Margins | None = None
        self._sought = 0.0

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
            weight = np.random.default_rng(0).integers(1000, size=self.problem.m)
        if (whole := whole_shortlist(self.problem, weight, self.control)) is None:
            self._raise_floor(None)
            return
        self._whole = whole
        if whole.n == 1:
            self._offer(None, np.zeros(0))
            self._raise_floor(None)
            return
        usage = yield from self._price()
        breadth = BRANCHING_DEPARTURES + np.count_nonzero(fractional(usage)) // 2
        while not self.over and self._margins is not None:
            if self.best is None:
                self._mend(self._margins.priced)
            margin = self._margins.allowing(breadth, self._limit)
            breadth = int(GROWTH * self._margins.count(margin)) + 1
            yield from self._branch(self._margins, margin)

    def salvage(self) -> None:
        """Time is up. If there are prices and no tree yet, take a moment more to get one from them."""
        if self._margins is not None and self.best is None:
            self.control = replace(self.control, time_limit=self.control.time_limit + MOST_OVERTIME)
            with contextlib.suppress(LimitReached):
                self._mend(self._margins.priced)

    @property
    def _limit(self) -> int:
        """The limit in rounded weights, and no more than any tree costs."""
        if self._weightless:
            return 1000 * self.problem.n if self.limit >= 0 else -1
        return min(self.limit >> self._shift, self.problem.n << WEIGHT_BITS, 1 << 56)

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
        if (tree := mended(self._whole, priced.optimum.arcs, priced.costs, self.control)) is not None:
            self._offer_arcs(tree)

    def _at_prices(self, prices: Floats) -> Margins:
        """Take the bound at these prices, and keep them if they are the best."""
        priced = at_prices(self._whole, prices, self.control)
        margins = Margins(self._whole, priced, self.control)
        self.effort += NODE_SECONDS + 3 * ARC_SECONDS * self._whole.m
        if self._margins is None or priced.value > self._margins.priced.value:
            self._margins = margins
            self._raise_floor(priced.floor())
        return margins

    def _program(self, selection: Selection, prices: Floats, pruning: bool = True) -> LinearProgram | None:
        self.effort += 2 * NODE_SECONDS + 5 * ARC_SECONDS * self._whole.m
        if (shortlist := selected(self._whole, selection, self.control, pruning)) is None:
            return None
        if shortlist.n == 1:
            self._offer(shortlist, np.zeros(0))
            return None
        return LinearProgram(
            shortlist, at_prices(shortlist, prices[shortlist.row_origin], self.control), self.control
        )

    def _prices(self, shortlist: Shortlist, prices: Floats) -> Floats:
        return np.bincount(shortlist.row_origin, prices, len(self._whole.rows)).astype(float)

    def _price(self) -> Generator[None, None, Floats]:
        """Find the best prices, from programs on ever more of the arcs. Returns the last solution."""
        whole, control = self._whole, self.control
        prices, usage = np.zeros(len(whole.rows)), np.zeros(whole.m)
        if staged := len(whole.rows) > 0 and whole.m >= FEW_ARCS:
            prices, usage = rough_prices(whole, ROUGH_TREES, self._offer_arcs, control)
            self.effort += ROUGH_TREES * (NODE_SECONDS / 10 + ARC_SECONDS * whole.m)
        latest = self._at_prices(prices)
        self._offer_arcs(latest.priced.optimum.arcs)
        if self._weightless and not self.over:
            self._mend(latest.priced)
        breadth = (
            int(FIRST_DEPARTURES + DEPARTURES_PER_VERTEX * whole.n + np.count_nonzero(prices))
            if staged
            else 2 * whole.m
        )
        margin = latest.allowing(breadth, self._limit)
        selection = latest.within(margin)
        selection = selection.covering(whole, usage, 0.02) if staged else selection
        while not self.over:
            program = self._program(selection, latest.priced.prices, pruning=False)
            status = None if program is None else settle(program, self._limit - program.shortlist.paid)
            if program is not None:
                self.effort += program.effort
            if program is None or status is None:
                self._raise_floor(latest.beyond(margin))
                if program is not None and self.best is None:
                    self._refute(self._prices(program.shortlist, program.ray))
                breadth = 3 * breadth + 1
            else:
                shortlist = program.shortlist
                usage, value = shortlist.lift(program.x.copy()), program.objective + shortlist.paid
                if not fractional(program.x).any():
                    self._offer(shortlist, program.x)
                floor, beyond = (
                    shortlist.paid + program.floor(self._limit - shortlist.paid),
                    latest.beyond(margin),
                )
                self._raise_floor(floor if beyond is None else min(floor, beyond))
                if self.over:
                    break
                complete = beyond is None or beyond > self._limit
                # A row that the shortlist meets whatever it does keeps its price, if it has nothing to spare.
                rows, prices = whole.rows, latest.priced.prices
                sums = np.bincount(rows.row, rows.coefficient * usage[rows.arc], len(rows))
                prices = prices * (abs(sums - np.where(prices > 0, rows.high, rows.low)) < 1e-6)
                prices[shortlist.row_origin] = program.prices
                latest = self._at_prices(prices)
                if complete or latest.priced.value >= value - 2 * program.noise - 1e-10 * value:
                    break
                breadth += 1 + breadth // 4
            margin = latest.allowing(breadth, self._limit)
            selection |= latest.within(margin)
            yield
        return usage

    def _refute(self, ray: Floats) -> None:
        """See whether a direction that rules out the trees of one shortlist rules out all."""
        whole = self._whole
        if 0 < (size := abs(ray).max(initial=0)) < np.inf:
            ray = np.where(abs(ray) > 1e-9 * size, ray / size, 0)
            if at_prices(replace(whole, weight=0 * whole.weight, paid=0), ray, self.control).bound > 0:
                self._raise_floor(None)
                if not len(self.problem.rows):
                    self.fault = (
                        np.rint(np.bincount(whole.row_origin, ray, self.problem.q) * 2**24)
                        .astype(int)
                        .tolist()
                    )

    def _branch(self, margins: Margins, margin: int) -> Iterator[None]:
        """Settle the trees within a margin, unless a find makes a much narrower one enough."""
        beyond = margins.beyond(margin)
        if (program := self._program(margins.within(margin), margins.priced.prices)) is None:
            self._raise_floor(beyond)
            return
        shortlist, start = program.shortlist, self.effort
        aim = (self._limit + 1 if beyond is None else beyond) - shortlist.paid
        branching = Nodes(program, self._limit - shortlist.paid, aim, partial(self._offer, shortlist))
        try:
            for _ in branching.steps():
                if self._sought < SEEKING * (self.effort - 0.02):
                    before = program.effort
                    branching.dive()
                    self._sought += program.effort - before + 1e-4
                self.effort = start + program.effort
                yield
                branching.limit = self._limit - shortlist.paid
                if self.over or 3 * margins.count(margins.priced.gap(self._limit)) < margins.count(margin):
                    break
        finally:
            self._raise_floor(shortlist.paid + branching.floor)
            self.effort = start + program.effort
