"""Prints the figures of the guide's table of reach. From the root of a clone: python -m docs.reach

It asks the solvers' own cost models. Only `minimum`, which has none, is run.
"""

from contextlib import suppress

import chromatree as ct
from benchmarks.workloads import grid, planted_quota, radio
from chromatree.family.options import control_of
from chromatree.solvers import counting, estimating, marginals, montecarlo

SECONDS = 60
COLORS = (1, 2, 3, 5, 12)
SIDES = (3, 5, 7, 10, 14, 20, 30, 50, 70, 100, 200)
FORECASTS = {
    "count": lambda *job: counting.forecast(job[0], (), job[1]).seconds,
    "exact marginals": marginals.forecast_seconds,
    "estimate": lambda problem, control: estimating.rough_cost(problem, False, control)[0],
    "estimate to 1%": lambda *job: montecarlo.Outlook(*job).importance(False, 0.01),
    "1,000 trees from the chain": lambda *job: montecarlo.Outlook(*job).chain(1000),
}


def family(side, colors, directed):
    edges = radio(side**2, colors) if directed else grid(side, colors)
    return ct.Trees(ct.Graph(edges, directed=directed), planted_quota(edges, directed), root=0)


def posed(side, colors, directed):
    control = control_of({"threads": 1}, side**2)
    return family(side, colors, directed)._family.pose("unit", control).problem, control


def reach(colors, directed):
    """For each question, the vertices of the last size before the first that does not fit."""
    reached, going = dict.fromkeys(FORECASTS, 0), list(FORECASTS)
    for side in SIDES:
        job = posed(side, colors, directed)
        for question in going:
            with suppress(ct.LimitReached):
                if FORECASTS[question](*job) <= SECONDS:
                    reached[question] = side**2
        if not (going := [question for question in going if reached[question] == side**2]):
            break
    return reached


if __name__ == "__main__":
    for colors in COLORS:
        for directed in (False, True):
            print(colors, "radio" if directed else "grid", reach(colors, directed))
            print("  10,000 vertices:", family(100, colors, directed).minimum(threads=1, time_limit=SECONDS))
