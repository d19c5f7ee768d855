"""Counts, spectra and their forecasts."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from chromatree.algebra.numbers.quotients import quotients
from chromatree.answers import advice
from chromatree.answers.solvers import groups_of, heeding_rows, or_tally, solver_of
from chromatree.arrays import Ints
from chromatree.errors import InputError, NoTree
from chromatree.family.conditions import positions
from chromatree.family.family import Family
from chromatree.family.options import Options, control_of, running, saving
from chromatree.family.posing import Posed
from chromatree.model.adapters import iterable
from chromatree.problem.problem import Problem
from chromatree.problem.rows import NO_ROWS
from chromatree.results.summaries import Spectrum
from chromatree.runtime.control import Control
from chromatree.runtime.forecast import Forecast
from chromatree.solvers import constrained, tallying
from chromatree.solvers.tallying import Tally

_MORE_METHODS = (*constrained.METHODS, *tallying.METHODS)


def counter_of(options: Options) -> tuple[Any, str]:
    return solver_of(options, "counting", "counts", _MORE_METHODS)


def spectrum(family: Family, colors: Iterable[Hashable] | None, weighted: bool, options: Options) -> Spectrum:
    shown = shown_colors(family, colors)
    names = [family.graph.colors[color] for color in shown]
    counter, method = counter_of(options)
    with running(options, family.order, resumable=True) as control:
        try:
            posed = family.pose("product" if weighted else "unit", control, shown)
        except NoTree:
            return Spectrum(names, {}, bool(weighted))
        problem, classes = posed.problem, range(len(shown))
        ways = [
            advice.fewer_shown(len(shown)) if shown else advice.approximate_count(problem, control),
            advice.cluster(problem, classes, control),
        ]
        with (
            saving(options, control, problem, f"spectrum {len(shown)}"),
            advice.advising(problem, control, method, *ways),
        ):
            terms: dict[Any, Any] = {(): 1}
            if (nest := _nest(posed, shown, options)) is not None:
                from chromatree.solvers.ties import nested_total

                terms = {(): nested_total(problem, nest, control)}
            for group, _, own in groups_of(problem, control, method, bool(shown)) if nest is None else ():
                solve = partial(heeding_rows(counter, group, method).spectrum, group, classes, own, method)
                before, terms = terms[()], or_tally(group, classes, own, method, solve, Tally.spectrum)
                if not terms:
                    break
                if before != 1:
                    terms = {(): before * terms[()]}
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


def exact_terms(
    problem: Problem, shown: Sequence[int], options: Options, control: Control, *ways: advice.Way
) -> dict[tuple[int, ...], int]:
    """The spectrum of a posed problem. In `shown`, the number q + r stands for the sum of row r."""
    counter, method = counter_of(options)
    solve = partial(heeding_rows(counter, problem, method).spectrum, problem, shown, control, method)
    with (
        saving(options, control, problem, f"terms {list(shown)}"),
        advice.advising(problem, control, method, *ways),
    ):
        return or_tally(problem, shown, control, method, solve, Tally.spectrum)


def forecast(family: Family, colors: Iterable[Hashable] | None, weighted: bool, options: Options) -> Forecast:
    shown = shown_colors(family, colors)
    counter_of(options)
    control = control_of(options, family.order, resumable=True)
    try:
        posed = family.pose("product" if weighted else "unit", control, shown)
    except NoTree:
        return Forecast(factors=0, method="none", points=0, primes=0, seconds=0.0, memory=0.0)
    # Nested sets cost about as much as the plain count of their arcs.
    problem = posed.problem if _nest(posed, shown, options) is None else replace(posed.problem, rows=NO_ROWS)
    return forecast_of(problem, range(len(shown)), options, control)


def _nest(posed: Posed, shown: Sequence[int], options: Options) -> Ints | None:
    """The nested sets of some tied optima, if the count can go through them one by one."""
    plain = not shown and options.get("method", "auto") == "auto" and options.get("checkpoint") is None
    return posed.nest if plain else None


def forecast_of(problem: Problem, shown: range, options: Options, control: Control) -> Forecast:
    counter, method = counter_of(options)
    saved = options.get("checkpoint") is not None
    groups = groups_of(problem, control, method, whole=bool(shown) or saved)
    each = [_forecast(group, shown, own, method, counter, saved) for group, _, own in groups]
    seconds, memory = sum(one.seconds for one in each), max(one.memory for one in each)
    dearest = max(each, key=lambda one: one.seconds)
    return replace(dearest, factors=sum(one.factors for one in each), seconds=seconds, memory=memory)


def _forecast(
    problem: Problem, shown: range, control: Control, method: str, counter: Any, saved: bool
) -> Forecast:
    trial = tallying.Trial(problem, shown, control)
    if method == tallying.METHOD:
        return trial.forecast()
    result: Forecast = heeding_rows(counter, problem, method).forecast(problem, shown, control, method)
    if method != "auto":
        return result
    if not control.fits(result.seconds, result.memory):
        return trial.fits(finish=False) or result
    shared = control.executor is not None or saved
    return result if shared else trial.beats(result.seconds, finish=False) or result


def shown_colors(family: Family, colors: Iterable[Hashable] | None) -> list[int]:
    known = family.graph.colors
    if colors is None:
        return list(range(len(known)))
    shown = positions(iterable(colors, "colors", known), known, "color", "colors")
    if len(set(shown)) < len(shown):
        twice = next(color for color in shown if shown.count(color) > 1)
        raise InputError(f"The color {known[twice]!r} is listed twice. List each color once.")
    return shown
