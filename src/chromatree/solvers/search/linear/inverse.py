"""The inverse of a simplex basis, as sparse LU factors and one more elementary matrix for each pivot since.

All of them are *etas*: scale one entry of a vector, then take multiples of it off some others. The
factors are filed twice, once transposed, so that solving in either direction can skip the zeros.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chromatree.arrays import Floats, Ints
from chromatree.runtime.jit import kernel

#: Unsigned, so that Numba leaves out its test for negative subscripts.
Indices = NDArray[np.uint32]

#: Smaller entries are taken for rounding errors.
TINY = 1e-11
#: A pivot is at least this share of the largest entry in its column.
THRESHOLD = 0.1
#: `Inverse.marks`: the transposed factors end at FORWARD, the factors at UPDATES, and all etas at END.
FORWARD, UPDATES, END = range(3)


class Inverse(NamedTuple):
    """Eta t scales entry pivot[t] by scale[t], and has the entries start[t]..start[t + 1] - 1."""

    pivot: Indices
    scale: Floats
    start: Indices
    target: Indices
    value: Floats
    #: END is -1 while there are no factors.
    marks: Ints

    @classmethod
    def empty(cls, etas: int, entries: int) -> Inverse:
        pivot, start, target = (np.empty(size, np.uint32) for size in (etas, etas + 1, entries))
        return cls(pivot, np.empty(etas), start, target, np.empty(entries), np.array([0, 0, -1]))


@kernel
def _apply(inverse: Inverse, first: int, last: int, vector: Floats) -> None:
    pivot, scale, start, target, value, _ = inverse
    for eta in range(first, last):
        entry = vector[pivot[eta]]
        if abs(entry) > TINY:
            entry *= scale[eta]
            vector[pivot[eta]] = entry
            for slot in range(start[eta], start[eta + 1]):
                vector[target[np.uint32(slot)]] -= entry * value[np.uint32(slot)]


@kernel
def solve(inverse: Inverse, vector: Floats) -> None:
    """Overwrite a column with the basis inverse times it."""
    _apply(inverse, inverse.marks[FORWARD], inverse.marks[END], vector)


@kernel
def solve_transposed(inverse: Inverse, vector: Floats) -> None:
    """Overwrite a row with it times the basis inverse."""
    pivot, scale, start, target, value, marks = inverse
    for eta in range(marks[END] - 1, marks[UPDATES] - 1, -1):
        entry = vector[pivot[eta]]
        for slot in range(start[eta], start[eta + 1]):
            entry -= vector[target[np.uint32(slot)]] * value[np.uint32(slot)]
        vector[pivot[eta]] = entry * scale[eta]
    _apply(inverse, 0 * marks[FORWARD], marks[FORWARD], vector)  # A literal would compile it again.


@kernel
def _file(
    inverse: Inverse, order: Ints, scale: Floats, source: Ints, target: Ints, value: Floats, step: int
) -> None:
    """Add an eta for each row in `order`, or backwards if `step` is -1, with the entries of that source."""
    cursor = np.zeros(len(order), np.int64)
    for row in source:
        cursor[row] += 1
    eta = inverse.marks[END]
    for place in range(len(order)):
        row = order[place if step > 0 else -1 - place]
        if cursor[row] or scale[row] != 1:
            inverse.pivot[eta], inverse.scale[eta] = row, scale[row]
            inverse.start[eta + 1] = inverse.start[eta] + cursor[row]
            cursor[row] = inverse.start[eta]
            eta += 1
    inverse.marks[END] = eta
    for entry in range(len(source)):
        slot = cursor[source[entry]]
        inverse.target[slot], inverse.value[slot] = target[entry], value[entry]
        cursor[source[entry]] += 1


@kernel
def factorize(inverse: Inverse, start: Ints, index: Any, entry: Floats, basic: Ints) -> bool:
    """Factorize the `basic` columns of a matrix that ends with minus the identity. False if out of room.

    Reorders `basic` so that each column stands at its pivot row. A column that depends on the others
    gives way to one of the identity's. Singletons go first, and then rows with few entries.
    """
    size, room = len(basic), len(inverse.value) // 3
    # Column k of what is left has the entries first[k]..last[k] - 1. A row lists the columns that it has had.
    first, last = np.empty(size, np.int64), np.empty(size, np.int64)
    rows, values = np.empty(room, np.int64), np.empty(room)
    listed, count = np.full(size, -1, np.int64), np.zeros(size, np.int64)
    member, following = np.empty(room, np.int64), np.empty(room, np.int64)
    # Columns k and rows -1 - i that have come down to one entry.
    singles, waiting, used = np.empty(2 * room, np.int64), 0, 0
    for column in range(size):
        first[column] = used
        for slot in range(start[basic[column]], start[basic[column] + 1]):
            row = index[slot]
            rows[used], values[used], member[used], following[used] = row, entry[slot], column, listed[row]
            listed[row] = used
            count[row] += 1
            used += 1
        last[column] = used
    for k in range(2 * size):
        if count[k] == 1 if k < size else last[k - size] - first[k - size] == 1:
            singles[waiting] = -1 - k if k < size else k - size
            waiting += 1
    # Entries of L fill these from the front, and those of U from the back.
    source, target, value = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
    lower, upper, links = 0, room, used
    order, scale, place = np.empty(size, np.int64), np.zeros(size), np.full(size, -1, np.int64)
    pending, left, done, turn, work = np.arange(size), size, 0, 0, np.zeros(size)
    while True:
        row = column = -1
        if waiting:
            waiting -= 1
            if singles[waiting] >= 0:
                column = singles[waiting]
                if last[column] - first[column] != 1:
                    continue
            else:
                row = -1 - singles[waiting]
                if count[row] != 1:
                    continue
        else:
            for _ in range(left):
                turn = turn + 1 if turn + 1 < left else 0
                if count[pending[turn]] <= 0:
                    left -= 1
                    pending[turn] = pending[left]
                    turn -= 1
                elif row < 0 or count[pending[turn]] < count[row]:
                    row = pending[turn]
                    if count[row] <= 2:
                        break
            if row < 0:
                break
        link = listed[row] if column < 0 else -1
        while link >= 0:
            other, link = member[link], following[link]
            if column < 0 or last[other] - first[other] < last[column] - first[column]:
                for slot in range(first[other], last[other]):
                    if rows[slot] == row:
                        column = other
        pivot = largest = first[column]
        for slot in range(first[column], last[column]):
            pivot = slot if rows[slot] == row else pivot
            largest = slot if abs(values[slot]) > abs(values[largest]) else largest
        if row < 0 or (count[row] > 1 and abs(values[pivot]) < THRESHOLD * abs(values[largest])):
            pivot, row = largest, rows[largest]
        height = last[column] - first[column]
        if lower + height + count[row] > upper or links + height * count[row] > room:
            return False
        order[done], scale[row], place[column], count[row], begun = row, 1 / values[pivot], row, 0, lower
        done += 1
        for slot in range(first[column], last[column]):
            if slot != pivot:
                source[lower], target[lower], value[lower] = row, rows[slot], values[slot] * scale[row]
                lower += 1
        last[column], link = first[column], listed[row]
        while link >= 0:
            other, link = member[link], following[link]
            slot = first[other]
            while slot < last[other] and rows[slot] != row:
                slot += 1
            if slot == last[other]:
                continue
            upper -= 1
            source[upper], target[upper], value[upper] = other, row, values[slot]
            last[other] -= 1
            rows[slot], values[slot] = rows[last[other]], values[last[other]]
            if height > 1:  # The column is written anew, less its multiple of the pivot's.
                if used + height + last[other] - first[other] > room:
                    return False
                for slot in range(begun, lower):
                    work[target[slot]] = value[slot] * value[upper]
                moved = used
                for slot in range(first[other], last[other]):
                    rows[used], values[used] = rows[slot], values[slot] - work[rows[slot]]
                    work[rows[slot]] = 0
                    if abs(values[used]) > TINY:
                        used += 1
                    else:
                        count[rows[slot]] -= 1
                for slot in range(begun, lower):
                    filled = target[slot]
                    if abs(work[filled]) > TINY:
                        rows[used], values[used] = filled, -work[filled]
                        member[links], following[links], listed[filled] = other, listed[filled], links
                        count[filled] += 1
                        used, links = used + 1, links + 1
                    work[filled] = 0
                first[other], last[other] = moved, used
            if last[other] - first[other] == 1:
                singles[waiting] = other
                waiting += 1
        for slot in range(begun, lower):
            count[target[slot]] -= 1
            if count[target[slot]] == 1:
                singles[waiting] = -1 - target[slot]
                waiting += 1
    columns = basic.copy()
    for k in range(size):
        if place[k] >= 0:
            basic[place[k]] = columns[k]
        if scale[k] == 0:
            basic[k], order[done], scale[k] = len(start) - 1 - size + k, k, -1.0
            done += 1
    for slot in range(upper, room):
        if place[source[slot]] < 0:
            source[slot], value[slot] = target[slot], 0.0
        else:
            source[slot] = place[source[slot]]
    inverse.marks[END] = inverse.start[0] = 0
    ones, forwards = np.ones(size), int(np.int64(1))
    _file(inverse, order, scale, target[upper:], source[upper:], value[upper:], forwards)
    _file(inverse, order, ones, target[:lower], source[:lower], value[:lower], -forwards)
    inverse.marks[FORWARD] = inverse.marks[END]
    _file(inverse, order, ones, source[:lower], target[:lower], value[:lower], forwards)
    _file(inverse, order, scale, source[upper:], target[upper:], value[upper:], -forwards)
    inverse.marks[UPDATES] = inverse.marks[END]
    return True
