"""Arc totals of a whole problem, from those of its distinct factors.

A factor whose counts cannot vary only scales the rest. The others are tied by the quota, and each is
differentiated with its terms weighted by what the others can make of them.
"""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

import numpy as np

from chromatree.algebra.evaluation.grid import Window
from chromatree.algebra.numbers.multiplying import product_of_numbers
from chromatree.arrays import Exact, Flags, Ints
from chromatree.errors import failed_check
from chromatree.problem.constraints import refuse_rows
from chromatree.problem.factors import factorize
from chromatree.problem.problem import Problem
from chromatree.problem.quota import Slack, limited, merge_idle
from chromatree.runtime.control import FEWER_COLORS, Control
from chromatree.runtime.costs import Cost
from chromatree.runtime.pacing import Pace
from chromatree.solvers.marginals import costs
from chromatree.solvers.marginals.cofactors import Polynomial, cofactors
from chromatree.solvers.marginals.routes import Factor, Multiplicity, terms_of


def marginal_counts(problem: Problem, control: Control) -> tuple[int, list[int]]:
    """The sum over the quota's trees of the product of their weights, and for each arc that of its trees.

    The weights are positive.
    """
    schedule = _Differentiation(problem, control)
    control.admit(schedule.cost.seconds, schedule.cost.memory, FEWER_COLORS)
    return schedule.run()


def forecast_seconds(problem: Problem, control: Control) -> float:
    """About how long `marginal_counts` takes on so many workers; infinity if it does not fit in memory."""
    cost = _Differentiation(problem, control).cost
    return cost.seconds if control.fits(0, cost.memory) else math.inf


class _Differentiation:
    """Making one does no heavy work: only small narrow factors are swept on the way."""

    def __init__(self, problem: Problem, control: Control) -> None:
        refuse_rows(problem, "exact")
        self._control, self._all = control, factorize(problem, control)
        self._split(problem, limited(problem))
        if window := self._window:
            binding = (self._problem.low > window.least) | (self._problem.high < window.most)
            if np.count_nonzero(~binding & (window.least < window.most)) > 1:
                self._split(self._problem, binding)
        self.cost = Cost(0.0, 0.0) if self._window is None else self._plan(self._window)

    def run(self) -> tuple[int, list[int]]:
        problem, control = self._problem, self._control
        counted = self._multiplicities(self._window) if self._window else None
        if counted is None:
            return 0, [0] * problem.m
        pace, found = Pace(control, [route.cost.seconds for route in self._routes]), []
        for number, (factor, route) in enumerate(zip(self._factors, self._routes, strict=True)):
            found.append(
                route.run(*counted[factor], replace(pace.control, progress=partial(pace.mark, number)))
            )
            _check_factor(factor.core, found[-1])
        result = self._assembled(found)
        pace.finish()
        return result

    def _split(self, problem: Problem, live: Flags) -> None:
        """Merge the classes that are not `live`, and find the distinct factors and the whole's window."""
        self._problem = problem = merge_idle(problem, live)[0]
        self._all, self._forced = replace(self._all, problem=problem), self._all.forced
        self._factors = [Factor(*equal, self._control) for equal in self._all.distinct(self._control)]
        given = problem.counts(self._forced)
        self._least = sum((factor.least * len(factor.arcs) for factor in self._factors), given)
        self._most = sum((factor.most * len(factor.arcs) for factor in self._factors), given)
        self._window = Window.of(problem.n - 1, self._least, self._most, problem.low, problem.high)

    def _plan(self, whole: Window) -> Cost:
        """Gives each factor the degrees that the others can make up to the quota, and a route."""
        self._varying = varying = [factor for factor in self._factors if factor.varies]
        self._tied = sum(len(factor.arcs) for factor in varying) > 1
        shared_bits = sum(factor.bits * len(factor.arcs) for factor in varying)
        slack = Slack(self._most - whole.low, whole.high - self._least)
        self._windows, self._routes = {}, []
        for factor in self._factors:
            self._control.check()
            if (window := factor.window(slack)) is None:
                self._window = None
                return Cost(0.0, 0.0)
            self._windows[factor] = window
            self._routes.append(factor.routes(window, shared_bits if factor.varies else factor.bits))
        seconds = sum(route.cost.seconds for route in self._routes)
        memory = max((route.cost.memory for route in self._routes), default=0.0)
        if self._tied:
            spans = [(factor.most - factor.least)[whole.axes] for factor in varying]
            terms = [factor.most_terms(self._windows[factor]) for factor in varying]
            product = costs.product_cost(spans, terms, [len(factor.arcs) for factor in varying], shared_bits)
            seconds, memory = 1.5 * seconds + product.seconds, memory + product.memory
        forced = self._problem.weight[self._forced].tolist()
        bits = sum(factor.bits * len(factor.arcs) for factor in self._factors) + sum(map(math.log2, forced))
        last = costs.assembly(self._problem.m, sum(factor.core.m for factor in self._factors), bits)
        return Cost(seconds + last.seconds, memory + last.memory)

    def _multiplicities(self, whole: Window) -> dict[Factor, tuple[Multiplicity, int]] | None:
        """By factor, its terms' multiplicity and a bound on its total; None if there is no tree."""
        counted: dict[Factor, tuple[Multiplicity, int]] = {
            factor: (partial(_within, window), 1 << math.ceil(factor.bits))
            for factor, window in self._windows.items()
        }
        if self._tied:
            quiet = replace(self._control, progress=None)
            polynomials = [factor.terms(self._windows[factor], quiet) for factor in self._varying]
            exact = (whole.low == whole.high).all()
            wanted = whole.low[None] if exact else terms_of(self._problem, quiet)[0]
            rest = self._rest(whole, quiet)
            if not (len(wanted) and rest[1] and all(values for _, values in polynomials)):
                return None
            lowest = sum((degrees.min(axis=0) for degrees, _ in polynomials), rest[0].min(axis=0))
            if (wanted.max(axis=0) < lowest).any():
                return None
            shares = cofactors(polynomials, rest, wanted, whole.axes, quiet)
            total = int(shares[0](polynomials[0][0]) @ np.array(polynomials[0][1], object))
            for factor, share in zip(self._varying, shares, strict=True):
                counted[factor] = share, total
        return counted

    def _rest(self, whole: Window, control: Control) -> Polynomial:
        """The wanted terms of the product of all but one copy of each factor that varies.

        The degrees of the factors that do not vary are added in.
        """
        fixed = self._least - sum(factor.least * len(factor.arcs) for factor in self._varying)
        rest = self._all.glued(np.concatenate([factor.arcs[1:].ravel() for factor in self._varying]))
        size = rest.n - 1
        if not size:
            return fixed[None], [1]
        windows = [self._windows[factor] for factor in self._varying]
        low = (whole.low - fixed - sum(window.high for window in windows)).clip(0, size)
        high = (whole.high - fixed - sum(window.low for window in windows)).clip(0, size)
        degrees, values = terms_of(replace(rest, low=low, high=high), control)
        return degrees + fixed, values

    def _assembled(self, found: list[list[int]]) -> tuple[int, list[int]]:
        """Scale each factor's totals to the whole, and check them against the quota."""
        problem, pairs = self._problem, list(zip(self._factors, found, strict=True))
        shared = {totals[-1] for factor, totals in pairs if factor.varies}
        if len(shared) > 1:
            raise failed_check("the factors disagree about the total")
        numbers = [(totals[-1], len(factor.arcs)) for factor, totals in pairs if not factor.varies]
        numbers += [(number, 1) for number in (*shared, *problem.weight[self._forced].tolist())]
        total, by_arc = product_of_numbers(numbers), np.zeros(problem.m, object)
        if not total:
            return 0, [0] * problem.m
        by_arc[self._forced] = total
        by_class = problem.counts(self._forced).astype(object) * total
        for factor, totals in pairs:
            self._control.check()
            own = np.array(totals[:-1], object) * (total // totals[-1])
            by_arc[factor.arcs] = own
            np.add.at(by_class, factor.core.color, own * len(factor.arcs))
        limits = zip(problem.low.tolist(), by_class.tolist(), problem.high.tolist(), strict=True)
        if not all(low * total <= used <= high * total for low, used, high in limits):
            raise failed_check("the arcs' totals do not add up to the quota")
        return total, by_arc.tolist()


def _within(window: Window, degrees: Ints) -> Exact:
    return window.holds(degrees).astype(np.int64)


def _check_factor(core: Problem, totals: list[int]) -> None:
    """Every tree has one arc into each vertex. That fails, too, if the primes were too few."""
    *by_arc, total = totals
    if core.directed:
        entering = np.zeros(core.n, object)
        np.add.at(entering, core.head, np.array(by_arc, object))
        sound = bool((entering[1:] == total).all())
    else:
        sound = sum(by_arc) == (core.n - 1) * total and max(by_arc) <= total
    if not sound:
        raise failed_check("the arcs' totals do not add up to the total")
