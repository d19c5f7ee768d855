"""Shares the time between rankings of one family, so that the whole keeps near the pace of the quickest."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass

from chromatree.errors import LimitReached
from chromatree.runtime.control import Control
from chromatree.solvers.listing import costs
from chromatree.solvers.listing.sieve import Ranking

#: The ranking that is furthest on gets this many times as long as each of the others.
LEAD = 4


@dataclass(eq=False)
class _Racer:
    ranking: Ranking
    #: The greatest weight that it has reached, and the trees that it has given of that weight.
    reached: tuple[float, int] = (-math.inf, 0)
    charged: float = 0.0

    def note(self, weight: int) -> None:
        last, tied = self.reached
        self.reached = max(self.reached, (weight, tied + 1 if weight == last else 1))


def race(rankings: list[Ranking], control: Control) -> Ranking:
    """The steps of all, until one ends. None is given up for being slow, as it may be quick again later.

    While the first keeps delivering, the clock is not read, and so the order among ties is repeatable.
    """
    racers, patience = [_Racer(ranking) for ranking in rankings], costs.LEAST_SOLO
    while True:
        alone = patience >= 0 or len(racers) == 1
        racer = racers[0] if alone else min(racers, key=lambda one: one.charged)
        began = 0.0 if alone else time.thread_time()
        try:
            step = next(racer.ranking)
        except StopIteration:
            return
        except LimitReached:
            racers.remove(racer)
            if not racers or control.remaining <= 0:
                raise
            continue
        if alone:
            patience += costs.LEAST_SOLO_PER_TREE if step else -1
        else:
            leads = all(racer.reached > other.reached for other in racers if other is not racer)
            # The floor keeps turns going round where the clock is coarse.
            racer.charged += max(time.thread_time() - began, 1e-5) / (LEAD if leads else 1)
        if step:
            racer.note(step[0])
        yield step
