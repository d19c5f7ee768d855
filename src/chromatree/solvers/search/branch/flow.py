"""Arborescences of a DAG under a quota: a minimum-cost flow from the vertices to the classes.

Without cycles, any choice of one arc into each vertex is a tree. Those choices are the spanning trees
of a star that has an edge from its centre to each arc's head. Every exchange there swaps two arcs into
one vertex, so matroid intersection on the star is the primal-dual method for this flow.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from chromatree.problem.problem import Problem, Solution
from chromatree.runtime.control import Control
from chromatree.solvers.search import matroid

METHOD = "flow"


def find(problem: Problem, control: Control) -> Solution:
    """Some tree of an acyclic problem that meets the quota. Raises `NoTree`."""
    return replace(matroid.find(star(problem), control), method=METHOD)


def minimum(problem: Problem, control: Control) -> Solution:
    """The cheapest tree that meets the quota, or the best so far if time runs out. Raises `NoTree`."""
    return replace(matroid.minimum(star(problem), control), method=METHOD)


def frontier(problem: Problem, color: int, control: Control) -> dict[int, Solution]:
    """The cheapest tree for each count of a class that the quota allows. Raises `NoTree`."""
    solutions = matroid.frontier(star(problem), color, control)
    return {count: replace(solution, method=METHOD) for count, solution in solutions.items()}


def star(problem: Problem) -> Problem:
    """The same trees, undirected. A DAG has one possible root, so an artificial arc is simply a bridge."""
    return replace(problem, directed=False, tail=np.zeros(problem.m, np.int64))
