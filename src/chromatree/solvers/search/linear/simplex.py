"""The dual simplex method, in floats. It only proposes: `proofs` turns its multipliers into bounds.

Every row has a *logical* variable that equals its sum, so the system is A x - s = 0. Every variable has
two finite bounds, so any basis is dual feasible once each other variable is at the bound that its
reduced cost favours. A change of bounds, or a new row, therefore needs no first phase.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from chromatree.arrays import Floats, Ints
from chromatree.runtime.jit import kernel
from chromatree.solvers.search.linear.inverse import (
    END,
    FORWARD,
    TINY,
    UPDATES,
    Inverse,
    factorize,
    solve,
    solve_transposed,
)
from chromatree.solvers.search.linear.matrix import Matrix

OPTIMAL, CUT_OFF, INFEASIBLE, PAUSED, OUT_OF_ROOM = range(5)
#: A variable may be this far past a bound, and no entry below LEAST_PIVOT is pivoted on.
SLACK, LEAST_PIVOT = 1e-7, 1e-7
#: The most pivots between two factorizations.
MOST_UPDATES = 100


class SimplexState(NamedTuple):
    """Each has an entry for each variable, the logicals last, but `basic` and `ray` have one for each row."""

    cost: Floats
    lower: Ints
    upper: Ints
    basic: Ints
    #: 1 at the lower bound, -1 at the upper, and 0 in the basis.
    side: Floats
    x: Floats
    #: The reduced cost of a logical is the multiplier of its row.
    reduced: Floats
    #: The squared length of a basic variable's row of the inverse, for steepest-edge pricing.
    norm: Floats
    #: After INFEASIBLE, the multipliers that show it.
    ray: Floats


@kernel
def _price_out(matrix: Matrix, state: SimplexState, inverse: Inverse) -> None:
    """Work out the reduced costs afresh."""
    cost, _, _, basic, side, _, reduced, _, multiplier = state
    for row in range(len(basic)):
        multiplier[row] = cost[basic[row]]
    solve_transposed(inverse, multiplier)
    for variable in range(len(cost)):
        rest = cost[variable]
        for slot in range(matrix.column_start[variable], matrix.column_start[variable + 1]):
            rest -= multiplier[matrix.column_row[slot]] * matrix.column_value[slot]
        reduced[variable] = rest
        side[variable] = side[variable] or 1.0
    for variable in basic:
        side[variable] = reduced[variable] = 0.0


@kernel
def _place(matrix: Matrix, state: SimplexState, inverse: Inverse, tolerance: float, merit: Floats) -> float:
    """Put each variable outside the basis at its bound, solve for the others, and return the objective."""
    _, lower, upper, basic, side, x, reduced, norm, work = state
    unit, objective = matrix.unit, 0.0
    work.fill(0.0)
    for variable in range(len(x)):
        if side[variable]:
            if side[variable] * reduced[variable] < -tolerance:
                side[variable] = -side[variable]
            x[variable] = amount = unit[variable] * (
                lower[variable] if side[variable] > 0 else upper[variable]
            )
            if amount:
                objective += amount * reduced[variable]
                for slot in range(matrix.column_start[variable], matrix.column_start[variable + 1]):
                    work[matrix.column_row[slot]] -= amount * matrix.column_value[slot]
    solve(inverse, work)
    for row, variable in enumerate(basic):
        x[variable] = amount = work[row]
        excess = max(unit[variable] * lower[variable] - amount, amount - unit[variable] * upper[variable])
        merit[row] = excess * excess / norm[variable] if excess > SLACK else 0.0
    return objective


@kernel
def pivot(
    matrix: Matrix,
    state: SimplexState,
    inverse: Inverse,
    tolerance: float,
    cutoff: float,
    most: int,
    trial: bool,
) -> tuple[int, float, int]:
    """Pivot until the optimum, `cutoff` or `most` pivots. Returns the status, the objective and the pivots.

    `tolerance` is how far a reduced cost may have the wrong sign. A `trial` only adds etas, for undoing.
    """
    _, lower, upper, basic, side, x, reduced, norm, ray = state
    start, columns, values, unit = matrix.start, matrix.column, matrix.value, matrix.unit
    marks, size, first_logical = inverse.marks, len(basic), len(x) - len(basic)
    merit, column, overlap = np.empty(size), np.zeros(size), np.empty(size)
    across, touched, eligible = np.zeros(len(x)), np.empty(len(x) + 1, np.uint32), np.empty(len(x), np.uint32)
    pivots, objective, placed = 0, 0.0, False
    while True:
        if marks[END] < 0:
            if trial:
                return PAUSED, objective, pivots
            if not factorize(inverse, matrix.column_start, matrix.column_row, matrix.column_value, basic):
                return OUT_OF_ROOM, objective, pivots
            _price_out(matrix, state, inverse)
            placed = False
        if not placed:
            objective, placed = _place(matrix, state, inverse, tolerance, merit), True
        if objective > cutoff:
            return CUT_OFF, objective, pivots
        row, best = -1, 0.0
        for other in range(size):
            if merit[other] > best:
                row, best = other, merit[other]
        if row < 0 or pivots == most:
            return OPTIMAL if row < 0 else PAUSED, objective, pivots
        leaving = basic[row]
        sign = 1.0 if x[leaving] > unit[leaving] * upper[leaving] else -1.0
        excess = x[leaving] - unit[leaving] * (upper[leaving] if sign > 0 else lower[leaving])

        # The row of the tableau, times `sign`. TINY² keeps an entry that cancels from being listed twice.
        ray.fill(0.0)
        ray[row] = sign
        solve_transposed(inverse, ray)
        count, length = 0, 0.0
        for other in range(size):
            length += ray[other] * ray[other]
        if length > 4 * norm[leaving]:  # The norm was a guess, and another row may be better after all.
            norm[leaving], merit[row] = length, excess * excess / length
            continue
        for other in range(size):
            overlap[other] = share = ray[other]
            if abs(share) > TINY:
                touched[count], across[first_logical + other] = first_logical + other, -share
                count += 1
                for slot in range(start[other], start[other + 1]):
                    variable = touched[count] = columns[np.uint32(slot)]
                    count += across[variable] == 0
                    across[variable] = across[variable] + share * values[np.uint32(slot)] or TINY * TINY

        # Harris's ratio test: the largest entry among those that are nearly first to reach 0.
        reach, candidates = np.inf, 0
        for variable in touched[:count]:
            rate = across[variable] * side[variable]
            eligible[candidates] = variable
            candidates += (rate > LEAST_PIVOT) & (lower[variable] < upper[variable])
        for variable in eligible[:candidates]:
            room = max(reduced[variable] * side[variable], 0.0) + tolerance / 2
            reach = min(reach, room / abs(across[variable]))
        entering, best = -1, 0.0
        for variable in eligible[:candidates]:
            rate = abs(across[variable])
            if rate > best and reduced[variable] * side[variable] <= reach * rate:
                entering, best = int(variable), rate
        if entering < 0:
            return INFEASIBLE, objective, pivots
        step = max(reduced[entering] / across[entering], 0.0)
        for slot in range(matrix.column_start[entering], matrix.column_start[entering + 1]):
            column[matrix.column_row[slot]] = matrix.column_value[slot]
        solve(inverse, column)
        solve(inverse, overlap)
        entry = column[row]
        drifted = abs(entry * sign - across[entering]) > 1e-6 * best
        for variable in touched[:count]:
            reduced[variable] -= step * across[variable] * abs(side[variable])
            across[variable] = 0.0
        pivots += 1
        if drifted and marks[END] > marks[UPDATES]:
            column.fill(0.0)
            marks[END] = -1
            continue

        objective += step * abs(excess)
        reduced[entering], reduced[leaving] = 0.0, -sign * step
        side[entering], side[leaving], basic[row] = 0.0, -sign, entering
        x[leaving] -= excess
        x[entering] += excess / entry
        norm[entering] = max(length / (entry * entry), 1e-2)
        eta = marks[END]
        end = int(inverse.start[eta])
        for other in range(size):
            share, column[other] = column[other], 0.0
            if abs(share) > TINY:
                variable = basic[other]
                if other != row:
                    inverse.target[end], inverse.value[end] = other, share
                    end += 1
                    share /= entry
                    x[variable] -= share * excess
                    change = share * (share * length - 2 * sign * overlap[other])
                    norm[variable] = max(norm[variable] + change, 1e-2)
                amount = x[variable]
                past = max(
                    unit[variable] * lower[variable] - amount, amount - unit[variable] * upper[variable]
                )
                merit[other] = past * past / norm[variable] if past > SLACK else 0.0
        inverse.pivot[eta], inverse.scale[eta], inverse.start[eta + 1] = row, 1 / entry, end
        marks[END] += 1
        if end + size > len(inverse.value) or (not trial and _is_stale(inverse, size)):
            marks[END] = -1


@kernel
def _is_stale(inverse: Inverse, size: int) -> bool:
    """Whether the updates have cost about as much, in all the solves since, as a factorization would."""
    marks = inverse.marks
    updates, factors = marks[END] - marks[UPDATES], int(inverse.start[marks[FORWARD]])
    added = int(inverse.start[marks[END]]) - 2 * factors
    return bool(updates >= MOST_UPDATES or updates * added > 100 * (factors + size))
