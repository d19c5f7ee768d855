"""Takes a problem apart into the distinct factors whose polynomials multiply to its own."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from chromatree.algebra.numbers.multiplying import product_of_numbers
from chromatree.algebra.numbers.terms import Terms
from chromatree.arrays import Flags, Ints
from chromatree.problem.factors import Factors, factorize
from chromatree.problem.problem import Problem
from chromatree.problem.walks import breadth_first, strong_components
from chromatree.runtime.control import Control


@dataclass(frozen=True, eq=False)
class Core:
    """A factor of several vertices that occurs `copies` times. Its class i is the whole's classes[i]."""

    problem: Problem
    classes: Ints
    copies: int


@dataclass(eq=False)
class Parts:
    """The whole is the product of the `known` polynomials and of the cores', each to its power."""

    factors: int
    known: list[tuple[Terms, int]]
    cores: list[Core]


def take_apart(problem: Problem, live: Flags, control: Control) -> Parts:
    """The classes that are not `live` are merged into the first of them."""
    useful = usable(problem, control)
    if useful is None:
        return Parts(0, [(Terms.constant(0), 1)], [])
    idle = ~live
    idle[-1] &= not problem.any_root
    merged = np.where(idle, idle.argmax(), np.arange(problem.q))
    factors = factorize(replace(useful, color=merged[useful.color]), control)
    return Parts(len(factors), _choices(factors), _cores(factors, control))


def usable(problem: Problem, control: Control) -> Problem | None:
    """Without the arcs that add to no term, or None if then no tree is left."""
    useful = (problem.weight != 0) & (problem.high[problem.color] > 0)
    if useful.all():
        return problem
    problem = problem.keeping(useful)
    if problem.any_root:  # The root must lie in the one strong component that reaches all others.
        real = problem.tail != 0
        steps = 2 * (problem.n + problem.m)
        count, part = control.pick(strong_components, steps)(
            problem.n - 1, problem.tail[real] - 1, problem.head[real] - 1
        )
        problem = problem.keeping(real | (part[problem.head - 1] == count - 1))
    rooted, _ = problem.as_directed()
    reached, _ = control.pick(breadth_first, 2 * rooted.m)(rooted.n, rooted.tail, rooted.head, 0)
    return problem if len(reached) == problem.n else None


def _choices(factors: Factors) -> list[tuple[Terms, int]]:
    """The linear forms of the single vertices. Those in one class alone make up a single term."""
    problem, arcs = factors.problem, factors.choice_arcs
    if not len(arcs):
        return []
    keys = np.repeat(np.arange(len(factors.choice_start) - 1), np.diff(factors.choice_start)) * problem.q
    keys += problem.color[arcs]
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    weights = problem.weight[arcs[order]]
    sums = np.add.reduceat(
        weights.astype(object) if int(abs(weights).max()) * len(arcs) >> 62 else weights, starts
    )
    owner, color = np.divmod(keys[order[starts]], problem.q)
    alone = np.bincount(owner)[owner] == 1

    classes, degrees = np.unique(color[alone], return_counts=True)
    known = [
        (Terms.of(classes, degrees[None], [product_of_numbers(Counter(sums[alone].tolist()).items())]), 1)
    ]

    colors, values = tuple(color[~alone].tolist()), tuple(sums[~alone].tolist())
    bounds = np.flatnonzero(np.diff(owner[~alone], prepend=-1, append=-1)).tolist()
    forms = Counter((colors[start:stop], values[start:stop]) for start, stop in pairwise(bounds))
    for (own, factors_of), copies in forms.items():
        known.append((Terms.of(np.array(own), np.eye(len(own), dtype=np.int64), list(factors_of)), copies))
    return known


def _cores(factors: Factors, control: Control) -> list[Core]:
    """Cores that are the same arc for arc are counted once."""
    whole, first, copies = factors.problem, dict[object, int](), Counter[int]()
    arcs = factors.core_arcs
    table = np.column_stack([factors.tail[arcs], factors.head[arcs], whole.color[arcs]])
    for number, (start, stop) in enumerate(pairwise(factors.core_start.tolist())):
        key = table[start:stop].tobytes(), tuple(whole.weight[arcs[start:stop]].tolist())
        copies[first.setdefault(key, number)] += 1
    cores = []
    for number, count in copies.items():
        control.check()
        core, _ = factors.core(number)
        classes, color = np.unique(core.color, return_inverse=True)
        cores.append(
            Core(replace(core, color=color, low=core.low[classes], high=core.high[classes]), classes, count)
        )
    return cores
