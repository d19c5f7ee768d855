"""Splits a problem into *groups*: sets of factors that share no constrained class with the others.

A tree is one tree of each group, chosen freely, so totals multiply and each group has only its own classes.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chromatree.arrays import Flags, Ints
from chromatree.problem.factors import Factors, factorize
from chromatree.problem.kruskal import connected_components
from chromatree.problem.problem import Problem
from chromatree.problem.quota import limited
from chromatree.runtime.control import Control

#: With fewer constrained classes than this, the whole costs little more than its groups.
LEAST_CLASSES = 4


def split_groups(problem: Problem, control: Control) -> list[tuple[Problem, Ints]]:
    """Each group, those with fewest classes first, and the arc here that each of its arcs is.

    The problem stays whole unless two groups have constrained classes.
    """
    whole, bound = [(problem, np.arange(problem.m))], limited(problem)
    bound[-1] &= not problem.any_root
    if bound.sum() < LEAST_CLASSES or len(factors := factorize(problem, control)) < 2:
        return whole
    pairs = np.unique(factors.owner[factors.arcs] * problem.q + problem.color[factors.arcs])
    factor, color = np.divmod(pairs, problem.q)
    # A factor of one class always supplies as many arcs of it, and so ties it to nothing.
    plain = np.bincount(factor)[factor] == 1
    supplied = np.bincount(color[plain], factors.size[factor[plain]], problem.q).astype(np.int64)
    low, high = (problem.low - supplied).clip(0), problem.high - supplied
    ties = np.bincount(color[~plain], minlength=problem.q)
    if (high < 0).any() or low[ties == 0].any():
        return whole
    if (low == high)[ties > 0].all() and low.sum() == problem.n - 1 - supplied.sum():
        bound[np.argmax(ties * bound)] = False  # The other counts fix this one.
    factor, color = (column[~plain & bound[color]] for column in (factor, color))
    nodes = len(factors) + problem.q
    _, component = control.pick(connected_components, 3 * len(pairs))(nodes, factor, color + len(factors))
    labels, sizes = np.unique(component[len(factors) + np.unique(color)], return_counts=True)
    if len(labels) < 2:
        return whole
    rank = np.zeros(nodes, np.int64)  # Factors with no constrained class make up group 0.
    rank[labels[np.argsort(sizes, kind="stable")]] = np.arange(1, len(labels) + 1)
    group, by_class = rank[component[factors.owner[factors.arcs]]], rank[component[len(factors) :]]
    order = np.argsort(group, kind="stable")
    groups, shifted = [], replace(problem, low=low, high=high)
    for number, arcs in enumerate(np.split(factors.arcs[order], np.bincount(group).cumsum()[:-1])):
        control.check()
        if len(arcs):
            groups.append((_group(factors, arcs, shifted, (by_class == number) & (number > 0)), arcs))
    return groups if all((part.low <= part.high).all() for part, _ in groups) else whole


def _group(factors: Factors, arcs: Ints, quota: Problem, own: Flags) -> Problem:
    """These arcs' factors, with their `own` classes, one for all the others, and the artificial root's."""
    glued, count = factors.glued(arcs), int(own.sum())
    color = np.where(own, own.cumsum() - 1, count)[glued.color]
    artificial = (glued.color == quota.q - 1) & quota.any_root
    low, high, tail = quota.low[own].tolist(), quota.high[own].tolist(), glued.tail
    if (color[~artificial] == count).any() or not count:
        low, high = [*low, 0], [*high, glued.n - 1]
    if any_root := bool(
        artificial.any()
    ):  # Only artificial arcs may leave 0, so other factors hang elsewhere.
        color[artificial], low, high = len(low), [*low, 1], [*high, 1]
        tail = np.where((tail == 0) & ~artificial, glued.head[artificial][0], tail)
    ranges = np.array(low, np.int64), np.minimum(high, glued.n - 1)
    return Problem(glued.n, glued.directed, tail, glued.head, color, glued.weight, *ranges, any_root)
