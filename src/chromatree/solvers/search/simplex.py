"""The linear program behind the price search, solved exactly by the simplex method on integers.

It asks for the cheapest mixture of known trees. A row may be overshot at one price and undershot at
another, and so the program is always feasible and its dual, the prices, stays within that box.

There are only as many rows as quotas, so the basis inverse is held whole, as `adjugate / determinant`:
no division leaves a remainder, and no tolerance is needed for costs of any size.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from chromatree.arrays import Exact, Ints
from chromatree.runtime.control import Control


class Mixture:
    """Row 0 makes the shares of the trees add up to 1. Each other row makes their deviations cancel.

    With r such rows, columns 0..r-1 overshoot them, r..2r-1 undershoot them, and the rest are trees.
    """

    def __init__(self, tree: Ints, cost: int, deviation: Sequence[int]) -> None:
        self.rows = rows = len(deviation)
        identity = np.eye(rows + 1, dtype=np.int64)
        self._columns = np.column_stack([-identity[:, 1:], identity[:, 1:], [1, *deviation]]).astype(object)
        self._costs = np.array([0] * (2 * rows) + [cost], object)
        self._trees = [tree]
        self._basis = [2 * rows] + [row + rows * (over <= 0) for row, over in enumerate(deviation)]
        # Every row of the inverse starts, and stays, lexicographically positive, which rules out cycling.
        identity[1:, 0] = np.negative(deviation)
        identity[identity[:, 0] < 0] *= -1
        self._adjugate, self._determinant = identity.astype(object), 1

    def add(self, tree: Ints, cost: int, deviation: Sequence[int]) -> None:
        """Offer one more tree. The oldest one out of use makes room once there are many."""
        self._columns = np.column_stack([self._columns, np.array([1, *deviation], object)])
        self._costs = np.append(self._costs, np.array([cost], object))
        self._trees.append(tree)
        if len(self._trees) > 8 * self.rows + 16:
            oldest = next(k for k in range(2 * self.rows, len(self._costs)) if k not in self._basis)
            self._columns, self._costs = np.delete(self._columns, oldest, 1), np.delete(self._costs, oldest)
            del self._trees[oldest - 2 * self.rows]
            self._basis = [column - (column > oldest) for column in self._basis]

    def solve(self, least: Sequence[int], most: Sequence[int], control: Control) -> tuple[int, list[int]]:
        """The optimum, rounded up, with each row's price between `least` and `most`; and those prices."""
        self._costs[: 2 * self.rows] = [*most, *(-price for price in least)]
        while True:
            duals = self._costs[self._basis].dot(self._adjugate)
            reduced = self._costs * self._determinant - duals.dot(self._columns)
            entering = int(reduced.argmin())
            if reduced[entering] >= 0:
                value, *prices = duals.tolist()
                whole = self._determinant
                return -(-value // whole), [(whole - 2 * price) // (2 * whole) for price in prices]
            self._pivot(entering)
            control.check()

    def misses(self) -> list[tuple[int, bool]]:
        """The rows on which the deviations do not cancel, each with whether it is overshot."""
        used = [column for column, share in zip(self._basis, self._adjugate[:, 0], strict=True) if share]
        return [(column % self.rows, column < self.rows) for column in used if column < 2 * self.rows]

    def shares(self) -> list[tuple[float, Ints]]:
        """The trees in the mixture with their shares, the largest first."""
        mixed = [
            (share / self._determinant, self._trees[column - 2 * self.rows])
            for column, share in zip(self._basis, self._adjugate[:, 0], strict=True)
            if share and column >= 2 * self.rows
        ]
        return sorted(mixed, key=lambda pair: -pair[0])

    def _pivot(self, entering: int) -> None:
        direction = self._adjugate.dot(self._columns[:, entering])
        leaving = self._leaving(direction)
        kept = self._adjugate[leaving]
        adjugate = (self._adjugate * direction[leaving] - direction[:, None] * kept) // self._determinant
        adjugate[leaving] = kept
        self._adjugate, self._determinant, self._basis[leaving] = adjugate, direction[leaving], entering

    def _leaving(self, direction: Exact) -> int:
        """The row whose ratio to `direction` is lexicographically least. The box keeps costs bounded."""
        steps, inverse = direction.tolist(), self._adjugate.tolist()
        best, *rivals = (row for row, step in enumerate(steps) if step > 0)
        for row in rivals:
            for ours, theirs in zip(inverse[row], inverse[best], strict=True):
                if order := ours * steps[best] - theirs * steps[row]:
                    best = row if order < 0 else best
                    break
        return best
