"""Branch and cut on one shortlist: best bound first, going on into a child while that stays near the best."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Floats, Ints
from chromatree.solvers.search.costs import CALL_SECONDS
from chromatree.solvers.search.linear.cutting import fractional, settle, tighten
from chromatree.solvers.search.linear.program import Basis, LinearProgram
from chromatree.solvers.search.linear.simplex import OPTIMAL

#: At a node, up to so many branches are tried for so many pivots, until each has been seen RELIABLE times.
TRIALS, TRIAL_PIVOTS, RELIABLE = 5, 15, 1
#: A child is taken up at once unless it is this share of the gap above the best waiting node.
LEEWAY = 0.3
#: A node keeps its basis if nodes take more pivots than this.
DEAR_PIVOTS = 30
#: Past this many bytes in waiting nodes, new ones keep no basis, and past twice that they go depth first.
MOST_BYTES = 150_000_000


class Branch(NamedTuple):
    """New bounds that move a variable so far down (way 0) or up, and the objective `before` that."""

    variable: int
    low: int
    high: int
    way: int
    distance: float
    before: float


class OpenNode(NamedTuple):
    """The trees that take some branches. None of them costs less than `floor`."""

    priority: float
    serial: int
    floor: int
    branches: tuple[Branch, ...]
    #: A bit for each arc that is required, and then for each that is ruled out.
    fixed: bytes
    basis: Basis | None

    @property
    def nbytes(self) -> int:
        return 500 + 8 * len(self.branches) + len(self.fixed) + (self.basis.nbytes if self.basis else 0)


class Nodes:
    """Looks for trees that cost at most `limit`, above all those below `aim`.

    `offer` is handed how much a candidate uses each arc, and returns the limit.
    """

    def __init__(self, program: LinearProgram, limit: int, aim: int, offer: Callable[[Floats], int]) -> None:
        self.program, self.limit, self._aim, self._offer = program, limit, aim, offer
        self.nodes = self._serial = self._bytes = 0
        self._waiting: list[OpenNode] = []
        #: The floor of the node in hand.
        self._floor = 0
        self._gains = self._trials = np.zeros((2, 0))
        self._branchable = np.zeros(0, np.bool_)

    @property
    def aim(self) -> int:
        return min(self._aim, self.limit + 1)

    @property
    def floor(self) -> int:
        """No tree that is still to be found costs less."""
        return min([self._floor, self.aim, *(node.floor for node in self._waiting)])

    def steps(self) -> Iterator[None]:
        """Search until no tree below `aim` is left, pausing whenever a node is to be taken up."""
        program = self.program
        if tighten(program, self.limit, self.aim):
            # The logicals of cuts are left out, and so are those of rows with large coefficients.
            self._branchable = (
                program.matrix.unit[: program.columns + program.first_row + len(program.shortlist.rows)] == 1
            )
            self._gains, self._trials = np.zeros((2, 2, len(self._branchable)))
            self._wait(0.0, (), program.basis())
            yield
        while self._waiting:
            node = heapq.heappop(self._waiting)
            self._bytes -= node.nbytes
            if node.floor < self.aim:
                self._floor = node.floor
                self._take_up(node)
                self._explore(node.branches)
                self._floor = self.aim
                yield
        self._floor = self.aim

    def dive(self, until: float) -> bool:
        """Look for a tree below the best waiting node, by requiring the arcs that are used most.

        Where that fails, the last such arc is ruled out instead. False if the effort reaches `until` first.
        """
        if not self._waiting:
            return True
        program, undo = self.program, None
        self._take_up(self._waiting[0])
        size = program.columns + program.permanent
        while program.effort < until:
            status, state = settle(program, self.limit, rounds=1), program.state
            program.effort += 2 * CALL_SECONDS
            if status != OPTIMAL:
                if undo is None:
                    return True
                arc, state.lower[:size], state.upper[:size] = undo
                state.upper[arc], undo = 0, None
            elif len(arcs := np.flatnonzero(fractional(program.x))):
                program.floor(self.limit)
                arcs = arcs[np.argsort(-program.x[arcs], kind="stable")]
                undo = arcs[0], state.lower[:size].copy(), state.upper[:size].copy()
                state.lower[arcs[: 1 + len(arcs) // 100]] = 1
            else:
                self.limit = self._offer(program.x)
                return True
        return False

    def _wait(self, priority: float, branches: tuple[Branch, ...], basis: Basis | None) -> None:
        state, m = self.program.state, self.program.shortlist.m
        fixed = np.packbits(np.concatenate([state.lower[:m] > 0, state.upper[:m] == 0])).tobytes()
        self._serial -= 1
        priority = -math.inf if self._bytes > 2 * MOST_BYTES else priority
        node = OpenNode(priority, self._serial, self._floor, branches, fixed, basis)
        heapq.heappush(self._waiting, node)
        self._bytes += node.nbytes

    def _take_up(self, node: OpenNode) -> None:
        program, m = self.program, self.program.shortlist.m
        if node.basis is not None:
            program.restore(node.basis)
        state, fixed = program.state, np.unpackbits(np.frombuffer(node.fixed, np.uint8), count=2 * m)
        state.lower[:], state.upper[:] = program.lower, program.upper
        state.lower[:m], state.upper[:m] = fixed[:m], 1 - fixed[m:]
        for branch in node.branches:
            state.lower[branch.variable], state.upper[branch.variable] = branch.low, branch.high

    def _explore(self, branches: tuple[Branch, ...]) -> None:
        """Solve the node in hand, and then a child of it, and so on. The other children wait."""
        program, m = self.program, self.program.shortlist.m
        while True:
            self.nodes += 1
            program.effort += 4 * CALL_SECONDS
            status = settle(program, self.aim - 1, rounds=1)
            if branches and program.objective < self.aim + (self.aim - branches[-1].before):
                self._learn(branches[-1], program.objective)
            if status is None:
                return
            _, lower, upper, _, _, x, _, _, _ = program.state
            candidates = np.flatnonzero(fractional(x[: len(self._branchable)]) & self._branchable)
            if not len(candidates) or candidates[0] >= m:
                self.limit, candidates = self._offer(x[:m]), candidates[:0]
            self._floor = max(self._floor, program.floor(self.aim - 1))
            if self._floor >= self.aim:
                return
            candidates = candidates[(lower[candidates] < x[candidates]) & (x[candidates] < upper[candidates])]
            objective = program.objective
            if status == OPTIMAL and len(candidates):
                variable, amount, guesses = self._choose(candidates)
            elif len(free := np.flatnonzero(lower[:m] < upper[:m])):
                # Floats cannot settle this node, so it is split until integers do.
                variable, amount, guesses = int(free[x[free].argmax()]), 0.5, (objective, objective)
            else:
                self.limit = self._offer(lower[:m].astype(float))
                return
            below = math.floor(amount)
            down = Branch(variable, int(lower[variable]), below, 0, amount - below, objective)
            up = Branch(variable, below + 1, int(upper[variable]), 1, below + 1 - amount, objective)
            first, second = (up, down) if guesses[1] <= guesses[0] else (down, up)
            dear = program.pivots > DEAR_PIVOTS * self.nodes and self._bytes < MOST_BYTES
            basis = program.basis() if dear else None
            lowest = min(objective, self._waiting[0].priority) if self._waiting else objective
            self._wait(
                max(objective, min(guesses[second.way], self.aim) * 0.5 + objective * 0.5),
                (*branches, second),
                basis,
            )
            branches = (*branches, first)
            if guesses[first.way] > lowest + LEEWAY * (self.aim - lowest) and objective > lowest > -math.inf:
                self._wait(objective, branches, basis)
                return
            lower[variable], upper[variable] = first.low, first.high

    def _learn(self, branch: Branch, after: float) -> None:
        self._gains[branch.way, branch.variable] += max(after - branch.before, 0.0) / max(
            branch.distance, 0.01
        )
        self._trials[branch.way, branch.variable] += 1

    def _choose(self, candidates: Ints) -> tuple[int, float, tuple[float, float]]:
        """The variable whose branches raise the objective most, its value, and a guess at each objective."""
        program = self.program
        amount, objective = program.state.x[candidates], program.objective
        distance, trials = np.array([amount % 1, 1 - amount % 1]), self._trials[:, candidates]
        usual = (self._gains.sum() + 1e-6) / (self._trials.sum() + 1e-6)
        gains = distance * (self._gains[:, candidates] + 1e-3 * usual) / (trials + 1e-3)
        least, unsure = 1e-3 * (program.noise + usual), trials.min(0) < RELIABLE
        score = (gains[0] + least) * (gains[1] + least)
        if unsure[score.argmax()] and len(candidates) > 1:
            # Variables of one value are mostly one exchange, so a few of each are enough.
            order = np.argsort(-score, kind="stable")[: 6 * TRIALS]
            order = order[unsure[order]]
            tried = order[:: 1 + len(order) // (2 * TRIALS)][:TRIALS].tolist()
            outcomes = program.try_branches(
                candidates[tried].tolist(), self.aim - 1 + 2 * program.noise, TRIAL_PIVOTS
            )
            score[unsure] = 0
            for place, outcome in zip(tried, outcomes, strict=False):
                for way, after in enumerate(outcome):
                    gains[way, place] = max(min(after, 2 * self.aim - objective) - objective, 0.0)
                    trial = Branch(candidates[place], 0, 0, way, distance[way, place], objective)
                    self._learn(trial, min(after, self.aim))
                score[place] = (gains[0, place] + least) * (gains[1, place] + least)
        best = int(score.argmax())
        return (
            int(candidates[best]),
            float(amount[best]),
            (objective + gains[0, best], objective + gains[1, best]),
        )
