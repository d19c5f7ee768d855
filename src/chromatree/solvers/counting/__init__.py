"""Exact counts: the coefficients of the determinant of the Laplacian with a variable for each class.

The coefficient of x^d is the total of the trees with d[c] arcs of each class c. `schedule` splits a problem
into `factors`, `chooser` picks a method for each, and `product` multiplies them. Most methods work modulo
primes on lines, where all variables but one are fixed; `layout` says which, and `jobs` interpolates them.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from chromatree.problem.constraints import refuse_rows
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.runtime.forecast import Forecast
from chromatree.solvers.counting.chooser import METHODS
from chromatree.solvers.counting.costs import factorisation_cost
from chromatree.solvers.counting.outright import Outright
from chromatree.solvers.counting.schedule import Schedule
from chromatree.solvers.counting.screening import refuse_hopeless

__all__ = ["METHODS", "count", "factorisation_cost", "forecast", "refuse_hopeless", "spectrum"]


def count(problem: Problem, control: Control, method: str = "auto") -> int:
    """The sum, over the trees that meet the quota, of the product of their weights."""
    return spectrum(problem, (), control, method).get((), 0)


def spectrum(
    problem: Problem, shown: Sequence[int], control: Control, method: str = "auto"
) -> dict[tuple[int, ...], int]:
    """That sum for each combination of counts of the `shown` classes, ascending. Zeros are left out."""
    refuse_rows(problem, method)
    if outright := Outright.of(problem, control, method):
        return outright.spectrum(shown, control)
    refuse_hopeless(problem, shown, control)
    return Schedule(problem, shown, control, method).run()


def forecast(problem: Problem, shown: Sequence[int], control: Control, method: str = "auto") -> Forecast:
    """What `spectrum` would cost."""
    refuse_rows(problem, method)
    planned = Schedule(problem, shown, control, method).forecast()
    if outright := Outright.of(problem, control, method):
        points = outright.lines * (problem.n if problem.q - problem.any_root > 1 else 1)
        return replace(
            planned, method="flint", points=points, primes=outright.primes, seconds=outright.seconds
        )
    return planned
