"""The linear relaxation of a shortlist, kept warm while bounds change and cuts come and go.

It starts from the basis that Edmonds' algorithm gives at some prices, which is dual feasible.

| Variables | |
|---|---|
| Arcs | 0 or 1 |
| Edmonds' sets | How often a tree enters the set, less 1 |
| One for each given row | Fixed at 0. It starts in the basis, where its cost holds the row at its price |

| Rows | |
|---|---|
| Vertices | One arc enters |
| Edmonds' sets | The arcs between its k parts + its own variable - those of its parts = k - 1 |
| The given rows, then cuts | |

So each arc is in the row of one set only, however deeply the sets are nested.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chromatree.arrays import Floats, Ints
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel
from chromatree.solvers.search.costs import CALL_SECONDS, ENTRY_SECONDS
from chromatree.solvers.search.linear.inverse import END, UPDATES, Indices, Inverse
from chromatree.solvers.search.linear.matrix import Matrix, by_columns
from chromatree.solvers.search.linear.pricing import PricedTree
from chromatree.solvers.search.linear.proofs import prove
from chromatree.solvers.search.linear.shortlists import Shortlist
from chromatree.solvers.search.linear.simplex import (
    CUT_OFF,
    INFEASIBLE,
    MOST_UPDATES,
    OUT_OF_ROOM,
    PAUSED,
    SimplexState,
    pivot,
)

#: Entries of the matrix that one call of the simplex kernel may pass over, between looks at the clock.
SLICE = 20_000_000
#: Ties are broken by raising costs at random, by less than this much over a whole tree.
NOISE = 0.1


class Cuts(NamedTuple):
    """Rows to add: cut k has lengths[k] of the entries."""

    lengths: Ints
    column: NDArray[Any]
    exact: Ints
    low: Ints
    high: Ints


class Basis(NamedTuple):
    """A basis to come back to, with the cuts that were tight in it."""

    cuts: Cuts
    side: NDArray[np.int8]
    norm: NDArray[np.float32]

    @property
    def nbytes(self) -> int:
        return sum(values.nbytes for values in (*self.cuts, self.side, self.norm))


class LinearProgram:
    """Costs here leave out what the shortlist has paid."""

    def __init__(self, shortlist: Shortlist, priced: PricedTree, control: Control) -> None:
        self.shortlist, self.control = shortlist, control
        n, m, rows, parent = shortlist.n, shortlist.m, shortlist.rows, priced.optimum.parent
        whole = len(parent) - 1
        sets, inner, held = np.arange(n, whole), np.flatnonzero(priced.around < whole), np.arange(len(rows))
        nested = sets[parent[sets] < whole]
        self.first_row, self.columns = whole - 1, m + len(sets) + len(rows)
        blocks = (
            (shortlist.head - 1, np.arange(m), 1),
            (priced.around[inner] - 1, inner, 1),
            (sets - 1, sets - n + m, 1),
            (parent[nested] - 1, nested - n + m, -1),
            (rows.row + self.first_row, rows.arc, rows.coefficient),
            (held + self.first_row, held + m + len(sets), 1),
        )
        row, column = (np.concatenate([block[k] for block in blocks]) for k in (0, 1))
        exact = np.concatenate([np.full(len(at), value) for at, _, value in blocks])
        ends = np.concatenate([np.ones(n - 1, np.int64), np.bincount(parent)[n:whole] - 1])
        sizes = control.pick(_set_sizes, whole)(parent, n)[n:whole]
        lower = np.concatenate([np.zeros(self.columns, np.int64), ends, rows.low])
        upper = np.concatenate([np.ones(m, np.int64), sizes - 1, 0 * held, ends, rows.high])
        self.cost = np.concatenate([shortlist.weight, np.zeros(self.columns - m, np.int64)])
        #: The rows that stay, and the bounds that hold at every node.
        self.permanent, self.lower, self.upper = self.first_row + len(rows), lower.copy(), upper.copy()

        basic = np.concatenate([priced.optimum.entry[1:whole], held + m + len(sets)])
        dearest = float(shortlist.weight[basic[: self.first_row]].max(initial=0)) + abs(priced.prices).max(
            initial=0
        )
        self.noise = max(NOISE, 1e-13 * dearest * n)
        self.tolerance = max(1e-3 * self.noise / n, 1e-14 * dearest)
        cost = np.zeros(len(lower))
        cost[: self.columns] = (1 + np.arange(self.columns) ** 2 * 0.6180339887 % 1) * (self.noise / (2 * n))
        cost[m : m + len(sets)] /= sizes
        cost[basic] = 0
        cost[:m] += shortlist.weight
        cost[m + len(sets) : self.columns] = -priced.prices
        side, x, reduced, norm = np.ones((4, len(lower)))
        side[basic] = 0
        self.state = SimplexState(cost, lower, upper, basic, side, x, reduced, norm, np.empty(len(basic)))
        self.inverse = Inverse.empty(0, 0)
        order = np.argsort(row, kind="stable")
        start = np.searchsorted(row[order], np.arange(self.permanent + 1))
        self._assemble(start, column[order].astype(np.uint32), exact[order])
        self.objective, self.pivots, self.effort = 0.0, 0, 20 * CALL_SECONDS

    @property
    def x(self) -> Floats:
        return self.state.x[: self.shortlist.m]

    @property
    def prices(self) -> Floats:
        """Those of the shortlist's rows."""
        return self._of_rows(self.state.reduced[self.columns :])

    @property
    def ray(self) -> Floats:
        """After INFEASIBLE, the direction in which the prices can grow without end."""
        return self._of_rows(self.state.ray)

    def _of_rows(self, multipliers: Floats) -> Floats:
        rows = slice(self.first_row, self.first_row + len(self.shortlist.rows))
        return -multipliers[rows] * self.matrix.unit[self.columns :][rows]

    @property
    def cuts(self) -> int:
        return len(self.state.basic) - self.permanent

    def charge(self, passes: float) -> None:
        self.effort += CALL_SECONDS + passes * self.size * ENTRY_SECONDS

    def solve(self, cutoff: float = math.inf) -> int:
        """Returns the status, which is PAUSED only if the simplex method seems to go round in circles."""
        allowed, most = self.pivots + 200 + 20 * len(self.state.basic), 20
        while True:
            status, self.objective = self._pivot(cutoff, most, trial=False)
            most = min(2 * most, 1 + SLICE // self.size)  # Short at first, as the kernel may be interpreted.
            self.control.check()
            if status == OUT_OF_ROOM:
                self.inverse = Inverse.empty(len(self.inverse.pivot), 2 * len(self.inverse.value))
            elif status != PAUSED or self.pivots > allowed:
                return status

    def _pivot(self, cutoff: float, most: int, trial: bool) -> tuple[int, float]:
        run = self.control.pick(pivot, most * self.size)
        status, objective, pivots = run(
            self.matrix, self.state, self.inverse, self.tolerance, cutoff, most, trial
        )
        self.pivots += pivots
        self.charge(pivots + 3)
        return status, objective

    def try_branches(self, variables: list[int], cutoff: float, most: int) -> list[tuple[float, float]]:
        """The objective after `most` pivots with each variable rounded down, and up. Stops at a cutoff."""
        if not 0 <= self.inverse.marks[END] <= self.inverse.marks[UPDATES] + 10:
            self.inverse.marks[END] = -1
            self.solve()
        state, marks, outcomes = self.state, self.inverse.marks, []
        changing, end = (state.basic, state.side, state.x, state.reduced, state.norm), marks[END]
        saved = [values.copy() for values in changing]
        for variable in variables:
            below, pair = math.floor(state.x[variable]), []
            for bounds, bound in ((state.upper, below), (state.lower, below + 1)):
                old, bounds[variable] = bounds[variable], bound
                status, objective = self._pivot(cutoff, most, trial=True)
                pair.append(math.inf if status in (CUT_OFF, INFEASIBLE) else objective)
                bounds[variable], marks[END] = old, end
                for values, copy in zip(changing, saved, strict=True):
                    values[:] = copy
            outcomes.append((pair[0], pair[1]))
            if math.inf in pair:
                break
        return outcomes

    def floor(self, limit: int) -> int:
        """No tree within the bounds costs less. Tightens them to the trees that cost at most `limit`."""
        return self._prove(self.cost, self.state.reduced[self.columns :], limit)

    def is_refuted(self) -> bool:
        """After INFEASIBLE, whether that is so in exact arithmetic."""
        return self._prove(0 * self.cost, self.state.ray, 0) > 0

    def _prove(self, cost: Ints, multipliers: Floats, limit: int) -> int:
        self.charge(1)
        run = self.control.pick(prove, 3 * self.size)
        return run(self.matrix, cost, self.state.lower, self.state.upper, multipliers, limit)

    def add(self, cuts: Cuts, purge: bool = False) -> None:
        """Add cuts, whose logicals join the basis. With `purge`, first drop those that are slack."""
        first = self.columns + self.permanent
        kept = self.state.side[first:] != 0 if purge else np.ones(self.cuts, np.bool_)
        side, norm = (
            np.concatenate([values[:first], values[first:][kept]])
            for values in (self.state.side, self.state.norm)
        )
        both = Cuts(*map(np.concatenate, zip(self._cuts(kept), cuts, strict=True)))
        new = np.zeros(len(cuts.low))
        self._install(both, np.concatenate([side, new]), np.concatenate([norm, new + 1]))

    def purge(self) -> None:
        """Drop the cuts that are slack."""
        if not self.state.side[self.columns + self.permanent :].all():
            self.restore(self.basis())

    def basis(self) -> Basis:
        kept = self.state.side != 0
        kept[: self.columns + self.permanent] = True
        cuts = self._cuts(kept[self.columns + self.permanent :])
        return Basis(cuts, self.state.side[kept].astype(np.int8), self.state.norm[kept].astype(np.float32))

    def restore(self, basis: Basis) -> None:
        self._install(basis.cuts, basis.side.astype(float), basis.norm.astype(float))

    def _cuts(self, kept: NDArray[np.bool_]) -> Cuts:
        start, first = self.matrix.start[self.permanent :], self.columns + self.permanent
        lengths = start[1:] - start[:-1]
        entries = np.repeat(kept, lengths)
        terms = self.matrix.column[start[0] :][entries], self.matrix.exact[start[0] :][entries]
        return Cuts(lengths[kept], *terms, self.lower[first:][kept], self.upper[first:][kept])

    def _install(self, cuts: Cuts, side: Floats, norm: Floats) -> None:
        """Put these cuts in place of all others, with a basis for them."""
        old, first, start = self.state, self.columns + self.permanent, self.matrix.start[: self.permanent + 1]
        lower, self.lower = (np.concatenate([ends[:first], cuts.low]) for ends in (old.lower, self.lower))
        upper, self.upper = (np.concatenate([ends[:first], cuts.high]) for ends in (old.upper, self.upper))
        cost, x, reduced = np.zeros((3, len(side)))
        cost[:first], x[:first], reduced[:first] = old.cost[:first], old.x[:first], old.reduced[:first]
        basic = np.flatnonzero(side == 0)
        self.state = SimplexState(cost, lower, upper, basic, side, x, reduced, norm, np.empty(len(basic)))
        self._assemble(
            np.concatenate([start, start[-1] + cuts.lengths.cumsum()]),
            np.concatenate([self.matrix.column[: start[-1]], cuts.column.astype(np.uint32)]),
            np.concatenate([self.matrix.exact[: start[-1]], cuts.exact]),
        )
        self.charge(10)

    def _assemble(self, start: Ints, column: Indices, exact: Ints) -> None:
        rows = len(start) - 1
        #: About how many entries a pivot passes over.
        self.size = len(exact) + 4 * rows + self.columns
        rest = self.control.pick(by_columns, 4 * self.size)(
            start, column, exact, self.cost, self.lower, self.upper
        )
        self.matrix = Matrix(start, column, exact, *rest)
        etas, entries = 4 * rows + 2 * MOST_UPDATES, 3 * self.size
        if etas > len(self.inverse.pivot) or entries > len(self.inverse.value):
            self.inverse = Inverse.empty(2 * etas, max(2 * entries, len(self.inverse.value)))
        self.inverse.marks[END] = -1


@kernel
def _set_sizes(parent: Ints, n: int) -> Ints:
    sizes = np.zeros(len(parent), np.int64)
    for inner in range(len(parent) - 1):
        sizes[inner] += inner < n
        sizes[parent[inner]] += sizes[inner]
    return sizes
