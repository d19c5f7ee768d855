"""A problem's factors as problems: one by one, or glued at the root into a graph with no long way round."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chromatree.arrays import Ints
from chromatree.problem.factors import Factors, factorize
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control


def glue_factors(problem: Problem, control: Control) -> tuple[Problem, Ints, Ints]:
    """The glued problem, the arc here that each of its arcs is, and the factor of each of its vertices.

    Factors are numbered from 1, single vertices first, and the root has 0. The quota is unchanged,
    but `any_root` is dropped, as other arcs than the artificial ones now leave vertex 0.
    """
    factors = factorize(problem, control)
    arcs = np.concatenate([factors.choice_arcs, factors.core_arcs])
    size = np.concatenate([np.ones(len(factors.choice_start) - 1, np.int64), factors.core_size])
    arcs_each = np.concatenate([np.diff(factors.choice_start), np.diff(factors.core_start)])
    before = np.repeat(size.cumsum() - size, arcs_each)
    tail, head = (np.where(end[arcs] > 0, end[arcs] + before, 0) for end in (factors.tail, factors.head))
    glued = replace(problem.keeping(arcs), tail=tail, head=head, any_root=False)
    return glued, arcs, np.append(0, np.repeat(np.arange(1, len(size) + 1), size))


def forced_arcs(factors: Factors) -> Ints:
    """The arcs that are factors by themselves, and so are in every tree."""
    alone: Ints = factors.choice_start[:-1][np.diff(factors.choice_start) == 1]
    return factors.choice_arcs[alone]


def open_factors(factors: Factors) -> Iterator[tuple[Problem, Ints]]:
    """All other factors, each as a problem with no quota, and the arc that each of its arcs is."""
    yield from factors.cores()
    whole, start = factors.problem, factors.choice_start
    none = np.zeros(whole.q, np.int64)
    for number in np.flatnonzero(np.diff(start) > 1).tolist():
        arcs = factors.choice_arcs[start[number] : start[number + 1]]
        ends, labels = (factors.tail[arcs], factors.head[arcs]), (whole.color[arcs], whole.weight[arcs])
        yield Problem(2, True, *ends, *labels, none, none + 1), arcs
