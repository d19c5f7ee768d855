"""The share of the trees that use each arc, by floats where they can be trusted and else exactly."""

from __future__ import annotations

import math
from fractions import Fraction

from chromatree.algebra.numbers.quotients import quotients
from chromatree.errors import InputError
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers import marginals as derivatives
from chromatree.solvers import search
from chromatree.solvers.estimating.routes import ExactRoute, untrusted
from chromatree.solvers.search import no_tree

#: The absolute error in a share that is a float.
TOLERANCE = 1e-9


def marginals(
    problem: Problem, exact: bool, control: Control, method: str = "auto"
) -> list[float] | list[Fraction]:
    """For each arc, the part of the total over the quota's trees that uses it. Weights must be positive."""
    if exact and method in ("fourier", "factors"):
        raise InputError(f'The method "{method}" gives floats. For fractions, use "auto" or "exact".')
    if not exact:
        route = ExactRoute(problem, control, method, lambda: derivatives.forecast_seconds(problem, control))
        if (shares := _by_fourier(route)) is not None:
            return shares
        if route.by_factors:
            if route.by_factors.total() is None:
                raise no_tree(problem, control)
            return list(route.by_factors.shares().tolist())
    return shares_of(problem, *derivatives.marginal_counts(problem, control), exact, control)


def shares_of(
    problem: Problem, total: int, using: list[int], exact: bool, control: Control
) -> list[float] | list[Fraction]:
    """As `marginals`, from the exact totals."""
    if not total:
        raise no_tree(problem, control)
    return quotients(using, total, control) if exact else [one / total for one in using]


def _by_fourier(exact: ExactRoute) -> list[float] | None:
    """None where the exact route is to be taken."""
    problem, control = exact.problem, exact.control
    tolerance = TOLERANCE / 2  # A share is a ratio of two sums, each with the error.
    found = exact.try_floats(True, tolerance)
    if found is None:
        return None
    if found.within(tolerance):
        shares: list[float] = (found.by_arc / found.share).clip(0, 1).tolist()
        return shares
    if math.isinf(found.relative_error) and not search.exists(problem, control):
        raise no_tree(problem, control)
    if not exact.affordable(last_resort=True):
        raise untrusted(exact)
    return None
