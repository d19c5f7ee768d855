"""Weighted counts where some weights are SymPy expressions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from chromatree.answers import numbers
from chromatree.errors import NoTree
from chromatree.family.family import Family
from chromatree.family.options import Options, control_of, running
from chromatree.family.symbols import Unknowns
from chromatree.problem.problem import Problem
from chromatree.results.summaries import Spectrum
from chromatree.runtime.control import Control
from chromatree.runtime.forecast import Forecast
from chromatree.solvers import ties


def spectrum(family: Family, colors: Iterable[Hashable] | None, weighted: bool, options: Options) -> Spectrum:
    shown, terms = numbers.shown_colors(family, colors), {}
    numbers.counter_of(options)
    with running(options, family.order, resumable=True) as control:
        try:
            split = _Split(family, shown, control)
        except NoTree:
            pass
        else:
            terms = split.expressions(split.problem, options, control)
    return Spectrum([family.graph.colors[color] for color in shown], terms, weighted)


def forecast(family: Family, colors: Iterable[Hashable] | None, weighted: bool, options: Options) -> Forecast:
    """Of the count. SymPy's time for the expressions comes on top."""
    control = control_of(options, family.order, resumable=True)
    try:
        problem = _Split(family, numbers.shown_colors(family, colors), control).problem
    except NoTree:
        return numbers.forecast(family, colors, False, options)
    return numbers.forecast_of(problem, range(problem.q), options, control)


def by_root(family: Family, options: Options, control: Control) -> dict[int, Any]:
    split = _Split(family, [], control)
    rooted: Iterable[Problem | None] = [split.problem]
    if split.posed.artificial:
        rooted = (
            ties.rooted_by(split.problem, int(arc), control)
            for arc in np.flatnonzero(split.problem.tail == 0)
        )
    totals = [split.expressions(one, options, control).get((), 0) if one else 0 for one in rooted]
    return dict(zip(split.posed.roots, totals, strict=True))


class _Split:
    """A problem whose classes are split by the unknowns of their arcs. The quota is checked on the terms."""

    def __init__(self, family: Family, shown: list[int], control: Control) -> None:
        self._unknowns, self._shown = Unknowns(family.conditions.table), len(shown)
        self.posed, self._size = family.pose("unit", control, shown), family.conditions.size
        whole, parts = self._unknowns.weighed(self.posed), len(self._unknowns.powers)
        kinds = whole.color * parts + self._unknowns.part[self.posed.edge]
        empty = np.flatnonzero(whole.counts(np.arange(whole.m)) == 0)
        known = np.union1d(kinds, empty * parts)
        self._color, self._part = np.divmod(known, parts)
        alone = np.bincount(self._color)[self._color] == 1
        low, high = whole.low[self._color] * alone, whole.high[self._color]
        self.problem = replace(
            whole, color=known.searchsorted(kinds), low=low, high=high, names=(), supplied=()
        )

    def expressions(self, problem: Problem, options: Options, control: Control) -> dict[tuple[int, ...], Any]:
        """By the counts of the shown colors, for `self.problem` or a part of it."""
        whole, unknowns = self.posed.problem, self._unknowns
        terms = numbers.exact_terms(
            problem, range(problem.q), options, control, lambda _: "put numbers in place of some symbols"
        )
        degrees, totals = np.array(list(terms), np.int64).reshape(-1, problem.q), list(terms.values())
        counts = np.add.reduceat(degrees, self._color.searchsorted(np.arange(whole.q)), axis=1)
        met = np.flatnonzero(((whole.low <= counts) & (counts <= whole.high)).all(axis=1))
        keys = (counts + whole.supplied)[met, : self._shown].tolist()
        grouped = defaultdict(list)
        for key, term in zip(keys, met.tolist(), strict=True):
            grouped[tuple(key)].append(term)
        powers = degrees @ unknowns.powers[self._part]
        return {
            key: unknowns.expression(
                powers[own], [totals[term] for term in own], self.posed, self._size, control
            )
            for key, own in grouped.items()
        }
