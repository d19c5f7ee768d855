"""The derivatives of a narrow factor, by running its sweep forwards and then backwards.

Forwards, each state gets the partial trees that reach it, by their degrees. Backwards, it gets the
total of their completions. An arc's total is the product of the two, over the moves that use it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from chromatree.algebra.evaluation.sweep import Sweep, trace
from chromatree.arrays import Exact, Ints
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control

#: For each state, a value for each combination of degrees, which are packed into one integer.
_Layer = dict[int, dict[int, int]]


def trace_arcs(core: Problem, most_moves: float, control: Control) -> Sweep | None:
    """The core's sweep with a class for each arc, so that a form lists its arcs with their weights."""
    return trace(replace(core, color=np.arange(core.m)), most_moves, control)


class TwoWaySweep:
    """Making one runs the forward pass. It leaves out the trees with more arcs of a class than `high`."""

    def __init__(self, core: Problem, sweep: Sweep, high: Ints, control: Control) -> None:
        self._sweep, self._control = sweep, control
        self._width = width = core.n.bit_length()
        self._shifts = (core.color * width).tolist()
        mask, limits = (1 << width) - 1, high[core.color].tolist()
        self._layers: list[_Layer] = [{0: {0: 1}}]
        for forms, moves in sweep.steps:
            before, after = self._layers[-1], defaultdict[int, dict[int, int]](dict)
            for source, target, form in moves:
                terms = after[target]
                for arc, weight in forms[form].items():
                    control.check()
                    shift, limit = self._shifts[arc], limits[arc]
                    unit = 1 << shift
                    for key, value in before[source].items():
                        if key >> shift & mask < limit:
                            terms[key + unit] = terms.get(key + unit, 0) + value * weight
            self._layers.append(after)
        last = self._layers[-1][0]
        rows = [[key >> shift & mask for shift in range(0, core.q * width, width)] for key in last]
        #: The polynomial: a row of degrees for each term, and its value.
        self.degrees, self.values = np.array(rows, np.int64).reshape(len(last), core.q), list(last.values())

    def totals(self, multiplicity: Callable[[Ints], Exact]) -> list[int]:
        """Each arc's total and then the total of all, with each term taken `multiplicity` times."""
        totals = [0] * len(self._shifts)
        later: _Layer = {0: dict(zip(self._layers[-1][0], multiplicity(self.degrees).tolist(), strict=True))}
        for (forms, moves), before in zip(reversed(self._sweep.steps), self._layers[-2::-1], strict=True):
            earlier = defaultdict[int, dict[int, int]](dict)
            for source, target, form in moves:
                sums, onward = earlier[source], later[target]
                for arc, weight in forms[form].items():
                    self._control.check()
                    unit, total = 1 << self._shifts[arc], 0
                    for key, value in before[source].items():
                        if rest := onward.get(key + unit):
                            total += value * rest
                            sums[key] = sums.get(key, 0) + weight * rest
                    totals[arc] += total * weight
            later = earlier
        return [*totals, later[0].get(0, 0)]
