"""The ways out of a refusal that are open to the call that was refused."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace

from chromatree.errors import LimitReached
from chromatree.problem.problem import Problem
from chromatree.problem.quota import loose
from chromatree.runtime.control import FEWER_COLORS, Control
from chromatree.solvers import counting
from chromatree.solvers.counting import refuse_hopeless

#: A cluster is advised for a job of up to so many times the time limit.
_MOST_WORKERS = 1000
#: Looking for advice may take this long.
_PATIENCE = 3.0
#: These run in the calling process, whatever the executor.
_LOCAL = ("sweep", "product", "listing")

#: Given a control to think under, a way out if it applies.
Way = Callable[[Control], str | None]


@contextmanager
def advising(problem: Problem, control: Control, method: str, *ways: Way) -> Iterator[None]:
    """A solver can only say to constrain fewer colors. Put in its place the `ways` that apply."""
    try:
        yield
    except LimitReached as error:
        if FEWER_COLORS not in error.args[0]:
            raise
        brief = replace(control, progress=None, warm=False, rival=None, checkpoint=None)
        found = [] if method == "auto" else ["use method='auto' (--method auto)"]
        if not loose(problem):
            found.append("constrain fewer colors")
        for way in ways:
            brief.restart()
            with suppress(LimitReached):
                found += filter(None, [way(replace(brief, time_limit=_PATIENCE))])
        *first, last = found or ["work on a smaller graph"]
        sentence = f"{', '.join(first)}, or {last}." if first else f"{last}."
        error.args = (error.args[0].replace(FEWER_COLORS, sentence[0].upper() + sentence[1:]),)
        raise


def fewer_shown(shown: int) -> Way:
    return lambda _: "show fewer colors by naming some with colors=[...] (--by)" if shown > 1 else None


def floats(problem: Problem, caller: Control, by_arc: bool) -> Way:
    """Offered only where the Fourier sum looks set to fit."""

    def way(control: Control) -> str | None:
        from chromatree.solvers.estimating import rough_cost

        if (problem.weight <= 0).any():
            return None
        if not caller.fits(*rough_cost(problem, by_arc, control)):
            return None
        return (
            "leave out exact=True (--exact) to get floats"
            if by_arc
            else "use estimate for an approximate count"
        )

    return way


def cluster(problem: Problem, shown: Sequence[int], caller: Control) -> Way:
    """Offered only for a job in batches that fits in memory, and that a cluster could finish in time."""

    def way(control: Control) -> str | None:
        if caller.executor is not None:
            return None
        refuse_hopeless(problem, shown, replace(control, time_limit=math.inf))
        cost = counting.forecast(problem, shown, control)
        if cost.method in _LOCAL or not caller.fits(0, cost.memory):
            return None
        fits = cost.seconds * caller.threads <= _MOST_WORKERS * caller.time_limit
        return "spread the job over a cluster with executor (--scheduler)" if fits else None

    return way
