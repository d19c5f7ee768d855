"""Counts, their forecasts, estimates and marginals."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, TypeVar

from chromatree.algebra.numbers.quotients import quotients
from chromatree.answers import advice
from chromatree.answers.solvers import solver_of
from chromatree.errors import InputError, NoTree
from chromatree.family.conditions import positions
from chromatree.family.family import Family, Weighing
from chromatree.family.options import Options, control_of, method_of, running, saving
from chromatree.family.skeleton import ARTIFICIAL
from chromatree.model.adapters import iterable
from chromatree.problem.problem import Problem
from chromatree.results.summaries import Estimate, Marginals, Spectrum
from chromatree.runtime.control import Control
from chromatree.runtime.forecast import Forecast
from chromatree.solvers import tallying
from chromatree.solvers.tallying import Tally

T = TypeVar("T")


def spectrum(family: Family, colors: Iterable[Hashable] | None, weighted: bool, options: Options) -> Spectrum:
    shown = _shown(family, colors)
    names = [family.graph.colors[color] for color in shown]
    counter, method = solver_of(options, "counting", "counts", tallying.METHODS)
    with running(options, family.order, resumable=True) as control:
        try:
            problem = family.pose("product" if weighted else "unit", control, shown).problem
        except NoTree:
            return Spectrum(names, {}, bool(weighted))
        classes = range(len(shown))
        ways = [
            advice.fewer_shown(len(shown)) if shown else advice.floats(problem, control, by_arc=False),
            advice.cluster(problem, classes, control),
        ]
        with (
            saving(options, control, problem, f"spectrum {len(shown)}"),
            advice.advising(problem, control, method, *ways),
        ):
            solve = partial(counter.spectrum, problem, classes, control, method)
            terms: dict[Any, Any] = _answer(problem, classes, control, method, solve, Tally.spectrum)
    if any(supplied := problem.supplied[: len(shown)]):
        terms = {tuple(map(sum, zip(key, supplied, strict=True))): value for key, value in terms.items()}
    if weighted:
        weights, conditions = family.weights, family.conditions
        required = math.prod(weights.values[conditions.required].tolist())
        values: Iterable[Any] = (value * required for value in terms.values())
        if weights.denominator != 1:
            values = quotients(values, weights.denominator**conditions.size, control)
        terms = dict(zip(terms, values, strict=True))
    return Spectrum(names, terms, bool(weighted))


def forecast(family: Family, colors: Iterable[Hashable] | None, weighted: bool, options: Options) -> Forecast:
    shown = _shown(family, colors)
    counter, method = solver_of(options, "counting", "counts", tallying.METHODS)
    control = control_of(options, family.order, resumable=True)
    try:
        problem = family.pose("product" if weighted else "unit", control, shown).problem
    except NoTree:
        return Forecast(factors=0, method="none", points=0, primes=0, seconds=0.0, memory=0.0)
    trial = tallying.Trial(problem, range(len(shown)), control)
    if method == tallying.METHOD:
        return trial.forecast()
    result: Forecast = counter.forecast(problem, range(len(shown)), control, method)
    if method != "auto":
        return result
    if not control.fits(result.seconds, result.memory):
        return trial.fits(finish=False) or result
    shared = control.executor is not None or options.get("checkpoint") is not None
    return result if shared else trial.beats(result.seconds, finish=False) or result


def estimate(family: Family, weighted: bool, options: Options) -> Estimate:
    from chromatree.solvers import estimating

    method = method_of(options, (*estimating.METHODS, *tallying.METHODS), "estimates")
    with running(options, family.order) as control:
        try:
            problem = family.pose("chance" if weighted else "unit", control).problem
        except NoTree:
            return Estimate(-math.inf, 0.0, "exact")
        scale = Fraction(0)
        if weighted:
            weights, conditions = family.weights, family.conditions
            scale += sum(map(estimating.precise_log10, weights.values[conditions.required].tolist()))
            scale -= conditions.size * estimating.precise_log10(weights.denominator)
        with advice.advising(problem, control, method):
            found = _answer(
                problem,
                (),
                control,
                method,
                lambda: estimating.estimate(problem, control, method, scale),
                lambda listed: estimating.estimate_of(listed.spectrum().get((), 0), tallying.METHOD, scale),
            )
        return Estimate(*found)


def marginals(family: Family, weighted: bool, exact: bool, options: Options) -> Marginals:
    from chromatree.solvers import estimating

    method = method_of(options, (*estimating.METHODS, *tallying.METHODS), "marginals")
    weighing: Weighing = "chance" if weighted else "unit"
    with running(options, family.order, resumable=True) as control, family.explaining(control, weighing):
        posed = family.pose(weighing, control)
        problem = posed.problem
        ways = [advice.floats(problem, control, by_arc=True)] if exact else []
        with saving(options, control, problem, "marginals"), advice.advising(problem, control, method, *ways):
            by_arc = _answer(
                problem,
                (),
                control,
                method,
                lambda: estimating.marginals(problem, bool(exact), control, method),
                lambda listed: estimating.shares_of(problem, *listed.by_arc(), bool(exact), control),
            )
    kind: Any = Fraction if exact else float
    shares = [kind(0)] * len(family.conditions.table.source)
    for edge, share in zip(posed.edge.tolist(), by_arc, strict=True):
        if edge != ARTIFICIAL:  # Shortest paths can make two arcs of one edge.
            shares[edge] = min(shares[edge] + kind(share), kind(1))
    for edge in posed.required.tolist():
        shares[edge] = kind(1)
    return Marginals(family.conditions.table, shares)


def _answer(
    problem: Problem,
    shown: Sequence[int],
    control: Control,
    method: str,
    solve: Callable[[], T],
    read: Callable[[Tally], T],
) -> T:
    """From `solve`, or by `read` from a tally, as the method and the forecasts have it."""
    if method == tallying.METHOD:
        return read(tallying.Trial(problem, shown, control).complete())
    if method != "auto":
        return solve()
    return tallying.contest(tallying.Trial(problem, shown, control), control, solve, read)


def _shown(family: Family, colors: Iterable[Hashable] | None) -> list[int]:
    known = family.graph.colors
    if colors is None:
        return list(range(len(known)))
    shown = positions(iterable(colors, "colors", known), known, "color", "colors")
    if len(set(shown)) < len(shown):
        twice = next(color for color in shown if shown.count(color) > 1)
        raise InputError(f"The color {known[twice]!r} is listed twice. List each color once.")
    return shown
