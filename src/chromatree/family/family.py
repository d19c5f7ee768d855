"""A family of trees as the solvers see it: a `Problem` for each kind of question, built once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from chromatree.arrays import Ints
from chromatree.errors import InputError, LimitReached, NoTree
from chromatree.family.conditions import Conditions
from chromatree.family.posing import Posed, pose
from chromatree.family.scores import exponentiated
from chromatree.family.skeleton import Skeleton, build_skeleton
from chromatree.graph import Graph
from chromatree.model.weights import IntegerWeights, exact_weights
from chromatree.problem.constraints import slack_rows
from chromatree.runtime.control import Control

#: What arcs weigh, in order: 1; weights to multiply; the same without the edges of weight 0, and with
#: none negative; 0; costs; costs negated; e to the power of each weight.
Weighing: TypeAlias = Literal["unit", "product", "chance", "zero", "cost", "gain", "exp"]


class Family:
    def __init__(self, graph: Graph, conditions: Conditions) -> None:
        self.graph, self.conditions = graph, conditions
        #: The number of vertices.
        self.order = len(graph.vertices)
        #: The edges of a tree that is known to be both a minimum and a maximum.
        self.optimum: Ints | None = None
        self._skeletons: dict[bool, Skeleton] = {}
        self._posed: dict[Weighing, Posed] = {}

    @property
    def costs(self) -> IntegerWeights:
        return self.conditions.totals.costs

    @cached_property
    def weights(self) -> IntegerWeights:
        return exact_weights(self.conditions.table)

    def pose(self, weighing: Weighing, control: Control, shown: Sequence[int] = ()) -> Posed:
        """Raises `NoTree` where the family is plainly empty. Only `explaining` words that well."""
        if not shown and weighing in self._posed:
            return self._posed[weighing]
        if weighing == "exp":
            self._posed[weighing] = exponentiated(self.pose("unit", control), self.conditions.table, control)
            return self._posed[weighing]
        weighed = self._weigh(weighing)
        skeleton = self._skeleton(weighing == "chance", control)
        adds = weighing in ("zero", "cost", "gain")
        posed = pose(
            self.conditions, skeleton, weighed.values, int(not adds), shown, weighed.rough if adds else None
        )
        if (problem := posed.problem).rows and not adds:  # With no row left, every method is open.
            posed = replace(
                posed, problem=replace(problem, rows=problem.rows.only(~slack_rows(problem, control)))
            )
        if not shown:
            self._posed[weighing] = posed
        return posed

    def pose_nearly(self, weighing: Weighing, control: Control) -> Posed:
        """As `pose`, for floats. It may let in other trees, if they weigh no more than its `rounding`."""
        return self.pose(weighing, control)

    @contextmanager
    def explaining(self, control: Control, weighing: Weighing, worded: bool = False) -> Iterator[None]:
        """Give a `NoTree` from the block its reason in terms of the whole graph.

        `worded` says that the solver in the block gives reasons. They stand if it saw every edge.
        """
        try:
            yield
        except NoTree:
            if worded and weighing in self._posed and not self._excluded_colors:
                raise
            try:
                reason = self._reason(control)
            except LimitReached:
                reason = None
            positive = " and has a positive weight" if weighing == "chance" else ""
            raise NoTree(reason or f"No tree meets the conditions{positive}.") from None

    @cached_property
    def _excluded_colors(self) -> list[int]:
        """Their edges are dropped, which spares the solvers a class for each."""
        return [color for color, (_, high) in self.conditions.limits.items() if high == 0]

    def _weigh(self, weighing: Weighing) -> IntegerWeights:
        table = self.conditions.table
        if weighing in ("unit", "zero"):
            return IntegerWeights(np.full(len(table.source), int(weighing == "unit")))
        if weighing in ("cost", "gain"):
            return self.costs if weighing == "cost" else replace(self.costs, values=-self.costs.values)
        if weighing == "chance" and len(negative := np.flatnonzero(self.weights.values < 0)):
            raise InputError(
                f"Weighted samples, marginals and estimates need weights of 0 or more, and "
                f"{table.describe(int(negative[0]))} is negative. Change it, or leave weighted out."
            )
        return self.weights

    def _skeleton(self, positive: bool, control: Control) -> Skeleton:
        if positive not in self._skeletons:
            excluded = np.zeros(len(self.conditions.table.colors), np.bool_)
            excluded[self._excluded_colors] = True
            unwanted = excluded[self.conditions.table.color]
            if positive:
                unwanted |= self.weights.values == 0
            self._skeletons[positive] = build_skeleton(self.conditions, unwanted, control)
        return self._skeletons[positive]

    def _reason(self, control: Control) -> str | None:
        """Why there is no tree, if there is none whatever the weights."""
        from chromatree.solvers import search

        conditions, table = self.conditions, self.conditions.table
        zero = self._weigh("zero").values
        try:
            skeleton = build_skeleton(conditions, zero != 0, control)
            for color, (low, high) in conditions.limits.items():
                if low > high:
                    return f"The quota for {table.color_name(color)}, {low} to {high}, is an empty range."
                supplied = int(np.count_nonzero(table.color[conditions.required] == color))
                if high < supplied or low - supplied > conditions.size - len(conditions.required):
                    least, most = (self._extreme(skeleton, color, sign, control) for sign in (1, -1))
                    span = f"{least} to {most}" if least < most else least
                    return f"The count of {table.color_name(color)} can only be {span}, outside its quota."
            search.find(pose(conditions, skeleton, zero, 0).problem, control)
        except NoTree as error:
            return str(error)
        return None

    def _extreme(self, skeleton: Skeleton, color: int, sign: int, control: Control) -> int:
        """The fewest (sign 1) or the most (sign -1) edges of a color in a tree, the limits aside."""
        from chromatree.solvers import search

        marked = self.conditions.table.color == color
        posed = pose(
            replace(self.conditions, limits={}, sums=(), max_degree=None, max_children=None),
            skeleton,
            sign * marked.astype(np.int64),
            0,
        )
        solution = search.minimum(posed.problem, control)
        if not solution.optimal:
            control.check()
        return int(marked[posed.ids(solution.arcs)].sum())
