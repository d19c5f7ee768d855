"""The matrix of a linear program, in the forms that the simplex method and the proofs read."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from chromatree.arrays import Floats, Ints
from chromatree.runtime.jit import kernel
from chromatree.solvers.search.linear.inverse import Indices


class Matrix(NamedTuple):
    """A by rows, in integers and with each row scaled to floats of at most 1; and [A, -I] by columns."""

    start: Ints
    column: Indices
    exact: Ints
    value: Floats
    column_start: Ints
    column_row: Indices
    column_value: Floats
    #: What 1 of each variable is in the scaled system: its row's scale for a logical, and otherwise 1.
    unit: Floats
    #: A bound on the sum of |entry × variable| for each row with its logical, and last for the costs.
    reach: Floats


@kernel
def by_columns(
    start: Ints, column: Indices, exact: Ints, cost: Ints, lower: Ints, upper: Ints
) -> tuple[Floats, Ints, Indices, Floats, Floats, Floats]:
    """The rest of a `Matrix`, given the costs and the widest bounds. No column can be negative."""
    size, columns = len(start) - 1, len(cost)
    value, unit, reach = np.empty(len(exact)), np.ones(columns + size), np.zeros(size + 1)
    first = np.zeros(columns + size + 2, np.int64)
    for row in range(size):
        largest, reach[row] = 1, 1.0 + abs(lower[columns + row]) + abs(upper[columns + row])
        for slot in range(start[row], start[row + 1]):
            largest = max(largest, abs(exact[slot]))
            reach[row] += abs(exact[slot]) * float(max(1, upper[column[slot]]))
            first[2 + int(column[slot])] += 1
        unit[columns + row], first[columns + row + 2] = 1 / largest, 1
    for variable in range(columns + size):
        first[variable + 2] += first[variable + 1]
        reach[size] += cost[variable] if variable < columns else 0  # Only arcs cost, and are at most 1.
    rows, values = np.empty(len(exact) + size, np.uint32), np.empty(len(exact) + size)
    for row in range(size):
        for slot in range(start[row], start[row + 1]):
            after = 1 + int(column[slot])
            rows[first[after]] = row
            values[first[after]] = value[slot] = exact[slot] * unit[columns + row]
            first[after] += 1
        rows[len(exact) + row], values[len(exact) + row] = row, -1.0
        first[columns + row + 1] += 1
    return value, first[:-1], rows, values, unit, reach
