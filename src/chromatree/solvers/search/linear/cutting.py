"""Solves a program with the cuts that its solutions call for."""

from __future__ import annotations

import math

import numpy as np

from chromatree.arrays import Flags, Floats, Ints
from chromatree.problem.edmonds import reduced_costs
from chromatree.solvers.search.linear.gomory import gomory_cut
from chromatree.solvers.search.linear.inverse import END
from chromatree.solvers.search.linear.pricing import cheapest
from chromatree.solvers.search.linear.program import Cuts, LinearProgram
from chromatree.solvers.search.linear.simplex import CUT_OFF, INFEASIBLE, OPTIMAL
from chromatree.solvers.search.linear.subtours import nested_cuts, subtour_cuts

#: A value this near a whole number is taken for it.
WHOLE = 1e-6
#: Slack cuts are dropped once there are this many.
MOST_SLACK = 30
#: The most rounds of Gomory cuts, and how many are derived in each.
MOST_ROUNDS, DERIVED = 20, 20
#: Gomory cuts go on while each round closes this share of the gap. Dense ones stay if they close KEPT of it.
WORTHWHILE, KEPT = 0.08, 0.4


def fractional(values: Floats) -> Flags:
    return abs(values - np.rint(values)) > WHOLE


def settle(program: LinearProgram, limit: int, rounds: float = math.inf) -> int | None:
    """Solve and cut subtours. Returns the status, or None if it is proved that no tree is within `limit`.

    After so many `rounds` of cuts, it stops at the first solution that is a tree or is fractional.
    """
    cutoff, purged = limit + 2 * program.noise, -math.inf
    while True:
        status = program.solve(cutoff)
        if status == CUT_OFF:
            if program.floor(limit) > limit:
                return None
            cutoff = math.inf
        elif status == INFEASIBLE and program.is_refuted():
            return None
        elif (
            status != OPTIMAL
            or (rounds <= 0 and fractional(program.x).any())
            or (cuts := _subtours(program)) is None
        ):
            return status
        else:
            # Only a gain lets cuts go, so the same ones cannot come and go for ever.
            slack = np.count_nonzero(program.state.side[program.columns + program.permanent :] == 0)
            purge = int(slack) > MOST_SLACK and program.objective > purged + program.noise
            purged, rounds = program.objective if purge else purged, rounds - 1
            program.add(cuts, purge)


def _subtours(program: LinearProgram) -> Cuts | None:
    shortlist, control, rows = program.shortlist, program.control, program.shortlist.rows
    start, arcs, ends = (
        np.empty(size, np.int64) for size in (shortlist.n + 1, 2 * shortlist.m, (shortlist.n, 2))
    )
    program.charge(3)
    found = control.pick(subtour_cuts, 10 * shortlist.m)(
        shortlist.entering, shortlist.tail, shortlist.head, program.x, start, arcs, ends
    )
    if not found:
        return None
    priced = shortlist.weight + np.bincount(
        rows.arc, rows.coefficient * program.prices[rows.row], shortlist.m
    )
    fixed = 1 - program.state.upper[: shortlist.m] - program.state.lower[: shortlist.m]
    costs = (np.nan_to_num(priced / (1 + abs(priced).max())) * 2.0**40).astype(np.int64) + (fixed << 50)
    optimum = cheapest(shortlist, costs, control)
    around = reduced_costs(shortlist.tail, shortlist.head, costs, optimum, control)[1]
    nested = control.pick(nested_cuts, 6 * shortlist.m)(
        optimum.parent, optimum.dual, around, shortlist.head, program.x
    )
    program.charge(10)
    lengths, members = np.diff(nested[0]), np.concatenate([arcs[: start[found]], nested[1]])
    low, high = np.append(ends[:found, 0], 0 * lengths + 1), np.append(ends[:found, 1], lengths)
    return Cuts(
        np.append(np.diff(start[: found + 1]), lengths), members, np.ones(len(members), np.int64), low, high
    )


def tighten(program: LinearProgram, limit: int, aim: int) -> bool:
    """Add Gomory cuts for good, if they bring the bound toward `aim`. False if no tree is within `limit`.

    The bounds of the variables must be those that hold at every node.
    """
    status = settle(program, limit)
    plain, bounds, entries = program.basis(), [program.objective], int(program.matrix.start[-1])
    while status == OPTIMAL and len(bounds) <= MOST_ROUNDS and bounds[-1] < aim:
        lately = bounds[-3:]
        if lately[-1] - lately[0] < (len(lately) - 1) * WORTHWHILE * (aim - lately[0]):
            break
        if program.matrix.start[-1] > 3 * entries + 3000 or not (
            cuts := _gomory(program, entries // 2 + 500)
        ):
            break
        program.add(cuts, purge=True)
        status = settle(program, limit)
        bounds.append(program.objective)
    if status is None:
        return False
    program.purge()
    dense = program.matrix.start[-1] > 1.1 * entries + 200
    if dense and bounds[-1] - bounds[0] < KEPT * (aim - bounds[0]):
        program.restore(plain)
    else:
        program.permanent += program.cuts
    return True


def _gomory(program: LinearProgram, entries: int) -> Cuts | None:
    """The deep, sparse and unlike ones among some cuts, with about so many entries in all."""
    if program.inverse.marks[END] < 0:
        program.solve()
    state, matrix, cut, found = program.state, program.matrix, np.empty(program.columns, np.int64), []
    amount = state.x[state.basic]
    distance = abs(amount - np.rint(amount)) * (matrix.unit[state.basic] == 1)
    positions = np.flatnonzero(distance > 0.02)
    derive = program.control.pick(gomory_cut, 10 * program.size)
    for position in positions[:: 1 + len(positions) // (DERIVED + program.shortlist.n // 20)].tolist():
        low, depth = derive(matrix, state, program.inverse, position, cut)
        program.charge(4)
        program.control.check()
        if depth > 1e-3:
            members = np.flatnonzero(cut)
            found.append((depth / len(members) ** 0.25, low, members, cut[members]))
    chosen: list[tuple[Ints, ...]] = []
    directions = np.zeros((min(len(found), 1 + 4_000_000 // len(cut)), len(cut)), np.float32)
    for _, low, members, values in sorted(found, key=lambda cut: -cut[0]):
        direction = values / math.sqrt(values @ values)
        if entries <= 0 or len(chosen) == len(directions):
            break
        if (directions[: len(chosen), members] @ direction < 0.8).all():
            directions[len(chosen), members] = direction
            most = values @ np.where(values > 0, program.upper[members], program.lower[members])
            chosen.append(
                (np.array([len(members)]), members, values, np.array([low]), np.array([max(low, most)]))
            )
            entries -= len(members)
    return Cuts(*map(np.concatenate, zip(*chosen, strict=True))) if chosen else None
