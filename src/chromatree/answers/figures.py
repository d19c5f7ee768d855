"""Estimates and marginals: each group of colors is answered by itself, within its share of the tolerance."""

from __future__ import annotations

import math
import numbers
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from chromatree.algebra.numbers.quotients import quotients
from chromatree.answers import advice, direct
from chromatree.answers.solvers import groups_of, heeding_rows, or_tally
from chromatree.errors import InputError, LimitReached, NoTree
from chromatree.family.family import Family, Weighing
from chromatree.family.options import Options, control_of, method_of, running, saving, seed_of
from chromatree.family.skeleton import ARTIFICIAL
from chromatree.problem.problem import Problem
from chromatree.results.summaries import Estimate, Marginals
from chromatree.runtime.control import Control
from chromatree.solvers import constrained, estimating, montecarlo, search, tallying
from chromatree.solvers import marginals as derivatives
from chromatree.solvers.estimating import Figure
from chromatree.solvers.montecarlo import CONFIDENCE, Aim, Seed

METHODS = (*estimating.METHODS, *montecarlo.METHODS, *constrained.METHODS, *tallying.METHODS)
#: What a statistical route aims at where no tolerance is given.
USUAL_TOLERANCE = 0.01


def estimate(
    family: Family, weighing: Weighing, tolerance: float | None, seed: int | None, options: Options
) -> Estimate:
    method, aim = method_of(options, METHODS, "estimates"), _aim(False, tolerance, seed)
    with running(options, family.order) as control:
        try:
            posed = (family.pose_nearly if method == "auto" else family.pose)(weighing, control)
        except NoTree:
            return Estimate(-math.inf, 0.0, "exact")
        with advice.advising(posed.problem, control, method):
            found = _figure(posed.problem, aim, tolerance is not None, control, method)
    if found.log10 is not None:
        error = found.error + posed.rounding * (1 + found.error)
        found = replace(found, log10=found.log10 + posed.log10_scale, error=error)
    if weighing == "chance" and found.log10 is not None:
        weights, conditions = family.weights, family.conditions
        scale = sum(map(estimating.precise_log10, weights.values[conditions.required].tolist()))
        scale -= conditions.size * estimating.precise_log10(weights.denominator)
        found = replace(found, log10=found.log10 + scale)
    return Estimate(*found.rounded(), found.method, CONFIDENCE if found.statistical else None)


def marginals(
    family: Family,
    weighing: Weighing,
    exact: bool,
    tolerance: float | None,
    seed: int | None,
    options: Options,
) -> Marginals:
    method, aim = method_of(options, METHODS, "marginals"), _aim(True, tolerance, seed)
    if exact and tolerance is not None:
        raise InputError(
            "Exact marginals have no error. Ask for exact ones or give a tolerance, but not both."
        )
    if exact and method not in ("auto", "exact", *constrained.METHODS, tallying.METHOD):
        raise InputError(f'The method "{method}" gives floats. For fractions, use "auto" or "exact".')
    if method == "auto" and not exact and options.get("checkpoint") is None and tolerance is None:
        control = control_of(options, family.order)
        if (floats := direct.shares(family.conditions, weighing, control)) is not None:
            control.report(1, 1)
            return Marginals(family.conditions.table, floats.tolist(), estimating.SHARE_TOLERANCE)
    with running(options, family.order, resumable=True) as control, family.explaining(control, weighing):
        posed = (family.pose_nearly if method == "auto" and not exact else family.pose)(weighing, control)
        problem = posed.problem
        ways = [] if tolerance is not None else [advice.approximate_shares(problem, control, bool(exact))]
        with saving(options, control, problem, "marginals"), advice.advising(problem, control, method, *ways):
            if exact:
                found = Figure(Fraction(0), 0.0, method, _fractions(problem, control, method))
            elif (found := _figure(problem, aim, tolerance is not None, control, method)).log10 is None:
                raise search.no_tree(problem, control)
    kind: Any = Fraction if exact else float
    shares = [kind(0)] * len(family.conditions.table.source)
    for edge, share in zip(posed.edge.tolist(), found.shares, strict=True):
        if edge != ARTIFICIAL:  # Shortest paths can make two arcs of one edge.
            shares[edge] = min(shares[edge] + kind(share), kind(1))
    for edge in posed.required.tolist():
        shares[edge] = kind(1)
    error = found.error + 2 * posed.rounding
    return Marginals(family.conditions.table, shares, error, CONFIDENCE if found.statistical else None)


def _aim(by_arc: bool, tolerance: float | None, seed: int | None) -> Aim:
    if tolerance is not None and not (isinstance(tolerance, numbers.Real) and 0 < float(tolerance) < 1):
        raise InputError(f"tolerance is {tolerance!r}. Give a number between 0 and 1, such as 0.01 for 1%.")
    return Aim(by_arc, USUAL_TOLERANCE if tolerance is None else float(tolerance), Seed(seed_of(seed)))


def _figure(problem: Problem, aim: Aim, asked: bool, control: Control, method: str) -> Figure:
    """Totals multiply. Their bounds then add up, and their intervals add in squares, on a log scale."""
    groups = groups_of(problem, control, method)
    if len(groups) == 1:
        return _group_figure(problem, aim, asked, control, method)
    figures, shares, bounds, squares = [], np.zeros(problem.m * aim.by_arc), 0.0, 0.0
    for number, (group, arcs, own) in enumerate(groups):
        left, whole = len(groups) - number, math.log1p(aim.tolerance)
        # An interval that was cut short may have used up more than its share.
        share = math.sqrt(max((whole - bounds) ** 2 - squares, whole**2 * left / len(groups) / 4) / left)
        part = (
            replace(aim, risk=aim.risk / len(groups))
            if aim.by_arc
            else replace(aim, tolerance=math.expm1(share))
        )
        part = replace(part, seed=aim.seed.child(number), patience=1 / left)
        figures.append(found := _group_figure(group, part, asked, own, method))
        if found.log10 is None:
            return found
        if aim.by_arc:
            shares[arcs] = found.shares
        elif found.statistical:
            squares += math.log1p(found.error) ** 2
        else:
            bounds += math.log1p(found.error)
    worst = max(figures, key=lambda found: (found.statistical, found.error))
    error = max(found.error for found in figures) if aim.by_arc else math.expm1(bounds + math.sqrt(squares))
    log10 = sum((found.log10 or Fraction(0) for found in figures), Fraction(0))
    return replace(worst, log10=log10, error=error, shares=shares.tolist())


def _group_figure(problem: Problem, aim: Aim, asked: bool, control: Control, method: str) -> Figure:
    """Unless a tolerance was `asked` for, statistics stand in only for a total that would be refused."""
    if heeding_rows(None, problem, method):
        return _under_rows(problem, aim, asked, control, method)
    if method in montecarlo.METHODS or (asked and method == "auto"):
        return montecarlo.figure(problem, aim, control, method)
    solve = partial(estimating.figure, problem, aim.by_arc, control, method, aim.tolerance if asked else None)
    try:
        return or_tally(
            problem, (), control, method, solve, partial(montecarlo.listed_figure, by_arc=aim.by_arc)
        )
    except LimitReached:
        if aim.by_arc or method != "auto" or control.remaining <= 0:
            raise
    return montecarlo.figure(problem, aim, control)


def _under_rows(problem: Problem, aim: Aim, asked: bool, control: Control, method: str) -> Figure:
    """From the exact totals; or from trials, where those are forecast to be quicker or the only way."""

    def solve() -> Figure:
        if aim.by_arc:
            return estimating.exact_figure(*_by_arc(problem, control, method), "exact")
        terms = constrained.spectrum(problem, (), control, "auto" if method == "exact" else method)
        return estimating.exact_figure(terms.get((), 0), (), "exact")

    trials = None
    if asked and method == "auto" and (seconds := constrained.slow_seconds(problem, aim.by_arc, control)):
        trials = _row_trials(problem, aim, control)
        if trials and (rest := trials.seconds(aim.tolerance)) < seconds and control.fits(rest, 0):
            with suppress(LimitReached):
                return trials.figure()
    try:
        return or_tally(
            problem, (), control, method, solve, partial(montecarlo.listed_figure, by_arc=aim.by_arc)
        )
    except LimitReached:
        if (aim.by_arc and not asked) or method != "auto" or control.remaining <= 0:
            raise
        trials = trials or _row_trials(problem, aim, control)
        if not trials or not control.fits(trials.seconds(1.0), 0):
            raise
    return trials.figure()


def _row_trials(problem: Problem, aim: Aim, control: Control) -> montecarlo.RowTrials | None:
    """None where even the quota cannot be sampled."""
    try:
        return montecarlo.RowTrials(problem, aim, control)
    except (LimitReached, NoTree):
        return None


def _by_arc(problem: Problem, control: Control, method: str) -> tuple[int, list[int]]:
    if heeding_rows(None, problem, method):
        return constrained.marginal_counts(problem, control, "auto" if method == "exact" else method)
    return derivatives.marginal_counts(problem, control)


def _fractions(problem: Problem, control: Control, method: str) -> list[Any]:
    shares = np.zeros(problem.m, object)
    for group, arcs, own in groups_of(problem, control, method):
        solve = partial(_by_arc, group, own, method)
        total, using = or_tally(group, (), own, method, solve, tallying.Tally.by_arc)
        if not total:
            raise search.no_tree(problem, control)
        shares[arcs] = quotients(using, total, own)
    return list(shares)
