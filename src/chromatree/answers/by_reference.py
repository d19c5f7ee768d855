"""`method="reference"`: the paper's algorithms behind the solvers' signatures, with a forecast first."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chromatree import reference
from chromatree.arrays import Ints
from chromatree.errors import NoTree
from chromatree.graph import Edge, Graph
from chromatree.problem.constraints import refuse_rows
from chromatree.problem.problem import Problem, Solution
from chromatree.reference.interpolation import Tick
from chromatree.runtime.control import Control
from chromatree.runtime.forecast import Forecast

_WAYS_OUT = "Use method='auto' (--method auto): the paper's own algorithms suit only small graphs."


def forecast(problem: Problem, shown: Sequence[int], control: Control, method: str) -> Forecast:
    return _determinant_cost(problem)


def spectrum(
    problem: Problem, shown: Sequence[int], control: Control, method: str
) -> dict[tuple[int, ...], int]:
    tick = _admit(_determinant_cost(problem), 1, control)
    terms: Counter[tuple[int, ...]] = Counter()
    for alpha, trees in reference.count_arborescences(_graph(problem), 0, True, tick=tick).items():
        counts = (*alpha, problem.n - 1 - sum(alpha))
        if ((problem.low <= counts) & (counts <= problem.high)).all():
            terms[tuple(counts[c] for c in shown)] += trees
    return dict(terms)


def exists(problem: Problem, control: Control, method: str) -> bool:
    tick = _admit(_determinant_cost(problem), 1, control)
    return reference.has_arborescence(_graph(problem), 0, _alpha(problem), tick=tick)


def find(problem: Problem, control: Control, method: str) -> Solution:
    tick = _admit(_determinant_cost(problem), _deletions(problem), control)
    edges = reference.find_arborescence(_graph(problem), 0, _alpha(problem), tick=tick)
    return Solution(_arcs(edges), method)


def minimum(problem: Problem, control: Control, method: str) -> Solution:
    return _minimum(problem, _admit_minima(problem, 1, control))


def frontier(problem: Problem, color: int, control: Control, method: str) -> dict[int, Solution]:
    _admit_minima(problem, 1, control)
    counts = spectrum(replace(problem, weight=np.ones(problem.m, np.int64)), [color], control, method)
    tick = _admit_minima(problem, len(counts), control)
    solutions = {}
    for (count,) in counts:
        low, high = problem.low.copy(), problem.high.copy()
        low[color] = high[color] = count
        solutions[count] = _minimum(replace(problem, low=low, high=high), tick)
    return solutions


def _minimum(problem: Problem, tick: Tick) -> Solution:
    graph = _graph(problem.normalised()[0])
    arcs = _arcs(reference.minimum_arborescence(graph, 0, _alpha(problem), tick=tick))
    return Solution(arcs, "reference", problem.cost(arcs), optimal=True)


def _graph(problem: Problem) -> Graph:
    columns = (problem.tail, problem.head, problem.color, problem.weight)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return Graph(rows, directed=problem.directed, vertices=range(problem.n), colors=range(problem.q))


def _alpha(problem: Problem) -> list[tuple[int, int]]:
    return list(zip(problem.low.tolist(), problem.high.tolist(), strict=True))


def _arcs(edges: list[Edge] | None) -> Ints:
    if edges is None:
        raise NoTree("The coefficient of the quota is 0.")
    return np.array([edge.id for edge in edges], np.int64)


def _bits(rooted: Problem) -> float:
    """The length of the bound that `reference.determinant` puts on the coefficients."""
    sums = [0] * rooted.n
    for head, weight in zip(rooted.head.tolist(), rooted.weight.tolist(), strict=True):
        sums[head] += 2 * (abs(weight) or 1)
    return sum(map(math.log2, sums[1:]))


def _determinant_cost(problem: Problem, bits: float | None = None) -> Forecast:
    """The constants are seconds on one processor: a point's overhead, an entry's sum, a multiply-add."""
    refuse_rows(problem, "reference")  # Every question is forecast first.
    rooted, _ = problem.as_directed()
    n, q, bits = problem.n - 1, problem.q, _bits(rooted) if bits is None else bits
    rows = np.bincount(np.unique(rooted.color * problem.n + rooted.head) // problem.n, minlength=q)
    sides = (rows[:-1] + 1).tolist()
    points, primes = math.prod(sides), math.ceil((bits + 1) / 61)
    rough_points, rough_primes = float(min(points, 10**200)), float(primes)
    point = 2e-6 * q + 1.5e-9 * q * n**2 + 3e-10 * n**3 + 1e-9 * bits
    prime = 3e-5 + 1.5e-7 * q * n**2 + sum(5e-7 * side**2 + 1e-9 * side**3 for side in sides)
    seconds = 2e-4 + 5e-6 * problem.m + rough_primes * (prime + rough_points * point)
    memory = 40.0 * q * n**2 + rough_points * (400 + 16 * q + bits / 4)
    return Forecast(1, "reference", points, primes, seconds, memory)


def _deletions(problem: Problem) -> float:
    """Edge deletion takes a determinant an edge, on graphs that shrink as it goes."""
    return 1 + 0.6 * problem.m


def _admit_minima(problem: Problem, minima: int, control: Control) -> Tick:
    heaviest = min(1 + max(problem.normalised()[0].weight.tolist(), default=0), 10**40)
    bits = problem.n * 0.7 * heaviest * math.log2(problem.m + 2 * problem.n)
    return _admit(_determinant_cost(problem, bits), minima * problem.n * _deletions(problem), control)


def _admit(cost: Forecast, determinants: float, control: Control) -> Tick:
    control.admit(cost.seconds * determinants, cost.memory, _WAYS_OUT)
    total, ticks = cost.points * cost.primes * math.ceil(determinants), itertools.count(1)

    def tick() -> None:
        control.check()
        control.report(min(next(ticks), total), total)

    return tick
