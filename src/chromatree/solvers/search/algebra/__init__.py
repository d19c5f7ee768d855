"""Search by determinants: polynomial for a fixed number of classes and weights of polynomial size.

A `survey` tests all arcs of a `family` at once, by running the `circuit` of an elimination on power
`series`. From surveys, `descent` gets a tree and `scaling` the cheapest. A residue that is not zero proves
that a tree exists; that none does is concluded only from primes whose product exceeds their number.
"""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace

import numpy as np

from chromatree.arrays import Ints
from chromatree.errors import LimitReached
from chromatree.problem.edmonds import cheapest_tree
from chromatree.problem.problem import Problem, Solution
from chromatree.runtime.control import Control
from chromatree.runtime.costs import Cost
from chromatree.runtime.machine import usable_memory
from chromatree.solvers import counting
from chromatree.solvers.search import costs
from chromatree.solvers.search.algebra.descent import smaller, witness
from chromatree.solvers.search.algebra.family import CappedFamily
from chromatree.solvers.search.algebra.scaling import Scaling
from chromatree.solvers.search.branch.relaxation import Priced, at_prices, relax
from chromatree.solvers.search.prices import Guess
from chromatree.solvers.search.reasons import no_tree

#: Where a count is out of reach, guesses are tried for this many seconds before it is refused.
_MOST_GUESSING_TIME = 1.0
#: A count of fewer seconds does not repay guessing.
_LEAST_COUNTING_TIME = 0.01


def exists(problem: Problem, control: Control) -> bool:
    """Whether some tree meets the quota. Guesses may find one for less than it takes to count them."""
    plain = _unweighted(problem)
    seconds = counting.forecast(plain, (), control).seconds
    if seconds > _LEAST_COUNTING_TIME:
        rooted = problem.as_directed()[0]
        family = CappedFamily.of(rooted).narrowed(np.ones(rooted.m, np.bool_), control)
        if family is None:
            return False
        budget = seconds / 2 if seconds < control.remaining else _MOST_GUESSING_TIME
        if family.sub.problem.n > 1 and smaller(family, control, budget=budget):
            return True
    return counting.count(plain, control) > 0


def find(problem: Problem, control: Control) -> Solution:
    """Some tree that meets the quota, or `NoTree` with the reason."""
    if not exists(problem, control):
        raise no_tree(problem, control)
    rooted, origin = problem.as_directed()
    return Solution(origin[witness(CappedFamily.of(rooted), control)], "algebra")


def minimum(
    problem: Problem,
    control: Control,
    incumbent: Ints | None = None,
    bound: int | None = None,
    prices: list[int] | None = None,
    scale: int = 1,
) -> Solution:
    """The cheapest tree or, if time or memory runs out, the best so far with a true bound.

    The hints are for directed problems: a tree that meets the quota, a true bound, and prices at which
    an arc costs scale × weight + the price of its class.
    """
    rooted, origin = problem.as_directed()
    small, offset, unit = rooted.normalised()
    free = cheapest_tree(small, small.weight, control)
    floor = small.cost(free) if bound is None else max(small.cost(free), -((offset - bound) // unit))
    tree = free if small.meets_quota(free) else incumbent
    if tree is None:
        if not exists(problem, control):
            raise no_tree(problem, control)
        tree = witness(CappedFamily.of(rooted), control)
    scaling = None
    with contextlib.suppress(LimitReached):
        if floor < small.cost(tree):
            scaling = Scaling(_priced(small, tree, prices, scale * unit, control), tree, floor, control)
            scaling.run()
    if scaling is not None:
        tree, floor = scaling.tree, scaling.bound
    return Solution(origin[tree], "algebra", offset + unit * floor, floor == small.cost(tree))


def forecast_seconds(
    problem: Problem,
    control: Control,
    goal: str = "exists",
    incumbent: Ints | None = None,
    prices: list[int] | None = None,
    scale: int = 1,
) -> float:
    """About how long "exists", "find" or "minimum" takes with these hints; inf if memory is too small."""
    if goal == "minimum" and incumbent is not None:
        small, _, unit = problem.normalised()
        root = _priced(small, incumbent, prices, scale * unit, control)
        cost = Scaling(root, incumbent, root.floor, control).forecast()
    else:
        count = counting.forecast(_unweighted(problem), (), control)
        cost = Cost(count.seconds * costs.COUNTS_FOR[goal], count.memory)
    return cost.seconds if cost.memory < 1 << 27 or cost.memory < usable_memory() else math.inf


def _unweighted(problem: Problem) -> Problem:
    return replace(problem, weight=np.ones(problem.m, np.int64))


def _priced(problem: Problem, tree: Ints, prices: list[int] | None, scale: int, control: Control) -> Priced:
    """At the prices given, or else at the best that can be found. `tree` meets the quota."""
    guess = Guess.cold(problem)
    if prices is not None:
        return at_prices(problem, guess.scale, [price * guess.scale // scale for price in prices], control)
    relaxation = relax(problem, control, problem.cost(tree), guess)
    return relaxation.priced if relaxation else at_prices(problem, guess.scale, guess.prices, control)
