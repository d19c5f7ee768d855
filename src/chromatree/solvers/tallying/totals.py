"""Ties listed factors together by the quota.

A table after each factor holds the total for each combination of counts that can still meet the quota.
Only combinations that occur are held, so the number of classes hardly matters.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, islice

import numpy as np

from chromatree.algebra.numbers.multiplying import product_of_numbers
from chromatree.algebra.numbers.terms import Terms
from chromatree.arrays import Ints
from chromatree.problem.bounds import degree_ranges
from chromatree.problem.problem import Problem
from chromatree.problem.quota import Slack, loose
from chromatree.runtime.control import Control
from chromatree.runtime.forecast import Forecast
from chromatree.solvers.tallying import costs, sizes
from chromatree.solvers.tallying.listed import Keys, ListedFactor

METHOD = "listing"
#: A table is filled in spells of about this long.
_MOST_SPELL_SECONDS = 0.01

_Totals = dict[int, int]


class Tally:
    """`factors` are independent problems, each with its arcs in the whole. With `forced` they make a tree.

    The answers are there once `steps` has run out.
    """

    def __init__(
        self,
        problem: Problem,
        shown: Sequence[int],
        forced: Ints,
        factors: list[tuple[Problem, Ints]],
        control: Control,
    ) -> None:
        self._problem, self._shown, self._forced, self._control = problem, list(shown), forced, control
        self._factors = sorted(factors, key=lambda factor: factor[0].m - factor[0].n)
        available = np.bincount(problem.color, minlength=problem.q).clip(None, problem.n - 1)
        binding = (problem.low > 0) | (problem.high < available)
        # A lone factor meets the quota by itself.
        classes = [number for number in shown if number < problem.q]
        rows = [number - problem.q for number in shown if number >= problem.q]
        tied = np.setdiff1d(np.flatnonzero(binding & (len(factors) > 1)), classes)
        self._keys = Keys(problem, np.append(classes, tied).astype(np.int64), rows)
        self._binds = len(factors) > 1 and not loose(problem)
        self._listed: list[ListedFactor] = []
        self._tables: list[_Totals] = []
        #: Nominal seconds so far, and those before the factor that is being listed.
        self.spent = self._before = 0.0
        self._listing: ListedFactor | None = None
        self._bits, self._pair_seconds = 0.0, costs.PAIR_SECONDS
        self.steps = self._work()

    @property
    def memory(self) -> float:
        entries = sum(len(listed.terms) for listed in self._listed[-1:]) + sum(map(len, self._tables))
        bits = sum(listed.bits for listed in self._listed[-1:]) + self._bits
        return entries * (200 + bits / 7 + 10 * len(self._shown) + self._keys.size) + 100 * self._problem.m

    def least_seconds(self) -> float:
        """A low forecast of the whole."""
        if listed := self._listing:
            return self._before + listed.fewest * listed.tree_seconds
        return self.spent

    def likely_seconds(self) -> float | None:
        """A forecast to the end of the present stage, once that is worth making and if one can be made."""
        if listed := self._listing:
            if (
                self.spent - self._before < costs.estimate(listed.problem, sizes.BEAM)
                or listed.likely is None
            ):
                return None
            each = (self.spent - self._before) / listed.trees if listed.trees > 1000 else listed.tree_seconds
            return max(self.spent, self._before + listed.likely * each)
        if not self._tables:
            return None
        entries, pairs = float(len(self._tables[-1])), 0.0
        for listed in self._listed[len(self._tables) - 1 :]:
            entries = min(entries * len(listed.terms), 1e100)
            pairs += entries
        return self.spent + self._pair_seconds * pairs if pairs < 1e7 else None

    def guessed_seconds(self) -> float:
        """A poorer forecast than the likely one, from how far the listing has come."""
        listed = self._listing
        if listed is None or not listed.trees:
            return math.inf
        return self._before + (self.spent - self._before) * listed.extrapolated() / listed.trees

    def forecast(self, seconds: float) -> Forecast:
        return Forecast(max(1, len(self._factors)), METHOD, 0, 0, seconds, self.memory)

    def spectrum(self) -> dict[tuple[int, ...], int]:
        """The total for each combination of counts of the shown classes, ascending. Zeros are left out."""
        last, check = self._tables[-1], self._control.check
        if self._keys.rows:
            return self._with_sums(last)
        terms = Terms.of(self._keys.classes, self._keys.unpack(list(last)), list(last.values()))
        if not terms.values:
            return {}
        shown = np.array(self._shown, np.int64)
        terms = terms.keeping(np.arange(len(terms.classes)) < len(shown)).scaled(self._scale(), check)
        return terms.as_dict(shown, self._problem.counts(self._forced)[shown], check)

    def _with_sums(self, totals: _Totals) -> dict[tuple[int, ...], int]:
        """The spectrum where rows are shown too."""
        keys, sums, bits = self._keys, list(self._keys.sums), 8 * self._keys.size
        counts = keys.unpack([key % (1 << bits) for key in totals]).tolist()
        places = np.argsort(np.argsort(np.array(self._shown) >= self._problem.q, kind="stable")).tolist()
        found = ((*own, *sums[key >> bits]) for own, key in zip(counts, totals, strict=True))
        terms = zip((tuple(key[place] for place in places) for key in found), totals.values(), strict=True)
        return {key: value for key, value in sorted(terms) if value}

    def by_arc(self) -> tuple[int, list[int]]:
        """The total, and for each arc that of the trees that use it. Weights are positive."""
        totals, total = np.zeros(self._problem.m, object), sum(self._tables[-1].values())
        if not total:
            return 0, totals.tolist()
        # What the later factors can make of each entry of a table.
        later = dict.fromkeys(self._tables[-1], 1)
        for listed, table in zip(self._listed[::-1], self._tables[-2::-1], strict=True):
            multiplicity, earlier = defaultdict[int, int](int), defaultdict[int, int](int)
            for key, value in table.items():
                self._control.check()
                for own, amount in listed.terms.items():
                    if rest := later.get(key + own):
                        multiplicity[own] += value * rest
                        earlier[key] += amount * rest
            listed.add_by_arc(multiplicity, totals)
            later = earlier
        totals[self._forced] = total
        scale = self._scale()
        return total * scale, (totals * scale).tolist()

    def draw(self, k: int, below: Callable[[int], int]) -> Ints:
        """k trees as rows, in proportion to their positive values. `below(x)` is uniform in range(x)."""

        def chooser(table: _Totals) -> Callable[[], int]:
            keys, ends = list(table), list(accumulate(table.values()))
            return lambda: keys[bisect_right(ends, below(ends[-1]))]

        choose = chooser(self._tables[-1])
        keys, columns = [choose() for _ in range(k)], [np.tile(self._forced, (k, 1))]
        for listed, table in zip(self._listed[::-1], self._tables[-2::-1], strict=True):
            ways, terms = {}, listed.terms.items()
            for key in set(keys):
                self._control.check()
                ways[key] = chooser({own: x * table[key - own] for own, x in terms if key - own in table})
            chosen = [ways[key]() for key in keys]
            columns.append(listed.draw(chosen, below))
            keys = [key - own for key, own in zip(keys, chosen, strict=True)]
        return np.hstack(columns)

    def _scale(self) -> int:
        return product_of_numbers((weight, 1) for weight in self._problem.weight[self._forced].tolist())

    def _work(self) -> Iterator[None]:
        problem, keys, control = self._problem, self._keys, self._control
        given = problem.counts(self._forced)
        low, high = problem.low - given, problem.high - given
        least, most = np.zeros((2, len(self._factors), problem.q), np.int64)
        for number, (factor, _) in enumerate(self._factors):
            most[number] = np.bincount(factor.color, minlength=problem.q).clip(None, factor.n - 1)
            if self._binds and factor.n > 2:
                least[number], most[number] = degree_ranges(factor, control)
                self.spent += costs.CORE_SECONDS
                yield
        slack = Slack(most.sum(axis=0) - low, high - least.sum(axis=0))
        for number, (factor, arcs) in enumerate(self._factors):
            floor, ceiling = slack.share(least[number], most[number])
            floor, ceiling = np.maximum(factor.low, floor), np.minimum(factor.high, ceiling)
            if (floor > ceiling).any():
                break
            listed = ListedFactor(replace(factor, low=floor, high=ceiling), arcs, keys, control)
            self._listed.append(listed)
            self._listing, self._before = listed, self.spent
            self.spent += costs.CORE_SECONDS * (factor.n > 2)
            yield
            for seconds in listed.listing():
                self.spent += seconds
                yield
            if not listed.trees:
                break
        else:
            self._listing = None
            if np.min(slack) >= 0:
                yield from self._tabulate(low[keys.classes], high[keys.classes])
                return
        self._listing, self._tables = None, [{}]

    def _tabulate(self, low: Ints, high: Ints) -> Iterator[None]:
        keys, spare = self._keys, self._keys.spare
        if len(self._listed) == 1:
            self._tables = [{0: 1}, self._listed[0].terms]
            return
        self._bits = sum(listed.bits for listed in self._listed)
        self._pair_seconds += costs.BIT_SECONDS * self._bits**2 / (len(self._listed) or 1)
        rows = [keys.unpack(list(listed.terms)) for listed in self._listed]
        low, high = low - sum(row.max(axis=0) for row in rows), high - sum(row.min(axis=0) for row in rows)
        self._tables = [{0: 1}]
        for listed, row in zip(self._listed, rows, strict=True):
            low, high = low + row.max(axis=0), high + row.min(axis=0)
            if (high < 0).any():
                self._tables = [{}]
                return
            # A count that is out of its range borrows its spare bit in one of two differences.
            above, beneath = spare - keys.pack(low.clip(0)), spare + keys.pack(high)
            table, terms, entries = defaultdict[int, int](int), listed.terms, iter(self._tables[-1].items())
            while some := list(
                islice(entries, math.ceil(_MOST_SPELL_SECONDS / self._pair_seconds / len(terms)))
            ):
                for key, value in some:
                    for own, amount in terms.items():
                        if (above + (both := key + own)) & (beneath - both) & spare == spare:
                            table[both] += value * amount
                self.spent += self._pair_seconds * len(some) * len(terms)
                yield
            self._tables.append(table)
