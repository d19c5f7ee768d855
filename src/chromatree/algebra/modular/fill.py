"""The pattern of an elimination entry by entry, for programs that spell out every multiplication."""

from __future__ import annotations

import numpy as np

from chromatree.algebra.modular.plan import Plan
from chromatree.arrays import Ints
from chromatree.problem.ordering import Elimination


class Fill:
    """Slot s joins the positions early[s] and late[s]. Pivot k has the slots start[k]..start[k + 1] - 1."""

    def __init__(self, order: Elimination) -> None:
        plan = Plan(order, symmetric=True)
        self.n, self.position, self._below = plan.n, plan.position, order.below()
        self.late, self.early, _ = plan.lower_entries()
        self.slots, self.start = len(self.late), np.append(0, self._below.cumsum())

    def slot(self, one: Ints, other: Ints) -> Ints:
        """The slot that joins each two positions."""
        slots: Ints = np.searchsorted(
            self.early * self.n + self.late, np.minimum(one, other) * self.n + np.maximum(one, other)
        )
        return slots

    def pairs(self) -> tuple[Ints, Ints]:
        """Every two slots of one pivot, in either order and each with itself too, ascending."""
        rivals = self._below[self.early]
        first = np.repeat(np.arange(self.slots), rivals)
        return first, np.arange(len(first)) + np.repeat(
            self.start[self.early] - rivals.cumsum() + rivals, rivals
        )
