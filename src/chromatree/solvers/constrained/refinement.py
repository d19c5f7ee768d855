"""Counts with a class for each kind of arc, and then keeps the terms that meet the rows.

k nested groups make only k + 1 kinds, and a sum of few distinct numbers makes as few, however large they are.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.runtime.forecast import Forecast
from chromatree.solvers import counting
from chromatree.solvers.constrained.restating import Restated, Spectrum, with_classes


def forecast(question: Restated, control: Control) -> Forecast:
    refined = _refined(question)
    return replace(counting.forecast(refined, range(refined.q), control), method="refinement")


def spectrum(question: Restated, control: Control) -> Spectrum:
    refined, rows = _refined(question), question.problem.rows
    terms = counting.spectrum(refined, range(refined.q), control)
    sums = np.array(list(terms), object).reshape(len(terms), refined.q) @ question.kinds[1]
    met = ((rows.low <= sums) & (sums <= rows.high)).all(axis=1).tolist()
    totals = defaultdict[tuple[int, ...], int](int)
    for key, value, meets in zip(sums[:, question.shown].tolist(), terms.values(), met, strict=True):
        if meets:
            totals[tuple(key)] += value
    return totals


def _refined(question: Restated) -> Problem:
    """A row with no negative coefficient limits each of its kinds."""
    (kind, table), rows = question.kinds, question.problem.rows
    refined = with_classes(question.problem, kind)
    low, high = refined.low.tolist(), refined.high.tolist()
    for column, least, most in zip(table.T, rows.low.tolist(), rows.high.tolist(), strict=True):
        members = np.flatnonzero(column).tolist() if column.min() >= 0 else []
        for member in members:
            high[member] = max(0, min(high[member], most // column[member]))
            if len(members) == 1:
                low[member] = max(low[member], -(-least // column[member]))
    return replace(refined, low=np.array(list(map(min, low, high))), high=np.array(high))
