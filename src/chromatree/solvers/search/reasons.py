"""Why no tree meets a quota, in words. Every figure that is quoted is worked out here, from trees.

The simplest true reason is given: the total, then one color, then a set of colors, then a weighted
sum of colors, and last that the counts pass all these tests and still have no tree.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from chromatree.arrays import exact_array, exact_sum
from chromatree.errors import LimitReached, NoTree, plural
from chromatree.problem.edmonds import cheapest_tree
from chromatree.problem.prices import QuotaRows, rebate
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers.search.prices import MOST_ROWS, Guess, best_prices

UNEXPLAINED = "No tree has these color counts together."
HOLE = (
    "The counts are within the bounds on every color and every combination of colors, and still no tree "
    "has them: the feasible counts have a hole here. Widen a quota to a range, or look at the spectrum."
)
#: How many single colors, or sets of colors, are tried as the reason, at the price of a tree each.
MOST_SUSPECTS = 32
MOST_NAMES = 8


def no_tree(problem: Problem, control: Control, prices: Sequence[int] | None = None) -> NoTree:
    """The error for a problem that the caller has proved to have no tree.

    `prices`, one for each class, are a hint: every tree is charged more than the quota allows. For a
    set of classes they are 1 on it where trees use too many, and -1 where trees cannot use enough.
    """
    if not problem.names:  # Only an algorithm will see it.
        return NoTree(UNEXPLAINED)
    try:
        return NoTree(_wrong_total(problem) or _reason(problem, control, prices))
    except LimitReached:
        return NoTree(UNEXPLAINED)


def _wrong_total(problem: Problem) -> str | None:
    real = problem.q - problem.any_root
    supplied = sum(problem.supplied[:real])
    edges = problem.n - 1 - problem.any_root + supplied
    low, high = (int(limits[:real].sum()) + supplied for limits in (problem.low, problem.high))
    if low <= edges <= high:
        return None
    asked = f"asks for at least {low:,}" if low > edges else f"allows at most {high:,}"
    quota = _asker(problem, [-1 if low > edges else 1] * real)
    return f"Every tree has {plural(edges, 'edge')}, but {quota} {asked} in all."


def _asker(problem: Problem, prices: list[int]) -> str:
    """Required edges can hold a count above its quota's low end, which a negative price presses on."""
    terms = zip(prices, problem.supplied, problem.low.tolist(), strict=False)
    raised = any(price < 0 and supplied and not low for price, supplied, low in terms)
    return "the quota, with the required edges," if raised else "the quota"


def _reason(problem: Problem, control: Control, prices: Sequence[int] | None) -> str:
    for suspect in _single_colors(problem, control):
        if reason := _broken_bound(problem, control, suspect):
            return reason
    if prices is None:
        if len(QuotaRows(problem)) > MOST_ROWS:
            return UNEXPLAINED
        # Without weights, a bound above 0 means that every tree is charged more than the quota allows.
        weightless = replace(problem, weight=np.zeros(problem.m, np.int64))
        pricing = best_prices(weightless, control, Guess(1, [0] * problem.q, 1 << 30, 0), 0)
        if pricing.bound <= 0:
            return HOLE if pricing.balanced else UNEXPLAINED
        prices = pricing.prices
    for suspect in _simplifications(list(prices)[: problem.q - problem.any_root]):
        if reason := _broken_bound(problem, control, suspect + [0] * problem.any_root):
            return reason
    return UNEXPLAINED


def _single_colors(problem: Problem, control: Control) -> Iterator[list[int]]:
    """The classes that one tree has too many or too few of: no other can be at fault by itself."""
    counts = problem.counts(cheapest_tree(problem, np.zeros(problem.m, np.int64), control))
    beyond = counts - counts.clip(problem.low, problem.high)
    short = problem.low > np.bincount(problem.color, minlength=problem.q)
    for color in np.lexsort((-abs(beyond), ~short))[:MOST_SUSPECTS].tolist():
        if beyond[color]:
            yield [int(np.sign(beyond[color])) * (other == color) for other in range(problem.q)]


def _simplifications(prices: list[int]) -> Iterator[list[int]]:
    """Prices to try in place of these, simplest first: the dearest or cheapest classes, then roundings."""
    distinct = sorted(set(prices))
    sets = [[int(price >= cut) for price in prices] for cut in distinct[1:]]
    sets += [[-int(price <= cut) for price in prices] for cut in distinct[:-1]]
    yield from sorted(sets, key=np.count_nonzero)[:MOST_SUSPECTS]
    largest = max(1, *map(abs, prices))
    for size in (1, 2, 3, 4, 5, 6, 8, 12, 20, 60, 1000):
        yield [(2 * price * size + largest) // (2 * largest) for price in prices]
    yield prices


def _broken_bound(problem: Problem, control: Control, prices: list[int]) -> str | None:
    """The words for it, if every tree is charged more at these prices than the quota allows."""
    control.check()
    divisor = math.gcd(*prices) or 1
    prices = [price // divisor for price in prices]
    charges = exact_array(prices)[problem.color]
    least, allowed = exact_sum(charges[cheapest_tree(problem, charges, control)]), rebate(problem, prices)
    if least <= allowed:
        return None
    most = exact_sum(charges[cheapest_tree(problem, -charges, control)])
    supplied = sum(price * count for price, count in zip(prices, problem.supplied, strict=False))
    least, most, allowed = least + supplied, most + supplied, allowed + supplied
    quota, asked = _asker(problem, prices), f"allows at most {allowed:,}"
    if max(prices) <= 0:
        prices, least, most, asked = [-p for p in prices], -most, -least, f"asks for at least {-allowed:,}"
    span = f"{least:,}" if least == most else f"{least:,} to {most:,}"
    return f"{_subject(problem, prices)} can only be {span}, but {quota} {asked}."


def _subject(problem: Problem, prices: list[int]) -> str:
    """Such as "The count of red", "The count of red and blue together" or "The sum 2 × red − blue"."""
    terms = sorted(
        ((p, name) for p, name in zip(prices, problem.names, strict=False) if p), key=lambda t: t[0] < 0
    )
    if any(price != 1 for price, _ in terms):
        summands = [f"{'+−'[p < 0]} {f'{abs(p):,} × ' * (abs(p) > 1)}{name}" for p, name in terms]
        return f"Counting edges by color, {' '.join(summands).removeprefix('+ ')}"
    names = [name for _, name in terms]
    if len(names) > MOST_NAMES + 1:
        names[MOST_NAMES:] = [f"{len(names) - MOST_NAMES:,} more colors"]
    if len(names) == 1:
        return f"The count of {names[0]}"
    return f"The count of {', '.join(names[:-1])} and {names[-1]} together"
