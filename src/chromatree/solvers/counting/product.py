"""Multiplies the polynomials of independent factors, and keeps the terms within a quota.

Small products are FLINT's, as a balanced tree. Large ones with few terms take one factor at a time, and
large dense ones go through lines like a core, so that one coefficient does not need all the others.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from chromatree.algebra.numbers.multiplying import balanced, one_by_one, product_of_numbers
from chromatree.algebra.numbers.terms import Terms, flint_ring
from chromatree.arrays import Flags, Ints
from chromatree.errors import failed_check
from chromatree.problem.bounds import tightened
from chromatree.runtime.control import Control
from chromatree.runtime.costs import as_float
from chromatree.runtime.forecast import Forecast
from chromatree.solvers.counting import costs
from chromatree.solvers.counting.layout import Layout, Request, most_terms
from chromatree.solvers.counting.powers import PowerLines
from chromatree.solvers.counting.tasks import LineTask, Report, Route

#: A call into FLINT cannot be interrupted. The last call of a balanced product may take this long.
MOST_BALANCED_SECONDS = 1.0
#: One factor at a time is quick enough if it takes this long, and needs no compiled code.
MOST_UNCOMPILED_SECONDS = 0.7
#: One factor at a time goes in calls of about this long.
_MOST_CALL_SECONDS = 0.2

#: Terms between looks at the clock.
_AT_ONCE = 1 << 12

Powers = list[tuple[Terms, int]]


@dataclass(frozen=True, eq=False)
class Shape:
    """What is known of a factor before it is computed. Its degrees add up to lowest..highest."""

    classes: Ints
    least: Ints
    most: Ints
    lowest: int
    highest: int
    terms: float
    bits: float

    @classmethod
    def of(cls, terms: Terms) -> Shape:
        degrees, sums = terms.degrees, terms.degrees.sum(axis=1)
        ranges = degrees.min(axis=0), degrees.max(axis=0), int(sums.min()), int(sums.max())
        return cls(terms.classes, *ranges, len(sums), math.log2(sum(map(abs, terms.values))))


class Product:
    """A plan for factors of these shapes, each with its power. `low`, `high` and `kept` go by class.

    Each factor is divided by its least degrees, which add up to `offset`, and is made homogeneous with
    one more class.
    """

    def __init__(self, shapes: list[tuple[Shape, int]], low: Ints, high: Ints, kept: Flags) -> None:
        self._shapes, self.offset = shapes, np.zeros(len(kept), np.int64)
        self._bits = sum(shape.bits * copies for shape, copies in shapes)
        present, most, degree = np.zeros_like(kept), np.zeros(len(kept) + 1, np.int64), 0
        for shape, copies in shapes:
            present[shape.classes] = True
            self.offset[shape.classes] += shape.least * copies
            most[shape.classes] += (shape.most - shape.least) * copies
            most[-1] += (shape.highest - shape.lowest) * copies
            degree += (shape.highest - int(shape.least.sum())) * copies
        # A class that no factor has was settled before, within the factor that had it.
        low = np.append(np.where(present, low - self.offset, 0), 0).clip(0)
        high = np.append(np.where(present, high - self.offset, 0), most[-1]).clip(None, most)
        #: False if the degrees already show that no term meets the quota.
        self.possible = bool(np.less_equal(*tightened(low, high, degree)).all())
        self._request = Request(degree, np.zeros_like(most), most, low, high, np.append(kept, False))
        self._varying = np.flatnonzero(most)
        self._lone = sum(copies for shape, copies in shapes if (shape.most > shape.least).any()) <= 1

    def forecast(self, workers: int) -> Forecast:
        if self.way == "lines":
            return self._by_lines([]).forecast(workers)
        terms, seconds = self._sparse
        seconds = 2 * self._balanced_seconds if self.way == "balanced" and not self._lone else seconds
        plain = self._lone or (self.way == "balanced" and self._fills_its_box)
        cost = costs.product_terms(terms, len(self._shapes), 0 if plain else len(self._varying), self._bits)
        return Forecast(1, "product", 0, 0, seconds + cost.seconds, cost.memory)

    def run(self, factors: Powers, control: Control, report: Report) -> Terms:
        """The wanted terms, less `offset`. The factors come in the order of their shapes."""
        if not all(terms.values for terms, _ in factors):
            return Terms.constant(0)
        numbers, varying, request = [], [], self._request
        for (terms, copies), (shape, _) in zip(factors, self._shapes, strict=True):
            control.check()
            if (shape.most > shape.least).any():
                varying.append((self._normal(terms, shape), copies))
            else:
                numbers.append((terms.values[0], copies))
        if self._lone:
            terms = varying[0][0] if varying else Terms.constant(1)
        elif self.way == "lines":
            terms = self._by_lines(varying).run(control, report)
        elif self.way == "balanced" and self._fills_its_box:
            terms = self._packed(varying, control)
        else:
            terms = self._by_flint(varying, control, report)
        terms = terms.within(request.low[terms.classes], request.high[terms.classes])
        return terms.keeping(request.kept[terms.classes]).scaled(product_of_numbers(numbers), control.check)

    def _normal(self, terms: Terms, shape: Shape) -> Terms:
        degrees = terms.degrees[:, np.argsort(terms.classes)]
        degrees = np.column_stack([degrees - shape.least, shape.highest - degrees.sum(axis=1)])
        varies = np.append(shape.most > shape.least, shape.highest > shape.lowest)
        return Terms(np.append(shape.classes, len(self.offset))[varies], degrees[:, varies], terms.values)

    @cached_property
    def way(self) -> str:
        if self._lone or self._balanced_seconds < MOST_BALANCED_SECONDS:
            return "balanced"
        rival = max(MOST_UNCOMPILED_SECONDS, self._by_lines([]).forecast(1).seconds)
        return "lines" if self._sparse[1] > rival else "one by one"

    @cached_property
    def _variables(self) -> Ints:
        """The classes that get a variable in FLINT. The one that the quota cuts least follows from them."""
        return self._varying[np.argsort(self._request.high[self._varying], kind="stable")[:-1]]

    @cached_property
    def _balanced_seconds(self) -> float:
        """Of the last multiplication. Those before it take as long again."""
        return costs.dense_product(self._request.high[self._variables].clip(0), self._bits)

    @cached_property
    def _sparse(self) -> tuple[float, float]:
        """A bound on the terms of the product, and the seconds that it takes one factor at a time."""
        if self._lone:
            return max((shape.terms for shape, _ in self._shapes), default=1.0), 0.0
        request = self._request
        high = request.most.copy()
        high[self._variables] = request.high[self._variables]
        limit = as_float(most_terms(replace(request, low=request.least, high=high, kept=request.most > 0)))
        terms, seconds = 1.0, 0.0
        for shape, copies in self._shapes:
            growth = copies * math.log((shape.terms + copies - 1) / copies * math.e)
            growth = min(
                growth, copies * math.log(shape.terms), (shape.terms - 1) * math.log(copies + 1), 200
            )
            before, terms = terms, min(terms * math.exp(growth), limit)
            pairs = shape.terms * (before + (copies - 1) * (before + terms) / 2)
            seconds += costs.term_pairs(pairs, self._bits, copies)
        return terms, seconds

    @cached_property
    def _layout(self) -> Layout:
        return Layout(self._request, lambda _: (0, self._request.degree))

    def _by_lines(self, factors: Powers) -> LineTask:
        layout, inner = self._layout, self._layout.varied[0]
        widths = (
            shape.highest - shape.lowest
            if inner == len(self.offset)
            else (shape.most - shape.least) @ (shape.classes == inner)
            for shape, _ in self._shapes
        )
        terms = sum(shape.terms for shape, _ in self._shapes)
        cost = costs.recurrence_line(layout.width, float(sum(widths)), terms)
        route = Route("powers", cost, lambda: PowerLines(factors, layout.varied, layout.width))
        signed = any(min(terms.values) < 0 for terms, _ in factors)
        return LineTask(route, layout, self._bits * (1 + 1e-9) + 1, signed, _total(factors))

    @property
    def _fills_its_box(self) -> bool:
        """Whether no quota cuts the partial products, and a good share of all degrees may have a term."""
        high, most = (each[self._variables].tolist() for each in (self._request.high, self._request.most))
        return high == most and math.prod(degree + 1 for degree in most) < 8 * self._sparse[0]

    def _packed(self, factors: Powers, control: Control) -> Terms:
        """With powers of one variable for all, as FLINT gives those terms out many times quicker."""
        from flint import fmpz_poly

        def checked(polynomial: Any) -> Any:
            control.check()
            return polynomial

        shape, powers = (self._request.most[self._variables] + 1).tolist(), []
        for terms, copies in factors:
            places = np.ravel_multi_index(tuple(terms.degrees_in(self._variables).T), shape).tolist()
            polynomial = fmpz_poly()
            for place, value in sorted(zip(places, terms.values, strict=True), reverse=True):
                polynomial[place] = value
            powers.append((checked(polynomial), copies))
        product, values = balanced(powers, checked), list[int]()
        for start in range(0, len(product), _AT_ONCE):
            control.check()
            values += map(int, map(product.__getitem__, range(len(product))[start : start + _AT_ONCE]))
        degrees = np.column_stack(np.unravel_index(np.arange(len(values)), shape))
        return self._completed(Terms.of(self._variables, degrees, values), _total(factors))

    def _by_flint(self, factors: Powers, control: Control, report: Report) -> Terms:
        variables, request = self._variables, self._request
        ring, powers = flint_ring(len(variables)), []
        for terms, copies in factors:
            control.check()
            rows = map(tuple, terms.degrees_in(variables).tolist())
            powers.append((ring.from_dict(dict(zip(rows, terms.values, strict=True))), copies))
        limits = zip(
            ring.gens(), request.high[variables].tolist(), request.most[variables].tolist(), strict=True
        )
        too_many = [variable ** max(high + 1, 0) for variable, high, most in limits if high < most]

        def cut(polynomial: Any) -> Any:
            control.check()
            for monomial in too_many:
                polynomial %= monomial
            return polynomial

        if self.way == "balanced":
            product = balanced(powers, cut)
        else:
            product = one_by_one(
                powers, cut, int(_MOST_CALL_SECONDS / costs.term_pairs(1, self._bits)), report
            )
        found = Terms.from_flint(variables, product, control.check)
        return self._completed(found, None if too_many else _total(factors))

    def _completed(self, found: Terms, total: int | None) -> Terms:
        """With the degrees of the class that had no variable."""
        if total is not None and sum(found.values) != total:
            raise failed_check("the product does not add up to the product of the totals")
        degrees = np.column_stack([found.degrees, self._request.degree - found.degrees.sum(axis=1)])
        (last,) = set(self._varying.tolist()) - set(self._variables.tolist())
        return Terms(np.append(self._variables, last), degrees, found.values)


def _total(factors: Powers) -> int:
    return product_of_numbers((sum(terms.values), copies) for terms, copies in factors)
