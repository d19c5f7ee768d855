"""The pattern of an elimination entry by entry: the given entries below the diagonal, and the fill."""

from __future__ import annotations

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.ordering import Elimination


class Fill:
    """Slot s joins the positions early[s] and late[s]. Pivot k has the slots start[k]..start[k + 1] - 1."""

    def __init__(self, order: Elimination) -> None:
        self.n, self.position, self._below = len(order.order), np.argsort(order.order), order.below()
        self.start = np.append(0, self._below.cumsum())
        self.slots, self.early = int(self.start[-1]), np.repeat(np.arange(self.n), self._below)
        # A pivot's pattern is the end of its supernode's.
        shift = np.repeat(order.start[1:], np.diff(order.first)) - self.start[1:]
        self.late = order.rows[np.arange(self.slots) + np.repeat(shift, self._below)]

    def slot(self, one: Ints, other: Ints) -> Ints:
        """The slot that joins each two positions."""
        keys = np.minimum(one, other) * self.n + np.maximum(one, other)
        return np.asarray(np.searchsorted(self.early * self.n + self.late, keys))

    def pairs(self) -> tuple[Ints, Ints]:
        """Every two slots of one pivot, in either order and each with itself too, ascending."""
        rivals = self._below[self.early]
        first = np.repeat(np.arange(self.slots), rivals)
        shift = self.start[self.early] - rivals.cumsum() + rivals
        return first, np.arange(len(first)) + np.repeat(shift, rivals)

    def heights(self) -> Ints:
        """Each pivot's height in the elimination tree. Pivots of one height do not depend on each other."""
        return forest_heights(np.where(self._below > 0, np.append(self.late, 0)[self.start[:-1]], self.n))


def forest_heights(parent: Ints) -> Ints:
    """The height of each node of a forest in which parents come later. A root's parent is len(parent)."""
    height = [0] * (len(parent) + 1)
    for node, above in enumerate(parent.tolist()):
        if height[above] <= height[node]:
            height[above] = height[node] + 1
    return np.array(height[:-1], np.int64)
